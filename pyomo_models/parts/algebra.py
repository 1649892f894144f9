"""Small helpers for Pyomo expressions."""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

from pyomo.core import Expr_if

Expr: TypeAlias = Any
"""A number, or a Pyomo parameter, variable or expression."""


def absent(expression: Expr) -> bool:
    """Whether it is the plain number 0, which stands for an effect that the model does not have."""
    return isinstance(expression, int | float) and expression == 0


def times(*factors: Expr) -> Expr:
    """The product; a plain 0 if any factor is absent."""
    return 0 if any(map(absent, factors)) else functools.reduce(lambda a, b: a * b, factors)


def smallest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, a, b), choices)


def largest(*choices: Expr) -> Expr:
    return functools.reduce(lambda a, b: Expr_if(a <= b, b, a), choices)
