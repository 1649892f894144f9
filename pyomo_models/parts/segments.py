"""Segments of a cycle, whose ends are all known, and stretches, on which curves are smooth."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, distinct, is_decided, times
from pyomo_models.parts.base_model import BaseModel
from pyomo_models.parts.cases import in_order, name_of
from pyomo_models.parts.curves import Curve, as_curve
from pyomo_models.parts.rates import ONE, Exponential, Formula, Hyperbolic, Rate
from pyomo_models.parts.stock_equation import Level, area

Kind = Literal["clearing", "producing", "selling", "short"]
Flow = Literal["held", "sold", "waiting", "lost"]


class Date(NamedTuple):
    at: Expr
    name: str
    cut_off: Date | None = None
    """For a date that parameters fix: the end of the stock or the cycle, which may come first."""

    @property
    def name_as_reached(self) -> str:
        return f"min({self.name}, {self.cut_off.name})" if self.cut_off else self.name


def reached(m: BaseModel, date: Date) -> Expr:
    """The date, or its cut-off if that is earlier."""
    if date.cut_off is None:
        return date.at
    return in_order(m, date.at, date.cut_off.at, date.cut_off.name, date.name)[0]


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
    def kind(self) -> Kind:
        return self.segment.kind

    @property
    def has_stock(self) -> bool:
        return self.kind in ("producing", "selling")

    def total(self, flow: Flow, weight: Rate = ONE) -> Expr:
        level, effect = self.level, self.segment.stock_effect

        def over(rate: Rate) -> Expr:
            return area(level.m, rate * weight, level.start, level.length)

        if flow in ("held", "waiting"):
            return level.integral(weight) if self.has_stock == (flow == "held") else 0
        if flow == "lost":
            return self._lost(weight) if self.kind == "short" else 0
        if not self.has_stock:
            return over(Exponential(self.segment.rate))
        return over(self.demand) + (0 if absent(effect) else effect * level.integral(weight))

    def _lost(self, weight: Rate) -> Expr:
        level, waits = self.level, self.waits
        if isinstance(waits.steady, int | float) and waits.at(0) == 1:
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

    def join(index: int, known: Expr) -> None:
        found[index] = replace(found[index], level=replace(found[index].level, known=known))

    # A falling level is known at its end, and a rising one at its start.
    for index, each in reversed(list(enumerate(found))):
        if not each.level.rising:
            later = found[index + 1] if index + 1 < len(found) else None
            carried = later.level.opening if later and later.kind == each.kind else 0
            goes_on = later and later.segment is each.segment
            join(index, carried + (0 if goes_on else each.segment.removes))
    for index, each in enumerate(found):
        if each.level.rising and index and found[index - 1].kind == each.kind:
            join(index, found[index - 1].level.closing)
    return found


def _cut(m: BaseModel, segment: Segment, more: Sequence[Expr]) -> Iterator[Stretch]:
    curves = segment.demand, segment.decay, segment.waits
    kinks = _sorted(m, distinct(*(kink for curve in curves for kink in curve.kinks), *more))
    start, end = segment.start, segment.end
    at_start, at_end = (
        [in_order(m, kink, date.at, date.name) for kink in kinks] for date in (start, end)
    )
    starts, ends = (
        [_reached_by(m, earlier, date) for earlier in (*(pair[0] for pair in pairs), date.at)]
        for pairs, date in ((at_start, start), (at_end, end))
    )
    # How much of the segment lies before each kink. Where a stretch is empty, this cancels.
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
        yield Stretch(segment, level, demand, waits, state, after, before, ends[index])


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


def _sorted(m: BaseModel, kinks: Sequence[Expr]) -> list[Expr]:
    if len(kinks) > 1 and any(map(is_decided, kinks)):
        names = ", ".join(name_of(kink, str(kink)) for kink in kinks)
        raise InputError(
            f"curves change at {names} within one phase, in an order that depends on a decision",
            "End a phase at that decision, so that each phase has fixed dates or that one alone",
        )

    def order(a: Expr, b: Expr) -> int:
        return -1 if m.holds(a <= b) else 1

    return sorted(kinks, key=functools.cmp_to_key(order))
