"""Small quadratic programs, thousands at once. The last axis of every array counts the programs."""

import numpy as np

_MET = 1e-13
_STEPS_PER_ROW = 3


def modified_cholesky(matrix: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The Cholesky factor, with each pivot made positive and at least `floor`.

    A simple form of the modification of Gill, Murray and Wright (Practical Optimization, 1981).
    """
    lower = np.zeros_like(matrix)
    for i in range(len(matrix)):
        rest = matrix[i:, i] - (lower[i:, :i] * lower[i, :i]).sum(axis=1)
        # A small pivot beside a large column would make the later pivots huge.
        largest = abs(rest[1:]).max(axis=0, initial=0)
        pivot = np.maximum(abs(rest[0]), floor)
        lower[i, i] = np.sqrt(np.where(rest[0] > 0, pivot, np.maximum(pivot, largest)))
        lower[i + 1 :, i] = rest[1:] / lower[i, i]
    return lower


def _forward_substitution(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solves `lower x = right`, along the last axis but one of `right`."""
    x = np.empty_like(right)
    for i in range(len(lower)):
        known = (lower[i, :i] * x[..., :i, :]).sum(axis=-2)
        x[..., i, :] = (right[..., i, :] - known) / lower[i, i]
    return x


def _back_substitution(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    x = np.empty_like(right)
    for i in reversed(range(len(lower))):
        x[i] = (right[i] - (lower[i + 1 :, i] * x[i + 1 :]).sum(axis=0)) / lower[i, i]
    return x


def solve(
    lower: np.ndarray, gradient: np.ndarray, normals: np.ndarray, excess: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minimise gradient d + d' lower lower' d / 2, with excess + normals d <= 0.

    Returns d, the multipliers, and whether the constraints can hold. d is nan where the steps run
    out. This is the dual active-set method of Goldfarb and Idnani (A numerically stable dual method
    for solving strictly convex quadratic programs, 1983): from the free minimum, bring in the most
    violated constraint.
    """
    size, count = gradient.shape
    shift, rows = _forward_substitution(lower, gradient), _forward_substitution(lower, normals)
    lengths = np.sqrt((rows**2).sum(axis=1)) + 1e-300
    room = ((rows * shift).sum(axis=1) - excess) / lengths
    rows /= lengths[:, None]
    tolerance = _MET * (1 / lengths + abs(shift).sum(axis=0))
    y, multipliers = np.zeros_like(gradient), np.zeros_like(excess)
    slots, entering = np.full((size, count), -1), np.full(count, -1)
    feasible, todo = np.ones(count, bool), np.arange(count)
    for _ in range(_STEPS_PER_ROW * (size + len(excess))):
        over = (rows[..., todo] * y[:, todo]).sum(axis=1) - room[:, todo]
        worst = np.where(
            entering[todo] < 0, (over - tolerance[:, todo]).argmax(axis=0), entering[todo]
        )
        violation = over[worst, np.arange(len(todo))]
        going = violation > tolerance[worst, todo]
        todo, worst, violation = todo[going], worst[going], violation[going]
        if not len(todo):
            break
        held, normal = slots[:, todo], rows[worst, :, todo].T
        active = rows[held, :, todo].transpose(0, 2, 1) * (held >= 0)[:, None]
        gram = (active[:, None] * active[None]).sum(axis=2) + np.eye(size)[..., None] * (held < 0)
        root = modified_cholesky(gram, np.array(1e-20))
        dual_step = _back_substitution(
            root, _forward_substitution(root, (active * normal).sum(axis=1))
        )
        primal_step = normal - (active * dual_step[:, None]).sum(axis=0)
        reach = (primal_step**2).sum(axis=0)
        full = np.where((reach > 1e-16) & (held < 0).any(axis=0), violation / reach, np.inf)
        limits = np.where(
            (held >= 0) & (dual_step > 1e-12), multipliers[held, todo] / dual_step, np.inf
        )
        step = np.minimum(full, limits.min(axis=0))
        stuck = ~np.isfinite(step)
        step[stuck], feasible[todo[stuck]] = 0, False
        y[:, todo] -= step * primal_step
        for slot, amount in zip(held, dual_step, strict=True):
            multipliers[slot, todo] -= step * amount * (slot >= 0)
        multipliers[worst, todo] += step
        enters = full <= step
        slot = np.where(enters, (held < 0).argmax(axis=0), limits.argmin(axis=0))
        slots[slot, todo] = np.where(enters, worst, -1)
        entering[todo] = np.where(enters, -1, worst)
        todo = todo[~stuck]
    y[:, todo] = np.nan
    return _back_substitution(lower, y - shift), np.maximum(multipliers, 0) / lengths, feasible
