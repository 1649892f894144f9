"""The stretch of history that is replayed, and the demand that came in it."""

import datetime
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy

from pyomo_models.orders.history import History, Learnt
from pyomo_models.orders.problem import OrderProblem, by_history
from pyomo_models.orders.rhythm import Rhythm
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Array, Date, Timeline


class Course:
    """What all policies share. Arrays have a row for each item, over all suppliers.

    Args:
        problem: The items, each with a `past`, and the periods of the first plan.
        count: The periods to replay.

    Attributes:
        supplies: Each supplier's prices, calendar and ways to pay over those periods.
        demand: By period. There is none before the item's `entry`, nor with net returns.
        unseen: The item's demand before its entry.
        first_sale: The day, as an ordinal.
        entry: The first period by whose start that sale is known; or `count`.
        arrival: By period, the first one that its order serves; `count` if there is none.
        order_days: By supplier and period, whether its calendar has it.
    """

    def __init__(self, problem: OrderProblem, count: int) -> None:
        self.problem, self.count = problem, count
        self.timeline = timeline = replace(problem.timeline, count=count)
        self.rhythm = Rhythm(problem.suppliers, problem.timeline)
        self.articles = self.rhythm.articles
        self._places = by_history(self.articles)
        self.first_sale, known = numpy.zeros((2, len(self.articles)), int)
        for history, (rows, items) in self._places.items():
            self.first_sale[rows], known[rows] = (days[items] for days in history.first_sales())
        self.entry, sold = timeline.first_from(known), self.sold(timeline.starts)
        self.demand = sold * (self.entry[:, None] <= numpy.arange(count))
        self.unseen = (sold - self.demand).sum(1)
        nothing = numpy.zeros(count)
        self.supplies = [
            Supply(
                replace(x, articles=[replace(y, demand=nothing) for y in x.articles]),
                timeline,
                False,
            )
            for x in problem.suppliers
        ]
        self.arrival = numpy.concatenate([each.arrival for each in self.supplies])
        self.order_days = numpy.array([each.order_days for each in self.supplies])
        self.keep = numpy.concatenate([each.keep for each in self.supplies])
        self.life = numpy.concatenate([each.life for each in self.supplies])

    def first_served(self, item: int, period: int) -> Date:
        """The start of the first period that an order serves, also beyond the last."""
        timeline = self.timeline
        delivery = timeline.start(period) + datetime.timedelta(self.articles[item].lead_days)
        starts = map(timeline.start, itertools.count(int(self.arrival[item, period])))
        return next(day for day in starts if day >= delivery)

    def sold(self, starts: Array) -> Array:
        """Between each two of these days."""
        found = numpy.zeros((len(self.articles), len(starts) - 1))
        for history, (rows, items) in self._places.items():
            found[rows] = history.sold(starts)[items]
        return numpy.maximum(found, 0)

    def forecasts(self) -> Iterator[tuple[Timeline, dict[History, Learnt], Array]]:
        """For each period: its plan's periods, what was known by then, and the forecast."""
        for t in range(self.count):
            timeline = replace(self.problem.timeline, today=self.timeline.start(t))
            starts = timeline.longer_for(self.rhythm.life).starts
            demand, known = numpy.zeros((len(self.articles), len(starts) - 1)), {}
            for history, (rows, items) in self._places.items():
                if learnt := history.known_on(timeline.today):
                    known[history], demand[rows] = learnt, learnt.demand(starts)[items]
            yield timeline, known, demand
