"""Expressions as a directed acyclic graph, by hash consing.

Pyomo's expressions are trees, so a subexpression used ten times is walked ten times. Here equal
subexpressions are one object, which makes substitution cheap and lets a node serve as a cache key.
"""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from solvers.algebra.normal import inverse_loss, normal_tail
from solvers.algebra.rounding import Rounded, propagate
from solvers.algebra.special import divided_exp, log_moment

Library = Mapping[str, Callable[..., Any]]
"""The meaning of each operation for one kind of number: arrays, intervals, CasADi symbols..."""

ARITHMETIC: Library = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}
SMOOTH_FUNCTIONS = (
    *("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)
NUMPY: Library = {
    **ARITHMETIC,
    **{name: getattr(np, name) for name in (*SMOOTH_FUNCTIONS, "abs", "floor", "ceil")},
    "min": np.minimum,
    "max": np.maximum,
    "if": lambda gap, then, otherwise: np.where(gap <= 0, then, otherwise),
    "dot": lambda *args: sum(w * x for w, x in zip(args[::2], args[1::2], strict=True)),
    "divided_exp": divided_exp,
    "log_moment": log_moment,
    "normal_tail": normal_tail,
    "inverse_loss": inverse_loss,
    # These arise in derivatives. They differ from plain arithmetic only over an interval.
    "power_slope": lambda x, y: y * np.power(x, y - 1.0),
    "if_slope": lambda gap, then, otherwise: np.where(gap <= 0, then, otherwise),
    "step_slope": lambda step: 0.0 * step,
}


def _finite(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: (value := function(*args)) + 0 * value  # 0 * inf is nan


STRICT: Library = {
    **NUMPY,
    **{name: _finite(NUMPY[name]) for name in ("div", "pow", "divided_exp", *SMOOTH_FUNCTIONS)},
    "if": lambda gap, then, otherwise: np.where(gap <= 0, then, otherwise) + 0 * gap,
}
"""nan wherever Python's own arithmetic would raise, as in atan(log(0)) or exp(-1 / 0)."""

ROUNDED: Library = {op: partial(propagate, op, function) for op, function in NUMPY.items()}
"""Numbers that carry their rounding error."""


class Node:
    """A constant, a symbol or an operation.

    `if(gap, a, b)` is `a` where `gap <= 0`, else `b`. `dot(w1, x1, w2, x2...)` is a weighted sum.
    A constant that was folded from others keeps the `condition` number of that computation.
    """

    __slots__ = ("__weakref__", "args", "condition", "label", "op", "symbols")

    def __init__(self, op: str, label: Any, args: tuple[Node, ...], condition: float) -> None:
        self.op, self.label, self.args, self.condition = op, label, args, condition
        symbols = args[0].symbols if args else frozenset([label] if op == "symbol" else [])
        for arg in args[1:]:
            if not arg.symbols <= symbols:
                symbols = symbols | arg.symbols
        self.symbols: frozenset[str] = symbols

    def __add__(self, other: Node) -> Node:
        return apply("add", self, other)

    def __sub__(self, other: Node) -> Node:
        return apply("sub", self, other)

    def __mul__(self, other: Node) -> Node:
        return apply("mul", self, other)

    def __truediv__(self, other: Node) -> Node:
        return apply("div", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_interning = threading.Lock()


def _intern(op: str, label: Any, args: tuple[Node, ...] = (), condition: float = 1.0) -> Node:
    key = op, label, args, condition
    node = _nodes.get(key)
    if node is None:
        with _interning:  # two threads must not make twins
            node = _nodes.setdefault(key, Node(*key))
    return node


def operation(op: str, *args: Node) -> Node:
    """The node for `op(*args)`, with nothing folded."""
    return _intern(op, None, args)


def constant(value: float) -> Node:
    return _intern("constant", float(value))


def symbol(name: str) -> Node:
    return _intern("symbol", name)


ZERO, ONE = constant(0), constant(1)
_LEFT_IDENTITY = {"add": ZERO, "mul": ONE}
_RIGHT_IDENTITY = {**_LEFT_IDENTITY, "sub": ZERO, "div": ONE, "pow": ONE}


def apply(op: str, *args: Node) -> Node:
    """The node for `op(*args)`, with constants and identities folded."""
    first, last = args[0], args[-1]
    if op == "if" and first.op == "constant":
        return args[1] if first.label <= 0 else last
    if not first.symbols and not last.symbols and all(arg.op == "constant" for arg in args):
        return _folded(op, args)
    if op == "dot":
        return _dot(args)
    return _by_identity(op, args) or _intern(op, None, args)


def _by_identity(op: str, args: tuple[Node, ...]) -> Node | None:
    first, last = args[0], args[-1]
    if last is _RIGHT_IDENTITY.get(op):
        return first
    if first is _LEFT_IDENTITY.get(op) or (op in ("min", "max", "if") and args[-2] is last):
        return last
    if (op == "mul" and ZERO in args) or (op == "div" and first is ZERO):
        return ZERO
    if op == "sub" and first is last:
        return ZERO
    if op == "pow" and last is ZERO:
        return ONE
    return first.args[0] if (op, first.op) in (("neg", "neg"), ("log", "exp")) else None


def _dot(args: tuple[Node, ...]) -> Node:
    pairs = [pair for pair in zip(args[::2], args[1::2], strict=True) if ZERO not in pair]
    if len(pairs) < 3:
        return total(weight * term for weight, term in pairs)
    return operation("dot", *(node for pair in pairs for node in pair))


@lru_cache(maxsize=4096)
def _folded(op: str, args: tuple[Node, ...]) -> Node:
    with np.errstate(all="ignore"):
        result = ROUNDED[op](*(Rounded.of(np.float64(x.label), x.condition) for x in args))
    if result.condition < 2 or not 0 < abs(result.value) < math.inf:
        return constant(result.value)
    return _intern("constant", float(result.value), condition=float(result.condition))


def total(nodes: Iterable[Node]) -> Node:
    return sum(nodes, ZERO)


def rewritten(roots: Sequence[Node], rule: Callable[[Node, list[Node]], Node | None]) -> list[Node]:
    """`roots`, with each node replaced by what `rule` makes of it and its new arguments, if any."""
    new: dict[Node, Node] = {}
    for node in in_order(roots):
        args = [new[arg] for arg in node.args]
        new[node] = rule(node, args) or (apply(node.op, *args) if args else node)
    return [new[root] for root in roots]


def in_order(roots: Iterable[Node], touching: Collection[str] | None = None) -> list[Node]:
    """Every node under `roots`, arguments first; with `touching`, those that use a symbol in it."""
    order: list[Node] = []
    seen: set[Node] = set()
    wanted = None if touching is None else frozenset(touching)
    stack: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(roots))]
    while stack:
        parent, children = stack[-1]
        for node in children:
            if node not in seen and (wanted is None or not node.symbols.isdisjoint(wanted)):
                seen.add(node)
                if node.args:
                    stack.append((node, iter(node.args)))
                    break
                order.append(node)
        else:
            stack.pop()
            if parent is not None:
                order.append(parent)
    return order


def substitute(roots: Sequence[Node], replacements: Mapping[str, Node]) -> list[Node]:
    """`roots` with symbols replaced."""
    new: dict[Node, Node] = {}
    for node in in_order(roots, frozenset(replacements)):
        if node.op == "symbol":
            new[node] = replacements[node.label]
        else:
            new[node] = apply(node.op, *(new.get(arg, arg) for arg in node.args))
    return [new.get(root, root) for root in roots]


def hoist(
    roots: Sequence[Node], variables: Collection[str], mark: str = "#"
) -> tuple[list[Node], dict[str, Node]]:
    """Replace each largest subexpression of parameters alone by a numbered symbol.

    They are then computed once a solve, and cases that differ only in data share one compiled form.
    """
    new: dict[Node, Node] = {}
    hoisted: dict[str, Node] = {}

    def named(node: Node) -> Node:
        if node not in new and node.symbols:
            name = f"{mark}{len(hoisted)}"
            hoisted[name], new[node] = node, symbol(name)
        return new.get(node, node)

    for node in in_order(roots, variables):
        new[node] = apply(node.op, *map(named, node.args)) if node.args else node
    return [named(root) for root in roots], hoisted


def split_linear(root: Node, name: str) -> tuple[Node, Node] | None:
    """`(a, b)` such that `root = a * name + b`, or None if it is not linear in that symbol."""
    parts: dict[Node, tuple[Node, Node]] = {}
    for node in in_order([root], {name}):
        if node.op == "symbol":
            parts[node] = ONE, ZERO
            continue
        first, last = node.args[0], node.args[-1]
        (a, b), (c, d) = parts.get(first, (ZERO, first)), parts.get(last, (ZERO, last))
        if node.op in ("add", "sub"):
            parts[node] = apply(node.op, a, c), apply(node.op, b, d)
        elif node.op == "neg":
            parts[node] = -a, -b
        elif node.op in ("mul", "div") and last not in parts:
            parts[node] = apply(node.op, a, last), apply(node.op, b, last)
        elif node.op == "mul" and first not in parts:
            parts[node] = first * c, first * d
        else:
            return None
    return parts.get(root, (ZERO, root))


def magnitude(root: Node) -> Node:
    """The sum of the sizes of the terms of `root`: what a rounding error in it is relative to."""
    terms, stack = [], [root]
    while stack:
        node = stack.pop()
        if node.op in ("add", "sub", "neg"):
            stack.extend(node.args)
        else:
            terms.append(apply("abs", node))
    return total(terms)


def inner_magnitude(root: Node, continuous: Collection[str]) -> Node:
    """The size of the terms that may cancel inside a product, as in k (a x - b x); else 0."""
    hidden: dict[Node, Node] = {}

    def size(node: Node) -> Node:
        return magnitude(node) + hidden.get(node, ZERO)

    def inside(factor: Node) -> Node:
        is_sum = factor in hidden and factor.op in ("add", "sub", "neg")
        return size(factor) if is_sum else hidden.get(factor, ZERO)

    for node in in_order([root], continuous):
        first, last = (node.args[0], node.args[-1]) if node.args else (node, node)
        if node.op in ("add", "sub", "neg"):
            hidden[node] = total(hidden.get(arg, ZERO) for arg in node.args)
        elif node.op == "mul":
            hidden[node] = inside(first) * apply("abs", last) + apply("abs", first) * inside(last)
        elif node.op == "div":
            hidden[node] = inside(first) / apply("abs", last)
    return hidden.get(root, ZERO)


def signed_terms(root: Node) -> frozenset[tuple[Node, float]]:
    """The terms of a sum, each with its constant factor. Sums that are equal on sight match."""
    weights: dict[Node, list[float]] = {}
    stack = [(root, 1.0)]
    while stack:
        node, weight = stack.pop()
        if node.op in ("add", "sub", "neg"):
            stack += [(arg, weight) for arg in node.args[:-1]]
            stack.append((node.args[-1], weight if node.op == "add" else -weight))
        elif node.op == "mul" and node.args[0].op == "constant":
            stack.append((node.args[1], weight * node.args[0].label))
        else:
            term, factor = (ONE, node.label) if node.op == "constant" else (node, 1.0)
            weights.setdefault(term, []).append(weight * factor)
    # An exact sum, so that a big M and its opposite do not swallow what stands between them.
    sums = {term: math.fsum(x) if math.isfinite(sum(x)) else sum(x) for term, x in weights.items()}
    return frozenset(pair for pair in sums.items() if pair[1])
