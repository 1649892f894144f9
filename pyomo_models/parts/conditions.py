"""What must not be negative at any time in a cycle, for the cycle to be physical."""

from collections.abc import Iterator
from dataclasses import dataclass

from pyomo_models.parts import cycle_limits as laws
from pyomo_models.parts import rates
from pyomo_models.parts.algebra import Expr, absent, is_decided, smallest, times
from pyomo_models.parts.base_model import BaseModel, span
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.segments import Stretch
from solvers.problem.statement import HUGE


@dataclass(frozen=True, eq=False)
class Condition:
    """`amount` is at least 0 from `start` to `end`, if `end` is the later.

    `latest` is a date that parameters fix, and that `end` cannot pass.
    """

    law: laws.Law
    amount: Expr
    start: Expr
    end: Expr
    latest: Expr = HUGE
    of_the_level: bool = False
    """Whether the amount follows from the stock equation, and is not a curve that was given."""


def open_conditions(m: BaseModel, time: Expr) -> list[Condition]:
    """Those that neither the ranges of the parameters nor the model's constraints settle."""
    found = [each for cycle in m.all_cycles for each in _of_cycle(cycle, time)]
    if "limits.storage_cap" in m.facts.limits and peaks_anywhere(m):
        spare = _spare_room(m, total_stock(m, time))
        found.append(Condition(laws.STORAGE, spare, 0, m.T, of_the_level=True))
    return [each for each in found if not absent(each.amount) and not span(m, each.amount)[0] >= 0]


def peaks_anywhere(m: BaseModel) -> bool:
    """Whether the total stock may be greatest between the dates that `m.stock.peak` compares."""
    cycles = m.facts.stocks
    if m.stocks_peak_apart:
        return not all(_is_straight(x) for cycle in cycles for x in cycle.stretches if x.has_stock)
    return any(
        each.level.decay.steady is None
        for cycle in cycles
        if cycle.has_second_run
        for each in cycle.net_inflows
    )


def total_stock(m: BaseModel, time: Expr) -> Expr:
    return sum(stock.on_hand(time, sampled=True) for stock in m.facts.stocks)


def _is_straight(stretch: Stretch) -> bool:
    drains = not stretch.level.decay.vanishes or not absent(stretch.segment.stock_effect)
    return not drains and stretch.demand.steady is not None


def _spare_room(m: BaseModel, stock: Expr) -> Expr:
    beside = m.facts.figures["room"] - m.stock.peak.expr
    return m.storage_cap - beside - stock


def may_turn(stretch: Stretch) -> bool:
    """Whether stock can both rise and fall, as demand or decay catches up with production."""
    segment = stretch.segment
    is_steady = segment.demand.steady is not None and segment.decay.steady is not None
    return segment.kind == "producing" and not is_steady


def latest_end(stretch: Stretch) -> Expr:
    return smallest(*(date.at for date in stretch.before if not is_decided(date.at)), HUGE)


def _of_cycle(cycle: Cycle, time: Expr) -> Iterator[Condition]:
    settled = [*cycle.demand_is_limited, *cycle.net_inflows]
    for each in cycle.stretches:
        segment, during = each.segment, (each.level.start, each.end, latest_end(each))
        if each not in settled:
            yield Condition(laws.DEMAND, _signed_like(each.demand, time), *during)
        yield Condition(laws.DECAY, _signed_like(each.level.decay, time), *during)
        if isinstance(each.waits, rates.Hyperbolic) and each.waits.top is rates.ONE:
            yield Condition(laws.AT_MOST_ALL_WAIT, each.waits.impatience, *during)
        elif segment.kind == "short":
            yield Condition(laws.SOME_WAIT, _signed_like(each.waits, time), *during)
            yield Condition(laws.AT_MOST_ALL_WAIT, 1 - each.waits.at(time), *during)
        if may_turn(each):
            level = each.level.at(time)
            yield Condition(laws.STOCK, level, *during, of_the_level=True)
            if cycle.m.facts.stocks == [cycle] and cycle.m.component("storage_cap") is not None:
                spare = _spare_room(cycle.m, level)
                yield Condition(laws.STORAGE, spare, *during, of_the_level=True)
        if not absent(segment.stock_effect) and span(cycle.m, segment.stock_effect)[0] < 0:
            sales = each.demand.at(time) + segment.stock_effect * each.level.at(time)
            yield Condition(laws.DEMAND, sales, *during, of_the_level=True)
    for law, amount in cycle.never_negative:
        yield Condition(law, amount, 0, cycle.m.T)


def _signed_like(rate: rates.Rate, time: Expr) -> Expr:
    """The rate, less the factors that are known to be positive."""
    if isinstance(rate, rates.Exponential):
        return rate.level + times(rate.slope, time)
    if isinstance(rate, rates.Weibull):
        return rate.scale * rate.shape
    return 1 if isinstance(rate, rates.Expiring) else rate.at(time)
