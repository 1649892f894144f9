"""Every amount that follows from the segments of a cycle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo

from pyomo_models.parts import cycle_limits as laws
from pyomo_models.parts.algebra import Expr, absent, is_decided, largest, smallest, times
from pyomo_models.parts.base_model import BaseModel, attach, span
from pyomo_models.parts.curves import as_curve, exponential
from pyomo_models.parts.phases import Phase, Timeline, backlog_of, lay_out
from pyomo_models.parts.rates import TIME, Rate
from pyomo_models.parts.segments import Date, Flow, Segment, Stretch, reached, stretches
from pyomo_models.parts.stock import Stock


class Cycle:
    """One stock over one cycle. Time 0 is a delivery, or the start of production.

    `m.cycle(*phases)` makes one. `Cycle(m, *phases)` makes one that is no part of the order, such
    as a vendor's batch. The methods that end in `_at` weight an amount by a curve.

    Args:
        m: The model.
        *phases: `Producing` if at all, then `Selling` once or more, then `Short` if at all.

    Attributes:
        T: When the stock runs out, in years.
        Q: The units that it takes for a cycle.
        sold: The units sold, the backlog included.
        spoiled: The units that decay.
        backlog: The units that wait at the end of the cycle.
        lost: The units of demand that do not wait.
        peak: The most stock, in units.
        held: The integral of the stock, in unit-years.
        waiting: The integral of the backlog, in unit-years.
        made_until: When production stops, in years; None if there is none.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling, Short
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
        >>> m.T.value = 0.5
        >>> value(cycle.Q), value(cycle.backlog), value(cycle.lost)
        (450.0, 150.0, 150.0)
    """

    date_cases: Sequence[Any] = ()

    def __init__(self, m: BaseModel, *phases: Phase) -> None:
        known = len(m.facts.date_cases)
        self._follow(m, lay_out(m, phases))
        self.date_cases = [block for block, *_ in m.facts.date_cases.values()][known:]

    def _follow(self, m: BaseModel, timeline: Timeline) -> None:
        self.m, self.made_until = m, timeline.made_until
        self.segments = self.legs = timeline.segments
        self.stretches = stretches(m, self.segments)
        self._producing, self._rate = self.made_until is not None, self.segments[0].rate
        self._stocked = [each for each in self.stretches if each.kind != "short"]
        last = self._stocked[-1].segment.end
        self.T, self.end_name = reached(m, last), last.name_as_reached
        self.weights: list[Rate] = []
        self.never_negative = [(laws.REMOVALS, each.removes) for each in self.segments]
        if made := [each for each in self.stretches if each.kind == "producing"]:
            if not timeline.by_formula and made[-1] is not self._stocked[-1]:
                is_made = pyo.Constraint(expr=made[-1].level.closing == self._to_sell)
                attach(m, "stock_is_made", is_made)
            laws.outpace_demand(m, self._rate, self.stretches[0])
        for segment in self.segments:
            laws.sell_before_expiry(m, segment)
        self.limit_demand()
        m.all_cycles.append(self)

    def limit_demand(self) -> None:
        """Keep demand at 0 or more where a constraint can. A solve sees to the other stretches."""
        self.demand_is_limited = laws.limit_demand(self.m, self.stretches)

    @cached_property
    def Q(self) -> Expr:
        """What is delivered or produced for one cycle."""
        if self._producing:
            return self._rate * self.made_until
        return self._to_sell if absent(self.backlog) else self._to_sell + self.backlog

    @cached_property
    def peak(self) -> Expr:
        """The stock just after delivery, or the most that there is when a production run stops."""
        rising = (
            each.level.closing
            for each in self.net_inflows
            if span(self.m, demand := each.demand.at(0))[0] < 0 and self.m.holds(demand < 0)
        )
        return largest(self._to_sell, *rising)

    @cached_property
    def net_inflows(self) -> list[Stretch]:
        """The stretches that could be a second run: a steady demand straight after the first."""
        selling = [segment for segment in self.segments if segment.kind == "selling"]
        if not self._producing or len(selling) < 2:
            return []
        steady = selling[0].demand.steady
        if steady is None or is_decided(steady):
            return []
        return [each for each in self.stretches if each.segment is selling[0]]

    @property
    def has_second_run(self) -> bool:
        """Whether stock rises again after production stops."""
        return self.peak is not self._to_sell

    @property
    def turning_dates(self) -> list[Expr]:
        """When the stock may stop rising, or begin to fall faster."""
        last = self._stocked[-1]
        runs_out = last.kind == "selling" and absent(last.segment.removes)
        turning = self._stocked[:-1] if runs_out else self._stocked
        return [each.end for each in turning if each.has_stock]

    def on_hand(self, time: Expr, sampled: bool = False) -> Expr:
        """The stock at any time, and 0 once it has run out.

        Args:
            time: In years.
            sampled: Whether it is only evaluated, so that it adds no integral to the model.

        Returns:
            Units.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling, Short
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
            >>> m.T.value = 0.5
            >>> value(cycle.on_hand(0.4))
            0
        """
        if absent(time):
            return 0 if self._producing else self._to_sell
        result: Expr = 0
        for each in reversed([each for each in self.stretches if each.has_stock]):
            level = each.level
            inside = level.start + smallest(largest(time - level.start, 0), level.length)
            here = level.at(inside) if sampled else level.cut(inside, each.end)[0].closing
            result = pyo.Expr_if(time <= each.end, here, result)
            result = level.closing if time is each.end else result
        return result

    @cached_property
    def _to_sell(self) -> Expr:
        """The stock just after delivery, or when production stops."""
        selling = [each for each in self.stretches if each.kind == "selling"]
        return selling[0].level.opening if selling else self._stocked[-1].level.closing

    @cached_property
    def backlog(self) -> Expr:
        """What waits at the end of the cycle."""
        return backlog_of(self.stretches)

    @property
    def filled_at_once(self) -> Expr:
        """The units of backlog that a delivery fills at time 0."""
        return 0 if self._producing else self.backlog

    @cached_property
    def held(self) -> Expr:
        return self.held_at(1)

    @cached_property
    def aged(self) -> Expr:
        """The integral of t I(t)."""
        return _sum(self.stretches, "held", TIME)

    @cached_property
    def sold(self) -> Expr:
        """The backlog included."""
        keeps = all(x.level.decay.vanishes and absent(x.segment.removes) for x in self.stretches)
        return self.Q if keeps and self._stocked[-1].kind == "selling" else self.sold_at(1)

    @cached_property
    def sales_moment(self) -> Expr:
        """The integral of t times the rate of sales, in unit-years."""
        return _sum(self.stretches, "sold", TIME)

    @cached_property
    def spoiled(self) -> Expr:
        amounts = []
        for each in self.stretches:
            level, rate = each.level, each.level.decay.steady
            if rate is None:
                made = times(each.segment.rate, level.length)
                amounts.append(level.opening + made - level.closing - each.total("sold"))
            elif not absent(rate):
                amounts.append(rate * each.total("held"))
        return sum(amounts)

    @cached_property
    def waiting(self) -> Expr:
        """The integral of the backlog, including while production clears it."""
        return self.waiting_at(1)

    @cached_property
    def lost(self) -> Expr:
        return self.lost_at(1)

    def held_at(self, weight: Any) -> Expr:
        """The integral of weight(t) I(t): a holding cost that changes with time, for example.

        Args:
            weight: A curve of the time in the cycle, in money for each unit-year.

        Returns:
            Money for a cycle.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
            >>> m.T.value = 0.5
            >>> round(value(cycle.held_at(lambda t: 2 * t)), 6)
            50.0
        """
        return self._total("held", weight)

    def sold_at(self, weight: Any) -> Expr:
        """Each unit, weighted by when it is handed over. A delivery fills the backlog at time 0.

        Args:
            weight: A curve of the time in the cycle, in money for each unit.

        Returns:
            Money for a cycle.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
            >>> m.T.value = 0.5
            >>> round(value(cycle.sold_at(lambda t: 10 - 4 * t)), 6)
            5400.0
        """
        at_once = times(self.filled_at_once, as_curve(weight).between(()).at(0))
        return self._total("sold", weight) + at_once

    def waiting_at(self, weight: Any) -> Expr:
        """The integral of weight(t) times the backlog.

        Args:
            weight: A curve of the time in the cycle, in money for each unit-year.

        Returns:
            Money for a cycle.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling, Short
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
            >>> m.T.value = 0.5
            >>> value(cycle.waiting_at(4))
            75.0
        """
        return self._total("waiting", weight)

    def lost_at(self, weight: Any) -> Expr:
        """Each lost sale, weighted by when it is lost.

        Args:
            weight: A curve of the time in the cycle, in money for each unit.

        Returns:
            Money for a cycle.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling, Short
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
            >>> m.T.value = 0.5
            >>> value(cycle.lost_at(3))
            450.0
        """
        return self._total("lost", weight)

    def level(self, time: Expr, on_order: bool = False) -> Expr:
        """Stock less backlog, for a report.

        Args:
            time: In years, within the cycle.
            on_order: Whether to add what is still to be produced.

        Returns:
            Units.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
            >>> m.T.value = 0.5
            >>> value(cycle.level(0.25))
            300.0
        """
        result: Expr = 0
        for each in reversed(self.stretches):
            early, _ = each.level.cut(time, each.end)
            here = times(1 if each.has_stock else -1, early.closing)
            if on_order and not absent(each.segment.rate):
                here = here + each.segment.rate * (self.made_until - time)
            result = pyo.Expr_if(time <= each.end, here, result)
        return result

    def places(self) -> list[Place]:
        """Each stretch in which a payment can fall while there is stock."""
        return [Place(self._stocked, i, self.filled_at_once) for i in range(len(self._stocked))]

    def _total(self, flow: Flow, weight: Any) -> Expr:
        curve = as_curve(weight)
        if not curve.kinks:
            self.weights.append(curve.between(()))
            return _sum(self.stretches, flow, curve.between(()))
        others = ("short",) if flow in ("held", "sold") else ("producing", "selling")
        finer = stretches(self.m, [x for x in self.segments if x.kind not in others], curve.kinks)
        self.weights += [curve.between(each.passed) for each in finer]
        return sum(each.total(flow, curve.between(each.passed)) for each in finer)


class StockCycle(Cycle):
    """The cycle of a `Stock`: one selling segment, with the amounts that the stock states."""

    def __init__(self, m: BaseModel, stock: Stock) -> None:
        demand, decay = exponential(stock.demand, stock.growth, stock.trend), as_curve(stock.decay)
        start, end = Date(0, "0"), Date(stock.T, "T")
        segment = Segment(
            "selling", start, end, demand, decay, stock.stock_effect, removes=stock.left
        )
        self._follow(m, Timeline([segment]))
        self._to_sell, self.sold = stock.Q, stock.sold
        self.held, self.spoiled = stock.held, stock.spoiled
        self.never_negative = [(laws.STOCK, stock.left), (laws.STOCK, stock.T)]


@dataclass(frozen=True, eq=False)
class Place:
    """A cycle, as interest sees it when the payment falls in the stretch `index`."""

    stretches: Sequence[Stretch]
    index: int
    filled_at_once: Expr

    def after(self, time: Expr) -> Any:
        _, late = self.stretches[self.index].cut(time)
        return SimpleNamespace(held=_sum([late, *self.stretches[self.index + 1 :]], "held"))

    def sales_until(self, time: Expr) -> tuple[Expr, Expr]:
        early = [*self.stretches[: self.index], self.stretches[self.index].cut(time)[0]]
        return self.filled_at_once + _sum(early, "sold"), _sum(early, "sold", TIME)


def _sum(parts: Sequence[Stretch], flow: Flow, *weight: Rate) -> Expr:
    return sum(x for each in parts if not absent(x := each.total(flow, *weight)))
