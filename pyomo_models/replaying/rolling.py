"""The plan, made anew in each period from what was known then. Only that day's orders go."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy

from pyomo_models.bulk.workers import Workers
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.service import Protection
from pyomo_models.orders.solving import chunks_of
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Array, Timeline
from pyomo_models.replaying.course import Course
from pyomo_models.replaying.rules import Rule, levels_for, orders_by
from pyomo_models.replaying.store import Store

_EFFORT = Effort.least()._replace(has_bound=False)


class Rolled(NamedTuple):
    """The plan's run.

    Attributes:
        rules: Reorder rules on the same forecasts and errors.
        unmet: For each time that a supplier had no plan, the position of its first item.
        bare: The share of the demand that met no safety stock.
    """

    store: Store
    rules: list[Rule]
    unmet: list[int]
    bare: float


def roll(course: Course, workers: Workers, advance: Callable[[], None]) -> Rolled:
    store, rules, unmet, bare = Store(course, numpy.zeros(len(course.articles))), [], [], 0.0
    for t, (timeline, learnt, demand) in enumerate(course.forecasts()):
        protection = Protection(course.rhythm, demand[:, : timeline.count], learnt)
        ordering, deviation = (
            protection.ordering,
            protection.spread / numpy.sqrt(protection.exposed),
        )
        rules.append(levels_for(ordering, protection.rate, deviation, protection.mean))
        bare += float(course.demand[:, t] @ (protection.stocks == 0))
        store.opening[course.entry == t] = _half_way(protection)[course.entry == t]
        store.open(t)
        suppliers = protection.suppliers(list(_articles(store, t, demand)), timeline)
        packs = numpy.zeros(len(demand))
        for rows, lines in _todays_lines(course, t, timeline, suppliers, workers):
            if lines is None:  # the buyer would still order what can be had
                unmet.append(int(rows[0]))
                position = store.position(t) - protection.stocks
                lines = orders_by(course.rhythm, rules[-1][0], position, course.entry <= t)[rows]
            packs[rows] = lines
        store.close(t, packs)
        advance()
    return Rolled(store, list(zip(*rules, strict=True)), unmet, bare / course.demand.sum())


def _half_way(protection: Protection) -> Array:
    """The stock of an item that is half-way through a line, with its open orders come."""
    lead, lot = protection.ordering.lead, protection.lot * (protection.rate > 0)
    return numpy.asarray(numpy.ceil(protection.mean(lead) * lead + lot / 2 + protection.stocks))


def _articles(store: Store, t: int, demand: Array) -> Iterator[Article]:
    course, stock = store.course, store.stock.tolist()
    coming: list[list[OpenOrder]] = [[] for _ in stock]
    for at, period in zip(
        *(store.packs[:, :t] * (course.arrival[:, :t] > t)).nonzero(), strict=True
    ):
        units = float(store.packs[at, period] * course.rhythm.pack[at])
        coming[at].append(OpenOrder(course.first_served(at, int(period)), units))
    for at, article in enumerate(course.articles):
        yield replace(article, demand=demand[at], on_hand=stock[at], open_orders=coming[at])


def _todays_lines(
    course: Course, t: int, timeline: Timeline, suppliers: Sequence[Supplier], workers: Workers
) -> Iterator[tuple[Array, Array | None]]:
    """For each supplier that may get an order: its items' rows, and their packs or None."""
    rows, asked = [], []
    for at, supplier in enumerate(suppliers):
        first = course.rhythm.firsts[at]
        known = numpy.flatnonzero(course.entry[first : first + len(supplier.articles)] <= t)
        if course.order_days[at, t] and len(known) and not supplier.waits:
            rows.append(first + known)
            asked.append(replace(supplier, articles=[supplier.articles[x] for x in known.tolist()]))
    for found in workers.map(_first_lines, list(chunks_of(OrderProblem(timeline, asked)))):
        yield from ((rows[at], lines) for at, lines in found.items())


def _first_lines(task: tuple[OrderProblem, Sequence[int]]) -> dict[int, Array | None]:
    problem, places = task
    supplies = [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]
    found = zip(places, search(supplies, _EFFORT), strict=True)
    return {at: None if each.packs is None else each.packs[:, 0] for at, each in found}
