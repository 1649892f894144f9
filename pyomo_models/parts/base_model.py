"""What every part builds on: the parameters, the decisions, and what is known about them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import pyomo.core as pyo
from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided
from pyomo_models.parts.labels import Either, Label
from pyomo_models.parts.offers import Offer
from pyomo_models.roles import Roles
from solvers.algebra.intervals import enclose
from solvers.bridge.expressions import Translator
from solvers.problem.statement import HUGE


@dataclass(frozen=True)
class Limit:
    """A constraint that a parameter sets. Adding `step` to `parameter` relaxes it by one `unit`."""

    label: str
    parameter: str
    step: float
    unit: str


Relation = Literal["at_least", "below", "at_most"]


@dataclass(frozen=True, eq=False)
class OrderRule:
    """A constraint that an order's size, or its value, is `at_least`, `below` or `at_most`."""

    constraint: Any
    relation: Relation
    threshold: Expr
    of_value: bool


@dataclass
class Facts:
    """What the parts know about the model, beyond its Pyomo components."""

    declared: Mapping[str, p.Parameter] = field(default_factory=dict)
    generic: bool = False
    """Whether it is built for many items at once, with every case that any data could need."""
    stocks: list[Any] = field(default_factory=list)
    """Those that make up the order."""
    unit_cost: Expr = None
    order_cost: Expr = None
    lowest_cost: Expr = None
    horizon: Expr = None
    cover: Any = None
    """The time that safety stock covers, as a named expression."""
    spread: Expr = 0
    """The safety stock that would cover one year."""
    made_good: Expr = 0
    """What each order holds beyond the stocks' needs, for what the safety stock has lost."""
    by_calendar: bool = False
    """Whether orders are placed on set days, and not when stock falls to a reorder point."""
    period: Expr = None
    """What those days are a multiple of apart, unless a joint order sets them."""
    order_value: Expr = None
    """At the tier's price, before any cash discount."""
    list_value: Callable[[Expr], Expr] | None = None
    """The same for an order of any size, from the whole price list."""
    tier_ends: list[OrderRule] = field(default_factory=list)
    order_rules: list[OrderRule] = field(default_factory=list)
    """What every order must meet, if orders differ in size. `tier_ends` are among them."""
    offers: list[Offer] = field(default_factory=list)
    chosen_offer: dict[str, Offer] = field(default_factory=dict)
    """By the name of the disjunct."""
    thresholds: list[Expr] = field(default_factory=list)
    """Order sizes at which the terms change."""
    limits: dict[str, Limit] = field(default_factory=dict)
    """By constraint name."""
    guards: list[tuple[Expr, bool]] = field(default_factory=list)
    """Conditions on parameters that shaped the model. It fits any values that answer the same."""
    decisions: dict[str, p.Parameter] = field(default_factory=dict)
    """The model's own, by name."""
    definitions: dict[str, Expr] = field(default_factory=dict)
    """Variables that only stand for an expression."""
    figures: dict[str, Expr] = field(default_factory=dict)
    """What the result reports beside the policy."""
    orders: dict[tuple[int, int], Any] = field(default_factory=dict)
    integrals: list[tuple[Any, Callable[[int], Expr]]] = field(default_factory=list)
    """Each quadrature's named expression, and how to state it with a number of nodes."""
    nodes: int = 8
    decides_n: bool = False
    reports_cost: bool = False
    shown_sign: Expr = 1
    """In a generic model, -1 for the items whose profit is to be shown as a cost."""
    notes: list[str] = field(default_factory=list)
    """What every answer of this model comes with."""
    no_negotiation: str = ""
    built_in: dict[str, Any] = field(default_factory=dict)
    """The components that the model had before anyone extended it."""

    @cached_property
    def roles(self) -> Roles:
        return Roles(self.declared.values())


_READ: ContextVar[dict[str, Any] | None] = ContextVar("parameters that were read", default=None)


@contextmanager
def recording_reads() -> Iterator[dict[str, Any]]:
    """The parameters whose numbers this thread reads meanwhile, by name."""
    read: dict[str, Any] = {}
    token = _READ.set(read)
    try:
        yield read
    finally:
        _READ.reset(token)


class _Watched:
    """A mutable parameter that can record that its number was read, and so built into the model."""

    __slots__ = ()

    def __call__(self: Any, exception: bool = True) -> Any:
        if (read := _READ.get()) is not None:
            read[self.name] = self
        return super().__call__(exception=exception)  # type: ignore[misc]


