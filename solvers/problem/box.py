"""The box that is searched: the modeller's bounds, and provisional ones where there are none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.algebra.rounding import ROUNDING, Rounded
from solvers.algebra.tape import Values, evaluate, evaluate_rounded
from solvers.problem.statement import FAR, HUGE, Variable

_DEFAULT_REACH = {False: 1e6, True: 1e3}  # continuous, integer
_NEAR = 2.0
"""A point within this factor of a provisional bound counts as resting on it."""

Side = tuple[str, int]
"""A variable's name, and -1 for its lower end or 1 for its upper end."""


@dataclass(frozen=True)
class Axis:
    """One variable's range, `low` to `high`, inside its true bounds, `floor` to `ceiling`.

    The four are numbers, or arrays with an entry for each of many instances.
    """

    low: Any
    high: Any
    integer: bool = False
    floor: Any = -np.inf
    ceiling: Any = np.inf

    @classmethod
    def of(cls, variable: Variable, values: Values) -> Axis:
        floor, ceiling = evaluate([variable.lower, variable.upper], values)
        if variable.integer:
            floor, ceiling = map(_whole, evaluate_rounded([variable.lower, variable.upper], values))
        floor = np.where(floor > -HUGE, floor, -np.inf)
        ceiling = np.where(ceiling < HUGE, ceiling, np.inf)
        if variable.search:
            low, high = evaluate(variable.search, values)
            low, high = np.minimum(low, ceiling / 100), np.maximum(high, floor * 100)
        else:
            reach = _DEFAULT_REACH[variable.integer]
            low = np.where(np.isfinite(floor), floor, np.minimum(-reach, 100 * ceiling))
            high = np.where(np.isfinite(ceiling), ceiling, np.maximum(reach, 100 * floor))
        return cls(low, high, variable.integer, floor, ceiling).within(floor, ceiling)

    def within(self, low: Any, high: Any, slack: float = 0.0) -> Axis:
        """The part between `low` and `high`. An integer may miss them by the share `slack`."""
        if self.integer and slack:
            low = low - np.minimum(slack * np.abs(low), 0.1)
            high = high + np.minimum(slack * np.abs(high), 0.1)
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        if self.integer:
            low, high = np.ceil(low), np.floor(high)
        return replace(self, low=low, high=high)

    @property
    def logarithmic(self) -> bool:
        return bool(np.all(self.low > 0))

    def unit(self, level: float) -> float:
        """A natural step from `level`: its own size, but not a tiny one where 0 is in reach."""
        if self.logarithmic:
            return level
        return max(abs(level), min(1.0, float(self.high - self.low)) or 1.0)

    def end(self, direction: int) -> Any:
        return self.high if direction > 0 else self.low

    def is_open(self, direction: int) -> Any:
        """Whether that end is provisional."""
        step = 1 if self.integer else 0
        if direction > 0:
            return (self.high < self.ceiling) & (self.high + step <= self.ceiling)
        return (self.low > self.floor) & (self.low - step >= self.floor)

    def rests(self, level: Any, direction: int) -> Any:
        """Whether `level` is on or close to a provisional end."""
        inner = _moved(self.end(direction), direction, 1 / _NEAR)
        return self.is_open(direction) & (direction * level >= direction * inner)

    def widened(self, direction: int, factor: float) -> Axis:
        end = _moved(self.end(direction), direction, factor)
        limit = self.ceiling if direction > 0 else self.floor
        # No scaling would carry an end past 0.
        crosses = (direction * end <= 0) & (direction * limit > 0)
        end = np.where(crosses, direction * np.maximum(abs(self.end(direction)), 1.0), end)
        wider = replace(self, high=end) if direction > 0 else replace(self, low=end)
        return wider.within(self.floor, self.ceiling)

    def holding(self, level: float, direction: int) -> Axis:
        """Widened at that end until `level` is well inside, or the true bound is met."""
        axis = self
        for _ in range(120):
            if not axis.rests(level, direction):
                break
            axis = axis.widened(direction, 10.0)
        return axis

    def grid(self, count: int) -> np.ndarray:
        """Up to `count` points, ends included, closer together where they are small."""
        low, high = float(self.low), float(self.high)
        if self.integer and high - low < count:
            return np.arange(low, high + 1)
        if low > 0:
            points = np.exp(np.linspace(np.log(low), np.log(high), count))
        else:
            unit = 0.01 if high - low > 100 else max(high - low, 1e-300)
            points = unit * np.sinh(np.linspace(np.asinh(low / unit), np.asinh(high / unit), count))
        points[0], points[-1] = low, high
        points = np.clip(points.round() if self.integer else points, low, high)
        return points[np.diff(points, prepend=-np.inf) > 0]


def _whole(bound: Rounded) -> Any:
    """0.3 / 0.1 is just under 3 in floats, and as a bound it must allow 3."""
    nearest = np.round(bound.value)
    with np.errstate(invalid="ignore"):
        return np.where(abs(bound.value - nearest) <= ROUNDING * bound.size, nearest, bound.value)


def _moved(end: Any, direction: int, factor: float) -> Any:
    """`end`, scaled so that it moves outward for a factor above 1."""
    return np.where(direction * end > 0, end * factor, end / factor)


Box = Mapping[str, Axis]


def initial_box(variables: Iterable[Variable], values: Values) -> dict[str, Axis]:
    return {variable.name: Axis.of(variable, values) for variable in variables}


def open_sides(box: Box) -> list[Side]:
    return [
        (name, way) for name, axis in box.items() for way in (-1, 1) if np.any(axis.is_open(way))
    ]


def widened(box: Box, sides: Iterable[Side], factor: float) -> dict[str, Axis]:
    wider = dict(box)
    for name, direction in sides:
        wider[name] = wider[name].widened(direction, factor)
    return wider


def everything(box: Box, far: float = FAR) -> dict[str, Axis]:
    """Each provisional end, moved out to the size that counts as infinite, or as 0."""
    whole = {}
    for name, axis in box.items():
        positive = axis.floor == 0 and axis.low > 0
        low, high = min(1 / far if positive else -far, axis.low), max(far, axis.high)
        whole[name] = replace(axis, low=low, high=high).within(axis.floor, axis.ceiling)
    return whole
