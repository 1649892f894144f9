"""What does not fit the own store goes to a rented one, which is emptied first.

pyomo-models solve examples/two_warehouses.dat --model-file examples/two_warehouses.py
"""

import pyomo.environ as pyo

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Offer, Selling, payment

PARAMETERS = (
    Parameter("demand", "demand", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("price", "selling price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("ordering", "cost of an order", p.MONEY),
    Parameter("room", "what the own store holds", p.UNITS, p.POSITIVE),
    Parameter("own_holding", "cost of keeping a unit there", p.MONEY_A_UNIT_A_YEAR),
    Parameter("own_decay", "decay there", p.YEARLY_RATE),
    Parameter("rented_holding", "cost of keeping a unit in rented space", p.MONEY_A_UNIT_A_YEAR),
    Parameter("rented_decay", "decay there", p.YEARLY_RATE),
    Parameter("M", "credit that the supplier gives", p.CREDIT_PERIOD),
    Parameter("charged", "interest on stock that is paid for", p.YEARLY_RATE),
    Parameter("earned", "interest on takings until payment", p.YEARLY_RATE),
)


def build(m):
    emptied = m.decide("emptied", "time when the rented store is empty", p.TIME)
    rented = m.cycle(Selling(until=emptied, demand=m.demand, decay=m.rented_decay))
    own = m.cycle(
        Selling(until=emptied, decay=m.own_decay),
        Selling(demand=m.demand, decay=m.own_decay),
        unit_cost=m.cost,
        order_cost=m.ordering,
    )
    m.limits.room = pyo.Constraint(expr=own.Q <= m.room)
    price = m.sell_at(m.price)
    pay = payment(m, [rented, own], [Offer("credit", m.M)])
    m.add_terms(
        "buyer",
        sales=price * m.stock.sold,
        purchases=-m.cost * m.Q,
        orders=-m.ordering,
        own_store=-m.own_holding * own.held,
        rented_store=-m.rented_holding * rented.held,
        interest_earned=price * m.earned * pay.earned,
        interest_charged=-m.cost * m.charged * pay.financed,
    )


MODEL = ModelSpec(
    "two_warehouses", "two warehouses with different decay, under credit", PARAMETERS, build
)
