"""The limits that every model takes, and the thresholds that cases share."""

from __future__ import annotations

import math
from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.base.errors import ParameterError
from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.frame import Limit, attach
from pyomo_models.parts.model import LotModel


def _limit(
    name: str,
    meaning: str,
    unit: p.Unit,
    allowed: p.Range = p.POSITIVE,
    neutral: float | None = math.inf,
) -> p.Parameter:
    return p.Parameter(name, meaning, unit, allowed, optional=True, neutral=neutral, topic="Limits")


LIMITS = (
    _limit("storage_cap", "most stock that fits", p.UNITS),
    _limit("min_order", "smallest order", p.UNITS, p.NOT_NEGATIVE, 0),
    _limit("order_multiple", "pack size: the order is a multiple of it", p.UNITS, neutral=None),
    _limit("order_budget", "most that one order may cost", p.MONEY),
    _limit("min_cycle", "shortest time between orders", p.TIME, p.NOT_NEGATIVE, 0),
    _limit("max_cycle", "longest time between orders, or shelf life", p.TIME),
    _limit("max_shipments", "largest n", p.COUNT, p.AT_LEAST_ONE),
    _limit("price_min", "lowest selling price", p.MONEY_A_UNIT, p.NOT_NEGATIVE, 0),
    _limit("price_max", "highest selling price", p.MONEY_A_UNIT),
)
_OF_THE_ORDER = ("storage_cap", "min_order", "order_multiple", "order_budget")

PACK_COUNTS = ("whole_packs", "fewest_packs", "most_packs")
"""The figures that count the packs of an order by the calendar."""

JUST_BELOW = 1 - 1e-9
"""A solver has no strict inequality, so Q < threshold is stated as Q <= threshold * JUST_BELOW."""


def add_limits(m: LotModel) -> None:
    """Add to `m.limits` a constraint for each limit that is given."""
    day = 1 / p.DAYS_PER_YEAR
    for name in _OF_THE_ORDER if not m.facts.stocks else ():
        if m.component(name) is not None:
            raise ParameterError(
                name, f"{m.name} has no order size for {name} to limit", "Remove it"
            )
    peak = m.stock.peak.expr + m.facts.figures.get("safety_stock", 0) if m.facts.stocks else None
    if peak is not None:
        m.facts.figures["room"] = peak
    # The quantity that is limited, the step that relaxes the limit, and that step in words.
    families = {
        "storage_cap": (peak, 1, "unit"),
        "min_order": (m.Q, -1, "unit"),
        "order_budget": (m.unit_price * m.Q, 1, "unit of money"),
        "min_cycle": (m.T, -day, "day"),
        "max_cycle": (m.T, day, "day"),
        "max_shipments": (m.n, 1, "shipment"),
        "price_min": (m.P, -0.01, "cent"),
        "price_max": (m.P, 0.01, "cent"),
    }
    for name, (quantity, step, unit) in families.items():
        if (limit := m.component(name)) is not None:
            add_limit(m, quantity, limit, step, unit)
    if (pack := m.component("order_multiple")) is None:
        return
    if m.limits.component("cycle_multiple") is None:
        m.limits.packs = pyo.Var(within=pyo.PositiveIntegers)
        m.limits.order_multiple = pyo.Constraint(expr=m.Q == pack * m.limits.packs)
    else:
        at_least_one_pack(m)


def at_least_one_pack(m: LotModel) -> None:
    """For orders by the calendar. No pack divides each cycle's demand, so `Q` is the mean order."""
    m.limits.one_pack = pyo.Constraint(expr=m.Q >= m.order_multiple)
    m.facts.limits[m.limits.one_pack.name] = Limit("order_multiple", "order_multiple", -1, "unit")
    m.facts.figures["whole_packs"] = pyo.floor(m.Q / m.order_multiple + 0.5)


def add_limit(m: LotModel, quantity: Expr, limit: Any, step: float, unit: str) -> None:
    """The parameter `limit` is a cap if a positive `step` relaxes it, and else a floor."""
    rule = pyo.Constraint(expr=quantity <= limit if step > 0 else quantity >= limit)
    m.limits.add_component(limit.name, rule)
    m.facts.limits[rule.name] = Limit(limit.name, limit.name, step, unit)


def order_value(m: LotModel) -> Expr:
    """At the tier's price, before any cash discount."""
    if m.facts.order_value is None:
        m.facts.order_value = m.unit_price.expr * m.Q
    return m.facts.order_value


def at_least(
    m: LotModel, case: Any, threshold: Expr, label: str = "", quantity: Expr = None
) -> None:
    """`case` holds only if Q, or else `quantity`, is at least `threshold`."""
    rule = pyo.Constraint(expr=(m.Q if quantity is None else quantity) >= threshold)
    _record(m, attach(case, "large_enough", rule), threshold, label, -1)


def below(m: LotModel, case: Any, threshold: Expr, label: str = "", quantity: Expr = None) -> None:
    """`case` holds only if Q, or else `quantity`, is below `threshold`."""
    rule = pyo.Constraint(expr=(m.Q if quantity is None else quantity) <= threshold * JUST_BELOW)
    _record(m, attach(case, "small_enough", rule), threshold, label, 1)


def _record(m: LotModel, rule: Any, threshold: Expr, label: str, step: int) -> None:
    if getattr(threshold, "is_parameter_type", bool)():
        declared = m.facts.declared.get(threshold.name)
        unit = "unit of money" if declared and declared.unit.kind == "money" else "unit"
        m.facts.limits[rule.name] = Limit(label or threshold.name, threshold.name, step, unit)
