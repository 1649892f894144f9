"""What a dated plan is made for: the items, their suppliers and the periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.orders.timeline import Array, Date, Timeline

ON_DELIVERY = Schedule()


class OpenOrder(NamedTuple):
    """Units of an item that are ordered already. One that is overdue is taken to come today."""

    due: Date
    quantity: float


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


@dataclass(frozen=True, eq=False)
class Supplier:
    """Its thresholds test an order's value at the tiers' prices, before any cash discount.

    Attributes:
        order_cost: That of an order, whatever is on it.
        cycle: Years between the days on which orders may go, from today; 0 for any period.
    """

    name: str
    articles: Sequence[Article]
    order_cost: float = 0.0
    min_order_value: float = 0.0
    freight: float = 0.0
    free_freight_from: float = math.inf
    credit_min_value: float = 0.0
    cycle: float = 0.0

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
