"""What a supplier asks of a whole order."""

from __future__ import annotations

import math

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.base_model import OrderRule, attach, either
from pyomo_models.parts.cases import NOT_AT_STAKE, add_case, choose_one, settle
from pyomo_models.parts.limits import add_limit, at_least, below
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import order_value
from solvers.problem.statement import FAR


def order_terms(
    m: LotModel,
    *,
    min_value: Expr = 0,
    freight: Expr = 0,
    free_from: Expr = math.inf,
    cycle_multiple: Expr = 0,
) -> Expr:
    """Add the supplier's limits, and return the freight on an order. Call it before `payment`.

    Freight is free if the order's value reaches `free_from`.
    """
    value = order_value(m)
    if not absent(min_value):
        rule = add_limit(m, value, min_value, -1, "unit of money")
        m.facts.order_rules.append(OrderRule(rule, "at_least", min_value, of_value=True))
    if not absent(cycle_multiple):
        m.facts.by_calendar, m.facts.period = True, cycle_multiple
        m.limits.periods = pyo.Var(within=pyo.PositiveIntegers)
        m.limits.cycle_multiple = pyo.Constraint(expr=m.T == cycle_multiple * m.limits.periods)
    if absent(freight) or (isinstance(free_from, float) and free_from == math.inf):
        return freight
    block = attach(m, "carriage", pyo.Block())
    block.cost, block.case = pyo.Var(), Disjunct(pyo.Any)
    matters = pyo.Expr_if(freight > 0, free_from, math.inf) if m.facts.generic else free_from
    paid = add_case(m, block.case, "paid", either(m, matters <= FAR, "freight paid", ""))
    free = add_case(m, block.case, "free", "free freight", [(matters, FAR)])
    paid.record = {"free_freight": pyo.Expr_if(matters <= FAR, 0, NOT_AT_STAKE)}
    free.record = {"free_freight": 1}
    settle(paid, {"cost": (block.cost, freight)})
    settle(free, {"cost": (block.cost, 0)})
    below(m, paid, matters, of_value=True)
    at_least(m, free, free_from, of_value=True)
    choose_one(block, block.case)
    m.facts.thresholds.append(free_from / m.facts.unit_cost)
    return block.cost
