"""Demand that rises linearly through the cycle, decay, and credit."""

from pyomo_models import parameters as p
from pyomo_models.models.published import sanas2018 as published
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Interest, LotModel, Offer, Stock, payment, vendor
from pyomo_models.parts.vendor import DELTA

PARAMETERS = (
    Parameter("a", "demand at the start of a cycle", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("b", "yearly rise of demand within a cycle", p.RISE_OF_DEMAND, p.ANY),
    Parameter("theta", "decay of the buyer's stock", p.YEARLY_RATE),
    Parameter("rho", "demand over the vendor's production rate", p.SHARE, p.BELOW_ONE),
    Parameter("C_v", "vendor's production cost", p.MONEY_A_UNIT),
    Parameter("C_b", "buyer's purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("C_c", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("S_v", "vendor's cost of a set-up", p.MONEY),
    Parameter("S_b", "buyer's cost of an order", p.MONEY),
    Parameter("I_v", "vendor's holding rate, without interest", p.YEARLY_RATE),
    Parameter("I_b", "buyer's holding rate, without interest", p.YEARLY_RATE),
    Parameter("I_v0", "vendor's cost of capital", p.YEARLY_RATE),
    Parameter("I_b0", "interest that the buyer pays", p.YEARLY_RATE),
    Parameter("I_be", "interest that the buyer earns", p.YEARLY_RATE),
    Parameter("M", "credit period", p.CREDIT_PERIOD),
    DELTA,
)


@well_behaved
def build(m: LotModel) -> None:
    stock = Stock(m.T, demand=m.a, trend=m.b, decay=m.theta)
    m.replenish(stock, unit_cost=m.C_b, order_cost=m.S_b)
    C_c, C_b = m.sell_at(m.C_c), m.negotiable(m.C_b)
    pay = payment(m, Interest(stock), [Offer("credit", m.M, "M")])
    m.add_terms(
        "buyer",
        sales=C_c * stock.sold,
        purchases=-C_b * stock.Q,
        ordering=-m.S_b,
        holding=-C_b * m.I_b * stock.held,
        interest_earned=C_c * m.I_be * pay.earned,
        interest_charged=-C_b * m.I_b0 * pay.financed,
    )
    vendor(
        m,
        stock,
        production_cost=m.C_v,
        setup_cost=m.S_v,
        holding_rate=m.I_v + m.I_v0,
        utilisation=m.rho,
        interest_rate=m.I_v0,
    )


MODEL = ModelSpec(
    "sanas2018",
    "linear demand; decay; credit; vendor and buyer",
    PARAMETERS,
    exact=build,
    published=published.build,
    citation="Sanas, Kawale and Abdul Aziz (2018), Integrated inventory policy for deteriorating "
    "items with time dependent demand when trade credit is offered",
)
