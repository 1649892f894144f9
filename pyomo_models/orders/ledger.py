"""What follows from one supplier's orders: the stock, the invoices, the payments and the cost."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy

from pyomo_models.orders.payment import IN_FULL, NO_CREDIT, count_ways, payments
from pyomo_models.orders.problem import Article
from pyomo_models.orders.supply import SLACK, Cohort, Supply, tiers_of
from pyomo_models.orders.timeline import Array, Date
from pyomo_models.parameters import DAYS_PER_YEAR


def reaches(value: Array | float, threshold: Array | float) -> Array:
    return numpy.asarray(value >= threshold * (1 - 1e-11))


def line_values(supply: Supply, packs: Array) -> Array:
    """At the tiers' prices. `packs` has a row for each item."""
    tier = numpy.maximum((packs[:, :, None] >= supply.tier_first[:, None, :]).sum(2) - 1, 0)
    price, surcharge = (
        numpy.take_along_axis(each, tier, 1) for each in (supply.tier_price, supply.tier_surcharge)
    )
    return numpy.where(packs > 0, price * packs * supply.pack[:, None] + surcharge, 0)


def agreed_value(article: Article, quantity: float) -> float:
    """Of a line that is accepted already. The limits on a new one do not bear on its price."""
    tier = tiers_of(replace(article, pack=quantity, min_order=0, max_order=quantity))[0]
    return tier.price * quantity + tier.surcharge


