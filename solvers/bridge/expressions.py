"""Translate Pyomo expressions into graph nodes."""

import functools
from typing import Any

from pyomo.core import value
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.numvalue import native_numeric_types
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from solvers.algebra.graph import NUMPY, ONE, ZERO, Node, apply, constant, symbol
from solvers.bridge.functions import InverseLoss, SpecialFunction
from solvers.problem.errors import UnsupportedModel
from solvers.problem.statement import HUGE

_LONG_SUM = 8
_OPERATORS = (
    (numeric.ProductExpression, "mul"),
    (numeric.DivisionExpression, "div"),
    (numeric.PowExpression, "pow"),
    (numeric.NegationExpression, "neg"),
    (InverseLoss, "inverse_loss"),
)


class Translator:
    """Turns variables and mutable parameters into symbols, and keeps them by name.

    A comparison becomes a number that is 1 where it holds and 0 elsewhere.
    """

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.parameters: dict[str, Any] = {}
        # The expression is kept beside its node so that its id cannot be reused.
        self._done: dict[int, tuple[Any, Node]] = {}
        self._idle: list[Any] = []

    def __call__(self, expression: Any, owner: str = "an expression") -> Node:
        try:
            return self._nested(expression)
        except UnsupportedModel as error:
            raise UnsupportedModel(f"{owner} {error}") from None

    def _nested(self, expression: Any) -> Node:
        must_walk, node = self._visit(expression)
        if must_walk:
            # A walker cannot be entered twice, and making one costs more than most walks do.
            walker = self._idle.pop() if self._idle else self._new_walker()
            node = walker.walk_expression(expression)
            self._idle.append(walker)
        assert node is not None
        return node

    def _new_walker(self) -> Any:
        return StreamBasedExpressionVisitor(
            beforeChild=lambda _parent, child, _index: self._visit(child), exitNode=self._combine
        )

    def current_values(self) -> dict[str, float]:
        """An infinite value becomes a huge one, so that a cap at infinity is simply slack."""
        levels = {name: float(value(parameter)) for name, parameter in self.parameters.items()}
        return {name: min(max(level, -HUGE), HUGE) for name, level in levels.items()}

    def _visit(self, item: Any) -> tuple[bool, Node | None]:
        if type(item) in native_numeric_types or isinstance(item, bool):
            return False, constant(min(max(item, -HUGE), HUGE))
        if id(item) in self._done:
            return False, self._done[id(item)][1]
        if not hasattr(item, "is_expression_type"):
            raise UnsupportedModel(f"holds {item!r}, which is not a number or an expression")
        if isinstance(item, numeric.ExternalFunctionExpression):
            raise UnsupportedModel(
                f"calls the external function {item.getname()}, which cannot be translated. "
                "Write it with Pyomo's own operators and functions"
            )
        if isinstance(item, SpecialFunction):
            node = apply(item.op, *map(self._nested, item.arguments))
            self._done[id(item)] = item, node
            return False, node
        if item.is_expression_type():
            return True, None
        if item.is_variable_type() and item.is_numeric_type():
            self.variables[item.name] = item
        elif item.is_parameter_type() and not item.is_constant():
            self.parameters[item.name] = item
        elif item.is_fixed():
            return False, constant(value(item))
        else:
            raise UnsupportedModel(f"uses {item}, which is not a numeric variable or parameter")
        self._done[id(item)] = item, symbol(item.name)
        return False, self._done[id(item)][1]

    def _combine(self, expression: Any, args: list[Node]) -> Node:
        self._done[id(expression)] = expression, _node(expression, args)
        return self._done[id(expression)][1]


def _node(expression: Any, args: list[Node]) -> Node:
    if expression.is_named_expression_type():
        return args[0]
    if isinstance(expression, numeric.SumExpression):
        if len(args) >= _LONG_SUM and all(map(_is_weighted, args)):
            return apply("dot", *(factor for arg in args for factor in arg.args))
        result = ZERO
        for arg in args:
            result = result - arg.args[0] if arg.op == "neg" else result + arg
        return result
    for kind, op in _OPERATORS:
        if isinstance(expression, kind):
            return apply(op, *args)
    if isinstance(expression, numeric.UnaryFunctionExpression) and expression.getname() in NUMPY:
        return apply(expression.getname(), *args)
    if isinstance(expression, (numeric.MaxExpression, numeric.MinExpression)):
        return functools.reduce(functools.partial(apply, expression.getname()), args)
    if isinstance(expression, numeric.Expr_ifExpression):
        return _choice(*args)
    if isinstance(expression, relational.InequalityExpression):
        return _at_most(args[0], args[1], expression.strict)
    if isinstance(expression, relational.RangedExpression):
        low, high = expression.strict
        return _at_most(args[0], args[1], low) * _at_most(args[1], args[2], high)
    if isinstance(expression, relational.EqualityExpression):
        return apply("if", apply("abs", args[0] - args[1]), ONE, ZERO)
    raise UnsupportedModel(
        f"uses {expression.getname()} ({type(expression).__name__}), which cannot be translated. "
        "Write it with arithmetic, powers, abs, Expr_if and the elementary functions"
    )


def _is_weighted(term: Node) -> bool:
    """Whether it looks like a term of a quadrature rule."""
    return (
        term.op == "mul"
        and term.args[0].op == "constant"
        and term.args[1].op not in ("symbol", "pow")
    )


def _at_most(left: Node, right: Node, strict: bool) -> Node:
    return apply("if", right - left, ZERO, ONE) if strict else apply("if", left - right, ONE, ZERO)


def _choice(condition: Node, then: Node, otherwise: Node) -> Node:
    if condition.op == "if" and condition.args[1:] == (ONE, ZERO):
        return _branch(condition.args[0], then, otherwise)
    if condition.op == "if" and condition.args[1:] == (ZERO, ONE):
        return _branch(condition.args[0], otherwise, then)
    return apply("if", apply("abs", condition), otherwise, then)


def _branch(gap: Node, then: Node, otherwise: Node) -> Node:
    """A choice of the smaller or the larger is named so, since it is known not to jump."""
    if gap is then - otherwise:
        return apply("min", then, otherwise)
    if gap is otherwise - then:
        return apply("max", then, otherwise)
    return apply("if", gap, then, otherwise)
