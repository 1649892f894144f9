"""A cycle as a sequence of phases, and every amount that follows from it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, largest, smallest, times
from pyomo_models.parts.base_model import BaseModel, attach, span
from pyomo_models.parts.cases import name_of
from pyomo_models.parts.curves import as_curve
from pyomo_models.parts.cycle_limits import (
    keep_in_order,
    limit_demand,
    outpace_demand,
    sell_before_expiry,
)
from pyomo_models.parts.decisions import decide
from pyomo_models.parts.exponentials import divided_exp
from pyomo_models.parts.phases import Phase, Producing, Selling, Short
from pyomo_models.parts.rates import TIME, Rate, constant_of, vanishes
from pyomo_models.parts.segments import (
    Date,
    Flow,
    Segment,
    Stretch,
    name_as_reached,
    reached,
    stretches,
)
from solvers.bridge.functions import log_moment


class Cycle:
    """One stock over one cycle. Time 0 is a delivery, or the start of production.

    Amounts are for a cycle: `Q`, `sold`, `spoiled`, `backlog`, `lost` and `peak` in units; `held`
    and `waiting` in unit-years. The methods that end in `_at` weight an amount by a curve.
    """

    def __init__(self, m: BaseModel, *phases: Phase) -> None:
        self.m, self._made_by_formula = m, False
        self.made_until: Expr = None
        used = [each for each in phases if not (isinstance(each, Producing) and absent(each.rate))]
        used = [each for each in used if not (isinstance(each, Short) and _is_empty(m, used, each))]
        _check(used)
        self._producing = used[0] if isinstance(used[0], Producing) else None
        self.segments = self._segments(used)
        self.stretches = stretches(m, self.segments)
        self._stocked = [each for each in self.stretches if each.segment.kind != "short"]
        last = self._stocked[-1].segment.end
        self.T = reached(m, last)
        """When the stock runs out."""
        self.end_name = name_as_reached(last)
        self._tie_production()
        if self._producing:
            outpace_demand(m, self._producing.rate, self.stretches[0])
        for segment in self.segments:
            sell_before_expiry(m, segment)
        self.demand_is_limited = limit_demand(m, self.stretches)
        """The stretches in which a constraint already keeps demand at 0 or more."""
        self.weights: list[Rate] = []
        m.all_cycles.append(self)

    @cached_property
    def Q(self) -> Expr:
        if self._producing:
            return self._producing.rate * self.made_until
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
        steady = _steady(selling[0].demand)
        if steady is None or is_decided(steady):
            return []
        return [each for each in self.stretches if each.segment is selling[0]]

    @property
    def has_second_run(self) -> bool:
        return self.peak is not self._to_sell

    @property
    def turning_dates(self) -> list[Expr]:
        """When the stock may stop rising, or begin to fall faster."""
        last = self._stocked[-1]
        runs_out = last.segment.kind == "selling" and absent(last.segment.removes)
        return [
            each.end for each in self._stocked if each.has_stock and not (runs_out and each is last)
        ]

    def on_hand(self, time: Expr, sampled: bool = False) -> Expr:
        """The stock at any time. If it is only `sampled`, it adds no integral to the model."""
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
        selling = [each for each in self.stretches if each.segment.kind == "selling"]
        return selling[0].level.opening if selling else self._stocked[-1].level.closing

    @cached_property
    def backlog(self) -> Expr:
        """What waits at the end of the cycle."""
        return _backlog(self.stretches)

    @property
    def filled_at_once(self) -> Expr:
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
        keeps = all(
            vanishes(each.level.decay) and absent(each.segment.removes) for each in self.stretches
        )
        return self.Q if keeps and self._stocked[-1].segment.kind == "selling" else self.sold_at(1)

    @cached_property
    def sales_moment(self) -> Expr:
        return _sum(self.stretches, "sold", TIME)

    @cached_property
    def spoiled(self) -> Expr:
        amounts = []
        for each in self.stretches:
            level, rate = each.level, constant_of(each.level.decay)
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
        """The integral of weight(t) I(t): a holding cost that changes with time, for example."""
        return self._total("held", weight)

    def sold_at(self, weight: Any) -> Expr:
        """Each unit, weighted by when it is handed over. A delivery fills the backlog at time 0."""
        at_once = times(self.filled_at_once, as_curve(weight).between(()).at(0))
        return self._total("sold", weight) + at_once

    def waiting_at(self, weight: Any) -> Expr:
        """The integral of weight(t) times the backlog."""
        return self._total("waiting", weight)

    def lost_at(self, weight: Any) -> Expr:
        """Each lost sale, weighted by when it is lost."""
        return self._total("lost", weight)

    def level(self, time: Expr, on_order: bool = False) -> Expr:
        """Stock less backlog, for a report. `on_order` adds what is still to be produced."""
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
        return [Place(self, self._stocked, index) for index in range(len(self._stocked))]

    def _total(self, flow: Flow, weight: Any) -> Expr:
        curve = as_curve(weight)
        if not curve.kinks:
            self.weights.append(curve.between(()))
            return _sum(self.stretches, flow, curve.between(()))
        kinds = (
            ("short", "clearing")
            if flow in ("waiting", "lost")
            else ("clearing", "producing", "selling")
        )
        finer = stretches(
            self.m, [segment for segment in self.segments if segment.kind in kinds], curve.kinks
        )
        self.weights += [curve.between(each.passed) for each in finer]
        return sum(each.total(flow, curve.between(each.passed)) for each in finer)

    def _segments(self, phases: list[Phase]) -> list[Segment]:
        m, segments = self.m, []
        start = Date(0, "0")
        for phase, end in zip(phases, _ends(m, phases), strict=True):
            demand = as_curve(phase.demand)
            if isinstance(phase, Short):
                segments.append(
                    Segment("short", start, end, demand, waits=as_curve(phase.waits).before(m.T))
                )
            else:
                effect = 0 if absent(phase.stock_effect) else phase.stock_effect
                segment = Segment("selling", start, end, demand, as_curve(phase.decay), effect)
                if isinstance(phase, Producing):
                    segments.append(replace(segment, kind="producing", rate=phase.rate))
                else:
                    segments.append(replace(segment, removes=phase.removes))
            start = end
        segments = self._with_production(segments) if self._producing else segments
        for segment in segments:
            if not self._made_by_formula or segment.kind == "short":
                keep_in_order(m, segment.start, segment.end, by_supply=segment.start.name == _MADE)
        keep_in_order(m, segments[-1].end, Date(m.T, "T"))
        return segments

    def _with_production(self, segments: list[Segment]) -> list[Segment]:
        m, (making, *later) = self.m, segments
        rate, demand = making.rate, _steady(making.demand)
        backlog = _backlog(stretches(m, [segment for segment in later if segment.kind == "short"]))
        cleared = making.start
        if not absent(backlog):
            if demand is None:
                cause = "production must clear a backlog, and demand changes with time meanwhile"
                raise InputError(cause, "Give the Producing phase a demand that is steady")
            cleared = Date(backlog / (rate - demand), "the end of the backlog")
        self.made_until = making.end.at
        self._made_by_formula = making.end.at is None and _is_steady(making, later)
        if self._made_by_formula:
            # rate * the integral of e^(k t) over production = demand * that to the end.
            drain = _steady(making.decay) + making.stock_effect
            span_ = reached(m, later[0].end) - cleared.at
            plain = demand / rate * span_ * divided_exp([times(drain, span_)], (1, 1))
            self.made_until = cleared.at + (
                plain if absent(drain) else plain * log_moment(drain * plain, 0, 1)
            )
            keep_in_order(m, cleared, later[0].end, by_formula=True)
        elif making.end.at is None:
            self.made_until = decide(m, "production_time", "when production stops", p.TIME)
        made = Date(self.made_until, _MADE)
        clearing = (
            []
            if absent(backlog)
            else [Segment("clearing", making.start, cleared, making.demand, rate=rate)]
        )
        rest = [replace(later[0], start=made), *later[1:]] if later else []
        return [*clearing, replace(making, start=cleared, end=made), *rest]

    def _tie_production(self) -> None:
        made = [each for each in self.stretches if each.segment.kind == "producing"]
        if made and not self._made_by_formula and made[-1] is not self._stocked[-1]:
            attach(
                self.m,
                "stock_is_made",
                pyo.Constraint(expr=made[-1].level.closing == self._to_sell),
            )


_MADE = "the end of production"


@dataclass(frozen=True, eq=False)
class Place:
    """A cycle, as interest sees it when the payment falls in the stretch `index`."""

    cycle: Cycle
    stretches: Sequence[Stretch]
    index: int

    @property
    def filled_at_once(self) -> Expr:
        return self.cycle.filled_at_once

    def after(self, time: Expr) -> Any:
        _, late = self.stretches[self.index].cut(time)
        return SimpleNamespace(held=_sum([late, *self.stretches[self.index + 1 :]], "held"))

    def sales_until(self, time: Expr) -> tuple[Expr, Expr]:
        early = [*self.stretches[: self.index], self.stretches[self.index].cut(time)[0]]
        return self.filled_at_once + _sum(early, "sold"), _sum(early, "sold", TIME)


def _ends(m: BaseModel, phases: list[Phase]) -> list[Date]:
    """When each phase ends. The stock, or the cycle, may end before a date that parameters fix."""
    ends = []
    for number, phase in enumerate(phases, start=1):
        until = m.T if phase.until is None and phase is phases[-1] else phase.until
        ends.append(Date(until, name_of(until, f"the end of phase {number}")))
    of_cycle = ends[-1] if is_decided(ends[-1].at) else Date(m.T, "T")
    selling = [end for end, phase in zip(ends, phases, strict=True) if isinstance(phase, Selling)]
    of_stock = selling[-1] if selling and is_decided(selling[-1].at) else of_cycle
    for index, (end, phase) in enumerate(zip(ends, phases, strict=True)):
        # Production that stopped sooner would make another order, so its date stands.
        if not (isinstance(phase, Producing) or is_decided(end.at) or absent(end.at)):
            cut_off = of_stock if isinstance(phase, Selling) else of_cycle
            ends[index] = end._replace(cut_off=cut_off)
    return ends


def _sum(parts: Sequence[Stretch], flow: Flow, *weight: Rate) -> Expr:
    return sum(x for each in parts if not absent(x := each.total(flow, *weight)))


def _backlog(parts: Sequence[Stretch]) -> Expr:
    return parts[-1].level.closing if parts and parts[-1].segment.kind == "short" else 0


def _steady(curve: Any) -> Expr | None:
    return None if curve.kinks else constant_of(curve.between(()))


def _is_steady(making: Segment, later: list[Segment]) -> bool:
    """Whether one selling phase follows, with the same constant demand and decay."""
    selling = [segment for segment in later if segment.kind == "selling"]
    if len(selling) != 1 or not absent(selling[0].removes):
        return False
    one, other = (
        [_steady(segment.demand), _steady(segment.decay), segment.stock_effect]
        for segment in (making, *selling)
    )
    return all(
        a is not None and (a is b or str(a) == str(b)) for a, b in zip(one, other, strict=True)
    )


def _is_empty(m: BaseModel, phases: list[Phase], short: Short) -> bool:
    """Whether the phase before it already lasts until T."""
    return phases.index(short) > 0 and phases[phases.index(short) - 1].until is m.T


def _check(phases: list[Phase]) -> None:
    order = "".join(
        {Producing: "P", Selling: "S", Short: "W"}.get(type(each), "?") for each in phases
    )
    if not re.fullmatch("P|P?S+W*", order):
        raise InputError(
            f"a cycle cannot be {', '.join(type(each).__name__ for each in phases) or 'empty'}",
            "It is Producing if at all, then Selling once or more, then Short if at all",
        )
    for each in phases[:-1]:
        if each.until is None and not isinstance(each, Producing):
            raise InputError(
                f"a {type(each).__name__} phase that is not the last has no end", "Give until"
            )
