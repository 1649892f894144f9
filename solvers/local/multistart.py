"""Multistart: local solvers start at each local minimum of a coarse grid over a region.

See Törn and Žilinskas, Global Optimization, 1989.
"""

from collections.abc import Mapping

import numpy as np

from solvers.problem.box import Axis
from solvers.problem.region import Region

_POINTS_PER_AXIS = {1: 256, 2: 96, 3: 24, 4: 10}
_SAMPLES = 512
_EQUALITY_SLACK = 0.05  # a grid never hits an equation, so points near one count

Point = dict[str, float]


def sample(axes: Mapping[str, Axis]) -> tuple[dict[str, np.ndarray], bool]:
    """Points across `axes`, and whether they form a grid. Many variables get a seeded scatter."""
    moving = sum(bool(axis.high > axis.low) for axis in axes.values())
    if moving in _POINTS_PER_AXIS and len(axes) <= 8:
        count = _POINTS_PER_AXIS[moving]
        lines = [axis.grid(min(count, 48) if axis.integer else count) for axis in axes.values()]
        return dict(zip(axes, np.meshgrid(*lines, indexing="ij", sparse=True), strict=True)), True
    random = np.random.default_rng(0)
    size = _SAMPLES if moving else 1
    return {name: random.choice(axis.grid(64), size) for name, axis in axes.items()}, False


def starting_points(region: Region, most: int = 4) -> list[Point]:
    """The best point of each basin, best first; or, if none is feasible, the nearest to that."""
    points, on_grid = sample(region.axes)
    loss, violation, *levels = np.broadcast_arrays(
        *map(np.atleast_1d, region.assess(points, _EQUALITY_SLACK)), *points.values()
    )
    feasible = violation <= 0
    score = np.where(feasible, loss, np.inf) if feasible.any() else violation
    chosen = np.isfinite(score)
    if on_grid:
        chosen &= _local_minima(score)
    places = np.flatnonzero(chosen)
    places = places[np.argsort(score.ravel()[places], kind="stable")][:most]
    return [
        {name: float(level.flat[place]) for name, level in zip(points, levels, strict=True)}
        for place in places
    ]


def _local_minima(score: np.ndarray) -> np.ndarray:
    """Points that no neighbour beats, diagonal ones included. A plateau gives one point."""
    rank: np.ndarray = np.empty(score.size, dtype=np.intp)
    rank[np.argsort(score, axis=None, kind="stable")] = np.arange(score.size)
    rank = rank.reshape(score.shape)
    lowest = rank.copy()
    for axis in range(score.ndim):
        lines = np.moveaxis(lowest, axis, 0)
        before = lines.copy()
        np.minimum(lines[1:], before[:-1], out=lines[1:])
        np.minimum(lines[:-1], before[1:], out=lines[:-1])
    return np.asarray(rank == lowest)


def variation(region: Region, point: Point) -> float:
    """How much the loss changes near `point`.

    Solvers scale by this and not by the loss, which may be a million times larger and flat.
    """
    changes = [0.0]
    here = region.loss(point)
    for name, axis in region.axes.items():
        if axis.high > axis.low:
            level = point[name]
            step = 0.3 * axis.unit(level)
            near = np.clip([level - step, level + step], axis.low, axis.high)
            with np.errstate(invalid="ignore"):
                change = np.abs(np.atleast_1d(region.loss({**point, name: near}) - here))
            changes.extend(change[np.isfinite(change)])
    return float(max(changes)) or float(abs(here)) or 1.0
