"""Demand climbs after each delivery and then levels off. Some customers wait out a shortage.

pyomo-models solve examples/ramp_backlog.dat --model-file examples/ramp_backlog.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Selling, Short, impatient, present_value, ramp

PARAMETERS = (
    Parameter("opening", "demand just after a delivery", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("climb", "rise of that demand in a year", p.UNITS_A_YEAR),
    Parameter("mu", "time when demand levels off", p.TIME),
    Parameter("decay", "stock that spoils", p.YEARLY_RATE),
    Parameter("impatience", "of those facing a wait w, 1 / (1 + impatience w) stay", p.NUMBER),
    Parameter("cost", "purchase price", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("ordering", "cost of an order", p.MONEY),
    Parameter("holding", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("backorder", "cost of keeping a customer waiting", p.MONEY_A_UNIT_A_YEAR),
    Parameter("lost_sale", "cost of a lost sale, its price included", p.MONEY_A_UNIT),
    Parameter("rate", "discount rate", p.YEARLY_RATE),
)


def build(m):
    t1 = m.decide("t1", "time when stock runs out", p.TIME)
    demand = ramp(m.climb, until=m.mu, start=m.opening)
    cycle = m.cycle(
        Selling(until=t1, demand=demand, decay=m.decay),
        Short(demand=demand, waits=impatient(m.impatience)),
        unit_cost=m.cost,
        order_cost=m.ordering,
    )
    discount = present_value(m, m.rate)
    m.add_terms(
        "buyer",
        orders=-m.ordering,
        purchases=-m.cost * cycle.Q,
        keeping=-m.holding * cycle.held_at(discount),
        waiting=-m.backorder * cycle.waiting_at(discount),
        lost_sales=-m.lost_sale * cycle.lost_at(discount),
    )
    m.report_cost()


MODEL = ModelSpec(
    "ramp_backlog", "ramp demand with partial backlog, at present value", PARAMETERS, build
)
