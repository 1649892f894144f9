"""Small helpers for Pyomo expressions."""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

from pyomo.core import Expr_if, is_potentially_variable
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.visitor import identify_variables

Expr: TypeAlias = Any
"""A number, or a Pyomo parameter, variable or expression."""


JUST_BELOW = 1 - 1e-9
"""A solver has no strict inequality, so Q < threshold is stated as Q <= threshold * JUST_BELOW."""


def absent(expression: Expr) -> bool:
    """Whether it is the plain number 0, or a multiple of it: an effect that the model lacks."""
    if isinstance(expression, int | float):
        return expression == 0
    if isinstance(expression, kinds.ProductExpression):
        return any(map(absent, expression.args))
    if isinstance(expression, kinds.SumExpression | kinds.NegationExpression):
        return all(map(absent, expression.args))
    return isinstance(expression, kinds.DivisionExpression) and absent(expression.args[0])


def times(*factors: Expr) -> Expr:
    """The product; a plain 0 if any factor is absent."""
    return 0 if any(map(absent, factors)) else functools.reduce(lambda a, b: a * b, factors)


def is_decided(expression: Expr) -> bool:
    """Whether it depends on a variable, and not on parameters alone."""
    return is_potentially_variable(expression) and any(True for _ in identify_variables(expression))


def is_parameter(expression: Expr) -> bool:
    """Whether it is one parameter, or one entry of a parameter, and so has a name."""
    return bool(getattr(expression, "is_parameter_type", bool)())


def smallest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, a, b), choices)


def largest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, b, a), choices)
