"""Curves for demand, decay, the share that waits and the weight on a cost; and demand by price.

Wherever a part takes a curve, it also takes a number, an expression of parameters and decisions,
or a Python function of the time, which may use `Expr_if` and `abs`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.relational_expr import InequalityExpression
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from pyomo_models.base.errors import InputError
from pyomo_models.parts import rates
from pyomo_models.parts.algebra import Expr, absent, distinct, is_decided, times
from pyomo_models.parts.base_model import BaseModel, defined
from pyomo_models.parts.rates import Exponential, Formula, Rate
from solvers.algebra.graph import split_linear
from solvers.bridge.expressions import Translator

Passed = Collection[int]
"""The ids of the kinks that time has passed."""

_ROOTS = 4  # the crowding for a user's power of the time


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of the time in the cycle. Curves multiply with each other and with expressions.

    Attributes:
        between: From the ids of the kinks that time has passed, the smooth rate that holds then.
        kinks: The dates at which it changes its form, in years.
        ends_by: The date up to which it is defined, in years; None if there is none.
        weibull_form: The scale, shape and start of a curve that `weibull` made.

    Examples:
        >>> from pyomo_models.parts import ramp
        >>> (2 * ramp(100, until=0.1)).kinks
        (0.1,)
    """

    between: Callable[[Passed], Rate]
    kinks: tuple[Expr, ...] = ()
    ends_by: Expr = None
    weibull_form: tuple[Expr, Expr, Expr] | None = None

    def __mul__(self, factor: Any) -> Curve:
        other = as_curve(factor)
        kinks = distinct(*self.kinks, *other.kinks)
        ends_by = other.ends_by if self.ends_by is None else self.ends_by
        return Curve(lambda passed: self.between(passed) * other.between(passed), kinks, ends_by)

    __rmul__ = __mul__

    @property
    def steady(self) -> Expr | None:
        """Its level, if that does not change with time."""
        return None if self.kinks else self.between(()).steady

    def before(self, end: Expr) -> Curve:
        """With the time left until `end` in place of the time.

        Args:
            end: A date, in years.
        """
        mirrored = [(end - kink, kink) for kink in self.kinks]

        def between(passed: Passed) -> Rate:
            return self.between([id(k) for own, k in mirrored if id(own) not in passed]).before(end)

        return Curve(between, tuple(own for own, _ in mirrored))


def _smooth(rate: Rate) -> Curve:
    return Curve(lambda _: rate)


def as_curve(given: Any) -> Curve:
    if isinstance(given, Curve):
        return given
    if not callable(given) or hasattr(given, "is_expression_type"):
        return _smooth(Exponential(0 if absent(given) else given))
    t = pyo.Var(name="the time")
    t.construct()
    try:
        return _of_expression(given(t), t)
    except PyomoException as error:
        if "to bool" not in str(error):
            raise
        cause = "a curve compares the time with Python's if, min or max"
        raise InputError(cause, "Use piecewise(...), or Pyomo's Expr_if") from None


def _nodes_with(expression: Expr, t: Any) -> Iterator[Any]:
    if getattr(expression, "is_expression_type", bool)() and any(
        v is t for v in identify_variables(expression)
    ):
        for arg in expression.args:
            yield from _nodes_with(arg, t)
        yield expression


def _of_expression(expression: Expr, t: Any) -> Curve:
    """Each `Expr_if` or `abs` that turns on the time becomes a kink."""

    def at(time: Expr, of: Expr = expression) -> Expr:
        return replace_expressions(of, {id(t): time})

    nodes = list(_nodes_with(expression, t))
    for node in nodes:
        if isinstance(node, kinds.AbsExpression):
            sides, branches = (node.args[0], 0), (-node.args[0], node.args[0])
        elif type(node) is kinds.Expr_ifExpression and [*_nodes_with(node.args[0], t)]:
            test, branches = node.args[0], node.args[1:]
            sides = test.args if isinstance(test, InequalityExpression) else (t * t, 0)
        else:
            continue
        gap = sides[0] - sides[1]
        linear = split_linear(Translator()(gap), t.name)
        if not linear or linear[0].op != "constant" or not linear[0].label:
            raise InputError(
                f"a curve changes where {node.args[0]}, which is not a plain date",
                "Compare the time itself, as in t <= m.mu, or use piecewise(...)",
            )
        slope = linear[0].label
        kink = sides[1] if sides[0] is t else sides[0] if sides[1] is t else at(0, gap) / -slope
        early, late = (
            _of_expression(_with(expression, node, b), t)
            for b in branches[:: 1 if slope > 0 else -1]
        )
        return piecewise(early, (kink, late))
    if linear := split_linear(Translator()(expression), t.name):
        slope = 0 if linear[0].label == 0 else at(1) - at(0)
        return _smooth(Exponential(at(0), slope))
    rooted = any(
        isinstance(n, kinds.PowExpression) or n.getname() in ("sqrt", "log")
        for n in nodes
        if not _is_whole_power(n)
    )
    return _smooth(Formula(at, _ROOTS if rooted else 1, all(map(_keeps_a_polynomial, nodes))))


def _keeps_a_polynomial(node: Any) -> bool:
    if _is_whole_power(node):
        return bool(node.args[1] >= 0)
    return isinstance(
        node, kinds.SumExpression | kinds.ProductExpression | kinds.NegationExpression
    )


