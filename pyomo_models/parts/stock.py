"""Stock over one cycle, and its integrals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from pyomo.core import Expr_if, exp

from pyomo_models.parts.algebra import Expr, absent, divided_exp, smallest, times


@dataclass(frozen=True, eq=False)
class Stock:
    """One selling phase in closed form. Every `Cycle` takes its exact integrals from this.

    It is the solution of I' = -decay I - R with I(T) = `left`, for the rate of sales

        R(t) = (demand + trend t) e^(growth t) + stock_effect I(t).

    Attributes:
        T: Its length, in years.
        demand: At time 0, in units a year.
        trend: What that gains in a year.
        growth: A share a year.
        stock_effect: Further sales a year for each unit on show.
        decay: The share of the stock that spoils, a year.
        declining: Whether `growth` may be negative.
        left: The units that remain at `T`.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import Stock
        >>> round(value(Stock(T=0.5, demand=100, decay=0.2).Q), 4)
        52.5855
    """

    T: Expr
    demand: Expr
    trend: Expr = 0
    growth: Expr = 0
    stock_effect: Expr = 0
    decay: Expr = 0
    declining: bool = False
    left: Expr = 0

    backlog: ClassVar[Expr] = 0
    filled_at_once: ClassVar[Expr] = 0

    @cached_property
    def Q(self) -> Expr:
        """I(0): the order, in units."""
        return self._integral(1, 0, 1) + self._of_left(0)

    @cached_property
    def held(self) -> Expr:
        """The integral of I, in unit-years."""
        return self._integral(1, 1, 1) + self._of_left(1)

    @cached_property
    def aged(self) -> Expr:
        """The integral of t I(t)."""
        return self._integral(1, 2, 1) + self._of_left(2)

    @cached_property
    def sold(self) -> Expr:
        """The integral of R, in units."""
        if absent(self.decay) and absent(self.left):
            return self.Q
        return self._integral(1, 1, 0) + times(self.stock_effect, self.held)

    @cached_property
    def sales_moment(self) -> Expr:
        """The integral of t R(t)."""
        drawn = 0 if absent(self.stock_effect) else self.stock_effect * self.aged
        return self._integral(1, 2, 0) + drawn

    @property
    def spoiled(self) -> Expr:
        return times(self.decay, self.held)

    @property
    def rate(self) -> Expr:
        """How fast stock drains by being there."""
        return self.decay + self.stock_effect

    @property
    def peak(self) -> Expr:
        return self.Q

    def level(self, time: Expr, on_order: bool = False) -> Expr:
        """I(time).

        Args:
            time: In years, within the cycle.
            on_order: As for a `Cycle`. Nothing is still to be produced, so it changes nothing.
        """
        return self.after(time).Q

    def on_hand(self, time: Expr, sampled: bool = False) -> Expr:
        """I(time), and 0 once the stock has ended.

        Args:
            time: In years.
            sampled: As for a `Cycle`. A closed form adds no integral, so it changes nothing.
        """
        if absent(time):
            return self.Q
        return Expr_if(time <= self.T, self.level(smallest(time, self.T)), 0)

    @property
    def turning_dates(self) -> list[Expr]:
        return [] if absent(self.left) else [self.T]

    def after(self, time: Expr) -> Stock:
        """The rest of the cycle from `time` on. Its `Q` is I(time).

        Args:
            time: In years, within the cycle.
        """
        grown = 1 if absent(self.growth) else exp(self.growth * time)
        demand = (self.demand + times(self.trend, time)) * grown
        return replace(self, T=self.T - time, demand=demand, trend=times(self.trend, grown))

    def sales_until(self, time: Expr) -> tuple[Expr, Expr]:
        """The integrals of R and of t R(t), from 0 to a `time` inside the cycle.

        Args:
            time: In years.
        """
        # Stock that is still there at `time` has drawn customers until then.
        early = replace(self, T=time, left=0 if absent(self.stock_effect) else self.after(time).Q)
        return early.sold, early.sales_moment

    def _of_left(self, order: int) -> Expr:
        """What the stock that is left at the end adds to Q, `held` and `aged`."""
        if absent(self.left):
            return 0
        if order == 0:
            return self.left if absent(self.rate) else self.left * exp(self.rate * self.T)
        span = [times(self.rate, self.T)]
        return self.left * self.T**order * divided_exp(span, (order, 1), signed=self.declining)

    def _integral(self, *counts: int) -> Expr:
        """demand T^p exp[0.., growth T.., (growth + rate) T..], and the same for the trend.

        Multiplying demand by t is differentiating by `growth`, which repeats a point.
        """
        if absent(self.demand) and absent(self.trend):
            return 0
        steps = [times(self.growth, self.T), times(self.rate, self.T)]

        def nested(*counts: int) -> Expr:
            return self.T ** (sum(counts) - 1) * divided_exp(steps, counts, signed=self.declining)

        result = self.demand * nested(*counts)
        zeros, middle, last = counts
        if middle and not absent(self.trend):
            result = result + self.trend * middle * nested(zeros, middle + 1, last)
        if last and not absent(self.trend):
            result = result + self.trend * last * nested(zeros, middle, last + 1)
        return result
