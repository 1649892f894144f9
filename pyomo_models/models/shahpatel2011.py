"""Demand that depends on price and stock, with credit for the buyer and for its customers."""

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.models.published.shahpatel2011 import PrintedInterest, printed_share
from pyomo_models.models.spec import ModelSpec, well_behaved
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Interest, LotModel, Offer, Stock, payment, power_response
from pyomo_models.parts.vendor import DELTA, Share, share, vendor

PARAMETERS = (
    Parameter("alpha", "demand at a price of 1, with no stock on show", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("beta", "extra demand for each unit in stock, at a price of 1", p.YEARLY_RATE),
    Parameter("eta", "price elasticity of demand", p.NUMBER),
    Parameter("A_b", "buyer's cost of an order", p.MONEY),
    Parameter("A_v", "vendor's cost of a set-up", p.MONEY),
    Parameter("F", "vendor's cost of a shipment", p.MONEY),
    Parameter("C_b", "buyer's purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("C_v", "vendor's production cost", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("I_b", "buyer's holding rate, without interest", p.YEARLY_RATE),
    Parameter("I_v", "vendor's holding rate", p.YEARLY_RATE),
    Parameter("I_e", "interest that the buyer earns", p.YEARLY_RATE),
    Parameter("I_o", "vendor's cost of capital", p.YEARLY_RATE),
    Parameter("I_c", "interest that the buyer pays", p.YEARLY_RATE),
    Parameter("rho", "demand over the vendor's production rate", p.SHARE, p.BELOW_ONE),
    Parameter("M", "credit that the vendor gives the buyer", p.CREDIT_PERIOD),
    Parameter("N", "credit that the buyer gives its customers", p.CREDIT_PERIOD),
    DELTA,
)


@well_behaved
def build(m: LotModel, interest: type[Interest] = Interest, share: Share = share) -> None:
    P = m.decide_price()
    appeal = power_response(m, P, m.eta)
    stock = Stock(m.T, demand=m.alpha * appeal, stock_effect=m.beta * appeal)
    m.replenish(stock, unit_cost=m.C_b, order_cost=m.A_b)
    C_b = m.negotiable(m.C_b)
    m.limits.price_covers_cost = pyo.Constraint(expr=C_b <= P)
    pay = payment(m, interest(stock), [Offer("credit", m.M, "M - N")], customer_credit=m.N)
    m.add_terms(
        "buyer",
        sales=P * stock.sold,
        purchases=-C_b * stock.Q,
        ordering=-m.A_b,
        holding=-C_b * m.I_b * stock.held,
        interest_earned=P * m.I_e * pay.earned,
        interest_charged=-C_b * m.I_c * pay.financed,
    )
    vendor(
        m,
        stock,
        production_cost=m.C_v,
        setup_cost=m.A_v,
        shipment_cost=m.F,
        holding_rate=m.I_v,
        utilisation=m.rho,
        interest_rate=m.I_o,
        share=share,
    )


MODEL = ModelSpec(
    "shahpatel2011",
    "price and stock-dependent demand; two-level credit; the price is a decision",
    PARAMETERS,
    exact=build,
    published=lambda m: build(m, PrintedInterest, printed_share),
    citation="Shah and Patel (2011), Integrated inventory models with two-level credit policy and "
    "a price negotiation scenario for price-sensitive stock-dependent demand",
)
