"""Dates and periods as people write them: `5 Jan 24`, `01/05/2024`, `2024-W03`, `Q1 2024`.

A column is read as a whole, since one `13/02/2024` tells how all its cells are meant. dateutil
reads each cell alone, and knows neither periods nor the months of other languages.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.reading import Choice, Unsettled
from pyomo_models.inputs.tables.vocabulary import vocabulary
from pyomo_models.inputs.text import unaccented

Order = Literal["dmy", "mdy", "ymd"]
Span = Literal["day", "week", "month", "quarter", "year"]
Date = datetime.date
ORDERS: dict[Order, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SPAN_WORDS: dict[str, Span] = {
    **dict.fromkeys(("d", "day", "tag", "jour", "dia"), "day"),
    **dict.fromkeys(("w", "wk", "week", "kw", "cw", "woche", "semaine", "semana", "sem"), "week"),
    **dict.fromkeys(("m", "month", "monat", "mois", "mes"), "month"),
    **dict.fromkeys(("q", "qtr", "quarter", "quartal", "trimestre"), "quarter"),
}
_SERIAL_ZERO = Date(1899, 12, 30)
_SERIALS = range(20_000, 80_000)
"""A spreadsheet's count of days, from 1954 to 2119."""
_TIME = re.compile(r"[\st,]*(?<!\d)\d\d?:\d\d.*")
_WEEKDAY = re.compile(r"^(?!month)(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_FILLER = ("de", "del", "of", "st", "nd", "rd", "th", "er")


class Period(NamedTuple):
    """A day, or the first day of a longer span."""

    start: Date
    span: Span = "day"


class Undated(NamedTuple):
    """A period with no year, such as `March` or `Week 7`."""

    number: int
    span: Span


Reading = Period | Undated | None
"""None for a cell that is no date."""


def read_day(text: str | Date, place: str) -> Date:
    """The date in a flag, which must leave no doubt."""
    found = set(_readings(text).values())
    if len(found) != 1 or not isinstance(one := found.pop(), Period) or one.span != "day":
        raise InputError(f"{str(text)[:40]} is not a clear date", "Write it like 2027-01-04", place)
    return one.start


def read_dates(cells: Sequence[Any], header: str, order: Order | None = None) -> list[Reading]:
    """What each cell says.

    Raises:
        Unsettled: If day and month could be swapped, and no `order` is given.
    """
    ways = date_readings(cells, order)
    if len(ways) > 1:
        raise which_order(cells, ways, header)
    return next(iter(ways.values()))


def date_readings(cells: Sequence[Any], order: Order | None = None) -> dict[Order, list[Reading]]:
    """The column under each order that fits it best. There is one, unless they differ."""
    found = list(map(_readings, cells))
    ways: dict[Order, list[Reading]] = {
        x: [each.get(x) or each.get("") for each in found] for x in ORDERS
    }
    fewest = min(way.count(None) for way in ways.values())
    if order and ways[order].count(None) == fewest:
        return {order: ways[order]}
    ways = {x: way for x, way in ways.items() if way.count(None) == fewest}
    # 24-01-15 is taken for a year first only if the others would scatter it over the decades.
    if "ymd" in ways and len(ways) > 1:
        years = {
            x: len({p.start.year for p in way if type(p) is Period}) for x, way in ways.items()
        }
        is_tighter = 3 * years.pop("ymd") < min(years.values())
        ways = {x: way for x, way in ways.items() if (x == "ymd") == is_tighter}
    if "dmy" in ways and not any(re.search(r"\d[-/ ]\d+[-/ ]\d", str(x)) for x in cells):
        return {"dmy": ways["dmy"]}  # with points, as in 01.02.2024, the day is first everywhere
    first, *others = ways
    return ways if any(ways[x] != ways[first] for x in others) else {first: ways[first]}


def which_order(cells: Sequence[Any], ways: dict[Order, list[Reading]], header: str) -> Unsettled:
    """The question for a column that `date_readings` found several ways to read."""
    cell, *read = next(x for x in zip(cells, *ways.values(), strict=True) if x[1] != x[2])
    days = " or ".join(said(x.start) for x in read if type(x) is Period)
    choices = [Choice(ORDERS[order], "--dates", order) for order in ways]
    return Unsettled(f"in {header.strip()!r}, {str(cell).strip()} could be {days}", choices)


def is_date(cell: Any, *, yearless: bool = False) -> bool:
    """Whether it can be nothing but a date or a period. A bare number can.

    With `yearless`, `5 Jan` is one too.
    """
    if isinstance(cell, str):
        if re.fullmatch(r"\s*[\d.,]+\s*", cell) and cell.count(".") != 2:
            return False
        return bool(_readings(cell) or (yearless and _readings(f"{cell} 2004")))
    return isinstance(cell, Date)


def said(day: Date) -> str:
    return f"{day.day} {day:%B %Y}"


def _readings(cell: Any) -> dict[str, Period | Undated]:
    """By the order of day, month and year; under "" if that does not matter."""
    value = cell.value if type(cell) is Formatted else cell
    if isinstance(value, Date):
        return {"": Period(Date(value.year, value.month, value.day))}
    if isinstance(value, float) and 0 < value < 1e8:
        value = int(value) if value.is_integer() or value >= _SERIALS.start else value
    if value is None or len(text := str(value).strip()) > 60:
        return {}
    text = _WEEKDAY.sub("", _TIME.sub("", unaccented(text).lower()))
    if re.fullmatch(r"\d{5,}\.\d+", text):
        text = text.partition(".")[0]
    parts = [x for x in re.findall(r"\d+|[a-z]+", text) if x not in _FILLER]
    numbers, words = [x for x in parts if x.isdecimal()], [x for x in parts if x.isalpha()]
    try:
        if len(numbers) == 3 and not words:
            return _day_month_year(numbers)
        found = _with_word(words[0], numbers) if len(words) == 1 else None
        found = found if words else _of_numbers(numbers)
    except (ValueError, OverflowError):
        return {}
    return {"": found} if found else {}


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (1900 if digits >= "70" else 2000)
    if len(digits) != 4 or not (1890 <= int(digits) < 2200 or digits[1:] == "999"):
        raise ValueError(digits)  # 2999 and 9999 are how systems write "for ever"
    return int(digits)


def _day_month_year(numbers: list[str]) -> dict[str, Period | Undated]:
    first, second, third = numbers
    if len(first) == 4:
        return {"": Period(Date(_year(first), int(second), int(third)))}
    ways = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if len(first) == len(third) == 2:
        ways["ymd"] = first, second, third
    found: dict[str, Period | Undated] = {}
    for order, (year, month, day) in ways.items():
        try:
            found[order] = Period(Date(_year(year), int(month), int(day)))
        except ValueError:
            continue
    return found


def _of_numbers(numbers: list[str]) -> Period | None:
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return Period(Date(_year(year), int(month), 1), "month") if len(year) == 4 else None
    if len(numbers) != 1:
        return None
    if len(digits := numbers[0]) == 8:
        return Period(Date(_year(digits[:4]), int(digits[4:6]), int(digits[6:])))
    if len(digits) == 6:
        return Period(Date(_year(digits[:4]), int(digits[4:]), 1), "month")
    if len(digits) == 4:
        return Period(Date(_year(digits), 1, 1), "year")
    return (
        Period(_SERIAL_ZERO + datetime.timedelta(int(digits))) if int(digits) in _SERIALS else None
    )


def _with_word(word: str, numbers: list[str]) -> Period | Undated | None:
    if month := vocabulary().months.get(word):
        if len(numbers) == 2:
            day, year = sorted(numbers, key=lambda digits: len(digits) == 4)
            return Period(Date(_year(year), month, int(day)))
        if len(numbers) == 1:
            return Period(Date(_year(numbers[0]), month, 1), "month")
        return None if numbers else Undated(month, "month")
    if not (span := SPAN_WORDS.get(word)) or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        return Undated(int(numbers[0]), span) if 0 < int(numbers[0]) < 10_000 else None
    number, year = sorted(numbers, key=lambda digits: len(digits) == 4)
    return in_year(Undated(int(number), span), _year(year))


def in_year(period: Undated, year: int) -> Period:
    """Weeks are those of ISO 8601. Raises `ValueError` if the year has no such period."""
    number, span = period
    if span == "week":
        # Other calendars have a week 53 in more years; it then runs on from week 52.
        late = datetime.timedelta(7 * (number == 53))
        return Period(Date.fromisocalendar(year, number - (number == 53), 1) + late, span)
    if span == "day":
        return Period(Date(year, 1, 1) + datetime.timedelta(number - 1))
    return Period(Date(year, number if span == "month" else 3 * number - 2, 1), span)
