"""The equations of a region at a point: which are independent, and whether they really hold."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import Node, signed_terms
from solvers.algebra.rounding import ILL_CONDITIONED, ROUNDING, Rounded
from solvers.algebra.tape import Tape, Values, evaluate, evaluate_rounded, tape
from solvers.problem.region import Region

_HARMLESS = 1e4  # a condition number


class Linearised(NamedTuple):
    """A row for each equation, as a share of its terms, and a column for each moving variable.

    A slope is the change over a step of the variable's own size. Residues of rounding are 0.
    """

    places: list[int]
    residuals: np.ndarray
    slopes: np.ndarray
    loss_slopes: np.ndarray


@np.errstate(invalid="ignore", over="ignore")
def linearised(region: Region, point: Values) -> Linearised:
    """The equations that a continuous variable can move. `places` index the case's rows."""
    names = tuple(region.continuous)
    loss, *excesses = region.case.compiled[0]
    places = [
        k
        for k, row in enumerate(region.case.rows)
        if row.equality and not excesses[k].symbols.isdisjoint(names)
    ]
    if not places:
        return Linearised([], np.zeros(0), np.zeros((0, len(names))), np.zeros(len(names)))
    of_rows, of_loss = _with_slopes(loss, tuple(excesses[k] for k in places), names)
    found: list[Rounded] = of_rows.rounded({**region.data, **point})
    table = np.array([x.value for x in found], float).reshape(1 + len(names), len(places))
    units = np.array([region.axes[name].unit(point[name]) for name in names])
    slopes = np.nan_to_num(table[1:].T * units, posinf=0.0, neginf=0.0)
    sizes = np.array(region.outputs(point)[2], float)[places] + abs(slopes).sum(axis=1) + 1e-300
    loss_slopes = np.array(of_loss({**region.data, **point}), float) * units
    parts = table[0] / sizes, slopes / sizes[:, None], loss_slopes
    return Linearised(places, *(np.nan_to_num(x, posinf=0.0, neginf=0.0) for x in parts))


@lru_cache(maxsize=512)
def _with_slopes(loss: Node, rows: tuple[Node, ...], names: tuple[str, ...]) -> tuple[Tape, Tape]:
    slopes = [derivatives([loss, *rows], name) for name in names]
    return tape(*rows, *(x for each in slopes for x in each[1:])), tape(*(x[0] for x in slopes))


def dependent_equations(region: Region, point: Values) -> set[int]:
    """The rows whose slopes at `point` add nothing to those of the others."""
    here = linearised(region, point)
    slopes, dependent = here.slopes, set(here.places)
    for _ in here.places:  # Gram-Schmidt with pivoting: the longest row first
        lengths = np.linalg.norm(slopes, axis=1)
        if lengths.max() < 1 / ILL_CONDITIONED:
            break
        dependent.discard(here.places[lengths.argmax()])
        direction = slopes[lengths.argmax()] / lengths.max()
        slopes = slopes - np.outer(slopes @ direction, direction)
    return dependent


def needs_absolute_tolerance(region: Region, point: Values) -> bool:
    """Whether a row with a tiny limit of its own holds only by the absolute tolerance."""
    _, excesses, sizes = region.outputs(point)
    for row, node, excess, size in zip(
        region.case.rows, region.case.compiled[0][1:], excesses, sizes, strict=False
    ):
        if (abs(excess) if row.equality else excess) > size / ILL_CONDITIONED:
            limits = [x for x, _ in signed_terms(node) if x.symbols.isdisjoint(region.axes)]
            if any(evaluate(limits, region.data)):
                return True
    return False


def error_from_elimination(region: Region, point: Values) -> float:
    """The loss's rounding error, if a variable is defined by terms that cancel; else 0."""
    case = region.case
    known = {**dict.fromkeys(case.declared, 0.0), **region.values, **point}
    defined = evaluate_rounded([*case.definitions.values()], known)
    if all(level.condition < _HARMLESS for level in defined):
        return 0.0
    return float(evaluate_rounded([case.loss], known)[0].error)


def loss_to_meet_equations(region: Region, point: Values) -> float:
    """How much the loss changes, to first order, on the way from `point` to where they hold.

    It is inf if no short step leads there. Two equations that nearly coincide are both met, within
    the tolerance for feasibility, far from where they cross.
    """
    here = linearised(region, point)
    if not here.places:
        return 0.0
    left, singular, right = np.linalg.svd(here.slopes, full_matrices=False)
    firm: Sequence[int] = np.flatnonzero(singular >= 1 / ILL_CONDITIONED).tolist()
    step = -right[firm].T @ (left[:, firm].T @ here.residuals / singular[firm])
    if abs(here.residuals + here.slopes @ step).max() > 2 * ROUNDING:
        return np.inf
    # Where they differ by little more than rounding, that alone moves the crossing far.
    faint = (singular > 100 * ROUNDING) & (singular < 1 / ILL_CONDITIONED)
    blur = abs(right[faint] @ here.loss_slopes) @ (2 * ROUNDING / singular[faint])
    return float(abs(here.loss_slopes @ step) + blur)
