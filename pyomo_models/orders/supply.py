"""One supplier's items as arrays: what each needs in every period, and what a unit costs.

The engine, the Pyomo statement and the ledger all start from here. Arrays have a row for each
item, and a column for each period.
"""

from __future__ import annotations

import copy
import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.orders.payment import IN_FULL, Payment, count_ways, payments
from pyomo_models.orders.problem import Article, Supplier
from pyomo_models.orders.timeline import Array, Timeline
from pyomo_models.parameters import DAYS_PER_YEAR

SLACK = 1e-7
"""Less than this share of a pack or of a threshold is rounding."""


class Tier(NamedTuple):
    """From `first` packs on, a line is worth `price` a unit, plus the `surcharge`."""

    first: int
    price: float
    surcharge: float = 0.0


class Cohort(NamedTuple):
    """The items that are paid on the same days. `terms` is a position in `Supply.terms`."""

    terms: int
    lead_days: int


def packs_for(units: float, pack: float) -> int:
    return math.ceil(units / pack - SLACK)


def tiers_of(article: Article) -> list[Tier]:
    """Those that some line can have. The first starts at the smallest line."""
    least = max(packs_for(article.min_order, article.pack), 1)
    found = [Tier(least, article.unit_cost)]
    for size, price in article.breaks:
        before = found[-1]
        surcharge = before.surcharge + size * (before.price - price) if article.incremental else 0
        tier = Tier(max(packs_for(size, article.pack), least), price, surcharge)
        if tier.first * article.pack <= article.max_order * (1 + SLACK):
            found = [*(each for each in found if each.first < tier.first), tier]
    return found


def in_columns(tiers: Sequence[list[Tier]]) -> Array:
    """By field of `Tier`, item and tier. An item with fewer tiers repeats its last."""
    width = max(map(len, tiers))
    return numpy.array([own + own[-1:] * (width - len(own)) for own in tiers]).transpose(2, 0, 1)


def order_days(supplier: Supplier, timeline: Timeline) -> Array:
    """The first period on or after each multiple of its cycle, but for those that it waits out."""
    is_open = numpy.arange(timeline.count) >= supplier.waits
    is_open[1 : supplier.lasts] = False
    if not (cycle := supplier.cycle / timeline.years):
        return is_open
    passed = numpy.floor(numpy.arange(-1, timeline.count) / cycle + 1e-4)
    return numpy.asarray(is_open & (numpy.diff(passed) > 0))


@lru_cache(maxsize=4096)
def _paid(terms: Schedule, lead_days: int, timeline: Timeline) -> list[list[tuple[Payment, ...]]]:
    days, lead = map(timeline.start, range(timeline.count)), datetime.timedelta(lead_days)
    return [[payments(terms, way, x, x + lead) for way in range(count_ways(terms))] for x in days]


@lru_cache(maxsize=4096)
def _shares_and_years(terms: Schedule, lead_days: int, timeline: Timeline) -> Array:
    """By period and way: what is paid of an invoice, and that times the years from delivery."""
    found = [
        [
            (sum(x.share for x in way), sum(x.share * (x.day.toordinal() - start) for x in way))
            for way in ways
        ]
        for start, ways in zip(
            (timeline.starts + lead_days).tolist(), _paid(terms, lead_days, timeline), strict=False
        )
    ]
    return numpy.asarray(numpy.array(found) / [1, DAYS_PER_YEAR])


