"""The limits that every model takes, and the thresholds that cases share."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.model import Limit, LotModel

LIMITS = (
    p.optional("storage_cap", "largest order that fits", p.UNITS, p.POSITIVE),
    p.optional("min_order", "smallest order", p.UNITS),
    p.optional("order_multiple", "pack size: the order is a multiple of it", p.UNITS, p.POSITIVE),
    p.optional("order_budget", "most that one order may cost", p.MONEY, p.POSITIVE),
    p.optional("min_cycle", "shortest time between orders", p.TIME),
    p.optional("max_cycle", "longest time between orders, or shelf life", p.TIME, p.POSITIVE),
    p.optional("max_shipments", "largest n", p.COUNT, p.AT_LEAST_ONE),
    p.optional("price_min", "lowest selling price", p.MONEY_A_UNIT),
    p.optional("price_max", "highest selling price", p.MONEY_A_UNIT, p.POSITIVE),
)

JUST_BELOW = 1 - 1e-9
"""A solver has no strict inequality, so Q < threshold is stated as Q <= threshold * JUST_BELOW."""


def add_limits(m: LotModel) -> None:
    """Add to `m.limits` a constraint for each limit that is given."""
    day = 1 / p.DAYS_PER_YEAR
    # The quantity that is limited, the step that relaxes the limit, and that step in words.
    families = {
        "storage_cap": (m.Q, 1, "unit"),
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
            rule = pyo.Constraint(expr=quantity <= limit if step > 0 else quantity >= limit)
            m.limits.add_component(name, rule)
            m.facts.limits[rule.name] = Limit(name, name, step, unit)
    if m.component("order_multiple") is not None:
        m.limits.packs = pyo.Var(within=pyo.PositiveIntegers)
        m.limits.order_multiple = pyo.Constraint(expr=m.Q == m.order_multiple * m.limits.packs)


def at_least(m: LotModel, case: Any, threshold: Expr, label: str = "") -> None:
    """`case` holds only if Q >= threshold."""
    case.large_enough = pyo.Constraint(expr=m.Q >= threshold)
    _record(m, case.large_enough, threshold, label, -1)


def below(m: LotModel, case: Any, threshold: Expr, label: str = "") -> None:
    """`case` holds only if Q < threshold."""
    case.small_enough = pyo.Constraint(expr=m.Q <= threshold * JUST_BELOW)
    _record(m, case.small_enough, threshold, label, 1)


def _record(m: LotModel, rule: Any, threshold: Expr, label: str, step: int) -> None:
    if getattr(threshold, "is_parameter_type", bool)():
        m.facts.limits[rule.name] = Limit(label or threshold.name, threshold.name, step, "unit")
