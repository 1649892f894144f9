"""Root finding and minimisation for many rows at once, in the logarithms of the variables."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.algebra.graph import Node
from solvers.many.rows import Arrays, Rows, taken

_STEP = 1e-3
_CONVERGED = 2e-5  # the step that follows is then about its square
_ROOT = 1e-14


def find_root(
    residual: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    ends: np.ndarray,
) -> np.ndarray:
    """Where `residual` changes sign, given its values at the ends; nan if that is not found.

    Secant steps, and bisection for any that leaves the bracket.
    """
    a, b = np.log(low), np.log(high)
    negative_at_a = ends[0] < 0
    (before, at_before), (z, at_z) = (b, ends[1]), (a, ends[0])
    for _ in range(60):
        done = (abs(at_z) <= _ROOT) | (b - a <= 4e-16 * (1 + abs(z)))
        if done.all():
            break
        secant = z - at_z * (z - before) / (at_z - at_before)
        trial = np.where((secant > a) & (secant < b), secant, (a + b) / 2)
        before, at_before, z = z, at_z, np.where(done, z, trial)
        at_z = residual(np.exp(z))
        same_as_a = (at_z < 0) == negative_at_a
        a, b = np.where(same_as_a, z, a), np.where(same_as_a, b, z)
    return np.where(abs(at_z) <= 100 * _ROOT, np.clip(np.exp(z), low, high), np.nan)


def minimise(rows: Rows, loss: Node, start: Arrays) -> tuple[Arrays, np.ndarray]:
    """A local minimum in each row's box by Newton's method, and its loss; nan where it fails."""
    point = {name: np.clip(start[name], rows.low[name], rows.high[name]) for name in rows.low}
    names = [name for name in point if np.any(rows.high[name] > rows.low[name])]
    if names:
        low, high, z = (np.log([x[name] for name in names]) for x in (rows.low, rows.high, point))
        still = {name: level for name, level in point.items() if name not in names}
        z = _newton(Rows(rows.places, {**rows.data, **still}, {}, {}), loss, names, z, low, high)
        for name, level, floor, ceiling in zip(names, z, low, high, strict=True):
            inside = np.where(level >= ceiling, rows.high[name], np.exp(level))
            point[name] = np.where(level <= floor, rows.low[name], inside)
    return point, np.broadcast_to(rows.evaluate((loss,), point)[0], len(rows))


def _newton(
    rows: Rows, loss: Node, names: list[str], z: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    found = np.full_like(z, np.nan)
    todo, data = np.arange(z.shape[1]), dict(rows.data)
    last_z, last_loss = z, np.full(z.shape[1], np.inf)
    for _ in range(50):
        here, gradient, hessian = _derivatives(Rows(todo, data, {}, {}), loss, names, z)
        worse = ~(here <= last_loss + 1e-14 * abs(here))
        floor = 1e-15 / _STEP**2 * abs(here) + 1e-300  # a curvature below this is rounding error
        blocked = ((z <= low) & (gradient >= 0)) | ((z >= high) & (gradient <= 0))
        step = _descent(gradient, hessian, blocked, floor)
        outward = ((z <= low) & (step < 0)) | ((z >= high) & (step > 0))
        if outward.any():
            step = _descent(gradient, hessian, blocked | outward, floor)
        size = abs(step).max(axis=0)
        ends = np.where(step > 0, high, low)
        room = np.where(step == 0, np.inf, (ends - z) / step)
        length = np.minimum(np.minimum(room.min(axis=0), 1), 1 / size)
        ahead = np.where(room <= length, ends, z + length * step)
        done = (size < _CONVERGED) & ~worse
        found[:, todo[done]] = ahead[:, done]
        if done.all():
            break
        z, last_z = np.where(worse, (z + last_z) / 2, ahead), np.where(worse, last_z, z)
        last_loss = np.where(worse, last_loss, here)
        if done.mean() > 0.3:
            rest = np.flatnonzero(~done)
            todo, data, last_loss = todo[rest], taken(data, rest), last_loss[rest]
            z, last_z, low, high = (x[:, rest] for x in (z, last_z, low, high))
    return found


def _derivatives(
    rows: Rows, loss: Node, names: list[str], z: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Central differences. Each variable has its own axis, so what depends on one is done once."""
    count = len(names)
    factors = np.exp([[-_STEP], [0.0], [_STEP]])
    stencil = {
        name: (factors * np.exp(z[i])).reshape((1,) * i + (3,) + (1,) * (count - i - 1) + (-1,))
        for i, name in enumerate(names)
    }
    losses = np.broadcast_to(rows.evaluate((loss,), stencil)[0], (3,) * count + (len(rows),))
    unit, centre = np.eye(count, dtype=int), np.ones(count, dtype=int)

    def at(move: np.ndarray) -> np.ndarray:
        return np.asarray(losses[tuple(centre + move)])

    here = at(0 * centre)
    gradient = np.array([at(e) - at(-e) for e in unit]) / (2 * _STEP)
    hessian = np.empty((count, count, len(rows)))
    for i, e in enumerate(unit):
        hessian[i, i] = (at(e) - 2 * here + at(-e)) / _STEP**2
        for j, f in enumerate(unit[:i]):
            twist = at(e + f) - at(e - f) - at(f - e) + at(-e - f)
            hessian[i, j] = hessian[j, i] = twist / (4 * _STEP**2)
    return here, gradient, hessian


def _descent(
    gradient: np.ndarray, hessian: np.ndarray, blocked: np.ndarray, floor: np.ndarray
) -> np.ndarray:
    """The Newton step for the variables that are free. Pivots are made positive, so it descends."""
    free = ~blocked
    matrix, step = hessian * (free[:, None] & free[None, :]), -gradient * free
    count = len(step)
    for i in range(count):
        matrix[i, i] = np.maximum(abs(matrix[i, i]), floor)
        for j in range(i + 1, count):
            ratio = matrix[j, i] / matrix[i, i]
            matrix[j] -= ratio * matrix[i]
            step[j] -= ratio * step[i]
    for i in reversed(range(count)):
        step[i] = (step[i] - (matrix[i, i + 1 :] * step[i + 1 :]).sum(axis=0)) / matrix[i, i]
    return np.asarray(step)
