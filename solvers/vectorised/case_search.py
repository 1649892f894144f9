"""The best point of each pair in a stack: bound tightening, multistart SQP, then branching."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from solvers.algebra.graph import Node, split_linear, symbol
from solvers.problem.cases import FEASIBLE
from solvers.vectorised.basins import starts
from solvers.vectorised.roots import find_root
from solvers.vectorised.rows import Arrays, Rows, taken
from solvers.vectorised.sqp import Constraint, minimise, residuals, violation
from solvers.vectorised.stacks import Stack

_MOST_VARIABLES = 4
_MOST_INTEGER_STEPS = 25
_FAR = np.array([[3.0], [10.0], [100.0]])
_RETREATS = 4.0 ** np.arange(12)[:, None]
_AT_ONCE = 8192  # pairs whose arrays still fit the cache


class Unsuitable(Exception):
    """The case has a shape that this method does not handle."""


@dataclass(frozen=True)
class _ImpliedInteger:
    """An integer that only one equation ties to the other variables: `name = level`."""

    name: str
    level: Node


class CaseSearch:
    """After `run`, each pair has a `loss` and `point`; the loss is inf if none was found.

    `loss_outside` is a loss that the pair might reach outside the box. `failed` marks where an
    iteration did. `best` is each owner's least loss so far, over all stacks, and `best_point` has
    it.
    """

    probes_far_out = True

    def __init__(self, stack: Stack, best: np.ndarray, best_point: Arrays | None = None) -> None:
        self.best_point = {} if best_point is None else best_point
        self.stack, self.best, count = stack, best, len(stack)
        self.loss, self.loss_outside = np.full(count, np.inf), np.full(count, np.inf)
        self.failed, self._incumbents_met = np.zeros(count, bool), np.full(count, np.inf)
        self._is_constrained, self._met = np.zeros((2, count), bool)
        self.point = {name: np.ones(count) for name in stack.axes}
        self._objective, *excesses = stack.form.nodes
        constraints = list(zip(excesses, stack.piece.equalities, strict=True))
        self._implied = self._implied_integer(constraints)
        low, high = ({name: axis.end(way) for name, axis in stack.axes.items()} for way in (-1, 1))
        data = stack.form.data(stack.data)
        if implied := self._implied:
            data |= {"#least": low.pop(implied.name), "#most": high.pop(implied.name)}
            constraints = [each for each in constraints if implied.name not in each[0].symbols]
            ends = symbol("#least") - implied.level, implied.level - symbol("#most")
            constraints += [(excess, False) for excess in ends]
        if len(low) > _MOST_VARIABLES:
            raise Unsuitable
        self._constraints, self._rows = constraints, Rows(np.arange(count), data, low, high)

    def run(self) -> None:
        self._run(np.ones(len(self.stack), bool))

    def retry(self) -> None:
        """Search again where the other cases' answers can help.

        That is where a search failed and now has a better loss to beat; and where profiles are a
        poor guide, as they miss a narrow feasible band and never meet an equation.
        """
        incumbent = self.best[self.stack.owner]
        if (again := self.failed & (incumbent < self._incumbents_met)).any():
            self.failed[again] = False
            self._run(again)
        has_equation = any(is_equation for _, is_equation in self._constraints)
        again = self._is_constrained & (incumbent < np.inf) & (has_equation | ~self._met)
        if again.any():
            self._run(again, near_the_best=True)
        if has_equation:  # descents that found no feasible point do not show that there is none
            self.failed |= self._is_constrained & ~self._met

    def _run(self, pairs: np.ndarray, near_the_best: bool = False) -> None:
        self._incumbents_met = self.best[self.stack.owner]
        # An owner's pairs prune each other, so they stay together whatever other owners there are.
        parts = np.cumsum(np.bincount(self.stack.owner))[self.stack.owner] // _AT_ONCE
        for part in np.unique(parts[pairs]):
            own = self._rows.take(pairs & (parts == part))
            rows, general = self._bounded(own, self._constraints)
            self._is_constrained[rows.places] = bool(general)
            for alike in rows.alike():
                self._search(rows.take(alike), general, near_the_best)
        self._flag_points_on_the_box()

    def _search(self, rows: Rows, general: list[Constraint], near_the_best: bool) -> None:
        integers = [name for name in rows.low if self.stack.axes[name].integer]
        integers += [self._implied.name] if self._implied else []
        basins: Iterable[tuple[Rows, Arrays]] = (
            [(rows, self._best_point_in(rows))]
            if near_the_best
            else starts(rows, self._objective, general, self.stack.kinds)
        )
        branched_from = np.full(len(self.stack), np.nan)
        for index, (own, start) in enumerate(map(self._short_of_far_sides, basins)):
            if not len(own):
                continue
            point, loss = self._minimised(own, general, start)
            self._met[own.places] |= loss < np.inf
            if not index and self.probes_far_out and not near_the_best:
                self._probe_far_out(own, general, point)
            earlier = branched_from[own.places]
            is_known = abs(loss - earlier) <= 1e-11 * abs(earlier)
            branched_from[own.places] = np.fmin(earlier, np.where(loss < np.inf, loss, np.nan))
            self._branch(own, general, point, np.where(is_known, np.inf, loss), integers)

    def _short_of_far_sides(self, basin: tuple[Rows, Arrays]) -> tuple[Rows, Arrays]:
        """One side of a kink may lie wholly where the loss overflows, and that is no failure."""
        rows, start = basin
        if not self.stack.piece.switches:
            return basin
        (loss,) = rows.evaluate((self._objective,), start)
        is_near = np.broadcast_to(np.isfinite(loss), len(rows))
        return rows.take(is_near), taken(start, is_near)

    def _best_point_in(self, rows: Rows) -> Arrays:
        """A variable that the best case lacks starts at its lower end."""
        owners = self.stack.owner[rows.places]
        return {name: np.fmax(self.best_point[name][owners], x) for name, x in rows.low.items()}

    def ranges(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """What the constraints on that variable alone leave of it; nan where they leave nothing."""
        rows, _ = self._bounded(self._rows, self._constraints)
        low, high = np.full((2, len(self.loss)), np.nan)
        low[rows.places], high[rows.places] = rows.low[name], rows.high[name]
        return low, high

    def _implied_integer(self, constraints: Sequence[Constraint]) -> _ImpliedInteger | None:
        for name in self.stack.kinds.integers - self._objective.symbols:
            ties = [each for each in constraints if name in each[0].symbols]
            if len(ties) == 1 and ties[0][1] and (linear := split_linear(ties[0][0], name)):
                return _ImpliedInteger(name, -linear[1] / linear[0])
        return None

    def _bounded(
        self, rows: Rows, constraints: Sequence[Constraint], relaxed: bool = False
    ) -> tuple[Rows, list[Constraint]]:
        """Turn each constraint on one positive variable, taken to be monotone, into a bound.

        If `relaxed`, the bounds of an integer are not rounded.
        """
        general = []
        for constraint in constraints:
            names = [name for name in rows.low if name in constraint[0].symbols]
            if len(names) == 1 and names[0] in self.stack.kinds.logs:
                rows = self._tighten_bound(rows, names[0], constraint, relaxed)
            else:
                general.append(constraint)
        return rows, general

    def _tighten_bound(self, rows: Rows, name: str, constraint: Constraint, relaxed: bool) -> Rows:
        """The rows that can meet the constraint, with `name` held to where they do."""
        ends = _residual(rows, constraint, name, [rows.low[name], rows.high[name]])
        if np.isnan(ends[1]).any():
            rows = self._short_of_overflow(rows, name, constraint)
            ends = _residual(rows, constraint, name, [rows.low[name], rows.high[name]])
        if not constraint[1] and np.all(ends <= 0):
            return rows
        ends = np.where(abs(ends) <= FEASIBLE / 10, 0, ends)
        self.failed[rows.places[np.isnan(ends).any(axis=0)]] = True
        crosses = ends[0] * ends[1] < 0
        root = np.where(ends[0] == 0, rows.low[name], rows.high[name])
        if crosses.any():
            part = rows.take(crosses, constraint[0].symbols)
            residual = partial(_residual, part, constraint, name)
            root[crosses] = find_root(residual, part.low[name], part.high[name], ends[:, crosses])
            self.failed[rows.places[np.isnan(root)]] = True
        is_integer = self.stack.axes[name].integer
        if is_integer and relaxed:
            root = np.where(abs(root - root.round()) <= FEASIBLE / 10 * root, root.round(), root)
        valid = ends == 0 if constraint[1] else ends <= 0
        low, high = np.where(valid[0], 0, root), np.where(valid[1], np.inf, root)
        rows = rows.within(name, low, high, is_integer and not relaxed)
        return rows.take((crosses | valid.any(axis=0)) & (rows.low[name] <= rows.high[name]))

    def _short_of_overflow(self, rows: Rows, name: str, constraint: Constraint) -> Rows:
        """A generous box can reach sizes at which an exponential has no value."""
        levels = np.maximum(rows.high[name] / _RETREATS, rows.low[name])
        found = _residual(rows, constraint, name, levels)
        first = np.isfinite(np.broadcast_to(found, levels.shape)).argmax(axis=0)
        highest = levels[first, np.arange(len(rows))]
        return rows.within(name, 0, highest, self.stack.axes[name].integer)

    def _minimised(
        self, rows: Rows, general: Sequence[Constraint], start: Arrays
    ) -> tuple[Arrays, np.ndarray]:
        logs, incumbent = self.stack.kinds.logs, self.best[self.stack.owner[rows.places]]
        point, loss = minimise(rows, self._objective, general, start, logs, incumbent)
        self.failed[rows.places[np.isnan(loss)]] = True
        return point, np.fmin(loss, np.inf)

    def _probe_far_out(self, rows: Rows, general: Sequence[Constraint], point: Arrays) -> None:
        """Record the least loss that each pair shows far beyond a provisional upper bound."""
        open_ends = {}
        for name, high in rows.high.items():
            axis = self.stack.box[name]
            end, is_open = (
                np.broadcast_to(x, len(self.loss))[rows.places]
                for x in (axis.high, axis.is_open(1))
            )
            if not axis.integer and name in self.stack.kinds.logs:
                open_ends[name] = is_open & (high >= end)
        lowest = {name: rows.low[name] for name in rows.low if self.stack.axes[name].integer}
        for names in {*((name,) for name in open_ends), tuple(open_ends)} - {()}:
            if (which := np.any([open_ends[name] for name in names], axis=0)).any():
                part, near = rows.take(which), taken(point | lowest, which)
                far = near | {
                    n: np.where(open_ends[n][which], _FAR * part.high[n], near[n]) for n in names
                }
                (loss,) = part.evaluate((self._objective,), far)
                loss = np.where(violation(part, general, far) <= 0, loss, np.inf)
                least = np.fmin.reduce(np.broadcast_to(loss, (len(_FAR), len(part))))
                self.loss_outside[part.places] = np.fmin(self.loss_outside[part.places], least)

    def _is_promising(self, rows: Rows, loss: np.ndarray) -> np.ndarray:
        """Better than the pair's own best, and at least level with its owner's."""
        best = self.best[self.stack.owner[rows.places]]
        return np.asarray((loss < self.loss[rows.places]) & (loss <= best + 1e-12 * abs(best)))

    def _branch(
        self,
        rows: Rows,
        general: list[Constraint],
        point: Arrays,
        loss: np.ndarray,
        integers: list[str],
    ) -> None:
        """Branch and bound: step each integer outward while the relaxation beats the incumbent.

        This is the branching of Land and Doig (An automatic method of solving discrete programming
        problems, 1960), which fixes an integer at successive values. Too many steps count as a
        failure, so that the proof has the last word.
        """
        promising = self._is_promising(rows, loss)
        if not integers:
            self._record(rows.places[promising], taken(point, promising), loss[promising])
        if not integers or not promising.any():
            return
        rows, point = rows.take(promising), taken(point, promising)
        # The smallest integer loses most by rounding. After it, the others need few steps.
        counted = self._implied and rows.evaluate((self._implied.level,), point)[0]
        levels: list[Any] = [point.get(name, counted) for name in integers]
        first = np.argmin(np.abs(levels), axis=0)
        for index, name in enumerate(integers):
            if (own := first == index).any():
                others = [other for other in integers if other != name]
                self._enumerate_outward(
                    rows.take(own), general, taken(point, own), name, levels[index][own], others
                )

    def _record(self, places: np.ndarray, point: Arrays, loss: np.ndarray) -> None:
        self.loss[places], owners = loss, self.stack.owner[places]
        np.minimum.at(self.best, owners, loss)
        leads = self.best[owners] == loss
        for name, level in point.items():
            self.point[name][places] = level
            if self.best_point:
                self.best_point[name][owners[leads]] = level[leads]

    def _enumerate_outward(
        self,
        rows: Rows,
        general: list[Constraint],
        point: Arrays,
        name: str,
        relaxed: np.ndarray,
        others: list[str],
    ) -> None:
        below = np.floor(relaxed + 1e-12 * abs(relaxed))
        for way, level in ((-1, below), (1, below + 1)):
            part, start = rows, point
            for _ in range(_MOST_INTEGER_STEPS):
                fixed, rest = self._fixed(part, general, name, level)
                kept = np.isin(part.places, fixed.places, kind="table")
                part, level, start = part.take(kept), level[kept], taken(start, kept)
                if not len(part):
                    break
                found, reached = self._minimised(fixed, rest, start)
                self._branch(fixed, rest, {**start, name: level, **found}, reached, others)
                onward = self._is_promising(part, reached + 1e-11 * abs(reached))
                part, level = part.take(onward), level[onward] + way
                start = taken(start | found, onward)
                if not len(part):
                    break
            self.failed[part.places] = True

    def _fixed(
        self, rows: Rows, general: list[Constraint], name: str, level: np.ndarray
    ) -> tuple[Rows, list[Constraint]]:
        if name in rows.low:
            inside = (rows.low[name] <= level) & (level <= rows.high[name])
            return rows.at(name, level).take(inside), general
        assert self._implied
        inside = (rows.data["#least"] <= level) & (level <= rows.data["#most"])
        rows = replace(rows, data={**rows.data, "#count": level}).take(inside)
        # A count that leaves another integer fractional has no solution, but the next count may.
        equation = self._implied.level - symbol("#count"), True
        rows, tie = self._bounded(rows, [equation], relaxed=True)
        return rows, general + tie

    def _flag_points_on_the_box(self) -> None:
        """A point on a provisional end of the box may get better beyond it."""
        for name, level in self.point.items():
            axis = self.stack.box[name]
            resting = (axis.rests(level, -1) | axis.rests(level, 1)) & (self.loss < np.inf)
            beyond = np.where(resting, self.loss - 1e-3 * abs(self.loss), np.inf)
            self.loss_outside = np.minimum(self.loss_outside, beyond)


def _residual(rows: Rows, constraint: Constraint, name: str, levels: Any) -> np.ndarray:
    return residuals(rows, [constraint], {name: np.asarray(levels)})[0]
