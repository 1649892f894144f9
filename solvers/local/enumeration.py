"""The baseline: nested grid search over cases and integers, with no derivatives and no NLP solver.

The searches are nested. For each value of an outer variable the inner ones are optimised in full,
so a curved constraint cannot trap the search as it traps a shrinking rectangle. Points are ranked
by violation and then by loss, which also leads a search to a narrow feasible set or an equation.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.algebra.graph import in_order
from solvers.local.multistart import Point, starting_points
from solvers.local.redundancy import redundant_rows
from solvers.problem.box import Axis
from solvers.problem.clock import Clock
from solvers.problem.errors import UnsupportedModel
from solvers.problem.region import Candidate, Region, best_of, noise

MOST_CONTINUOUS, MOST_VARIABLES = 3, 5
_FIRST_GRID = {0: 64, 1: 256, 2: 40, 3: 14, 4: 8}  # by the number of nested variables
_OUTER_VALUES = {0: 100_000, 1: 1000, 2: 48, 3: 20, 4: 12}
_POINTS_AT_ONCE = 65_536
_ROUGH, _FINE = 1e-6, 1e-14
_PARABOLA_STEP = 3e-5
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
    searches = [_NestedGridSearch(region, clock) for region in regions]
    found = []
    for search in searches:
        try:
            search.run()
            search.centre()
        except _OutOfTime:
            rough = (s.best or _on_coarse_grid(s.region) for s in searches)
            return list(filter(None, rough))
        found += [search.best] if search.best else []
    return found


def _on_coarse_grid(region: Region) -> Candidate | None:
    return best_of(*map(region.candidate, starting_points(region, most=1)))


def profile(region: Region, given: Levels) -> np.ndarray:
    """The least loss at each setting of the `given` variables; nan where nothing is feasible."""
    count = len(next(iter(given.values())))
    given = {name: levels for name, levels in given.items() if name in region.axes}
    search = _NestedGridSearch(region, Clock(), ignoring=given)
    best = search.optimise(
        search.outer + search.nested, {**search.still, **given}, (count,), _ROUGH
    )
    has_equation = any(row.equality for row in region.case.rows)
    feasible = best.violation <= (10 * _ROUGH if has_equation else 0)
    for name, levels in given.items():
        feasible &= (region.axes[name].low <= levels) & (levels <= region.axes[name].high)
    return np.where(feasible, best.loss, np.nan)


class _NestedGridSearch:
    def __init__(self, region: Region, clock: Clock, ignoring: Collection[str] = ()) -> None:
        self.region, self.clock = region, clock
        self.best: Candidate | None = None
        self.redundant = redundant_rows(region)
        axes = {name: axis for name, axis in region.axes.items() if name not in ignoring}
        moving = [name for name, axis in axes.items() if axis.high > axis.low]
        self.still = {name: np.array([axes[name].low]) for name in axes if name not in moving}
        integers = [name for name in moving if axes[name].integer]
        # The variable that the least depends on goes innermost, where most points are tried.
        nodes = region.case.compiled[0]
        continuous = [name for name in moving if name not in integers]
        continuous.sort(key=lambda name: -len(in_order(nodes, {name})))
        self.outer, self.nested = integers[:1], integers[1:] + continuous
        if len(continuous) > MOST_CONTINUOUS or len(self.nested) >= MOST_VARIABLES:
            raise UnsupportedModel(
                f"enumerate searches at most {MOST_VARIABLES} variables, {MOST_CONTINUOUS} of them "
                f"continuous, and this model leaves {', '.join(moving)} free. Define some of them "
                "by equations, or use ipopt or bonmin"
            )

    def run(self) -> None:
        if not self.outer:
            for width in (_ROUGH, _FINE):
                self._solve({}, 1, width)
            return
        (name,) = self.outer
        axis, count = self.region.axes[name], _OUTER_VALUES[len(self.nested)]
        tried: dict[float, tuple[float, float]] = {}
        values = axis.grid(count)
        while len(values):
            tried |= self._try(name, values, _ROUGH)
            leaders = sorted(tried, key=tried.__getitem__)[:_FINALISTS]
            feasible = [value for value in tried if tried[value][0] == 0 or value in leaders]
            landmarks = np.union1d(feasible, [axis.low, axis.high])
            values = np.setdiff1d(_around(leaders, landmarks, count // 4), list(tried))
        self._try(name, np.array(sorted(leaders)), _FINE)

    def centre(self) -> None:
        """Successive parabolic interpolation: move a smooth minimum to a parabola's vertex.

        Comparing values alone cannot place it better than the square root of the rounding error.
        """
        names = [name for name in self.nested if not self.region.axes[name].integer]
        for name in names * 3:
            if not (best := self.best):
                return
            level = best.point[name]
            step = _PARABOLA_STEP * abs(level)
            left, right = (
                self.region.candidate({**best.point, name: level + way * step}) for way in (-1, 1)
            )
            if not left or not right:
                continue
            if (curvature := left.loss - 2 * best.loss + right.loss) > noise(best.loss):
                shift = step * (left.loss - right.loss) / (2 * curvature)
                moved = self.region.candidate({**best.point, name: level + shift})
                self.best = best_of(moved, best)

    def _try(self, name: str, values: np.ndarray, width: float) -> dict[float, tuple[float, float]]:
        """The violation and loss that each value of the outer integer allows."""
        batch = max(_POINTS_AT_ONCE // _FIRST_GRID[len(self.nested)] ** len(self.nested), 1)
        merits: dict[float, tuple[float, float]] = {}
        for begin in range(0, len(values), batch):
            part = values[begin : begin + batch]
            best = self._solve({name: part}, len(part), width)
            # A rough search comes only this close to an equation or to a single feasible point.
            violation = np.where(best.violation <= 10 * width, 0, best.violation)
            merits |= dict(zip(part, zip(violation, best.loss, strict=True), strict=True))
        return merits

    def _solve(self, given: Levels, count: int, width: float) -> _Best:
        given = {**self.still, **given}
        best = self.optimise(self.nested, given, (count,), width)
        levels = {key: np.broadcast_to(x, count) for key, x in {**given, **best.levels}.items()}
        for place in np.lexsort((best.loss, best.violation > _ON_EQUATION))[:_FINALISTS]:
            point = {name: level[place] for name, level in levels.items()}
            self.best = best_of(self.best, self.region.candidate(point))
        return best

    def optimise(
        self, names: list[str], given: Levels, shape: tuple[int, ...], width: float
    ) -> _Best:
        """For each setting of the `given` variables, the best values of `names`.

        Each variable adds an array axis, so what depends on outer ones alone is computed once.
        """
        if not names:
            if self.clock.expired:
                raise _OutOfTime
            slack = _ON_EQUATION if width == _FINE else width
            loss, violation = self.region.assess(given, slack, self.redundant)
            return _Best(np.broadcast_to(violation, shape), np.broadcast_to(loss, shape), {})
        name, axis = names[0], self.region.axes[names[0]]
        points = axis.grid(_FIRST_GRID[len(self.nested)])
        outer = {key: level[..., None] for key, level in given.items()}
        for _ in range(40):
            wider = (*shape, points.shape[-1])
            best = self.optimise(names[1:], {**outer, name: points}, wider, width)
            points = np.broadcast_to(points, wider)
            column = _winners(best.violation, best.loss)
            centre = np.take_along_axis(points, column, -1)
            below, above = _neighbours(points, column, centre)
            if np.all(_resolved(axis, below, centre, above, width) | _is_flat(best)):
                break
            lower, upper = (below - centre) * _HALF_WINDOW[:0:-1], (above - centre) * _HALF_WINDOW
            points = np.clip(centre + np.concatenate([lower, upper], -1), axis.low, axis.high)
            points = points.round() if axis.integer else points

        def chosen(array: np.ndarray) -> np.ndarray:
            return np.take_along_axis(array, column, -1)[..., 0]

        levels = {key: chosen(level) for key, level in {**best.levels, name: points}.items()}
        return _Best(chosen(best.violation), chosen(best.loss), levels)


def _winners(violation: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Along the last axis, the place with the least violation, and of those the least loss."""
    least = violation <= violation.min(axis=-1, keepdims=True)
    return np.asarray(np.where(least, loss, np.inf).argmin(axis=-1, keepdims=True))


