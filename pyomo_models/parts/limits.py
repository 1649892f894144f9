"""The limits that every model takes, and the thresholds that cases share."""

from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.base.errors import ParameterError
from pyomo_models.parts.algebra import JUST_BELOW, Expr, absent, is_parameter, largest, times
from pyomo_models.parts.base_model import WatchedParam, attach
from pyomo_models.parts.cycle_limits import EXPIRY
from pyomo_models.parts.facts import Limit, OrderRule, Relation
from pyomo_models.parts.invoice import landed_price, share_paid
from pyomo_models.parts.limit_parameters import LIMITS
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import rounding
from pyomo_models.parts.reserves import time_to_sell

_OF_THE_ORDER = ("storage_cap", "min_order", "max_order", "order_multiple", "order_budget")


def add_limits(m: LotModel) -> None:
    """Add to `m.limits` a constraint for each limit that is given."""
    day, rules = 1 / p.DAYS_PER_YEAR, m.facts.purchase.rules
    for name in _OF_THE_ORDER if not m.facts.stocks else ():
        if _given(m, name) is not None:
            cause = f"{m.name} has no order size for {name} to limit"
            raise ParameterError(name, cause, "Remove it")
    older = _allow_for_reserves(m) if m.facts.stocks else 0
    # The quantity that is limited, the step that relaxes the limit, and that step in words.
    families = {
        "storage_cap": (m.facts.figures.get("room"), 1, "unit"),
        "min_order": (m.Q, -1, "unit"),
        "max_order": (m.Q, 1, "unit"),
        "order_budget": (landed_price(m) * m.Q, 1, "unit of money"),
        "min_cycle": (m.T, -day, "day"),
        "max_cycle": (m.T + older, day, "day"),
        "max_shipments": (m.n, 1, "shipment"),
        "price_min": (m.P, -0.01, "cent"),
        "price_max": (m.P, 0.01, "cent"),
    }
    for name, (quantity, step, unit) in families.items():
        if (limit := _given(m, name)) is not None:
            rule = add_limit(m, name, quantity, limit, step, unit)
            if quantity is m.Q:
                rules.append(OrderRule(rule, "at_most" if step > 0 else "at_least", limit, False))
            elif name == "order_budget":
                paid, freight = share_paid(m), m.facts.purchase.unit_freight
                rules.append(
                    OrderRule(rule, "at_most", limit / paid, True, times(freight, 1 / paid))
                )


def _allow_for_reserves(m: LotModel) -> Expr:
    """Safety stock and uneven orders take room, and age every unit. Returns that age, in years."""
    facts, packs = m.facts, rounding(m)
    safety = facts.figures.get("safety_stock", 0)
    facts.figures["room"] = m.stock.peak.expr + safety + packs.above_peak
    facts.figures["runs_out"] = largest(*(stock.T for stock in facts.stocks))
    older = time_to_sell(m, facts.stocks, safety + packs.left_over)
    for rule in m.limits.component_data_objects(pyo.Constraint):
        if facts.limits.get(rule.name) is EXPIRY and not absent(older):
            end, life = rule.expr.args
            rule.set_value(end + older <= life)
    return older


def _given(m: LotModel, name: str) -> Any:
    """The limit's parameter, unless it is left out, or the model has another use for its name."""
    parameter = m.component(name)
    is_limit = isinstance(parameter, WatchedParam) and m.facts.declared.get(name) in LIMITS
    return parameter if is_limit else None


def add_limit(m: LotModel, name: str, quantity: Expr, limit: Expr, step: float, unit: str) -> Any:
    """A cap if a positive `step` relaxes it, and else a floor. `name` is for a plain number."""
    rule = pyo.Constraint(expr=quantity <= limit if step > 0 else quantity >= limit)
    own = limit.name if is_parameter(limit) else ""
    attach(m.limits, own or name, rule)
    m.facts.limits[rule.name] = Limit(own or name, own, step, unit)
    return rule


def require_order(
    m: LotModel, case: Any, relation: Relation, threshold: Expr, of_value: bool = False
) -> None:
    """`case` holds only if the order's size, or its value, is `at_least` or `below` `threshold`."""
    amount, is_floor = m._order.worth if of_value else m.Q, relation == "at_least"
    holds = amount >= threshold if is_floor else amount <= threshold * JUST_BELOW
    rule = attach(case, "large_enough" if is_floor else "small_enough", pyo.Constraint(expr=holds))
    m.facts.purchase.rules.append(OrderRule(rule, relation, threshold, of_value))
    if is_parameter(threshold):
        unit, step = "unit of money" if of_value else "unit", -1 if is_floor else 1
        m.facts.limits[rule.name] = Limit(declared_name(m, threshold), threshold.name, step, unit)


def declared_name(m: LotModel, parameter: Any) -> str:
    """Its own name; but for a cell of a list, such as a price list, that of the list."""
    column = parameter.parent_component().name
    lists = (x for x in m.facts.declared.values() for each in x.columns if each.name == column)
    return str(next(lists, parameter).name)
