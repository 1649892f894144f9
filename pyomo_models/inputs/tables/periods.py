"""Periods of one length, one after another; and which of them a table's dates stand for."""

from __future__ import annotations

import calendar as gregorian
import datetime
import itertools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction

from pyomo_models.inputs.tables.dates import Date, Period, Span, Undated, said
from pyomo_models.inputs.tables.vocabulary import vocabulary
from pyomo_models.inputs.text import unaccented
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

    If it is not `dated`, the table named no year, and `first` means nothing. Then `opens` is the
    first period's place in any year, if its label tells. Months start on their `day`.
    """

    first: Date
    count: int
    days: int = 0
    months: int = 0
    dated: bool = True
    day: int = 1
    opens: Undated | Date | None = field(default=None, compare=False)

    @classmethod
    def undated(cls, span: Span, count: int, opens: Undated | None = None) -> Calendar:
        return cls(_NO_YEAR, count, *_LENGTHS[span], dated=False, opens=opens)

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
        return _day_of_month(self.first.year + years, month + 1, self.day)

    def period_of(self, day: Date) -> int:
        if self.days:
            return (day - self.first).days // self.days
        months = 12 * (day.year - self.first.year) + day.month - self.first.month
        is_early = day.day < self.day and day < _day_of_month(day.year, day.month, self.day)
        return (months - is_early) // self.months

    def placed(self, today: Date) -> Calendar:
        """With dates: from `today`, or else in the first year in which it is not over."""
        if self.dated:
            return self
        if not self.opens:
            return replace(self, first=today, day=today.day, dated=True)
        years = range(today.year - 1 - int(self.years * self.count), today.year + 2)
        found = [replace(self, first=_in_year(self.opens, x), dated=True) for x in years]
        if self.years * self.count > 1.05:  # of several years, the first is this one
            return [each for each in found if each.first <= today][-1]
        return next(each for each in found if each.start(each.count) > today)

    def ended_by(self, today: Date) -> Calendar:
        """With dates: up to `today`, or else in the last year in which it is over."""
        if not self.opens:
            ahead = replace(self, first=today, day=today.day, dated=True)
            return replace(ahead, first=ahead.start(-self.count))
        years = range(today.year - 2 - int(self.years * self.count), today.year + 1)
        found = [replace(self, first=_in_year(self.opens, x), dated=True) for x in years]
        return [each for each in found if each.start(each.count) <= today][-1]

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


def forecast_calendar(
    periods: Collection[Period], today: Date, *, by_their_ends: bool = False
) -> Calendar:
    """For a dated plan, in which it matters which days a quantity covers.

    Examples:
        >>> days = [Period(Date(2027, month, 4)) for month in (1, 2)]
        >>> print(forecast_calendar(days, Date(2027, 1, 4)))
        2 months, from 4 January 2027 to 3 March 2027
    """
    found = calendar_of(periods, by_their_ends=by_their_ends)
    days = sorted({each.start for each in periods})
    if len(days) < 2 or any(each.span != "day" for each in periods):
        return found
    gap = (days[-1] - days[0]).days
    is_a_pair = len(days) == 2 and found.days == 1
    is_monthly = found.months or (is_a_pair and 28 <= gap <= 31)
    on_the_day = all(x == _day_of_month(x.year, x.month, today.day) for x in days)
    if is_monthly and on_the_day and not by_their_ends:
        months = Calendar(days[0], 0, months=found.months or 1, day=today.day)
        return replace(months, count=months.period_of(days[-1]) + 1)
    if is_monthly and is_a_pair and days[0].day == days[1].day:
        return _covering(days, 0, 1)
    if is_a_pair and gap % 7 == 0:
        weeks = _covering(days, 7, 0)
        return replace(weeks, first=weeks.first - 6 * by_their_ends * _ONE_DAY)
    return found


def place_in_year(first: Undated, label: str) -> Undated | None:
    """`January`, `Q1` and `Week 14` have one. `Week 1` and `Month 1` only start a count."""
    words = re.findall("[a-z]+", unaccented(label).lower())
    is_named = first.span == "quarter" or any(word in vocabulary().months for word in words)
    most = {"week": 53, "month": 12, "quarter": 4}.get(first.span, 0)
    return first if (1 if is_named else 2) <= first.number <= most else None


def _in_year(opens: Undated | Date, year: int) -> Date:
    if not isinstance(opens, Undated):
        return _day_of_month(year, opens.month, opens.day)
    if opens.span == "week":
        return Date.fromisocalendar(year, 1, 1) + 7 * (opens.number - 1) * _ONE_DAY
    return Date(year, (opens.number - 1) * _LENGTHS[opens.span][1] + 1, 1)


def _day_of_month(year: int, month: int, day: int) -> Date:
    """Or that month's last."""
    return Date(year, month, day if day <= 28 else min(day, gregorian.monthrange(year, month)[1]))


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
