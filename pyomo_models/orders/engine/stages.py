"""Each item's problem, with the packs that it has bought so far as its only state.

A stage is a period in which an order may be placed. With decay, a pack counts for more the later
it arrives (`weight`), so that the state still only grows, and the stock is a multiple of it.
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy

from pyomo_models.orders.payment import IN_FULL, NO_CREDIT
from pyomo_models.orders.supply import SLACK, Supply, in_columns, periods_held
from pyomo_models.orders.timeline import Array

_NOISE = 1e-10
"""A need of this share of a pack is what sums of fractions leave of 0."""


class Prices(NamedTuple):
    """By item and stage, and by tier from the cheapest. All but `fixed` are for 1 of the state.

    A purchase at the cheapest tier is charged bit by bit, as the `carry` of each later stage. So a
    state that is known only roughly is wrong by a little holding, and not by its price.

    Attributes:
        rest: The carry of this stage and of all later ones.
        premium: What a tier costs above the cheapest.
        fixed: The cost of a line; infinite where the item or its tier cannot be ordered.
        waste: The cost of what is bought at the cheapest tier, and expires.
        no_credit: What 1 of value costs more in an order that earns no credit.
    """

    carry: Array
    rest: Array
    premium: Array
    fixed: Array
    waste: Array
    no_credit: Array

    def of(self, rows: Array) -> "Prices":
        return Prices(*(each[rows] for each in self))


class Tariff(NamedTuple):
    """What money costs, by item and stage.

    Attributes:
        value: That of 1 of a line's value, if it is paid in the cheapest way.
        no_credit: The same in an order that earns no credit.
        freight: That of 1 of freight on its units.
        others: That of 1 of ordering and holding.
    """

    value: Array
    no_credit: Array
    freight: Array | float = 1.0
    others: float = 1.0


class Stages:
    """The items of several suppliers, one after another.

    Attributes:
        owner: Each item's supplier, as a position in `supplies`.
        least: The state must have reached this after each stage.
        top: Nor may it pass this, or the excess expires.
        first: The fewest packs of each tier, from the cheapest. An item's dearest is repeated.
        worth: A pack's value in each tier. A line's `surcharge` comes on top.
        is_whole: Whether the item's states are whole numbers.
        constant: The part of the item's cost that its stock on hand and on order makes.
    """

    def __init__(self, supplies: Sequence[Supply]) -> None:
        self.supplies, self.count = supplies, supplies[0].count
        sizes = [len(each.articles) for each in supplies]
        self.owner = numpy.repeat(numpy.arange(len(supplies)), sizes)
        self.bounds = numpy.concatenate([[0], numpy.cumsum(sizes)])
        joined = self.joined
        self.pack, self.keep = joined(lambda x: x.pack), joined(lambda x: x.keep)
        self.can_order, self.most = joined(lambda x: x.can_order), joined(lambda x: x.most)
        self.largest = joined(lambda x: x.largest)
        self.may_waste = joined(lambda x: x.may_waste)
        self.is_whole = (self.keep == 1) & ~self.may_waste
        tiers = [own[::-1] for supply in supplies for own in supply.tiers]
        self.tier_count = numpy.array(list(map(len, tiers)))
        self.first, price, self.surcharge = in_columns(tiers)
        self.worth = price * self.pack[:, None]
        self.arrival = joined(lambda x: x.arrival)
        self._served = numpy.minimum(self.arrival, self.count - 1)
        self.weight = self.keep[:, None] ** -self._served.astype(float)
        self._limit()
        self.constant = joined(_cost_with_no_orders)
        cheapest = joined(lambda x: x.factor[:, :, IN_FULL:].min(2))
        self.tariff = Tariff(cheapest, joined(lambda x: x.factor[:, :, NO_CREDIT]))

    def under(self, tariff: Tariff) -> "Stages":
        """A copy in which money costs otherwise, as it does where cash is short."""
        other = copy.copy(self)
        other.tariff, other.constant = tariff, self.constant * tariff.others
        return other

    def joined(self, figure: Callable[[Supply], Array]) -> Array:
        return numpy.concatenate(list(map(figure, self.supplies)))

    def of_suppliers(self, figure: Callable[[Supply], float]) -> Array:
        return numpy.array(list(map(figure, self.supplies)), float)

    def totals(self, figures: Array) -> Array:
        """Each supplier's sum over its items."""
        return numpy.add.reduceat(figures, self.bounds[:-1], axis=0)

    def _limit(self) -> None:
        units = self.pack[:, None] * self.keep[:, None] ** numpy.arange(self.count)
        need = self.joined(lambda x: x.floor - x.base)
        need = numpy.where(need > _NOISE * self.pack[:, None], need / units, 0)
        need = numpy.maximum.accumulate(need, 1)
        # What is bought by a stage must last until the next stage's order arrives.
        until = numpy.column_stack([self.arrival[:, 1:], numpy.full(len(need), self.count)]) - 1
        least = numpy.where(until < 0, 0, numpy.take_along_axis(need, until, 1))
        room = self.joined(lambda x: x.ceiling - x.base) / units
        top, whole = numpy.take_along_axis(room, self._served, 1), self.is_whole[:, None]
        self.least = numpy.where(whole, numpy.ceil(least - SLACK), least)
        self.top = numpy.where(whole, numpy.floor(top + SLACK), top)
        self.step = numpy.where(self.can_order, self.most, 0) * self.weight
        for t in reversed(range(self.count - 1)):
            self.least[:, t] = numpy.maximum(
                self.least[:, t], self.least[:, t + 1] - self.step[:, t + 1]
            )

    def priced(self) -> Prices:
        factor, no_credit, freight, others = self.tariff
        holding, left = (
            others * self.joined(lambda x: x.holding)[:, None],
            self.count - self._served,
        )
        leftover = self.joined(lambda x: x.leftover_price)[:, None] * self.keep[:, None] ** (
            left - 1
        )
        landed = self.joined(lambda x: x.unit_freight)[:, None] * freight
        bought = self.worth[:, :1] * factor + self.pack[:, None] * landed
        kept = self.pack[:, None] * (holding * periods_held(self.keep, left) - others * leftover)
        rest = numpy.column_stack([(bought + kept) / self.weight, numpy.zeros(len(factor))])
        for t in reversed(range(self.count)):
            rest[:, t] = numpy.where(self.can_order[:, t], rest[:, t], rest[:, t + 1])
        held = numpy.take_along_axis(self.joined(lambda x: x.held), self._served, 1)
        waste = (bought + self.pack[:, None] * holding * held) / self.weight
        premium = (self.worth - self.worth[:, :1])[:, None, :] * (factor / self.weight)[:, :, None]
        fixed = self.surcharge[:, None, :] * factor[:, :, None]
        fixed += others * self.joined(lambda x: x.order_cost)[:, None, None]
        fixed[~self.can_order[:, :, None] | (self.first[:, None, :] > self.most[:, :, None])] = (
            numpy.inf
        )
        return Prices(-numpy.diff(rest), rest[:, :-1], premium, fixed, waste, no_credit - factor)


def _cost_with_no_orders(supply: Supply) -> Array:
    held = supply.base.sum(1) + (supply.expired * supply.held).sum(1)
    return numpy.asarray(supply.holding * held - supply.leftover_price * supply.base[:, -1])
