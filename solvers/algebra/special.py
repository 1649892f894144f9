"""Two families of integrals whose textbook formulas lose all their digits near 0.

    divided_exp(x0, ..., xp)    exp[x0, ..., xp], a divided difference of the exponential
    log_moment(x, a, b)         the integral of s^a / (1 + x s)^b for s from 0 to 1

For example exp[0, 0, x] is (e^x - 1 - x) / x^2, and log_moment(x, 0, 1) is log(1 + x) / x. Each is
monotone in every argument and has a derivative of its own family, so as one operation it has an
exact interval. Here they are computed on arrays, and expanded in elementary functions for tools
that lack them. Close points get a Taylor series and others the recurrence, as in McCurdy, Ng and
Parlett, Accurate computation of divided differences of the exponential function, 1984.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache
from math import comb, factorial
from typing import Any

import numpy as np

from solvers.algebra.normal import Functions, expand_normal_tail, unroll_inverse_loss

ACCURACY = 1e-11
"""The relative error that both families stay within."""

# How far the series is used, and its degree, by the number of gaps between distinct points.
_SERIES = {0: (0.0, 0), 1: (2.0, 17), 2: (0.5, 10)}
_LOG_REACH, _LOG_DEGREE = 0.2, 19
_OVERFLOW = 700.0


def divided_exp(*points: Any) -> Any:
    """On numbers or arrays. Points that are equal should be the same object."""
    others = [x for x in points if not isinstance(x, float) or x != 0]
    if not others:
        return np.float64(1 / factorial(len(points) - 1))
    if len(others) < len(points) and all(x is others[0] for x in others):
        return _at_zero_and(others[0], len(points) - len(others), len(others))
    table = np.sort(np.array(np.broadcast_arrays(*points), float), axis=0)
    flat = np.clip(table.reshape(len(points), -1), -1e150, _OVERFLOW)
    return np.where(table[-1] > _OVERFLOW, np.inf, _ascending(flat).reshape(table.shape[1:]))[()]


def _at_zero_and(x: Any, zeros: int, count: int) -> Any:
    order = zeros + count - 1
    if order == 1:
        x = np.minimum(x, 1e3) + (x == 0) * 1e-200
        return np.expm1(x) / x
    reach = 0.1 if order == 2 else 2.0
    size = np.abs(x)
    far = size > reach
    anywhere = far.any()
    if not anywhere or not far.all():
        largest = reach if anywhere else np.fmax.reduce(size, axis=None, initial=0.0)
        near, *rest = _coefficients(order, count, min(max(math.frexp(largest)[1], -8), 1))
        for coefficient in rest:
            near = near * x + coefficient
        if not anywhere:
            return near
    else:
        near = 0.0
    safe = np.minimum(x, _OVERFLOW)
    grown = np.exp(safe)
    line = [grown / factorial(b) for b in range(count)]
    for a in range(zeros):
        left = 1 / factorial(a)
        line = [left := (above - left) / safe for above in line]
    return np.where(far, np.where(x > _OVERFLOW, np.inf, line[-1]), near)[()]


@cache
def _coefficients(order: int, count: int, scale: int) -> list[float]:
    """Of the series, highest first, with as many as a point of size 2^scale needs."""
    terms = [comb(power + count - 1, power) / factorial(order + power) for power in range(30)]
    needed = [c for power, c in enumerate(terms) if c * 2.0 ** (scale * power) > 1e-17 * terms[0]]
    return needed[::-1]


def _ascending(table: np.ndarray) -> np.ndarray:
    """For sorted columns: a series where the points are close, and the recurrence elsewhere."""
    spread, order = table[-1] - table[0], len(table) - 1
    sums = [np.ones_like(spread)] + [np.zeros_like(spread)] * 17
    for offset in np.minimum(table[1:] - table[0], 1.0):
        for power in range(1, len(sums)):
            sums[power] = sums[power] + offset * sums[power - 1]
    value = np.exp(table[0]) * sum(h / factorial(order + j) for j, h in enumerate(sums))
    if (far := spread > 1).any():
        value[far] = (_ascending(table[1:, far]) - _ascending(table[:-1, far])) / spread[far]
    return np.asarray(value)


def log_moment(x: Any, a: float, b: float) -> Any:
    """On numbers or arrays; nan at -1 and below."""
    functions: Functions = {
        "abs": abs,
        "if": lambda g, p, q: np.asarray(np.where(g <= 0, p, q))[()],
    }
    x = np.where(x > -1, np.minimum(x, 1e60), np.nan)[()]
    return _log_moment(x, x, int(a), int(b), functions, np.log1p)


def expand_log_moment(x: Any, a: int, b: int, functions: Functions) -> Any:
    """With `abs`, `log` and `if` from `functions`. Neither branch divides by 0."""
    size = functions["abs"](x)
    safe = functions["if"](size - _LOG_REACH, 1.0, x)
    return _log_moment(x, safe, a, b, functions, lambda u: functions["log"](1 + u))


def _log_moment(
    x: Any, safe: Any, a: int, b: int, functions: Functions, log1p: Callable[[Any], Any]
) -> Any:
    series: Any = 0.0
    for power in range(_LOG_DEGREE, -1, -1):
        series = series * x + (-1) ** power * comb(power + b - 1, power) / (a + power + 1)
    closed = sum(
        comb(a, k) * (-1) ** (a - k) * (log1p(safe) if p == 0 else ((1 + safe) ** p - 1) / p)
        for k in range(a + 1)
        for p in [k - b + 1]
    )
    return functions["if"](functions["abs"](x) - _LOG_REACH, series, closed / safe ** (a + 1))


def expand_divided_exp(
    gaps: Sequence[Any], counts: Sequence[int], functions: Functions, signed: bool = True
) -> Any:
    """exp[...] at 0, gaps[0], gaps[0] + gaps[1], each taken `counts[i]` times.

    It uses `exp`, `abs` and `if` from `functions`. A gap may be negative only if `signed`.
    """
    reach, degree = _SERIES[len(gaps)]

    @cache
    def between(first: int, last: int) -> Any:
        return sum(gaps[first + 1 : last], gaps[first])

    @cache
    def at(counts: tuple[int, ...]) -> Any:
        present = [index for index, count in enumerate(counts) if count]
        base = present[0]
        offsets = [(between(base, index), counts[index]) for index in present[1:]]
        result = _series(offsets, sum(counts) - 1, degree)
        if base:
            result = functions["exp"](between(0, base)) * result
        pairs = list(itertools.combinations(present, 2))
        if pairs and not signed:
            pairs = [(base, present[-1])]
        for low, high in pairs:
            gap = between(low, high)
            difference = at(_one_fewer(counts, low)) - at(_one_fewer(counts, high))
            size = functions["abs"](gap) if signed else gap
            # Equal to `size` in this branch and never 0, since solvers evaluate both branches.
            safe = reach + functions["abs"](size - reach)
            quotient = difference * gap / safe**2 if signed else difference / safe
            result = functions["if"](size - reach, result, quotient)
        return result

    return at(tuple(counts))


def _expand_at_points(points: Sequence[Any], functions: Functions) -> Any:
    """`expand_divided_exp` for the arguments of the operation, whose first is 0."""
    runs = [list(run) for _, run in itertools.groupby(points, key=id)]
    gaps = [after[0] - before[0] for before, after in itertools.pairwise(runs)]
    return expand_divided_exp(gaps, [len(run) for run in runs], functions)


def _one_fewer(counts: tuple[int, ...], index: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] - 1, *counts[index + 1 :])


def _series(offsets: list[tuple[Any, int]], order: int, degree: int, weight: int = 1) -> Any:
    """The sum over j of h_j(offsets) / (j + order)!, with h_j the complete symmetric polynomial."""
    if not offsets:
        return weight / factorial(order)
    (x, count), others = offsets[0], offsets[1:]
    result: Any = None
    for power in range(degree, -1, -1):
        ways = weight * comb(power + count - 1, power)
        term = _series(others, order + power, degree - power, ways)
        result = term if result is None else term + x * result
    return result


def with_expansions(functions: Functions) -> Functions:
    """A library of elementary functions, with the other operations built from those."""
    choose = functions["if"]
    expansions: dict[str, Any] = {
        "divided_exp": lambda *points: _expand_at_points(points, functions),
        "log_moment": lambda x, a, b: expand_log_moment(x, int(a), int(b), functions),
        "normal_tail": lambda x: expand_normal_tail(x, functions),
        "inverse_loss": lambda r, b, a: unroll_inverse_loss(r, b, a, library),
        "min": lambda x, y: choose(x - y, x, y),
        "max": lambda x, y: choose(x - y, y, x),
        "dot": lambda *args: sum(w * x for w, x in zip(args[::2], args[1::2], strict=True)),
        "power_slope": lambda x, y: y * x ** (y - 1),
        "if_slope": choose,
        "step_slope": lambda step: 0 * step,
    }
    library: Functions = expansions | dict(functions)
    return library
