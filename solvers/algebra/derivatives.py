"""Symbolic differentiation of graph nodes, in forward mode, for interval arithmetic.

Over a box, the interval of a derivative holds the slope between any two points of it. At a kink
that is both sides' slopes; across a jump, a pole or the edge of a domain it is infinite.
"""

import math
from collections.abc import Callable, Sequence

from solvers.algebra.graph import ONE, ZERO, Node, apply, constant, in_order, operation, total
from solvers.algebra.normal import PEAK

_TWO = constant(2)


def _square(x: Node) -> Node:
    return apply("pow", x, _TWO)


def _density(x: Node) -> Node:
    return constant(PEAK) * apply("exp", constant(-0.5) * _square(x))


def _inverse_loss_slope(k: Node, slopes: list[Node]) -> Node:
    """By the implicit function theorem."""
    (r, b, a), (dr, db, da) = k.args, slopes
    far = (k + r) / b
    beyond = apply("normal_tail", far)
    # The chance between k and `far` is never below `least`, which keeps its interval away from 0.
    least = (k * (ONE - b) + r) / b * apply("min", _density(k), _density(far))
    between = apply("max", apply("normal_tail", k) - beyond, least)
    return ((beyond - a) * dr - _density(far) * db - r * da) / between


def _power_slope(x: Node, y: Node) -> Node:
    if y.op == "constant" and y.label % 1 == 0:
        return y * apply("pow", x, y - ONE)
    return operation("power_slope", x, y)  # which knows that a negative x is outside the domain


_SLOPES: dict[str, Callable[[Node, Node], Node]] = {  # of the argument and the value
    "exp": lambda x, y: y,
    "log": lambda x, y: ONE / x,
    "log10": lambda x, y: constant(1 / math.log(10)) / x,
    "sqrt": lambda x, y: constant(0.5) / y,
    "sin": lambda x, y: apply("cos", x),
    "cos": lambda x, y: -apply("sin", x),
    "tan": lambda x, y: ONE + _square(y),
    "sinh": lambda x, y: apply("cosh", x),
    "cosh": lambda x, y: apply("sinh", x),
    "tanh": lambda x, y: ONE - _square(y),
    "asin": lambda x, y: ONE / apply("sqrt", ONE - _square(x)),
    "acos": lambda x, y: -ONE / apply("sqrt", ONE - _square(x)),
    "atan": lambda x, y: ONE / (ONE + _square(x)),
    "asinh": lambda x, y: ONE / apply("sqrt", ONE + _square(x)),
    "acosh": lambda x, y: ONE / apply("sqrt", _square(x) - ONE),
    "atanh": lambda x, y: ONE / (ONE - _square(x)),
    "normal_tail": lambda x, y: -_density(x),
    "abs": lambda x, y: apply("if", x, -ONE, ONE),
}


def derivatives(roots: Sequence[Node], name: str, in_logs: bool = False) -> list[Node]:
    """Each root's derivative by the symbol `name`, or by its logarithm."""
    done: dict[Node, Node] = {}
    for node in in_order(roots, {name}):
        first, last = (node.args[0], node.args[-1]) if node.args else (node, node)
        if not node.args:
            done[node] = node if in_logs else ONE
        elif in_logs and node.op == "pow" and not first.args and name not in last.symbols:
            done[node] = last * node
        elif in_logs and node.op == "log" and not first.args:
            done[node] = ONE
        else:
            done[node] = _derivative(node, [done.get(arg, ZERO) for arg in node.args], done)
    return [done.get(root, ZERO) for root in roots]


def _derivative(node: Node, slopes: list[Node], done: dict[Node, Node]) -> Node:
    op, args = node.op, node.args
    x, y, dx, dy = args[0], args[-1], slopes[0], slopes[-1]
    if op in _SLOPES:
        return _SLOPES[op](x, node) * dx
    if op in ("add", "sub", "neg"):
        return apply(op, *slopes)
    if op == "mul":
        return dx * y + x * dy
    if op == "div":
        return dx / y - x * dy / _square(y)
    if op == "pow":
        return _power_slope(x, y) * dx + node * apply("log", x) * dy
    if op in ("min", "max"):
        return apply("if", x - y, *((dx, dy) if op == "min" else (dy, dx)))
    if op == "if":
        return operation("if_slope", x, *slopes[1:]) if x in done else apply("if", x, *slopes[1:])
    if op == "power_slope":
        by_exponent = apply("pow", x, y - ONE) + node * apply("log", x)
        return y * _power_slope(x, y - ONE) * dx + by_exponent * dy
    if op == "if_slope":
        return operation(op, x, *slopes[1:])
    if op == "step_slope":
        return node
    if op in ("floor", "ceil"):
        return operation("step_slope", node)
    if op == "dot":
        return apply(op, *(n for pair in zip(args[::2], slopes[1::2], strict=True) for n in pair))
    if op == "log_moment":
        return -y * apply(op, x, args[1] + ONE, y + ONE) * dx
    if op == "inverse_loss":
        return _inverse_loss_slope(node, slopes)
    assert op == "divided_exp"
    return total(
        constant(args.count(args[at])) * apply(op, *args[: at + 1], *args[at:]) * slopes[at]
        for at in dict.fromkeys(map(args.index, args))
    )
