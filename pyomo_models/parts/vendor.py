"""The vendor, who makes n orders in one run and ships them one at a time."""

from __future__ import annotations

from collections.abc import Callable

from pyomo_models.parameters import NUMBER, Parameter
from pyomo_models.parts.algebra import Expr, absent, times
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
    if absent(production_cost):
        return
    order = stock.Q + m.facts.made_good
    held = stock.held if absent(stock.backlog) else order * m.T / 2
    due = 0 if m.component("payment") is None else m.payment.due
    m.n.setub(None)
    m.facts.lowest_cost = production_cost
    m.add_terms(
        "vendor",
        vendor_sales=m.unit_price * order,
        production=-production_cost * order,
        setup=-times(setup_cost, 1 / m.n),
        shipping=-shipment_cost,
        vendor_holding=-times(production_cost, holding_rate, share(m.n, utilisation), held),
        vendor_interest=-times(m.unit_price, interest_rate, due, order),
    )
