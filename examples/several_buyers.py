"""One vendor makes a batch for several buyers, who all order on one common cycle.

pyomo-models solve examples/several_buyers.dat --model-file examples/several_buyers.py
"""

from pyomo_models import ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parameters import Parameter
from pyomo_models.parts import Cycle, Producing, Selling

PARAMETERS = (
    Parameter("d", "each buyer's demand", p.UNITS_A_YEAR, p.POSITIVE, indexed=True),
    Parameter("K", "each buyer's cost of an order", p.MONEY, indexed=True),
    Parameter("h", "each buyer's cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR, indexed=True),
    Parameter("K0", "vendor's cost of a set-up", p.MONEY),
    Parameter("h0", "vendor's cost of keeping a unit", p.MONEY_A_UNIT_A_YEAR),
    Parameter("rate", "vendor's production rate", p.UNITS_A_YEAR, p.POSITIVE),
)


def build(m):
    buyers = {name: m.cycle(Selling(demand=m.d[name])) for name in m.d}
    # The vendor's stock is no part of the order: it is the order, before that is shipped.
    batch = Cycle(m, Producing(rate=m.rate, until=m.Q / m.rate))
    m.add_terms(
        "buyer",
        ordering=-sum(m.K[name] for name in buyers),
        holding=-sum(m.h[name] * stock.held for name, stock in buyers.items()),
    )
    m.add_terms("vendor", setup=-m.K0, vendor_holding=-m.h0 * batch.held)
    m.report_cost()


MODEL = ModelSpec(
    "several_buyers",
    "one vendor and several buyers on a common cycle",
    PARAMETERS,
    build,
    citation="Abdul-Jalbar, Gutiérrez and Sicilia (2008), doi 10.1016/j.dss.2008.05.002",
)
