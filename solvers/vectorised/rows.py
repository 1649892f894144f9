"""One case for many data sets: an array entry for each."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.algebra.graph import Node
from solvers.algebra.tape import Values, tape
from solvers.problem.box import Axis

Arrays = dict[str, np.ndarray]


def taken(arrays: Values, places: np.ndarray) -> dict[str, Any]:
    return {name: x[places] if getattr(x, "ndim", 0) else x for name, x in arrays.items()}


@dataclass(frozen=True)
class Rows:
    """`places` says which data sets these are. `low` and `high` bound each variable."""

    places: np.ndarray
    data: Values
    low: Arrays
    high: Arrays

    def __len__(self) -> int:
        return len(self.places)

    def take(self, which: np.ndarray, needed: Collection[str] | None = None) -> Rows:
        """The rows where the mask `which` is true, with all their data or only what is `needed`."""
        if which.all():
            return self
        index = np.flatnonzero(which)
        data = self.data if needed is None else {n: x for n, x in self.data.items() if n in needed}
        return Rows(self.places[index], *(taken(x, index) for x in (data, self.low, self.high)))

    def moving(self) -> list[str]:
        return [name for name in self.low if np.any(self.high[name] > self.low[name])]

    def alike(self) -> list[np.ndarray]:
        """A mask for each group of rows in which the same variables can move.

        A variable that moves only in other rows would still steer a row's search.
        """
        kinds = np.zeros(len(self), int)
        for name in self.low:
            kinds = 2 * kinds + (self.high[name] > self.low[name])
        return [kinds == kind for kind in np.flatnonzero(np.bincount(kinds))]

    def within(self, name: str, low: Any, high: Any, integer: bool = False) -> Rows:
        axis = Axis(self.low[name], self.high[name], integer).within(low, high, slack=1e-12)
        return replace(self, low={**self.low, name: axis.low}, high={**self.high, name: axis.high})

    def inside(self, margin: float) -> Rows:
        """With each end moved inward by that share of its size, where there is room."""
        if not margin:
            return self
        low, high = {}, {}
        for name in self.low:
            room = (self.high[name] - self.low[name]) / 4
            low[name] = self.low[name] + np.minimum(margin * abs(self.low[name]), room)
            high[name] = self.high[name] - np.minimum(margin * abs(self.high[name]), room)
        return replace(self, low=low, high=high)

    def at(self, name: str, level: np.ndarray) -> Rows:
        return replace(self, low={**self.low, name: level}, high={**self.high, name: level})

    def evaluate(self, nodes: tuple[Node, ...], point: Values) -> list[Any]:
        return tape(*nodes)({**self.data, **point})
