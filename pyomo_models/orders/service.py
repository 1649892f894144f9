"""Each item's safety stock for its target, and the orders that a fill rate allows to wait."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy

from pyomo_models.forecasting.calibration import calibrate
from pyomo_models.forecasting.errors import Errors
from pyomo_models.forecasting.safety import deviations, shortage
from pyomo_models.orders.history import History, Learnt
from pyomo_models.orders.problem import Article, Supplier, by_history
from pyomo_models.orders.rhythm import Rhythm
from pyomo_models.orders.supply import SLACK, Supply, order_days
from pyomo_models.orders.timeline import Array, Timeline
from pyomo_models.parameters import DAYS_PER_YEAR

_NEAR_YEARS = 0.25
"""A usual line is for the mean demand of so long after the lead time."""
_RECORD_YEARS, _FEWEST_PERIODS = 1.25, 24
_LEAST_OF_A_WAIT = 0.6
"""Today's order lasts so much of the usual time. The plan's periods seldom divide by that time, and
it would put the short remainder first, day after day."""


class Protection:
    """What the items need against chance, whatever their stock.

    Arrays are by item, over all suppliers. Times are in the plan's periods.

    Attributes:
        rate: The demand of a period in the near future.
        exposed: The lead time, and the wait for the next order day.
        spread: The standard deviation of the demand in that time.
        lot: The units of a usual line.
        stocks: The safety stocks: each item's own, or that for its targets.
        reachable: The highest fill rate that the past would have allowed; or 1.
    """

    def __init__(self, rhythm: Rhythm, demand: Array, learnt: Mapping[History, Learnt]) -> None:
        self._rhythm, articles, years = rhythm, rhythm.articles, rhythm.years
        self._totals = numpy.pad(demand.cumsum(1), ((0, 0), (1, 0)))
        targets = numpy.array([each.service for each in articles], float).T
        fill_rate, level, demand_sd, lead_time_sd = targets
        self.rate = self.mean(rhythm.lead + round(_NEAR_YEARS / years))
        self.ordering = ordering = rhythm.ordering(self.rate)._replace(fill_rate=fill_rate)
        self.exposed, is_learnt = ordering.lead + ordering.step, numpy.zeros(len(articles), bool)
        self._worth = ordering.worth(self.rate)
        lasting = self.mean(ordering.lead + ordering.cover) * ordering.cover
        self.lot = numpy.maximum(lasting, ordering.least)
        late = self.mean(self.exposed) / years * lead_time_sd
        lead_years = numpy.array([each.lead_days for each in articles]) / DAYS_PER_YEAR
        self.spread = numpy.hypot(demand_sd * numpy.sqrt(lead_years + ordering.step * years), late)
        self._factors = deviations((1 - fill_rate) * self.lot, self.spread)
        self._shift, self.reachable = numpy.zeros(len(articles)), numpy.ones(len(articles))
        for history, (rows, items) in by_history(articles).items():
            if history in learnt and (is_open := demand_sd[rows] == 0).any():
                self._learn(learnt[history], rows[is_open], items[is_open])
                is_learnt[rows[is_open]] = True
        # Only the trial on the past allows for a safety stock that bends, and for orders that wait.
        self._may_bend = is_learnt & (fill_rate > 0) & (level == 0)
        levels, which = numpy.unique(level, return_inverse=True)
        quantiles = numpy.array([NormalDist().inv_cdf(x) if x else 0 for x in levels])[which]
        factors = numpy.maximum((self._factors + self._shift) * (fill_rate > 0), quantiles)
        self.stocks = self.spread * factors + [each.safety_stock for each in articles]

    def mean(self, periods: Array) -> Array:
        """Of the demand in each item's first so many periods."""
        periods = numpy.clip(periods, 1, self._totals.shape[1] - 1).astype(int)
        return numpy.asarray(self._totals[numpy.arange(len(periods)), periods] / periods)

    def _learn(self, learnt: Learnt, rows: Array, items: Array) -> None:
        """Take these items' spreads and factors from the forecast's past errors."""
        forecast, ordering = learnt.forecast, self.ordering.of(rows)
        scale = self._rhythm.years / float(learnt.calendar.years)
        own, rate = ordering.stretched(scale), self.mean(self.exposed)[rows]
        periods = max(round(_RECORD_YEARS * forecast.per_year), _FEWEST_PERIODS)
        record = forecast.record(items, periods)
        whole = numpy.rint(own.lead) + numpy.maximum(numpy.rint(own.step), 1)
        errors = Errors(record, whole.astype(int))
        spread = errors.spread(rate / scale, own.lead + own.step)
        self.spread[rows] = spread = numpy.hypot(spread, self.spread[rows])
        if own.fill_rate.any():
            self._factors[rows] = ordering.factors(self.lot[rows], self.rate[rows], spread)
            self._shift[rows], self.reachable[rows] = calibrate(record, errors, own)

    def suppliers(
        self, articles: Sequence[Article], timeline: Timeline, *, final: bool = False
    ) -> list[Supplier]:
        """With their safety stocks and waits. `articles` are the rhythm's, with today's stock."""
        stocks, found, rhythm = self.stocks, [], self._rhythm
        pauses = [(0, 0)] * len(rhythm.suppliers)
        if self._may_bend.any():
            supply = Supply(Supplier("", articles), timeline, final)
            stocks = numpy.where(self._may_bend, self._bent(supply), stocks)
            ordering = self.ordering.of(rhythm.firsts)
            for at in numpy.flatnonzero(ordering.wait > ordering.step).tolist():
                pauses[at] = self._pause(supply, at, stocks)
        protected = (
            replace(x, safety_stock=y) for x, y in zip(articles, stocks.tolist(), strict=True)
        )
        for supplier, (waits, lasts) in zip(rhythm.suppliers, pauses, strict=True):
            own = list(itertools.islice(protected, len(supplier.articles)))
            found.append(replace(supplier, articles=own, waits=waits, lasts=lasts))
        return found

    def _bent(self, supply: Supply) -> Array:
        """The safety stocks, lowered to save a line for a trifle, or to what `max_order` allows."""
        items, step = numpy.arange(len(self.stocks)), self.ordering.step
        last = supply.arrival[items, numpy.minimum(step, supply.count - 1)] - 1
        left = supply.base[items, last]
        is_near = (left >= 0) & (self.stocks - left <= self.ordering.tolerance(self.rate))
        stocks = numpy.where(is_near, numpy.minimum(self.stocks, left), self.stocks)
        for at in numpy.flatnonzero(numpy.isfinite(supply.largest)):
            days = order_days(self._rhythm.suppliers[self._rhythm.owner[at]], supply.timeline)
            lines, most = numpy.bincount(supply.arrival[at, days], minlength=supply.count), 0.0
            for t in range(supply.reach[at], supply.count):
                most = supply.keep[at] * most + lines[t] * supply.largest[at] * supply.pack[at]
                stocks[at] = min(stocks[at], max(supply.base[at, t] + most, 0))
        return numpy.asarray(numpy.floor(100 * stocks + SLACK) / 100)

    def _pause(self, supply: Supply, at: int, stocks: Array) -> tuple[int, int]:
        """The supplier's `waits`, until more would lose too much; or else its `lasts`."""
        supplier, first = self._rhythm.suppliers[at], int(self._rhythm.firsts[at])
        articles = supply.articles[first : first + len(supplier.articles)]
        rows = first + numpy.arange(len(articles))
        rows = rows[self.rate[rows] + stocks[rows] > 0]
        own, rate, is_firm = self.ordering.of(rows), self.rate[rows], ~self._may_bend[rows]
        if is_firm.all() or any(each.on_hand < 0 for each in articles):  # customers are waiting
            return 0, 0
        worth, usual = self._worth[rows] * ~is_firm, int(own.wait[0])
        days, found, is_held_back = order_days(supplier, supply.timeline).nonzero()[0], 0, False
        for day, following in itertools.pairwise(days.tolist()):
            last = supply.arrival[rows, following] - 1  # no later order can serve that period
            if day >= usual or last.max() + 1 >= supply.count:
                break
            left = supply.base[rows, last]
            spread = self.spread[rows] * numpy.sqrt((last + 1) / self.exposed[rows])
            short = shortage(left - self._shift[rows] * spread, spread)
            is_due, short = left < stocks[rows] - SLACK, numpy.minimum(short, rate * own.step)
            if (is_due & is_firm).any() or worth @ short >= worth @ own.patience(rate):
                if not day and is_due.any():
                    return 0, min(math.ceil(_LEAST_OF_A_WAIT * usual), supply.count)
                break
            found, is_held_back = following, is_held_back or is_due.any()
        return found * bool(is_held_back), 0
