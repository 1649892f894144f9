"""Solve a table with one item a row."""

from __future__ import annotations

import gc
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_models.analyses.study import method_from
from pyomo_models.base.errors import InputError
from pyomo_models.bulk.chunks import forget_built_models
from pyomo_models.bulk.method import OWN_ORDER, Answer, Method
from pyomo_models.bulk.run import name_conflicts, solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.joint.planner import check_method, plan_orders
from pyomo_models.catalogue.joint.summary import supplier_table
from pyomo_models.catalogue.journal import Journal, fingerprint
from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.catalogue.results import Batch, assemble, checked, shared_summary
from pyomo_models.catalogue.shared.lagrangian import branch_and_price
from pyomo_models.catalogue.shared.subproblems import Subproblems
from pyomo_models.inputs.instance import Item, Source, entries_from, locate
from pyomo_models.inputs.plausibility import doubtful_policy
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.output.files import check_destination
from pyomo_models.output.table_formats import TABLE_FORMATS, write_table
from pyomo_models.solving.case import Case
from pyomo_models.solving.notes import AGAINST_STOCKING, AT_A_LOSS
from solvers import Clock

if TYPE_CHECKING:
    import pandas


def run_batch(source: Any, request: Request, method: Method, tell: Callable[[str], None]) -> Batch:
    """`source` is a path, an `Upload` or a DataFrame. `tell` is given what the user should know."""
    capacities = request.capacities
    if capacities and method.decision != "joint":
        raise InputError("shared limits need the joint decision", "Remove --decision")
    if request.by_supplier:
        check_method(method)
        if capacities:
            cause = (
                "a shared limit prices each item's own order, and joint orders tie those together"
            )
            raise InputError(
                f"--by-supplier cannot go with shared storage or a budget: {cause}",
                "Remove one of them, or give each item a storage_cap",
            )
    destinations = _destinations(source, request, method)
    items = _read_and_tell(source, request, tell)
    if request.check:
        return checked(items)
    warned, journal, more = len(items.reading.warnings), None, dict[str, Any]()
    forget_built_models()
    method = replace(method, advises=True)
    with Workers(request.jobs, request.scheduler) as workers, _keeping_the_table():
        if request.by_supplier:
            if items.extras.pop("current_order", None):
                tell("current_order is not used: the saving is over ordering each item alone.")
            answers, more["suppliers"] = plan_orders(items, method, workers)
            _judge_losses_alone(answers, items.valid, method, workers)
        elif capacities and items.valid:
            space = dict.fromkeys(items.valid, 1.0) | items.extras.get("space", {})
            market = Subproblems(
                items.valid, space, capacities, replace(method, time_limit=None), workers
            )
            plan = branch_and_price(market, Clock(method.time_limit), certify=method.certify)
            answers = plan.answers | solve_items(_todays_orders(items), method, workers)
            _judge_losses_alone(answers, items.valid, method, workers)
            more["shared"] = shared_summary(plan, capacities)
        else:
            work = items.valid | _todays_orders(items)
            journal = Journal(Path(request.out), fingerprint(work, method)) if request.out else None
            answers = (
                _resumed(journal, len(items.sheet.rows), tell)
                if journal and not request.restart
                else {}
            )
            todo = {row: item for row, item in work.items() if row not in answers}
            answers |= solve_items(todo, method, workers, keep=journal.add if journal else None)
            name_conflicts(answers, items.valid, method, workers)
            _withhold_token_orders(answers)
    with _without_collection():
        done = assemble(items, answers, method, tell)
    for line in import_report.warning_lines(items, items.reading.warnings[warned:]):
        tell(line)
    done.summary |= more
    tables = [done.table]
    if request.by_supplier:
        tables.append(replace(supplier_table(more["suppliers"]), dialect=done.table.dialect))
        done.table.appendices = {"Suppliers": tables[1], **done.table.appendices}
    for table, path in reversed(list(zip(tables, destinations, strict=False))):
        write_table(table, path)
    if len(destinations) > 1:
        tell(f"The suppliers' summaries are in {destinations[1]}.")
    if journal:
        journal.discard()
    return done


def _judge_losses_alone(
    answers: dict[int, Answer], items: Mapping[int, Item], method: Method, workers: Workers
) -> None:
    """A verdict on an item needs its own best policy, which a row of a plan has not had."""

    def is_doubtful(answer: Answer) -> bool:
        loses = any(note.kind == AT_A_LOSS for note in answer.notes)
        return answer.solved and ((loses and answer.P is not None) or "t1" in answer.times)

    doubtful = {row: item for row, item in items.items() if is_doubtful(answers[row])}
    alone = solve_items(doubtful, replace(method, certify=False), workers, show_progress=False)
    for row, answer in alone.items():
        verdicts = [note for note in answer.notes if note.kind in AGAINST_STOCKING]
        others = [note for note in answers[row].notes if note.kind not in AGAINST_STOCKING]
        answers[row] = answers[row]._replace(notes=(*verdicts, *others))


