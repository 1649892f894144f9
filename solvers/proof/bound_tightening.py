"""Bound tightening: cut away the outer parts of a region that a local solver need not see.

It is feasibility-based, and with a cutoff also drops what cannot beat a known point (Belotti and
others, Branching and bounds tightening techniques for non-convex MINLP, 2009). The rows are
enclosed on a grid of cells, and nothing is propagated backward through the expressions.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.algebra.graph import Node
from solvers.algebra.intervals import Interval, enclose
from solvers.algebra.normal_form import NormalForm
from solvers.algebra.tape import Values
from solvers.problem.box import Axis
from solvers.problem.cases import FEASIBLE, SMALLEST_SIZE
from solvers.problem.region import Region

_CELLS = 2048


def _slices(axis: Axis, count: int) -> Interval:
    cuts = axis.grid(count + 1)
    if axis.integer:
        return cuts, np.append(cuts[1:] - 1, cuts[-1])
    return (cuts[:-1], cuts[1:]) if len(cuts) > 1 else (cuts, cuts)


def _shrunk(
    axes: Mapping[str, Axis],
    nodes: Sequence[Node],
    data: Values,
    excluded: Callable[[list[Interval]], Any],
    finely: bool = False,
) -> dict[str, Axis] | None:
    """The smallest box around the cells that are not `excluded`, or None if all are.

    The box is cut into cells and shrunk again for as long as that pays.
    """
    axes = dict(axes)
    names = [name for name in axes if any(name in node.symbols for node in nodes)]
    names = [name for name in names if axes[name].high > axes[name].low] or names[:1]
    data = {**data, **{name: axis.low for name, axis in axes.items()}}
    if not 0 < len(names) <= 6:
        return axes
    for _ in range(12):
        moving = max(sum(bool(axes[name].high > axes[name].low) for name in names), 1)
        cells = _CELLS * (20 if finely and moving > 2 else 1)
        count = min(max(int(cells ** (1 / moving)), 2), 256)
        slices = [_slices(axes[name], count) for name in names]
        lows, highs = (
            np.meshgrid(*ends, indexing="ij", sparse=True) for ends in zip(*slices, strict=True)
        )
        grid = dict(zip(names, zip(lows, highs, strict=True), strict=True))
        with np.errstate(invalid="ignore"):
            out = excluded(enclose(nodes, {**data, **grid}))
        kept = np.nonzero(~np.broadcast_to(out, [len(low) for low, _ in slices]))
        if not len(kept[0]):
            return None
        share = 1.0
        for name, (low, high), places in zip(names, slices, kept, strict=True):
            axes[name] = replace(axes[name], low=low[places.min()], high=high[places.max()])
            share = min(share, (places.max() - places.min() + 1) / len(low))
        if share > 0.7:
            break
    return axes


def _breaks_a_row(equalities: Sequence[bool], bounds: Sequence[Interval]) -> Any:
    """Where some row fails throughout a cell, given intervals for the excesses, then the sizes."""
    broken, sizes = np.False_, bounds[len(equalities) :]
    for equality, (low, high), (_, size) in zip(equalities, bounds, sizes, strict=False):
        slack = FEASIBLE * (size + SMALLEST_SIZE)
        broken = broken | (low > slack) | (equality & (high < -slack))
    return broken


def tightened(region: Region, cutoff: float | None = None) -> Region | None:
    """`region` without outer parts that are infeasible or worse than `cutoff`; None if all are."""
    loss, *nodes = region.case.compiled[0]
    kinds = [row.equality for row in region.case.rows]
    if cutoff is not None:
        positive = [name for name, axis in region.axes.items() if axis.low >= 0]
        nodes += NormalForm([loss], region.axes, positive).nodes

    def excluded(bounds: list[Interval]) -> Any:
        return _breaks_a_row(kinds, bounds) | (cutoff is not None and bounds[-1][0] > cutoff)

    axes = _shrunk(region.axes, nodes, region.data, excluded, finely=cutoff is not None)
    return None if axes is None else region.with_axes(axes)
