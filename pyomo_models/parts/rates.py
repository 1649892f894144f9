"""Smooth functions of time. Those with a known form let the stock equation be solved exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from pyomo.core import exp, log

from pyomo_models.parts.algebra import Expr, absent, times


class Rate:
    """A smooth function of the time in the cycle: of demand, decay, waiting, or a weight."""

    crowding = 1
    """Quadrature nodes are raised to this power, which tames a singularity at the start."""

    @property
    def steady(self) -> Expr | None:
        """Its level, if that is known not to change with time."""
        return None

    @property
    def vanishes(self) -> bool:
        return False

    def at(self, t: Expr) -> Expr:
        raise NotImplementedError

    def integral(self, start: Expr, length: Expr, share: float) -> Expr | None:
        """From `start` to `start + share * length`, if there is a formula for that."""
        return None

    def __mul__(self, other: Rate) -> Rate:
        return Formula(lambda t: times(self.at(t), other.at(t)), max(self.crowding, other.crowding))

    def before(self, end: Expr) -> Rate:
        """With the time left until `end` in place of the time."""
        return Formula(lambda t: self.at(end - t), 1)


@dataclass(frozen=True, eq=False)
class Formula(Rate):
    function: Callable[[Expr], Expr]
    crowding: int = 1
    is_polynomial: bool = False

    def at(self, t: Expr) -> Expr:
        return self.function(t)


def grown(rate: Expr, time: Expr) -> Expr:
    return 1 if absent(rate) or absent(time) else exp(rate * time)


@dataclass(frozen=True, eq=False)
class Exponential(Rate):
    """(level + slope t) e^(growth t)"""

    level: Expr
    slope: Expr = 0
    growth: Expr = 0

    @property
    def steady(self) -> Expr | None:
        return self.level if absent(self.slope) and absent(self.growth) else None

    @property
    def vanishes(self) -> bool:
        return absent(self.level) and absent(self.slope)

    def at(self, t: Expr) -> Expr:
        return times(self.level + times(self.slope, t), grown(self.growth, t))

    def integral(self, start: Expr, length: Expr, share: float) -> Expr | None:
        if not absent(self.growth):
            return None
        return times(self.at(start + length * (share / 2)), length, share)

    def __mul__(self, other: Rate) -> Rate:
        if not isinstance(other, Exponential):
            return other * self
        if not absent(self.slope) and not absent(other.slope):
            return super().__mul__(other)
        slope = times(self.slope, other.level) + times(self.level, other.slope)
        return Exponential(times(self.level, other.level), slope, self.growth + other.growth)

    def after(self, start: Expr) -> Exponential:
        """With time counted from `start`."""
        return Exponential(
            self.at(start), times(self.slope, grown(self.growth, start)), self.growth
        )

    def before(self, end: Expr) -> Exponential:
        there = self.after(end)
        return Exponential(there.level, times(-1, there.slope), times(-1, there.growth))


ZERO, ONE, TIME = Exponential(0), Exponential(1), Exponential(0, 1)


@dataclass(frozen=True, eq=False)
class Weibull(Rate):
    """scale shape (t - origin)^(shape - 1)"""

    scale: Expr
    shape: Expr
    origin: Expr
    crowding = 3

    def at(self, t: Expr) -> Expr:
        return self.scale * self.shape * (t - self.origin) ** (self.shape - 1)

    def integral(self, start: Expr, length: Expr, share: float) -> Expr:
        if start is self.origin or (absent(start) and absent(self.origin)):
            return self.scale * share**self.shape * length**self.shape
        age = start - self.origin
        return self.scale * ((age + length * share) ** self.shape - age**self.shape)


@dataclass(frozen=True, eq=False)
class Expiring(Rate):
    """1 / (1 + life - t)"""

    life: Expr

    def at(self, t: Expr) -> Expr:
        return 1 / (1 + self.life - t)

    def integral(self, start: Expr, length: Expr, share: float) -> Expr:
        return -log(1 - length * share / (1 + self.life - start))


@dataclass(frozen=True, eq=False)
class Hyperbolic(Rate):
    """top(t) / (1 + impatience (end - t)). With no `end` it is a function of the wait itself."""

    impatience: Expr
    end: Expr = None
    top: Exponential = ONE

    def at(self, t: Expr) -> Expr:
        return self.top.at(t) / (1 + self.impatience * (t if self.end is None else self.end - t))

    def before(self, end: Expr) -> Rate:
        return Hyperbolic(self.impatience, end) if self.top is ONE else super().before(end)

    def __mul__(self, other: Rate) -> Rate:
        if self.end is not None and isinstance(top := self.top * other, Exponential):
            return Hyperbolic(self.impatience, self.end, top)
        return super().__mul__(other)
