"""From tables to a replay, and to its files."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_models.base.errors import InputError, check_options, options_of
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.dates import Order
from pyomo_models.inputs.tables.schema import EXTRAS
from pyomo_models.orders.api import command_for, remarks_on, unplanned
from pyomo_models.orders.reading.parameters import PURCHASING
from pyomo_models.orders.solving import Approach
from pyomo_models.output.files import check_destination
from pyomo_models.replaying.comparison import compare
from pyomo_models.replaying.reading import Prepared, ReplayRequest, prepare
from pyomo_models.replaying.result import FORMATS, Replay

if TYPE_CHECKING:
    import pandas

    from pyomo_models.catalogue.api import Further

_BY_HIGHS = "each period would need a long run of HiGHS"
_ONLY_FOR_A_PLAN = {
    "cash_limit": "a plan does not know what is owed for the goods that came before it",
    "final": "its plans never end",
    **dict.fromkeys(("extend", "certify", "time_limit"), _BY_HIGHS),
}


def check_outputs(outputs: Sequence[Source], source: Any, request: ReplayRequest) -> None:
    for path in outputs:
        check_destination(path, FORMATS, request.files(source, ()))


def replay_prepared(
    prepared: Prepared, source: Any, request: ReplayRequest, workers: Workers
) -> Replay:
    items, course, own_levels = prepared
    return Replay(
        compare(course, own_levels, workers),
        remarks=remarks_on(items),
        unplanned=list(unplanned(items)),
        command=command_for(source, request, Approach()),
    )


def replay(
    items: pandas.DataFrame | Source,
    *,
    history: Further = (),
    start: datetime.date | str | None = None,
    forecast: Further = (),
    open_orders: Further = (),
    suppliers: pandas.DataFrame | Source | None = None,
    price_list: pandas.DataFrame | Source | None = None,
    join: Further = (),
    today: datetime.date | str | None = None,
    period: str | None = None,
    periods: int | None = None,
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
) -> Replay:
    """Walk through past sales with `plan`, beside reorder rules. Most options are those of `plan`.

    Args:
        items: A DataFrame, a text table or a workbook, with one item a row.
        history: Past sales: a DataFrame, a file or a sheet; or a list of them.
        start: The first day to replay. By default a year before the history's end, or half-way.
        forecast: It is read, but not used, since it was not known then.
        open_orders: The same.
        suppliers: A table with each supplier's terms, or `"none"`.
        price_list: A table with price breaks by the item's id, or `"none"`.
        join: Further tables, whose roles are to be found.
        today: The day whose prices hold, and before which the history ends; by default the clock's.
        period: `"day"`, `"week"` or `"month"`. By default weeks, or months for monthly sales.
        periods: How many each plan looks ahead. By default 26 weeks, or more for a lead time.
        jobs: How many processes to use; by default one a core.
        scheduler: The address of a Dask scheduler to send the work to.
        out: A file to write, or a list of them, as for `Replay.write`.
        defaults: A .dat file with values for blank cells and missing columns.
        columns: What a column is, by its header, as in `{"Min": "reorder_level"}`.
        cells: Texts to read as others.
        decimal: `"point"` or `"comma"`, where the cells leave it open.
        encoding: The code page of a text file.
        sheet: The sheet with the items.
        rates: What one of each currency is worth in your own.
        dates: `"dmy"`, `"mdy"` or `"ymd"`, where the dates leave their order open.
        **values: Parameters for blank cells and missing columns, such as `fill_rate="95%"`.

    Returns:
        What each policy came to.

    Raises:
        InputError: If an option is wrong, or the history is missing or too short.

    Examples:
        >>> import pandas
        >>> weeks = pandas.date_range("2026-01-05", periods=8, freq="7D")
        >>> sales = pandas.DataFrame({"date": weeks, "id": "A", "quantity": 70})
        >>> stock = pandas.DataFrame({"id": ["A"], "unit_cost": [2], "order_cost": [1]})
        >>> found = replay(stock, history=sales, today="2026-03-02", holding_rate="20%")
        >>> float(found.policies.loc["plan", "fill_rate"])
        1.0
    """
    given = dict(locals())  # so that the signature is the only list of the options
    refuse_plan_options(values)
    check_options(values, options_of(replay), [*PURCHASING.model.by_name, *EXTRAS])
    request = ReplayRequest.from_keywords(given | {"out": None})
    outputs = [Path(x) for x in ([out] if isinstance(out, str | os.PathLike) else out or ())]
    check_outputs(outputs, items, request)
    with Workers(jobs, scheduler) as workers:
        prepared = prepare(items, request, workers, lambda _: None)
        found = replay_prepared(prepared, items, request, workers)
    for path in outputs:
        found.write(path)
    return found


def refuse_plan_options(given: Mapping[str, Any]) -> None:
    for name, why in _ONLY_FOR_A_PLAN.items():
        if given.get(name):
            flag = f"--{name.replace('_', '-')}"
            raise InputError(f"a replay cannot take this, since {why}", "Remove it", flag)
