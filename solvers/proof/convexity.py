"""A bound by Lagrangian duality from one local optimum, for regions with many variables.

If the Lagrangian is convex over a region, its tangent at the optimum lies below it everywhere. That
proves a linear or convex program at once. Its curvature is bounded from the interval Hessian by
Gershgorin's theorem, as in alpha-BB (Adjiman, Dallwig, Floudas and Neumaier, A global optimization
method, alpha-BB, for general twice-differentiable constrained NLPs, 1998).
"""

import numpy as np

from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import constant, in_order, total
from solvers.algebra.intervals import enclose
from solvers.algebra.rounding import ROUNDING
from solvers.algebra.tape import evaluate_rounded
from solvers.problem.cases import relative
from solvers.problem.equations import dependent_equations
from solvers.problem.region import Candidate, Region
from solvers.proof.form import Piece

_ACTIVE = 1e-7
_NO_SLOPE = 1e-12
_MOST_CANCELLING = 1e4
_KINKS = ("abs", "min", "max", "if", "floor", "ceil")


def convex_lagrangian_bound(region: Region, found: Candidate) -> float:
    """A bound on the loss over `region`, from a point of its case; -inf if there is none."""
    names = [name for name, axis in region.axes.items() if axis.high > axis.low]
    nodes = Piece.of(region.case).nodes
    if any(node.op in _KINKS for node in in_order(nodes, names)):
        return -np.inf
    low, high = (np.array([region.axes[n].end(way) for n in names], float) for way in (-1, 1))
    still = {name: axis.low for name, axis in region.axes.items()}
    point = np.clip([found.point[name] for name in names], low, high)
    at = {**region.data, **still, **dict(zip(names, point, strict=True))}
    slopes = np.array(
        [[x.value for x in evaluate_rounded(derivatives(nodes, n), at)] for n in names], float
    )
    if not np.isfinite(slopes).all():
        return -np.inf
    multipliers = _multipliers(region, at, slopes, point <= low, point >= high)
    lagrangian = total(constant(x) * node for x, node in zip(multipliers, nodes, strict=True))
    first = [derivatives([lagrangian], name)[0] for name in names]
    box = {**at, **{name: (a, b) for name, a, b in zip(names, low, high, strict=True)}}
    hessian = np.array([enclose(derivatives(first, name), box) for name in names], float)
    least, most = hessian[..., 0], hessian[..., 1]
    if not np.isfinite(hessian).all() or not np.isfinite(enclose(first, box)).all():
        return -np.inf
    sizes = np.maximum(abs(least), abs(most))
    curvature = np.diag(least) - (sizes.sum(axis=1) - np.diag(sizes))  # Gershgorin
    if curvature.min() < 0:
        spread = np.linalg.norm((most - least) / 2, 2)
        lowest = np.linalg.eigvalsh((least + most) / 2)[0] - spread + 1e-14 * sizes.max()
        curvature = np.full(len(names), lowest) if lowest >= 0 else curvature
    slope = slopes @ multipliers
    # The multipliers' rounding is no slope. But huge ones that cancel must not hide the loss's.
    terms = np.minimum(abs(slopes) @ abs(multipliers), _MOST_CANCELLING * abs(slopes[:, 0]).max())
    slope[abs(slope) <= _NO_SLOPE * terms] = 0
    vertex = np.clip(-slope / np.where(curvature > 0, curvature, np.inf), low - point, high - point)
    steps = np.array([low - point, high - point, vertex])
    fall = (slope * steps + curvature * steps**2 / 2).min(axis=0).sum()
    fall -= ROUNDING * abs(multipliers[1:]) @ np.array(region.outputs(at)[2], float)
    return float(np.fmax(enclose([lagrangian], at)[0][0] + fall, -np.inf))


def _multipliers(
    region: Region,
    at: dict[str, float],
    slopes: np.ndarray,
    at_low: np.ndarray,
    at_high: np.ndarray,
) -> np.ndarray:
    """1 for the loss, then for each row its multiplier, by non-negative least squares."""
    from scipy.optimize import nnls

    _, excesses, sizes = region.outputs(at)
    dependent = dependent_equations(region, at)
    signed = []
    for k, (row, excess, size) in enumerate(zip(region.case.rows, excesses, sizes, strict=True)):
        if k not in dependent and (row.equality or relative(excess, size) > -_ACTIVE):
            signed += [(k, 1), (k, -1)] if row.equality else [(k, 1)]
    unit = np.eye(len(slopes))
    columns = [way * slopes[:, k + 1] for k, way in signed] + [*-unit[at_low], *unit[at_high]]
    multipliers = np.append(1.0, np.zeros(len(excesses)))
    if signed:
        fitted = nnls(np.transpose(columns), -slopes[:, 0])[0]
        for (k, way), multiplier in zip(signed, fitted, strict=False):
            multipliers[k + 1] += way * multiplier
    return multipliers
