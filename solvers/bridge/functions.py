"""The graph's special functions as Pyomo expressions.

To any other tool each is an ordinary expression of elementary functions, but for `inverse_loss`,
which has no closed form. Our translator sees the one operation that each stands for.
"""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import Expr_ifExpression, NumericExpression, SumExpression

from solvers.algebra import normal, special
from solvers.algebra.graph import ARITHMETIC, SMOOTH_FUNCTIONS, Library


class InverseLoss(NumericExpression):  # type: ignore[misc]
    """Pyomo can evaluate it, but cannot write it for a solver. `plain_model` can."""

    __slots__ = ("_arguments",)
    PRECEDENCE = None

    def __init__(self, args: Sequence[Any]) -> None:
        self._arguments = tuple(args)

    @property
    def args(self) -> tuple[Any, ...]:
        return self._arguments

    def nargs(self) -> int:
        return 3

    def getname(self, *_args: Any, **_options: Any) -> str:
        return "inverse_loss"

    def _apply_operation(self, result: Sequence[float]) -> float:
        return float(normal.inverse_loss(*result))

    def _compute_polynomial_degree(self, values: Sequence[int | None]) -> int | None:
        return 0 if all(degree == 0 for degree in values) else None

    def _to_string(self, values: Sequence[str], _verbose: bool, _names: Any) -> str:
        return f"{self.getname()}({', '.join(values)})"


def inverse_loss(r: Any, b: Any, a: Any) -> Any:
    """The k at which G(k) - b G((k + r) / b) = a r, with G the standard normal loss function."""
    return InverseLoss((r, b, a))


PYOMO: Library = special.with_expansions(
    {
        **ARITHMETIC,
        **{name: getattr(pyo, name) for name in (*SMOOTH_FUNCTIONS, "floor", "ceil")},
        "abs": abs,
        "inverse_loss": inverse_loss,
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


class NormalTail(SpecialFunction):
    __slots__ = ()
    op = "normal_tail"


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


def normal_tail(x: Any) -> Any:
    """The chance that a standard normal value is above x."""
    return NormalTail.of(normal.expand_normal_tail(x, PYOMO), [x])
