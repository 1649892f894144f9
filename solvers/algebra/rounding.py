"""Running error analysis: numbers that know how much cancellation has blurred them.

In floats, 0.1 + 0.2 - 0.3 is 5.6e-17. Taken for a slope, such a residue pins a variable that is
free, and taken for an offset it makes a true equation false. Here a sum that is within the rounding
error of its terms is 0. See Higham, Accuracy and Stability of Numerical Algorithms, 2002,
section 3.3.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

ROUNDING = 1e-15
"""The relative error of a number as it is given: a few roundings."""

ILL_CONDITIONED = 1e7
"""Beyond this condition number, too few digits are left to support a verdict."""

# Worst cases compound exponentially along a chain of equations, and real errors do not.
_MOST_COMPOUNDING = 256.0
_LARGEST_RESIDUE = 1e-8  # as a share of the terms, however blurred those are
_NUDGE = 1e-8


class Rounded(NamedTuple):
    """`value` is known to `condition` times `ROUNDING`. Each field may be an array.

    `plain` is what floats give with no residue removed. Comparisons use it, as Pyomo's do.
    """

    value: Any
    condition: Any
    plain: Any

    @classmethod
    def of(cls, value: Any, condition: Any = 1.0) -> Rounded:
        return cls(value, condition, value)

    @property
    def size(self) -> Any:
        """That of the terms which the value is left over from."""
        return self.condition * abs(self.value)

    @property
    def error(self) -> Any:
        return np.where(is_round(self.value) & (self.condition == 1), 0.0, ROUNDING * self.size)


def is_round(value: Any) -> Any:
    """Whether it is a number such as 3 or 0.25, which rounding errors do not land on."""
    return (value * 1024 % 1 == 0) & (abs(value) < 1e9)


def propagate(op: str, function: Callable[..., Any], *given: Any) -> Rounded:
    """`function`, which is the operation `op` on floats, applied to `Rounded` or plain numbers."""
    args = [x if isinstance(x, Rounded) else Rounded.of(x) for x in given]
    if op == "dot":
        total = Rounded.of(0.0)
        for weight, term in zip(args[::2], args[1::2], strict=True):
            total = propagate("add", np.add, total, propagate("mul", np.multiply, weight, term))
        return total
    value = plain = function(*[x.plain for x in args])
    if op in ("floor", "ceil"):
        return Rounded.of(plain)
    if op in ("if", "if_slope"):
        gap, then, otherwise = args
        return Rounded(
            function(gap.plain, then.value, otherwise.value),
            function(gap.plain, then.condition, otherwise.condition),
            plain,
        )
    if any(x.value is not x.plain for x in args):
        value = function(*[x.value for x in args])
    if op in ("add", "sub"):
        return _sum(value, plain, *args)
    if op in ("mul", "div", "neg", "abs"):
        return Rounded(value, np.maximum(args[0].condition, args[-1].condition), plain)
    return Rounded(value, _condition_through(function, value, args), plain)


def _sum(value: Any, plain: Any, first: Rounded, last: Rounded) -> Rounded:
    left, terms, size = np.abs(value), abs(first.value) + abs(last.value), first.size + last.size
    zero = (left <= ROUNDING * size) & (left <= _LARGEST_RESIDUE * terms) & (size < np.inf)
    exact = zero | (is_round(value) & (size < 1e12))
    condition = np.where(exact, 1.0, _limited(size / left, terms / left, [first, last]))[()]
    if value is not plain:  # what was taken for a residue may not have been one
        drift = abs(value - plain) / left / ROUNDING
        condition = np.where(zero, 1.0, np.fmax(condition, drift))[()]
    if (zero & (left > 0)).any():
        value = np.where(zero, 0.0, value)[()]
    return Rounded(value, condition, plain)


def _condition_through(function: Callable[..., Any], value: Any, args: list[Rounded]) -> Any:
    own: Any = 0.0
    compounded: Any = 0.0
    for place, arg in enumerate(args):
        if np.all(arg.error == 0):
            continue
        nudged = [x.value for x in args]
        nudged[place] = arg.value * (1 - _NUDGE)
        gain = abs(np.divide(function(*nudged), value) - 1) / _NUDGE
        gain = np.where(np.isfinite(gain), gain, 0.0)
        own, compounded = own + gain, compounded + gain * arg.condition
    return _limited(compounded, own, args)


def _limited(compounded: Any, own: Any, args: list[Rounded]) -> Any:
    """`own` is the condition number of this step alone."""
    most = _MOST_COMPOUNDING * own
    for arg in args:
        most = np.maximum(most, arg.condition)
    return np.fmax(np.minimum(compounded, most), 1.0)
