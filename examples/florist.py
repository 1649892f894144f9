"""Flowers wilt ever faster, and sell less as they age. Some customers wait for the next delivery.

pyomo-models solve examples/florist.dat --model-file examples/florist.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Offer, Selling, Short, impatient, payment, weibull

PARAMETERS = (
    Parameter("demand", "sales of fresh stock", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("fading", "age at which sales have halved", p.TIME, p.POSITIVE),
    Parameter("wilting", "scale of the decay", p.NUMBER),
    Parameter("impatience", "of those facing a wait w, 1 / (1 + impatience w) stay", p.NUMBER),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("delivery", "cost of a delivery", p.MONEY),
    Parameter("goodwill", "cost of keeping a customer waiting", p.MONEY_A_UNIT_A_YEAR),
    Parameter("credit", "time to pay", p.CREDIT_PERIOD),
    Parameter("interest", "cost of money", p.YEARLY_RATE),
)


def build(m):
    def sales(t):
        return m.demand / (1 + (t / m.fading) ** 2)

    t1 = m.decide("t1", "time when stock runs out", p.TIME)
    cycle = m.cycle(
        Selling(until=t1, demand=sales, decay=weibull(m.wilting, 2)),
        Short(demand=m.demand, waits=impatient(m.impatience)),
        unit_cost=m.cost,
        order_cost=m.delivery,
    )
    price = m.sell_at(m.price)
    pay = payment(m, cycle, [Offer("credit", m.credit)])
    m.add_terms(
        "buyer",
        sales=price * cycle.sold,
        purchases=-m.cost * cycle.Q,
        deliveries=-m.delivery,
        goodwill=-m.goodwill * cycle.waiting,
        interest_earned=price * m.interest * pay.earned,
        interest_charged=-m.cost * m.interest * pay.financed,
    )


MODEL = ModelSpec("florist", "goods that wilt and fade, with a shortage", PARAMETERS, build)
