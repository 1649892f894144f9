"""Past sales on their calendar, and the forecast that they gave on any day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy

from pyomo_models.forecasting.forecast import Forecast
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.orders.timeline import Array, Date, shared_out

_DAYS_OF_A_TRUE_YEAR = 365.25
_FEWEST_DAYS_FOR_WEEKS = 28
_MOST_YEARS, _FEWEST_KEPT = 5, 24


@dataclass(frozen=True, eq=False)
class History:
    """The sales of `size` items, on a calendar with dates."""

    source: str
    flow: Flow
    size: int

    @property
    def end(self) -> Date:
        """The day after its last."""
        return self.flow.calendar.start(self.flow.calendar.count)

    def known_on(self, day: Date) -> "Learnt | None":
        """From the periods that are over by then, and from nothing else. None if there are none."""
        calendar = self.flow.calendar
        if not (over := calendar.finished_by(day)):
            return None
        # Days are added up to weeks, back from the end, so that a weekend is not taken for chance.
        step = 7 if calendar.days == 1 and over >= _FEWEST_DAYS_FOR_WEEKS else 1
        count = min(over // step, max(int(_MOST_YEARS / (step * calendar.years)), _FEWEST_KEPT))
        first = over - step * count
        own = replace(calendar, first=calendar.start(first), count=count, days=step * calendar.days)
        return Learnt(own, Forecast(self._table(first, count, step), _per_year(own)))

    def sold(self, starts: Array) -> Array:
        """By item, the net sales between each two of these days."""
        calendar = self.flow.calendar
        first, last = (calendar.period_of(Date.fromordinal(x)) for x in starts[[0, -1]])
        first, end = max(first, 0), min(last + 1, calendar.count)
        if end <= first:
            return numpy.zeros((self.size, len(starts) - 1))
        return shared_out(self._table(first, end - first, 1).T, edges(calendar, first, end), starts)

    def first_sales(self) -> tuple[Array, Array]:
        """For each item, the first day of its first period with a sale, and the day after it."""
        calendar, first = self.flow.calendar, self.flow.first_sales(self.size)
        days = edges(calendar, 0, calendar.count + 1)
        return days[first], days[first + 1]

    def _table(self, first: int, count: int, step: int) -> Array:
        flow = self.flow
        period = (flow.period.astype(numpy.int64) - first) // step
        kept = (period >= 0) & (period < count)
        cells = period[kept] * self.size + flow.item[kept]
        table = numpy.bincount(cells, flow.quantity[kept], count * self.size)
        return table.reshape(count, self.size).astype(float).round(9)


@dataclass(frozen=True, eq=False)
class Learnt:
    """A forecast, and the periods that it was made from."""

    calendar: Calendar
    forecast: Forecast

    def demand(self, starts: Array) -> Array:
        """By item, the forecast between each two of these days. They are after the history."""
        calendar = self.calendar
        first, last = (calendar.period_of(Date.fromordinal(x)) for x in starts[[0, -1]])
        table = self.forecast.demand(last + 1 - first, first - calendar.count)
        return shared_out(table.T, edges(calendar, first, last + 1), starts)

    @cached_property
    def methods(self) -> Sequence[str]:
        return self.forecast.methods()


def edges(calendar: Calendar, first: int, end: int) -> Array:
    """The first days of these periods, and then the day after them."""
    return numpy.array([calendar.start(x).toordinal() for x in range(first, end + 1)])


def _per_year(calendar: Calendar) -> float:
    return _DAYS_OF_A_TRUE_YEAR / calendar.days if calendar.days else 12 / calendar.months
