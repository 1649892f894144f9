"""Freight by the truck, full or not. The vendor pays where there is one.

pyomo-models solve instances/shah2013.dat --extend examples/truckload.py
"""

import pyomo.environ as pyo

UNITS_A_TRUCK = 1600
COST_A_TRUCK = 180


def extend(m):
    m.trucks = pyo.Var(within=pyo.PositiveIntegers, bounds=(1, 20))
    m.fits_on_trucks = pyo.Constraint(expr=m.Q <= UNITS_A_TRUCK * m.trucks)
    m.charge("freight", per_cycle=COST_A_TRUCK * m.trucks, to="vendor" if m.has_vendor else "buyer")
