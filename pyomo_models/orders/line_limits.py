"""How large a line need ever be: the big-Ms of the statement.

Take a line that would, with one pack less, still stay in its tier, keep the stock above its floor
to the end, and reach every threshold of its supplier by itself. Dropping that pack changes no
price, freight or way to pay. It raises no payment, and no cost either, since what is left over is
worth no more than the lowest price. So some optimal plan has no such line.
"""

import math
from typing import NamedTuple

import numpy

from pyomo_models.orders.supply import SLACK, Supply, Tier
from pyomo_models.orders.timeline import Array

FINEST = 1e-4
"""The smallest difference of money that the statement tells apart."""


class Range(NamedTuple):
    """The packs that a line may have in one tier, and what they are worth."""

    first: int
    last: int
    pack_price: float
    surcharge: float

    @property
    def most_value(self) -> float:
        return self.last * self.pack_price + self.surcharge


def line_ranges(supply: Supply, stretch: float = 1) -> list[dict[int, list[Range]]]:
    """For each item, by the periods in which it can have a line.

    `stretch` multiplies the limits that only leave out needless plans.
    """
    need, room = _need_and_room(supply)
    highest = max(each for each in supply.supplier.thresholds if each < math.inf)
    found = []
    for at, tiers in enumerate(supply.tiers):
        pack, own = float(supply.pack[at]), dict[int, list[Range]]()
        ends = [*(each.first - 1 for each in tiers[1:]), math.inf]
        for t in supply.can_order[at].nonzero()[0].tolist():
            arrival, ranges = supply.arrival[at, t], []
            for tier, end in zip(tiers, ends, strict=True):
                useful = max(need[at, arrival], tier.first, _top_up(tier, pack, highest))
                last = int(min(stretch * useful, end, supply.most[at, t], room[at, arrival]))
                if last >= tier.first:
                    ranges.append(Range(tier.first, last, tier.price * pack, tier.surcharge))
            if ranges:
                own[t] = ranges
        found.append(own)
    return found


def _top_up(tier: Tier, pack: float, value: float) -> int:
    return math.ceil((value - tier.surcharge) / (tier.price * pack)) if tier.price > 0 else 0


def net_needs(supply: Supply) -> Array:
    """The packs that must arrive in each period, if none came before they were needed."""
    least, keep = _least_new_stock(supply) / supply.pack[:, None], supply.keep[:, None]
    least = numpy.where(keep == 1, numpy.ceil(least - 10 * SLACK), least)
    needs = least - keep * numpy.pad(least[:, :-1], ((0, 0), (1, 0)))
    return numpy.where(needs > 10 * SLACK, needs, 0)


def _least_new_stock(supply: Supply) -> Array:
    """What any plan's new orders add to each closing stock."""
    found = numpy.maximum(supply.floor - supply.base, 0)
    for t in range(1, supply.count):
        found[:, t] = numpy.maximum(found[:, t], supply.keep * found[:, t - 1])
    return numpy.asarray(found)


def _need_and_room(supply: Supply) -> tuple[Array, Array]:
    """In packs, by the period of arrival: what lasts to the end, and what fits the ceiling."""
    lasting, pack = _least_new_stock(supply), supply.pack[:, None]
    carried = supply.keep[:, None] * numpy.pad(lasting[:, :-1], ((0, 0), (1, 0)))
    for t in reversed(range(supply.count - 1)):
        later = numpy.minimum(lasting[:, t + 1] / supply.keep, 1e15)
        lasting[:, t] = numpy.maximum(lasting[:, t], later)
    lasting = numpy.minimum(lasting, carried + _worth_buying(supply)[:, None])
    room = supply.ceiling - supply.base - carried
    need = numpy.ceil(numpy.minimum(lasting - carried, room) / pack - SLACK)
    fits = numpy.floor(room / pack + 10 * SLACK)
    return need, numpy.where(supply.may_waste[:, None], numpy.inf, fits)


def _worth_buying(supply: Supply) -> Array:
    """The units of a line that decays. What lasts to the end can be too many for HiGHS's sums.

    Beyond this, one period spoils more than it costs to order the item alone on every order day.
    """
    least, supplier = _least_new_stock(supply), supply.supplier
    step = numpy.maximum(
        least - supply.keep[:, None] * numpy.pad(least, ((0, 0), (1, 0)))[:, :-1], 0
    )
    for t in reversed(range(supply.count - 1)):  # what must last until the next delivery
        step[:, t] += ~supply.can_arrive[:, t + 1] * numpy.minimum(
            step[:, t + 1] / supply.keep, 1e15
        )
    line = step.max(1) + supply.tier_first[:, 0] * supply.pack
    dearest = supply.each(lambda x: x.unit_cost + x.unit_freight) + supply.holding * supply.count
    fees = supply.order_cost + supplier.order_cost + supplier.freight + supplier.min_order_value
    spoils = supply.lowest_price * (1 - supply.keep)
    is_free = (spoils > 0) & numpy.isinf(supply.each(lambda x: x.max_order))
    most = line + 2 * supply.count * (fees + line * dearest) / numpy.where(is_free, spoils, 1)
    return numpy.where(is_free, most, numpy.inf)


def just_below(supply: Supply, threshold: float) -> float:
    """The most that an order can be worth without reaching the threshold.

    With prices in whole cents that is a cent less, which no tolerance of a solver can bridge.
    """
    packs = supply.tier_price * supply.pack[:, None]
    steps = numpy.concatenate([packs.ravel(), supply.tier_surcharge.ravel(), [threshold]]) / FINEST
    is_whole = numpy.allclose(steps, steps.round(), rtol=0, atol=1e-4)
    return threshold - FINEST * (math.gcd(*map(round, steps.tolist())) if is_whole else 1)
