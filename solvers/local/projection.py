"""Feasibility restoration: project a solver's nearly feasible point onto the constraints.

Interior-point and global solvers stop a little inside or outside a constraint. A little outside an
order threshold is the wrong case, so the point is moved onto the constraint, from its valid side.
"""

import numpy as np

from solvers.algebra.tape import Values
from solvers.local.multistart import Point
from solvers.problem.cases import FEASIBLE, relative
from solvers.problem.region import Candidate, Region

_ACTIVE = 1e-6
_INSIDE = 2e-16
_STEP = 1e-7


def restore_feasibility(region: Region, raw: Values) -> Candidate | None:
    """The best feasible point next to `raw`, or None."""
    point, snapped = {}, {}
    for name, axis in region.axes.items():
        if not np.isfinite(raw[name]):
            return None
        level = round(float(raw[name])) if axis.integer else raw[name]
        point[name] = snapped[name] = float(np.clip(level, axis.low, axis.high))
        for end in (float(axis.low), float(axis.high)):
            if abs(point[name] - end) <= _ACTIVE * (abs(end) or 1.0):
                snapped[name] = end
    on_limits = region.candidate(projected(region, snapped, _ACTIVE))
    if snapped == point and not region.case.rows:
        return on_limits
    mended = region.candidate(projected(region, point, 0.0))
    if on_limits and mended and mended.loss < on_limits.loss - 1e-12 * abs(on_limits.loss):
        return mended
    return on_limits or mended


def projected(region: Region, point: Point, reach: float, damped: bool = False) -> Point:
    """Gauss-Newton steps onto each equation, and each inequality that is broken or within `reach`.

    The Jacobian is a forward difference. `damped` makes them Levenberg-Marquardt steps, for a start
    far away, where dependent rows mislead (Nocedal and Wright, Numerical Optimization, 2006,
    section 10.3).
    """
    if not region.case.rows:
        return point
    equality = np.array([row.equality for row in region.case.rows])
    continuous = region.continuous
    inner = [n for n in continuous if region.axes[n].low < point[n] < region.axes[n].high]
    active, enough = equality.copy(), FEASIBLE if damped else _INSIDE
    for attempt in range(20 if damped else 8):
        shares = relative_excesses(region, point)
        active |= shares > -reach
        residual = np.where(equality, shares, shares + _INSIDE)[active]
        if not np.isfinite(residual).all() or np.all(abs(residual) <= enough):
            break
        # Variables on a bound stay there unless the others cannot do the job.
        names = inner if inner and attempt < 4 else continuous
        if not names:
            break
        units = [region.axes[name].unit(point[name]) for name in names]
        nudged = ({**point, n: point[n] + _STEP * x} for n, x in zip(names, units, strict=True))
        slopes = [(relative_excesses(region, near) - shares)[active] / _STEP for near in nudged]
        if not np.isfinite(slopes).all():
            break
        matrix = np.transpose(slopes)
        if damped:
            damping = np.sqrt(0.1 * np.linalg.norm(residual)) * np.eye(len(names))
            matrix, residual = np.vstack([matrix, damping]), np.append(residual, 0 * damping[0])
        moves = np.linalg.lstsq(matrix, -residual, rcond=1e-6)[0]
        point = dict(point)
        for name, unit, move in zip(names, units, np.clip(moves, -0.5, 0.5), strict=True):
            axis = region.axes[name]
            point[name] = float(np.clip(point[name] + move * unit, axis.low, axis.high))
    return point


def relative_excesses(region: Region, point: Point) -> np.ndarray:
    """Each row's excess, as a share of its terms."""
    _, excesses, sizes = region.outputs(point)
    return np.asarray(relative(np.array(excesses, float), np.array(sizes, float)))
