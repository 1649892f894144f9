"""Starting points for a multistart: the local minima of a coarse profile along each variable.

A profile holds one variable at each of a few levels, and chooses the others by compass search
(Kolda, Lewis and Torczon, Optimization by direct search, 2003). A plain grid would miss a narrow
valley, such as the few prices that make a profit.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from solvers.algebra.graph import Node
from solvers.proof.form import VariableKinds
from solvers.vectorised.rows import Arrays, Rows, taken
from solvers.vectorised.sqp import Constraint, violation

_LEVELS_ALONE, _LEVELS = 9, 13
_FIRST_MOVES, _FIRST_STEP = np.array([-1 / 2, -1 / 4, 1 / 4, 1 / 2])[:, None, None], 1 / 8
_HALVINGS, _HALVINGS_IF_UNCONSTRAINED = 6, 2
_BESIDE_AN_END = 0.002  # a loss that falls toward a bound has a basin there, however narrow
_BASINS = 3
_INFEASIBLE = 1e200


def starts(
    rows: Rows, loss: Node, constraints: Sequence[Constraint], kinds: VariableKinds
) -> Iterator[tuple[Rows, Arrays]]:
    """The lowest minimum of every row, then each further one for the rows that have it.

    The same variables must move in all of `rows`.
    """
    if not (names := rows.moving()):
        yield rows, dict(rows.low)
        return
    # On a bound the loss can be singular, and so look deep.
    search = _CompassSearch(rows.inside(1e-9), loss, constraints, kinds.logs)
    continuous = [name for name in names if name not in kinds.integers]
    along = names if constraints or not continuous else continuous
    profiles = [_local_minima(*search.along(name)) for name in along]
    depths = np.array([minima[0][0] for minima in profiles])
    deepest = depths.argmin(axis=0)
    shares = {name: np.choose(deepest, [each[0][1][name] for each in profiles]) for name in names}
    yield rows, search.point(shares)
    tried = [(deepest, shares)]  # by which profile, or -1 where a row has not tried it
    for rank in range(_BASINS):
        for index, minima in enumerate(profiles):
            depth, shares = minima[rank]
            is_new = (depth < _INFEASIBLE) & ((deepest != index) | (rank > 0))
            for source, other in tried:
                # Two profiles see one basin at slightly different places.
                distance = np.max([abs(shares[name] - other[name]) for name in names], axis=0)
                is_new &= (source < 0) | (source == index) | (distance > 1.5 / _LEVELS)
            if is_new.any():
                tried.append((np.where(is_new, index, -1), shares))
                yield rows.take(is_new), taken(search.point(shares), is_new)


def _local_minima(merits: np.ndarray, shares: Arrays) -> list[tuple[np.ndarray, Arrays]]:
    """The depth and place of a profile's basins, deepest first. One that is not there has inf."""
    minima, every, found = merits.copy(), np.arange(merits.shape[1]), []
    minima[1:][merits[1:] >= merits[:-1]] = np.inf
    minima[:-1][merits[:-1] > merits[1:]] = np.inf
    for _ in range(_BASINS):
        level = minima.argmin(axis=0)
        place = {n: np.broadcast_to(x, merits.shape)[level, every] for n, x in shares.items()}
        found.append((minima[level, every], place))
        minima[level, every] = np.inf
    return found


class _CompassSearch:
    """Places are shares of each variable's range, in its logarithm if it is positive."""

    def __init__(
        self, rows: Rows, loss: Node, constraints: Sequence[Constraint], logs: Collection[str]
    ) -> None:
        self.rows, self.loss, self.constraints, self.names = rows, loss, constraints, rows.moving()
        self.log_widths = {n: np.log(rows.high[n] / rows.low[n]) for n in self.names if n in logs}

    def along(self, name: str) -> tuple[np.ndarray, Arrays]:
        """The merit at each level of `name`, and the places that have it."""
        others = [other for other in self.names if other != name]
        shares = dict.fromkeys(others, np.full((1, 1), 0.5))
        evenly = np.linspace(0, 1, _LEVELS if others else _LEVELS_ALONE)
        shares[name] = np.sort([*evenly, _BESIDE_AN_END, 1 - _BESIDE_AN_END])[:, None]
        point = self.point(shares)
        merits = self._merits(point, (len(shares[name]), len(self.rows)))

        def move(other: str, trials: np.ndarray) -> np.ndarray:
            nonlocal merits
            trials = np.clip(trials, 0, 1)
            levels = {other: self._level(other, trials)}
            found = self._merits(point | levels, (len(trials), *merits.shape))
            for trial, merit in zip(trials, found, strict=True):
                shares[other] = np.where(merit < merits, trial, shares[other])
                merits = np.minimum(merit, merits)
            point[other] = self._level(other, shares[other])
            return found

        for other in others:
            move(other, shares[other] + _FIRST_MOVES)
        halvings = _HALVINGS if self.constraints else _HALVINGS_IF_UNCONSTRAINED
        for halving, other in itertools.product(range(halvings), others):
            step, middle, at_middle = _FIRST_STEP / 2**halving, shares[other], merits
            below, above = move(other, np.array([middle - step, middle + step]))
            if halving == halvings - 1:  # the vertex of a parabola, or noise would hide the basins
                vertex = middle + step / 2 * (below - above) / (below + above - 2 * at_middle)
                move(other, np.where(np.isfinite(vertex), vertex, middle)[None])
        return merits, shares

    def point(self, shares: Arrays) -> Arrays:
        return self.rows.low | {name: self._level(name, x) for name, x in shares.items()}

    def _level(self, name: str, share: np.ndarray) -> np.ndarray:
        low, high = self.rows.low[name], self.rows.high[name]
        if name in self.log_widths:
            return np.asarray(low * np.exp(share * self.log_widths[name]))
        return np.asarray(low + share * (high - low))

    def _merits(self, point: Arrays, shape: tuple[int, ...]) -> np.ndarray:
        """Any feasible point is better than any other, and of those others the nearest is best."""
        (losses,) = self.rows.evaluate((self.loss,), point)
        if self.constraints:
            broken = violation(self.rows, self.constraints, point)
            losses = np.where((broken > 0) & ~np.isnan(losses), _INFEASIBLE * (1 + broken), losses)
        return np.broadcast_to(np.fmin(losses, np.inf), shape)
