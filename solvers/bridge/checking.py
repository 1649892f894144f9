"""Evaluate a loaded model with Pyomo's own arithmetic."""

import math
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from solvers.problem.errors import SolverFailure

_TOLERANCE = 1e-8


class Evaluator:
    """Like `pyo.value`, but what is shared is computed once, and a branch not taken may fail."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, Any]] = {}
        self._walker = StreamBasedExpressionVisitor(
            initializeWalker=self._visit,
            beforeChild=lambda _parent, child, _index: self._visit(child),
            exitNode=self._combine,
        )

    def __call__(self, expression: Any) -> float:
        return float(self._walker.walk_expression(expression))

    def has_met(self, expression: Any) -> bool:
        return id(expression) in self._known

    def check(self, constraint: Any) -> None:
        level, low, high = self(constraint.body), constraint.lb, constraint.ub
        if low is None and high is None:
            return
        excess = max(0 if low is None else low - level, 0 if high is None else level - high)
        if math.isnan(level):
            raise SolverFailure(f"{constraint.name} is not defined at the point found")
        if excess and not excess <= _TOLERANCE * (1e-3 + self._size(constraint.body)):
            raise SolverFailure(f"the point found breaks {constraint.name} by {excess:.3g}")

    def _size(self, expression: Any) -> float:
        """The sum of the sizes of an expression's terms."""
        kind = getattr(expression, "getname", lambda: "")() if hasattr(expression, "args") else ""
        if kind in ("sum", "neg") or (kind and expression.is_named_expression_type()):
            return sum(map(self._size, expression.args))
        if kind in ("prod", "mon"):
            return math.prod(map(self._size, expression.args))
        return abs(self(expression))

    def _visit(self, item: Any) -> tuple[bool, Any]:
        if id(item) in self._known:
            return False, self._known[id(item)][1]
        if getattr(item, "is_expression_type", bool)():
            return True, None
        level = pyo.value(item, exception=False)
        return False, math.nan if level is None else level

    def _combine(self, node: Any, args: list[Any]) -> Any:
        try:  # Pyomo has no public way to apply one node to numbers
            level = node._apply_operation(args)
        except (ArithmeticError, ValueError):
            level = math.nan
        if isinstance(level, complex) or (
            isinstance(node, Expr_ifExpression) and args[0] != args[0]
        ):
            level = math.nan
        self._known[id(node)] = node, level
        return level
