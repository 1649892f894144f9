"""The Pyomo model that parts are added to."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.param import ScalarParam
from pyomo.core.expr.visitor import replace_expressions

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.stock import Stock

PARTIES = ("buyer", "vendor")
_OWN_NAMES = (*PARTIES, "T", "Q", "n", "P", "unit_price", "cycles", "limits", "stock", "payment")


@dataclass(frozen=True)
class Limit:
    """A constraint that a parameter sets. Adding `step` to `parameter` relaxes it by one `unit`."""

    label: str
    parameter: str
    step: float
    unit: str


@dataclass
class Facts:
    """What the parts know about the model, beyond its Pyomo components."""

    stock: Stock | None = None
    unit_cost: Expr = None
    order_cost: Expr = None
    lowest_cost: Expr = None
    horizon: Expr = None
    offers: list[Offer] = field(default_factory=list)
    thresholds: list[Expr] = field(default_factory=list)
    """Order sizes at which the terms change."""
    limits: dict[str, Limit] = field(default_factory=dict)
    """By constraint name."""
    guards: list[tuple[Expr, bool]] = field(default_factory=list)
    """Conditions on parameters that shaped the model. It fits any values that answer the same."""
    reports_cost: bool = False
    no_negotiation: str = ""
    built_in: dict[str, Any] = field(default_factory=dict)
    """The components that the model had before anyone extended it."""


_READ: ContextVar[dict[str, Any] | None] = ContextVar("parameters that were read", default=None)


@contextmanager
def recording_reads() -> Iterator[dict[str, Any]]:
    """The parameters whose numbers this thread reads meanwhile, by name."""
    token = _READ.set(read := {})
    try:
        yield read
    finally:
        _READ.reset(token)


class WatchedParam(ScalarParam):  # type: ignore[misc]
    """A mutable parameter that can record that its number was read, and so built into the model."""

    def __call__(self, exception: bool = True) -> Any:
        if (read := _READ.get()) is not None:
            read[self.name] = self
        return super().__call__(exception=exception)


class LotModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A `ConcreteModel` with a mutable `Param` for each parameter, and

    - `T`, `Q`, `n`, `P`: cycle in years, order in units, shipments (or orders), selling price;
    - `unit_price`: what the buyer pays for a unit;
    - `stock.sold`, `stock.held`, `stock.spoiled`: per cycle;
    - `buyer`, `vendor`: blocks with an `Expression` for each term of that party's profit.
    """

    def __init__(self, name: str = "model", values: Mapping[str, Any] | None = None) -> None:
        super().__init__(name=name)
        self.facts = Facts()
        for key, level in (values or {}).items():
            if isinstance(level, int | float) and (key in _OWN_NAMES or hasattr(self, key)):
                raise InputError(f"{key} cannot name a parameter: the model uses it", "Rename it")
            if key == "price_breaks":
                for label, column in zip(("size", "price"), zip(*level, strict=True), strict=True):
                    table = dict(enumerate(column, start=1))
                    param = pyo.Param(list(table), initialize=table, mutable=True, within=pyo.Reals)
                    self.add_component(f"break_{label}", param)
            elif isinstance(level, int | float):
                self.add_component(key, WatchedParam(initialize=level, mutable=True))
        self.T = pyo.Var(within=pyo.PositiveReals, doc="cycle, in years")
        self.Q = pyo.Var(doc="order, in units")
        self.n = pyo.Var(within=pyo.Integers, bounds=(1, 1), initialize=1, doc="shipments")
        self.P = pyo.Expression(expr=0, doc="selling price")
        self.unit_price = pyo.Expression(expr=0, doc="what the buyer pays for a unit")
        self.cycles = pyo.Expression(
            expr=1 / self.T, doc="turns a sum per cycle into the objective"
        )
        self.buyer, self.vendor, self.limits = pyo.Block(), pyo.Block(), pyo.Block()
        self.buyer_profit, self.vendor_profit = pyo.Expression(expr=0), pyo.Expression(expr=0)
        self.search_range = pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None)

    def holds(self, condition: Expr) -> bool:
        """Decide the model's shape by a condition on parameters, and remember having done so."""
        with recording_reads():
            truth = bool(pyo.value(condition))
        if not isinstance(condition, bool):
            self.facts.guards.append((condition, truth))
        return truth

    def get(self, name: str) -> Expr:
        """The parameter; or a plain 0, which switches its effect off, if it is left out or zero."""
        parameter = self.component(name)
        return 0 if parameter is None or self.holds(parameter == 0) else parameter

    def sell_at(self, price: Expr) -> Expr:
        self.P.expr = price
        return self.P

    def decide_price(self) -> Expr:
        """Make the selling price `P` a decision."""
        self.del_component("P")
        self.P = pyo.Var(within=pyo.PositiveReals, doc="selling price")
        return self.P

    def at_price(self, expression: Expr, price: Expr) -> Expr:
        """`expression` with `price` in place of a price that is a decision."""
        return (
            replace_expressions(expression, {id(self.P): price})
            if self.decides_price
            else expression
        )

    def replenish(self, stock: Stock, *, unit_cost: Expr, order_cost: Expr) -> Stock:
        """Tie `Q` to `T` through `stock`. The two costs set the scale of the search."""
        self.facts.stock, self.facts.order_cost = stock, order_cost
        self.facts.unit_cost = self.facts.lowest_cost = unit_cost
        self.unit_price.expr = unit_cost
        self.stock = pyo.Block()
        self.stock.order = pyo.Constraint(expr=self.Q == stock.Q)
        for name in ("sold", "held", "spoiled"):
            self.stock.add_component(name, pyo.Expression(expr=getattr(stock, name)))
        if not absent(stock.trend) and self.holds(self.at_price(stock.trend, 1) < 0):
            self.limits.demand_trend = pyo.Constraint(expr=stock.trend * stock.T >= -stock.demand)
        return stock

    def negotiable(self, list_price: Expr) -> Expr:
        """The purchase price `C_bd`: the list price, unless the decision is `negotiated`."""
        self.C_bd = pyo.Var(within=pyo.NonNegativeReals, doc="purchase price")
        self.list_price = pyo.Constraint(expr=self.C_bd == list_price)
        self.unit_price.expr = self.C_bd
        return self.C_bd

    def add_terms(self, party: str, **per_cycle: Expr) -> None:
        """Add terms to a party's profit: income with a plus sign, costs with a minus sign."""
        for name, amount in per_cycle.items():
            if not absent(amount):
                self.component(party).add_component(name, pyo.Expression(expr=amount * self.cycles))
        self.sum_terms()

    def charge(
        self, name: str, *, per_cycle: Expr = None, per_year: Expr = None, to: str = "buyer"
    ) -> None:
        """Charge a cost to the buyer or the vendor. It appears in the breakdown under `name`."""
        if (per_cycle is None) == (per_year is None):
            raise InputError(f"the cost {name} needs one amount", "Give per_cycle or per_year")
        if to not in PARTIES or (to == "vendor" and not self.has_vendor):
            parties = " or ".join(PARTIES if self.has_vendor else PARTIES[:1])
            raise InputError(f"this model has no {to} to charge {name} to", f"Charge the {parties}")
        if (
            not re.fullmatch(r"\w[\w -]*", name)
            or hasattr(self.buyer, name)
            or name in self.terms()
        ):
            raise InputError(f"{name!r} cannot name a new cost", "Choose a plain, unused name")
        self.add_terms(to, **{name: -(per_year * self.T if per_cycle is None else per_cycle)})

    def terms(self, *parties: str) -> dict[str, Expr]:
        """The terms of the profit, by name."""
        found: dict[str, Expr] = {}
        for party in parties or PARTIES:
            for term in self.component(party).component_data_objects(pyo.Expression):
                name = term.local_name.strip("'")
                taken = party == "vendor" and self.buyer.component(name) is not None
                found[f"vendor_{name}" if taken else name] = term
        return found

    def sum_terms(self) -> None:
        self.buyer_profit.expr = sum(self.terms("buyer").values())
        self.vendor_profit.expr = sum(self.terms("vendor").values())

    def report_cost(self) -> None:
        """Minimise the cost, which is the profit with its sign changed."""
        self.facts.reports_cost = True

    @property
    def has_vendor(self) -> bool:
        return bool(self.terms("vendor"))

    @property
    def decides_price(self) -> bool:
        return bool(self.P.is_variable_type())
