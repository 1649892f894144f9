"""Interval arithmetic on arrays, rounded outward (Moore, Interval Analysis, 1966).

An interval is a tuple of its two ends, and anything else is an exact number. A result holds the
value at every point of its arguments where the operation is defined, with a margin for rounding,
short of underflow below 1e-300. An end is never nan: what is unknown is infinite.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solvers.algebra import normal, special
from solvers.algebra.graph import Library, Node
from solvers.algebra.tape import Values, tape

Interval = tuple[Any, Any]

_LARGEST = 1e300
_ROUNDING = 2.3e-16  # two half units in the last place: the operation's, and the margin's own
_LIBM = 2e-15


class NotNegative(tuple[Any, Any]):
    """An interval whose sign is known, which halves the work of most operations on it."""

    __slots__ = ()


class NotPositive(tuple[Any, Any]):
    __slots__ = ()


_SIGNS = {NotNegative: 1, NotPositive: -1}


def _signed(sign: int, near: Any, far: Any, share: float = 2 * _ROUNDING) -> Interval:
    """From the end that is nearer to 0, and the other."""
    if sign > 0:
        return NotNegative((np.fmin(near * (1 - share), _LARGEST), far * (1 + share)))
    return NotPositive((far * (1 + share), np.fmax(near * (1 - share), -_LARGEST)))


def ends(x: Any) -> Interval:
    return x if isinstance(x, tuple) else (x, x)


def outward(low: Any, high: Any, share: float = _ROUNDING) -> Interval:
    """An overflow gives a huge end and not an infinite one, so no sum is ever inf - inf."""
    return _rounded(np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST), share)


def _rounded(low: Any, high: Any, share: float = _ROUNDING) -> Interval:
    return low - share * abs(low), high + share * abs(high)


def _known(low: Any, high: Any, share: float = _ROUNDING) -> Interval:
    return outward(np.fmax(low, -np.inf), np.fmin(high, np.inf), share)


def _corners(*values: Any) -> Interval:
    # Of 0 * inf and its kind, the neighbouring corners say all that there is to say.
    return functools.reduce(np.fmin, values), functools.reduce(np.fmax, values)


def multiply(x: Any, y: Any) -> Interval:
    if not isinstance(x, tuple):
        x, y = y, x
    a, b = ends(x)
    sign = _SIGNS.get(type(x), 0)
    if isinstance(y, tuple):
        if sign and (other := _SIGNS.get(type(y), 0)):
            (near, far), (nearer, further) = x[::sign], y[::other]
            unknown = np.fmin if sign == other else np.fmax  # in place of 0 * inf
            return _signed(
                sign * other, near * nearer, unknown(far * further, sign * other * np.inf)
            )
        p, q, r, s = a * y[0], a * y[1], b * y[0], b * y[1]
        return _known(np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s)))
    if isinstance(y, float) and 0 < abs(y) < math.inf:
        if sign:
            near, far = x[::sign]
            return _signed(sign if y > 0 else -sign, near * y, far * y)
        return outward(a * y, b * y) if y > 0 else outward(b * y, a * y)
    return _known(*_corners(a * y, b * y))


def add(x: Any, y: Any) -> Interval:
    (a, b), (c, d) = ends(x), ends(y)
    if type(x) is type(y) and type(x) in _SIGNS:
        share = 2 * _ROUNDING * _SIGNS[type(x)]
        both: Interval = type(x)(((a + c) * (1 - share), (b + d) * (1 + share)))
        return both
    return _rounded(a + c, b + d)


def _subtract(x: Any, y: Any) -> Interval:
    return add(x, _negate(y))


def _negate(x: Any) -> Interval:
    kind = {NotNegative: NotPositive, NotPositive: NotNegative}.get(type(x), tuple)
    negated: Interval = kind((-ends(x)[1], -ends(x)[0]))
    return negated


def _inverse(x: Any) -> Interval:
    a, b = ends(x)
    if type(x) is NotNegative:
        return _signed(1, np.divide(1, abs(b)), np.divide(1, abs(a)))
    low, high = np.divide(1, b), np.divide(1, a)
    if not np.all(a > 0):
        low = np.where((b < 0) | ((a >= 0) & (b > 0)), low, -np.inf)
        high = np.where((a > 0) | ((b <= 0) & (a < 0)), high, np.inf)
    return outward(low, high)


def _absolute(x: Any) -> Interval:
    a, b = ends(x)
    return NotNegative((np.maximum(np.maximum(a, -b), 0), np.maximum(b, -a)))


def _monotone(
    function: Callable[[Any], Any], low: float = -np.inf, high: float = np.inf, way: int = 1
) -> Callable[[Any], Interval]:
    """For a function whose domain is `low` to `high`."""

    def enclosure(x: Any) -> Interval:
        a, b = ends(x)[::way]
        if low > -np.inf:
            a, b = np.clip(a, low, high), np.clip(b, low, high)
        return outward(function(a), function(b), _LIBM)

    return enclosure


def _power(x: Any, y: Any) -> Interval:
    a, b = ends(x)
    if isinstance(y, float):
        if y == -1:
            return _inverse(x)
        if type(x) is NotNegative:
            near, far = (a * a, b * b) if y == 2 else (np.power(abs(a), y), np.power(abs(b), y))
            return _signed(1, near, far, _LIBM) if y >= 0 else _signed(1, far, near, _LIBM)
        if y < 0 and y % 2 == 1:
            return _inverse(_power(x, -y))
        if y % 2 == 0:
            return _power(_absolute(x), y)
        if y % 1:
            a, b = np.maximum(a, 0) + 0.0, np.maximum(b, 0) + 0.0
        low, high = np.power(a, y), np.power(b, y)
        return outward(low, high, _LIBM) if y >= 0 else outward(high, low, _LIBM)
    c, d = ends(y)

    def sizes(least: Any, most: Any) -> Interval:
        bases = np.maximum(least, 0) + 0.0, np.maximum(most, 0) + 0.0
        return _corners(
            *(np.power(base, e) for base in bases for e in ((c,) if c is d else (c, d)))
        )

    low, high = sizes(a, b)
    if np.any(a < 0):
        # A negative base has a power only at whole exponents, of either sign if there are several.
        least, most = sizes(-b, -a)
        first, last = np.ceil(c), np.floor(d)
        even, odd = ((first == last) & (first % 2 == rest) for rest in (0, 1))
        own = np.where(even, least, -most), np.where(odd, -least, most)
        counts = (a < 0) & (first <= last)
        low = np.where(counts, np.where(b < 0, own[0], np.minimum(low, own[0])), low)
        high = np.where(counts, np.where(b < 0, own[1], np.maximum(high, own[1])), high)
    return _known(low, high, _LIBM)


def _wave(function: Callable[[Any], Any], crest: float) -> Callable[[Any], Interval]:
    def enclosure(x: Any) -> Interval:
        a, b = ends(x)
        low, high = _known(*_corners(function(a), function(b)), _LIBM)
        return (
            np.where(_passes(x, crest + np.pi, 2 * np.pi), -1.0, low),
            np.where(_passes(x, crest, 2 * np.pi), 1.0, high),
        )

    return enclosure


def _passes(x: Any, phase: float, period: float) -> Any:
    """Whether x may hold `phase` plus a whole number of periods."""
    a, b = ((end - phase) / period for end in ends(x))
    return ~(np.ceil(a - 1e-15 * (1 + abs(a))) > np.floor(b + 1e-15 * (1 + abs(b))))


def _tangent(x: Any) -> Interval:
    pole = _passes(x, np.pi / 2, np.pi)
    low, high = (np.where(pole, np.nan, np.tan(end)) for end in ends(x))
    return _known(low, high, _LIBM)


def _choose(gap: Any, then: Any, otherwise: Any) -> Interval:
    (low, high), (a, b), (c, d) = ends(gap), ends(then), ends(otherwise)
    return (
        np.where(high <= 0, a, np.where(low > 0, c, np.minimum(a, c))),
        np.where(high <= 0, b, np.where(low > 0, d, np.maximum(b, d))),
    )


def _unless(doubt: Any, x: Any) -> Interval:
    a, b = ends(x)
    return np.where(doubt, -np.inf, a), np.where(doubt, np.inf, b)


def _power_slope(x: Any, y: Any) -> Interval:
    slope = multiply(_power(x, y - 1.0 if not isinstance(y, tuple) else _subtract(y, 1.0)), y)
    whole = not isinstance(y, tuple) and y % 1 == 0
    outside = (ends(x)[0] < 0) & ~np.bool_(whole)
    return _unless(outside, slope) if outside.any() else slope


def _dot(*args: Any) -> Interval:
    weights = np.array(args[::2])
    table = np.array(np.broadcast_arrays(*(end for x in args[1::2] for end in ends(x))))
    flat = table.reshape(len(weights), 2, -1)
    rows, lower = np.arange(len(weights)), (weights < 0).astype(int)
    lows, highs = flat[rows, lower], flat[rows, 1 - lower]
    margin = len(weights) * _ROUNDING * abs(weights)
    low, high = weights @ lows - margin @ abs(lows), weights @ highs + margin @ abs(highs)
    return _known(low.reshape(table.shape[1:]), high.reshape(table.shape[1:]))


def _divided_exp(*points: Any) -> Interval:
    capped = {id(x): np.minimum(ends(x)[0], 700.0) for x in points}
    low = special.divided_exp(*(capped[id(x)] for x in points))
    high = special.divided_exp(*(ends(x)[1] for x in points))
    # The exponential of a point far below 0 is taken for that of a nearer one.
    return _signed(1, low * (low > 1e-140), np.fmin(high, np.inf), special.ACCURACY)


def _log_moment(x: Any, a: float, b: float) -> Interval:
    least, most = ends(x)
    low = np.where((most > -1) & (most <= 1e60), special.log_moment(most, a, b), 0.0)
    return _signed(1, low, np.fmin(special.log_moment(least, a, b), np.inf), special.ACCURACY)


def _normal_tail(x: Any) -> Interval:
    a, b = ends(x)
    return _signed(1, normal.normal_tail(b), normal.normal_tail(a), normal.TAIL_ACCURACY)


def _inverse_loss(*args: Any) -> Interval:
    least, most = zip(*map(ends, args), strict=True)
    return normal.inverse_loss_bound(*most, way=-1), normal.inverse_loss_bound(*least, way=1)


def _each_end(function: Callable[..., Any]) -> Callable[..., Interval]:
    return lambda *args: tuple(function(*side) for side in zip(*map(ends, args), strict=True))


INTERVALS: Library = {
    **{name: _monotone(getattr(np, name)) for name in ("sinh", "tanh", "atan", "asinh")},
    "exp": lambda x: _signed(1, np.exp(ends(x)[0]), np.exp(ends(x)[1]), _LIBM),
    **{name: _monotone(getattr(np, name), 0) for name in ("log", "log10", "sqrt")},
    **{name: _monotone(getattr(np, name), -1, 1) for name in ("asin", "atanh")},
    **{name: _each_end(getattr(np, name)) for name in ("floor", "ceil")},
    "acos": _monotone(np.acos, -1, 1, way=-1),
    "acosh": _monotone(np.acosh, 1),
    "cosh": lambda x: _monotone(np.cosh)(_absolute(x)),
    "sin": _wave(np.sin, np.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "tan": _tangent,
    "add": add,
    "sub": _subtract,
    "neg": _negate,
    "mul": multiply,
    "div": lambda x, y: multiply(x, _inverse(y)),
    "pow": _power,
    "abs": _absolute,
    "min": _each_end(np.minimum),
    "max": _each_end(np.maximum),
    "if": _choose,
    "dot": _dot,
    "divided_exp": _divided_exp,
    "log_moment": _log_moment,
    "normal_tail": _normal_tail,
    "inverse_loss": _inverse_loss,
    # These arise in derivatives. Across a jump there is no slope to speak of.
    "power_slope": _power_slope,
    "if_slope": lambda gap, a, b: _unless(
        (ends(gap)[0] <= 0) & (ends(gap)[1] > 0), _choose(gap, a, b)
    ),
    "step_slope": lambda step: _unless(ends(step)[0] != ends(step)[1], 0.0),
}


def enclose(nodes: Sequence[Node], values: Values) -> list[Interval]:
    """An interval around each node."""
    return [ends(result) for result in tape(*nodes)(values, INTERVALS)]
