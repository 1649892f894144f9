"""What a supplier asks of a whole order."""

from __future__ import annotations

import math

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.base_model import refuse_if_built
from pyomo_models.parts.cases import NOT_AT_STAKE, add_case, add_choice, choose_one, settle
from pyomo_models.parts.facts import OrderRule
from pyomo_models.parts.invoice import amending
from pyomo_models.parts.limits import add_limit, require_order
from pyomo_models.parts.model import LotModel
from solvers.problem.statement import FAR


def order_terms(
    m: LotModel,
    *,
    min_value: Expr = 0,
    freight: Expr = 0,
    free_from: Expr = math.inf,
    cycle_multiple: Expr = 0,
) -> Expr:
    """Add what the supplier asks of an order. Its value is counted before any cash discount.

    Args:
        m: The model.
        min_value: The least value of an order, in money.
        freight: Money for each order.
        free_from: The value from which freight is free, in money.
        cycle_multiple: Orders are a whole number of these periods apart, in years.

    Returns:
        The freight on an order, in money, for you to charge.

    Examples:
        >>> from pyomo_models.parts import LotModel, order_terms
        >>> m = LotModel()
        >>> freight = order_terms(m, min_value=900, freight=30, free_from=5000)
        >>> [case.label for case in m.carriage.case.values()]
        ['freight paid', 'free freight']
    """
    with amending(m, "order_terms"):
        if not absent(min_value):
            rule = add_limit(m, "min_value", m._order.worth, min_value, -1, "unit of money")
            m.facts.purchase.rules.append(OrderRule(rule, "at_least", min_value, of_value=True))
            m.facts.purchase.thresholds.append((min_value, True))
        if m.is_on(cycle_multiple):
            _add_calendar(m, cycle_multiple)
        if absent(freight) or (isinstance(free_from, float) and free_from == math.inf):
            return freight
        return _add_carriage(m, freight, free_from)


def _add_calendar(m: LotModel, period: Expr) -> None:
    if m.facts.calendar.period is not None:
        raise InputError("order_terms is given two calendars", "Give cycle_multiple once")
    if m.facts.safety_stocks or m.component("order_multiple") is not None:
        refuse_if_built(m, "with safety stock or packs, a calendar")
    m.facts.calendar.applies, m.facts.calendar.period = True, period
    m.limits.periods = pyo.Var(within=pyo.PositiveIntegers)
    m.limits.cycle_multiple = pyo.Constraint(expr=m.T == period * m.limits.periods)


def _add_carriage(m: LotModel, freight: Expr, free_from: Expr) -> Expr:
    block = add_choice(m, "carriage", "cost")
    matters = m.if_on(freight, free_from, math.inf)
    paid = add_case(m, block.case, "paid", m.if_on(FAR - matters, "freight paid", ""))
    paid.record = {"free_freight": m.if_on(FAR - matters, 0, NOT_AT_STAKE)}
    settle(paid, cost=freight)
    require_order(m, paid, "below", matters, of_value=True)
    if (free := add_case(m, block.case, "free", "free freight", [(matters, FAR)])) is not None:
        free.record = {"free_freight": 1}
        settle(free, cost=0)
        require_order(m, free, "at_least", free_from, of_value=True)
    choose_one(block.case)
    m.facts.purchase.thresholds.append((free_from, True))
    return block.cost
