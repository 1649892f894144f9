"""Stock beyond what a cycle needs, such as safety stock: its size, its age, and when to order."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, largest, smallest, times
from pyomo_models.parts.base_model import attach, is_on, refuse_if_built
from pyomo_models.parts.curves import as_curve
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.cycle_limits import NO_SHORTAGE, add_rule
from pyomo_models.parts.fill_rate import Exposure, Spread, check_fill_rate
from pyomo_models.parts.model import LotModel

FILL_RATE_REACHED = "fill_rate_reached"
_SLOWEST = 1e-6  # units a year


class _Service(NamedTuple):
    """What the fill rate of a safety stock follows from."""

    spread: Spread
    demand: Expr
    """Units a year, if the caller gave them; else None."""
    exposure: Exposure | None = None
    """If there is a fill rate to reach. Its named expressions wait for the cycles and calendar."""


class _SafetyStock(NamedTuple):
    units: Expr
    lead_time: Expr
    spread: Expr
    """Above 0 if there is safety stock against the doubt about the demand."""
    other_doubt: Expr
    """Above 0 if there is safety stock even with no time to cover."""
    cover: Any
    """The time that it covers, as a named expression."""
    demand: Any
    """A named expression that waits for the cycles' rate of demand, or None."""
    decay: Any
    service: _Service | None


class Reserve(NamedTuple):
    """The `mean_age` of a reserve in years, and the units `spoiled` in a cycle."""

    mean_age: Expr = 0
    spoiled: Expr = 0


def safety_stock(
    m: LotModel,
    *,
    lead_time: Expr = 0,
    demand_sd: Expr = 0,
    factor: Expr = 0,
    decay: Any = 0,
    lead_time_sd: Expr = 0,
    demand: Expr = None,
    units: Expr = 0,
    fill_rate: Expr = 0,
) -> Expr:
    """factor sqrt(demand_sd^2 lead_time + (demand lead_time_sd)^2), or else your own `units`.

    The result then gives it, and the reorder point. That is the stock on hand and on order, less
    the backlog, one lead time before a delivery, plus the safety stock. For orders by the calendar
    (periodic review), the cycle is added to the lead time, and the result gives a level to order
    up to. No shortage is planned beside safety stock.

    Args:
        m: The model.
        lead_time: From order to delivery, in years.
        demand_sd: The standard deviation of a year's demand, in units.
        factor: The standard deviations to cover.
        decay: As for `reserve`. An order by the calendar also replaces what has spoiled.
        lead_time_sd: The standard deviation of the lead time, in years.
        demand: Units a year, for a late delivery and for a fill rate. By default, the mean rate
            at which the model's cycles sell.
        units: A safety stock of your own. Where it is on, it takes the place of the formula, and
            does not grow with a calendar's cycle.
        fill_rate: The share of demand to meet from stock, from 0.5 to below 1. The factor is then
            the least that reaches it with the cycle's demand, or `factor` if that is larger.

    Returns:
        The safety stock, in units, for you to charge.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, safety_stock
        >>> value(safety_stock(LotModel(), lead_time=0.25, demand_sd=120, factor=2))
        120.0
        >>> value(safety_stock(LotModel(), lead_time_sd=0.25, demand=100, factor=2))
        50.0
    """
    check_fill_rate(fill_rate)
    if is_on(m, units):
        factor = fill_rate = 0
    else:
        units = 0
    if not is_on(m, fill_rate):
        fill_rate = 0
    aim = factor if absent(fill_rate) else factor + fill_rate
    spread = times(aim, demand_sd)
    delay = times(aim, lead_time_sd) if not absent(aim) and is_on(m, lead_time_sd) else 0
    other_doubt = units if absent(delay) else delay
    if absent(lead_time) and absent(spread) and absent(other_doubt):
        return 0
    is_limited = any(True for _ in m.limits.component_data_objects(pyo.Constraint))
    if is_limited or m.facts.calendar.applies or any(not absent(x.backlog) for x in m.facts.stocks):
        refuse_if_built(m, "with limits, a calendar or a shortage, safety_stock")
    cover = attach(m, "cover", pyo.Expression(expr=lead_time, doc="years of doubt"))
    awaited, rate = None, demand
    if not absent(delay) and demand is None:
        rate = awaited = attach(m, "demand_to_cover", pyo.Expression(expr=0))
    sd = Spread(demand_sd, 0 if absent(delay) else rate * lead_time_sd)
    service = None if absent(spread) and absent(delay) else _Service(sd, demand)
    if service and not absent(fill_rate):
        names = "opening_share", "demand_of_a_cycle"
        exposure = Exposure(sd.over(cover), *(attach(m, x, pyo.Expression(expr=1)) for x in names))
        service = service._replace(exposure=exposure)
        units = exposure.sd * largest(exposure.factor_for(fill_rate), factor)
    elif service and absent(delay):
        units = spread * pyo.sqrt(cover)
    elif service:
        units = delay * rate if absent(spread) else factor * sd.over(cover)
    declared = _SafetyStock(units, lead_time, spread, other_doubt, cover, awaited, decay, service)
    m.facts.safety_stocks.append(declared)
    if m.facts.built_in:
        m.facts.figures["room"] += units
        fit_safety_stock(m)
    return units


