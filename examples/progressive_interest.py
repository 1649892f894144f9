"""The supplier charges no interest until M1, one rate until M2, and a higher one after that.

pyomo-models solve examples/progressive_interest.dat --model-file examples/progressive_interest.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Offer, Selling, payment, piecewise

PARAMETERS = (
    Parameter("demand", "demand", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("ordering", "cost of an order", p.MONEY),
    Parameter("holding", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("decay", "stock that spoils", p.YEARLY_RATE),
    Parameter("M1", "end of the free credit", p.CREDIT_PERIOD),
    Parameter("M2", "time when the rate rises", p.CREDIT_PERIOD),
    Parameter("first_rate", "interest from M1 to M2", p.YEARLY_RATE),
    Parameter("second_rate", "interest after M2", p.YEARLY_RATE),
    Parameter("earned", "interest on takings until M1", p.YEARLY_RATE),
)


def build(m):
    cycle = m.cycle(
        Selling(demand=m.demand, decay=m.decay), unit_cost=m.cost, order_cost=m.ordering
    )
    price = m.sell_at(m.price)
    pay = payment(m, cycle, [Offer("credit", m.M1)])
    rate = piecewise(0, (m.M1, m.first_rate), (m.M2, m.second_rate))
    m.add_terms(
        "buyer",
        sales=price * cycle.sold,
        purchases=-m.cost * cycle.Q,
        orders=-m.ordering,
        keeping=-m.holding * cycle.held,
        interest_earned=price * m.earned * pay.earned,
        interest_charged=-m.cost * cycle.held_at(rate),
    )


MODEL = ModelSpec(
    "progressive_interest", "progressive interest, with two dates and two rates", PARAMETERS, build
)
