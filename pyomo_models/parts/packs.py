"""Orders in whole packs.

With a reorder point the cycle follows the order, and every order is alike. By the calendar it
cannot: `Q` is then the mean of orders that take turns at the two whole numbers of packs around it.
"""

from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr.visitor import replace_expressions

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import JUST_BELOW, Expr, absent, distinct
from pyomo_models.parts.base_model import attach
from pyomo_models.parts.cases import add_case, add_choice, choose_one, settle
from pyomo_models.parts.cycle_limits import add_rule
from pyomo_models.parts.facts import Limit, OrderRule
from pyomo_models.parts.invoice import PACK_ROUNDING
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.reserves import rate_when_short
from solvers.algebra.graph import split_linear
from solvers.bridge.expressions import Translator

ALMOST = 1 - 1e-10
"""A size that misses a whole number of packs by no more than rounding counts as reaching it."""
PACK_COUNTS = ("whole_packs", "fewest_packs", "most_packs")
"""The figures that count the packs of an order by the calendar."""
BLOCK = PACK_ROUNDING
EVEN_CASE, WHOLE_PACKS_ROW = f"{BLOCK}.case[even]", f"{BLOCK}.case[even].whole_packs"


class Rounding(NamedTuple):
    """What uneven orders add to the stated cycle, in units."""

    mean_stock: Expr = 0
    mean_backlog: Expr = 0
    spread: Expr = 0
    """The larger order less the smaller."""
    above_peak: Expr = 0
    """The most that stock can be above the cycle's peak."""
    left_over: Expr = 0
    """The most that can be left when the next order comes."""


def rounding(m: LotModel) -> Rounding:
    """The stock and backlog that whole packs add to orders by the calendar.

    Charge them as you would safety stock and waiting customers.

    Args:
        m: The model.

    Returns:
        `mean_stock` and `mean_backlog`, in units. Both are a plain 0 if there is no calendar or no
        pack, and are 0 in the case in which all orders are alike.

    Examples:
        >>> from pyomo_models.parts import LotModel, rounding
        >>> rounding(LotModel()).mean_stock
        0
    """
    if not _is_uneven(m):
        m.facts.calendar.was_ruled_out = True
        return Rounding()
    if m.component(BLOCK) is None:
        add_choice(m, BLOCK, *Rounding._fields)
    return Rounding(*map(m.pack_rounding.component, Rounding._fields))


def _is_uneven(m: LotModel) -> bool:
    return m.facts.calendar.applies and m.component("order_multiple") is not None


def rounded_too_soon(m: LotModel) -> bool:
    """Whether `rounding` gave plain zeros, and a calendar was declared afterwards."""
    return _is_uneven(m) and m.facts.calendar.was_ruled_out


def add_rounding_cases(m: LotModel) -> None:
    """What is left over moves evenly through one pack, from one delivery to the next."""
    if not _is_uneven(m):
        return
    if m.component(BLOCK) is None:
        m.facts.notes.append(
            "The objective leaves out the stock that uneven orders leave over, about half a pack. "
            "To count it, charge rounding(m).mean_stock."
        )
        rounding(m)
    block, pack = m.pack_rounding, m.order_multiple

    def case(key: str, label: str, adds: Rounding) -> Any:
        disjunct = add_case(m, block.case, key, label)
        settle(disjunct, **adds._asdict())
        return disjunct

    # Rounded up, so that stock lasts until the next delivery.
    uneven = case("uneven", "uneven orders", Rounding(pack / 2, 0, pack, pack, pack))
    for stock in (stock for stock in m.facts.stocks if not absent(stock.backlog)):
        attach(uneven, "never_short", pyo.Constraint(expr=stock.T == m.T))
        if "short" in block.case:
            continue
        # Rounded to the nearest, so the level is off by up to half a pack either way. That adds
        # its variance over twice the slope to the stock and to the backlog, where they meet.
        rate, made = rate_when_short(stock), stock.made_until
        slowness = 1 / rate + (0 if made is None else made / (stock.Q - rate * made))
        mean = pack**2 / 24 * slowness / m.T
        nearest = Rounding(mean, mean, pack, pack / 2)
        short = case("short", "uneven orders, short each cycle", nearest)
        short.runs_out = pyo.Constraint(expr=stock.backlog >= pack / 2)
        short.clears_backlog = pyo.Constraint(expr=stock.peak >= pack / 2)
    m.limits.packs = pyo.Var(within=pyo.PositiveIntegers)
    even = case("even", "even orders", Rounding())
    even.whole_packs = pyo.Constraint(expr=m.Q == pack * m.limits.packs)
    choose_one(block.case)


