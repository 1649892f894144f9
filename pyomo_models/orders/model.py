"""The Pyomo model that the statement fills, and what an extension can ask of it."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy
import pyomo.core as pyo

from pyomo_models.base.errors import InputError, nearest
from pyomo_models.orders.ledger import Ledger, open_payments
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.solution import TERMS
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Date


class Row(NamedTuple):
    """Where an item's figures are in its supplier's arrays."""

    supplier: str
    supply: Supply
    at: int


class Bill(NamedTuple):
    """One payment. Its amount is an expression, or a number for an open order."""

    invoiced: Date
    due: Date
    amount: Any


def unique(names: Iterable[str]) -> list[str]:
    """The first of a name keeps it, and the others are numbered.

    >>> unique(["A", "B", "A", "A#2"])
    ['A', 'B', 'A#3', 'A#2']
    """
    names = list(names)
    taken, counts, found = set(names), dict[str, int](), []
    for name in names:
        key = name
        while name in counts and key in taken:
            counts[name] += 1
            key = f"{name}#{counts[name]}"
        counts.setdefault(name, 1)
        taken.add(key)
        found.append(key)
    return found


class OrderModel(pyo.ConcreteModel):  # type: ignore[misc]
    """Indexed by the item's id, the supplier's name and the period, counted from 0.

    docs/plan_model.md lists the components.
    """

    def __init__(self, problem: OrderProblem, supplies: Sequence[Supply]) -> None:
        super().__init__(name="plan")
        self.timeline = timeline = problem.timeline
        names = unique(each.supplier.name for each in supplies)
        self.supply = dict(zip(names, supplies, strict=True))
        rows = [Row(s, x, at) for s, x in self.supply.items() for at in range(len(x.articles))]
        self.row = dict(zip(unique(x.supply.articles[x.at].id for x in rows), rows, strict=True))
        self.article = {i: row.supply.articles[row.at] for i, row in self.row.items()}
        self.supplier = {s: supply.supplier for s, supply in self.supply.items()}
        self.supplier_of = {i: row.supplier for i, row in self.row.items()}
        self.ids_of: dict[str, list[str]] = {s: [] for s in names}
        for i, s in self.supplier_of.items():
            self.ids_of[s].append(i)
        self.ids, self.suppliers = pyo.Set(initialize=list(self.row)), pyo.Set(initialize=names)
        self.periods = pyo.Set(initialize=range(timeline.count))
        self.date = [timeline.start(t) for t in range(timeline.count + 1)]
        self.bills = {s: list(_open_bills(supply)) for s, supply in self.supply.items()}
        self.committed_stock = {
            (i, t): units
            for s, supply in self.supply.items()
            for i, stock in zip(self.ids_of[s], _committed_stock(supply), strict=True)
            for t, units in enumerate(stock)
        }
        self.charges: dict[str, Any] = {}
        # Sums start from this, so that a limit on an empty one is a constraint and not a bool.
        self.nothing = pyo.Expression(expr=0)

    def owed(self, supplier: str, day: Date) -> Any:
        """What the supplier has invoiced by the end of this day, and is paid later."""
        bills = self._bills_of(supplier)
        return sum((x.amount for x in bills if x.invoiced <= day < x.due), self.nothing)

    def committed_debt(self, supplier: str, day: Date) -> float:
        """The part of `owed` that is for open orders."""
        bills = (each for each in self._bills_of(supplier) if isinstance(each.amount, float))
        return sum(each.amount for each in bills if each.invoiced <= day < each.due)

    def paid(self, supplier: str, first: Date, last: Date) -> Any:
        """What the supplier is paid from the first day to the last, both included."""
        bills = self._bills_of(supplier)
        return sum((x.amount for x in bills if first <= x.due <= last), self.nothing)

    def invoice_days(self, supplier: str, period: int | None = None) -> list[Date]:
        """The days on which what is owed can rise: all of them, or those that tell a period's most.

        A period's begin with its own first day, for what is owed from before.
        """
        days = {each.invoiced for each in self._bills_of(supplier)}
        if period is None:
            return sorted(days)
        first, after = self.date[period], self.date[period + 1]
        return sorted({first, *(day for day in days if first <= day < after)})

    def charge(self, name: str, amount: Any) -> None:
        """Add a cost, for the whole plan. Amounts of one name add up."""
        if not isinstance(name, str) or not name or name in TERMS:
            fix = f"Give it a name other than {', '.join(TERMS)}"
            raise InputError(f"a charge cannot be called {name!r}", fix)
        self.charges[name] = self.charges.get(name, self.nothing) + amount
        self.cost.expr = self.cost.expr + amount

    def _bills_of(self, supplier: str) -> list[Bill]:
        if supplier not in self.bills:
            close = nearest(str(supplier), self.bills)
            fix = f"Did you mean {close}?" if close else "Take one of m.suppliers"
            raise InputError(f"{supplier} is not a supplier of this plan", fix)
        return self.bills[supplier]


def _committed_stock(supply: Supply) -> Any:
    """The closing stock that is left of what is on hand or on order."""
    idle = Ledger(supply, numpy.zeros(supply.arrival.shape))
    doomed, owing = idle.stock - supply.base, numpy.zeros(supply.base.shape)
    for t in range(supply.count):  # what runs out must be bought, so open orders come on top of it
        owing[:, t] = numpy.maximum(-supply.base[:, t], supply.keep * owing[:, t - 1])
    return (supply.base + owing + doomed).tolist()


def _open_bills(supply: Supply) -> Iterator[Bill]:
    """Each open order is priced alone, as its payments do not say when it is invoiced."""
    alone = copy.copy(supply)
    for article in supply.articles:
        for order in article.open_orders:
            alone.articles = [replace(article, open_orders=[order])]
            for _, day, amount in open_payments(alone):
                yield Bill(max(order.due, supply.timeline.today), day, float(amount))
