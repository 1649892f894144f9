"""Enclose the constraints' coefficients as intervals, since each carries a rounding error.

With exact coefficients, x y = 2 and 0.1 x y = 0.2 are two curves 1e-17 apart, and a proof that is
sharp enough finds that no point lies on both.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from solvers.algebra.graph import Node, in_order, operation, symbol
from solvers.algebra.intervals import NotNegative, NotPositive
from solvers.algebra.rounding import is_round

_ARITHMETIC = ("add", "sub", "mul", "div", "neg")


def with_interval_coefficients(
    roots: Sequence[Node], rows: Sequence[Node], variables: Collection[str]
) -> tuple[list[Node], dict[str, Node]]:
    """`roots` with a new symbol for each inexact coefficient of `rows`; and what each stands for.

    Exponents stay numbers, and so does all that decides a jump.
    """
    new: dict[Node, Node] = {}
    names: dict[Node, str] = {}
    in_rows = set(in_order(rows, variables))

    def coefficient(node: Node) -> Node:
        if node.op == "constant" and is_round(node.label):
            return node
        return symbol(names.setdefault(node, f"~{len(names)}"))

    for node in in_order([*rows, *roots], variables):
        if not node.args or node.op in ("floor", "ceil"):
            continue
        args = [new.get(arg, arg) for arg in node.args]
        if node.op == "if":
            args[0] = node.args[0]
        elif node.op in _ARITHMETIC and node in in_rows:
            args = [coefficient(x) if x.symbols.isdisjoint(variables) else x for x in args]
        new[node] = operation(node.op, *args)
    for row in rows:
        if row.symbols.isdisjoint(variables):
            new[row] = coefficient(row)
    return [new.get(root, root) for root in roots], {name: x for x, name in names.items()}


def interval(value: Any, error: Any) -> Any:
    """`value`, give or take `error`, in the form that is quickest to compute with."""
    if not np.ndim(value) and not np.any(error):
        return value
    low, high = value - error, value + error
    if np.all(low >= 0):
        return NotNegative((low, high))
    return NotPositive((low, high)) if np.all(high <= 0) else (low, high)
