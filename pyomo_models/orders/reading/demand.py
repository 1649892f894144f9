"""Each item's demand by period: the forecast that is given or made, or else its mean."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.record import Track
from pyomo_models.inputs.tables.dates import said
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.orders.history import edges
from pyomo_models.orders.reading.articles import refuse
from pyomo_models.orders.reading.history import Sales
from pyomo_models.orders.timeline import MOST_YEARS_BEYOND, Array, Date, Timeline, shared_out


def demands(items: Items, timeline: Timeline, final: bool, sales: Sales) -> dict[int, Array]:
    """By row. Each goes on beyond the last period as far as its forecast does."""
    _refuse_shared(items)
    lives = [flat.get("max_cycle", 0) / timeline.years for _, flat in items.valid.values()]
    forecasts = items.tracks.get("forecast", {})
    learnt = sales.demands(timeline.longer_for(numpy.array(lives)).starts)
    found: dict[int, Array] = {}
    alike = defaultdict[tuple[int, ...], list[int]](list)
    for row, (_, flat) in items.valid.items():
        if row in forecasts:
            alike[tuple(id(each.flow) for each in forecasts[row])].append(row)
        elif row not in learnt:
            found[row] = numpy.full(timeline.count, flat["demand"] * timeline.years)
    if rows := [row for row in found if not items.valid[row][1]["demand"]]:
        text = "It has no demand, so it is bought only for a safety stock."
        items.reading.warn("no demand", text, rows)
    if alike and (rows := [row for row in found if items.valid[row][1]["demand"]]):
        text = "It has no forecast, so its demand is spread evenly."
        items.reading.warn("not in the forecast", text, rows)
    for rows in alike.values():
        found.update(zip(rows, _from_forecast(items, rows, timeline, final), strict=True))
    return found | learnt


def _refuse_shared(items: Items) -> None:
    """Two rows that each took all of one item's forecast, or its open orders, would double it."""
    for kind in ("forecast", "open_orders"):
        rows_of = defaultdict[object, list[int]](list)
        for row, (track, *_) in items.tracks.get(kind, {}).items():
            if row in items.valid:
                # Rows with different demands share their open orders out.
                rows_of[id(track.flow), track.item, items.valid[row][1]["demand"]].append(row)
        for rows in (rows for rows in rows_of.values() if rows[1:]):
            source = items.tracks[kind][rows[0]][0].source
            cause = f"the item is on several rows, and each would get all its lines in {source}"
            for row in rows:
                refuse(items, row, InputError(cause, "Keep one row"))


def _from_forecast(items: Items, rows: Sequence[int], timeline: Timeline, final: bool) -> Array:
    """These rows are in the same tables."""
    by_table = list(zip(*(items.tracks["forecast"][row] for row in rows), strict=True))
    calendars = [_dated(items, tracks[0], timeline) for tracks in by_table]
    end = max(each.start(each.count) for each in calendars)
    longest = timeline.longer_for(numpy.array([MOST_YEARS_BEYOND / timeline.years]))
    starts = longest.starts[: max(longest.period_of(end), timeline.count) + 1]
    demand = numpy.zeros((len(rows), len(starts) - 1))
    is_covered = numpy.zeros(starts[-1] - starts[0], bool)
    for tracks, calendar in zip(by_table, calendars, strict=True):
        demand += _spread(tracks, calendar, starts)
        first, last = (calendar.start(x).toordinal() - starts[0] for x in (0, calendar.count))
        is_covered[max(first, 0) : max(last, 0)] = True
    for at in numpy.flatnonzero(demand.min(1) < 0).tolist():
        day = said(Date.fromordinal(starts[(demand[at] < 0).argmax()]))
        cause = f"its forecast for the {timeline.period} from {day} is negative"
        refuse(items, rows[at], InputError(cause, "Give 0 or more"))
    if not final:
        bare = numpy.add.reduceat(~is_covered, starts[:-1] - starts[0], dtype=int)
        means = [items.valid[row][1]["demand"] if row in items.valid else 0 for row in rows]
        demand += numpy.outer(means, bare / numpy.diff(starts) * timeline.years)
    source = by_table[0][0].source
    _doubt_cover(items, source, is_covered[: starts[timeline.count] - starts[0]], timeline, final)
    if final and end > timeline.start(timeline.count + 1):
        text = (
            f"{source} goes on to {said(Date.fromordinal(end.toordinal() - 1))}, but with --final "
            "nothing is bought for the time after the plan. To cover it, raise --periods."
        )
        items.reading.warn("a forecast beyond the plan", text)
    return demand


def _dated(items: Items, track: Track, timeline: Timeline) -> Calendar:
    """A whole year that is named by its months, or its quarters, comes round again."""
    typed = track.flow.calendar
    calendar = typed.placed(timeline.today)
    if typed.dated and typed.count == typed.days == 1 and timeline.period != "day":
        length = (7, 0) if timeline.period == "week" else (0, 1)
        calendar = Calendar(typed.first, 1, *length, day=typed.first.day)
        text = f"{track.source} has only one date, so it was read as {calendar}."
        items.reading.warn("a forecast of one date", text)
    elif not typed.dated:
        text = f"{track.source} names no year, so it was read as {calendar}"
        if typed.opens and typed.years * typed.count == 1:
            text, years = f"{text}, and as the same in later years", timeline.years * timeline.count
            calendar = replace(calendar, count=typed.count * (int(years) + 2))
        items.reading.warn("a forecast with no dates", f"{text}. If that is wrong, give it dates.")
    return calendar


def _spread(tracks: Sequence[Track], calendar: Calendar, starts: Array) -> Array:
    """By track and period. Each quantity is spread evenly over the days that it covers."""
    flow = tracks[0].flow
    first, last = (calendar.period_of(Date.fromordinal(x)) for x in starts[[0, -1]])
    periods = numpy.arange(max(first, 0), min(last + 1, calendar.count))
    if not len(periods):
        return numpy.zeros((len(tracks), len(starts) - 1))
    # Only the periods that the plan meets, since one stray date can make a calendar very long.
    typed, column_of = numpy.unique(periods % flow.calendar.count, return_inverse=True)
    numbers, row_of = numpy.unique([each.item for each in tracks], return_inverse=True)
    flow = flow.where(numpy.isin(flow.item, numbers) & numpy.isin(flow.period, typed))
    table = numpy.zeros((len(numbers), len(typed)))
    cells = numbers.searchsorted(flow.item), typed.searchsorted(flow.period)
    numpy.add.at(table, cells, flow.quantity)
    days = edges(calendar, periods[0], periods[-1] + 1)
    return numpy.asarray(shared_out(table[:, column_of], days, starts)[row_of])


def _doubt_cover(
    items: Items, source: str, is_covered: Array, timeline: Timeline, final: bool
) -> None:
    if is_covered.all():
        return
    days = (~is_covered).nonzero()[0] + timeline.starts[0]
    runs = numpy.split(days, (numpy.diff(days) > 1).nonzero()[0] + 1)
    gaps = [f"from {said(Date.fromordinal(x[0]))} to {said(Date.fromordinal(x[-1]))}" for x in runs]
    taken = "0, as the plan is --final" if final else "each item's mean"
    text = f"{source} has no forecast {', nor '.join(gaps)}. There the demand is {taken}."
    items.reading.warn("days with no forecast", text)
