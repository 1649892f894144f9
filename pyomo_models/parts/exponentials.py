"""Divided differences of the exponential: every stock integral, with no loss of digits at rate 0.

exp[x] = e^x        exp[x0, ..., xp] = (exp[x1, ..., xp] - exp[x0, ..., xp-1]) / (xp - x0)
"""

from __future__ import annotations

from collections.abc import Sequence

from pyomo_models.parts.algebra import Expr, absent
from solvers.bridge import functions


def divided_exp(steps: Sequence[Expr], counts: Sequence[int], *, signed: bool = False) -> Expr:
    """exp[...] at the points 0, steps[0], steps[0] + steps[1], ..., each taken `counts[i]` times.

    A step may be negative only if `signed`.
    """
    gaps: list[Expr] = []
    merged = [counts[0]]
    for step, count in zip(steps, counts[1:], strict=True):
        if absent(step):
            merged[-1] += count
        else:
            gaps.append(step)
            merged.append(count)
    return functions.divided_exp(gaps, merged, signed=signed)
