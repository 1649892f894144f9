"""Periods of one length, one after another; and which of them a table's dates stand for."""

from __future__ import annotations

import datetime
import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction

from pyomo_models.inputs.tables.dates import Date, Period, Span, said
from pyomo_models.inputs.units import DAY, MONTH

_LENGTHS: dict[Span, tuple[int, int]] = {
    "day": (1, 0),
    "week": (7, 0),
    "month": (0, 1),
    "quarter": (0, 3),
    "year": (0, 12),
}
_NO_YEAR = Date(2001, 1, 1)
_ONE_DAY = datetime.timedelta(1)


@dataclass(frozen=True)
class Calendar:
    """`count` periods from `first`, each of some `days` or else of some `months`.

    If it is not `dated`, the table named no year, and `first` means nothing.
    """

    first: Date
    count: int
    days: int = 0
    months: int = 0
    dated: bool = True

    @classmethod
    def undated(cls, span: Span, count: int) -> Calendar:
        return cls(_NO_YEAR, count, *_LENGTHS[span], dated=False)

    @property
    def years(self) -> Fraction:
        """The length of one period."""
        return self.days * DAY + self.months * MONTH

    @property
    def noun(self) -> str:
        names = {length: span for span, length in _LENGTHS.items()}
        return names.get((self.days, self.months)) or f"{self.days}-day period"

    def start(self, period: int) -> Date:
        if self.days:
            return self.first + datetime.timedelta(period * self.days)
        years, month = divmod(self.first.month - 1 + period * self.months, 12)
        return Date(self.first.year + years, month + 1, 1)

    def period_of(self, day: Date) -> int:
        if self.days:
            return (day - self.first).days // self.days
        return (12 * (day.year - self.first.year) + day.month - self.first.month) // self.months

    def finished_by(self, today: Date) -> int:
        """How many of its periods are over."""
        return min(max(self.period_of(today), 0), self.count) if self.dated else self.count

    def some(self, count: int) -> str:
        return f"{count:,} {self.noun}{'' if count == 1 else 's'}"

    def __str__(self) -> str:
        dates = f", from {said(self.first)} to {said(self.start(self.count) - _ONE_DAY)}"
        return self.some(self.count) + (dates if self.dated else "")


def calendar_of(periods: Collection[Period], *, by_their_ends: bool = False) -> Calendar:
    """The periods that these stand for. Days a week or a month apart are weeks or months.

    Args:
        periods: At least one.
        by_their_ends: Whether a week is named by its last day.

    Examples:
        >>> print(calendar_of([Period(Date(2024, month, 28)) for month in (1, 2, 3)]))
        3 months, from 1 January 2024 to 31 March 2024
    """
    days, spans = sorted({each.start for each in periods}), {each.span for each in periods}
    if len(spans) == 1 and (span := spans.pop()) != "day":
        return _covering(days, *_LENGTHS[span])
    gaps = [(later - day).days for day, later in itertools.pairwise(days)]
    if len(gaps) > 1 and (step := math.gcd(*gaps)) % 7 == 0:
        step = step if step <= 28 and 3 * gaps.count(step) > 2 * len(gaps) else 7
        weeks = _covering(days, step, 0)
        return replace(weeks, first=weeks.first - (step - 1) * by_their_ends * _ONE_DAY)
    for span in ("year", "quarter", "month", "week") if gaps else ():
        monday = days[0] - days[0].weekday() * _ONE_DAY
        calendar = _covering([monday, *days] if span == "week" else days, *_LENGTHS[span])
        if _has_one_day_each(calendar, days, min(gaps)):
            return calendar
    return _covering(days, 1, 0)


def _covering(days: list[Date], length: int, months: int) -> Calendar:
    first = days[0].replace(day=1) if months else days[0]
    calendar = Calendar(first, 0, length, months)
    return replace(calendar, count=calendar.period_of(days[-1]) + 1)


def _has_one_day_each(calendar: Calendar, days: list[Date], least_gap: int) -> bool:
    """Whether the days label its periods, as the first working day of each month does."""
    if least_gap * DAY < 0.7 * calendar.years or len(set(map(calendar.period_of, days))) < len(
        days
    ):
        return False
    at_an_edge = all(day.day == 1 for day in days) or all((x + _ONE_DAY).day == 1 for x in days)
    is_full = len(days) > 2 and 4 * len(days) > 3 * calendar.count
    return is_full or (at_an_edge and (calendar.months == 1 or len(days) == calendar.count))
