"""What a dated plan is made for: the items, their suppliers and the periods."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.orders.history import History
from pyomo_models.orders.timeline import Array, Date, Timeline

ON_DELIVERY = Schedule()
NEW, DEAD, HUGE_ORDER = "new", "dead", "huge order"


class OpenOrder(NamedTuple):
    """Units of an item that are ordered already. One that is overdue is taken to come today."""

    due: Date
    quantity: float


class Service(NamedTuple):
    """What an item's safety stock is to achieve, and the doubts that were given. 0 is none."""

    fill_rate: float = 0.0
    service_level: float = 0.0
    demand_sd: float = 0.0
    lead_time_sd: float = 0.0


class Past(NamedTuple):
    """An item's place in a history of sales."""

    history: History
    item: int


class Basis(NamedTuple):
    """How an item's demand was found. Each of its `flags` is a kind, and what to say of it."""

    method: str
    flags: Sequence[tuple[str, str]] = ()


NO_SERVICE, EVEN_DEMAND = Service(), Basis("even demand")


@dataclass(frozen=True, eq=False)
class Article:
    """One item. Quantities are in units of stock, and rates are for a year.

    Attributes:
        demand: Units by period. What follows the plan's last period tells how much can be sold
            within a shelf life; where it ends, the mean goes on.
        breaks: Pairs of order size and price, with prices that fall.
        incremental: Whether a break's price holds only for the units beyond its size.
        order_cost: That of a line.
        holding: Money for keeping one unit a year, with the cost of capital.
        lead_days: From an order to its delivery and its invoice.
        shelf_days: From a delivery to the end of its life.
        has_terms: Whether any were given. If not, payment on delivery is only assumed.
        price: What a unit sells for, or 0. It values the demand that is lost.
        purchase_unit: The name of the unit that it is bought in, and its size, if it has one.
        currency: That in which it is quoted, and what one is worth, if that is not the buyer's.
    """

    id: str
    demand: Array
    unit_cost: float
    description: str = ""
    breaks: Sequence[tuple[float, float]] = ()
    incremental: bool = False
    unit_freight: float = 0.0
    pack: float = 1.0
    min_order: float = 0.0
    max_order: float = math.inf
    order_cost: float = 0.0
    holding: float = 0.0
    cost_of_capital: float = 0.0
    terms: Schedule = ON_DELIVERY
    lead_days: int = 0
    decay: float = 0.0
    shelf_days: float = math.inf
    safety_stock: float = 0.0
    on_hand: float = 0.0
    open_orders: Sequence[OpenOrder] = ()
    price: float = 0.0
    purchase_unit: tuple[str, float] | None = None
    currency: tuple[str, float] | None = None
    service: Service = NO_SERVICE
    past: Past | None = None
    basis: Basis = EVEN_DEMAND
    has_terms: bool = True


def by_history(articles: Sequence[Article]) -> dict[History, Array]:
    """For each history, a row of positions among the articles, and one of their items in it."""
    found = defaultdict[History, list[tuple[int, int]]](list)
    for at, article in enumerate(articles):
        if article.past:
            found[article.past.history].append((at, article.past.item))
    return {history: numpy.array(pairs).T for history, pairs in found.items()}


@dataclass(frozen=True, eq=False)
class Supplier:
    """Its thresholds test an order's value at the tiers' prices, before any cash discount.

    Attributes:
        order_cost: That of an order, whatever is on it.
        cycle: Years between the days on which orders may go, from today; 0 for any period.
        waits: The periods before its first order may go.
        lasts: If that is 0, the periods after today's order before the next may go.
        decided: The units of each article on today's order, if the buyer has set them.
    """

    name: str
    articles: Sequence[Article]
    order_cost: float = 0.0
    min_order_value: float = 0.0
    freight: float = 0.0
    free_freight_from: float = math.inf
    credit_min_value: float = 0.0
    cycle: float = 0.0
    waits: int = 0
    lasts: int = 0
    decided: tuple[float, ...] = ()

    @property
    def thresholds(self) -> tuple[float, float, float]:
        """The values for an order at all, for free freight and for credit."""
        free_from = self.free_freight_from if self.freight else 0
        return self.min_order_value, free_from, self.credit_min_value


@dataclass(frozen=True, eq=False)
class OrderProblem:
    """If it is `final`, what is left at the end is worth nothing."""

    timeline: Timeline
    suppliers: Sequence[Supplier]
    final: bool = False
    cash_limit: float | None = None
