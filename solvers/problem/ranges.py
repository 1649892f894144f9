"""What the variables of a statement can be, within a box."""

import numpy as np

from solvers.algebra.intervals import enclose
from solvers.problem.box import Box
from solvers.problem.region import regions_of
from solvers.problem.statement import FAR, Statement

Ranges = dict[str, tuple[float, float]]


def searched_ranges(statement: Statement, box: Box) -> Ranges:
    """For each variable that some case leaves free: the box, less what their bounds cut off."""
    ranges: Ranges = {}
    for region in regions_of(statement, box):
        for name in region.case.free_names:
            _include(ranges, name, region.axes[name].low, region.axes[name].high)
    return {name: ranges[name] for name in box if name in ranges}


def valid_ranges(statement: Statement, box: Box) -> Ranges:
    """Bounds that cut off no feasible point of the box, for defined variables too."""
    ranges: Ranges = {}
    for region in regions_of(statement, box):
        sides = {name: (axis.low, axis.high) for name, axis in {**box, **region.axes}.items()}
        defined = {n: x for n, x in region.case.definitions.items() if n in box}
        spans = enclose([*defined.values()], {**statement.values, **sides})
        own = {name: sides[name] for name in region.axes} | dict(zip(defined, spans, strict=True))
        for name, (low, high) in own.items():
            axis = box[name]
            _include(ranges, name, max(low, axis.floor, -FAR), min(high, axis.ceiling, FAR))
    return {name: ranges.get(name, (float(a.low), float(a.high))) for name, a in box.items()}


def _include(ranges: Ranges, name: str, low: float, high: float) -> None:
    least, most = ranges.get(name, (np.inf, -np.inf))
    ranges[name] = float(min(least, low)), float(max(most, high))