def order_sizes(m: LotModel) -> tuple[Expr, Expr]:
    """The smaller and the larger order. Both are `Q`, unless packs meet a calendar."""
    if absent(spread := rounding(m).spread):
        return m.Q, m.Q
    smaller = m.order_multiple * m.limits.packs
    if m.pack_rounding.component("around_the_mean") is None:
        m.pack_rounding.around_the_mean = rules = pyo.ConstraintList()
        rules.add(smaller <= m.Q)
        rules.add(m.Q <= smaller + spread)
    return smaller, smaller + spread


def mean_order(m: LotModel) -> Expr:
    """`Q` in terms of the cycle, for a constraint that is not meant for each order."""
    return m.Q if absent(rounding(m).spread) else m.stock.order.expr.args[1]


def add_packs(m: LotModel) -> None:
    """Hold the order to `order_multiple`. All other limits on the order must be there already."""
    if (pack := m.component("order_multiple")) is None:
        return
    if not m.facts.calendar.applies:
        m.limits.packs = pyo.Var(within=pyo.PositiveIntegers)
        m.limits.order_multiple = pyo.Constraint(expr=m.Q == pack * m.limits.packs)
        return
    add_rule(m, m.limits, "one_pack", Limit(pack.name, pack.name, -1, "unit"), m.Q >= pack)
    for rule in m.facts.purchase.rules:
        rule.constraint.set_value(_in_whole_packs(m, rule, pack))
        if rule.of_value:
            m.facts.no_negotiation = "a limit on the value of uneven orders needs a given price"
    packs = m.Q / pack
    counts = pyo.floor(packs + 0.5), _floor(packs), _ceil(packs)
    m.facts.figures.update(zip(PACK_COUNTS, counts, strict=True))


def _in_whole_packs(m: LotModel, rule: OrderRule, pack: Expr) -> Expr:
    """The rule for the mean order, such that the smaller order meets a floor, and the larger a cap.

    The smaller order is the one that is `below` a threshold: the plan counts on no more than it.
    """
    size = _size_worth(m, rule) if rule.of_value else rule.threshold
    if rule.relation == "at_most":
        return m.Q <= pack * _floor(size / pack)
    reached = pack * _ceil(size / pack)
    if rule.relation == "at_least":
        return m.Q >= reached
    end = reached * JUST_BELOW
    if rule.constraint.parent_block().parent_block() is m.facts.purchase.tiers:
        # An order that reaches the next price can be worth less than one that is a pack smaller.
        larger, smaller = (list_value(m, x) for x in (reached, reached - pack))
        floors = (x for x in m.facts.purchase.rules if x.of_value and x.relation == "at_least")
        for threshold in distinct(*(floor.threshold for floor in floors)):
            least = threshold * ALMOST
            falls_short = pyo.Expr_if(least <= larger, end, reached - pack)
            end = pyo.Expr_if(least <= smaller, falls_short, end)
    return m.Q <= end


def list_value(m: LotModel, size: Expr) -> Expr:
    """The value of an order of any size, before any cash discount or negotiation."""
    by_tier = m.facts.purchase.tier_value
    value = by_tier(size) if by_tier else replace_expressions(m.facts.order_value, {id(m.Q): size})
    if m.component("C_bd") is None:
        return value
    return replace_expressions(value, {id(m.C_bd): m.list_price.expr.args[1]})


def _size_worth(m: LotModel, rule: OrderRule) -> Expr:
    """The order that has the rule's value, at the prices of the tier that is chosen."""
    if split_linear(Translator()(m.facts.order_value), m.Q.name) is None:
        raise InputError(
            "the price changes with the order, so the value of uneven orders cannot be limited",
            "State the prices with price_breaks, or remove order_multiple or the calendar",
        )
    of_none, of_one = (replace_expressions(m.facts.order_value, {id(m.Q): x}) for x in (0, 1))
    return (rule.threshold - of_none) / (of_one - of_none + rule.surcharge)


def _floor(count: Expr) -> Expr:
    return pyo.floor(count / ALMOST)


def _ceil(count: Expr) -> Expr:
    return pyo.ceil(count * ALMOST)
