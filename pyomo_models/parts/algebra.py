"""Small helpers for Pyomo expressions."""

import functools
from collections.abc import Sequence
from typing import Any, TypeAlias

from pyomo.core import Expr_if, is_potentially_variable
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.visitor import identify_variables

from solvers.bridge import functions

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


def distinct(*expressions: Expr) -> tuple[Expr, ...]:
    """Each object once. A set will not do, as `==` on expressions makes a constraint."""
    return tuple({id(each): each for each in expressions}.values())


def smallest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, a, b), choices)


def largest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, b, a), choices)


def divided_exp(steps: Sequence[Expr], counts: Sequence[int], *, signed: bool = False) -> Expr:
    """exp[...] at the points 0, steps[0], steps[0] + steps[1], ..., each taken `counts[i]` times.

    These divided differences give every stock integral, with no loss of digits at rate 0:

        exp[x] = e^x        exp[x0, ..., xp] = (exp[x1, ..., xp] - exp[x0, ..., xp-1]) / (xp - x0)

    A step may be negative only if `signed`.
    """
    gaps: list[Expr] = []
    merged = [counts[0]]
    for step, count in zip(steps, counts[1:], strict=True):
        if absent(step):
            merged[-1] += count
        else:
            gaps.append(step)
            merged.append(count)
    return functions.divided_exp(gaps, merged, signed=signed)
