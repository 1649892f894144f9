"""The stock under one policy, period by period, as the real demand meets it."""

from functools import cached_property
from typing import NamedTuple

import numpy

from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.payment import discount_of
from pyomo_models.orders.timeline import Array
from pyomo_models.replaying.course import Course

TERMS = "holding", "ordering", "goods", "spoiled"


class Score(NamedTuple):
    """Stock and demand are valued at unit cost."""

    fill_rate: float
    fill_rate_by_value: float
    mean_stock_value: float


class Accounts(NamedTuple):
    """What a policy's orders came to."""

    orders: int
    lines: int
    purchases: float
    cash_discounts: float
    quantity_discounts: float
    terms: dict[str, float]

    @property
    def cost(self) -> float:
        return sum(self.terms.values())


class Store:
    """Demand that finds no stock is lost. Arrays are by item, and by period.

    Args:
        course: The items and their demand.
        opening: Each item's stock at its entry. It may be filled in until then.
    """

    def __init__(self, course: Course, opening: Array) -> None:
        self.course, self.opening, shape = course, opening, course.demand.shape
        self.packs, self.closing, self.lost = numpy.zeros((3, *shape))
        self.arrivals = numpy.zeros((shape[0], shape[1] + 1))
        self.stock, self.spoiled = numpy.zeros((2, shape[0]))
        self._perishing = numpy.isfinite(course.life[:, 0]).nonzero()[0]

    def open(self, t: int) -> None:
        """Start a period: what is due comes in."""
        self.arrivals[:, t] += self.opening * (self.course.entry == t)
        self.stock += self.arrivals[:, t]

    def position(self, t: int) -> Array:
        """The stock on hand and on order."""
        return numpy.asarray(self.stock + self.arrivals[:, t + 1 :].sum(1))

    def close(self, t: int, packs: Array) -> None:
        """Place its orders, and meet its demand."""
        course, units = self.course, packs * self.course.rhythm.pack
        self.packs[:, t], arrival = packs, course.arrival[:, t]
        self.arrivals[numpy.arange(len(units)), arrival] += units
        stock, demand = self.stock + units * (arrival == t), course.demand[:, t]
        self.lost[:, t] = numpy.maximum(demand - stock, 0)
        self.closing[:, t] = stock = numpy.maximum(stock - demand, 0)
        # First in, first out: what is left is the newest, as far as that is still good.
        rows, ages = self._perishing, t - numpy.arange(t + 1)
        is_good = ages + 1 < course.life[rows, : t + 1]
        good = (self.arrivals[rows, : t + 1] * course.keep[rows, None] ** ages * is_good).sum(1)
        stock[rows] = numpy.minimum(stock[rows], good)
        self.stock = stock * course.keep
        self.spoiled += self.closing[:, t] - self.stock

    @cached_property
    def score(self) -> Score:
        """Once the last period is closed. There must have been some demand."""
        price, demand, lost = (
            self.course.rhythm.unit_cost,
            self.course.demand.sum(1),
            self.lost.sum(1),
        )
        rates = 1 - lost.sum() / demand.sum(), 1 - price @ lost / (price @ demand)
        return Score(*map(float, (*rates, price @ self.closing.mean(1))))

    @cached_property
    def ledgers(self) -> list[Ledger]:
        packs = numpy.split(self.packs, self.course.rhythm.firsts[1:])
        return list(map(Ledger, self.course.supplies, packs))

    @cached_property
    def accounts(self) -> Accounts:
        """Goods count only above their lowest price, so it is no cost to end with more of them."""
        terms, orders, purchases, cash = numpy.zeros(len(TERMS)), 0, 0.0, 0.0
        rhythm, held = self.course.rhythm, self.closing.sum(1)
        for ledger, first in zip(self.ledgers, rhythm.firsts, strict=True):
            supply, rows = ledger.supply, slice(first, first + len(ledger.packs))
            dearer = ledger.terms["goods"] - supply.lowest_price @ ledger.quantity.sum(1)
            spoiled = supply.lowest_price @ self.spoiled[rows]
            terms += numpy.array(
                [supply.holding @ held[rows], ledger.terms["ordering"], dearer, spoiled]
            )
            orders, purchases = orders + len(ledger.periods), purchases + float(ledger.value.sum())
            for at, each in enumerate(supply.terms):
                values = ledger.line_value[supply.terms_of == at].sum(0)
                cash += float(values @ [discount_of(each, way) for way in ledger.way[at].tolist()])
        listed = float(rhythm.unit_cost * rhythm.pack @ self.packs.sum(1))
        named = dict(zip(TERMS, terms.tolist(), strict=True))
        lines = int(numpy.count_nonzero(self.packs))
        return Accounts(orders, lines, purchases, cash, listed - purchases, named)
