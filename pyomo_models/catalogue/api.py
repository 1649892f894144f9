"""Solve a table with one item a row."""

from __future__ import annotations

import datetime
import gc
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pyomo_models.analyses.study import method_from
from pyomo_models.base.errors import InputError, check_options, options_of
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.templates import forget_built_models
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.further_results import further_results
from pyomo_models.catalogue.interface import Planner, PlanningRun
from pyomo_models.catalogue.joint.planner import JointOrders
from pyomo_models.catalogue.placing import Placing
from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.catalogue.results import Batch, assemble, checked
from pyomo_models.catalogue.shared.planner import SharedLimits
from pyomo_models.catalogue.single import SingleItems
from pyomo_models.catalogue.sources import choose_sources
from pyomo_models.catalogue.workbook import write_workbook
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.dates import Order
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.schema import EXTRAS
from pyomo_models.inputs.tables.workbook import OWN_FRAME
from pyomo_models.inputs.user_code import ExtensionSource, as_extensions
from pyomo_models.models import find_model, model_names
from pyomo_models.output.files import check_destination
from pyomo_models.output.table_formats import TABLE_FORMATS, write_table

if TYPE_CHECKING:
    import pandas

    Further: TypeAlias = pandas.DataFrame | Source | Sequence[pandas.DataFrame | Source]


PLANNERS: list[Planner] = [SharedLimits(), JointOrders()]
"""Those that can be asked for. If none is, each item is planned on its own."""


def run_batch(source: Any, request: Request, method: Method, tell: Callable[[str], None]) -> Batch:
    """Read a table, plan it, and write the results.

    Args:
        source: A path, an `Upload` or a DataFrame.
        request: The options of the batch.
        method: How to solve an item.
        tell: Takes each line that the user should see.
    """
    planner = _planner_for(request, method)
    destinations = _destinations(source, request, method, planner)
    items = _read_and_tell(source, request, tell)
    if request.check:
        return checked(items)
    warned, method = len(items.reading.warnings), replace(method, advises=True)
    forget_built_models()
    with Workers(request.jobs, request.scheduler) as workers, _keeping_the_table():
        run = PlanningRun(items, request, method, workers, tell)
        rivals = choose_sources(run)
        plan = planner.solve(run)
    plan = replace(plan, columns={**plan.columns, **further_results(items, plan.answers), **rivals})
    with without_collection():
        done = assemble(items, plan, method, tell)
    done.placing = Placing(planner, items, request, method)
    for line in import_report.warning_lines(items, items.reading.warnings[warned:]):
        tell(line)
    for further, path in zip(planner.further_tables, destinations[1:], strict=False):
        write_table(done.table.appendices[further.sheet], path)
        tell(further.notice.format(path=path))
    if is_workbook(request.out):
        write_workbook(done, destinations[0])
    elif destinations:
        write_table(done.table, destinations[0])
    for path in plan.scratch:
        path.unlink(missing_ok=True)
    return done


def is_workbook(out: Source | None) -> bool:
    return bool(out) and Path(out or "").suffix.lower() == ".xlsx"


def _planner_for(request: Request, method: Method) -> Planner:
    asked = [planner for planner in PLANNERS if planner.is_asked_for(request)] or [SingleItems()]
    for planner in asked:
        planner.validate(request, method)
    if len(asked) > 1:
        raise InputError(f"{asked[0].name} cannot go with {asked[1].name}", "Remove one of them")
    return asked[0]


def _destinations(source: Any, request: Request, method: Method, planner: Planner) -> list[Path]:
    """For the items; and for each further table, if the format has no further sheets."""
    if not request.out:
        return []
    inputs = request.files(source, (*method.extensions, *method.model_files))
    paths = [out := Path(request.out)]
    if not is_workbook(out):
        paths += [out.with_stem(out.stem + each.suffix) for each in planner.further_tables]
    return [check_destination(path, TABLE_FORMATS, inputs) for path in paths]


def _read_and_tell(source: Any, request: Request, tell: Callable[[str], None]) -> Items:
    with without_collection():
        items = read_items(source, request)
    reading, is_refused = items.reading, import_report.settle_missing(items)
    lines = import_report.column_lines(items), import_report.warning_lines(items, reading.warnings)
    for line in itertools.chain(*lines, import_report.question_lines(items)):
        tell(line)
    if is_refused:
        raise import_report.missing_error(items, source, request)
    return items