def fit_safety_stock(m: LotModel) -> None:
    """Tie safety stock to the cycles, to the calendar and to the shortages."""
    facts, by_calendar = m.facts, m.facts.calendar.applies
    if not (declared := facts.safety_stocks):
        return
    for each in declared:
        if each.demand is not None:
            each.demand.expr = _mean_demand(m)
    lead_time = largest(*(each.lead_time for each in declared))
    under_way = pyo.floor(lead_time / m.T)
    time = m.T - (lead_time - under_way * m.T)
    position = sum(stock.level(time, on_order=True) for stock in facts.stocks)
    facts.figures["safety_stock"] = safety = sum(each.units for each in declared)
    facts.figures["reorder_point"] = position + under_way * m.Q + safety
    if by_calendar:
        _review_periodically(m)
    short = [stock for stock in facts.stocks if not absent(stock.backlog)]
    doubt = sum(times(each.spread, 1 if by_calendar else each.lead_time) for each in declared)
    doubt += sum(each.other_doubt for each in declared)
    # A doubt that depends on a decision, such as a lead time that can be shortened, counts.
    if (by_calendar or short) and not absent(doubt) and (is_decided(doubt) or m.holds(doubt > 0)):
        if by_calendar:
            del facts.figures["reorder_point"]
        for stock in short:
            add_rule(m, m, "no_planned_shortage", NO_SHORTAGE, stock.T == m.T)
        short = []
    _fit_fill_rate(m, plans_shortage=bool(short))


def _fit_fill_rate(m: LotModel, plans_shortage: bool) -> None:
    """Give each target its cycle, and state the fill rate that is reached where that is known."""
    facts, exposures = m.facts, []
    for each in facts.safety_stocks:
        if not (service := each.service) or not (facts.stocks or service.exposure):
            continue
        demand, share = _demand_of_a_cycle(m, service.demand), 1
        if facts.calendar.applies:
            share = service.spread.by_the_calendar(each.lead_time, each.cover)
        if awaiting := service.exposure:
            awaiting.opening_share.expr, awaiting.demand.expr = share, demand
        exposures.append(Exposure(service.spread.over(each.cover), share, demand))
    facts.figures.pop(FILL_RATE_REACHED, None)
    is_wanted = aims_at_a_fill_rate(m) or not m._generic  # a table has it only for a target
    if len(exposures) == 1 and is_wanted and not plans_shortage:
        facts.figures[FILL_RATE_REACHED] = exposures[0].fill_rate_with(
            facts.figures["safety_stock"]
        )


def aims_at_a_fill_rate(m: LotModel) -> bool:
    return any(each.service and each.service.exposure for each in m.facts.safety_stocks)


def _demand_of_a_cycle(m: LotModel, rate: Expr) -> Expr:
    if rate is not None:
        return rate * m.T
    if not m.facts.stocks:
        cause = "safety_stock has a fill_rate, but the model has no cycle to take a demand from"
        raise InputError(cause, "Add a cycle, or give safety_stock a demand")
    return _mean_demand(m) * m.T


def _mean_demand(m: LotModel) -> Expr:
    """Units a year. A steady rate is stated as it is, which keeps the cycle out of it."""
    if not m.facts.stocks:
        cause = "safety_stock has a lead_time_sd, but the model has no cycle to take a demand from"
        raise InputError(cause, "Add a cycle, or give safety_stock a demand")
    rate: Expr = 0
    for cycle in m.facts.stocks:
        stocked = [each for each in cycle.stretches if each.has_stock]
        steady = _steady_demand(cycle)
        is_plain = steady is not None and all(absent(x.segment.stock_effect) for x in stocked)
        rate = rate + (steady if is_plain else cycle.sold / m.T)
    return _above_zero(rate)


