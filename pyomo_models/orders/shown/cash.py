"""What is paid on which day, and in each calendar month."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pyomo_models.orders.ledger import open_payments
from pyomo_models.orders.shown.phrases import cents
from pyomo_models.orders.shown.purchases import Order
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Date, Timeline


class Payable(NamedTuple):
    """One day's payment to a supplier. That for open orders has no `order`."""

    day: Date
    supplier: str
    amount: float
    order: Order | None


class Month(NamedTuple):
    month: str
    amount: float
    new_orders: float
    open_orders: float


def open_payables(supply: Supply) -> list[Payable]:
    owed, name = defaultdict[Date, float](float), supply.supplier.name
    for _, day, amount in open_payments(supply):
        owed[day] += amount
    return [Payable(day, name, cents(x), None) for day, x in owed.items() if cents(x)]


def by_month(payments: Sequence[Payable], timeline: Timeline) -> list[Month]:
    """The months in which something is paid."""
    sums = defaultdict[int, list[float]](lambda: [0.0, 0.0])
    for each in payments:
        sums[timeline.month_of(each.day)][each.order is None] += each.amount
    return [
        Month(timeline.month_name(month), cents(sum(parts)), *map(cents, parts))
        for month, parts in sorted(sums.items())
    ]