def _withhold_token_orders(answers: dict[int, Answer]) -> None:
    """The policy of an item that is best never stocked may only stand in for no order."""
    for row, answer in answers.items():
        if answer.notes and answer.T and any(x.kind in AGAINST_STOCKING for x in answer.notes):
            if doubtful_policy(1 if answer.Q is None else answer.Q, answer.T):
                answers[row] = answer._replace(
                    case=None, choices=Case(), T=None, Q=None, n=None, P=None, more=None, times=()
                )


def _destinations(source: Any, request: Request, method: Method) -> list[Path]:
    """For the items; and for the suppliers, if the format has no second sheet."""
    if not request.out:
        return []
    files = [getattr(each, "path", None) for each in (*method.extensions, *method.model_files)]
    tables = (source, request.defaults, request.price_list, request.suppliers)
    inputs = [locate(each) for each in tables if isinstance(each, str | os.PathLike)]
    paths = [Path(request.out)]
    if request.by_supplier and paths[0].suffix.lower() != ".xlsx":
        paths.append(paths[0].with_stem(f"{paths[0].stem}_by_supplier"))
    return [check_destination(path, TABLE_FORMATS, [*inputs, *files]) for path in paths]


def _todays_orders(items: Items) -> dict[int, Item]:
    """They are evaluated as further items, numbered after the rows."""
    today, count = items.extras.get("current_order", {}), len(items.sheet.rows)
    rows = ((row, items.valid[row]) for row in today if row in items.valid)
    return {count + row: (model, {**flat, OWN_ORDER: today[row]}) for row, (model, flat) in rows}


def _resumed(journal: Journal, count: int, tell: Callable[[str], None]) -> dict[int, Answer]:
    answers = journal.finished()
    if journal.is_of_another_run:
        tell(f"{journal.path} is from other data, options or another version. Starting again.")
    if answers:
        tell(f"Resuming: {sum(row < count for row in answers):,} rows are already solved.")
    return answers


def _read_and_tell(source: Any, request: Request, tell: Callable[[str], None]) -> Items:
    with _without_collection():
        items = read_items(source, request)
    reading = items.reading
    lacking = [each for each in reading.missing if each.required] or reading.missing[1:]
    is_refused = bool(lacking) and not items.valid
    for each in () if is_refused else reading.missing:
        effect = "" if each.required else ", so it counts as 0"
        reading.warn("not given", f"No column gives {each.name}{effect}. Pass {each.mend}.")
    lines = import_report.column_lines(items), import_report.warning_lines(items, reading.warnings)
    for line in itertools.chain(*lines, import_report.question_lines(items)):
        tell(line)
    if is_refused:
        raise import_report.missing_error(items, source, request)
    return items


@contextmanager
def _without_collection() -> Iterator[None]:
    """Millions of new cells and no cycles: the collector would walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _keeping_the_table() -> Iterator[None]:
    """Solving makes cycles, so the collector runs; but it need not walk what is there already."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def batch(table: pandas.DataFrame | Source, **options: Any) -> pandas.DataFrame:
    """The table, with each item's policy beside it. `attrs` holds the summary and the notes.

    Keywords are the flags of the command `batch`, such as `by_supplier`, `columns` and `certify`.
    Any other keyword is a parameter's value for blank cells. With `check=True` nothing is solved,
    and the table says how each column was read.

    >>> import pandas
    >>> items = pandas.DataFrame({"id": ["007"], "demand": [1300], "unit_cost": [0.75]})
    >>> batch(items, order_cost=8, holding_cost=0.225)["Q"].round(1).tolist()
    [304.0]
    """
    import pandas

    own = {name: options.pop(name) for name in Request.__dataclass_fields__ if name in options}
    method = method_from(options, as_extensions(options.pop("extend", ())))
    notes: list[str] = []
    request = replace(Request(**own), values=entries_from(options, "{name}"))
    done = run_batch(table, request, method, notes.append)
    frame = done.table.to_frame()
    if isinstance(table, pandas.DataFrame) and done.added:  # keep its index and column types
        kept = table.set_axis(frame.columns[: -done.added], axis="columns").reset_index(drop=True)
        frame = pandas.concat([kept, frame.iloc[:, -done.added :]], axis="columns")
        frame.index = table.index
    frame.attrs |= done.summary | {"notes": notes}
    return frame
