"""From the tables of a plan to the items and the periods of a replay."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.api import without_collection
from pyomo_models.inputs.tables.dates import read_day, said
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.schema import LEVELS
from pyomo_models.orders.api import no_row_error, refuse_if_unfinished
from pyomo_models.orders.history import History
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.reading import accounts_of, read_items, supplier_of
from pyomo_models.orders.reading.articles import article_of, doubt_articles
from pyomo_models.orders.reading.history import learn, pasts_of
from pyomo_models.orders.reading.horizon import period_of, timeline_for
from pyomo_models.orders.reading.sources import settle_sources
from pyomo_models.orders.request import OrderRequest
from pyomo_models.orders.timeline import YEARS, Array, Date, Timeline
from pyomo_models.replaying.course import Course

OWN_LEVELS = *LEVELS, "current_order"
_FEWEST_PERIODS = 2


@dataclass(frozen=True)
class ReplayRequest(OrderRequest):
    """The options of `replay`."""

    start: Date | str | None = None
    command: ClassVar[str] = "replay"
    extras: ClassVar[tuple[str, ...]] = (*OrderRequest.extras, *OWN_LEVELS)
    dispensable: ClassVar[tuple[str, ...]] = extras


class Prepared(NamedTuple):
    """`own_levels` has a row for each of `OWN_LEVELS`, with NaN where an item has none."""

    items: Items
    course: Course
    own_levels: Array


def prepare(
    source: Any, request: ReplayRequest, workers: Workers, tell: Callable[[Items], None]
) -> Prepared:
    """`tell` gets the tables as they were read, also if they cannot be replayed."""
    start = None if request.start is None else read_day(request.start, "--start")
    with without_collection():
        items = read_items(source, request)
    if not any(x.flow.calendar.dated for x, *_ in items.tracks.get("history", {}).values()):
        tell(items)
        fix = "Give past sales with --history. If they are columns of this table, name it there too"
        raise InputError("no item has a history with dates to replay", fix, items.sheet.source)
    refuse_if_unfinished(items, source, request, tell)
    try:
        return _prepared(items, request, start, workers)
    finally:
        tell(items)


def _prepared(
    items: Items, request: ReplayRequest, start: Date | None, workers: Workers
) -> Prepared:
    if not (pasts := pasts_of(items)):
        raise no_row_error(items, "replayed")
    for row in sorted(items.valid.keys() - pasts.keys()):
        del items.valid[row]
        items.skip(row, "no history", "It has no history, so it is left out of the replay.")
    items.offers[:] = [offers for offers in items.offers if offers[0].row in pasts]
    walked = _periods({each.history for each in pasts.values()}, request, start)
    learn(items, walked.today, pasts, for_all=True)
    settle_sources(items, request, workers, has_stock=False)
    accounts = accounts_of(items)
    at_the_start = replace(request, today=walked.today, period=walked.period)
    timeline = timeline_for(items, accounts, at_the_start, for_minimums=False)
    suppliers, rows = [], list[int]()
    for account in accounts:
        articles = [article_of(items, x, numpy.zeros(0), (), pasts[x]) for x in account.rows]
        suppliers.append(supplier_of(account, articles))
        rows += account.rows
    is_daily = all(each.history.flow.calendar.days == 1 for each in pasts.values())
    doubt_articles(items, timeline, pasts, may_be_daily=is_daily)
    course = Course(OrderProblem(timeline, suppliers), walked.count) if suppliers else None
    if course is None or not course.demand.any():
        cause = f"no item that had sold before has any sales from {said(walked.today)} on"
        raise InputError(cause, "Pass an earlier --start", items.sheet.source)
    return Prepared(items, course, numpy.array([_own_levels(items, row) for row in rows]).T)


def _own_levels(items: Items, row: int) -> tuple[float, float, float]:
    """An ERP system writes 0 for a level that is not set."""
    reorder, top, lot = (items.extras.get(name, {}).get(row, math.nan) for name in OWN_LEVELS)
    if reorder == top == 0:
        reorder = top = math.nan
    if top < reorder:
        text = f"Its max_level of {top:g} is below its reorder_level, and is not used."
        items.remark(row, "a max_level that is too low", text)
    elif top > 0 and math.isnan(reorder):
        items.remark(row, "no reorder_level", "Without a reorder_level, its max_level is not used.")
    return reorder, top if top >= reorder else math.nan, lot


def _periods(
    histories: Collection[History], request: ReplayRequest, start: Date | None
) -> Timeline:
    """Those to replay. They end with the history: by default after a year, or half of it."""
    coarsest = max(histories, key=lambda each: each.flow.calendar.years)
    calendar, source = coarsest.flow.calendar, coarsest.source
    if not len(coarsest.flow.item):
        raise InputError(
            f"it has no sales before {said(request.day)}", "Pass a later --today", source
        )
    length = 0.9 * float(calendar.years)  # of a period that is not much shorter than its own
    fitting = [name for name, years in YEARS.items() if years >= length]
    period = period_of(request) if request.period else "week" if "week" in fitting else "month"
    if period not in fitting:
        cause = f"it has {calendar.noun}s, and so cannot say what sold in a {period}"
        fix = f"Pass --period {fitting[0]}" if fitting else "Give sales by month, week or day"
        raise InputError(cause, fix, source)
    first, end = min(x.flow.calendar.first for x in histories), min(x.end for x in histories)
    days = list(_back_from(Timeline(end, period, 0), first))
    count = min(len(days) // 2, round(1 / YEARS[period]))
    if start is not None:
        count = sum(day >= start for day in days)
    if not _FEWEST_PERIODS <= count <= len(days) - _FEWEST_PERIODS:
        if len(days) < 2 * _FEWEST_PERIODS:
            cause = f"it has only {calendar}, which is too short to learn from and to replay"
            raise InputError(cause, f"Give at least {2 * _FEWEST_PERIODS} {period}s", source)
        span = f"{days[-1 - _FEWEST_PERIODS]} to {days[_FEWEST_PERIODS - 1]}"
        cause = f"{start} leaves too little of {source} to learn from, or to replay"
        raise InputError(cause, f"Give a day from {span}", "--start")
    return Timeline(days[count - 1], period, count)


def _back_from(end: Timeline, first: Date) -> Iterator[Date]:
    """The first days of the whole periods before it, from the latest."""
    back = 1
    while (day := end.start(-back)) >= first:
        yield day
        back += 1
