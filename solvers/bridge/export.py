"""A statement as a plain MINLP, with no disjunction and no `Expr_if`, which any solver can read.

Each case gets a binary, and its constraints a big M from interval arithmetic. The special functions
become Gauss sums of elementary ones, with enough nodes for 1e-10 over the box, and an
`inverse_loss` becomes a variable with its equation.
"""

import itertools
import math
from collections import Counter
from typing import Any

import numpy as np
import pyomo.core as pyo

from solvers.algebra.graph import ONE, Node, apply, constant, rewritten, substitute, symbol, total
from solvers.algebra.intervals import enclose
from solvers.algebra.normal import PEAK, expand_smaller_tail
from solvers.algebra.tape import Tape, evaluate
from solvers.bridge.functions import PYOMO
from solvers.problem.box import Box
from solvers.problem.cases import cases_of
from solvers.problem.errors import UnsupportedModel
from solvers.problem.ranges import valid_ranges
from solvers.problem.region import Region
from solvers.problem.statement import HUGE, Row, Statement

_HALF = constant(0.5)
_RAREST = 12.0  # standard deviations
_PLAIN = {**PYOMO, "normal_tail": lambda size: expand_smaller_tail(size, PYOMO)}
"""Flattening leaves that function no negative argument."""


def plain_model(statement: Statement, box: Box, sign: int, start: dict[str, float]) -> Any:
    """The objective is `sign` times the loss. Variables keep their names, and start at `start`."""
    flat = _Flattened(statement, box)
    model = pyo.ConcreteModel()
    variables, start = {}, dict(start)
    for name, node in flat.defined.items():
        if node.symbols <= start.keys():
            start[name] = float(evaluate([node], start)[0])
    for name, bounds in flat.ranges.items():
        domain = pyo.Integers if name in flat.integers else pyo.Reals
        variables[name] = pyo.Var(within=domain, bounds=bounds)
        model.add_component(_label(model, name), variables[name])
        variables[name].set_value(start.get(name), skip_validation=True)
    nodes = [constant(sign) * flat.loss, *(row.excess for row in flat.rows)]
    objective, *bodies = Tape(nodes)(variables, _PLAIN)
    goal = pyo.Objective(expr=objective, sense=pyo.minimize if sign > 0 else pyo.maximize)
    model.add_component(_label(model, "objective"), goal)
    for row, body in zip(flat.rows, bodies, strict=True):
        if row.excess.symbols:
            rule = pyo.Constraint(expr=body == 0 if row.equality else body <= 0)
            model.add_component(_label(model, row.name), rule)
    return model


def _label(model: Any, name: str) -> str:
    plain = "".join(c if c.isascii() and c.isalnum() else "_" for c in name).strip("_")
    numbered = (f"{plain}_{count}" for count in itertools.count(2))
    return next(label for label in itertools.chain([plain], numbered) if not hasattr(model, label))