class Supply:
    """All that does not depend on the orders.

    Attributes:
        pack: Units in a pack.
        tiers: Each item's, as `tier_first`, `tier_price` and `tier_surcharge` have them in columns.
        order_days: Whether the supplier's calendar has the period.
        arrival: The first period that an order of each period serves; `count` if it is too late.
        can_order: Whether the item may have a line in the period.
        can_arrive: Whether some such line serves the period first.
        largest: The packs that the item's `max_order` allows.
        most: The most packs that a line may have; fewer than that if it wastes.
        keep: The share of a closing stock that opens the next period.
        life: How many periods can be served by what arrives in each; infinite if it keeps.
        due: Open orders, and today's if the buyer has decided it.
        short: Demand that is lost before any order can arrive.
        expired: Stock on hand or on order that cannot be sold in its life, as it comes.
        base: The closing stock with no new orders. It goes below 0 once those can arrive.
        floor: The least closing stock.
        ceiling: The most that can be sold in its life.
        may_waste: Whether a minimum forces the item to buy above its ceiling.
    """

    def __init__(self, supplier: Supplier, timeline: Timeline, final: bool) -> None:
        self.supplier, self.timeline, self.final = supplier, timeline, final
        self.articles, self.count = supplier.articles, timeline.count
        self.pack, self.keep = self.each(lambda x: x.pack), self.each(lambda x: x.decay)
        self.keep = numpy.exp(-self.keep * timeline.years)
        self.order_cost = self.each(lambda x: x.order_cost)
        self.unit_freight = self.each(lambda x: x.unit_freight)
        self.holding = self.each(lambda x: x.holding) * timeline.years
        self.tiers = [tiers_of(each) for each in self.articles]
        self.tier_first, self.tier_price, self.tier_surcharge = in_columns(self.tiers)
        delivery = timeline.starts[:-1] + self.each(lambda x: x.lead_days)[:, None]
        self.arrival = timeline.first_from(delivery)
        self.order_days = order_days(supplier, timeline)
        self.largest = numpy.floor(self.each(lambda x: x.max_order) / self.pack + SLACK)
        self.order_days[0] |= bool(supplier.decided)  # while its lines get their shelf lives
        self.can_order = self.order_days & (self.arrival < self.count)
        self.can_order &= (self.largest >= self.tier_first[:, 0])[:, None]
        self.most = numpy.repeat(self.largest[:, None], self.count, 1)
        self._date_lives(delivery)
        if supplier.decided:
            self.order_days[0] = self.can_order[:, 0] = False
        self.may_waste = numpy.zeros(len(self.articles), bool)
        self._project()

    def each(self, figure: Callable[[Article], float]) -> Array:
        return numpy.array(list(map(figure, self.articles)), float)

    def _date_lives(self, delivery: Array) -> None:
        """A delivery ages while it waits for its first period.

        Two order days can serve the same month first. The earlier is not used if it keeps less.
        """
        days = self.each(lambda x: x.shelf_days)[:, None]
        self.perishes, length = numpy.isfinite(days[:, 0]), DAYS_PER_YEAR * self.timeline.years
        whole, of_lines = (
            numpy.maximum(numpy.floor((days - waits) / length + 1e-3), 1)
            for waits in (0, self.timeline.starts[self.arrival] - delivery)
        )
        life, lines = numpy.zeros((len(days), self.count + 1)), self.can_order.nonzero()
        life[lines[0], self.arrival[lines]] = of_lines[lines]  # the later of two is written last
        self.can_arrive = life[:, :-1] > 0
        self.life = numpy.where(self.can_arrive, life[:, :-1], whole)
        self.can_order &= of_lines == numpy.take_along_axis(life, self.arrival, 1)

    def _project(self) -> None:
        """What becomes of the stock on hand and on order, and the limits on the closing stock."""
        count, shape = self.count, self.arrival.shape
        self.demand = numpy.array([each.demand[:count] for each in self.articles], float)
        self.due, self.short, self.expired, self.base = numpy.zeros((4, *shape))
        for at, article in enumerate(self.articles):
            for day, quantity in article.open_orders:
                if (period := self.timeline.period_of(day)) < count:
                    self.due[at, period] += quantity
        if self.supplier.decided:
            items = (self.arrival[:, 0] < count).nonzero()[0]
            self.due[items, self.arrival[items, 0]] += numpy.array(self.supplier.decided)[items]
        self.reach = numpy.where(self.order_days, self.arrival, count).min(1)
        sellable = numpy.array(list(self._sellable()))
        is_reached = numpy.arange(count) >= self.reach[:, None]
        floor = is_reached * numpy.minimum(self.each(lambda x: x.safety_stock)[:, None], sellable)
        stock, least = numpy.zeros((2, shape[0]))
        for t in range(count):
            given = self.due[:, t] + (0 if t else self.each(lambda x: x.on_hand))
            change = given - self.demand[:, t]
            over = self.keep * numpy.maximum(stock, least) + change - sellable[:, t]
            self.expired[:, t] = numpy.clip(over, 0, numpy.maximum(given, 0))
            stock, least = self.keep * stock + change - self.expired[:, t], floor[:, t]
            self.short[:, t] = numpy.where(is_reached[:, t], 0, numpy.maximum(-stock, 0))
            self.base[:, t] = stock = stock + self.short[:, t]
        self._limit(floor, sellable)

    def _sellable(self) -> Iterator[Array]:
        """The closing stock that the rest of a delivery's life can sell."""
        count = self.count
        for article, lives, keep in zip(self.articles, self.life, self.keep, strict=True):
            found = numpy.full(count, numpy.inf)
            for life in numpy.unique(lives) if lives[0] <= 20 * count + 1000 else ():
                known, ahead = numpy.asarray(article.demand, float), int(life) - 1
                demand = numpy.full(count + ahead, known.mean())
                demand[: len(known)] = known[: count + ahead]
                weights = numpy.minimum(keep ** -numpy.arange(1.0, life), 1e30)
                sold = numpy.correlate(demand[1:], weights) if ahead else numpy.zeros(count)
                if self.final:  # what outlives the plan is left over, and not waste
                    sold[max(count - ahead, 0) :] = numpy.inf
                found = numpy.where(lives == life, sold, found)
            yield found

    def _limit(self, floor: Array, sellable: Array) -> None:
        room = numpy.maximum(sellable - self.base, 0)
        for t in reversed(range(self.count - 1)):  # nor may a line push an open order past its life
            room[:, t] = numpy.minimum(room[:, t], room[:, t + 1] / self.keep)
        self.ceiling = self.base + room
        # Safety stock is kept only as far as the last delivery before it can be sold.
        left = numpy.full(len(room), numpy.inf)
        for t in range(self.count):
            left = numpy.where(self.can_arrive[:, t], room[:, t], left * self.keep)
            floor[:, t] = numpy.clip(self.base[:, t] + left, 0, floor[:, t])
        self.floor = floor

    def wasting(self, items: Array, *, freely: bool = False) -> Supply:
        """A copy in which these items may waste: only what their smallest lines force, or more."""
        other = copy.copy(self)
        other.may_waste, other.most = self.may_waste | items, self.most.copy()
        periods = numpy.minimum(self.arrival, self.count - 1)
        sold = numpy.take_along_axis(self.ceiling + self.demand, periods, 1) / self.pack[:, None]
        largest = self.largest[:, None]
        forced = numpy.maximum(numpy.ceil(sold - SLACK), self.tier_first[:, :1])
        other.most[items] = numpy.minimum(largest, forced + (numpy.inf if freely else 0))[items]
        return other

    @cached_property
    def terms(self) -> list[Schedule]:
        """The distinct ones. An order takes one way to pay for each."""
        return list(dict.fromkeys(each.terms for each in self.articles))

    @cached_property
    def terms_of(self) -> Array:
        return numpy.array([self.terms.index(each.terms) for each in self.articles])

    @cached_property
    def cohort_of(self) -> list[Cohort]:
        pairs = zip(self.terms_of.tolist(), self.articles, strict=True)
        return [Cohort(terms, each.lead_days) for terms, each in pairs]

    def first_to_come(self, items: Iterable[int]) -> int:
        """Of an order's items, the one with whose balance the order's freight is paid."""
        return min(items, key=lambda at: (self.cohort_of[at].lead_days, self.cohort_of[at].terms))

    def payments(self, cohort: Cohort, period: int, way: int) -> tuple[Payment, ...]:
        return _paid(self.terms[cohort.terms], cohort.lead_days, self.timeline)[period][way]

    @cached_property
    def factor(self) -> Array:
        """What 1 of a line's value costs, by item, period and way; infinite with no such way."""
        ways = max(map(count_ways, self.terms))
        found = numpy.full((*self.arrival.shape, ways), numpy.inf)
        for own, each in zip(found, self.articles, strict=True):
            paid = _shares_and_years(each.terms, each.lead_days, self.timeline)
            own[:, : paid.shape[1]] = paid @ [1, -each.cost_of_capital]
        return found

    @cached_property
    def lowest_price(self) -> Array:
        """The least that a unit can cost: in its last tier, on the best day, and paid best."""
        factor = self.factor[:, :, IN_FULL:].min((1, 2))
        return numpy.asarray(self.tier_price[:, -1] * factor + self.unit_freight)

    @cached_property
    def leftover_price(self) -> Array:
        """What a unit of the last closing stock is worth. No order can gain by it."""
        sells = numpy.array([each.demand.any() for each in self.articles]) & (not self.final)
        return numpy.where(sells, self.lowest_price, 0)

    @cached_property
    def goods_at_lowest_price(self) -> float:
        """The part of the cost that no plan can change."""
        given = self.each(lambda x: x.on_hand) + (self.due + self.short - self.expired).sum(1)
        bought = numpy.maximum(self.demand.sum(1) + self.floor[:, -1] - given, 0)
        left = numpy.maximum(self.floor[:, -1], self.base[:, -1])
        return float(self.lowest_price @ bought - self.leftover_price @ left)

    @cached_property
    def held(self) -> Array:
        """By the period of its arrival, the periods that a unit is held if it is never sold."""
        left = numpy.minimum(self.count - numpy.arange(self.count), self.life)
        return periods_held(self.keep, left)


def periods_held(keep: Array, periods: Array) -> Array:
    """The sum of a unit's closing stocks over so many periods, as it decays."""
    keep = keep[:, None]
    with numpy.errstate(invalid="ignore", divide="ignore"):
        return numpy.where(keep < 1, (1 - keep**periods) / (1 - keep), periods)
