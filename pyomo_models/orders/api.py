"""From tables to a dated plan, and to its files."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo_models.base.errors import InputError, check_options, options_of
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.api import without_collection
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.dates import Order
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reading import Choice
from pyomo_models.inputs.tables.schema import EXTRAS
from pyomo_models.inputs.user_code import ExtensionSource, as_extensions
from pyomo_models.orders.plan import FORMATS, OrderPlan, Unplanned
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.reading import problem_of, read_items
from pyomo_models.orders.reading.articles import name_of
from pyomo_models.orders.reading.history import learn, pasts_of
from pyomo_models.orders.reading.parameters import PURCHASING
from pyomo_models.orders.reading.sources import settle_sources
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.solving import Approach, solve_orders
from pyomo_models.output.files import check_destination

if TYPE_CHECKING:
    import pandas

    from pyomo_models.catalogue.api import Further


class Prepared(NamedTuple):
    """The tables as they were read, their problem, and a remark on each choice of a source."""

    items: Items
    problem: OrderProblem
    sources: Sequence[str]


def check_outputs(
    outputs: Iterable[Source], source: Any, request: OrderRequest, approach: Approach
) -> None:
    """Before any work is done for them."""
    inputs = request.files(source, approach.extensions)
    for path in (path for each in outputs for path in OrderPlan.destinations(each)):
        check_destination(path, FORMATS, inputs)


def refuse_if_unfinished(
    items: Items, source: Any, request: OrderRequest, tell: Callable[[Items], None]
) -> None:
    """If too much is missing, `tell` gets the tables as they were read, before the error."""
    if import_report.settle_missing(items):
        tell(items)
        raise import_report.missing_error(items, source, request)


def prepare(
    source: Any, request: OrderRequest, workers: Workers, tell: Callable[[Items], None]
) -> Prepared:
    """Read the tables. `tell` gets them as they were read, also if too much is missing."""
    _ = request.monthly_cash  # so that a slip in it costs no reading
    with without_collection():
        items = read_items(source, request)
    refuse_if_unfinished(items, source, request, tell)
    sales = learn(items, request.day, pasts_of(items))
    sources = settle_sources(items, request, workers)
    with without_collection():
        problem = problem_of(items, request, sales)
    tell(items)
    return Prepared(items, problem, sources)


def solve_prepared(
    prepared: Prepared, approach: Approach, workers: Workers, command: str = ""
) -> OrderPlan:
    items, problem, sources = prepared
    if not problem.suppliers:
        raise no_row_error(items, "planned")
    return OrderPlan(
        solve_orders(problem, approach, workers),
        remarks=remarks_on(items, sources),
        unplanned=list(unplanned(items)),
        reading=import_report.as_table(items),
        command=command,
        currency=items.reading.currency,
        is_extended=bool(approach.extensions),
    )


def no_row_error(items: Items, done: str) -> InputError:
    first = next(iter(sorted(items.faults.items())), (0, ""))[1]
    return InputError(f"no row can be {done}", first and f"See {first}", items.sheet.source)


def remarks_on(items: Items, sources: Sequence[str] = ()) -> list[str]:
    """The warnings; and the remarks on `sources`, of which a warning gives only the first."""
    others = [each for each in items.reading.warnings if each.text not in sources[:1]]
    warnings = import_report.warning_lines(items, others)
    return [*(line.removeprefix("Warning: ") for line in warnings), *sources]


def unplanned(items: Items) -> Iterator[Unplanned]:
    """A bad row is none, if it is only a further source of an item that is planned."""
    warned = (x.rows for x in items.reading.warnings if x.kind == "a source that cannot be used")
    planned = {name_of(items, row) for rows in warned for row in rows if row in items.valid}
    for row, why in sorted(items.faults.items()):
        if (name := name_of(items, row)) not in planned:
            yield Unplanned(name, items.descriptions.get(row, ""), why)


def command_for(source: Any, request: OrderRequest, approach: Approach) -> str:
    """The command that repeats the plan on any day; or none, if a table is not a file."""
    tables = [source, *request.join, *request.history, *request.forecast, *request.open_orders]
    tables += [each for each in (request.price_list, request.suppliers) if each is not None]
    files = [getattr(each, "path", None) for each in approach.extensions]
    if not all(map(import_report.file_name, (*tables, *files))):
        return ""
    flags = [str(Choice("", "--extend", str(path))) for path in files]
    flags += ["--certify"] * approach.certify
    flags += [f"--time-limit {approach.time_limit:g}"] if approach.time_limit else []
    dated = replace(request, today=request.day)
    return import_report.command(import_report.file_name(source), dated, *flags)


def plan(
    items: pandas.DataFrame | Source,
    *,
    history: Further = (),
    forecast: Further = (),
    open_orders: Further = (),
    suppliers: pandas.DataFrame | Source | None = None,
    price_list: pandas.DataFrame | Source | None = None,
    join: Further = (),
    today: datetime.date | str | None = None,
    period: str | None = None,
    periods: int | None = None,
    final: bool = False,
    cash_limit: float | str | None = None,
    extend: ExtensionSource | Iterable[ExtensionSource] = (),
    certify: bool = False,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Source | Sequence[Source] | None = None,
    defaults: Source | None = None,
    columns: Mapping[str, str | None] | None = None,
    cells: Mapping[str, str] | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rates: Mapping[str, float | str] | None = None,
    dates: Order | None = None,
    **values: Any,
) -> OrderPlan:
    """Plan dated orders and their payments. The options are the flags of the command `plan`.

    Args:
        items: A DataFrame, a text table or a workbook, with one item a row.
        history: Past sales: a DataFrame, a file or a sheet; a list of them; or `"none"`.
        forecast: The same, for sales to come.
        open_orders: The same, for orders that have not come.
        suppliers: A table with each supplier's terms, or `"none"`.
        price_list: A table with price breaks by the item's id, or `"none"`.
        join: Further tables, whose roles are to be found. With `"none"`, no sheet is joined
            unless it is named.
        today: The plan's first day; by default the clock's.
        period: `"day"`, `"month"`, or by default `"week"`.
        periods: How many to plan. By default 26 weeks, or more where a lead time or a minimum
            needs it.
        final: Whether the stock that is left at the end is worth nothing.
        cash_limit: The most to pay in a calendar month, over all suppliers.
        extend: Functions, or files with an `extend(m)`, that add to the Pyomo model.
        certify: Whether to go on until the plan is proved the best.
        time_limit: Seconds for the search and its proof.
        jobs: How many processes to use; by default one a core.
        scheduler: The address of a Dask scheduler to send the work to.
        out: A file to write, or a list of them, as for `OrderPlan.write`. Nothing is written if
            there is no plan.
        defaults: A .dat file with values for blank cells and missing columns.
        columns: What a column is, by its header, as in `{"Sold": "demand:monthly"}`.
        cells: Texts to read as others, as in `{"Consignment": "net 90"}`.
        decimal: `"point"` or `"comma"`, where the cells leave it open.
        encoding: The code page of a text file, such as `"cp1251"`.
        sheet: The sheet with the items.
        rates: What one of each currency is worth in your own, as in `{"EUR": 1.08}`.
        dates: `"dmy"`, `"mdy"` or `"ymd"`, where the dates leave their order open.
        **values: Parameters for blank cells and missing columns, each in its own unit or with
            one, as in `"30 days"`.

    Returns:
        The plan. Its `to_dict()` has the warnings as `remarks`, and the bad rows as `unplanned`.

    Raises:
        InputError: If an option is wrong, a parameter has no meaning in a dated plan, or no row
            can be planned.

    Examples:
        >>> import pandas
        >>> stock = pandas.DataFrame({"id": ["007"], "demand": [3650], "on_hand": [40]})
        >>> costs = {"unit_cost": 2, "order_cost": 50, "holding_rate": "20%", "order_multiple": 12}
        >>> found = plan(stock, today="2027-01-04", periods=4, final=True, **costs)
        >>> found.lines["quantity"].tolist() == [240]
        True
    """
    given = dict(locals())  # so that the signature is the only list of the options
    check_options(values, options_of(plan), [*PURCHASING.model.by_name, *EXTRAS])
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"time_limit is {time_limit}", "Give seconds above 0")
    request = OrderRequest.from_keywords(given | {"out": None})
    approach = Approach(as_extensions(extend), certify, time_limit)
    outputs = [Path(x) for x in ([out] if isinstance(out, str | os.PathLike) else out or ())]
    check_outputs(outputs, items, request, approach)
    with Workers(jobs, scheduler) as workers:
        prepared = prepare(items, request, workers, lambda _: None)
        found = solve_prepared(prepared, approach, workers, command_for(items, request, approach))
    for path in outputs if found.cost is not None else ():
        found.write(path)
    return found
