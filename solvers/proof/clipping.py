"""Use the linear constraints to keep a function's argument away from its pole.

With t <= T, the argument of log(1 + k (T - t)) is at least 1. A box across the line t = T does not
know that, and has no finite bound until it is narrower than 1 / k.
"""

from collections.abc import Collection, Sequence

from solvers.algebra.graph import Node, apply, rewritten, split_linear, substitute
from solvers.algebra.normal_form import NormalForm

_WITH_A_POLE = {"log": 0, "log10": 0, "log_moment": 0, "div": 1}  # and which argument has it


def clipped(
    roots: Sequence[Node], inequalities: Sequence[Node], variables: Collection[str]
) -> list[Node]:
    """Expressions that equal `roots` wherever each of `inequalities` is at most 0."""
    limits = [limit for row in inequalities if (limit := _as_limit(row, variables))]

    def rule(node: Node, args: list[Node]) -> Node | None:
        place = 0 if _is_inverse(node) else _WITH_A_POLE.get(node.op)
        if place is None:
            return None
        for name, slope, limit in limits:
            if held := _held(node.args[place], name, slope, limit, variables):
                return apply(node.op, *args[:place], held, *args[place + 1 :])
        return None

    return rewritten(roots, rule) if limits else list(roots)


def _is_inverse(node: Node) -> bool:
    return node.op == "pow" and node.args[1].op == "constant" and node.args[1].label < 0


def _as_limit(row: Node, variables: Collection[str]) -> tuple[str, Node, Node] | None:
    """For a linear row in several variables: one of them, its slope, and its value on the line."""
    names = [name for name in variables if name in row.symbols]
    lines = [split_linear(row, name) for name in names]
    if len(names) < 2 or not all(line and line[0].symbols.isdisjoint(variables) for line in lines):
        return None
    for name, line in zip(names, lines, strict=True):
        if line and line[0].op == "constant" and line[0].label:
            return name, line[0], -line[1] / line[0]
    return None


def _held(
    argument: Node, name: str, slope: Node, limit: Node, variables: Collection[str]
) -> Node | None:
    """`argument`, held to the feasible side of its value on the line, if that is a constant."""
    line = split_linear(argument, name) if name in argument.symbols else None
    if not line or not line[0].symbols.isdisjoint(variables):
        return None
    (on_line,) = NormalForm(substitute([argument], {name: limit}), variables, ()).nodes
    if not on_line.symbols.isdisjoint(variables):
        return None
    rising = line[0] * slope  # above 0 if the argument grows toward the infeasible side
    return apply("if", rising, apply("max", argument, on_line), apply("min", argument, on_line))
