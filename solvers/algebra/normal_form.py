"""Rewrite an expression so that what cancels on paper cancels in interval arithmetic too.

An enclosure treats each operation alone, which is the dependency problem. It sees `(margin * demand
* T) / T` as uncertain by an amount that dwarfs the costs being traded off. Multiplying out and
collecting like terms removes that, and leaves a short sum whose coefficients depend on the
parameters alone. The result has the same value wherever the original is defined.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from math import factorial, prod

from solvers.algebra.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    constant,
    hoist,
    in_order,
    substitute,
    total,
)
from solvers.algebra.tape import Values, evaluate_rounded

Powers = frozenset[tuple[Node, float]]
Sum = dict[Powers, Node]
"""Terms: a product of factors, each to a power, maps to its coefficient."""

_MOST_PRODUCTS = 400
_CONSTANT: Powers = frozenset()
_MINUS_ONE = constant(-1)


class NormalForm:
    """`positive` are the variables that are never negative.

    With `far`, each divided difference of the exponential is written as its textbook quotient, so
    that the exponentials of different terms can cancel. That is accurate only where every node in
    `large` is 1 or more.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        variables: Collection[str],
        positive: Collection[str],
        far: bool = False,
    ) -> None:
        self._variables, self._positive, self._far = frozenset(variables), positive, far
        self.large: list[Node] = []
        self._rank: dict[Node, int] = {}  # sets have no order, and results must be repeatable
        self._sums: dict[Node, Sum] = {}
        self._built: dict[Node, Node] = {}
        for node in in_order(roots, variables):
            self._sums[node] = self._expand(node)
        sums = [self._sum(root) for root in roots]
        self.constants = [terms.get(_CONSTANT, ZERO) for terms in sums]
        self.rests = [self._node({p: c for p, c in terms.items() if p}) for terms in sums]
        """Each root is its constant plus its rest."""

    @property
    def nodes(self) -> list[Node]:
        return [rest + fixed for rest, fixed in zip(self.rests, self.constants, strict=True)]

    def _sum(self, node: Node) -> Sum:
        if node in self._sums:
            return self._sums[node]
        return {} if node is ZERO else {_CONSTANT: node}

    def _collected(self, node: Node) -> Node:
        if node not in self._built:
            self._built[node] = self._node(self._sum(node))
        return self._built[node]

    def _factor(self, node: Node) -> Sum:
        if node.symbols.isdisjoint(self._variables):
            return {} if node is ZERO else {_CONSTANT: node}
        self._rank.setdefault(node, len(self._rank))
        return {frozenset([(node, 1.0)]): ONE}

    def _is_positive(self, factor: Node) -> bool:
        """Whether it is a power of a positive variable."""
        fixed_power = factor.op == "pow" and factor.args[1].symbols.isdisjoint(self._variables)
        base = factor.args[0] if fixed_power else factor
        return base.op == "symbol" and base.label in self._positive

    def _expand(self, node: Node) -> Sum:
        if not node.args:
            return self._factor(node)
        op, first, last = node.op, self._sum(node.args[0]), self._sum(node.args[-1])
        if op in ("add", "sub"):
            return _add(first, last, ONE if op == "add" else _MINUS_ONE)
        if op == "neg":
            return _add({}, first, _MINUS_ONE)
        if op == "mul":
            return self._product(node, first, last)
        if op == "div":
            inverse = self._power(last, -1.0)
            whole = self._factor(self._collected(node.args[1]))
            return _multiply(first, inverse or self._power(whole, -1.0) or _UNDEFINED)
        if op == "pow" and node.args[1].op == "constant":
            if raised := self._power(first, node.args[1].label):
                return raised
        if self._far and op == "exp":
            return self._exponential(first)
        if self._far and op == "divided_exp" and (quotient := self._quotient(node)):
            return quotient
        return self._factor(apply(op, *map(self._collected, node.args)))

    def _product(self, node: Node, first: Sum, last: Sum) -> Sum:
        for terms, other, arg in ((first, last, node.args[1]), (last, first, node.args[0])):
            divisors = (x for powers in terms for x, power in powers if x.args and power < 0)
            if len(other) > 1 and any(divisors):
                # In (price + extra / Q) Q, the sum Q cancels only if it is kept whole.
                whole = self._collected(arg)
                if over := {p: c for p, c in terms.items() if (whole, -1.0) in p}:
                    rest = _multiply({p: c for p, c in terms.items() if p not in over}, other)
                    return _add(_multiply(over, self._factor(whole)), rest, ONE)
        if len(first) * len(last) <= _MOST_PRODUCTS:
            product = _multiply(first, last)
            # Multiplying out (T - m) (T - m) f(T) would make many terms of alternating sign.
            unrelated = self._variables.isdisjoint(_symbols(first) & _symbols(last))
            if self._far or unrelated or len(product) <= max(len(first), len(last)):
                return product
        left, right = (self._factor(self._collected(arg)) for arg in node.args)
        return _multiply(left, right)

    def _power(self, base: Sum, exponent: float) -> Sum | None:
        if self._far and exponent in (2, 3):
            square = _multiply(base, base)
            return square if exponent == 2 else _multiply(square, base)
        if len(base) != 1:
            return None
        ((powers, coefficient),) = base.items()
        if exponent % 1 and not all(self._is_positive(factor) for factor, _ in powers):
            return None
        raised = frozenset((factor, power * exponent) for factor, power in powers)
        return {raised: apply("pow", coefficient, constant(exponent))}

    def _exponential(self, exponent: Sum) -> Sum:
        result = {_CONSTANT: apply("exp", exponent.get(_CONSTANT, ZERO))}
        for powers, coefficient in exponent.items():
            if powers:
                term = self._node({powers: coefficient})
                result = _multiply(result, self._factor(apply("exp", term)))
        return result

    def _quotient(self, node: Node) -> Sum | None:
        point = node.args[-1]
        if set(node.args) != {ZERO, point}:
            return None
        self.large.append(self._collected(point))
        x = self._sum(point)
        inverse = self._power(x, -1.0) or self._power(self._factor(self.large[-1]), -1.0) or {}
        grown = self._exponential(x)
        line = [_add({}, grown, constant(1 / factorial(b))) for b in range(node.args.count(point))]
        for a in range(node.args.count(ZERO)):
            left = {_CONSTANT: constant(1 / factorial(a))}
            line = [left := _multiply(_add(above, left, _MINUS_ONE), inverse) for above in line]
        return line[-1]

    def _node(self, terms: Sum) -> Node:
        """Each product of awkward factors appears once, times a sum of monomials."""
        if self._far and any(factor.op == "exp" for powers in terms for factor, _ in powers):
            by_growth: dict[Powers, Sum] = defaultdict(dict)
            for powers, coefficient in terms.items():
                growth = frozenset(pair for pair in powers if pair[0].op == "exp")
                by_growth[growth][powers - growth] = coefficient
            return total(self._factors(g) * self._node(rest) for g, rest in by_growth.items())
        groups: dict[Powers, list[Node]] = defaultdict(list)
        for powers, coefficient in terms.items():
            awkward = frozenset(pair for pair in powers if not self._is_positive(pair[0]))
            groups[awkward].append(coefficient * self._monomial(powers - awkward))
        return total(self._factors(powers) * total(sums) for powers, sums in groups.items())

    def _factors(self, powers: Powers) -> Node:
        return prod((apply("pow", x, constant(p)) for x, p in self._sorted(powers)), start=ONE)

    def _monomial(self, powers: Powers) -> Node:
        exponents: dict[Node, Node] = {}
        for factor, power in self._sorted(powers):
            base, exponent = factor.args or (factor, ONE)
            exponents[base] = exponents.get(base, ZERO) + constant(power) * exponent
        return prod((apply("pow", *pair) for pair in exponents.items()), start=ONE)

    def _sorted(self, powers: Powers) -> list[tuple[Node, float]]:
        return sorted(powers, key=lambda pair: self._rank[pair[0]])


