"""The vendor, who makes n orders in one run and ships them one at a time."""

from collections.abc import Callable

from pyomo_models.parameters import NUMBER, Parameter
from pyomo_models.parts.algebra import Expr, absent, times
from pyomo_models.parts.base_model import is_on, refuse_if_built
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.stock import Stock

DELTA = Parameter("delta", "vendor's gain over buyer's gain, when negotiated", NUMBER, default=1.0)

Share = Callable[[Expr, Expr], Expr]


def share(n: Expr, utilisation: Expr) -> Expr:
    """The vendor's stock as a multiple of the buyer's.

    Args:
        n: Shipments in a production run.
        utilisation: Demand as a share of the production rate.

    Returns:
        The multiple.

    Examples:
        >>> from pyomo_models.parts import share
        >>> share(3, 0.5)
        1.5
    """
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
    """Make `n` a decision, and add the vendor's profit for a cycle. With u the price paid, that is

        (u - production_cost - u interest_rate due) Q - setup_cost / n - shipment_cost
        - production_cost holding_rate share(n) held

    With a shortage, Q T / 2 takes the place of `held`.

    Args:
        m: The model.
        stock: The buyer's cycle.
        production_cost: In money a unit. With a plain 0 there is no vendor.
        setup_cost: Money for a production run.
        holding_rate: The cost of keeping stock, as a share of its production cost a year.
        utilisation: Demand as a share of the production rate.
        interest_rate: What waiting for the buyer's payment costs, as a share a year.
        shipment_cost: Money for a shipment.
        share: From `n` and `utilisation`, the vendor's stock as a multiple of the buyer's.

    Examples:
        >>> from pyomo_models.parts import LotModel, Selling, vendor
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
        >>> rates = {"holding_rate": 0.1, "utilisation": 0.5, "interest_rate": 0.08}
        >>> vendor(m, cycle, production_cost=5, setup_cost=300, **rates)
        >>> list(m.terms("vendor"))
        ['vendor_sales', 'production', 'setup', 'vendor_holding']
    """
    if not is_on(m, production_cost):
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