@contextmanager
def without_collection() -> Iterator[None]:
    """Millions of new cells and no cycles: the collector would walk them again and again.

    It has no setting for one thread, so it is paused, and then left as it was found.
    """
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
    if gc.get_freeze_count():  # `unfreeze` would release the caller's own objects too
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def batch(
    table: pandas.DataFrame | Source,
    *,
    model: str | None = None,
    defaults: Source | None = None,
    columns: Mapping[str, str | None] | None = None,
    cells: Mapping[str, str] | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    price_list: pandas.DataFrame | Source | None = None,
    suppliers: pandas.DataFrame | Source | None = None,
    join: Further = (),
    history: Further = (),
    forecast: Further = (),
    open_orders: Further = (),
    rates: Mapping[str, float | str] | None = None,
    dates: Order | None = None,
    today: datetime.date | str | None = None,
    by_supplier: bool = False,
    shared_storage: float | str | None = None,
    shared_budget: float | str | None = None,
    check: bool = False,
    out: Source | None = None,
    restart: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    solver: str | None = None,
    form: str = "exact",
    decision: str = "joint",
    fix: Mapping[str, Any] | None = None,
    extend: ExtensionSource | Iterable[ExtensionSource] = (),
    certify: bool = False,
    time_limit: float | None = None,
    executable: str | bool = False,
    **values: Any,
) -> pandas.DataFrame:
    """Plan a table with one item a row. The options are the flags of the command `batch`.

    Args:
        table: A DataFrame, a text table or a workbook.
        model: The model of the rows that name none; by default `general`.
        defaults: A .dat file with values for blank cells and missing columns.
        columns: What a column is, by its header, as in `{"Sold": "demand:monthly"}`.
        cells: Texts to read as others, as in `{"Consignment": "net 90"}`.
        decimal: `"point"` or `"comma"`, where the cells leave it open.
        encoding: The code page of a text file, such as `"cp1251"`.
        sheet: The sheet of a workbook.
        price_list: A file or a sheet with price breaks by the item's id, or `"none"`.
        suppliers: A file or a sheet with each supplier's terms, or `"none"`.
        join: A further table, or a list of them, whose roles are to be found. Each is a
            DataFrame, a file or a sheet. With `"none"`, no sheet is joined unless it is named.
        history: The same, for past sales: dated lines, or a column for each period.
        forecast: The same, for sales to come.
        open_orders: The same, for orders that have not come.
        rates: What one of each currency is worth in your own, as in `{"EUR": 1.08}`.
        dates: `"dmy"`, `"mdy"` or `"ymd"`, where the dates leave their order open.
        today: The day on which prices must be valid, and before which a history ends.
        by_supplier: Whether to order each supplier's items together.
        shared_storage: The most room that all the items may take, in the units of the column
            `space`. With no such column, in units of stock.
        shared_budget: The most that one order of every item may cost, in money.
        check: Whether to solve nothing, and return how each column was read.
        out: A file for the results: .csv, .tsv, .xlsx, .json, .md or .tex.
        restart: Whether to start again, if a run for the same `out` was interrupted.
        jobs: How many processes to use; by default one a core.
        scheduler: The address of a Dask scheduler to send the work to.
        solver: `"ipopt"`, `"bonmin"` or `"enumerate"`, to solve the rows one by one. By default
            they are solved at once, on arrays.
        form: `"exact"`, or `"published"` for a paper's own arithmetic.
        decision: `"joint"`, `"independent"` or `"negotiated"`.
        fix: Decisions to hold in every row, such as `{"T": "60 days"}`. A bare time is in years.
        extend: Functions, or files with an `extend(m)`, that add to each row's model.
        certify: Whether to prove each optimum.
        time_limit: Seconds for each solve and its proof.
        executable: The path of the solver's executable, or True to look for it.
        **values: Parameters for blank cells and missing columns, each in its own unit or with
            one, as in `"30 days"`.

    Returns:
        The table, with each item's policy beside it: `T` in years, `Q` in units, and the
        `objective` in money a year. Its `attrs` hold the summary and the notes.

    Examples:
        >>> import pandas
        >>> items = pandas.DataFrame({"id": ["007"], "demand": [1300], "unit_cost": [0.75]})
        >>> batch(items, order_cost=8, holding_cost=0.225)["Q"].round(1).tolist()
        [304.0]
    """
    given = dict(locals())  # so that the signature is the only list of the options
    import pandas

    parameters = [name for each in model_names() for name in find_model(each).by_name]
    check_options(values, options_of(batch), [*parameters, *EXTRAS])
    request = Request.from_keywords(given)
    notes: list[str] = []
    done = run_batch(table, request, method_from(given, as_extensions(extend)), notes.append)
    frame = done.table.to_frame()
    if done.items.sheet.source == OWN_FRAME and done.added:  # keep its index and column types
        assert isinstance(table, pandas.DataFrame)
        kept = table.set_axis(frame.columns[: -done.added], axis="columns").reset_index(drop=True)
        frame = pandas.concat([kept, frame.iloc[:, -done.added :]], axis="columns")
        frame.index = table.index
    frame.attrs |= done.summary | {"notes": notes}
    return frame
