"""Seeded models of up to eight variables whose equations are redundant, or nearly so.

The feasible set is planted: some variables are free, and each other one is a known function of
those before it. The model states those functions as equations, and then adds ones that follow from
them. The judge never reads the equations. It searches the free variables with SciPy.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from scipy.optimize import minimize

Ending = pyo.TerminationCondition
_FREE_RANGE, _OTHER_RANGE = (0.5, 4.0), (0.001, 1e4)
_STARTS = 4
_SAME = 1e-5


@dataclass(frozen=True)
class Link:
    """Defines a variable from the variables `i` and `j`."""

    kind: str
    i: int
    j: int
    a: float
    b: float

    def level(self, x: Sequence[float]) -> float:
        if self.kind == "linear":
            return self.a * x[self.i] + self.b * x[self.j] + 0.3
        if self.kind == "product":
            return (self.a + self.b * x[self.j]) / x[self.i]
        return math.sqrt(self.a * x[self.i] + self.b)

    def sides(self, x: Any, own: Any, number: Callable[[float], Any]) -> tuple[Any, Any]:
        a, b = number(self.a), number(self.b)
        if self.kind == "linear":
            return own, a * x[self.i] + b * x[self.j] + 0.3
        if self.kind == "product":
            return own * x[self.i], a + b * x[self.j]
        return own**2, a * x[self.i] + b


class Planted:
    """With a `twist`, one equation differs a little from a redundant one, and so means something.

    It either pins the first variable or contradicts the others.
    """

    def __init__(self, seed: int, few_free: bool = False) -> None:
        self.seed, rng = seed, random.Random(f"planted {seed}")
        self.count = rng.randint(2, 8)
        self.free = rng.randint(1, min(self.count - 1, 2 if few_free else 6))
        # Only a linear equation in plain numbers is sure to be eliminated.
        self.mutable = rng.random() < 0.5 and (not few_free or self.count <= 3)
        curved = 0 if few_free and self.count > 3 else rng.randint(0, 2)
        kinds = ["linear"] * (self.count - self.free)
        for place in rng.sample(range(len(kinds)), min(curved, len(kinds))):
            kinds[place] = rng.choice(["product", "root"])
        self.links = [
            Link(kind, rng.randrange(k), rng.randrange(k), _decimal(rng) / 2, _decimal(rng) / 2)
            for k, kind in enumerate(kinds, self.free)
        ]
        self.twist = rng.choice([None, None, None, None, "pin", "pin", "contradiction"])
        self.difference = 10.0 ** -rng.choice([3, 5, 7, 9, 11, 12])
        self.pinned = round(rng.uniform(1, 3.5), 2)
        near = self.point([rng.uniform(1, 3.5) for _ in range(self.free)])
        self.targets = [round(level * rng.uniform(0.8, 1.2), 2) for level in near]
        self.weights = [_decimal(rng) for _ in near]
        self.power = rng.choice([1, 1.5, 2.5])

    def point(self, free: Sequence[float]) -> list[float]:
        x = [self.pinned if self.twist == "pin" else float(free[0]), *map(float, free[1:])]
        for link in self.links:
            x.append(link.level(x))
        return x

    def loss(self, x: Any) -> Any:
        terms = enumerate(zip(self.weights, self.targets, strict=True))
        return 1 + sum(w * (x[i] - target) ** 2 for i, (w, target) in terms) + x[0] ** self.power

    def build(self) -> Any:
        m, rng = pyo.ConcreteModel(), random.Random(f"equations {self.seed}")
        m.x = pyo.Var(
            range(self.count), bounds=lambda _, i: _FREE_RANGE if i < self.free else _OTHER_RANGE
        )
        m.data = pyo.Param(pyo.Any, mutable=True, within=pyo.Reals)

        def number(level: float) -> Any:
            if not self.mutable:
                return level
            m.data[len(m.data)] = level
            return m.data[len(m.data) - 1]

        stated = [link.sides(m.x, m.x[k], number) for k, link in enumerate(self.links, self.free)]
        extra = [_redundant(rng, m.x, stated, number) for _ in range(rng.randint(1, 3))]
        if self.twist:
            left, right = _redundant(rng, m.x, stated, number, gentle=True)
            change = m.x[0] - self.pinned if self.twist == "pin" else 1
            extra.append((left + 10 * self.difference * change, right))
        rows = [left == right for left, right in stated + extra]
        left, right = _redundant(rng, m.x, stated, number)
        rows += rng.choice([[], [], [left <= right], [left <= right, left >= right]])
        rng.shuffle(rows)
        m.rows = pyo.Constraint(range(len(rows)), rule=lambda _, k: rows[k])
        m.loss = pyo.Objective(expr=self.loss(m.x))
        return m

    def least_loss(self) -> float:
        """The best that a multistart finds; inf if the model has no feasible point."""
        least, rng = math.inf, random.Random(self.seed)
        for _ in range(0 if self.twist == "contradiction" else _STARTS):
            start = [rng.uniform(*_FREE_RANGE) for _ in range(self.free)]
            bounds = [_FREE_RANGE] * self.free
            x = self.point(minimize(lambda x: self.loss(self.point(x)), start, bounds=bounds).x)
            if all(_OTHER_RANGE[0] <= level <= _OTHER_RANGE[1] for level in x):
                least = min(least, self.loss(x))
        return least

    def refutation(self, m: Any, results: Any) -> str:
        """Why the verdict on the solved model `m` is false, if it is."""
        ending, least = results.solver.termination_condition, self.least_loss()
        if ending == Ending.unbounded:
            return "every variable has bounds"
        if ending == Ending.infeasible and least < math.inf:
            return f"a point with loss {least} is feasible"
        if ending not in (Ending.optimal, Ending.feasible):
            return ""
        if results.problem.lower_bound > least * (1 + _SAME):
            return f"{least} is below the bound {results.problem.lower_bound}"
        if ending == Ending.optimal:
            if self.twist == "contradiction":
                return "no point is feasible"
            claimed = pyo.value(m.loss)
            true = self.loss(self.point([m.x[i].value for i in range(self.free)]))
            if abs(claimed - true) > _SAME * true or claimed > least * (1 + _SAME):
                return f"it claims {claimed}, its point gives {true}, and the least is {least}"
        return ""


def _decimal(rng: random.Random) -> float:
    return round(rng.uniform(0.2, 2), rng.choice([1, 2, 5]))


def _redundant(
    rng: random.Random,
    x: Any,
    stated: Sequence[tuple[Any, Any]],
    number: Callable[[float], Any],
    gentle: bool = False,
) -> tuple[Any, Any]:
    """The sides of an equation that holds wherever those `stated` do.

    One that is `gentle` has terms of about the variables' size, so a small twist survives rounding.
    """
    u, v = (x[rng.randrange(len(x))] for _ in range(2))
    (left, right), (other_left, other_right) = rng.choice(stated), rng.choice(stated)
    a, b = number(_decimal(rng)), number(_decimal(rng))
    scale = number(_decimal(rng) * (1 if gentle else 10.0 ** rng.randint(-4, 7)))
    kinds: list[Callable[[], tuple[Any, Any]]] = [
        lambda: (scale * left, scale * right),
        lambda: (left / scale, right / scale),
        lambda: (a * left + b * other_left, b * other_right + a * right),
        lambda: (
            scale * (a * left - b * other_right) + a * u,
            scale * (a * right - b * other_left) + u * a,
        ),
        lambda: (left + scale * a, right + a / (1 / scale)),
        lambda: (left * u, right * u),
        lambda: (left**2, right**2),
        lambda: (pyo.log(a * left), pyo.log(right) + pyo.log(a)),
        lambda: (a * u, scale * ((1 + a / scale) * u - u)),
        lambda: (scale * (a * u + b * v - (a + b) * u - b * (v - u)), 0),
        lambda: ((a * u + b * v) ** 2, a * a * u**2 + 2 * a * b * u * v + b * b * v**2),
        lambda: (pyo.sin(a * u) ** 2 + pyo.cos(a * u) ** 2, 1),
        lambda: (pyo.exp(-a * u) * pyo.exp(-b * u), pyo.exp(-(a + b) * u)),
    ]
    return rng.choice(kinds)()
