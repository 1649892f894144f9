"""The inequalities that a cycle adds to its model, and the words that report them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, largest
from pyomo_models.parts.base_model import BaseModel, attach, span
from pyomo_models.parts.facts import Limit
from pyomo_models.parts.rates import Exponential, Formula
from pyomo_models.parts.segments import Date, Segment, Stretch, reached

_JUST_AFTER_ZERO = 1e-12  # a modeller's curve need not be defined at 0 itself


@dataclass(frozen=True)
class Law(Limit):
    """A limit that nobody can relax, so it has no worth.

    One that `orders_decisions` only says what they mean, as that stock runs out within the cycle.
    """

    orders_decisions: bool = False


DEMAND = Law("demand stays at 0 or more")
OUTPACES_DEMAND = Law("production keeps up with demand")
STOCK = Law("stock stays at 0 or more")
DECAY = Law("decay stays at 0 or more")
SOME_WAIT = Law("the share that waits stays at 0 or more")
AT_MOST_ALL_WAIT = Law("the share that waits stays at 1 or less")
REMOVALS = Law("the units removed stay at 0 or more")
STORAGE = Law("storage_cap while production runs")
NO_SHORTAGE = Law("no shortage is planned beside safety stock")
LAWS = {
    law.label: law for law in (DEMAND, STOCK, STORAGE, DECAY, SOME_WAIT, AT_MOST_ALL_WAIT, REMOVALS)
}
"""Those that a solve may add rows for. Such a row has the law's label as its name."""
IN_WORDS = dict.fromkeys(("demand_positive", "demand_trend"), DEMAND.label)
"""For the labels that are components' names, which programs may look for."""
EXPIRY = Limit("expiry")


def keep_in_order(
    m: BaseModel, early: Date, late: Date, *, by_formula: bool = False, by_supply: bool = False
) -> None:
    """`early` is not after `late`, unless the cycle ends before either.

    `by_supply` if `early` is when production has made enough, so the order limits what can be made.
    """
    cause = f"{early.name} is after {late.name}"
    if not is_decided(early.at) and not is_decided(late.at):
        _require(m, "in_order", None, early.at, late.at, cause)
    if early.cut_off and (late.cut_off or late.at is early.cut_off.at):
        return
    first, last = reached(m, early), reached(m, late)
    if late.cut_off and not is_decided(early.at):
        late = late.cut_off
        last = late.at
    plain = all(getattr(date.at, "is_variable_type", bool)() for date in (early, late))
    words = f"order of phases ({early.name_as_reached} <= {late.name_as_reached})"
    law = Law(words, orders_decisions=by_formula or (plain and not by_supply))
    _require(m, "in_order", law, first, last, cause)


def outpace_demand(m: BaseModel, rate: Expr, first: Stretch) -> None:
    """There is no stock when production starts, so it must meet the demand then."""
    demand = first.demand.at(0 if isinstance(first.demand, Exponential) else _JUST_AFTER_ZERO)
    cause = "demand is above the production rate when production starts, so stock would be negative"
    fix = "Raise the rate of the Producing phase, or lower its demand"
    _require(m, "outpaces_demand", OUTPACES_DEMAND, demand, rate, cause, fix)


def sell_before_expiry(m: BaseModel, segment: Segment) -> None:
    if (life := segment.decay.ends_by) is not None:
        # A phase that the cycle never reaches sets no limit.
        latest = largest(life, segment.start.at) if segment.start.cut_off else life
        end, cause = reached(m, segment.end), f"the goods expire before {segment.end.name}"
        name = _require(m, "expiry", EXPIRY, end, latest, cause, block=m.limits)
        if name and segment.start.cut_off:
            m.expiry_dates[name] = life, segment.start.at


def limit_demand(m: BaseModel, stretches: Sequence[Stretch]) -> list[Stretch]:
    """Keep demand at 0 or more at the ends of phases. Returns the stretches which that settles.

    Only smooth constraints that hold in every case are stated here. The rest is left to a solve.
    """
    settled = []
    for each in stretches:
        segment, demand = each.segment, each.demand
        is_first = absent(each.level.start)
        if isinstance(demand, Exponential):
            if segment.demand.kinks or segment.start.cut_off:
                if is_first:
                    _keep_demand_positive(m, demand.level, 0, 0)
            elif is_first or demand.steady is not None or demand is stretches[0].demand:
                _keep_demand_positive(m, demand.level, demand.slope, reached(m, segment.end))
                if is_decided(demand.level) or span(m, demand.level)[0] >= 0:
                    settled.append(each)
        elif isinstance(demand, Formula) and demand.is_polynomial and is_first:
            last = demand.at(each.end)
            if is_decided(last) and span(m, last)[0] < 0:
                _add_once(m, "demand_at_end", DEMAND, last >= 0)
    return settled


def _keep_demand_positive(m: BaseModel, level: Expr, trend: Expr, until: Expr) -> None:
    """Add the limits that keep level + trend t at 0 or more, where it could be less."""
    if is_decided(level) and span(m, level)[0] < 0:
        _add_once(m, "demand_positive", Law("demand_positive"), level >= 0)
    if not absent(trend) and span(m, trend)[0] < 0 and (is_decided(trend) or m.holds(trend < 0)):
        _add_once(m, "demand_trend", Law("demand_trend"), trend * until >= -level)


def _add_once(m: BaseModel, name: str, law: Law, rule: Expr) -> None:
    if rule is False:
        cause = "in the cycle, demand falls below 0 before its phase ends"
        raise InputError(cause, "End the phase sooner, or correct the demand")
    stated = (str(each.expr) for each in m.limits.component_data_objects(pyo.Constraint))
    if rule is not True and str(rule) not in stated:
        add_rule(m, m.limits, name, law, rule)


def _require(
    m: BaseModel,
    name: str,
    limit: Limit | None,
    low: Expr,
    high: Expr,
    otherwise: str,
    fix: str = "Correct the parameters",
    block: Any = None,
) -> str | None:
    """A constraint, and its name, if a decision can meet it; else a check on the parameters."""
    if low is high or span(m, high - low)[0] >= 0:
        return None
    if limit and is_decided(high - low):
        return add_rule(m, m if block is None else block, name, limit, low <= high)
    if not m.holds(low <= high):
        raise InputError(f"in the cycle, {otherwise}", fix)
    return None


def add_rule(m: BaseModel, block: Any, name: str, limit: Limit, rule: Expr) -> str:
    """Add a constraint that a result shows as `limit`. Returns its full name."""
    name = attach(block, name, pyo.Constraint(expr=rule)).name
    m.facts.limits[name] = limit
    return str(name)
