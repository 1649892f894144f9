"""Find the rows that always hold with equality, or do so wherever the equations hold.

A local solver counts each equation as a lost degree of freedom, and needs room inside each
inequality, so it is not shown these rows. A few probes decide, which is no proof: every answer is
still checked against every row, and the proof keeps them all.
"""

import numpy as np

from solvers.local.multistart import Point
from solvers.local.projection import projected, relative_excesses
from solvers.problem.equations import dependent_equations
from solvers.problem.region import Region

_PROBES = 4  # at one point, a slope may vanish or an inequality be tight by chance
_ON_EQUATIONS = 1e-9


def redundant_rows(region: Region, start: Point | None = None) -> frozenset[int]:
    """Their places among the case's rows."""
    equality = np.array([row.equality for row in region.case.rows], bool)
    if not len(equality):
        return frozenset()
    on_equations: list[set[int]] = []
    nearest: tuple[float, set[int]] = np.inf, set()  # for when no probe reaches the equations
    tight = ~equality
    for probe in range(_PROBES):
        point = start if start and not probe else _scattered(region, probe)
        if equality.any() and len(equality) > 1:
            point = projected(region, point, reach=-np.inf, damped=True)
        distances = abs(relative_excesses(region, point))
        distance = distances[equality].max(initial=0.0)
        dependent = dependent_equations(region, point) if equality.any() else set()
        if len(equality) == 1 or distance <= _ON_EQUATIONS:
            on_equations.append(dependent)
            tight &= distances <= _ON_EQUATIONS
            if not dependent and not tight.any():
                return frozenset()
        elif distance < nearest[0]:
            nearest = distance, dependent
    always_tight = np.flatnonzero(tight).tolist() if len(on_equations) > 1 else []
    fewest = min(on_equations or [nearest[1]], key=len)
    return frozenset(fewest.union(always_tight))


def _scattered(region: Region, seed: int) -> Point:
    random = np.random.default_rng(seed)
    return {name: float(random.choice(axis.grid(16))) for name, axis in region.axes.items()}
