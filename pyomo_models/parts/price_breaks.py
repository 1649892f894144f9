"""All-units quantity discounts."""

from __future__ import annotations

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from pyomo_models.parts.limits import at_least, below
from pyomo_models.parts.model import LotModel


def price_breaks(m: LotModel) -> None:
    """Add `m.tiers`: from `break_size[i]` units up, every unit costs `break_price[i]`.

    Below the first break the price is `m.unit_price` as it stands. Call this before `payment`.
    """
    m.tiers = block = pyo.Block()
    block.price = pyo.Var()
    last = len(m.break_size)
    block.tier = Disjunct(range(last + 1))
    for index, tier in block.tier.items():
        tier.label = f"price break {index}" if index else "list price"
        price = m.break_price[index] if index else m.unit_price.expr
        tier.sets_price = pyo.Constraint(expr=block.price == price)
        if index:
            at_least(m, tier, m.break_size[index], "price_breaks")
        if index < last:
            below(m, tier, m.break_size[index + 1], "price_breaks")
    block.choice = Disjunction(expr=list(block.tier.values()))
    m.unit_price.expr = block.price
    m.facts.thresholds += m.break_size.values()
    m.facts.no_negotiation = "one negotiated price cannot stand in for a list of price_breaks"
