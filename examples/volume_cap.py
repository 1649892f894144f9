"""A storage cap by volume. Works with any model:

pyomo-models solve instances/shah2013.dat --extend examples/volume_cap.py
"""

import pyomo.environ as pyo

CUBIC_METRES_A_UNIT = 0.05
SHELF_CUBIC_METRES = 160


def extend(m):
    m.shelf_volume = pyo.Constraint(expr=CUBIC_METRES_A_UNIT * m.Q <= SHELF_CUBIC_METRES)
