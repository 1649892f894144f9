"""A business's tables: send them, see how they are read, solve them, and fetch the results."""

import contextlib
import io
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.goods import measured_rows
from pyomo_models.inputs.instance import shipped_folder
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.orders.reading.articles import name_of
from pyomo_models.output.table_formats import readable
from pyomo_models.web import work
from pyomo_models.web.advice import OPTIONS, ROLES, answers_in, in_words, remark
from pyomo_models.web.choices import (
    ORDERS_TODAY,
    REPLAY,
    STEADY,
    asked_of,
    checked,
    items_file,
    recalled,
)
from pyomo_models.web.files import File
from pyomo_models.web.forms import body, form_of_row
from pyomo_models.web.job import PLAN, Job, Work
from pyomo_models.web.reading_view import reading_view
from pyomo_models.web.template import template
from pyomo_models.web.uploads import Kept, Uploads

SAMPLE, SAMPLES_DAY = "business.xlsx", "2027-01-04"
ADVISED = "advised"
"""For a setting that the user has neither ticked nor unticked."""
_PROVED_UP_TO = 2000


def blueprint(uploads: Uploads) -> Blueprint:
    routes = Blueprint("tables", __name__)
    _add_sending(routes, uploads)
    _add_reading(routes, uploads)
    _add_solving(routes, uploads)
    return routes


def _add_sending(routes: Blueprint, uploads: Uploads) -> None:
    def added(files: list[File]) -> dict[str, Any]:
        kept = uploads[key := uploads.add(files)]
        first = items_file(kept.files, [])
        names = {"roles": ROLES, "options": OPTIONS, "signature": first.signature}
        return {"key": key, "files": [each.as_json() for each in kept.files]} | names

    @routes.post("")
    def upload() -> dict[str, Any]:
        name = readable(PureWindowsPath(request.args.get("name", "")).name)[-120:]
        return added([File.of(Upload(name or "table", request.get_data()))])

    @routes.post("/sample")
    def sample() -> dict[str, Any]:
        content = (shipped_folder() / SAMPLE).read_bytes()
        return added([File.of(Upload(f"instances/{SAMPLE}", content))]) | {"today": SAMPLES_DAY}

    @routes.get("/template.xlsx")
    def blank() -> Response:
        return send_file(io.BytesIO(template()), None, True, "template.xlsx")

    @routes.post("/together")
    def together() -> dict[str, Any]:
        """A new set of the files of others, which stay as they are."""
        keys, without = _listed("keys", str), body().get("without")
        return added([x for key in keys for x in uploads[key].files if x.name != without])

    @routes.delete("/<key>")
    def drop(key: str) -> dict[str, Any]:
        uploads.drop(key)
        return {}


def _add_reading(routes: Blueprint, uploads: Uploads) -> None:
    @routes.post("/<key>/recall")
    def recall(key: str) -> dict[str, Any]:
        earlier = checked(body().get("files", []))
        return {"choices": recalled(uploads[key].files, body().get("choices", []), earlier)}

    @routes.post("/<key>/reading")
    def reading(key: str) -> dict[str, Any]:
        kept, sent = uploads[key], body()
        view, refusal = _leading_view(kept, choices := sent.get("choices", []))
        items = kept.items(asked := asked_of(kept.files, choices, view))
        settings = _settings(items, sent) if view == STEADY else {}
        names = [name for each in kept.files for name in (each.name, *each.sheets)]
        return reading_view(items, asked.request, names) | {
            "view": view,
            "refusal": refusal and remark(refusal, names),
            "items_file": asked.source.name,
            "settings": settings,
        }

    @routes.post("/<key>/form")
    def form(key: str) -> dict[str, Any]:
        """That of one item, by its row or else by its id."""
        kept, sent = uploads[key], body()
        items = kept.items(asked := asked_of(kept.files, sent.get("choices", []), STEADY))
        rows = (
            x for x in items.valid if x == sent.get("row") or name_of(items, x) == sent.get("id")
        )
        if (row := next(rows, None)) is None:
            abort(404, "That item has no steady policy, for want of a demand or of a readable row.")
        return form_of_row(items, row, row not in measured_rows(items, asked.request))


def _add_solving(routes: Blueprint, uploads: Uploads) -> None:
    @routes.post("/<key>/job")
    def solve(key: str) -> dict[str, Any]:
        kept, sent = uploads[key], body()
        view, keep = str(sent.get("view", STEADY)), _listed("keep", int)
        asked = asked_of(kept.files, sent.get("choices", []), view)
        task: Work = work.replay if view == REPLAY else work.orders
        if view == STEADY:
            settings = _settings(kept.items(asked), sent)
            method = Method(model_files=uploads.model_files, certify=settings["certify"])
            task = partial(work.steady, method=method, settings=settings)
        job = Job(task, asked)
        return {"run": kept.add(job, keep)} | _news(job)

    @routes.route("/<key>/job", methods=["GET", "DELETE"])
    def job(key: str) -> dict[str, Any]:
        running = uploads[key].job(request.args.get("run", type=int))
        if request.method == "DELETE":
            running.cancel()
        return _news(running)

    @routes.get("/<key>/files/<name>")
    def file(key: str, name: str) -> Response:
        files = uploads[key].job(request.args.get("run", type=int)).files
        if name not in files:
            abort(404, "That file has not been made.")
        return send_file(io.BytesIO(files[name]), None, name not in (PLAN, work.PICTURE), name)


def _listed(name: str, kind: type) -> list[Any]:
    found = body().get(name, [])
    if not isinstance(found, list) or not all(isinstance(each, kind) for each in found):
        abort(400, f"The {name} must be a list.")
    return found


def _news(job: Job) -> dict[str, Any]:
    state = job.state  # first, so that a job that is done has all its files
    found = {"state": state, "message": in_words(job.error), "progress": job.progress}
    return found | {"choices": answers_in(job.error, ()), "files": list(job.files)}


def _leading_view(kept: Kept, choices: Any) -> tuple[str, str]:
    """Today's orders, if the stock is known; and else why a dated plan refuses the tables."""

    def has_stock(view: str) -> bool:
        return bool(kept.items(asked_of(kept.files, choices, view)).extras.get("on_hand"))

    refusal = None
    if not kept.has_stock:
        with contextlib.suppress(InputError):
            if not has_stock(STEADY):
                return STEADY, ""
    try:
        if has_stock(ORDERS_TODAY):
            kept.has_stock = True
            return ORDERS_TODAY, ""
    except InputError as error:
        if error.place.startswith("--") and not error.place.startswith("--set"):
            raise  # a slip in an option, which the steady policy might pass over
        refusal = error
    kept.has_stock = has_stock(STEADY)
    return STEADY, str(refusal) if refusal and kept.has_stock else ""


def _settings(items: Items, sent: dict[str, Any]) -> dict[str, bool]:
    """Those of the steady policy."""
    is_small, certify = len(items.valid) <= _PROVED_UP_TO, sent.get("certify")
    is_proved = is_small if certify == ADVISED else bool(certify)
    return {"certify": is_proved, "has_suppliers": bool(items.suppliers)}