def _steady_demand(cycle: Cycle) -> Expr:
    """The one rate of demand while there is stock; None if it changes with time."""
    rates = [each.demand.steady for each in cycle.stretches if each.has_stock]
    return rates[0] if len(set(map(str, rates))) == 1 else None


def _review_periodically(m: LotModel) -> None:
    """A shortfall is seen at the next order, and made good a lead time later. So is spoilage.

    With a reorder point, spoilage leaves the order as it is, and brings it a little sooner.
    """
    facts = m.facts
    facts.figures["order_up_to"] = facts.figures["reorder_point"] + m.Q
    for each in facts.safety_stocks:
        each.cover.expr = each.lead_time + m.T
    spoiled = sum(reserve(m, facts.stocks, x.units, x.decay).spoiled for x in facts.safety_stocks)
    if not absent(spoiled):
        m._order.made_good.expr = spoiled
        m.stock.order.set_value(m.Q == sum(stock.Q for stock in facts.stocks) + spoiled)


def reserve(m: LotModel, cycle: Cycle | Sequence[Cycle], units: Expr, decay: Any = 0) -> Reserve:
    """How old a stock grows that is always left over, such as safety stock, and what it loses.

    A reserve that takes w to sell makes every unit w older. With L the rate of decay integrated
    twice, that costs the selling rate times L(T + w) - L(T) - L(w), to first order in the decay.

    Args:
        m: The model.
        cycle: The cycle that it is kept beside, or a list of them.
        units: Its size.
        decay: A share a year, or a `weibull` curve.

    Returns:
        `mean_age` in years, and `spoiled` in units a cycle.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling, reserve
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
        >>> m.T.value = 0.5
        >>> [value(x) for x in reserve(m, cycle, 120, decay=0.2)]
        [0.3, 12.0]
    """
    if absent(units):
        return Reserve()
    cycles, curve = [cycle] if isinstance(cycle, Cycle) else cycle, as_curve(decay)
    scale, shape, after = curve.weibull_form or (curve.steady, 1, 0)
    if scale is None:
        raise InputError("a reserve cannot decay by this curve", "Give a rate, or weibull(...)")
    wait = time_to_sell(m, cycles, units)
    mean_age = (m.T + wait) / 2
    if absent(scale) or (absent(after) and absent(shape - 1)):
        return Reserve(mean_age, times(scale, units, m.T))

    def twice_integrated(age: Expr) -> Expr:
        power = shape + 1
        return scale / power * (age if absent(after) else largest(age - after, 0)) ** power

    # A search may step to where a fill rate's formula is below 0, and a power has no value there.
    own = abs(wait) if aims_at_a_fill_rate(m) and absent(after) else wait
    lost = twice_integrated(m.T + wait) - twice_integrated(m.T) - twice_integrated(own)
    # It is never below 0, but an enclosure cannot tell.
    return Reserve(mean_age, largest(_selling_rate(m, cycles) * lost, 0))


def time_to_sell(m: LotModel, cycles: Sequence[Cycle], units: Expr) -> Expr:
    """How much older every unit is when it is sold, if `units` are always left over."""
    return 0 if absent(units) else units / _selling_rate(m, cycles)


def _selling_rate(m: LotModel, cycles: Sequence[Cycle]) -> Expr:
    """Units a year at which a reserve sells, first in, first out, at the start of a cycle.

    Where demand changes with time, it is the slower of the opening and the mean rate.
    """
    opening: Expr = 0
    steady = True
    for cycle in cycles:
        first = next(each.demand for each in cycle.stretches if each.has_stock)
        steady &= _steady_demand(cycle) is not None
        opening = opening + (0 if first.vanishes else first.at(0))
    mean = sum(cycle.sold for cycle in cycles) / m.T
    return _above_zero(mean if absent(opening) else opening if steady else smallest(opening, mean))


def rate_when_short(cycle: Cycle) -> Expr:
    """The demand when the stock runs out."""
    short = next(each for each in cycle.stretches if each.kind == "short")
    return _above_zero(short.demand.at(cycle.T))


def _above_zero(rate: Expr) -> Expr:
    """A price can choke demand off, and the proof could not bound a division by that 0."""
    return largest(rate, _SLOWEST) if is_decided(rate) else rate