def _neighbours(
    points: np.ndarray, column: np.ndarray, centre: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest other points on each side of the winner, or the winner itself at an end."""
    # Ties go to the first of equal points, so only the upper side can hold repeats.
    below = np.take_along_axis(points, np.maximum(column - 1, 0), -1)
    beyond = (points <= centre).sum(axis=-1, keepdims=True)
    return below, np.take_along_axis(points, np.minimum(beyond, points.shape[-1] - 1), -1)


def _is_flat(best: _Best) -> np.ndarray:
    """Where the whole window is feasible and flat to rounding error, so zooming cannot help."""
    if best.loss.shape[-1] != 2 * len(_HALF_WINDOW) - 1:
        return np.asarray(False)
    ends = best.loss[..., :: len(_HALF_WINDOW) - 1]
    with np.errstate(invalid="ignore"):
        flat = np.ptp(ends, axis=-1, keepdims=True) <= noise(ends[..., :1]) / 10
    return np.asarray(flat & (best.violation.max(axis=-1, keepdims=True) <= 0))


def _resolved(
    axis: Axis, below: np.ndarray, centre: np.ndarray, above: np.ndarray, width: float
) -> np.ndarray:
    step = np.maximum(centre - below, above - centre)
    scale = centre if axis.logarithmic else np.maximum(abs(centre), 0.01)
    return np.asarray(step <= (1 if axis.integer else width * scale))


def _around(leaders: Sequence[float], landmarks: np.ndarray, most: int) -> list[float]:
    """Whole numbers between each leader and the landmarks next to it."""
    values: list[float] = []
    for place in np.searchsorted(landmarks, leaders):
        low, high = landmarks[max(place - 1, 0)], landmarks[min(place + 1, len(landmarks) - 1)]
        values += [*np.linspace(low, high, int(min(high - low + 1, most + 2))).round()]
        values += [*np.clip(landmarks[place] + np.arange(-3, 4), low, high)]
    return values
