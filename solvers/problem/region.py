"""A case with numbers in it: the unit of work for every solver."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.algebra.graph import NUMPY, STRICT, Library
from solvers.algebra.rounding import ILL_CONDITIONED, ROUNDING, Rounded
from solvers.algebra.tape import Values, evaluate_rounded, tape
from solvers.problem.box import Axis, Box, everything, initial_box, open_sides
from solvers.problem.cases import FEASIBLE, ReducedCase, cases_of, relative
from solvers.problem.statement import HUGE, Statement


@dataclass(frozen=True)
class Candidate:
    """A feasible point of one case, in that case's own variables."""

    case: ReducedCase
    point: Mapping[str, float]
    loss: float


def best_of(*candidates: Candidate | None) -> Candidate | None:
    """The lowest loss. A tie, to rounding error, goes to the earlier candidate."""
    best = None
    for each in candidates:
        if each and (best is None or each.loss < best.loss - noise(best.loss)):
            best = each
    return best


def noise(loss: Any) -> Any:
    """Two losses closer than this cannot be told apart."""
    return 1e-14 * abs(loss)


class Region:
    """A case, its parameters' values, and the part of the search box that its bounds leave.

    It is `ill_conditioned` if a bound, or its being `possible`, rests on the data's last digits.
    """

    def __init__(self, case: ReducedCase, values: Values, box: Box) -> None:
        self.case, self.values = case, values
        outputs = case.compiled[0]
        self._tape, self._loss_tape = tape(*outputs), tape(outputs[0])
        self.data = case.data(values)
        self.axes = {variable.name: box[variable.name] for variable in case.variables}
        self.possible = case.possible(values)
        self.ill_conditioned = case.nearly_contradicts(values)
        loose = dict(self.axes)  # with each limit moved out by its rounding error
        with np.errstate(all="ignore"):
            for name, slope, offset, equality in case.bounds:
                line = evaluate_rounded([slope, offset], values)
                loose[name] = self._bound(name, line[0], line[1], equality, loose[name])
        for name, axis in self.axes.items():
            highest = loose[name].high * (1 + FEASIBLE * np.sign(axis.high))
            self.possible = self.possible & (loose[name].low <= highest)
            self.axes[name] = replace(axis, low=np.minimum(axis.low, axis.high))

    def _bound(
        self, name: str, slope: Rounded, offset: Rounded, equality: bool, loose: Axis
    ) -> Axis:
        """Apply `slope * name + offset <= 0`, or `== 0`. Returns what that leaves of `loose`."""
        limit, flat = np.divide(-offset.value, slope.value), slope.value == 0
        if not equality:
            # A hair past a limit, an amount is below 0, and an exponential can make much of that.
            is_past = slope.value * limit + offset.value > 0
            limit = np.where(is_past, np.nextafter(limit, -slope.value * np.inf), limit)
        low = np.where((slope.value < 0) | (equality & ~flat), limit, -np.inf)
        high = np.where((slope.value > 0) | (equality & ~flat), limit, np.inf)
        if flat.any():
            broken = flat & ~(offset.value == 0 if equality else offset.value <= 0)
            self.possible = self.possible & (~broken | (offset.condition >= 1 / FEASIBLE))
            self.ill_conditioned = self.ill_conditioned | broken
        condition = np.add(slope.condition, offset.condition)
        error = np.where(np.isfinite(limit), ROUNDING * condition * abs(limit), 0.0)
        if (blurred := condition >= ILL_CONDITIONED).any():
            error = np.where(ROUNDING * slope.condition > 0.1, np.inf, error)
            matters = (low + error > loose.low) | (high - error < loose.high)
            self.ill_conditioned = self.ill_conditioned | (blurred & matters & (error > FEASIBLE))
        left = loose.within(low - error, high + error, slack=FEASIBLE)
        axis = self.axes[name]
        self.axes[name] = left if axis.integer else axis.within(low, high)
        return left

    @property
    def continuous(self) -> list[str]:
        """The continuous variables that have room to move."""
        return [name for name, a in self.axes.items() if not a.integer and a.high > a.low]

    def with_axes(self, axes: Mapping[str, Axis]) -> Region:
        region = copy.copy(self)
        region.axes = {**self.axes, **axes}
        return region

    def loss(self, point: Values) -> Any:
        return self._loss_tape({**self.data, **point})[0]

    def outputs(self, point: Values, library: Library = NUMPY) -> tuple[Any, list[Any], list[Any]]:
        """The loss, each row's excess, and each row's size."""
        loss, *rest = self._tape({**self.data, **point}, library)
        return loss, rest[: len(rest) // 2], rest[len(rest) // 2 :]

    def assess(
        self, point: Values, equality_slack: float = 0.0, tight: Collection[int] = ()
    ) -> tuple[Any, Any]:
        """The loss and the worst relative violation. Both are inf where either is undefined.

        The inequalities at the places in `tight` have no inside, so they get the slack too.
        """
        loss, excesses, sizes = self.outputs(point, STRICT)
        worst = np.zeros(())
        for k, (row, excess, size) in enumerate(zip(self.case.rows, excesses, sizes, strict=True)):
            share = relative(abs(excess) if row.equality else excess, size)
            worst = np.maximum(
                worst, share - equality_slack if row.equality or k in tight else share
            )
        defined = np.isfinite(loss) & np.isfinite(worst)
        return np.where(defined, loss, np.inf), np.where(defined, worst, np.inf)

    def candidate(self, point: Values) -> Candidate | None:
        """`point`, if it is feasible."""
        levels = {name: float(point[name]) for name in self.axes}
        for name, axis in self.axes.items():
            if not axis.low <= levels[name] <= axis.high or (axis.integer and levels[name] % 1):
                return None
        loss, violation = self.assess(levels)
        return Candidate(self.case, levels, float(loss)) if violation <= FEASIBLE else None


def regions_of(statement: Statement, box: Box) -> list[Region]:
    """A region for each case that its bounds and conditions leave possible."""
    regions = (Region(case, statement.values, box) for case in cases_of(statement))
    return [region for region in regions if region.possible]


def first_box(statement: Statement) -> dict[str, Axis]:
    """The guessed box, moved out to hold every bound that a constraint states."""
    box = initial_box(statement.variables, statement.values)
    whole, guided = everything(box, HUGE / 1e10), {v.name for v in statement.variables if v.search}
    bounded = {name for case in cases_of(statement) for name, *_ in case.bounds}
    sides = [(name, way) for name, way in open_sides(box) if name in bounded]
    for region in regions_of(statement, whole) if sides else []:
        for name, way in sides:
            if axis := region.axes.get(name):
                # A range from the modeller is a better guess than a loose cap.
                stated = name not in guided and axis.end(way) != whole[name].end(way)
                box[name] = box[name].holding(axis.end(way if stated else -way), way)
    return box


def regions_beyond(statement: Statement, box: Box) -> list[Region]:
    """Regions that hold all that lies outside `box`, up to the size that counts as infinite."""
    slabs = []
    for region in regions_of(statement, everything(box)):
        for name, way in open_sides(box):
            if (axis := region.axes.get(name)) and way * axis.end(way) > way * box[name].end(way):
                edge = box[name].end(way)
                sides = axis.within(edge, np.inf), axis.within(-np.inf, edge)
                outer, inner = sides[::way]
                slabs.append(region.with_axes({name: outer}))
                if inner.low > inner.high:
                    break
                region = region.with_axes({name: inner})
    return slabs
