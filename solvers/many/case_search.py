"""The best point of one case, for many data sets at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.algebra.graph import Node, magnitude, split_linear, symbol
from solvers.many.numerics import find_root, minimise
from solvers.many.rows import Arrays, Rows, taken
from solvers.problem.box import Box
from solvers.problem.cases import FEASIBLE
from solvers.problem.region import Region

_GRID = {"first": 12, "other": 5}
_BASINS = 2
_LONGEST_WALK = 25
_FAR = np.array([[3.0], [10.0], [100.0]])


class Unsuitable(Exception):
    """The case has a shape that this method does not handle."""


@dataclass(frozen=True)
class _Counter:
    """An integer that only an equation ties to one continuous variable: `name = level(follows)`."""

    name: str
    follows: str
    level: Node


class CaseSearch:
    """After `run`, each data set has a `loss` and `point`; the loss is inf if none is feasible.

    `doubt` is a loss that the case might reach in a way that was not followed up: outside the box,
    under a constraint on several variables, or where an iteration failed.
    """

    def __init__(self, region: Region, box: Box, count: int) -> None:
        self.region, self.box = region, box
        self.loss, self.doubt = np.full(count, np.inf), np.full(count, np.inf)
        self.point = {name: np.ones(count) for name in region.axes}
        outputs = region.case.compiled[0]
        self._objective = outputs[0]
        self._simple: list[tuple[str, Node, bool]] = []
        self._counter: _Counter | None = None
        for row, excess in zip(region.case.rows, outputs[1:], strict=False):
            names = [name for name in region.axes if name in excess.symbols]
            if len(names) == 1:
                self._simple.append((names[0], excess, row.equality))
            elif row.equality:
                self._counter = self._counter_for(names, excess)
        axes = region.axes
        if len(axes) > 3 + bool(self._counter) or not all(box[n].logarithmic for n in axes):
            raise Unsuitable
        ends = [{n: np.broadcast_to(a.end(way), count) for n, a in axes.items()} for way in (-1, 1)]
        everything = Rows(np.arange(count), region.data, *ends)
        self._rows = everything.take(np.broadcast_to(region.possible, count))

    def run(self) -> None:
        rows = self._bounded(self._rows)
        if not len(rows):
            return
        self._look_ahead(rows)
        integers = [name for name in rows.low if self.region.axes[name].integer]
        integers += [self._counter.name] if self._counter else []
        for part, start in self._starts(rows):
            self._walk(part, *self._minimised(part, start), integers)
        self._check()

    def _counter_for(self, names: list[str], excess: Node) -> _Counter:
        integers = [name for name in names if self.region.axes[name].integer]
        if self._counter or len(names) != 2 or len(integers) != 1:
            raise Unsuitable
        (name,), (follows,) = integers, set(names) - set(integers)
        linear = split_linear(excess, name)
        if not linear or name in self._objective.symbols:
            raise Unsuitable
        return _Counter(name, follows, -linear[1] / linear[0])

    def _bounded(self, rows: Rows) -> Rows:
        """Turn each constraint on one variable, taken to be monotone, into a bound."""
        for name, excess, equality in self._simple:
            rows = self._cut(rows, name, excess, equality)
        if counter := self._counter:
            low, high = dict(rows.low), dict(rows.high)
            least, most = low.pop(counter.name), high.pop(counter.name)
            rows = Rows(rows.places, {**rows.data, "#least": least, "#most": most}, low, high)
            rows = self._cut(rows, counter.follows, symbol("#least") - counter.level, False)
            rows = self._cut(rows, counter.follows, counter.level - symbol("#most"), False)
        return rows

    def _cut(self, rows: Rows, name: str, excess: Node, equality: bool) -> Rows:
        """The rows that can meet the constraint, with `name` held to where they do."""
        nodes = excess, magnitude(excess)

        def residual(part: Rows, level: np.ndarray) -> np.ndarray:
            # For a - b this is log(a / b) / 2, which is close to a straight line in log(level).
            return np.asarray(np.atanh(np.divide(*part.evaluate(nodes, {name: level}))))

        ends = residual(rows, np.array([rows.low[name], rows.high[name]]))
        ends = np.where(abs(ends) <= FEASIBLE, 0, ends)
        self.doubt[rows.places[np.isnan(ends).any(axis=0)]] = -np.inf
        crosses = ends[0] * ends[1] < 0
        root = np.where(ends[0] == 0, rows.low[name], rows.high[name])
        if crosses.any():
            part = rows.take(crosses)
            root[crosses] = find_root(
                lambda level: residual(part, level),
                part.low[name],
                part.high[name],
                ends[:, crosses],
            )
            self.doubt[rows.places[np.isnan(root)]] = -np.inf
        valid = ends == 0 if equality else ends <= 0
        low, high = np.where(valid[0], 0, root), np.where(valid[1], np.inf, root)
        rows = rows.within(name, low, high, self.region.axes[name].integer)
        return rows.take((crosses | valid.any(axis=0)) & (rows.low[name] <= rows.high[name]))

    def _look_ahead(self, rows: Rows) -> None:
        """Doubt any row where the loss is lower far beyond a provisional upper bound."""
        for name, high in rows.high.items():
            axis = self.box[name]
            end, is_open = (
                np.broadcast_to(x, len(self.loss)) for x in (axis.high, axis.is_open(1))
            )
            part = rows.take(is_open[rows.places] & (high >= end[rows.places]))
            if len(part) and not axis.integer:
                grid = self._grid(part, [n for n in part.low if n != name], extra_axes=1)
                (far,) = part.evaluate((self._objective,), {**grid, name: _FAR * part.high[name]})
                lowest = np.fmin.reduce(np.reshape(far, (-1, len(part))))
                self.doubt[part.places] = np.fmin(self.doubt[part.places], lowest)

    def _grid(self, rows: Rows, names: list[str], extra_axes: int = 0) -> Arrays:
        grid = {}
        for i, name in enumerate(names):
            count = _GRID["other" if i or extra_axes else "first"]
            count = count if np.any(rows.high[name] > rows.low[name]) else 1
            steps = np.linspace(0, 1, count)[:, None]
            levels = rows.low[name] * np.exp(steps * np.log(rows.high[name] / rows.low[name]))
            trailing = len(names) - i - 1 + extra_axes
            grid[name] = levels.reshape((1,) * i + (count,) + (1,) * trailing + (-1,))
        return grid

    def _starts(self, rows: Rows) -> Iterator[tuple[Rows, Arrays]]:
        """The floor of the deepest basin along the first variable, then of the next, if any."""
        if not rows.low:
            yield rows, {}
            return
        grid = self._grid(rows, list(rows.low))
        shape = np.broadcast_shapes(*(levels.shape for levels in grid.values()))
        losses = np.broadcast_to(rows.evaluate((self._objective,), grid)[0], shape)
        losses = np.where(np.isnan(losses), np.inf, losses).reshape(shape[0], -1, len(rows))
        along = losses.min(axis=1)
        floors = along.copy()
        floors[1:][along[1:] >= along[:-1]] = np.inf
        floors[:-1][along[:-1] > along[1:]] = np.inf
        every = np.arange(len(rows))
        for basin in range(_BASINS):
            first = floors.argmin(axis=0)
            exists = (floors[first, every] < np.inf) | (basin == 0)
            if not exists.any():
                return
            floors[first, every] = np.inf
            flat = first * losses.shape[1] + losses[first, :, every].argmin(axis=1)
            indices = np.unravel_index(flat, shape[:-1])
            start = {
                name: levels.reshape(-1, len(rows))[index, every][exists]
                for (name, levels), index in zip(grid.items(), indices, strict=True)
            }
            yield rows.take(exists), start

    def _minimised(self, rows: Rows, start: Arrays) -> tuple[Arrays, np.ndarray]:
        point, loss = minimise(rows, self._objective, start)
        self.doubt[rows.places[~np.isfinite(loss)]] = -np.inf
        return point, loss

    def _walk(self, rows: Rows, point: Arrays, loss: np.ndarray, integers: list[str]) -> None:
        """Step each integer away from its relaxed value, while the relaxation beats the best."""
        promising = loss < self.loss[rows.places]
        rows, point, loss = rows.take(promising), taken(point, promising), loss[promising]
        if not integers:
            self.loss[rows.places] = loss
            for name, level in point.items():
                self.point[name][rows.places] = level
        if not integers or not len(rows):
            return
        name, counter = integers[0], self._counter
        relaxed = point[name] if name in point else rows.evaluate((counter.level,), point)[0]  # type: ignore[union-attr]
        below = np.floor(relaxed * (1 + 1e-12))
        for way, level in ((-1, below), (1, below + 1)):
            part, start = rows, point
            for _ in range(_LONGEST_WALK):
                fixed = self._fixed(part, name, level)
                kept = np.isin(part.places, fixed.places, kind="table")
                part, level, start = part.take(kept), level[kept], taken(start, kept)
                if not len(part):
                    break
                start, reached = self._minimised(fixed, start)
                whole = start if name in start else {**start, name: level}
                self._walk(fixed, whole, reached, integers[1:])
                onward = reached < self.loss[part.places]
                part, level, start = part.take(onward), level[onward] + way, taken(start, onward)
                if not len(part):
                    break
            self.doubt[part.places] = -np.inf

    def _fixed(self, rows: Rows, name: str, level: np.ndarray) -> Rows:
        if name in rows.low:
            return rows.at(name, level).take((rows.low[name] <= level) & (level <= rows.high[name]))
        assert self._counter
        rows = Rows(rows.places, {**rows.data, "#count": level}, rows.low, rows.high).take(
            level > 0
        )
        return self._cut(rows, self._counter.follows, self._counter.level - symbol("#count"), True)

    def _check(self) -> None:
        """A point that breaks a constraint, or rests on the box, is a doubt and no answer."""
        broken = self.region.assess(self.point)[1] > FEASIBLE
        self.doubt = np.minimum(self.doubt, np.where(broken, self.loss, np.inf))
        for name, level in self.point.items():
            resting = self.box[name].rests(level, -1) | self.box[name].rests(level, 1)
            beyond = np.where(
                resting & (self.loss < np.inf), self.loss - 1e-3 * abs(self.loss), np.inf
            )
            self.doubt = np.minimum(self.doubt, beyond)
        self.loss = np.where(broken, np.inf, self.loss)
