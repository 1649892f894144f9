"""Safety stock, and when to order."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, absent, times
from pyomo_models.parts.frame import attach
from pyomo_models.parts.model import LotModel


def safety_stock(m: LotModel, *, lead_time: Expr, demand_sd: Expr = 0, factor: Expr = 0) -> Expr:
    """factor demand_sd sqrt(lead_time), in units. The result then gives it and the reorder point.

    The reorder point is the stock on hand and on order, less the backlog, one lead time before a
    delivery, plus the safety stock.
    """
    spread = times(factor, demand_sd)
    if absent(lead_time) and absent(spread):
        return 0
    m.facts.cover = attach(m, "cover", pyo.Expression(expr=lead_time, doc="years of doubt"))
    safety = times(spread, pyo.sqrt(m.facts.cover))
    under_way = pyo.floor(lead_time / m.T)
    time = m.T - (lead_time - under_way * m.T)
    position = sum(stock.level(time, on_order=True) for stock in m.facts.stocks)
    m.facts.figures["safety_stock"] = safety
    m.facts.figures["reorder_point"] = position + under_way * m.Q + safety
    return safety
