"""Spending on preservation slows decay, and fresher goods sell better.

pyomo-models solve examples/preservation.dat --model-file examples/preservation.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Selling

PARAMETERS = (
    Parameter("D0", "demand for goods that do not decay", p.UNITS_A_YEAR, p.POSITIVE),
    Parameter("beta", "demand lost for each unit of the decay rate", p.UNITS_A_YEAR),
    Parameter("A", "cost of an order", p.MONEY),
    Parameter("c", "cost of a unit that spoils", p.MONEY_A_UNIT, p.POSITIVE),
    Parameter("h", "cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("h0", "cost of stopping a unit's decay altogether", p.MONEY_A_UNIT_A_YEAR),
    Parameter("alpha", "how steeply that cost rises", p.NUMBER, p.POSITIVE),
)


def build(m):
    theta = m.decide("theta", "rate of decay to allow", p.YEARLY_RATE, high=1)
    cycle = m.cycle(Selling(demand=m.D0 - m.beta * theta, decay=theta), order_cost=m.A)
    m.add_terms(
        "buyer",
        ordering=-m.A,
        holding=-m.h * cycle.held,
        spoilage=-m.c * cycle.spoiled,
        preservation=-m.h0 * (1 - theta) ** m.alpha * cycle.held,
    )
    m.report_cost()


MODEL = ModelSpec(
    "preservation",
    "the rate of decay is a decision",
    PARAMETERS,
    build,
    citation="Yang, Chi, Zhou, Fan and Piramuthu (2020), doi 10.1016/j.dss.2020.113308",
)
