"""The inequalities that a cycle adds to its model."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided
from pyomo_models.parts.frame import Frame, attach, span
from pyomo_models.parts.legs import Stretch
from pyomo_models.parts.shapes import Exponential


def keep_in_range(m: Frame, each: Stretch) -> None:
    if (life := each.leg.decay.ends_by) is not None and each.before == (each.leg.end,):
        attach(m.limits, "expiry", pyo.Constraint(expr=each.leg.end.at <= life))
    if isinstance(each.demand, Exponential) and not each.leg.demand.kinks:
        keep_demand_positive(m, each.demand.level, each.demand.slope, each.leg.end.at)


def require(m: Frame, name: str, early: Expr, late: Expr, otherwise: str) -> None:
    if early is late or span(m, late - early)[0] >= 0:
        return
    if is_decided(late - early):
        attach(m, name, pyo.Constraint(expr=early <= late))
    elif not m.holds(early <= late):
        raise InputError(f"in the cycle, {otherwise}", "Correct the parameters")


def keep_demand_positive(m: Frame, level: Expr, trend: Expr, until: Expr) -> None:
    """Add the limits that keep level + trend t at 0 or more, where it could be less."""
    stated = {str(rule.expr) for rule in m.limits.component_data_objects(pyo.Constraint)}
    rules = {}
    if is_decided(level) and span(m, level)[0] < 0:
        rules["demand_positive"] = level >= 0
    if not absent(trend) and span(m, trend)[0] < 0 and (is_decided(trend) or m.holds(trend < 0)):
        rules["demand_trend"] = trend * until >= -level
    for name, rule in rules.items():
        if str(rule) not in stated:
            attach(m.limits, name, pyo.Constraint(expr=rule))
