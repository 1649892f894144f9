"""Solve a table with one item a row."""

from __future__ import annotations

import gc
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_models import parameters as p
from pyomo_models.analyses.study import method_from
from pyomo_models.bulk.chunks import OWN_ORDER, Answer, Method, forget_built_models
from pyomo_models.bulk.run import Item, solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.headers import RESULT_COLUMNS, Headers, folded
from pyomo_models.catalogue.items import EXTRAS, ItemReader, Items
from pyomo_models.catalogue.journal import Journal, fingerprint
from pyomo_models.catalogue.pricing import Market
from pyomo_models.catalogue.sharing import SharedPlan, share
from pyomo_models.catalogue.sheets import Sheet, read_sheet, sheet_from_frame
from pyomo_models.errors import InputError
from pyomo_models.extension import as_extensions
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.instance import Source, entries_from, locate, split_model
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.values import read_value
from pyomo_models.models import find_model, model_names
from pyomo_models.output.files import check_destination
from pyomo_models.output.tables import TABLE_FORMATS, write_table
from pyomo_models.table import Dialect, Table
from solvers import Clock

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Request:
    """The options of a batch, but for those of each solve."""

    out: Source | None = None
    model: str | None = None
    defaults: Source | None = None
    values: Sequence[Entry] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
    shared_storage: float | str | None = None
    shared_budget: float | str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    restart: bool = False

    @property
    def capacities(self) -> dict[str, float]:
        given = {
            "storage": (self.shared_storage, p.NUMBER),
            "budget": (self.shared_budget, p.MONEY),
        }
        return {
            name: read_value(p.Parameter(f"--shared-{name}", "", unit, p.POSITIVE), raw)
            for name, (raw, unit) in given.items()
            if raw is not None
        }


@dataclass
class Batch:
    """`table` is the input with the results beside it. `failures` has a line for each unsolved row."""

    table: Table
    added: int
    summary: dict[str, Any]
    failures: list[str]


def run_batch(source: Any, request: Request, method: Method, tell: Callable[[str], None]) -> Batch:
    """`source` is a path or a DataFrame. `tell` is given what the user should know on the way."""
    capacities = request.capacities
    if capacities and method.decision != "joint":
        raise InputError("shared limits need the joint decision", "Remove --decision")
    is_file = isinstance(source, str | os.PathLike)
    if request.out:
        files = [getattr(each, "path", None) for each in (*method.extensions, *method.model_files)]
        inputs = [locate(source) if is_file else None, request.defaults, *files]
        check_destination(request.out, TABLE_FORMATS, inputs)
    sheet, items = _read(source, is_file, request)
    for note in (*sheet.notes, *items.notes):
        tell(note)
    forget_built_models()
    count, plan, journal = len(sheet.rows), None, None
    today = items.extras.get("current_order", {})
    # Today's orders are evaluated as further items, numbered after the rows.
    work: dict[int, Item] = {
        count + row: (model, {**flat, OWN_ORDER: today[row]})
        for row, (model, flat) in items.valid.items()
        if row in today
    }
    answers: dict[int, Answer] = {}
    with Workers(request.jobs, request.scheduler) as workers:
        if capacities:
            space = dict.fromkeys(items.valid, 1.0) | items.extras.get("space", {})
            market = Market(
                items.valid, space, capacities, replace(method, time_limit=None), workers
            )
            plan = share(market, Clock(method.time_limit), certify=method.certify)
            answers = plan.answers
        else:
            work = items.valid | work
        if request.out and not capacities:
            journal = Journal(Path(request.out), fingerprint(work, method))
            answers = {} if request.restart else journal.finished()
            if answers:
                tell(f"Resuming: {sum(row < count for row in answers):,} rows are already solved.")
        todo = {row: item for row, item in work.items() if row not in answers}
        answers |= solve_items(todo, method, workers, keep=journal.add if journal else None)
    done = _assemble(sheet, items, answers, method, tell)
    if plan:
        done.summary["shared"] = _shared_summary(plan, capacities)
    if request.out:
        write_table(done.table, request.out)
        if journal:
            journal.discard()
    return done


