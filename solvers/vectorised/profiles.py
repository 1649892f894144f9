"""The loss of each case of many data sets, as a curve in one positive variable.

Whoever ties the data sets together through that variable needs three things of a curve: its range,
its lowest point, and how far it can sag below a chord. Interval arithmetic proves them where
the case has no other variable. Otherwise the others are chosen anew at each point, with no proof.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import Node
from solvers.algebra.intervals import NotNegative, enclose
from solvers.algebra.tape import Values, evaluate
from solvers.problem.statement import Statement
from solvers.vectorised.across_cases import generous_box
from solvers.vectorised.case_search import CaseSearch, Unsuitable
from solvers.vectorised.rows import Arrays, taken
from solvers.vectorised.stacks import Stack, stacks_of

_CELLS = 16
_FINER = 16
_GRIDS = _CELLS, _CELLS * _FINER
_AT_ONCE = 1000
_KNOTS, _MOST_TABULATED = 65, 150


class Profile:
    """The curves of one stack. Each is defined from `low` to `high`, and is `least` at `best`.

    A curve that is `proved` falls to that point and then rises. `is_open` marks those whose lowest
    point is only where the search box ends. `alone` says that there is no other variable.
    """

    def __init__(self, stack: Stack, name: str) -> None:
        if name not in stack.kinds.logs:
            raise Unsuitable
        search = CaseSearch(stack.take(np.arange(len(stack))), np.full(len(stack), np.inf))
        search.run()
        kept = np.flatnonzero(np.isfinite(search.loss))
        self.name, self.owner, self._stack = name, stack.owner[kept], stack.take(kept)
        self.selection = stack.selection[kept]
        self.low, self.high = (end[kept] for end in search.ranges(name))
        self.best, self.least = search.point[name][kept], search.loss[kept]
        self.is_open = np.broadcast_to(self._stack.box[name].rests(self.best, 1), len(kept))
        self.failed = stack.owner[search.failed]
        self.alone = len(stack.axes) == 1
        self._loss, self._data = stack.form.nodes[0], stack.form.data(self._stack.data)
        self.proved = np.zeros(len(kept), bool)
        self._curvatures = np.full((len(kept), _CELLS), np.inf)
        if self.alone:
            for begin in range(0, len(kept), _AT_ONCE):
                self._prove_unimodal(np.arange(begin, min(begin + _AT_ONCE, len(kept))))
        if self.alone and stack.piece.switches:  # an inverse_loss has slopes with wide intervals
            left, step = np.flatnonzero(~self.proved), _AT_ONCE // _FINER
            for begin in range(0, len(left), step):
                self._prove_unimodal(left[begin : begin + step], [_CELLS * _FINER**2])

    def __len__(self) -> int:
        return len(self.owner)

    def at(
        self, curves: np.ndarray, levels: np.ndarray, figure: bool = False, exact: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The loss, which is inf where there is none, and the stack's figure if that is wanted.

        Choosing other variables has a high fixed cost, so a few such curves are read from a table,
        unless they are to be `exact`.
        """
        if not (exact or self.alone or len(self) > _MOST_TABULATED):
            return self._interpolated(curves, levels)
        point, stack = {self.name: levels}, self._stack
        if self.alone:
            loss = _evaluated(self._loss, self._data, curves, point)
        else:
            own = stack.take(curves)
            own.axes[self.name] = replace(own.axes[self.name], low=levels, high=levels)
            search = CaseSearch(own, np.full(len(curves), np.inf))
            search.probes_far_out = False
            search.run()
            loss, point = search.loss, search.point | point
        shown = np.zeros(len(curves))
        if figure:
            shown += _evaluated(stack.figure, stack.data, curves, point)
        return np.fmin(np.broadcast_to(loss, len(curves)), np.inf), shown

    def _warped(self, curves: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """A table's levels are evenly spaced in this, and so closest around the lowest point."""
        return np.asarray(np.asinh(2 * np.log(levels / self.best[curves])))

    @cached_property
    def _table(self) -> np.ndarray:
        everyone = np.arange(len(self))
        first, last = (self._warped(everyone, end) for end in (self.low, self.high))
        steps = np.linspace(first, last, _KNOTS)
        levels = np.clip(self.best * np.exp(np.sinh(steps) / 2), self.low, self.high)
        loss, figure = self.at(np.tile(everyone, _KNOTS), levels.ravel(), True, True)
        return np.array([loss, np.log(figure)]).reshape(2, _KNOTS, -1)

    def _interpolated(
        self, curves: np.ndarray, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Cubic Lagrange interpolation, kept near the two knots on either side."""
        first, last, here = (
            self._warped(curves, x) for x in (self.low[curves], self.high[curves], levels)
        )
        place = np.clip(np.nan_to_num((here - first) / (last - first)), 0, 1) * (_KNOTS - 1)
        left = np.minimum(place.astype(int), _KNOTS - 2)
        start = np.clip(left - 1, 0, _KNOTS - 4)
        cubic = sum(
            self._table[:, start + i, curves]
            * np.prod([(place - start - j) / (i - j) for j in range(4) if j != i], axis=0)
            for i in range(4)
        )
        before, after = self._table[:, left, curves], self._table[:, left + 1, curves]
        line = before + (place - left) * (after - before)
        room = abs(after - before) + abs(before - [self.least[curves], before[1]])
        loss, figure = np.where(abs(cubic - line) <= room, cubic, line)
        # Far out a loss grows so fast that a cubic can dip to nothing between two knots.
        at_best = -first / (last - first) * (_KNOTS - 1)
        floor = np.where(abs(at_best - place) <= 1, self.least[curves], np.fmin(before, after)[0])
        return np.fmin(np.maximum(loss, floor), np.inf), np.exp(figure)

    def curvature_bound(
        self, curves: np.ndarray, start: np.ndarray, end: np.ndarray, higher: np.ndarray
    ) -> np.ndarray:
        """Upper bound on d²loss/d(log x)² over [start, end], where x is the curves' variable.

        For a curve with other variables it is an estimate, from `higher`, the greater end value.
        """
        if not self.alone:
            return np.asarray(self._curvature_at_best[curves] + 4 * (higher - self.least[curves]))
        low, width = self.low[curves], np.log(self.high[curves] / self.low[curves]) + 1e-300
        first, last = (
            np.clip(np.log(x / low) / width * _CELLS, 0, _CELLS - 1).astype(int)
            for x in (start, end)
        )
        curvatures = np.maximum(self._curvatures[curves, first], self._curvatures[curves, last])
        return np.where(last - first <= 1, curvatures, np.inf)

    @cached_property
    def _curvature_at_best(self) -> np.ndarray:
        everyone, rises = np.arange(len(self)), []
        for step in (-0.2, 0.2):
            level = np.clip(self.best * np.exp(step), self.low, self.high)
            rise = (self.at(everyone, level)[0] - self.least) / np.log(level / self.best) ** 2
            rises.append(np.where(np.isfinite(rise), rise, 0.0))
        return np.asarray(6 * np.maximum(*rises))

    def _prove_unimodal(self, curves: np.ndarray, grids: Sequence[int] = _GRIDS) -> None:
        for cells in grids:
            slope, curvature = self._enclosures(curves, cells)
            self._curvatures[curves] = curvature[1].reshape(_CELLS, -1, len(curves)).max(axis=1).T
            # It must fall, then be convex, then rise. Any of the three may be missing.
            begun = np.logical_or.accumulate(~(slope[1] <= 0), axis=0)
            to_come = np.logical_or.accumulate(~(slope[0] >= 0)[::-1], axis=0)[::-1]
            self.proved[curves] = (~(begun & to_come) | (curvature[0] >= 0)).all(axis=0)
            if not len(curves := curves[~self.proved[curves]]):
                return

    def _enclosures(self, curves: np.ndarray, cells: int) -> list[np.ndarray]:
        low, high = self.low[curves], self.high[curves]
        edges = low * (high / low) ** np.linspace(0, 1, cells + 1)[:, None]
        (slope,) = derivatives([self._loss], self.name, in_logs=True)
        nodes = [slope, *derivatives([slope], self.name, in_logs=True)]
        values = taken(self._data, curves) | {self.name: NotNegative((edges[:-1], edges[1:]))}
        shape = (cells, len(curves))
        return [
            np.array([np.broadcast_to(end, shape) for end in ends])
            for ends in enclose(nodes, values)
        ]


def _evaluated(node: Node, data: Values, curves: np.ndarray, point: Arrays) -> Any:
    needed = {name: data[name] for name in node.symbols - point.keys()}
    return evaluate([node], taken(needed, curves) | point)[0]


def profiles_of(
    statement: Statement, values: Values, count: int, name: str, figure: Node
) -> list[Profile]:
    """Raises `Unsuitable` for a statement that the array search does not handle."""
    with np.errstate(all="ignore"):
        stacks = stacks_of(statement, values, generous_box(statement, values), count, figure)
        return [Profile(side, name) for stack in stacks for side in stack.sides()]
