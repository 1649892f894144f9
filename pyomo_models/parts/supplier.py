"""A supplier's terms for a whole order: its price list, minimum, freight and calendar."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_parameter
from pyomo_models.parts.base_model import Given, if_on, is_on, refuse_if_built, varies
from pyomo_models.parts.cases import NOT_AT_STAKE, add_case, add_choice, choose_one, settle
from pyomo_models.parts.facts import OrderRule
from pyomo_models.parts.invoice import amending, check_whole_order
from pyomo_models.parts.limits import add_limit, declared_name, require_order
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import ALMOST
from solvers.problem.statement import FAR

Breaks = Sequence[tuple[Expr, Expr]]


def price_breaks(m: LotModel, breaks: Breaks | None = None, *, incremental: bool = False) -> None:
    """Add `m.tiers`: a price that depends on the order's size. Below every break, the list price.

    Hadley and Whitin, Analysis of inventory systems, 1963, has both kinds.

    Args:
        m: The model.
        breaks: Pairs of a size in units and a price in money a unit, by rising size. By default,
            the parameter with the role `price_breaks`, or `incremental_breaks` if that applies.
        incremental: Whether only the units beyond a size have its price, and not all of them.
            `m.unit_price` is then the mean.

    Examples:
        >>> from pyomo_models.parts import LotModel, price_breaks
        >>> m = LotModel()
        >>> price_breaks(m, [(500, 9.5)])
        >>> [tier.label for tier in m.tiers.tier.values()]
        ['list price', 'price break 1']
    """
    if breaks is None:
        breaks = _declared_list(m, incremental)
    if not breaks:
        return
    if m.facts.purchase.tiers is not None:
        raise InputError("price_breaks is called twice", "Give one list with every break")
    with amending(m, "price_breaks"):
        _add_tiers(m, breaks, incremental)


def _declared_list(m: LotModel, incremental: bool) -> Any:
    roles = m.facts.roles
    if name := (incremental and roles["incremental_breaks"]) or roles["price_breaks"]:
        return getattr(Given(m), name)
    fix = 'Give it breaks, or declare a parameter with role="price_breaks"'
    raise InputError("price_breaks has no price list", fix)


def _add_tiers(m: LotModel, breaks: Breaks, incremental: bool) -> None:
    # An order is worth its tier's price for each unit, and an extra for the dearer early units.
    block = add_choice(m, "tiers", "price", *(["extra"] if incremental else []), cases="tier")
    sizes = [size for size, _ in breaks]
    prices, extras = [m._order.list_price, *(price for _, price in breaks)], [0]
    for size, (dearer, cheaper) in zip(sizes, pairwise(prices), strict=True):
        extras.append(extras[-1] + size * (dearer - cheaper) if incremental else 0)
    for index, price in enumerate(prices):
        # In a generic model, an item with fewer breaks has the others at an infinite size.
        label = f"price break {index}" if index else if_on(m, FAR - sizes[0], "list price", "")
        exists = [(sizes[index - 1], FAR)] if index and varies(m, sizes[index - 1]) else []
        tier = add_case(m, block.tier, index, label, exists)
        tier.record = {"tier": if_on(m, FAR - sizes[0], index, NOT_AT_STAKE)}
        settle(tier, price=price)
        if incremental:
            settle(tier, extra=extras[index])
        if index:
            require_order(m, tier, "at_least", sizes[index - 1])
        if index < len(sizes):
            require_order(m, tier, "below", sizes[index])
    choose_one(block.tier)

    def tier_value(order: Expr) -> Expr:
        value = prices[0] * order
        for size, price, extra in zip(sizes, prices[1:], extras[1:], strict=True):
            value = pyo.Expr_if(size * ALMOST <= order, price * order + extra, value)
        return value

    m.facts.purchase.tiers, m.facts.purchase.tier_value = block, tier_value
    m.facts.purchase.thresholds += [(size, False) for size in sizes]
    name = declared_name(m, sizes[0]) if is_parameter(sizes[0]) else "price breaks"
    m.facts.no_negotiation = f"one negotiated price cannot stand in for a list of {name}"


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
    threshold = m.facts.roles["free_freight_from"]
    if absent(free_from) and threshold and m.component(threshold) is None:
        free_from = math.inf  # it was left out, and `given` made a 0 of that
    check_whole_order(m, min_order_value=min_value, cycle_multiple=cycle_multiple)
    check_whole_order(m, freight=freight, free_freight_from=free_from)
    with amending(m, "order_terms"):
        if not absent(min_value):
            rule = add_limit(m, "min_value", m._order.worth, min_value, -1, "unit of money")
            m.facts.purchase.rules.append(OrderRule(rule, "at_least", min_value, of_value=True))
            m.facts.purchase.thresholds.append((min_value, True))
        if is_on(m, cycle_multiple):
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
    matters = if_on(m, freight, free_from, math.inf)
    paid = add_case(m, block.case, "paid", if_on(m, FAR - matters, "freight paid", ""))
    paid.record = {"free_freight": if_on(m, FAR - matters, 0, NOT_AT_STAKE)}
    settle(paid, cost=freight)
    require_order(m, paid, "below", matters, of_value=True)
    if (free := add_case(m, block.case, "free", "free freight", [(matters, FAR)])) is not None:
        free.record = {"free_freight": 1}
        settle(free, cost=0)
        require_order(m, free, "at_least", free_from, of_value=True)
    choose_one(block.case)
    m.facts.purchase.thresholds.append((free_from, True))
    return block.cost
