"""From phases to segments, whose ends are all known, and to stretches, on which curves are smooth."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, times
from pyomo_models.parts.base_model import BaseModel
from pyomo_models.parts.cases import in_order, name_of
from pyomo_models.parts.curves import Curve, as_curve
from pyomo_models.parts.rates import ONE, Exponential, Formula, Hyperbolic, Rate, constant_of
from pyomo_models.parts.stock_equation import Level, area

Kind = Literal["clearing", "producing", "selling", "short"]
Flow = Literal["held", "sold", "waiting", "lost"]


class Date(NamedTuple):
    at: Expr
    name: str
    cut_off: Date | None = None
    """For a date that parameters fix: the end of the stock or the cycle, which may come first."""


def reached(m: BaseModel, date: Date) -> Expr:
    """The date, or its cut-off if that is earlier."""
    if date.cut_off is None:
        return date.at
    return in_order(m, date.at, date.cut_off.at, date.cut_off.name, date.name)[0]


def name_as_reached(date: Date) -> str:
    return f"min({date.name}, {date.cut_off.name})" if date.cut_off else date.name


@dataclass(frozen=True, eq=False)
class Segment:
    kind: Kind
    start: Date
    end: Date
    demand: Curve
    decay: Curve = field(default_factory=lambda: as_curve(0))
    stock_effect: Expr = 0
    rate: Expr = 0
    waits: Curve = field(default_factory=lambda: as_curve(1))
    """By the time, and not by the wait."""
    removes: Expr = 0


@dataclass(frozen=True, eq=False)
class Stretch:
    """`level` is the stock, or the backlog while `short` or `clearing`.

    It begins at the latest of `after`, and ends at the earliest of `before`, which is `end`.
    """

    segment: Segment
    level: Level
    demand: Rate
    waits: Rate
    passed: frozenset[int]
    after: tuple[Date, ...]
    before: tuple[Date, ...]
    end: Expr

    @property
    def has_stock(self) -> bool:
        return self.segment.kind in ("producing", "selling")

    def total(self, flow: Flow, weight: Rate = ONE) -> Expr:
        level, kind = self.level, self.segment.kind

        def over(rate: Rate) -> Expr:
            return area(level.m, rate * weight, level.start, level.length)

        if flow in ("held", "waiting"):
            return level.integral(weight) if self.has_stock == (flow == "held") else 0
        if flow == "lost":
            return self._lost(weight) if kind == "short" else 0
        if not self.has_stock:
            return over(Exponential(self.segment.rate))
        drawn = (
            0
            if absent(self.segment.stock_effect)
            else self.segment.stock_effect * level.integral(weight)
        )
        return over(self.demand) + drawn

    def _lost(self, weight: Rate) -> Expr:
        level, waits = self.level, self.waits
        if isinstance(constant_of(waits), int | float) and waits.at(0) == 1:
            return 0
        if isinstance(waits, Hyperbolic) and waits.top is ONE:
            # 1 - waits is impatience times the wait times waits, and nothing cancels in that.
            leaves = waits * Exponential(waits.impatience * waits.end, -waits.impatience)
            return area(level.m, leaves * (self.demand * weight), level.start, level.length)
        asked, stayed = (
            area(level.m, s * weight, level.start, level.length) for s in (self.demand, level.flow)
        )
        return asked - stayed

    def cut(self, time: Expr) -> tuple[Stretch, Stretch]:
        early, late = self.level.cut(time, self.end)
        return replace(self, level=early), replace(self, level=late)


def stretches(
    m: BaseModel, segments: Sequence[Segment], kinks: Sequence[Expr] = ()
) -> list[Stretch]:
    """Cut each segment at its curves' kinks and at `kinks`, and join the levels up."""
    found = [each for segment in segments for each in _cut(m, segment, kinks)]
    carried: Expr = 0
    for index, each in reversed(list(enumerate(found))):
        if not each.level.rising:
            following = found[index + 1].segment if index + 1 < len(found) else None
            same_level = following is not None and following.kind == each.segment.kind
            known = (carried if same_level else 0) + (
                0 if following is each.segment else each.segment.removes
            )
            found[index] = replace(each, level=replace(each.level, known=known))
            carried = (
                found[index].level.other_end
                if index and found[index - 1].segment.kind == each.segment.kind
                else None
            )
    for index, each in enumerate(found):
        if each.level.rising and index and found[index - 1].segment.kind == each.segment.kind:
            found[index] = replace(
                each, level=replace(each.level, known=found[index - 1].level.closing)
            )
    return found


def _cut(m: BaseModel, segment: Segment, more: Sequence[Expr]) -> Iterator[Stretch]:
    every = {
        id(k): k for k in (*segment.demand.kinks, *segment.decay.kinks, *segment.waits.kinks, *more)
    }
    kinks = _sorted(m, list(every.values()))
    start, end = segment.start, segment.end
    at_start, at_end = (
        [in_order(m, kink, date.at, date.name) for kink in kinks] for date in (start, end)
    )
    starts, ends = (
        [_reached_by(m, earlier, date) for earlier in (*(pair[0] for pair in pairs), date.at)]
        for pairs, date in ((at_start, start), (at_end, end))
    )
    # How much of the segment lies before each kink. In a case where a stretch is empty, this cancels.
    passed = [0, *(b - a for a, b in zip(starts, ends, strict=True))]
    dates = [Date(kink, name_of(kink, "a change in a curve")) for kink in kinks]
    for index, (earlier, later) in enumerate(itertools.pairwise(passed)):
        if (index and at_end[index - 1][0] is end.at) or (
            index < len(kinks) and at_start[index][1] is start.at
        ):
            continue  # the parameters leave it empty
        state = frozenset(map(id, kinks[:index]))
        demand, waits = segment.demand.between(state), segment.waits.between(state)
        level = Level(
            m,
            at_start[index - 1][1] if index else start.at,
            later - earlier,
            _flow(segment, demand, waits),
            segment.decay.between(state),
            segment.stock_effect,
            rising=segment.kind in ("producing", "short"),
        )
        after, before = (start, *dates[:index][-1:]), (end, *dates[index:][:1])
        if end.cut_off:
            before = (end.cut_off, *before)
        yield Stretch(
            segment,
            level,
            demand,
            waits,
            state,
            after,
            before,
            ends[index],
        )


def _reached_by(m: BaseModel, time: Expr, date: Date) -> Expr:
    """A `time` that is not after `date`, cut off as that is."""
    name = date.name if time is date.at else "a change in a curve"
    return reached(m, Date(time, name, date.cut_off))


def _flow(segment: Segment, demand: Rate, waits: Rate) -> Rate:
    if segment.kind in ("selling", "short"):
        return demand * waits if segment.kind == "short" else demand
    if isinstance(demand, Exponential) and absent(demand.growth):
        return Exponential(segment.rate - demand.level, times(-1, demand.slope))
    return Formula(lambda t: segment.rate - demand.at(t), demand.crowding)


def _sorted(m: BaseModel, kinks: list[Expr]) -> list[Expr]:
    if len(kinks) > 1 and any(map(is_decided, kinks)):
        names = ", ".join(name_of(kink, str(kink)) for kink in kinks)
        raise InputError(
            f"curves change at {names} within one phase, in an order that depends on a decision",
            "End a phase at that decision, so that each phase has fixed dates or that one alone",
        )

    def order(a: Expr, b: Expr) -> int:
        return -1 if m.holds(a <= b) else 1

    return sorted(kinks, key=functools.cmp_to_key(order))
