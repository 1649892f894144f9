"""The vendor, who makes n orders in one run and ships them one at a time."""

from __future__ import annotations

from collections.abc import Callable

from pyomo_models.parameters import NUMBER, Parameter
from pyomo_models.parts.algebra import Expr, absent, times
from pyomo_models.parts.base_model import refuse_if_built
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.stock import Stock

DELTA = Parameter("delta", "vendor's gain over buyer's gain, when negotiated", NUMBER, default=1.0)

Share = Callable[[Expr, Expr], Expr]


def share(n: Expr, utilisation: Expr) -> Expr:
    """The vendor's stock as a multiple of the buyer's."""
    return (n - 1) * (1 - utilisation) + utilisation


def vendor(
    m: LotModel,
    stock: Stock | Cycle,
    *,
    production_cost: Expr,
    setup_cost: Expr,
    holding_rate: Expr,
    utilisation: Expr,
    interest_rate: Expr,
    shipment_cost: Expr = 0,
    share: Share = share,
) -> None:
    """Make `n` a decision, and add the vendor's profit for a cycle, with u the price paid:

    (u - production_cost - u interest_rate due) Q - setup_cost / n - shipment_cost
    - production_cost holding_rate share(n) held

    With a shortage, Q T / 2 takes the place of `held`. With no production cost there is no vendor.
    """
    if not m.is_on(production_cost):
        return
    refuse_if_built(m, "vendor")
    order = stock.Q + m._order.made_good
    held = stock.held if absent(stock.backlog) else order * m.T / 2
    m.n.setub(None)
    m.facts.purchase.production_cost = production_cost
    m.facts.purchase.vendor_credit = interest_rate, order
    m.add_terms(
        "vendor",
        vendor_sales=m.unit_price * order,
        production=-production_cost * order,
        setup=-times(setup_cost, 1 / m.n),
        shipping=-shipment_cost,
        vendor_holding=-times(production_cost, holding_rate, share(m.n, utilisation), held),
    )
