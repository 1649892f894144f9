"""Integrate a model's curves a second way: on thousands of cells that follow their turns."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pyomo_models.parts.conditions import latest_end
from pyomo_models.parts.quadrature import gauss_rule
from pyomo_models.parts.rates import Formula
from pyomo_models.parts.stock_equation import Quadrature
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.sampling import TIME, Sampled
from solvers.algebra.graph import Node, in_order
from solvers.algebra.tape import Values, evaluate
from solvers.problem.statement import Row

_PLACES, _WEIGHTS, _UP_TO, _ = map(np.array, gauss_rule(8, 1))
# Cells shrink toward both ends, where a curve may be singular.
_SHARES = np.unique(
    np.concatenate([np.linspace(0, 1, 257), 0.5 ** np.arange(9, 200), 1 - 0.5 ** np.arange(9, 45)])
)
_INNER_SHARES = np.union1d(np.geomspace(1e-6, 0.01, 129), np.linspace(0.01, 1, 257))


def own_curves(compiled: CompiledModel) -> Iterator[tuple[Formula, Any, Any]]:
    """Each curve with no known form, a date before which it is not used, and one after."""
    for cycle in compiled.model.all_cycles:
        for each in cycle.stretches:
            for rate in (each.demand, each.level.decay, each.waits):
                if isinstance(rate, Formula):
                    yield rate, each.level.start, latest_end(each)
        yield from ((rate, 0, np.inf) for rate in cycle.weights if isinstance(rate, Formula))


def areas(curve: Sampled, grid: np.ndarray) -> np.ndarray:
    """The integral over each cell."""
    widths = np.diff(grid)
    return np.asarray(widths * (curve(grid[:-1, None] + widths[:, None] * _PLACES) @ _WEIGHTS))


class DenseCheck:
    """Known forms are smooth, and a finer rule is check enough. This is for a modeller's curves."""

    def __init__(self, compiled: CompiledModel) -> None:
        self.compiled = compiled
        self.is_needed = bool(compiled.model.facts.integrals) and any(own_curves(compiled))
        self._curves: dict[Quadrature, list[Node | None]] = {}

    def error(self, values: Values, loss: Node, rows: Iterable[Row]) -> float:
        """The largest relative error, at one policy, of the integrals in the loss and the rows."""
        if not self.is_needed:
            return 0.0
        present = set(in_order([loss, *(row.excess for row in rows)]))
        translate, errors = self.compiled.reading.translate, [0.0]
        for named, recipe in self.compiled.model.facts.integrals:
            if isinstance(recipe, Quadrature) and (node := translate(named)) in present:
                with np.errstate(all="ignore"):
                    exact, size = self._integral(recipe, values)
                    miss = abs(evaluate([node], values)[0] - exact)
                    errors.append(0.0 if miss < 1e-12 else float(miss / size))
        return max(error if np.isfinite(error) else 1.0 for error in errors)

    def _integral(self, recipe: Quadrature, values: Values) -> tuple[float, float]:
        """Its value, and the size that an error in it is relative to."""
        level, translate = recipe.level, self.compiled.reading.translate
        length, known, drain = evaluate(
            [translate(x) for x in (level.length, level.known, level.drain)], values
        )
        flow, decay, weight, decayed = (
            None if node is None else Sampled(node, values) for node in self._curves_of(recipe)
        )
        assert flow and decay
        if length == 0:
            return (known, abs(known)) if weight is None else (0.0, 0.0)
        grid = _SHARES
        for curve in filter(None, (flow, None if decayed else decay, weight)):
            grid = np.union1d(grid, curve.resolving(_INNER_SHARES))
        widths = np.diff(grid)[:, None]
        shares, steps = grid[:-1, None] + widths * _PLACES, length * widths

        def sampled(curve: Sampled) -> np.ndarray:
            levels = curve(shares)
            at_an_end = np.minimum(shares, 1 - shares) < 1e-12  # rounding may leave its domain
            return np.where(at_an_end & ~np.isfinite(levels), 0, levels)

        if decayed:
            lost, in_all = sampled(decayed), float(decayed(np.ones(1))[0])
        else:
            lost, in_all = _running(steps * sampled(decay))
        lost, in_all = lost + drain * length * shares, in_all + drain * length
        flows = steps * sampled(flow) * np.exp(lost)
        weights = None if weight is None else steps * sampled(weight) * _WEIGHTS

        def solved(flows: np.ndarray, known: float, weights: np.ndarray | None) -> float:
            if level.rising:
                so_far, whole = _running(flows)
                path, other_end = known + so_far, (known + whole) * np.exp(-in_all)
            else:
                to_come, whole = _running(flows[::-1, ::-1])
                left = known * np.exp(in_all)
                path, other_end = left + to_come[::-1, ::-1], left + whole
            return float(other_end if weights is None else np.sum(weights * path * np.exp(-lost)))

        size = solved(abs(flows), abs(known), None if weights is None else abs(weights))
        return solved(flows, known, weights), size

    def _curves_of(self, recipe: Quadrature) -> list[Node | None]:
        """Flow, decay, weight and the integral of decay, by the share of the stretch passed."""
        if recipe not in self._curves:
            level, weight = recipe.level, recipe.weight
            date = level.start + level.length * TIME
            curves = (
                level.flow.at(date),
                level.decay.at(date),
                None if weight is None else weight.at(date),
                level.decay.integral(level.start, level.length, TIME),
            )
            translate = self.compiled.reading.translate
            self._curves[recipe] = [None if x is None else translate(x) for x in curves]
        return self._curves[recipe]


def _running(amounts: np.ndarray) -> tuple[np.ndarray, float]:
    """The integral up to each node, and in all. `amounts` are samples times their cells' widths."""
    totals = np.append(0, np.cumsum(amounts @ _WEIGHTS))
    return totals[:-1, None] + amounts @ _UP_TO.T, float(totals[-1])
