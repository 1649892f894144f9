"""Interval arithmetic on arrays of cells, to cut away parts of a region that cannot matter."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.algebra.graph import NUMPY, Library, Node
from solvers.algebra.tape import Values, tape
from solvers.problem.box import Axis
from solvers.problem.cases import FEASIBLE
from solvers.problem.region import Region

Interval = tuple[Any, Any]
"""Lower and upper ends. A nan end means that nothing is known about it."""

_CELLS = 2048


def _ends(x: Any) -> Interval:
    return x if type(x) is tuple else (x, x)


def _multiply(x: Any, y: Any) -> Interval:
    if type(x) is not tuple:
        x, y = y, x
    a, b = _ends(x)
    if type(y) is not tuple:
        return (a * y, b * y) if y >= 0 else (b * y, a * y)
    p, q, r, s = a * y[0], a * y[1], b * y[0], b * y[1]
    return (
        np.minimum(np.minimum(p, q), np.minimum(r, s)),
        np.maximum(np.maximum(p, q), np.maximum(r, s)),
    )


def _inverse(x: Any) -> Interval:
    a, b = _ends(x)
    apart = (a > 0) | (b < 0)
    return np.where(apart, np.divide(1, b), -np.inf), np.where(apart, np.divide(1, a), np.inf)


def _absolute(x: Any) -> Interval:
    a, b = _ends(x)
    return np.maximum(np.maximum(a, -b), 0), np.maximum(b, -a)


def _increasing(function: Callable[[Any], Any]) -> Callable[[Any], Interval]:
    return lambda x: (function(_ends(x)[0]), function(_ends(x)[1]))


def _power(x: Any, y: Any) -> Interval:
    if type(y) is tuple:
        return _increasing(np.exp)(_multiply(y, _increasing(np.log)(x)))
    if y < 0:
        return _inverse(_power(x, -y))
    return _increasing(lambda end: np.power(end, y))(_absolute(x) if y % 2 == 0 else x)


def _choose(gap: Any, then: Any, otherwise: Any) -> Interval:
    (low, high), (a, b), (c, d) = _ends(gap), _ends(then), _ends(otherwise)
    return (
        np.where(high <= 0, a, np.where(low > 0, c, np.minimum(a, c))),
        np.where(high <= 0, b, np.where(low > 0, d, np.maximum(b, d))),
    )


_MONOTONE = "exp log log10 sqrt sinh tanh asin atan asinh acosh atanh floor ceil"
INTERVALS: Library = {
    **dict.fromkeys(NUMPY, lambda *_: (-np.inf, np.inf)),
    **{name: _increasing(NUMPY[name]) for name in _MONOTONE.split()},
    **dict.fromkeys(("sin", "cos"), lambda _: (-1.0, 1.0)),
    "add": lambda x, y: (_ends(x)[0] + _ends(y)[0], _ends(x)[1] + _ends(y)[1]),
    "sub": lambda x, y: (_ends(x)[0] - _ends(y)[1], _ends(x)[1] - _ends(y)[0]),
    "neg": lambda x: (-_ends(x)[1], -_ends(x)[0]),
    "mul": _multiply,
    "div": lambda x, y: _multiply(_ends(x), _inverse(y)),
    "pow": _power,
    "abs": _absolute,
    "if": _choose,
}


def enclose(nodes: Sequence[Node], values: Values) -> list[Interval]:
    """An interval around each node. A value is an interval if it is a tuple."""
    return [_ends(result) for result in tape(*nodes)(values, INTERVALS)]


def _slices(axis: Axis, count: int) -> Interval:
    cuts = axis.grid(count + 1)
    if axis.integer:
        return cuts, np.append(cuts[1:] - 1, cuts[-1])
    return (cuts[:-1], cuts[1:]) if len(cuts) > 1 else (cuts, cuts)


def narrow(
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


def breaks_a_row(equalities: Sequence[bool], bounds: Sequence[Interval]) -> Any:
    """Where some row fails throughout a cell, given intervals for the excesses, then the sizes."""
    broken, sizes = np.False_, bounds[len(equalities) :]
    for equality, (low, high), (_, size) in zip(equalities, bounds, sizes, strict=False):
        slack = FEASIBLE * (size + 1e-4)
        broken = broken | (low > slack) | (equality & (high < -slack))
    return broken


def tightened(region: Region) -> Region | None:
    """`region` without outer parts that are certainly infeasible, or None if all of it is."""
    nodes, kinds = region.case.compiled[0][1:], [row.equality for row in region.case.rows]
    axes = narrow(region.axes, nodes, region.data, lambda bounds: breaks_a_row(kinds, bounds))
    return None if axes is None else region.with_axes(axes)