def _is_whole_power(node: Any) -> bool:
    return isinstance(node, kinds.PowExpression) and isinstance(node.args[1], int)


def _with(expression: Expr, old: Any, new: Expr) -> Expr:
    return new if expression is old else replace_expressions(expression, {id(old): new})


def piecewise(first: Any, *later: tuple[Expr, Any]) -> Curve:
    """Curves that follow each other. No integral spans a date that is stated this way.

    Args:
        first: The curve from time 0.
        *later: Pairs of a date, in years, and the curve from then on. The dates must rise.

    Returns:
        The curve.

    Examples:
        >>> from pyomo_models.parts import piecewise
        >>> piecewise(0, (0.1, 0.08), (0.2, 0.15)).kinks
        (0.1, 0.2)
    """
    dates = [date for date, _ in later]
    pieces = [as_curve(first), *(as_curve(curve) for _, curve in later)]

    def between(passed: Passed) -> Rate:
        latest = max((i + 1 for i, date in enumerate(dates) if id(date) in passed), default=0)
        return pieces[latest].between(passed)

    kinks = distinct(*dates, *(kink for piece in pieces for kink in piece.kinks))
    return Curve(between, kinks, pieces[-1].ends_by)


def exponential(level: Expr, growth: Expr = 0, trend: Expr = 0) -> Curve:
    """(level + trend t) e^(growth t)

    Args:
        level: Its value at time 0, such as units a year.
        growth: A share a year, of either sign.
        trend: What it gains in a year, in the unit of `level`.

    Returns:
        The curve.

    Examples:
        >>> from pyomo_models.parts import exponential
        >>> exponential(100, trend=40).between(()).at(0.5)
        120.0
    """
    return _smooth(Exponential(*(0 if absent(x) else x for x in (level, trend, growth))))


def ramp(slope: Expr, until: Expr, start: Expr = 0) -> Curve:
    """start + slope t, and level from `until` on.

    Args:
        slope: What it gains in a year, in the unit of `start`.
        until: When it levels off, in years.
        start: Its value at time 0, such as units a year.

    Returns:
        The curve.

    Examples:
        >>> from pyomo_models.parts import ramp
        >>> ramp(400, until=0.5, start=100).between(()).at(0.25)
        200.0
    """
    return piecewise(exponential(start, trend=slope), (until, start + slope * until))


def weibull(scale: Expr, shape: Expr = 1, after: Expr = 0) -> Curve:
    """A rate of decay: 0 until `after`, and then scale shape (t - after)^(shape - 1).

    Covert and Philip, An EOQ model for items with Weibull distribution deterioration, 1973.

    Args:
        scale: At a shape of 1, the share that spoils in a year. A plain 0 is no decay.
        shape: A number above 0. Above 1, decay quickens with age.
        after: How long the goods stay fresh, in years.

    Returns:
        The curve.

    Examples:
        >>> from pyomo_models.parts import weibull
        >>> weibull(0.5, shape=2).between(()).at(0.25)
        0.25
    """
    if absent(scale):
        return as_curve(0)
    constant = absent(shape) or (isinstance(shape, int | float) and shape == 1)
    rate = _smooth(Exponential(scale) if constant else rates.Weibull(scale, shape, after))
    curve = rate if absent(after) else piecewise(0, (after, rate))
    return replace(curve, weibull_form=(scale, 1 if constant else shape, after))


def expiry(life: Expr) -> Curve:
    """A rate of decay, 1 / (1 + life - t), for goods that must be sold within their life.

    Args:
        life: In years. The phase ends by then.

    Returns:
        The curve.

    Examples:
        >>> from pyomo_models.parts import expiry
        >>> expiry(0.5).between(()).at(0.5)
        1.0
    """
    return replace(_smooth(rates.Expiring(life)), ends_by=life)


def impatient(impatience: Expr) -> Curve:
    """The share of customers that accepts a wait w: 1 / (1 + impatience w).

    Args:
        impatience: For each year of waiting. At a plain 0, everybody waits.

    Returns:
        The curve, for `Short(waits=...)`.

    Examples:
        >>> from pyomo_models.parts import impatient
        >>> impatient(4).between(()).at(0.25)
        0.5
    """
    return as_curve(1) if absent(impatience) else _smooth(rates.Hyperbolic(impatience))


def power_response(m: BaseModel, price: Expr, elasticity: Expr) -> Expr:
    """price^-elasticity: what to multiply demand by.

    Args:
        m: The model.
        price: The selling price, in money a unit. It may be the decision `P`.
        elasticity: A number. A plain 0 gives 1.

    Returns:
        The factor.

    Examples:
        >>> from pyomo_models.parts import LotModel, power_response
        >>> power_response(LotModel(), 4, 0.5)
        0.5
    """
    if absent(elasticity):
        return 1
    appeal = price**-elasticity
    return defined(m, "appeal", appeal, pyo.NonNegativeReals) if is_decided(price) else appeal


def linear_response(demand: Expr, slope: Expr, price: Expr) -> Expr:
    """demand - slope price. A cycle keeps it from going below 0.

    Args:
        demand: At a price of 0, in units a year.
        slope: Units a year that are lost for each 1 of price.
        price: The selling price, in money a unit.

    Returns:
        Units a year.

    Examples:
        >>> from pyomo_models.parts import linear_response
        >>> linear_response(1200, 40, 15)
        600
    """
    return demand - times(slope, price)
