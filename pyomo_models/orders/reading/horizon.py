"""How far ahead to plan."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.tables.items import Items
from pyomo_models.orders.reading import figures
from pyomo_models.orders.reading.articles import LONGEST_YEARS, name_of
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.timeline import YEARS, PeriodName, Timeline
from pyomo_models.parameters import DAYS_PER_YEAR

_WEEK = YEARS["week"]
USUAL = 26 * _WEEK
AFTER_DELIVERY = 8 * _WEEK
"""The least that the plan goes on after an item's first delivery."""
MOST_FOR_MINIMUM, MOST_FOR_LEAD_TIME = 52 * _WEEK, 104 * _WEEK
"""One slow item lengthens the plan of all, so a minimum gets less than a lead time."""
MOST_PERIODS, MOST_CELLS = 1_000, 5_000_000
_YEARS = range(1900, 2200)


class Account(NamedTuple):
    """A supplier, its terms by role, and the rows of its items."""

    name: str
    terms: Mapping[str, float]
    rows: Sequence[int]


def period_of(request: OrderRequest) -> PeriodName:
    return cast(PeriodName, resolve_name(str(request.period or "week"), YEARS, "a period"))


def check_horizon(request: OrderRequest) -> None:
    """What can be refused before the tables are read."""
    period, count = period_of(request), request.periods
    if request.day.year not in _YEARS:
        raise InputError(f"today is {request.day}", "Write it like 2027-01-04", "--today")
    most = min(MOST_PERIODS, int(LONGEST_YEARS / YEARS[period]))
    is_whole = isinstance(count, numbers.Integral) and not isinstance(count, bool)
    if count is not None and not (is_whole and 1 <= count <= most):
        fix = f"Give a whole number of {period}s from 1 to {most:,}"
        raise InputError(f"periods is {count!r}", fix, "--periods")


def timeline_for(
    items: Items, accounts: Sequence[Account], request: OrderRequest, *, for_minimums: bool = True
) -> Timeline:
    period = period_of(request)
    count = int(request.periods or _periods_in(USUAL, period))
    if request.periods is None:
        needs = (x for each in accounts for x in _needs(items, each, for_minimums))
        years, why = max(needs, default=(0.0, ""))
        if (longer := _periods_in(years, period)) > count:
            text = f"The plan covers {longer} {period}s in place of {count}, for {why}."
            items.reading.warn("a longer plan", f"{text} --periods sets its length.")
            count = longer
    if count * len(items.valid) > MOST_CELLS:
        cause = f"{len(items.valid):,} items over {count:,} {period}s are too many for one plan"
        fix = f"Keep items times periods within {MOST_CELLS:,}, with --period or --periods"
        raise InputError(cause, fix)
    for account in accounts:
        _doubt_calendar(items, account, period)
    return Timeline(request.day, period, count)


def _periods_in(years: float, period: PeriodName) -> int:
    return math.ceil(years / YEARS[period] - 1e-6)


def _needs(items: Items, account: Account, for_minimums: bool) -> Iterator[tuple[float, str]]:
    """Years, and what for. A plan should see the end of what the smallest order brings."""
    on_hand, on_order = (items.extras.get(name, {}) for name in ("on_hand", "on_order"))
    purchases, leads = 0.0, []
    for row in account.rows:
        flat = items.valid[row][1]
        if not (rate := flat["demand"]):
            continue
        lead, purchases = (
            figures.lead_days(flat) / DAYS_PER_YEAR,
            purchases + rate * flat["unit_cost"],
        )
        stock = on_hand.get(row, 0) + on_order.get(row, 0) - flat.get("safety_stock", 0)
        if (years := lead + AFTER_DELIVERY) > USUAL:
            yield min(years, MOST_FOR_LEAD_TIME), f"the lead time of {name_of(items, row)}"
        if for_minimums and stock < rate * (lead + USUAL):  # else it needs no order
            leads.append(lead)
            lasts = min(figures.smallest_line(flat) / rate, flat.get("max_cycle", math.inf))
            if (years := lead + lasts) > USUAL:
                yield min(years, MOST_FOR_MINIMUM), f"the smallest line of {name_of(items, row)}"
    if leads and (least := account.terms.get("min_order_value")):
        name = account.name or name_of(items, account.rows[0])
        years = min(max(leads) + least / purchases, MOST_FOR_MINIMUM)
        yield years, f"the minimum order value of {name}"


def _doubt_calendar(items: Items, account: Account, period: PeriodName) -> None:
    cycle = account.terms.get("cycle_multiple", 0)
    if cycle and abs((count := cycle / YEARS[period]) - round(count)) > 1e-3:
        text = (
            f"cycle_multiple is {cycle * DAYS_PER_YEAR:.4g} days, which is no whole number of "
            f"{period}s. Orders go in the first {period} that starts on or after each such day."
        )
        items.reading.warn("a calendar between periods", text, account.rows)
