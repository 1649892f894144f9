"""What a job does for each view: the functions behind `plan`, `batch` and `replay`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo_models.bulk.method import Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue import import_report, overview
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.report import catalogue_html
from pyomo_models.catalogue.workbook import write_workbook
from pyomo_models.inputs.tables.reading import Choice
from pyomo_models.orders import api as dated
from pyomo_models.orders.plan import contents_of
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.solving import Approach
from pyomo_models.replaying import reading as past
from pyomo_models.replaying.api import replay_prepared
from pyomo_models.web import orders_view
from pyomo_models.web.advice import in_words
from pyomo_models.web.choices import Asked
from pyomo_models.web.desk import DESK, Desk
from pyomo_models.web.job import PLAN, Made

REPORT, WORKBOOK, PICTURE = "report.html", "plan.xlsx", "picture.png"


def _encoded(plan: dict[str, Any]) -> bytes:
    return json.dumps(plan, allow_nan=False, default=str).encode()


def orders(asked: Asked, _folder: Path) -> Made:
    source, request = asked
    assert isinstance(request, OrderRequest)
    with Workers() as workers:
        prepared = dated.prepare(source, request, workers, lambda _: None)
        command = dated.command_for(source, request, Approach())
        plan = contents_of(dated.solve_prepared(prepared, Approach(), workers, command))
    shown = _encoded(orders_view.whole(plan) | {"source": source.name})
    yield DESK, Desk(plan)  # with all that was worked out for showing it
    yield PLAN, shown


def steady(asked: Asked, folder: Path, *, method: Method, settings: dict[str, Any]) -> Made:
    """`settings` are only handed back to the page."""
    source, request = asked
    method.register_models()
    done = run_batch(source, request, method, lambda _: None)
    flags = [str(Choice("", "--model-file", x.path)) for x in method.model_files]
    if method.certify:
        flags.append("--certify")
    out = f"new_{WORKBOOK}" if source.name.lower() == WORKBOOK else WORKBOOK
    command = import_report.command(source.name, replace(request, out=out), *flags)
    lines = [
        x._replace(message=in_words(x.message) if x.needs_a_look else "")
        for x in overview.item_lines(done)
    ]
    headlines = [*overview.headlines(done, lines), _proof(lines, method)]
    suppliers = [
        x._replace(advice=in_words(x.advice)) for x in overview.supplier_lines(done, lines)
    ]
    sections = [x._replace(note=in_words(x.note)) for x in done.placed.plan.summary.sections()]
    plan = {
        "headlines": [in_words(x).replace("best_found", "best found") for x in headlines],
        "items": [overview.ItemLine._fields, *lines],
        "suppliers": [overview.SupplierLine._fields, *suppliers],
        "sections": [each._asdict() for each in sections],
        "remarks": [*map(in_words, dated.remarks_on(done.items))],
        "currency": done.items.reading.currency,
        "settings": settings,
        "command": command,
    }
    yield PLAN, _encoded(plan)
    yield REPORT, catalogue_html(done, command).encode()
    write_workbook(done, folder / WORKBOOK)
    yield WORKBOOK, (folder / WORKBOOK).read_bytes()


def _proof(lines: Sequence[overview.ItemLine], method: Method) -> str:
    if not method.certify:
        return "These are the best orders found. None is proved."
    count = sum(line.status == "optimal" for line in lines)
    return f"Before rounding to whole units, {count:,} of {len(lines):,} are proved the best."


def replay(asked: Asked, folder: Path) -> Made:
    source, request = asked
    assert isinstance(request, past.ReplayRequest)
    with Workers() as workers:
        prepared = past.prepare(source, request, workers, lambda _: None)
        found = replay_prepared(prepared, source, request, workers)
    yield PICTURE, found.write(folder / PICTURE).read_bytes()
    scope, headlines, rows, notes = found.in_words()
    said = {"scope": scope, "headlines": headlines, "notes": [*map(in_words, notes)]}
    yield PLAN, _encoded(said | {"rows": rows})
    for name in (REPORT, WORKBOOK):
        yield name, found.write(folder / name).read_bytes()
