"""Quantity discounts."""

from __future__ import annotations

from collections.abc import Sequence

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.base_model import either
from pyomo_models.parts.cases import NOT_AT_STAKE, add_case, choose_one, settle
from pyomo_models.parts.limits import at_least, below
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import ALMOST
from solvers.problem.statement import FAR

Breaks = Sequence[tuple[Expr, Expr]]


def price_breaks(m: LotModel, breaks: Breaks | None = None, *, incremental: bool = False) -> None:
    """Add `m.tiers`: from each size up, every unit has that size's price. Call it before `payment`.

    With `incremental`, only the units beyond the size have it, and `m.unit_price` is the mean.
    `breaks` are pairs of size and price; by default, the parameter `price_breaks`. Below the first
    size the price is `m.unit_price` as it stands.
    """
    if breaks is None:
        breaks = list(zip(m.break_size.values(), m.break_price.values(), strict=True))
    if not breaks:
        return
    name = "incremental_breaks" if incremental else "price_breaks"
    m.tiers = block = pyo.Block()
    block.price, block.tier = pyo.Var(), Disjunct(pyo.Any)
    if incremental:
        block.extra = pyo.Var(doc="what the earlier units cost beyond the last price")
    sizes, prices = (
        [size for size, _ in breaks],
        [m.unit_price.expr, *(price for _, price in breaks)],
    )
    extras = [
        sum(sizes[i] * (prices[i] - prices[i + 1]) for i in range(index if incremental else 0))
        for index in range(len(prices))
    ]
    for index, price in enumerate(prices):
        label = f"price break {index}" if index else either(m, sizes[0] <= FAR, "list price", "")
        # In a generic model, an item with fewer breaks has the others at an infinite size.
        exists = [(sizes[index - 1], FAR)] if index and m.facts.generic else []
        tier = add_case(m, block.tier, index, label, exists)
        tier.record = {"tier": pyo.Expr_if(sizes[0] <= FAR, index, NOT_AT_STAKE)}
        settle(tier, {"price": (block.price, price)})
        if incremental:
            settle(tier, {"extra": (block.extra, extras[index])})
        if index:
            at_least(m, tier, sizes[index - 1], name)
        if index < len(sizes):
            m.facts.tier_ends.append(below(m, tier, sizes[index], name))
    choose_one(block, block.tier)

    def list_value(order: Expr) -> Expr:
        value = prices[0] * order
        for size, price, extra in zip(sizes, prices[1:], extras[1:], strict=True):
            value = pyo.Expr_if(size * ALMOST <= order, price * order + extra, value)
        return value

    m.facts.list_value = list_value
    m.unit_price.expr = block.price + block.extra / m.Q if incremental else block.price
    m.facts.order_value = block.price * m.Q + (block.extra if incremental else 0)
    m.facts.thresholds += sizes
    m.facts.no_negotiation = f"one negotiated price cannot stand in for a list of {name}"
