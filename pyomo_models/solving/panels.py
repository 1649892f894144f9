"""Find the sharp turns in a modeller's curves before a solve, and cut the quadrature there.

A check at the answer cannot see a peak that lies beyond the answer's cycle, though a longer cycle
that took it in might be better.
"""

from typing import NamedTuple

import numpy as np

from pyomo_models.parts.quadrature import gauss_rule
from pyomo_models.parts.rates import Formula
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.dense_integrals import areas, own_curves
from pyomo_models.solving.sampling import TIME, Sampled, dates_from
from solvers.algebra.graph import ZERO, Node, apply, constant, substitute
from solvers.algebra.tape import Values, evaluate
from solvers.problem.box import initial_box

PANEL_NODES = 12
_LONGEST = 100.0  # years
_MOST_DATES = 12
_SHARP, _RESOLVED = 1e-5, 1e-8
_WILD = 1e9  # a curve that has grown by this factor leaves no policy worth seeing


class Panels(NamedTuple):
    """`dates` resolve the curves `until` some date, which is infinite if they resolve them all."""

    dates: tuple[float, ...] = ()
    until: float = np.inf
    waits: tuple[float, ...] = ()
    """Like `dates`, but counted back from the end of the cycle."""

    @property
    def are_needed(self) -> bool:
        return bool(self.dates or self.waits)


class PanelFinder:
    """For the curves whose turns lie at the same dates, or the same waits, whatever the cycle."""

    def __init__(self, compiled: CompiledModel) -> None:
        self.compiled, m, translate = compiled, compiled.model, compiled.reading.translate
        self._variables = {variable.name for variable in compiled.statement.variables}
        moving = {"T", *(name for name, each in m.facts.decisions.items() if each.is_time)}
        found = {
            (translate(rate.at(TIME)), translate(start), translate(latest)): rate.crowding
            for rate, start, latest in (own_curves(compiled) if m.facts.integrals else ())
            if not rate.is_polynomial
        }
        self._curves = {key: x for key, x in found.items() if key[0].symbols.isdisjoint(moving)}
        shares = [each.waits for cycle in m.all_cycles for each in cycle.stretches]
        by_the_wait = substitute(
            [translate(rate.at(-TIME)) for rate in shares if isinstance(rate, Formula)],
            {"T": ZERO},
        )
        self._waits = {
            (node, ZERO, constant(_LONGEST)): 1
            for node in by_the_wait
            if node.symbols.isdisjoint(moving)
        }
        self._known: dict[tuple[object, ...], Panels] = {}

    def panels(self, values: Values) -> Panels:
        """For one set of parameters. Any other decision, such as a price, takes a plain value."""
        if not self._curves and not self._waits:
            return Panels()
        box = initial_box(self.compiled.statement.variables, values)
        values = {**values, **{n: float(np.clip(1, x.low, x.high)) for n, x in box.items()}}
        longest = min(_LONGEST, float(values.get("max_cycle", np.inf)))
        if self.compiled.model.facts.horizon is not None:
            longest = float(evaluate([self.compiled.years], values)[0])
        dates, waits = (self._of(each, values, longest) for each in (self._curves, self._waits))
        # A shortage is cut at the waits or at the dates, as their order depends on the cycle.
        clash = dates.dates[0] if dates.dates and waits.dates else np.inf
        return Panels(dates.dates, min(dates.until, waits.until, clash), waits.dates)

    def _of(
        self, curves: dict[tuple[Node, Node, Node], int], values: Values, longest: float
    ) -> Panels:
        found = []
        for (node, start, latest), crowding in curves.items():
            if not node.symbols <= {*values, TIME.name}:
                continue  # nothing uses it
            is_given = start.symbols.isdisjoint(self._variables)
            first = float(evaluate([start], values)[0]) if is_given else 0.0
            last = min(float(evaluate([latest], values)[0]), longest)
            key = node, first, last, *(float(values.get(name, 0)) for name in node.symbols)
            if key not in self._known and first < last:
                with np.errstate(all="ignore"):
                    self._known[key] = _panels_of(Sampled(node, values), first, last, crowding)
            found.append(self._known.get(key, Panels()))
        dates = sorted({date for each in found for date in each.dates})
        until = min([np.inf, *(each.until for each in found), *dates[_MOST_DATES:]])
        return Panels(tuple(dates[:_MOST_DATES]), until)


def _panels_of(curve: Sampled, first: float, last: float, crowding: int) -> Panels:
    grid = _tame_part(curve, curve.resolving(dates_from(first, last)[1:]))
    if len(grid) < 2:
        return Panels()
    grid = np.append(first, grid)
    total = np.append(0, np.cumsum(areas(curve, grid)))
    size = np.append(0, np.cumsum(areas(Sampled(apply("abs", curve.node), curve.values), grid)))

    def misses(starts: np.ndarray, ends: np.ndarray, nodes: int, crowding: int) -> np.ndarray:
        places, weights, *_ = map(np.array, gauss_rule(nodes, crowding))
        widths = grid[ends] - grid[starts]
        by_rule = widths * (curve(grid[starts, None] + widths[:, None] * places) @ weights)
        return np.asarray(abs(by_rule - (total[ends] - total[starts])))

    # A turn is sharp if the first rule misses it even over the later half of the time so far.
    ends = np.arange(1, len(grid))
    halfway = np.searchsorted(grid, (first + grid[ends]) / 2)
    sharp = ends[misses(halfway, ends, 8, 1) > _SHARP * size[ends] + 1e-12 * size[-1]]
    if not len(sharp):
        return Panels()
    dates, start = list[float](), 0
    while len(dates) <= _MOST_DATES:
        ends = np.arange(start + 2, sharp[-1] + 1)
        allowed = _RESOLVED * size[np.maximum(ends, sharp[0])] + 1e-12 * size[-1]
        missed = misses(np.full(len(ends), start), ends, PANEL_NODES, crowding) > allowed
        if not start:  # a singular start calls for more nodes, and not for more panels
            missed &= grid[ends] - first > (grid[sharp[0]] - first) / 2
        if not missed.any():
            return Panels(tuple(dates))
        start = int(ends[np.argmax(missed)]) - 1
        dates.append(float(grid[start]))
    return Panels(tuple(dates[:-1]), dates[-1])


def _tame_part(curve: Sampled, grid: np.ndarray) -> np.ndarray:
    """The grid up to well before the curve has a pole, leaves its domain or runs wild."""
    levels = abs(curve(grid))
    early = np.nanmax(levels[grid <= grid[0] + 0.1], initial=0)
    wild = ~np.isfinite(levels) | ((levels > _WILD * early) & (early > 1e-6))
    if not wild.any():
        return grid
    return np.asarray(grid[grid < grid[0] + 0.7 * (grid[np.argmax(wild)] - grid[0])])
