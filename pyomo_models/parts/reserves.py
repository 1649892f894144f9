"""Stock beyond what a cycle needs, such as safety stock: its size, its age, and when to order."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, absent, is_decided, largest, smallest, times
from pyomo_models.parts.base_model import attach
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.cycle_limits import NO_SHORTAGE
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.rates import Exponential, Rate, constant_of, vanishes

_SLOWEST = 1e-6  # units a year


def safety_stock(m: LotModel, *, lead_time: Expr, demand_sd: Expr = 0, factor: Expr = 0) -> Expr:
    """factor demand_sd sqrt(lead_time), in units. The result then gives it and the reorder point.

    The reorder point is the stock on hand and on order, less the backlog, one lead time before a
    delivery, plus the safety stock. For orders by the calendar, the cycle is added to the lead
    time, and the result gives a level to order up to. No shortage is planned beside safety stock.
    """
    spread = times(factor, demand_sd)
    if absent(lead_time) and absent(spread):
        return 0
    m.facts.cover = attach(m, "cover", pyo.Expression(expr=lead_time, doc="years of doubt"))
    m.facts.spread = spread
    safety = times(spread, pyo.sqrt(m.facts.cover))
    under_way = pyo.floor(lead_time / m.T)
    time = m.T - (lead_time - under_way * m.T)
    position = sum(stock.level(time, on_order=True) for stock in m.facts.stocks)
    m.facts.figures["safety_stock"] = safety
    m.facts.figures["reorder_point"] = position + under_way * m.Q + safety
    return safety


def fit_safety_stock(m: LotModel) -> None:
    """Tie safety stock to the calendar and to the shortages, once every part has had its say."""
    facts = m.facts
    if facts.cover is None:
        return
    doubt = facts.spread if facts.by_calendar else times(facts.spread, facts.cover.expr)
    if facts.by_calendar:
        # Periodic review: a shortfall is seen at the next order, and made good a lead time later.
        facts.cover.expr = facts.cover.expr + m.T
        facts.figures["order_up_to"] = facts.figures["reorder_point"] + m.Q
    short = [stock for stock in facts.stocks if not absent(stock.backlog)]
    if (facts.by_calendar or short) and not absent(doubt) and _is_positive(m, doubt):
        if facts.by_calendar:
            del facts.figures["reorder_point"]
        for stock in short:
            rule = attach(m, "no_planned_shortage", pyo.Constraint(expr=stock.T == m.T))
            facts.limits[rule.name] = NO_SHORTAGE


def _is_positive(m: LotModel, expression: Expr) -> bool:
    """One that depends on a decision, such as a lead time that can be shortened, is taken to be."""
    return is_decided(expression) or m.holds(expression > 0)


def selling_rate(m: LotModel) -> Expr:
    """Units a year at which a reserve sells, first in, first out, at the start of a cycle.

    Where demand changes with time, it is the slower of the opening and the mean rate.
    """
    opening: Expr = 0
    steady = True
    for stock in m.facts.stocks:
        demands: list[Rate] = (
            [each.demand for each in stock.stretches if each.has_stock]
            if isinstance(stock, Cycle)
            else [Exponential(stock.demand, stock.trend, stock.growth)]
        )
        levels = {str(constant_of(demand)) for demand in demands}
        steady &= len(levels) == 1 and "None" not in levels
        opening = opening + (0 if vanishes(demands[0]) else demands[0].at(0))
    mean = m.stock.sold / m.T
    rate = mean if absent(opening) else opening if steady else smallest(opening, mean)
    return _above_zero(rate)


def rate_when_short(cycle: Cycle) -> Expr:
    """The demand when the stock runs out."""
    short = next(each for each in cycle.stretches if each.segment.kind == "short")
    return _above_zero(short.demand.at(cycle.T))


def _above_zero(rate: Expr) -> Expr:
    """A price can choke demand off, and the proof could not bound a division by that 0."""
    return largest(rate, _SLOWEST) if is_decided(rate) else rate


def time_to_sell(m: LotModel, units: Expr) -> Expr:
    """How much older every unit is when it is sold, if `units` are always left over."""
    return 0 if absent(units) else units / selling_rate(m)


def reserve_spoiled(m: LotModel, units: Expr, scale: Expr, shape: Expr, after: Expr) -> Expr:
    """What a reserve of `units` loses in a cycle to the decay `weibull(scale, shape, after)`.

    A reserve that takes w to sell makes every unit w older. With L the rate of decay integrated
    twice, that costs the selling rate times L(T + w) - L(T) - L(w), to first order in the decay.
    """
    if absent(units) or absent(scale):
        return 0
    power = 2 if absent(shape) else shape + 1
    if absent(after) and isinstance(power, int | float) and power == 2:
        return scale * units * m.T

    def twice_integrated(age: Expr) -> Expr:
        return scale / power * (age if absent(after) else largest(age - after, 0)) ** power

    wait = time_to_sell(m, units)
    lost = twice_integrated(m.T + wait) - twice_integrated(m.T) - twice_integrated(wait)
    return largest(selling_rate(m) * lost, 0)  # which it always is, but an enclosure cannot tell


def make_good(m: LotModel, spoiled: Expr) -> None:
    """By the calendar, an order also replaces what the safety stock has lost since the last.

    With a reorder point the order stays as it is, and is placed a little sooner.
    """
    if m.facts.by_calendar and not absent(spoiled):
        m.facts.made_good = spoiled
        m.stock.order.set_value(m.Q == sum(stock.Q for stock in m.facts.stocks) + spoiled)