class WatchedParam(_Watched, ScalarParam):  # type: ignore[misc]
    pass


class _WatchedEntry(_Watched, ParamData):  # type: ignore[misc]
    __slots__ = ()


def _indexed(entries: Mapping[Any, float]) -> Any:
    return IndexedParam(list(entries), initialize=dict(entries), mutable=True, within=pyo.Reals)


class Given:
    """The parameters by name, with a plain number for one that is left out or does nothing.

    That number is its `neutral` value, or else 0, and the parts drop whatever it switches off. A
    parameter with columns is a list of rows.
    """

    def __init__(self, m: BaseModel) -> None:
        self._m = m

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._m.facts.declared:
            raise AttributeError(f"the model has no parameter {name}")
        m = self._m
        declared, parameter = m.facts.declared[name], m.component(name)
        if declared.columns:
            columns = [m.component(column.name) for column in declared.columns]
            return [] if columns[0] is None else [*zip(*(c.values() for c in columns), strict=True)]
        if declared.indexed:
            return {} if parameter is None else parameter
        if declared.neutral is None:
            return m.get(name)
        is_off = parameter is None or (
            not m.facts.generic and m.holds(parameter == declared.neutral)
        )
        return declared.neutral or 0 if is_off else parameter


class BaseModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A `ConcreteModel` with a mutable `Param` for each parameter that is given."""

    def _add_parameters(self, values: Mapping[str, Any], reserved: Iterable[str]) -> None:
        for name, value in values.items():
            if name in reserved or hasattr(pyo.ConcreteModel, name) or name in vars(self):
                raise InputError(f"{name} cannot name a parameter: the model uses it", "Rename it")
            if isinstance(value, int | float):
                self.add_component(name, WatchedParam(initialize=value, mutable=True))
            elif isinstance(value, Mapping):
                self._add_entries(name, value)
            elif isinstance(value, tuple | list):
                known = self.facts.declared.get(name) or p.Parameter(name, "", p.Unit("breaks", ""))
                for column, cells in zip(known.columns, zip(*value, strict=True), strict=False):
                    self._add_entries(column.name, dict(enumerate(cells, start=1)))

    def _add_entries(self, name: str, entries: Mapping[Any, float]) -> None:
        self.add_component(name, _indexed(entries))
        for entry in self.component(name).values():
            entry.__class__ = _WatchedEntry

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


def either(m: BaseModel, condition: Expr, then: Label, otherwise: Label) -> Label:
    """A name that depends on a condition on parameters."""
    if m.facts.generic and not isinstance(condition, bool):
        return Either(condition, then, otherwise)
    return then if m.holds(condition) else otherwise


def if_positive(m: BaseModel, expression: Expr, otherwise: Expr) -> Expr:
    """`otherwise` if it is absent; or, in a generic model, for the items that have it at 0."""
    if absent(expression):
        return otherwise
    varies = m.facts.generic and not is_decided(expression)
    return pyo.Expr_if(expression <= 0, otherwise, expression) if varies else expression


def span(m: BaseModel, expression: Expr) -> tuple[float, float]:
    """What it can be, whatever values within their ranges the parameters and variables take."""
    translate = Translator()
    node = translate(expression)
    declared = {c.name: c for each in m.facts.declared.values() for c in (each, *each.columns)}
    ends: dict[str, Any] = {}
    for name, parameter in translate.parameters.items():
        known = declared.get(parameter.parent_component().name)
        ends[name] = (float(known.range.low), HUGE) if known else (-HUGE, HUGE)
    for name, var in translate.variables.items():
        low, high = (x if isinstance(x, int | float) else None for x in (var.lower, var.upper))
        ends[name] = (
            -math.inf if low is None else float(low),
            math.inf if high is None else float(high),
        )
    ((low, high),) = enclose([node], ends)
    return float(low), float(high)


def attach(block: Any, stem: str, component: Any) -> Any:
    """Add `component` as `stem`, or with a number after that if the name is taken."""
    names = itertools.chain([stem], (f"{stem}_{count}" for count in itertools.count(2)))
    block.add_component(next(name for name in names if not hasattr(block, name)), component)
    return component


def defined(m: BaseModel, stem: str, expression: Expr, within: Any = pyo.Reals) -> Expr:
    """A variable that stands for `expression`. `gdp.hull` needs disjuncts that are defined at 0."""
    var = attach(m, stem, pyo.Var(within=within))
    attach(m, f"{stem}_is", pyo.Constraint(expr=var == expression))
    m.facts.definitions[var.name] = expression
    return var
