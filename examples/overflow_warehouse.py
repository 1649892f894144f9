"""Either the order fits the buyer's own store, or an overflow warehouse is rented for the rest.

pyomo-models solve instances/shah2013.dat --extend examples/overflow_warehouse.py
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

OWN_UNITS = 2500
RENT_A_YEAR = 150
RENT_A_UNIT_YEAR = 0.1


def extend(m):
    m.rent = pyo.Var(within=pyo.NonNegativeReals)

    m.own_store = Disjunct()
    m.own_store.fits = pyo.Constraint(expr=m.Q <= OWN_UNITS)
    m.own_store.free = pyo.Constraint(expr=m.rent == 0)

    m.rented_overflow = Disjunct()
    m.rented_overflow.needed = pyo.Constraint(expr=m.Q >= OWN_UNITS)
    m.rented_overflow.costs = pyo.Constraint(
        expr=m.rent == RENT_A_YEAR + RENT_A_UNIT_YEAR * (m.Q - OWN_UNITS)
    )

    m.storage = Disjunction(expr=[m.own_store, m.rented_overflow])
    m.charge("overflow_rent", per_year=m.rent, to="buyer")
