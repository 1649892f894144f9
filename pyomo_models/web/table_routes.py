"""A catalogue: send it, see how it is read, solve it, and fetch the results."""

import io
from pathlib import PureWindowsPath
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.results import unasked_faults
from pyomo_models.catalogue.whole_units import whole_units
from pyomo_models.inputs.instance import shipped_folder
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.schema import EXTRAS, LEVELS
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.output.table_formats import readable
from pyomo_models.parameters import Parameter
from pyomo_models.web.forms import body, field, form_of_row
from pyomo_models.web.job import PLAN, Job
from pyomo_models.web.placeholders import placeholder_in
from pyomo_models.web.uploads import Uploads

SAMPLE = "buying.xlsx"
_MOST_FAULTS = 10


def blueprint(uploads: Uploads) -> Blueprint:
    routes = Blueprint("tables", __name__)

    def added(upload: Upload) -> dict[str, Any]:
        key = uploads.add(upload)
        return {"key": key, "name": upload.name, "sheets": uploads[key].sheets}

    @routes.post("")
    def upload() -> dict[str, Any]:
        name = readable(PureWindowsPath(request.args.get("name", "")).name)[-120:]
        return added(Upload(name or "table", request.get_data()))

    @routes.post("/sample")
    def sample() -> dict[str, Any]:
        return added(Upload(f"instances/{SAMPLE}", (shipped_folder() / SAMPLE).read_bytes()))

    @routes.delete("/<key>")
    def drop(key: str) -> dict[str, Any]:
        uploads.drop(key)
        return {}

    @routes.post("/<key>/reading")
    def reading(key: str) -> dict[str, Any]:
        kept = uploads[key]
        asked = kept.request(body().get("choices", []))
        items = kept.items(asked)
        kept.asked, whole = asked, whole_units(items, asked)
        found = _reading(items, asked.model or DEFAULT_MODEL, kept.sheets)
        return found | {"whole_units": whole._asdict()}

    @routes.get("/<key>/rows/<int:row>")
    def row(key: str, row: int) -> dict[str, Any]:
        kept = uploads[key]
        if not kept.asked or row not in (items := kept.items(kept.asked)).valid:
            abort(404, "That row could not be read as an item.")
        return form_of_row(items, row)

    @routes.post("/<key>/job")
    def solve(key: str) -> dict[str, Any]:
        kept, sent = uploads[key], body()
        method = Method(model_files=uploads.model_files, certify=bool(sent.get("certify")))
        asked = kept.request(sent.get("choices", []))
        if is_whole := bool(sent.get("whole_units")):
            asked = whole_units(kept.items(asked), asked).applied_to(asked)
        kept.cancel()
        kept.asked, kept.job = asked, Job(kept.upload, asked, method, is_whole)
        return kept.job.as_json()

    @routes.route("/<key>/job", methods=["GET", "DELETE"])
    def job(key: str) -> dict[str, Any]:
        running = uploads[key].job or abort(404, "This table has not been solved.")
        if request.method == "DELETE":
            running.cancel()
        return running.as_json()

    @routes.get("/<key>/files/<name>")
    def file(key: str, name: str) -> Response:
        if not (solved := uploads[key].job) or name not in solved.files:
            abort(404, "That file has not been made.")
        return send_file(io.BytesIO(solved.files[name]), None, name != PLAN, name)

    return routes


def _reading(items: Items, model: str, sheets: list[str]) -> dict[str, Any]:
    found, spec = import_report.as_json(items), find_model(model)
    for column, read in zip(found["columns"], items.reading.columns, strict=True):
        column["choices"] = read.choices
    for each in (*found["questions"], *found["warnings"]):
        each["count"], each["rows"] = len(each["rows"]), each["rows"][:5]
    own_names = {*sheets, *(column.header for column in items.reading.columns)}
    for choice in (each for question in found["questions"] for each in question["choices"]):
        blank = placeholder_in(choice["flag"], choice["value"], own_names)
        choice["placeholder"] = blank and blank._asdict()
    for join, made in zip(found["joins"], items.reading.joins, strict=True):
        join["text"] = str(made)
    faults = list(unasked_faults(items).values())
    counts = {"items": len(items.valid), "faulty": len(items.faults), "skipped": len(items.skipped)}
    return found | {
        "counts": counts,
        "faults": [] if any(x.required for x in items.reading.missing) else faults[:_MOST_FAULTS],
        "has_suppliers": bool(items.suppliers),
        "parameters": {
            name: field(each) | {"units": _units(each)}
            for name, each in (spec.by_name | EXTRAS).items()
            if name not in LEVELS
        },
    }


def _units(parameter: Parameter) -> list[str]:
    """The usual ones, in the words of `--column`."""
    unit = parameter.unit
    if parameter.is_time:
        return ["days", "weeks", "months", "years"]
    if unit.kind == "rate":
        return ["%", "fraction"]
    words = ["yearly", "quarterly", "monthly", "weekly", "daily"] if unit.per_year == 1 else []
    if unit.goods == -1 and parameter.is_numeric:
        words += ["per 1", "per 100", "per 1000"]
    return words
