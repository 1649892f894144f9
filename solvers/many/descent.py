"""A local minimum for many rows at once, by sequential quadratic programming.

Positive variables move in their logarithms, where the constraints of these models are almost
straight. Derivatives are differences, taken toward the inside of the box.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from solvers.algebra.graph import Node, magnitude
from solvers.many import quadratic
from solvers.many.rows import Arrays, Rows, taken

_STEP = 3e-4
_CONVERGED = 5e-7, 2e-5  # on a constraint, and off all; the next step is about the square
_LONGEST = 1.5
_STRIKES = 3

Constraint = tuple[Node, bool]
"""An excess, and whether it must be 0."""


def residuals(rows: Rows, constraints: Sequence[Constraint], point: Arrays) -> list[np.ndarray]:
    """For a - b this is log(a / b) / 2, which is nearly straight in the logarithms."""
    nodes = [node for excess, _ in constraints for node in (excess, magnitude(excess))]
    found = rows.evaluate(tuple(nodes), point)
    shares = (
        excess / (size + 1e-300) for excess, size in zip(found[::2], found[1::2], strict=True)
    )
    return [np.atanh(np.clip(share, -1 + 1e-15, 1 - 1e-15)) for share in shares]


def violation(rows: Rows, constraints: Sequence[Constraint], point: Arrays) -> np.ndarray:
    worst = np.zeros(())
    for level, (_, equality) in zip(residuals(rows, constraints, point), constraints, strict=True):
        worst = np.maximum(worst, abs(level) if equality else level)
    return worst


def minimise(
    rows: Rows, loss: Node, constraints: Sequence[Constraint], start: Arrays, logs: Collection[str]
) -> tuple[Arrays, np.ndarray]:
    """The point and its loss: inf where the constraints cannot hold, and nan where this fails."""
    # A variable that moves only in other rows would still bend this row's steps.
    kinds = np.zeros(len(rows), int)
    for name in rows.low:
        kinds = 2 * kinds + (rows.high[name] > rows.low[name])
    if (kinds == kinds[:1]).all():
        return _minimise_alike(rows, loss, constraints, start, logs)
    point, reached = {name: np.empty(len(rows)) for name in rows.low}, np.empty(len(rows))
    for kind in np.unique(kinds):
        own = kinds == kind
        found, reached[own] = _minimise_alike(
            rows.take(own), loss, constraints, taken(start, own), logs
        )
        for name, level in found.items():
            point[name][own] = level
    return point, reached


def _minimise_alike(
    rows: Rows, loss: Node, constraints: Sequence[Constraint], start: Arrays, logs: Collection[str]
) -> tuple[Arrays, np.ndarray]:
    point = {name: np.clip(start[name], rows.low[name], rows.high[name]) for name in rows.low}
    names = [name for name in point if np.any(rows.high[name] > rows.low[name])]
    hopeless = np.zeros(len(rows), bool)
    if names:
        units = {
            n: np.maximum(rows.high[n] - rows.low[n], 1e-300) / 4 for n in names if n not in logs
        }
        low, high, z = (
            np.array([x[n] / units[n] if n in units else np.log(x[n]) for n in names])
            for x in (rows.low, rows.high, point)
        )
        # exp(log(x)) can be just under x, and a bound is often the edge of a function's domain.
        low, high = (end + 1e-15 * (1 + abs(end)) for end in (low, high))
        z = np.clip(z, low, high)
        still = {name: level for name, level in point.items() if name not in names}
        data = {**rows.data, **still, **{f"#unit {name}": x for name, x in units.items()}}
        z, hopeless = _Descent(names, loss, constraints, data, low, high).run(z)
        for name, level, floor, ceiling in zip(names, z, low, high, strict=True):
            inside = level * units[name] if name in units else np.exp(level)
            inside = np.where(level >= ceiling - 1e-12, rows.high[name], inside)
            point[name] = np.where(level <= floor + 1e-12, rows.low[name], inside)
    reached = np.broadcast_to(rows.evaluate((loss,), point)[0], len(rows))
    if constraints:
        broken = violation(rows, constraints, point) > 2e-12
        reached = np.where(broken, np.nan if names else np.inf, reached)
    return point, np.where(hopeless, np.inf, reached)


class _Descent:
    def __init__(
        self,
        names: list[str],
        loss: Node,
        constraints: Sequence[Constraint],
        data: Arrays,
        low: np.ndarray,
        high: np.ndarray,
    ) -> None:
        self.names, self.loss, self.constraints = names, loss, constraints
        self.data, self.low, self.high = data, low, high
        self.signs = [
            (k, way) for k, (_, both) in enumerate(constraints) for way in (1, -1)[: 1 + both]
        ]

    def run(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size, count = z.shape
        found, hopeless, todo = np.full_like(z, np.nan), np.zeros(count, bool), np.arange(count)
        last_z, last_merit = z, np.full(count, np.inf)
        weight, strikes = np.zeros(count), np.zeros(count, int)
        prices, ended = np.zeros((len(self.signs) + 2 * size, count)), np.zeros(count, bool)
        for _ in range(50):
            values, slopes, bends = self._derivatives(z)
            broken = np.maximum(values[1:], 0).sum(axis=0)
            merit = values[0] + weight * broken
            worse = ~(merit <= last_merit + 1e-14 * abs(merit) + 1e-9 * weight)
            # So near, a difference in the loss says less than the error of the differences does.
            worse &= ~(abs(z - last_z).max(axis=0) < _STEP) | np.isnan(merit)
            step, new_prices, feasible = self._step(z, values, slopes, bends, prices)
            length = abs(step).max(axis=0)
            ahead = np.clip(z + step * np.minimum(1, _LONGEST / length), self.low, self.high)
            strikes += ~feasible & ~worse
            binds = new_prices[: len(self.signs)].any(axis=0)
            done = (length < np.where(binds, *_CONVERGED)) & ~worse & feasible
            # A row that has ended is carried along until enough have, and must not change.
            done &= ~ended[todo]
            found[:, todo[done]] = ahead[:, done]
            hopeless[todo[(strikes >= _STRIKES) & ~done & ~ended[todo]]] = True
            ended[todo] = done = done | ended[todo] | (strikes >= _STRIKES)
            if done.all():
                break
            prices = np.where(worse | ~feasible, prices, new_prices)
            weight = np.where(worse, weight, 3 * prices[: len(self.signs)].sum(axis=0) + weight / 2)
            # A step that could not meet the constraints is not judged by what it costs.
            own = np.where(feasible, values[0] + weight * broken, np.inf)
            z, last_z = np.where(worse, (z + last_z) / 2, ahead), np.where(worse, last_z, z)
            last_merit = np.where(worse, last_merit, own)
            if done.mean() > 0.2:
                rest = np.flatnonzero(~done)
                self.data = taken(self.data, rest)
                state: Any = (
                    todo,
                    z,
                    last_z,
                    last_merit,
                    weight,
                    strikes,
                    prices,
                    self.low,
                    self.high,
                )
                todo, z, last_z, last_merit, weight, strikes, prices, self.low, self.high = (
                    x[..., rest] for x in state
                )
        return found, hopeless

    def _step(
        self,
        z: np.ndarray,
        values: np.ndarray,
        slopes: np.ndarray,
        bends: np.ndarray,
        prices: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size, count = z.shape
        floor = 1e-15 / _STEP**2 * abs(values[0]) + 1e-6 * abs(slopes[0]).max(axis=0) + 1e-300
        if size == 1 and not self.signs:
            step = -slopes[0] / np.maximum(abs(bends[0, 0]), floor)
            return np.clip(step, self.low - z, self.high - z), prices, np.ones(count, bool)
        sides = np.broadcast_to(np.eye(size)[..., None], (size, size, count))
        normals = np.concatenate([slopes[1:], -sides, sides])
        excess = np.concatenate([values[1:], self.low - z, z - self.high])
        curvature = bends[0] + (prices[: len(self.signs), None, None] * bends[1:]).sum(axis=0)
        # Curvature across a constraint that holds does not matter, and must not spoil the rest.
        scale = 10 * abs(curvature).sum(axis=(0, 1))
        binds = (prices > 0) & (excess > -1e-3)
        pressed = normals * np.sqrt(binds * scale / ((normals**2).sum(axis=1) + 1e-300))[:, None]
        curvature += np.einsum("kin,kjn->ijn", pressed, pressed)
        return quadratic.solve(quadratic.factor(curvature, floor), slopes[0], normals, excess)

    def _derivatives(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the loss, and then of each constraint as `<= 0`."""
        size, count = z.shape
        near = np.where(z + 2 * _STEP > self.high, -_STEP, _STEP)
        far = np.where((z - near < self.low) | (z - near > self.high), 2 * near, -near)
        pairs = list(itertools.combinations(range(size), 2))
        stencil = np.repeat(z[:, None], 1 + 2 * size + len(pairs), axis=1)
        for i in range(size):
            stencil[
                i, [1 + i, *(1 + 2 * size + k for k, pair in enumerate(pairs) if i in pair)]
            ] += near[i]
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
        first, second = (
            (table[:, 1 : 1 + size] - here) / near,
            (table[:, 1 + size : 1 + 2 * size] - here) / far,
        )
        half = (second - first) / (far - near)
        bends = np.empty((len(table), size, size, count))
        bends[:, range(size), range(size)] = 2 * half
        for k, (i, j) in enumerate(pairs):
            twist = table[:, 1 + 2 * size + k] - table[:, 1 + i] - table[:, 1 + j] + here[:, 0]
            bends[:, i, j] = bends[:, j, i] = twist / (near[i] * near[j])
        slopes = first - half * near
        # A constraint that is far from binding has a residual that is mostly rounding error.
        counts = np.concatenate([np.ones((1, count), bool), abs(here[1:, 0]) < 12])[:, None]
        return here[:, 0], slopes * counts, np.where(counts[:, None], bends, 0.0)