class Ledger:
    """Arrays are by item and period, or by period alone.

    Args:
        supply: The supplier and its items.
        packs: Each line's, in the period of its order.
        way: How each order is paid, for each of `supply.terms`. By default the cheapest way. An
            order below the supplier's threshold has no credit, whatever this says.
    """

    def __init__(self, supply: Supply, packs: Array, way: Array | None = None) -> None:
        self.supply, self.packs, supplier = supply, packs, supply.supplier
        self.quantity, self.line_value = packs * supply.pack[:, None], line_values(supply, packs)
        if supplier.decided:  # outside a line's limits, the supply's tiers do not hold
            todays = packs[:, 0]
            is_outside = (todays < supply.tier_first[:, 0]) | (todays > supply.largest)
            for at in (is_outside & (todays > 0)).nonzero()[0]:
                self.line_value[at, 0] = agreed_value(supply.articles[at], self.quantity[at, 0])
        self.value, self.is_ordered = self.line_value.sum(0), numpy.asarray(packs.any(0))
        is_free = reaches(self.value, supplier.free_freight_from)
        self.freight = supplier.freight * (self.is_ordered & ~is_free)
        way = self._cheapest_way() if way is None else numpy.maximum(way, IN_FULL)
        self.way = numpy.where(reaches(self.value, supplier.credit_min_value), way, NO_CREDIT)

    @property
    def periods(self) -> list[int]:
        """Those that have an order."""
        return [t for t, is_ordered in enumerate(self.is_ordered) if is_ordered]

    @property
    def _is_planned(self) -> Array:
        """By period. What the buyer has decided is in the supply already, and has no limits."""
        return numpy.arange(self.supply.count) >= bool(self.supply.supplier.decided)

    def _cheapest_way(self) -> Array:
        supply = self.supply
        groups = (supply.terms_of == terms for terms in range(len(supply.terms)))
        value = numpy.maximum(self.line_value, 1e-12)[:, :, None]
        costs = [(value[own] * supply.factor[own, :, IN_FULL:]).sum(0) for own in groups]
        return numpy.asarray(numpy.argmin(costs, 2) + IN_FULL)

    @cached_property
    def arrivals(self) -> Array:
        """New orders' units, in the first period that they serve."""
        supply = self.supply
        found = numpy.zeros((len(self.packs), supply.count + 1))
        new = self.quantity * self._is_planned
        numpy.add.at(found, (numpy.arange(len(found))[:, None], supply.arrival), new)
        return found[:, :-1]

    @cached_property
    def _stocks(self) -> tuple[Array, Array]:
        supply, new = self.supply, numpy.zeros(len(self.packs))
        room, waste = supply.ceiling - supply.base, numpy.zeros(self.packs.shape)
        if (supply.keep == 1).all() and numpy.isinf(room).all():
            return supply.base + self.arrivals.cumsum(1), waste
        stock = supply.base.copy()
        for t in range(supply.count):
            new = supply.keep * new + self.arrivals[:, t]
            over = new - room[:, t]
            waste[:, t] = numpy.where(over > 10 * SLACK * supply.pack, over, 0)
            new -= waste[:, t]
            stock[:, t] += new
        return stock, waste

    @property
    def fresh_stock(self) -> Array:
        """The closing stock that can be sold within its life."""
        return self._stocks[0]

    @property
    def waste(self) -> Array:
        """New orders' units that will not be sold in their life, in the period of their arrival."""
        return self._stocks[1]

    @cached_property
    def stock(self) -> Array:
        """All the closing stock. Waste is kept to the end of its life."""
        supply, stock = self.supply, self.fresh_stock.copy()
        doomed = self.waste + supply.expired
        for at, t in zip(*doomed.nonzero(), strict=True):
            ages = numpy.arange(min(supply.life[at, t], supply.count - t))
            stock[at, t : t + len(ages)] += doomed[at, t] * supply.keep[at] ** ages
        return stock

    @cached_property
    def item_costs(self) -> dict[str, Array]:
        """Each item's part of the cost's terms."""
        supply = self.supply
        factor = numpy.take_along_axis(supply.factor, self.way[supply.terms_of][:, :, None], 2)
        return {
            "goods": (self.line_value * factor[:, :, 0]).sum(1)
            + supply.unit_freight * self.quantity.sum(1),
            "ordering": supply.order_cost * (self.packs > 0).sum(1),
            "holding": supply.holding * self.stock.sum(1),
            "leftover": -supply.leftover_price * self.fresh_stock[:, -1],
        }

    @cached_property
    def terms(self) -> dict[str, float]:
        """They add up to the cost."""
        found = {name: float(each.sum()) + 0.0 for name, each in self.item_costs.items()}
        orders = self.supply.supplier.order_cost * self.is_ordered + self.freight
        return found | {"ordering": found["ordering"] + float(orders.sum())}

    @property
    def cost(self) -> float:
        return sum(self.terms.values())

    @cached_property
    def legal_items(self) -> Array:
        """Whether each item's lines and stock keep to their limits."""
        supply, packs = self.supply, self.packs
        fits = supply.can_order & (packs >= supply.tier_first[:, :1]) & (packs <= supply.most)
        lasts = self.fresh_stock >= supply.floor - 10 * SLACK * supply.pack[:, None]
        is_fresh = supply.may_waste | ~self.waste.any(1)
        return numpy.asarray(((fits | (packs == 0) | ~self._is_planned) & lasts).all(1) & is_fresh)

    @property
    def is_legal(self) -> bool:
        values = self.value[self.is_ordered & self._is_planned]
        is_enough = reaches(values, self.supply.supplier.min_order_value).all()
        return bool(is_enough and self.legal_items.all())

    def payments(self, period: int) -> dict[Date, float]:
        """Those of one order, by day and in order."""
        supply, found = self.supply, defaultdict[Date, float](float)
        values, freight = defaultdict[Cohort, float](float), defaultdict[Cohort, float](float)
        for at in (items := self.packs[:, period].nonzero()[0].tolist()):
            values[supply.cohort_of[at]] += self.line_value[at, period]
            freight[supply.cohort_of[at]] += supply.unit_freight[at] * self.quantity[at, period]
        if self.freight[period]:
            freight[supply.cohort_of[supply.first_to_come(items)]] += self.freight[period]
        for cohort, charge in freight.items():
            parts = supply.payments(cohort, period, int(self.way[cohort.terms, period]))
            for day, share in parts:
                found[day] += float(share * values[cohort])
            found[parts[-1].day] += float(charge)
        return dict(sorted(found.items()))

    @cached_property
    def cash(self) -> dict[int, float]:
        """By calendar month from today's, what is paid for new orders and for open ones."""
        supply, found = self.supply, defaultdict[int, float](float)
        new = (pair for t in self.periods for pair in self.payments(t).items())
        for day, amount in (*new, *((day, x) for _, day, x in open_payments(supply))):
            found[supply.timeline.month_of(day)] += amount
        return dict(sorted(found.items()))


def open_payments(supply: Supply) -> Iterator[tuple[int, Date, float]]:
    """The item, the day and the amount of what is still to pay for open orders.

    Each is at the price of its size, and is paid the cheapest way. Its deposit is paid already.
    """
    today = supply.timeline.today
    for at, article in enumerate(supply.articles):
        for due, quantity in article.open_orders:
            delivered, value = max(due, today), agreed_value(article, quantity)
            ways = [
                payments(article.terms, way, Date.min, delivered)
                for way in range(IN_FULL, count_ways(article.terms))
            ]
            rate = article.cost_of_capital / DAYS_PER_YEAR
            costs = [
                sum(x.share * (1 - rate * max((x.day - delivered).days, 0)) for x in way)
                for way in ways
            ]
            parts = ways[costs.index(min(costs))]
            for day, share in parts:
                freight = article.unit_freight * quantity * (day == parts[-1].day)
                if day >= today:
                    yield at, day, share * value + freight
