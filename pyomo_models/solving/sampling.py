"""Sample a curve so finely that nothing hides between the samples.

Interval arithmetic bounds the curve on each cell of a grid, and the cells in doubt are divided.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from solvers.algebra.graph import Node
from solvers.algebra.intervals import enclose
from solvers.algebra.tape import Values, evaluate

_CLOCK = pyo.ConcreteModel()
_CLOCK._time_in_cycle = pyo.Var(bounds=(0, None))
TIME = _CLOCK._time_in_cycle
"""What a curve is a function of. It belongs to no model that is solved."""

_ROUNDS, _MOST_CELLS, _PARTS = 8, 300, 8
_LARGEST_SWING = 0.03

Doubt = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From the samples and each cell's bounds: above 0 for the cells to divide, the worst highest."""


@dataclass(frozen=True)
class Sampled:
    """A node as a function of `TIME`, with numbers for all else."""

    node: Node
    values: Values

    def __call__(self, times: np.ndarray) -> np.ndarray:
        (levels,) = evaluate([self.node], {**self.values, TIME.name: times})
        return np.broadcast_to(levels, times.shape)

    def refined(self, grid: np.ndarray, doubt: Doubt) -> np.ndarray:
        for _ in range(_ROUNDS if TIME.name in self.node.symbols else 0):
            ((low, high),) = enclose([self.node], {**self.values, TIME.name: (grid[:-1], grid[1:])})
            with np.errstate(all="ignore"):
                scores = np.nan_to_num(doubt(self(grid), low, high))
            cells = np.argsort(-scores)[: min(np.count_nonzero(scores > 0), _MOST_CELLS)]
            if not len(cells):
                break
            grid = np.union1d(grid, np.linspace(grid[cells], grid[cells + 1], _PARTS + 1))
        return grid

    def resolving(self, grid: np.ndarray) -> np.ndarray:
        """A finer grid, on whose cells the curve changes little."""
        floor = typical_size(self(grid)) / 10

        def swing(levels: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
            size = np.maximum(abs(levels[:-1]), abs(levels[1:])) + floor
            return np.asarray((high - low) / size - _LARGEST_SWING)

        return self.refined(grid, swing)


def typical_size(levels: np.ndarray) -> float:
    finite = abs(levels[np.isfinite(levels)])
    return float(np.median(finite)) if len(finite) else 0.0


def dates_from(start: float, end: float) -> np.ndarray:
    """A grid for a span that may be far longer than a cycle: finer the nearer to its start."""
    ages = np.geomspace(1e-7 * min(end - start, 1), end - start, 1500)
    return np.append(start, start + ages)
