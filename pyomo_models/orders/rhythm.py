"""How often each supplier would usually get an order, and how long each item's line would last.

It is an estimate at steady demand. Safety stock needs it before there is a plan.
"""

import math
from collections.abc import Sequence

import numpy

from pyomo_models.forecasting.safety import Ordering
from pyomo_models.forecasting.sales import TINY
from pyomo_models.orders.problem import Supplier
from pyomo_models.orders.supply import SLACK, in_columns, tiers_of
from pyomo_models.orders.timeline import Array, Timeline
from pyomo_models.parameters import DAYS_PER_YEAR

_STEPS = numpy.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 17, 21, 26, 35, 52, 70, 91, 130, 182])
_LONGEST_WAIT, _LONGEST_COVER = 0.5, 1.0
"""Years."""


class Rhythm:
    """For all the suppliers' items, one after another. Times are in the timeline's periods."""

    def __init__(self, suppliers: Sequence[Supplier], timeline: Timeline) -> None:
        self.suppliers, self.years = suppliers, timeline.years
        self.articles = articles = [each for x in suppliers for each in x.articles]
        sizes = numpy.array([len(each.articles) for each in suppliers])
        self.owner = numpy.repeat(numpy.arange(len(sizes)), sizes)
        self.firsts = sizes.cumsum() - sizes
        figures = [(x.unit_cost, x.pack, x.max_order, x.order_cost) for x in articles]
        self.unit_cost, self.pack, largest, self.line_cost = numpy.array(figures, float).T
        self.largest = self.pack * numpy.floor(largest / self.pack + SLACK)
        holding, decay, days = numpy.array([(x.holding, x.decay, x.shelf_days) for x in articles]).T
        self.holding = (holding + decay * self.unit_cost) * self.years
        self.life = days / DAYS_PER_YEAR / self.years
        self.first, self.price, self.surcharge = in_columns(list(map(tiers_of, articles)))
        self.first = self.first * self.pack[:, None]
        deliveries = timeline.starts[0] + numpy.array([x.lead_days for x in articles])
        self.lead = timeline.first_from(deliveries)
        terms = [
            (x.order_cost, x.freight, x.min_order_value, x.free_freight_from) for x in suppliers
        ]
        self.order_cost, self.freight, self.minimum, self.free_from = numpy.array(terms).T
        self.step = numpy.array([max(math.ceil(x.cycle / self.years - 1e-4), 1) for x in suppliers])

    def totals(self, figures: Array) -> Array:
        """Each supplier's sum over its items."""
        return numpy.add.reduceat(figures, self.firsts, axis=-1)

    def values(self, packs: Array) -> Array:
        """Those of one line for each item, at the tiers' prices."""
        units = packs * self.pack
        tier = numpy.maximum((units[:, None] >= self.first * (1 - SLACK)).sum(1) - 1, 0)
        at = numpy.arange(len(packs)), tier
        return numpy.where(packs > 0, units * self.price[at] + self.surcharge[at], 0)

    def ordering(self, rate: Array) -> Ordering:
        """At these units a period. An item that sells alone has no others to wait for."""
        sells, rate, owner = rate > 0, numpy.maximum(rate, TINY), self.owner
        purchases = self.totals(rate * sells * self.price[:, 0])
        longest = numpy.where(sells, numpy.minimum(self.life, self.largest / rate), numpy.inf)
        longest = numpy.minimum.reduceat(longest, self.firsts).clip(max=_LONGEST_WAIT / self.years)
        least, wait = numpy.full(len(purchases), numpy.inf), self.step.copy()
        cover = numpy.zeros(len(rate))
        for steps in _STEPS[_STEPS <= max(longest.max(), 1)]:
            periods = steps * self.step
            lots, costs = self._lots(rate, periods[owner])
            value = purchases * periods
            fees = self.order_cost + self.freight * (value < self.free_from)
            # What is bought only to reach the minimum is taken to be as good as lost.
            fees = fees + numpy.maximum(self.minimum - value, 0)
            cost = self.totals(costs * sells) + fees / periods
            is_better = (cost < least) & ((periods <= longest) | (steps == 1))
            least, wait = numpy.where(is_better, cost, least), numpy.where(is_better, periods, wait)
            cover = numpy.where(is_better[owner], lots / rate, cover)
        wait = numpy.where(self.totals(1 * sells) < 2, self.step, wait)
        cover = numpy.minimum(cover, numpy.maximum(_LONGEST_COVER / self.years, wait[owner]))
        times = self.lead, self.step[owner], wait[owner], cover
        return Ordering(owner, *times, self.first[:, 0], self.price[:, 0], 0 * rate)

    def _lots(self, rate: Array, periods: Array) -> tuple[Array, Array]:
        """Each item's best line that lasts at least so long, and its cost a period."""
        rate, periods, holding = rate[:, None], periods[:, None], self.holding[:, None] + TINY
        fixed = self.line_cost[:, None] + self.surcharge
        most = numpy.minimum(self.largest[:, None], rate * self.life[:, None])
        lots = numpy.minimum(numpy.sqrt(2 * fixed * rate / holding), most)
        lots = numpy.maximum(numpy.maximum(lots, rate * periods), self.first)
        costs = (fixed / lots + self.price) * rate + holding * lots / 2
        costs[:, 1:][self.first[:, 1:] > most] = numpy.inf
        rows, best = numpy.arange(len(lots)), costs.argmin(1)
        return lots[rows, best], costs[rows, best]
