"""The limits that every model takes, and the thresholds that cases share."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.base.errors import ParameterError
from pyomo_models.parts.algebra import JUST_BELOW, Expr, absent, largest
from pyomo_models.parts.base_model import Limit, OrderRule, Relation, WatchedParam, attach
from pyomo_models.parts.cycle_limits import EXPIRY
from pyomo_models.parts.limit_parameters import LIMITS
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import BLOCK, add_packs, order_value, rounding
from pyomo_models.parts.reserves import fit_safety_stock, time_to_sell

_OF_THE_ORDER = ("storage_cap", "min_order", "max_order", "order_multiple", "order_budget")

PACK_COUNTS = ("whole_packs", "fewest_packs", "most_packs")
"""The figures that count the packs of an order by the calendar."""


def add_limits(m: LotModel) -> None:
    """Add to `m.limits` a constraint for each limit that is given."""
    day = 1 / p.DAYS_PER_YEAR
    for name in _OF_THE_ORDER if not m.facts.stocks else ():
        if _given(m, name) is not None:
            raise ParameterError(
                name, f"{m.name} has no order size for {name} to limit", "Remove it"
            )
    fit_safety_stock(m)
    is_costed = m.component(BLOCK) is not None
    safety, packs = m.facts.figures.get("safety_stock", 0), rounding(m)
    if not is_costed and not absent(packs.mean_stock):
        m.facts.notes.append(
            "The objective leaves out the stock that uneven orders leave over, about half a pack. "
            "To count it, charge rounding(m).mean_stock."
        )
    older: Expr = 0
    if m.facts.stocks:
        m.facts.figures["room"] = m.stock.peak.expr + safety + packs.above_peak
        m.facts.figures["runs_out"] = largest(*(stock.T for stock in m.facts.stocks))
        older = time_to_sell(m, safety + packs.left_over)
    for rule in m.limits.component_data_objects(pyo.Constraint):
        if m.facts.limits.get(rule.name) is EXPIRY and not absent(older):
            end, life = rule.expr.args
            rule.set_value(end + older <= life)
    # The quantity that is limited, the step that relaxes the limit, and that step in words.
    families = {
        "storage_cap": (m.facts.figures.get("room"), 1, "unit"),
        "min_order": (m.Q, -1, "unit"),
        "max_order": (m.Q, 1, "unit"),
        "order_budget": (m.unit_price * m.Q, 1, "unit of money"),
        "min_cycle": (m.T, -day, "day"),
        "max_cycle": (m.T + older, day, "day"),
        "max_shipments": (m.n, 1, "shipment"),
        "price_min": (m.P, -0.01, "cent"),
        "price_max": (m.P, 0.01, "cent"),
    }
    for name, (quantity, step, unit) in families.items():
        if (limit := _given(m, name)) is not None:
            rule = add_limit(m, quantity, limit, step, unit)
            if quantity is m.Q:
                relation: Relation = "at_most" if step > 0 else "at_least"
                m.facts.order_rules.append(OrderRule(rule, relation, limit, of_value=False))
            elif name == "order_budget":
                paid = 1 if m.component("payment") is None else 1 - m.payment.discount
                m.facts.order_rules.append(OrderRule(rule, "at_most", limit / paid, of_value=True))
    add_packs(m)


def _given(m: LotModel, name: str) -> Any:
    """The limit's parameter, unless it is left out, or the model has another use for its name."""
    parameter = m.component(name)
    is_limit = isinstance(parameter, WatchedParam) and m.facts.declared.get(name) in LIMITS
    return parameter if is_limit else None


def add_limit(m: LotModel, quantity: Expr, limit: Any, step: float, unit: str) -> Any:
    """The parameter `limit` is a cap if a positive `step` relaxes it, and else a floor."""
    rule = pyo.Constraint(expr=quantity <= limit if step > 0 else quantity >= limit)
    m.limits.add_component(limit.name, rule)
    m.facts.limits[rule.name] = Limit(limit.name, limit.name, step, unit)
    return rule


def at_least(
    m: LotModel, case: Any, threshold: Expr, label: str = "", of_value: bool = False
) -> OrderRule:
    """`case` holds only if the order's size, or else its value, is at least `threshold`."""
    rule = pyo.Constraint(expr=(order_value(m) if of_value else m.Q) >= threshold)
    attach(case, "large_enough", rule)
    return _record(m, OrderRule(rule, "at_least", threshold, of_value), label, -1)


def below(
    m: LotModel, case: Any, threshold: Expr, label: str = "", of_value: bool = False
) -> OrderRule:
    """`case` holds only if the order's size, or else its value, is below `threshold`."""
    rule = pyo.Constraint(expr=(order_value(m) if of_value else m.Q) <= threshold * JUST_BELOW)
    attach(case, "small_enough", rule)
    return _record(m, OrderRule(rule, "below", threshold, of_value), label, 1)


def _record(m: LotModel, rule: OrderRule, label: str, step: int) -> OrderRule:
    m.facts.order_rules.append(rule)
    if getattr(rule.threshold, "is_parameter_type", bool)():
        name = rule.threshold.name
        declared = m.facts.declared.get(name)
        unit = "unit of money" if declared and declared.unit.kind == "money" else "unit"
        m.facts.limits[rule.constraint.name] = Limit(label or name, name, step, unit)
    return rule
