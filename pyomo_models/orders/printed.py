"""A plan as it is shown, in plain numbers and dates: all that the check is told of it."""

import datetime
from typing import NamedTuple

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.timeline import Date


class PrintedLine(NamedTuple):
    """`item` is a position among the supplier's articles."""

    item: int
    quantity: float
    value: float
    delivery: Date


class PrintedOrder(NamedTuple):
    """`ways` has the way to pay under each of the supplier's terms."""

    day: Date
    lines: list[PrintedLine]
    value: float
    freight: float
    ways: dict[Schedule, int]
    payments: dict[Date, float]


class PrintedAccount(NamedTuple):
    """One supplier's orders, and for each of its items what the plan says of the stock."""

    orders: list[PrintedOrder]
    stock: list[list[float]]
    short: list[float]
    may_waste: list[bool]


def account_of(ledger: Ledger) -> PrintedAccount:
    supply, orders = ledger.supply, []
    leads = [datetime.timedelta(each.lead_days) for each in supply.articles]
    for t in ledger.periods:
        day, items = supply.timeline.start(t), ledger.packs[:, t].nonzero()[0]
        figures = items, ledger.quantity[items, t], ledger.line_value[items, t]
        rows = zip(*(each.tolist() for each in figures), strict=True)
        lines = [PrintedLine(at, quantity, value, day + leads[at]) for at, quantity, value in rows]
        ways = dict(zip(supply.terms, ledger.way[:, t].tolist(), strict=True))
        value, freight = float(ledger.value[t]), float(ledger.freight[t])
        orders.append(PrintedOrder(day, lines, value, freight, ways, ledger.payments(t)))
    short = supply.short.sum(1).tolist()
    return PrintedAccount(orders, ledger.stock.tolist(), short, supply.may_waste.tolist())
