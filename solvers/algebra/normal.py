"""The upper tail of the standard normal distribution, and an inverse of its loss function G.

    normal_tail(x)          the chance of a value above x
    inverse_loss(r, b, a)   the k at which G(k) - b G((k + r) / b) = a r

G(k) is the mean excess over k. With r > 0, 0 < b <= 1 and 0 < a < 1 there is one such k, and the
left side falls there. k falls as any argument rises: that is plain for a and b, and for r it
follows from a r >= b G(k / b) - b G((k + r) / b) >= r normal_tail((k + r) / b). So as one operation
it has an exact interval, though it has no closed form.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

Functions = Mapping[str, Callable[..., Any]]

PEAK = 1 / math.sqrt(2 * math.pi)
"""The density at 0."""
TAIL_ACCURACY = 1e-12
"""The relative error of `normal_tail`, short of underflow."""

_NARROWEST, _WIDEST = 1e-9, 1e100  # of r. Below the first, rounding drowns the difference
_TINY = 1e-100
_SETTLED = 1e-5  # a step after which the error is about its cube
_MOST_STEPS, _UNROLLED_STEPS = 20, 4
_ROUNDING = 1e-14
_TRUSTED = 1e-3  # over a longer distance the slope may change too much to bound an error by
_STRETCH, _DEGREE = 4.0, 20


def normal_tail(x: Any) -> Any:
    """On numbers or arrays."""
    if np.ndim(x) == 0:  # which spares one instance the import of SciPy
        return np.float64(math.erfc(x * math.sqrt(0.5)) / 2)
    from scipy.special import ndtr

    return ndtr(-x)


_ON_ARRAYS: Functions = {
    "normal_tail": normal_tail,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
}


def _excess(k: Any, r: Any, b: Any, f: Functions) -> tuple[Any, Any, Any]:
    """The left side, how fast it falls with k, and its second derivative."""
    far = (k + r) / b
    here, there = (PEAK * f["exp"](-0.5 * x * x) for x in (k, far))
    above, beyond = f["normal_tail"](k), f["normal_tail"](far)
    return here - k * above - b * (there - far * beyond), above - beyond, here - there / b


def _start(target: Any, f: Functions) -> Any:
    """Above the root, as G is below the density for k > 0, and below G(0) - k for k < 0."""
    return f["sqrt"](f["max"](-2 * f["log"](target / PEAK), _TINY)) + f["min"](PEAK - target, 0.0)


def _step(k: Any, r: Any, b: Any, target: Any, f: Functions) -> Any:
    """Halley's, on the logarithm of the left side, which is nearly a parabola."""
    level, fall, bend = _excess(k, r, b, f)
    gap = f["log"](level / target)
    damping = 1 - 0.5 * gap * (bend * level / (fall * fall) - 1)
    return gap * level / (fall * f["max"](damping, 0.5))


def _in_range(r: Any, b: Any, a: Any) -> tuple[Any, Any, Any]:
    return (
        np.minimum(np.maximum(r, _NARROWEST), _WIDEST),
        np.minimum(np.maximum(b, _TINY), 1.0),
        np.where((a > 0) & (a < 1), a, np.nan)[()],
    )


def inverse_loss(r: Any, b: Any, a: Any) -> Any:
    """On numbers or arrays. An r or a b beyond its range counts as the nearest in it."""
    r, b, a = _in_range(r, b, a)
    target = a * r
    with np.errstate(all="ignore"):
        k = _start(target, _ON_ARRAYS)
        for _ in range(_MOST_STEPS):
            step = _step(k, r, b, target, _ON_ARRAYS)
            k = k + step
            if not (abs(step) > _SETTLED * (1 + abs(k))).any():
                break
    return k


def inverse_loss_bound(r: Any, b: Any, a: Any, *, way: int) -> Any:
    """A number that is surely above the root if `way` is 1, and below it if that is -1.

    The margin comes from what is left of the equation, so it does not rest on the iteration.
    """
    beyond = (r < _NARROWEST) if way > 0 else (r > _WIDEST)
    k = inverse_loss(r, b, a)
    r, b, a = _in_range(r, b, a)
    level, fall, _ = _excess(k, r, b, _ON_ARRAYS)
    terms = (1 + k * k) * np.exp(-0.5 * k * k) + np.maximum(-k, 0)
    error = 2 * (abs(level - a * r) + _ROUNDING * terms) / fall
    is_known = (error >= 0) & (error < _TRUSTED * (1 + np.maximum(-k, 0))) & np.logical_not(beyond)
    return np.where(is_known, k + way * error, way * np.inf)[()]


@cache
def _tail_polynomial() -> list[float]:
    """The tail over exp(-x^2 / 2), in (_STRETCH - x) / (_STRETCH + x), highest power first."""
    from scipy.special import erfcx

    def scaled_tail(t: Any) -> Any:
        return erfcx(_STRETCH * (1 - t) / (1 + t) * math.sqrt(0.5)) / 2

    series = np.polynomial.chebyshev.chebinterpolate(scaled_tail, _DEGREE)
    return [float(x) for x in np.polynomial.chebyshev.cheb2poly(series)[::-1]]


def expand_smaller_tail(size: Any, functions: Functions) -> Any:
    """The tail above a `size` of 0 or more, with `exp` from `functions`."""
    t = (_STRETCH - size) / (_STRETCH + size)
    total, *rest = _tail_polynomial()
    for coefficient in rest:
        total = total * t + coefficient
    return functions["exp"](-0.5 * size * size) * total


def expand_normal_tail(x: Any, functions: Functions) -> Any:
    """With `exp` and `if` from `functions`."""
    smaller = expand_smaller_tail(functions["if"](x, -x, x), functions)
    return functions["if"](x, 1 - smaller, smaller)


def unroll_inverse_loss(r: Any, b: Any, a: Any, functions: Functions) -> Any:
    """A fixed number of steps. It is too large for a tool that does not share subexpressions."""
    r = functions["max"](r, _NARROWEST)
    k = _start(a * r, functions)
    for _ in range(_UNROLLED_STEPS):
        k = k + _step(k, r, b, a * r, functions)
    return k
