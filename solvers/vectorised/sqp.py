"""A local minimum for many rows at once, by sequential quadratic programming (SQP).

It is the line-search SQP of Nocedal and Wright (Numerical Optimization, 2006, chapter 18): each
step solves a quadratic model of the Lagrangian under the linearised constraints, and is halved
until an l1 merit function accepts it. Gradients and Hessians are finite differences, taken toward
the inside of the box. Positive variables move in their logarithms, where the constraints of these
models are almost straight.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.algebra.graph import Node, magnitude
from solvers.vectorised import quadratic
from solvers.vectorised.rows import Arrays, Rows, taken

_STEP = 3e-4
_CONVERGED = 5e-7, 2e-5  # on a constraint, and off all; the next step is about the square
_LONGEST = 1.5
_STRIKES = 3
_MOST_ITERATIONS, _SLOW_AFTER = 40, 15
_STEPS_BEHIND = 20
_FAR_OUTSIDE = 3.0
# A descent that fails starts afresh from where it got to. The last try keeps off the bounds,
# where a model can be singular: at the price that leaves no demand, say.
_MARGINS = (0.0, 0.0, 1e-9)

_WAYS = {False: (1,), True: (1, -1)}  # an equation is two inequalities

Constraint = tuple[Node, bool]
"""An excess, and whether it must be 0."""


def residuals(rows: Rows, constraints: Sequence[Constraint], point: Arrays) -> list[np.ndarray]:
    """For a - b this is log(a / b) / 2, which is nearly straight in the logarithms."""
    nodes = [node for excess, _ in constraints for node in (excess, magnitude(excess))]
    found = rows.evaluate(tuple(nodes), point)
    shares = (x / (size + 1e-300) for x, size in zip(found[::2], found[1::2], strict=True))
    return [np.atanh(np.clip(share, -1 + 1e-15, 1 - 1e-15)) for share in shares]


def violation(rows: Rows, constraints: Sequence[Constraint], point: Arrays) -> np.ndarray:
    worst = np.zeros(())
    for level, (_, equality) in zip(residuals(rows, constraints, point), constraints, strict=True):
        worst = np.maximum(worst, abs(level) if equality else level)
    return worst


def minimise(
    rows: Rows,
    loss: Node,
    constraints: Sequence[Constraint],
    start: Arrays,
    logs: Collection[str],
    to_beat: np.ndarray,
) -> tuple[Arrays, np.ndarray]:
    """The point and its loss, which is nan where this fails.

    It is inf where the constraints cannot hold, or the descent only creeps, far above `to_beat`.
    """
    rows = replace(rows, data={**rows.data, "#to beat": to_beat})
    point = {name: np.clip(start[name], rows.low[name], rows.high[name]) for name in rows.low}
    reached = np.full(len(rows), np.nan)
    for margin in _MARGINS:
        for alike in rows.alike():
            if (own := alike & np.isnan(reached)).any():
                part = rows.take(own).inside(margin)
                found, reached[own] = _descend(part, loss, constraints, taken(point, own), logs)
                for name, level in found.items():
                    point[name][own] = level
        if not np.isnan(reached).any():
            break
    return point, reached


def _descend(
    rows: Rows, loss: Node, constraints: Sequence[Constraint], start: Arrays, logs: Collection[str]
) -> tuple[Arrays, np.ndarray]:
    """For rows in which the same variables move. Where it fails, the point is as far as it got."""
    point, names = dict(start), rows.moving()
    converged, hopeless = np.ones(len(rows), bool), np.zeros(len(rows), bool)
    if names:
        units = {n: (rows.high[n] - rows.low[n]) / 4 for n in names if n not in logs}
        low, high, z = (
            np.array([x[n] / units[n] if n in units else np.log(x[n]) for n in names])
            for x in (rows.low, rows.high, point)
        )
        # exp(log(x)) can be just under x, and a bound is often the edge of a function's domain.
        low, high = (end + 1e-15 * (1 + abs(end)) for end in (low, high))
        z = np.clip(z, low, high)
        still = {name: level for name, level in point.items() if name not in names}
        data = {**rows.data, **still, **{f"#unit {name}": x for name, x in units.items()}}
        z, converged, hopeless = _Sqp(names, loss, constraints, data, low, high).run(z)
        for name, level, floor, ceiling in zip(names, z, low, high, strict=True):
            inside = level * units[name] if name in units else np.exp(level)
            inside = np.where(level >= ceiling - 1e-12, rows.high[name], inside)
            point[name] = np.where(level <= floor + 1e-12, rows.low[name], inside)
    (reached,) = rows.evaluate((loss,), point)
    reached = np.where(converged & (reached > -np.inf), reached, np.nan)
    if constraints:
        broken = violation(rows, constraints, point) > 2e-12
        reached = np.where(broken, np.nan if names else np.inf, reached)
    return point, np.where(hopeless, np.inf, reached)


@dataclass
class _Sqp:
    names: list[str]
    loss: Node
    constraints: Sequence[Constraint]
    data: Arrays
    low: np.ndarray
    high: np.ndarray

    def __post_init__(self) -> None:
        self.signs = [
            (k, way) for k, (_, both) in enumerate(self.constraints) for way in _WAYS[both]
        ]

    def run(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The last points, which of them converged, and which were given up as hopeless."""
        size, count = z.shape
        found, todo = z.copy(), np.arange(count)
        converged, hopeless = np.zeros((2, count), bool)
        last_z, (last_merit, last_broken) = z, np.full((2, count), np.inf)
        penalty, strikes = np.zeros(count), np.zeros(count, int)
        multipliers = np.zeros((len(self.signs) + 2 * size, count))
        for iteration in range(_MOST_ITERATIONS):
            values, gradients, hessians = self._derivatives(z)
            broken = np.maximum(values[1:], 0).sum(axis=0)
            merit = values[0] + penalty * broken
            worse = ~(merit <= last_merit + 1e-14 * abs(merit) + 1e-9 * penalty)
            # So near, a difference in the loss says less than the error of the differences does.
            worse &= ~(abs(z - last_z).max(axis=0) < _STEP) | np.isnan(merit)
            step, estimates, feasible = self._step(z, values, gradients, hessians, multipliers)
            length = abs(step).max(axis=0)
            # Far outside the constraints the loss may be nonsense, however low it is.
            worse |= (broken > last_broken + _FAR_OUTSIDE) | np.isnan(length)
            ahead = np.clip(z + step * np.minimum(1, _LONGEST / length), self.low, self.high)
            strikes += ~feasible & ~worse
            binds = estimates[: len(self.signs)].any(axis=0)
            done = length < np.where(binds, *_CONVERGED)
            if iteration >= _SLOW_AFTER:
                gain = abs(gradients[0] * step).sum(axis=0)
                done |= (gain < 1e-11 * abs(values[0])) & (broken < 1e-12)
                is_far_behind = values[0] - _STEPS_BEHIND * gain > self.data["#to beat"]
                strikes[is_far_behind & ~worse & (broken < 0.1)] = _STRIKES
            # A row that has ended is carried along until enough have, and must not change.
            going = ~(converged[todo] | hopeless[todo])
            done &= going & ~worse & feasible
            found[:, todo[done]], converged[todo[done]] = ahead[:, done], True
            hopeless[todo[going & ~done & (strikes >= _STRIKES)]] = True
            ended = converged[todo] | hopeless[todo]
            if ended.all():
                break
            multipliers = np.where(worse | ~feasible, multipliers, estimates)
            enough = 3 * multipliers[: len(self.signs)].sum(axis=0)
            penalty = np.where(worse, penalty, enough + penalty / 2)
            # A step that could not meet the constraints is not judged by what it costs.
            own = np.where(feasible, values[0] + penalty * broken, np.inf)
            z, last_z = np.where(worse, (z + last_z) / 2, ahead), np.where(worse, last_z, z)
            last_merit = np.where(worse, last_merit, own)
            last_broken = np.where(worse, last_broken, broken)
            if ended.mean() > 0.2:
                rest = np.flatnonzero(~ended)
                self.data = taken(self.data, rest)
                self.low, self.high = self.low[:, rest], self.high[:, rest]
                state: Any = todo, z, last_z, last_merit, last_broken, penalty, strikes, multipliers
                todo, z, last_z, last_merit, last_broken, penalty, strikes, multipliers = (
                    x[..., rest] for x in state
                )
        unfinished = ~converged[todo]
        found[:, todo[unfinished]] = last_z[:, unfinished]
        return found, converged, hopeless

    def _step(
        self,
        z: np.ndarray,
        values: np.ndarray,
        gradients: np.ndarray,
        hessians: np.ndarray,
        multipliers: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size, count = z.shape
        floor = 1e-15 / _STEP**2 * abs(values[0]) + 1e-6 * abs(gradients[0]).max(axis=0) + 1e-300
        if size == 1 and not self.signs:
            step = -gradients[0] / np.maximum(abs(hessians[0, 0]), floor)
            return np.clip(step, self.low - z, self.high - z), multipliers, np.ones(count, bool)
        sides = np.broadcast_to(np.eye(size)[..., None], (size, size, count))
        normals = np.concatenate([gradients[1:], -sides, sides])
        excess = np.concatenate([values[1:], self.low - z, z - self.high])
        weights = multipliers[: len(self.signs), None, None]
        curvature = hessians[0] + (weights * hessians[1:]).sum(axis=0)
        # Curvature across a constraint that holds does not matter, and must not spoil the rest.
        scale = 10 * abs(curvature).sum(axis=(0, 1))
        binds = (multipliers > 0) & (excess > -1e-3)
        augmenting = normals * np.sqrt(binds * scale / ((normals**2).sum(axis=1) + 1e-300))[:, None]
        curvature += np.einsum("kin,kjn->ijn", augmenting, augmenting)
        lower = quadratic.modified_cholesky(curvature, floor)
        return quadratic.solve(lower, gradients[0], normals, excess)

    def _derivatives(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the loss, and then of each constraint as `<= 0`."""
        size, count = z.shape
        near = np.where(z + 2 * _STEP > self.high, -_STEP, _STEP)
        far = np.where((z - near < self.low) | (z - near > self.high), 2 * near, -near)
        pairs = list(itertools.combinations(range(size), 2))
        stencil = np.repeat(z[:, None], 1 + 2 * size + len(pairs), axis=1)
        for i in range(size):
            corners = [1 + 2 * size + k for k, pair in enumerate(pairs) if i in pair]
            stencil[i, [1 + i, *corners]] += near[i]
            stencil[i, 1 + size + i] += far[i]
        point = {
            name: x * self.data[f"#unit {name}"] if f"#unit {name}" in self.data else np.exp(x)
            for name, x in zip(self.names, stencil, strict=True)
        }
        rows = Rows(np.arange(count), self.data, {}, {})
        levels = residuals(rows, self.constraints, point) if self.signs else []
        table = np.empty((1 + len(self.signs), *stencil.shape[1:]))
        table[0] = rows.evaluate((self.loss,), point)[0]
        for place, (k, way) in enumerate(self.signs, start=1):
            table[place] = way * levels[k]
        here = table[:, :1]
        first = (table[:, 1 : 1 + size] - here) / near
        second = (table[:, 1 + size : 1 + 2 * size] - here) / far
        half = (second - first) / (far - near)
        hessians = np.empty((len(table), size, size, count))
        hessians[:, range(size), range(size)] = 2 * half
        for k, (i, j) in enumerate(pairs):
            mixed = table[:, 1 + 2 * size + k] - table[:, 1 + i] - table[:, 1 + j] + here[:, 0]
            hessians[:, i, j] = hessians[:, j, i] = mixed / (near[i] * near[j])
        gradients = first - half * near
        # A constraint that is far from binding has a residual that is mostly rounding error.
        counts = np.concatenate([np.ones((1, count), bool), abs(here[1:, 0]) < 12])[:, None]
        return here[:, 0], gradients * counts, np.where(counts[:, None], hessians, 0.0)
