"""Columns that each hold one period's demand, and the periods that they stand for."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from pyomo_models.inputs.tables import dates
from pyomo_models.inputs.tables.dates import SPAN_WORDS, Date, Period, Span, Undated
from pyomo_models.inputs.tables.headers.meaning import SPAN_YEARS
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.periods import (
    Calendar,
    calendar_of,
    forecast_calendar,
    place_in_year,
)
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.stages import Headers, Meaning, Series
from pyomo_models.inputs.tables.vocabulary import says, vocabulary
from pyomo_models.inputs.text import unaccented
from pyomo_models.inputs.units import MONTH, Measure

_FEWEST_PERIODS = 3
"""A lone `May` or `Q1` could be anything."""


def numbered_months(sheet: Sheet, schema: Schema, left: Collection[int]) -> dict[int, Meaning]:
    texts, months = [text.strip() for text in sheet.header], [str(n) for n in range(1, 13)]
    if "demand" not in schema.roles or "13" in texts:
        return {}
    month = Meaning((schema["demand"],), Measure(period=MONTH), part=("", float(MONTH)))
    starts = [at for at in reversed(range(len(texts))) if texts[at : at + 12] == months]
    return {at: month for start in starts for at in range(start, start + 12) if at not in left}


def find_series(headers: Headers) -> Series | None:
    """The likeliest. Its columns' meanings get the length of its periods."""
    if not (groups := _candidates(headers)):
        return None
    columns, meanings = groups[0], headers.meanings
    series = _in_time(headers, columns)._replace(rivals=[group[0] for group in groups[1:]])
    for at in columns:
        measure = meanings[at].measure._replace(period=series.calendar.years)
        meanings[at] = meanings[at]._replace(measure=measure)
    return series


def _candidates(headers: Headers) -> list[list[int]]:
    """Those of the shortest period, months before their quarters, unless one column says all."""
    meanings, texts = headers.meanings, headers.sheet.header
    groups: dict[object, list[int]] = defaultdict(list)
    for at, meaning in meanings.items():
        if meaning.part and meaning.role == "demand":
            groups[meaning.part].append(at)
    # To map one column of a series is to choose the series.
    if mapped := [at for g in groups.values() if any(meanings[x].mapped for x in g) for at in g]:
        return [mapped]
    if headers.surely_gives("demand"):
        return []
    named = {at for at, text in enumerate(texts) if "demand" in text.lower()}
    found = [g for g in groups.values() if len(g) >= _FEWEST_PERIODS or g[0] in named]
    shortest = min((meanings[g[0]].measure.period or 1 for g in found), default=None)
    return [g for g in found if meanings[g[0]].measure.period == shortest]


def _in_time(headers: Headers, columns: list[int]) -> Series:
    """By their dates if each has its own, and else from left to right."""
    texts = [headers.sheet.header[at] for at in columns]
    labels, doubt = list(map(_date_in, texts)), None
    ways = dates.date_readings(labels, headers.options.dates)
    found = min(ways.values(), key=lambda way: _gaps(way))
    if len(ways) > 1:
        doubt = dates.which_order(labels, ways, f"{texts[0]}' to '{texts[-1]}")
    if _gaps(found)[0] > len(found) and (days := _days_with_no_year(labels)):
        calendar = replace(calendar_of(days), dated=False, opens=days[0].start)
        return Series(columns, [calendar.period_of(x.start) for x in days], calendar)
    periods = [each for each in found if type(each) is Period]
    if len(set(periods)) == len(columns):
        options, ending = headers.options, says(texts[0], "ending")
        calendar = calendar_of(periods, by_their_ends=ending)
        if options.for_dates and max(periods).start >= options.day:
            calendar = forecast_calendar(periods, options.day, by_their_ends=ending)
        # The same month of three years is no history with 22 empty months.
        if calendar.days or calendar.count == len(columns):
            places = [calendar.period_of(each.start) for each in periods]
            return Series(columns, places, calendar, doubt)
    years = headers.meanings[columns[0]].measure.period
    span: Span = next((x for x, length in SPAN_YEARS.items() if length == years), "month")
    first = found[0]
    opens = (
        place_in_year(first, texts[0]) if type(first) is Undated and first.span == span else None
    )
    return Series(columns, range(len(columns)), Calendar.undated(span, len(columns), opens))


def _gaps(way: Sequence[dates.Reading]) -> tuple[int, float]:
    """How many periods have no column; and, so that months beat days, minus their length."""
    periods = {each for each in way if type(each) is Period}
    if len(periods) < len(way):
        return 10**9, 0
    calendar = calendar_of(periods)
    return calendar.count - len(periods), -float(calendar.years)


def _date_in(header: str) -> str:
    """Without the words around it, as in `Sales Mar 24` or `Week ending 5/1/2024`."""
    months, text = vocabulary().months, unaccented(header).lower()
    has_day = len(re.findall(r"\d+", text)) > 2 or any(x in months for x in re.split(r"\W", text))
    kept = months.keys() | (() if has_day else SPAN_WORDS)
    return re.sub(r"[a-z]+", lambda word: word[0] if word[0] in kept else " ", text).strip()


def _days_with_no_year(labels: Sequence[str]) -> list[Period]:
    """`Jan 12, Jan 19, Jan 26` are weeks, and not three Januaries."""
    if not all(re.fullmatch(r"\W*(\d\d?\W*[a-z]+|[a-z]+\W*\d\d?)\W*", x) for x in labels):
        return []
    for start in (2001, 2004, 2003):  # the last two for a leap day
        read = dates.date_readings([f"{x} 2004" for x in labels]).popitem()[1]
        days = [x.start for x in read if not isinstance(x, Undated | None) and x.span == "day"]
        turns = itertools.accumulate((b < a for a, b in itertools.pairwise(days)), initial=start)
        try:
            found = [
                Period(Date(year, x.month, x.day)) for x, year in zip(days, turns, strict=False)
            ]
        except ValueError:
            continue
        if len(found) == len(labels) and calendar_of(found).count <= 1.5 * len(found):
            return found
    return []
