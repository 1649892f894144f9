"""Goods expire. Longer credit for customers raises demand, and the share who never pay.

pyomo-models solve examples/expiry_and_credit.dat --model-file examples/expiry_and_credit.py
"""

import pyomo.environ as pyo

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Offer, Selling, expiry, payment

PARAMETERS = (
    Parameter("demand", "demand with no credit", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("ordering", "cost of an order", p.MONEY),
    Parameter("holding", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("life", "time until the goods expire", p.TIME, p.POSITIVE),
    Parameter("lure", "growth of demand for each year of credit", p.YEARLY_RATE),
    Parameter("risk", "rate at which debts go bad", p.YEARLY_RATE),
    Parameter("M", "credit that the supplier gives", p.CREDIT_PERIOD),
    Parameter("charged", "interest on stock that is paid for", p.YEARLY_RATE),
    Parameter("earned", "interest on takings until payment", p.YEARLY_RATE),
)


def build(m):
    N = m.decide("N", "credit to give customers", p.TIME, high=1)
    cycle = m.cycle(
        Selling(demand=m.demand * pyo.exp(m.lure * N), decay=expiry(m.life)),
        unit_cost=m.cost,
        order_cost=m.ordering,
    )
    price, paid = m.sell_at(m.price), pyo.exp(-m.risk * N)
    pay = payment(m, cycle, [Offer("credit", m.M)], customer_credit=N)
    m.add_terms(
        "buyer",
        sales=price * cycle.sold,
        bad_debts=-price * (1 - paid) * cycle.sold,
        purchases=-m.cost * cycle.Q,
        orders=-m.ordering,
        keeping=-m.holding * cycle.held,
        interest_earned=price * paid * m.earned * pay.earned,
        interest_charged=-m.cost * m.charged * pay.financed,
    )


MODEL = ModelSpec(
    "expiry_and_credit",
    "an expiry date; the customers' credit period is a decision",
    PARAMETERS,
    build,
)
