"""Divided differences of the exponential: every stock integral, with no loss of digits at rate 0.

    exp[x] = e^x        exp[x0, ..., xp] = (exp[x1, ..., xp] - exp[x0, ..., xp-1]) / (xp - x0)

For example exp[0, 0, x] is (e^x - 1 - x) / x^2. Written so, it loses all its digits as x goes to 0.
Where the points are close, the Taylor series takes over. Both branches are good to about 1e-11.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cache
from math import comb, factorial

from pyomo.core import Expr_if, exp

from pyomo_models.parts.algebra import Expr, absent

# How far the series is used, and its degree, by the number of rates. A long reach spares the global
# solver the closed form's cancellation; with two rates the terms would be too many.
_SERIES = {0: (0.0, 0), 1: (2.0, 17), 2: (0.5, 10)}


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
    reach, degree = _SERIES[len(gaps)]

    @cache
    def between(first: int, last: int) -> Expr:
        return sum(gaps[first:last])

    @cache
    def at(counts: tuple[int, ...]) -> Expr:
        present = [index for index, count in enumerate(counts) if count]
        base = present[0]
        offsets = [(between(base, index), counts[index]) for index in present[1:]]
        result = _series(offsets, sum(counts) - 1, degree)
        if base:
            result = exp(between(0, base)) * result
        pairs = list(itertools.combinations(present, 2))
        for low, high in pairs if signed else [(base, present[-1])][: len(pairs)]:
            gap = between(low, high)
            difference = at(_one_fewer(counts, low)) - at(_one_fewer(counts, high))
            size = abs(gap) if signed else gap
            # Equal to `size` in this branch and never 0, since solvers evaluate both branches.
            safe = reach + abs(size - reach)
            quotient = difference * gap / safe**2 if signed else difference / safe
            result = Expr_if(size <= reach, result, quotient)
        return result

    return at(tuple(merged))


def _one_fewer(counts: tuple[int, ...], index: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] - 1, *counts[index + 1 :])


def _series(offsets: list[tuple[Expr, int]], order: int, degree: int, weight: int = 1) -> Expr:
    """The sum over j of h_j(offsets) / (j + order)!, with h_j the complete symmetric polynomial."""
    if not offsets:
        return weight / factorial(order)
    (x, count), others = offsets[0], offsets[1:]
    result: Expr = 0
    for power in range(degree, -1, -1):
        ways = weight * comb(power + count - 1, power)
        term = _series(others, order + power, degree - power, ways)
        result = term if absent(result) else term + x * result
    return result
