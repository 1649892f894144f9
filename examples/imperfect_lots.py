"""Each lot is screened, and its defective units are sold off. Customers pay part at once.

pyomo-models solve examples/imperfect_lots.dat --model-file examples/imperfect_lots.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Offer, Selling, payment, screening

PARAMETERS = (
    Parameter("demand", "demand", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("ordering", "cost of an order", p.MONEY),
    Parameter("holding", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("defective", "part of each lot that is defective", p.SHARE, p.BELOW_ONE),
    Parameter("screening_rate", "units that can be screened", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("screening_cost", "cost of screening a unit", p.MONEY_A_UNIT),
    Parameter("salvage", "price of a defective unit", p.MONEY_A_UNIT),
    Parameter("at_once", "part of the price that customers pay at once", p.SHARE, p.UP_TO_ONE),
    Parameter("N", "time that they take to pay the rest", p.CREDIT_PERIOD),
    Parameter("M", "credit that the supplier gives", p.CREDIT_PERIOD),
    Parameter("charged", "interest on stock that is paid for", p.YEARLY_RATE),
    Parameter("earned", "interest on takings until payment", p.YEARLY_RATE),
)


def build(m):
    good = m.cycle(Selling(demand=m.demand), unit_cost=m.cost, order_cost=m.ordering)
    bad = screening(m, good, defective=m.defective, rate=m.screening_rate)
    price = m.sell_at(m.price)
    customers = [(m.at_once, 0), (1 - m.at_once, m.N)]
    pay = payment(m, [good, bad], [Offer("credit", m.M)], customer_credit=customers)
    m.add_terms(
        "buyer",
        sales=price * good.sold,
        sold_off=m.salvage * bad.Q,
        purchases=-m.cost * m.Q,
        screening=-m.screening_cost * m.Q,
        orders=-m.ordering,
        keeping=-m.holding * m.stock.held,
        interest_earned=price * m.earned * pay.earned,
        interest_charged=-m.cost * m.charged * pay.financed,
    )


MODEL = ModelSpec(
    "imperfect_lots",
    "imperfect lots that are screened; customers pay part at once",
    PARAMETERS,
    build,
)
