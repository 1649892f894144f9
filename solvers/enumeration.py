"""The baseline: cases, integers and a refined grid, with no derivatives and no NLP solver.

The searches are nested. For each value of an outer variable the inner ones are optimised in full,
so a curved constraint cannot trap the search as it traps a shrinking rectangle. Points are ranked
by violation and then by loss, which also leads a search to a narrow feasible set or an equation.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.box import Axis
from solvers.clock import Clock
from solvers.errors import UnsupportedModel
from solvers.region import Candidate, Region, best_of, noise
from solvers.screen import Point

MOST_CONTINUOUS, MOST_VARIABLES = 3, 5
_FIRST_GRID = {0: 64, 1: 256, 2: 40, 3: 14, 4: 8}  # by the number of nested variables
_OUTER_VALUES = {0: 100_000, 1: 1000, 2: 48, 3: 20, 4: 12}
_POINTS_AT_ONCE = 65_536
_ROUGH, _FINE = 1e-6, 1e-14
_FINALISTS = 3
_ON_EQUATION = 1e-12
_HALF_WINDOW = np.linspace(0, 1, 5)

Levels = dict[str, np.ndarray]


@dataclass
class _Best:
    violation: np.ndarray
    loss: np.ndarray
    levels: Levels


class _OutOfTime(Exception):
    pass


def enumerate_cases(
    regions: Sequence[Region], clock: Clock, hint: Point | None = None
) -> list[Candidate]:
    """The best point of each region."""
    searches = [_Search(region, clock) for region in regions]
    found = []
    for search in searches:
        try:
            search.run()
        except _OutOfTime:
            return [each.best for each in searches if each.best]
        found += [search.best] if search.best else []
    return found


def profile(region: Region, given: Levels) -> np.ndarray:
    """The least loss at each setting of the `given` variables; nan where nothing is feasible."""
    count = len(next(iter(given.values())))
    given = {name: levels for name, levels in given.items() if name in region.axes}
    search = _Search(region, Clock(), ignoring=given)
    best = search.optimise(search.outer + search.nested, {**search.still, **given}, count, _ROUGH)
    feasible = best.violation <= 10 * _ROUGH * any(row.equality for row in region.case.rows)
    for name, levels in given.items():
        feasible &= (region.axes[name].low <= levels) & (levels <= region.axes[name].high)
    return np.where(feasible, best.loss, np.nan)


class _Search:
    def __init__(self, region: Region, clock: Clock, ignoring: Collection[str] = ()) -> None:
        self.region, self.clock = region, clock
        self.best: Candidate | None = None
        axes = {name: axis for name, axis in region.axes.items() if name not in ignoring}
        moving = [name for name, axis in axes.items() if axis.high > axis.low]
        self.still = {name: np.array([axes[name].low]) for name in axes if name not in moving}
        integers = [name for name in moving if axes[name].integer]
        continuous = [name for name in reversed(moving) if name not in integers]
        self.outer, self.nested = integers[:1], integers[1:] + continuous
        if len(continuous) > MOST_CONTINUOUS or len(self.nested) >= MOST_VARIABLES:
            raise UnsupportedModel(
                f"enumerate searches at most {MOST_VARIABLES} variables, {MOST_CONTINUOUS} of them "
                f"continuous, and this model leaves {', '.join(moving)} free. Define some of them "
                "by equations, or use ipopt or bonmin"
            )

    def run(self) -> None:
        if not self.outer:
            self._keep(self.optimise(self.nested, self.still, 1, _ROUGH))
            self._keep(self.optimise(self.nested, self.still, 1, _FINE))
            return
        (name,) = self.outer
        axis, count = self.region.axes[name], _OUTER_VALUES[len(self.nested)]
        tried: dict[float, tuple[float, float]] = {}
        values = axis.grid(count)
        while len(values):
            tried |= self._try(name, values, _ROUGH)
            leaders = sorted(tried, key=tried.__getitem__)[:_FINALISTS]
            values = _gaps_beside(leaders, np.array(sorted(tried)), count // 4)
        self._try(name, np.array(sorted(leaders)), _FINE)

    def _try(self, name: str, values: np.ndarray, width: float) -> dict[float, tuple[float, float]]:
        """The violation and loss that each value of the outer integer allows."""
        batch = max(_POINTS_AT_ONCE // _FIRST_GRID[len(self.nested)] ** len(self.nested), 1)
        merits = {}
        for begin in range(0, len(values), batch):
            part = values[begin : begin + batch]
            best = self.optimise(self.nested, {**self.still, name: part}, len(part), width)
            self._keep(best)
            # A rough search comes only this close to an equation or to a single feasible point.
            violation = np.where(best.violation <= 10 * width, 0, best.violation)
            merits |= dict(zip(part, zip(violation, best.loss, strict=True), strict=True))
        return merits

    def _keep(self, best: _Best) -> None:
        for place in np.lexsort((best.loss, best.violation > _ON_EQUATION))[:_FINALISTS]:
            point = {name: level[place] for name, level in best.levels.items()}
            self.best = best_of(self.best, self.region.candidate(point))

    def optimise(self, names: list[str], given: Levels, count: int, width: float) -> _Best:
        """For each of `count` settings of the `given` variables, the best values of `names`."""
        if not names:
            if self.clock.expired:
                raise _OutOfTime
            slack = _ON_EQUATION if width == _FINE else width
            loss, violation = self.region.assess(given, slack)
            return _Best(
                np.broadcast_to(violation, count),
                np.broadcast_to(loss, count),
                {name: np.broadcast_to(level, count) for name, level in given.items()},
            )
        name, axis = names[0], self.region.axes[names[0]]
        points = np.tile(axis.grid(_FIRST_GRID[len(self.nested)]), (count, 1))
        rows = np.arange(count)
        for _ in range(40):
            across = points.shape[1]
            inner = {k: v if len(v) == 1 else np.repeat(v, across) for k, v in given.items()}
            best = self.optimise(names[1:], {**inner, name: points.ravel()}, points.size, width)
            column = _winners(best.violation.reshape(count, -1), best.loss.reshape(count, -1))
            centre = points[rows, column][:, None]
            below = np.where(points < centre, points, -np.inf).max(axis=1, keepdims=True)
            above = np.where(points > centre, points, np.inf).min(axis=1, keepdims=True)
            below, above = (np.where(np.isfinite(end), end, centre) for end in (below, above))
            if _resolved(axis, below, centre, above, width):
                break
            lower, upper = (below - centre) * _HALF_WINDOW[:0:-1], (above - centre) * _HALF_WINDOW
            points = np.clip(centre + np.hstack([lower, upper]), axis.low, axis.high)
            points = points.round() if axis.integer else points
        places = rows * across + column
        levels = {key: level[places] for key, level in best.levels.items()}
        return _Best(best.violation[places], best.loss[places], levels)


def _winners(violation: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """In each row, the column with the least violation, and of those the least loss."""
    least = violation <= violation.min(axis=1, keepdims=True)
    return np.asarray(np.where(least, loss, np.inf).argmin(axis=1))


def _resolved(
    axis: Axis, below: np.ndarray, centre: np.ndarray, above: np.ndarray, width: float
) -> bool:
    step = np.maximum(centre - below, above - centre)
    scale = centre if axis.logarithmic else np.maximum(abs(centre), 0.01)
    return bool(np.all(step <= (1 if axis.integer else width * scale + noise(scale) / 10)))


def _gaps_beside(leaders: Sequence[float], tried: np.ndarray, most: int) -> np.ndarray:
    """Whole numbers not tried yet, between each leader and its tried neighbours."""
    gaps: list[float] = []
    for place in np.searchsorted(tried, leaders):
        low, high = tried[max(place - 1, 0)], tried[min(place + 1, len(tried) - 1)]
        gaps += [*np.linspace(low, high, int(min(high - low + 1, most + 2))).round()]
        gaps += [max(tried[place] - 1, low), min(tried[place] + 1, high)]
    return np.setdiff1d(gaps, tried)