@contextmanager
def _without_collection() -> Iterator[None]:
    """Millions of new cells and no cycles: the garbage collector would walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _layers(request: Request) -> tuple[Any, list[list[Entry]]]:
    """The model for rows that name none, and the layers of default values."""
    from_file, first = split_model(read_dat(locate(request.defaults)) if request.defaults else [])
    from_flags, second = split_model(request.values)
    spec = find_model(request.model) if request.model else from_flags or from_file
    return spec or find_model("general"), [first, second]


@_without_collection()
def _read(source: Any, is_file: bool, request: Request) -> tuple[Sheet, Items]:
    spec, layers = _layers(request)
    headers = Headers(request.columns)
    if is_file:
        names = {folded(name) for model in model_names() for name in find_model(model).by_name}
        names |= {"model", *map(folded, EXTRAS)}
        sheet = read_sheet(
            locate(source),
            lambda cells: headers.count_known(cells, names),
            encoding=request.encoding,
            sheet=request.sheet,
        )
    else:
        sheet = sheet_from_frame(source)
    extras = ["current_order"] + ["space"] * (request.shared_storage is not None)
    items = ItemReader(sheet, headers, spec, layers, extras).read(request.decimal)
    for entry in (entry for layer in reversed(layers) for entry in layer):
        if (name := entry.name.lower()) in extras:
            try:
                default = dict.fromkeys(items.valid, read_value(EXTRAS[name], entry.raw))
            except InputError as error:
                raise error.at(entry.place) from None
            items.extras[name] = default | items.extras.get(name, {})
    return sheet, items


@_without_collection()
def _assemble(
    sheet: Sheet,
    items: Items,
    answers: Mapping[int, Answer],
    method: Method,
    tell: Callable[[str], None],
) -> Batch:
    count, compares = len(sheet.rows), "current_order" in items.extras
    negotiated = method.decision == "negotiated"
    added = [*RESULT_COLUMNS, *["C_bd"] * negotiated, *["saving"] * compares]
    rows, failures, saved = [], [], 0.0
    for row, cells in enumerate(sheet.rows):
        a = answers.get(row) or Answer("invalid")
        message = items.faults.get(row) or f"{a.message} {items.remarks.get(row, '')}".strip()
        if not a.solved:
            where = "" if row in items.faults else f"{sheet.place(row)}: {a.status}. "
            failures.append(f"{sheet.source}, {where}{message}")
        more = [a.C_bd] * negotiated
        if compares:
            today = answers.get(count + row)
            more.append(_saving(a, today, method.decision))
            saved += more[-1] or 0
            if today and a.solved and not today.solved:
                message = (
                    f"{message} No saving is shown: current_order is {today.status} here.".strip()
                )
        rows.append([*cells, a.status, a.objective, a.case, a.T, a.Q, a.n, a.P, message, *more])
    header = list(sheet.header)
    for position, name in enumerate(header):
        while header[position] in added or (header.count(header[position]) > 1 and name in added):
            header[position] += "_input"
        if header[position] != name:
            tell(f"The input's column {name} is kept as {header[position]}.")
    comma = items.notation.decimal == "comma" and sheet.delimiter != ","
    dialect = Dialect(
        ";" if sheet.delimiter == ";" else ",",
        "," if comma else ".",
        sheet.encoding not in ("ascii", "utf-8")
        and not all(str(c).isascii() for r in [header, *sheet.rows] for c in r),
    )
    summary: dict[str, Any] = {
        "rows": count,
        "statuses": dict(Counter(r[len(header)] for r in rows)),
    }
    summary |= {"saving": saved} if compares else {}
    return Batch(Table(header + added, rows, ["T"], dialect), len(added), summary, failures)


def _saving(best: Answer, today: Answer | None, decision: str) -> float | None:
    """A year, to whoever decides."""
    name = "buyer" if decision == "independent" else "objective"
    if not (today and today.solved and best.solved and best.per_yearly_profit):
        return None
    return float(getattr(best, name) - getattr(today, name)) / best.per_yearly_profit + 0.0


def _shared_summary(plan: SharedPlan, capacities: Mapping[str, float]) -> dict[str, Any]:
    costs = all((a.per_yearly_profit or 0) < 0 for a in plan.answers.values() if a.solved)
    objective, bound = (x and (-x if costs else x) for x in (plan.profit, plan.bound))
    return {
        "status": plan.status,
        "sense": "minimize" if costs else "maximize",
        "objective": objective,
        "bound": bound,
        "gap": plan.gap,
        "resources": {
            name: {"capacity": size, "used": plan.used.get(name), "worth": plan.worth.get(name)}
            for name, size in capacities.items()
        },
    }


def batch(table: pandas.DataFrame | Source, **options: Any) -> pandas.DataFrame:
    """The table, with each item's policy beside it. `attrs` holds the summary and the notes.

    Keywords are the fields of `Request`, the options of `Problem.solve`, `form` and `extend`.
    Any other keyword is a parameter's value for blank cells.

    >>> import pandas
    >>> items = pandas.DataFrame({"id": ["007"], "demand": [1300], "unit_cost": [0.75]})
    >>> batch(items, order_cost=8, holding_cost=0.225)["Q"].round(1).tolist()
    [304.0]
    """
    import pandas

    own = {name: options.pop(name) for name in Request.__dataclass_fields__ if name in options}
    method = method_from(options, as_extensions(options.pop("extend", ())))
    notes: list[str] = []
    request = Request(**own | {"values": entries_from(options, "{name}")})
    done = run_batch(table, request, method, notes.append)
    frame = done.table.to_frame()
    if isinstance(table, pandas.DataFrame):  # keep its index and the types of its columns
        kept = table.set_axis(frame.columns[: -done.added], axis="columns").reset_index(drop=True)
        frame = pandas.concat([kept, frame.iloc[:, -done.added :]], axis="columns")
        frame.index = table.index
    frame.attrs |= done.summary | {"notes": notes}
    return frame
