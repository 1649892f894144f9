"""Rewrite an expression so that what cancels on paper cancels for the global solver.

A relaxation treats each operation alone. It sees `(margin * demand * T) / T` as uncertain by an
amount that dwarfs the costs being traded off. Multiplying out and collecting like terms removes
that. Each product of powers of positive variables becomes one exponential of their logarithms,
whose envelope is exact.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence

from solvers.algebra.graph import ONE, Node, apply, constant, in_order, total

Powers = frozenset[tuple[Node, float]]
Sum = dict[Powers, float]
"""Terms: a product of factors, each to a power, maps to its coefficient."""

_MOST_PRODUCTS = 400
_CONSTANT: Powers = frozenset()


def normal_form(roots: Sequence[Node], positive: Collection[str]) -> list[Node]:
    """`roots`, whose symbols are all variables, with like terms collected."""
    return _Rewriter(roots, positive).results


class _Rewriter:
    def __init__(self, roots: Sequence[Node], positive: Collection[str]) -> None:
        self._positive = positive
        self._rank: dict[Node, int] = {}  # sets have no order, and results must be repeatable
        self._sums: dict[Node, Sum] = {}
        for node in in_order(roots):
            self._sums[node] = self._expand(node)
        self.results = [self._node(self._sums[root]) for root in roots]

    def _factor(self, node: Node, power: float = 1.0) -> Sum:
        if node.op == "constant":
            return {_CONSTANT: node.label**power}
        self._rank.setdefault(node, len(self._rank))
        return {frozenset([(node, power)]): 1.0}

    def _is_positive(self, factor: Node) -> bool:
        return factor.op == "symbol" and factor.label in self._positive

    def _expand(self, node: Node) -> Sum:
        if not node.args or node.op == "if":
            # The branches of a choice are left as written: they were arranged to be stable.
            return self._factor(node)
        first, last = self._sums[node.args[0]], self._sums[node.args[-1]]
        if node.op in ("add", "sub"):
            return _add(first, last, 1.0 if node.op == "add" else -1.0)
        if node.op == "neg":
            return _add({}, first, -1.0)
        if node.op == "mul" and len(first) * len(last) <= _MOST_PRODUCTS:
            product = _multiply(first, last)
            # Multiplying out a series in (T - m) P would make many terms of alternating sign.
            unrelated = node.args[0].symbols.isdisjoint(node.args[1].symbols)
            if unrelated or len(product) <= max(len(first), len(last)) + 1:
                return product
        if node.op == "div" and (inverse := self._power(last, -1.0)):
            return _multiply(first, inverse)
        exponent = node.args[-1]
        if node.op == "pow" and exponent.op == "constant":
            if raised := self._power(first, exponent.label):
                return raised
        return self._factor(apply(node.op, *(self._node(self._sums[arg]) for arg in node.args)))

    def _power(self, base: Sum, exponent: float) -> Sum | None:
        if len(base) != 1:
            return None
        ((powers, coefficient),) = base.items()
        if exponent % 1 and not (coefficient > 0 and all(self._is_positive(f) for f, _ in powers)):
            return None
        if coefficient == 0:
            return None
        return {frozenset((f, power * exponent) for f, power in powers): coefficient**exponent}

    def _node(self, terms: Sum) -> Node:
        """Each product of awkward factors appears once, times a sum of monomials."""
        groups: dict[Powers, list[Node]] = defaultdict(list)
        for powers, coefficient in terms.items():
            awkward = frozenset(pair for pair in powers if not self._is_positive(pair[0]))
            logs = [constant(p) * apply("log", f) for f, p in self._sorted(powers - awkward)]
            groups[awkward].append(constant(coefficient) * apply("exp", total(logs)))
        parts = []
        for awkward, monomials in groups.items():
            product = ONE
            for factor, power in self._sorted(awkward):
                raised = apply("pow", factor, constant(abs(power)))
                product = product * raised if power > 0 else product / raised
            parts.append(product * total(monomials))
        return total(parts)

    def _sorted(self, powers: Powers) -> list[tuple[Node, float]]:
        return sorted(powers, key=lambda pair: self._rank[pair[0]])


def _add(first: Sum, second: Sum, sign: float) -> Sum:
    result = dict(first)
    for powers, coefficient in second.items():
        result[powers] = result.get(powers, 0.0) + sign * coefficient
    return {powers: coefficient for powers, coefficient in result.items() if coefficient}


def _multiply(first: Sum, second: Sum) -> Sum:
    result: Sum = defaultdict(float)
    for left, a in first.items():
        for right, b in second.items():
            merged = dict(left)
            for factor, power in right:
                merged[factor] = merged.get(factor, 0.0) + power
            result[frozenset(pair for pair in merged.items() if pair[1])] += a * b
    return _add({}, result, 1.0)
