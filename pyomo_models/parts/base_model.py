"""What every part builds on: the parameters, the decisions, and what is known about them."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

import pyomo.core as pyo
from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, is_parameter
from solvers.algebra.intervals import enclose
from solvers.bridge.expressions import Translator
from solvers.problem.statement import HUGE

CORE = ("T", "Q", "n", "P", "C_bd")
"""The decisions that any model may have."""

# Pyomo cannot say whose number a builder has used in plain Python, as in `if value(m.x) > 0`, so
# the parameters report it. Otherwise a sweep would reuse a model that fits one value alone.
_READ: ContextVar[dict[str, Any] | None] = ContextVar("parameters that were read", default=None)
_parsing = threading.RLock()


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


@dataclass(frozen=True, eq=False)
class Either:
    """The name of a case that depends on the data, in a model that serves many items at once."""

    condition: Expr
    then: Label
    otherwise: Label


Label: TypeAlias = "str | Either | tuple[Label, ...]"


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
        neutral = declared.neutral
        if neutral is None or parameter is None:
            return neutral or m.get(name)
        is_off = not varies(m, parameter) and m.holds(parameter == neutral)
        return (neutral or 0) if is_off else parameter


class BaseModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A `ConcreteModel` with a mutable `Param` for each parameter that is given."""

    def find_component(self, label_or_component: Any) -> Any:
        """As Pyomo's, but one thread at a time, since Pyomo has one lexer for all names."""
        with _parsing:
            return super().find_component(label_or_component)

    def _add_parameters(self, values: Mapping[str, Any], reserved: Iterable[str]) -> None:
        for name, value in values.items():
            if not isinstance(value, int | float | Mapping | tuple | list):
                continue  # words, such as a supplier's terms, make no component
            if name in reserved or hasattr(pyo.ConcreteModel, name) or name in vars(self):
                raise InputError(f"{name} cannot name a parameter: the model uses it", "Rename it")
            if isinstance(value, int | float):
                self.add_component(name, WatchedParam(initialize=value, mutable=True))
            elif isinstance(value, Mapping):
                self._add_entries(name, value)
            else:
                known = self.facts.declared.get(name) or p.Parameter(name, "", p.Unit("breaks", ""))
                for column, cells in zip(known.columns, zip(*value, strict=True), strict=False):
                    self._add_entries(column.name, dict(enumerate(cells, start=1)))

    def _add_entries(self, name: str, entries: Mapping[Any, float]) -> None:
        indexed = IndexedParam(
            list(entries), initialize=dict(entries), mutable=True, within=pyo.Reals
        )
        self.add_component(name, indexed)
        for entry in indexed.values():
            entry.__class__ = _WatchedEntry  # Pyomo has no way to choose the class of an entry

    def decide(
        self,
        name: str,
        meaning: str,
        unit: p.Unit = p.NUMBER,
        *,
        low: Expr = 0,
        high: Expr = None,
        index: Iterable[Any] | None = None,
    ) -> Any:
        """Add a decision of the model's own. Results show it, and `--fix` takes it.

        Args:
            name: A plain name that the model does not use yet.
            meaning: The words that a result shows it with.
            unit: Its unit. A `COUNT` is whole.
            low: Its least value, in that unit; None for no bound.
            high: Its greatest value; None for no bound.
            index: Names or numbers, for one decision each.

        Returns:
            The variable.

        Examples:
            >>> from pyomo_models import parameters as p
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel()
            >>> m.decide("t1", "time when stock runs out", p.TIME, high=1).bounds
            (0, 1)
        """
        if name in CORE or name in vars(self) or not name.isidentifier():
            raise InputError(f"{name!r} cannot name a decision", "Choose a plain, unused name")
        domain = pyo.Integers if unit.kind == "count" else pyo.Reals
        sets = [] if index is None else [list(index)]
        self.add_component(name, pyo.Var(*sets, within=domain, bounds=(low, high), doc=meaning))
        for var in self.component(name).values():
            self.facts.decisions[var.name] = p.Parameter(var.name, meaning, unit, p.ANY)
        return self.component(name)

    def holds(self, condition: Expr) -> bool:
        """Decide the model's shape by a condition on parameters.

        A sweep or a batch builds the model again for values that answer differently.

        Args:
            condition: A comparison of parameters or numbers.

        Returns:
            Whether it is true for the values given.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel(values={"growth": -0.1})
            >>> m.holds(m.growth < 0)
            True
        """
        with recording_reads():
            truth = bool(pyo.value(condition))
        if not isinstance(condition, bool):
            self.facts.guards.append((condition, truth))
        return truth

    def get(self, name: str) -> Expr:
        """One parameter, as `given` has those with no `neutral` value.

        Args:
            name: Its name.

        Returns:
            The parameter; or a plain 0, which switches its effect off, if it is left out or zero.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> LotModel().get("decay")
            0
        """
        parameter = self.component(name)
        return 0 if parameter is None or self.holds(parameter == 0) else parameter


def varies(m: BaseModel, expression: Expr) -> bool:
    """Whether it is data that differ between the items that a generic model serves."""
    is_number = isinstance(expression, int | float)
    return m._generic and not is_number and not is_decided(expression)


def is_on(m: BaseModel, effect: Expr) -> bool:
    """Whether an effect that changes the model's shape is there.

    It is off at a plain 0, and as a parameter that is at its `neutral` 0. A batch builds one
    model for the items that have it, and another for those that do not.

    Args:
        m: The model.
        effect: What a part would be given, in any unit.

    Examples:
        >>> from pyomo_models.parts import LotModel, is_on
        >>> is_on(LotModel(), 0), is_on(LotModel(), 0.1)
        (False, True)
    """
    declared = m.facts.declared.get(effect.name) if is_parameter(effect) else None
    return not (absent(effect) or (declared and declared.neutral == 0 and m.holds(effect == 0)))


def if_on(m: BaseModel, effect: Expr, then: Any, otherwise: Any) -> Any:
    """One of two amounts, or of two names for a case. In a batch, each item gets its own.

    Args:
        m: The model.
        effect: It is off at a plain 0, and for the items of a batch that have it at 0.
        then: The amount or the name where it is on.
        otherwise: That where it is off.

    Examples:
        >>> from pyomo_models.parts import LotModel, if_on
        >>> if_on(LotModel(), 30 / 365, "credit", "on delivery")
        'credit'
    """
    if absent(effect):
        return otherwise
    if not varies(m, effect):
        return then
    if isinstance(then, str | tuple | Either):
        return Either(effect > 0, then, otherwise)
    return pyo.Expr_if(effect <= 0, otherwise, then)


class AlreadyBuilt(InputError):
    """A part has come too late. An extension that calls it is run again, inside the build."""


def refuse_if_built(m: BaseModel, part: str) -> None:
    """For a part that the limits, the search box or the objective are composed from."""
    if m.facts.built_in:
        fix = "Call it in a function, and pass that as extend="
        raise AlreadyBuilt(f"{part} cannot be added to a model that is already built", fix)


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
