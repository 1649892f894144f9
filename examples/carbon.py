"""A carbon cap and tax: deliveries and cold storage both emit.

pyomo-models solve instances/shah2013.dat --extend examples/carbon.py
"""

import pyomo.environ as pyo

KG_A_DELIVERY = 400
KG_A_UNIT_YEAR = 2.0
CAP_KG_A_YEAR = 4400
TAX_A_KG = 0.05


def extend(m):
    m.emissions = pyo.Expression(expr=(KG_A_DELIVERY + KG_A_UNIT_YEAR * m.stock.held) / m.T)
    m.carbon_cap = pyo.Constraint(expr=m.emissions <= CAP_KG_A_YEAR)
    m.charge("carbon_tax", per_year=TAX_A_KG * m.emissions, to="buyer")
