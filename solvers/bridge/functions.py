"""The graph's special functions as Pyomo expressions.

To any other tool each is an ordinary expression of elementary functions. Our translator sees the
one operation that it stands for.
"""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import Expr_ifExpression, SumExpression

from solvers.algebra import special
from solvers.algebra.graph import ARITHMETIC, SMOOTH_FUNCTIONS, Library

PYOMO: Library = special.with_expansions(
    {
        **ARITHMETIC,
        **{name: getattr(pyo, name) for name in (*SMOOTH_FUNCTIONS, "floor", "ceil")},
        "abs": abs,
        "if": lambda gap, then, otherwise: pyo.Expr_if(gap <= 0, then, otherwise),
    }
)


class SpecialFunction(Expr_ifExpression):  # type: ignore[misc]
    """`Expr_if(True, expansion, ...)`. The branch that is never taken lists the arguments.

    Being children, they survive cloning and substitution, as an attribute would not.
    """

    __slots__ = ()
    op: ClassVar[str]

    @classmethod
    def of(cls, expansion: Any, arguments: Sequence[Any]) -> Any:
        if not pyo.is_potentially_variable(expansion) and pyo.is_constant(expansion):
            return expansion
        return cls((True, expansion, SumExpression(list(arguments))))

    @property
    def arguments(self) -> Sequence[Any]:
        return list(self.args[2].args)


class DividedExp(SpecialFunction):
    __slots__ = ()
    op = "divided_exp"


class LogMoment(SpecialFunction):
    __slots__ = ()
    op = "log_moment"


def divided_exp(gaps: Sequence[Any], counts: Sequence[int], *, signed: bool = False) -> Any:
    """exp[...] at 0, gaps[0], gaps[0] + gaps[1], each taken `counts[i]` times.

    A gap may be negative only if `signed`.
    """
    points = [0, *itertools.accumulate(gaps)]
    arguments = [point for point, count in zip(points, counts, strict=True) for _ in range(count)]
    return DividedExp.of(special.expand_divided_exp(gaps, counts, PYOMO, signed), arguments)


def log_moment(x: Any, a: int, b: int) -> Any:
    """The integral of s^a / (1 + x s)^b for s from 0 to 1."""
    return LogMoment.of(special.expand_log_moment(x, a, b, PYOMO), [x, a, b])
