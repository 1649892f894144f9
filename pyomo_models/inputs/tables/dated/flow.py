"""Quantities by item and period, and the rate of demand that they show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.parameters import DAYS_PER_YEAR

if TYPE_CHECKING:
    from numpy.typing import NDArray

RECENT_DAYS = 91
_FEWEST_WEEKS = 8
"""With fewer, the spread is that of days."""


@dataclass(frozen=True)
class Flow:
    """Three arrays with one entry for each line. Several lines may share an item and a period."""

    calendar: Calendar
    item: NDArray[Any]
    period: NDArray[Any]
    quantity: NDArray[Any]

    @classmethod
    def of_columns(
        cls, calendar: Calendar, periods: Sequence[int], rates: Sequence[Sequence[Any]]
    ) -> Flow:
        """From each period's yearly rates, one for each item. None is a blank."""
        import numpy

        table = numpy.nan_to_num(numpy.array(rates, float)) * float(calendar.years)
        column, item = table.nonzero()
        return cls(calendar, item, numpy.array(periods)[column], table[column, item])

    @classmethod
    def together(cls, flows: Sequence[Flow]) -> Flow:
        """On one calendar. Their periods must be of one length."""
        import numpy

        if len(flows) == 1:
            return flows[0]
        calendar = min((flow.calendar for flow in flows), key=lambda each: each.first)
        shifts = [(flow, calendar.period_of(flow.calendar.first)) for flow in flows]
        return cls(
            replace(calendar, count=max(shift + flow.calendar.count for flow, shift in shifts)),
            numpy.concatenate([flow.item for flow in flows]),
            numpy.concatenate([flow.period + shift for flow, shift in shifts]),
            numpy.concatenate([flow.quantity for flow in flows]),
        )

    def where(self, kept: NDArray[Any]) -> Flow:
        if kept.all():
            return self
        return Flow(self.calendar, self.item[kept], self.period[kept], self.quantity[kept])

    def until(self, count: int) -> Flow:
        """Only the first periods."""
        return replace(
            self.where(self.period < count), calendar=replace(self.calendar, count=count)
        )

    def renumbered(self, items: Sequence[int], factors: Sequence[float]) -> Flow:
        """Each item becomes another, or none if that is -1; and its quantities are multiplied."""
        import numpy

        item = numpy.array(items, numpy.int32)[self.item]
        quantity = self.quantity * numpy.array(factors)[self.item]
        return Flow(self.calendar, item, self.period, quantity).where(item >= 0)

    def first_sales(self, count: int) -> NDArray[Any]:
        """Each item's first period with a sale, or the number of periods."""
        import numpy

        sales, first = self.where(self.quantity > 0), numpy.full(count, self.calendar.count)
        numpy.minimum.at(first, sales.item, sales.period.astype(first.dtype))
        return first

    def totals(self, count: int) -> NDArray[Any]:
        import numpy

        return numpy.bincount(self.item, self.quantity, count)


class Rate(NamedTuple):
    """One item's demand. Rates are for a year.

    Attributes:
        mean: Net of returns, and so perhaps not above 0.
        spread: The standard deviation of a year's demand, if there are periods enough.
        periods: How many the mean is over.
        recent: The mean of the latest ones.
        recent_periods: How many those are; 0 if the item's history is too short to compare.
    """

    mean: float
    spread: float | None
    periods: int
    recent: float
    recent_periods: int


def rates(flow: Flow, count: int, *, from_first_sale: bool) -> list[Rate]:
    """One for each of `count` items. A period with no line is a zero."""
    import numpy

    calendar, years = flow.calendar, float(flow.calendar.years)
    first = _first_sales(flow, count) if from_first_sale else numpy.zeros(count, int)
    flow = flow.where(flow.period >= first[flow.item])  # an earlier return is of an earlier sale
    periods = calendar.count - first
    window = max(min(round(RECENT_DAYS / DAYS_PER_YEAR / years), calendar.count // 3), 1)
    recent = flow.where(flow.period >= calendar.count - window).totals(count) / (window * years)
    mean = flow.totals(count) / (numpy.maximum(periods, 1) * years)
    compared = numpy.where(periods > window, window, 0)
    spreads = [None if x != x else x for x in _spreads(flow, periods).tolist()]
    columns = mean.tolist(), spreads, periods.tolist(), recent.tolist(), compared.tolist()
    return list(map(Rate, *columns))


def _first_sales(flow: Flow, count: int) -> NDArray[Any]:
    import numpy

    calendar, first = flow.calendar, flow.first_sales(count)
    if calendar.days != 1:
        return first
    sales, last = flow.where(flow.quantity > 0), numpy.full(count, -1)
    period = sales.period.astype(last.dtype)
    # A sale or two in the last days would otherwise count as that much every day.
    numpy.maximum.at(last, sales.item, period)
    between = (period > first[sales.item]) & (period < last[sales.item])
    is_rare = (numpy.bincount(sales.item[between], minlength=count) == 0) & (last >= 0)
    earliest = max(calendar.count - RECENT_DAYS, 0)
    return numpy.where(is_rare, numpy.minimum(first, earliest), first)


def _spreads(flow: Flow, periods: NDArray[Any]) -> NDArray[Any]:
    """Days are added up to weeks, so that the weekend is not taken for chance."""
    import numpy

    step = numpy.where((flow.calendar.days == 1) & (periods >= 7 * _FEWEST_WEEKS), 7, 1)
    buckets, width = periods // step, flow.calendar.count
    bucket = (width - 1 - flow.period) // step[flow.item]  # back from the end: the last is whole
    whole = bucket < buckets[flow.item]
    cells, cell_of = numpy.unique(
        (flow.item * numpy.int64(width) + bucket)[whole], return_inverse=True
    )
    sums, item = numpy.bincount(cell_of, flow.quantity[whole], len(cells)), cells // width
    with numpy.errstate(invalid="ignore", divide="ignore"):
        mean = numpy.bincount(item, sums, len(periods)) / buckets
        empty = buckets - numpy.bincount(item, minlength=len(periods))
        squares = numpy.bincount(item, (sums - mean[item]) ** 2, len(periods)) + empty * mean**2
        spread = numpy.sqrt(squares / (buckets - 1) / (step * float(flow.calendar.years)))
    # What is left of a constant demand is rounding.
    return numpy.where(buckets > 1, numpy.where(spread < 1e-9 * abs(mean), 0, spread), numpy.nan)