_UNDEFINED: Sum = {_CONSTANT: constant(float("nan"))}


def without_residues(root: Node, values: Values) -> Node:
    """`root` in normal form, less the terms whose coefficients are 0 but for rounding."""
    variables = root.symbols.difference(values)
    collected, data = hoist(NormalForm([root], variables, ()).nodes, variables)
    numbers = zip(data, evaluate_rounded([*data.values()], values), strict=True)
    zeros = {name: ZERO for name, number in numbers if number.value == 0}
    return substitute(collected, data | zeros)[0]


def _symbols(terms: Sum) -> set[str]:
    return {name for powers in terms for factor, _ in powers for name in factor.symbols}


def _add(first: Sum, second: Sum, weight: Node) -> Sum:
    result = dict(first)
    for powers, coefficient in second.items():
        before = result.get(powers, ZERO)
        result[powers] = (
            before - coefficient if weight is _MINUS_ONE else before + weight * coefficient
        )
    return _without_zeros(result)


def _multiply(first: Sum, second: Sum) -> Sum:
    result: Sum = {}
    for left, a in first.items():
        for right, b in second.items():
            merged = dict(left)
            for factor, power in right:
                merged[factor] = merged.get(factor, 0.0) + power
            powers = frozenset(pair for pair in merged.items() if pair[1])
            result[powers] = result.get(powers, ZERO) + a * b
    return _without_zeros(result)


def _without_zeros(terms: Sum) -> Sum:
    return {powers: coefficient for powers, coefficient in terms.items() if coefficient is not ZERO}
