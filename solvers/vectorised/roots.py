"""Root finding for many rows at once, in the logarithm of the variable."""

from collections.abc import Callable

import numpy as np

_ROOT = 1e-14
_SLOW_AFTER, _MOST_STEPS = 20, 140  # which leaves the 60 bisections that close any bracket


def find_root(
    residual: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    ends: np.ndarray,
) -> np.ndarray:
    """Where `residual` changes sign, given its values at the ends; nan if that is not found.

    The secant method safeguarded by bisection, after Dekker (Finding a zero by means of successive
    linear interpolation, 1969): a step that leaves the bracket is replaced by its midpoint. Secants
    can creep along a steep residual, so a slow row bisects at every other step.
    """
    a, b = np.log(low), np.log(high)
    negative_at_a = ends[0] < 0
    (before, at_before), (z, at_z) = (b, ends[1]), (a, ends[0])
    for step in range(_MOST_STEPS):
        done = (abs(at_z) <= _ROOT) | (b - a <= 4e-16 * (1 + abs(z)))
        if done.all():
            break
        secant = z - at_z * (z - before) / (at_z - at_before)
        usable = (secant > a) & (secant < b) & (step < _SLOW_AFTER or step % 2 == 1)
        trial = np.where(usable, secant, (a + b) / 2)
        before, at_before, z = z, at_z, np.where(done, z, trial)
        at_z = residual(np.exp(z))
        same_as_a = (at_z < 0) == negative_at_a
        a, b = np.where(same_as_a, z, a), np.where(same_as_a, b, z)
    return np.where(abs(at_z) <= 100 * _ROOT, np.clip(np.exp(z), low, high), np.nan)
