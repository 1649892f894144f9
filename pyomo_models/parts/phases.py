"""The phases of a cycle, and how they are laid out in time as segments whose ends are all known.

Each phase lasts `until` a date; the last one, until `T` by default. A `Selling` or `Short` phase
whose date is fixed by parameters ends sooner if the cycle does.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, divided_exp, is_decided, times
from pyomo_models.parts.base_model import BaseModel, is_on
from pyomo_models.parts.cases import name_of
from pyomo_models.parts.curves import as_curve
from pyomo_models.parts.cycle_limits import keep_in_order
from pyomo_models.parts.segments import Date, Segment, Stretch, reached, stretches
from solvers.bridge.functions import log_moment

_MADE = "the end of production"


@dataclass(frozen=True, eq=False, kw_only=True)
class Selling:
    """A phase in which stock falls by sales and decay.

    Attributes:
        demand: A curve, in units a year.
        until: When it ends, in years; by default, at `T`.
        decay: A curve: the share of the stock that spoils, a year.
        stock_effect: Further sales a year for each unit on show.
        removes: Units that are taken out at its end, even if it is cut short.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=100, decay=0.2))
        >>> m.T.value = 0.5
        >>> round(value(cycle.spoiled), 4)
        2.5855
    """

    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0
    removes: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Producing:
    """A phase in which the order arrives, from time 0. It clears any backlog, then builds stock.

    Attributes:
        rate: In units a year. A plain 0 is a delivery at once.
        demand: A curve, in units a year.
        until: When it ends, in years; by default, once it has made what the later phases need.
        decay: A curve: the share of the stock that spoils, a year.
        stock_effect: Further sales a year for each unit on show.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Producing, Selling
        >>> m = LotModel()
        >>> cycle = m.cycle(Producing(rate=400, demand=100), Selling(demand=100))
        >>> m.T.value = 0.5
        >>> value(cycle.made_until), value(cycle.peak)
        (0.125, 37.5)
    """

    rate: Expr
    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Short:
    """A phase with no stock.

    Attributes:
        demand: A curve, in units a year.
        until: When it ends, in years; by default, at `T`.
        waits: The share of demand that waits for the next order, as a curve of the wait in years.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling, Short
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
        >>> m.T.value = 0.5
        >>> value(cycle.backlog)
        150.0
    """

    demand: Any
    until: Expr = None
    waits: Any = 1


Phase = Selling | Producing | Short


class Timeline(NamedTuple):
    """`made_until` is when production stops, if there is any. A formula may give that date."""

    segments: list[Segment]
    made_until: Expr = None
    by_formula: bool = False


def lay_out(m: BaseModel, phases: Sequence[Phase]) -> Timeline:
    """The segments of the phases that are switched on, with constraints that keep their order."""
    used = [each for each in phases if not isinstance(each, Producing) or is_on(m, each.rate)]
    used = [each for each in used if not (isinstance(each, Short) and _is_empty(m, used, each))]
    _check(used)
    ends = _ends(m, used)
    segments = [_segment(m, *each) for each in zip(used, [Date(0, "0"), *ends], ends, strict=False)]
    is_made = isinstance(used[0], Producing)
    timeline = _with_production(m, *segments) if is_made else Timeline(segments)
    for each in timeline.segments:
        if not timeline.by_formula or each.kind == "short":
            keep_in_order(m, each.start, each.end, by_supply=each.start.name == _MADE)
    keep_in_order(m, timeline.segments[-1].end, Date(m.T, "T"))
    return timeline


def _segment(m: BaseModel, phase: Phase, start: Date, end: Date) -> Segment:
    demand = as_curve(phase.demand)
    if isinstance(phase, Short):
        return Segment("short", start, end, demand, waits=as_curve(phase.waits).before(m.T))
    decay, effect = as_curve(phase.decay), 0 if absent(phase.stock_effect) else phase.stock_effect
    if isinstance(phase, Producing):
        return Segment("producing", start, end, demand, decay, effect, rate=phase.rate)
    return Segment("selling", start, end, demand, decay, effect, removes=phase.removes)


def _with_production(m: BaseModel, making: Segment, *later: Segment) -> Timeline:
    """Production first clears the backlog, and lasts as long as the later segments need."""
    rate, demand = making.rate, making.demand.steady
    backlog = backlog_of(stretches(m, [each for each in later if each.kind == "short"]))
    cleared, clearing = making.start, []
    if not absent(backlog):
        if demand is None:
            cause = "production must clear a backlog, and demand changes with time meanwhile"
            raise InputError(cause, "Give the Producing phase a demand that is steady")
        cleared = Date(backlog / (rate - demand), "the end of the backlog")
        clearing = [Segment("clearing", making.start, cleared, making.demand, rate=rate)]
    until = making.end.at
    if by_formula := until is None and _is_steady(making, later):
        # rate * the integral of e^(k t) over production = demand * that to the end.
        drain = making.decay.steady + making.stock_effect
        length = reached(m, later[0].end) - cleared.at
        plain = demand / rate * length * divided_exp([times(drain, length)], (1, 1))
        until = cleared.at + (plain if absent(drain) else plain * log_moment(drain * plain, 0, 1))
        keep_in_order(m, cleared, later[0].end, by_formula=True)
    elif until is None:
        until = m.decide("production_time", "when production stops", p.TIME)
    made = Date(until, _MADE)
    rest = [replace(later[0], start=made), *later[1:]] if later else []
    return Timeline([*clearing, replace(making, start=cleared, end=made), *rest], until, by_formula)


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


def backlog_of(parts: Sequence[Stretch]) -> Expr:
    """The units that wait at the end of the last stretch."""
    return parts[-1].level.closing if parts and parts[-1].kind == "short" else 0


def _is_steady(making: Segment, later: Sequence[Segment]) -> bool:
    """Whether one selling phase follows, with the same constant demand and decay."""
    selling = [each for each in later if each.kind == "selling"]
    if len(selling) != 1 or not absent(selling[0].removes):
        return False
    one, other = ([x.demand.steady, x.decay.steady, x.stock_effect] for x in (making, *selling))
    pairs = zip(one, other, strict=True)
    return all(a is not None and (a is b or str(a) == str(b)) for a, b in pairs)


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