class _Flattened:
    def __init__(self, statement: Statement, box: Box) -> None:
        self.ranges = valid_ranges(statement, box)
        self.integers = {v.name for v in statement.variables if v.integer}
        self.rows: list[Row] = []
        self.defined: dict[str, Node] = {}
        self._done: dict[Node, Node] = {}
        pairs = zip(statement.selections, cases_of(statement), strict=True)
        possible = [each for each, case in pairs if Region(case, statement.values, box).possible]
        if not possible:
            raise UnsupportedModel("no case of the model is possible, so there is nothing to write")
        cases = (
            {each: self._new("case", 0, 1) for each in possible}
            if len(possible) > 1
            else {possible[0]: ONE}
        )
        self._known = {name: constant(level) for name, level in statement.values.items()}
        for name in dict(possible[0].indicators):
            state = total(y * dict(each.indicators)[name] for each, y in cases.items())
            if name in self.ranges:
                self.rows.append(Row(name, symbol(name) - state, equality=True))
            else:
                self._known[name] = state
        self.rows.append(Row("one case", total(cases.values()) - ONE, equality=True))
        self.loss = self._plain(statement.loss)
        for row in statement.rows:
            self._require(row, ONE)
        for row in dict.fromkeys(row for each in possible for row in each.rows):
            self._require(row, total(y for each, y in cases.items() if row in each.rows))

    def _new(self, stem: str, low: float, high: float, is_whole: bool = True) -> Node:
        name = next(n for k in itertools.count(1) if (n := f"{stem} {k}") not in self.ranges)
        self.ranges[name] = low, high
        if is_whole:
            self.integers.add(name)
        return symbol(name)

    def _span(self, node: Node) -> tuple[float, float]:
        ((low, high),) = enclose([node], self.ranges)
        return float(low), float(high)

    def _require(self, row: Row, active: Node) -> None:
        excess = self._plain(row.excess)
        if active is ONE and row.equality:
            self.rows.append(Row(row.name, excess, equality=True))
            return
        for side in (excess, -excess) if row.equality else (excess,):
            if (most := self._span(side)[1]) > 0:
                if most > HUGE and active is not ONE:
                    raise UnsupportedModel(
                        f"{row.name} has no bound to take a big M from. Bound its variables"
                    )
                self.rows.append(Row(row.name, side - constant(most) * (ONE - active)))

    def _plain(self, root: Node) -> Node:
        def once(node: Node, args: list[Node]) -> Node | None:
            if node.args and node not in self._done:
                self._done[node] = self._elementary(node.op, args)
            return self._done.get(node)

        return rewritten(substitute([root], self._known), once)[0]

    def _elementary(self, op: str, args: list[Node]) -> Node:
        x, y = args[0], args[-1]
        if op in ("min", "max"):
            return (x + y + constant(1 if op == "max" else -1) * apply("abs", x - y)) * _HALF
        if op == "pow" and y.op == "constant" and y.label % 1 and self._span(x)[0] < 0:
            # It is evaluated even in a case that is not chosen.
            return apply(op, apply("abs", x), y)
        if op == "if":
            then = self._new("branch", 0, 1)
            low, high = self._span(x)
            self.rows += [
                Row("branch", x - constant(max(high, 0)) * (ONE - then)),
                Row("branch", constant(min(low, 0)) * then - x),
            ]
            return then * args[1] + (ONE - then) * y
        if op in ("floor", "ceil"):
            low, high = self._span(x)
            step = self._new("step", math.floor(low), math.ceil(high))
            below = step if op == "floor" else step - ONE
            self.rows += [Row("step", below - x), Row("step", x - below - ONE)]
            return step
        if op == "inverse_loss":
            return self._inverse_loss(*args)
        if op == "normal_tail":
            smaller = apply(op, apply("abs", x))
            return self._elementary("if", [x, ONE - smaller, smaller])
        if op in ("divided_exp", "log_moment"):
            size = max(max(map(abs, self._span(arg))) for arg in args)
            return (
                _divided_exp(args, size) if op == "divided_exp" else _log_moment(*args, size=size)
            )
        return apply(op, *args)

    def _inverse_loss(self, r: Node, b: Node, a: Node) -> Node:
        """A variable, and the equation that defines it."""
        exact = apply("inverse_loss", r, b, a)
        if not exact.symbols:
            return exact
        low, high = self._span(exact)
        k = self._new("factor", max(low, -HUGE), min(high, _RAREST), is_whole=False)
        self.defined[k.label] = exact
        share = (_normal_loss(k) - b * _normal_loss((k + r) / b)) / r
        self.rows.append(Row(k.label, share / a - ONE, equality=True))
        return k


def _normal_loss(x: Node) -> Node:
    size = apply("abs", x)
    density = constant(PEAK) * apply("exp", -_HALF * x * x)
    return density - size * apply("normal_tail", size) + _HALF * (size - x)


def _beta_rule(count: int, a: float, b: float) -> list[tuple[float, float]]:
    """Gauss-Jacobi nodes and weights for the mean of a function of s, where s is Beta(a, b)."""
    from scipy.special import roots_jacobi

    nodes, weights = roots_jacobi(count, b - 1, a - 1)
    return list(zip((nodes + 1) / 2, weights / np.sum(weights), strict=True))


def _divided_exp(points: list[Node], size: float) -> Node:
    """The mean of the exponential over a simplex (Hermite and Genocchi), one point at a time."""
    count = int(min(5 + 2.5 * math.sqrt(size), 40))
    (first, seen), *others = Counter(points).items()
    mixes = [(first, 1 / math.factorial(len(points) - 1))]
    for point, repeats in others:
        rule = _beta_rule(count, repeats, seen)
        mixes = [
            (constant(1 - s) * x + constant(s) * point, v * w) for x, v in mixes for s, w in rule
        ]
        seen += repeats
    return total(constant(weight) * apply("exp", x) for x, weight in mixes)


def _log_moment(x: Node, a: Node, b: Node, *, size: float) -> Node:
    rule = _beta_rule(int(min(6 + 6 * math.sqrt(size), 100)), a.label + 1, 1)
    safe = apply("abs", x)  # it is negative only in a case that is not chosen
    return total(
        constant(w / (a.label + 1)) / apply("pow", ONE + constant(s) * safe, b) for s, w in rule
    )
