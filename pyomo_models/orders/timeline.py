"""The periods of a plan. Days are counted as `date.toordinal` counts them."""

import calendar
import datetime
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy
from numpy.typing import NDArray

from pyomo_models.parameters import DAYS_PER_YEAR

Array = NDArray[Any]
Date = datetime.date
PeriodName = Literal["day", "week", "month"]
YEARS: dict[PeriodName, float] = {
    "day": 1 / DAYS_PER_YEAR,
    "week": 7 / DAYS_PER_YEAR,
    "month": 1 / 12,
}
MOST_YEARS_BEYOND = 2
"""How much demand is kept after a plan's end, for shelf lives."""


def months_after(day: Date, count: int) -> Date:
    """The same day of a later month, or that month's last."""
    year, month = divmod(12 * day.year + day.month - 1 + count, 12)
    return Date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def month_end(day: Date) -> Date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


@dataclass(frozen=True)
class Timeline:
    """`count` periods, of which the first starts `today`."""

    today: Date
    period: PeriodName
    count: int

    @property
    def years(self) -> float:
        """The length of one period."""
        return YEARS[self.period]

    def start(self, period: int) -> Date:
        """The first day of any period, also beyond the last."""
        if self.period == "month":
            return months_after(self.today, period)
        return self.today + datetime.timedelta(period * (7 if self.period == "week" else 1))

    @cached_property
    def starts(self) -> Array:
        """Each period's first day, and then the day after the last."""
        return numpy.array([self.start(period).toordinal() for period in range(self.count + 1)])

    def longer_for(self, lives: Array) -> "Timeline":
        """With the further periods that tell what can be sold within these shelf lives."""
        longest = lives[numpy.isfinite(lives)].max(initial=0)
        return replace(
            self, count=self.count + math.ceil(min(longest, MOST_YEARS_BEYOND / self.years))
        )

    def first_from(self, days: Array) -> Array:
        """The first period that starts on or after each day; `count` if there is none."""
        return numpy.minimum(numpy.searchsorted(self.starts, days), self.count)

    def period_of(self, day: Date) -> int:
        """An earlier day counts as the first period, and a later one as `count`."""
        return max(int(numpy.searchsorted(self.starts, day.toordinal(), "right")) - 1, 0)

    def month_of(self, day: Date) -> int:
        """Calendar months are counted from today's."""
        return 12 * (day.year - self.today.year) + day.month - self.today.month

    def month_name(self, month: int) -> str:
        return f"{months_after(self.today, month):%Y-%m}"


def shared_out(table: Array, edges: Array, starts: Array) -> Array:
    """From a column between each two `edges`, to one between each two `starts`. Both are days.

    >>> shared_out(numpy.array([[70.0, 7.0]]), numpy.array([0, 7, 14]), numpy.array([5, 9, 20]))
    array([[22.,  5.]])
    """
    # Each piece lies in one column of the table, and in one of the result.
    cuts = numpy.union1d(starts, edges.clip(starts[0], starts[-1]))
    own = edges.searchsorted(cuts[:-1], "right") - 1
    is_inside, own = (own >= 0) & (own < len(edges) - 1), own.clip(0, len(edges) - 2)
    pieces = table[:, own] * (is_inside * numpy.diff(cuts) / numpy.diff(edges)[own])
    return numpy.add.reduceat(pieces, cuts.searchsorted(starts[:-1]), axis=1)
