"""Two local optima: a carrier pays a rebate on orders that all but exactly fill a container.

The rebate is too narrow for a local solver to see. Compare:

pyomo-models solve instances/shah2013.dat --extend examples/two_optima.py --no-certify
pyomo-models solve instances/shah2013.dat --extend examples/two_optima.py
"""

import pyomo.environ as pyo

FULL_CONTAINER = 5200
WIDTH = 3
REBATE_A_YEAR = 300


def extend(m):
    closeness = pyo.exp(-(((m.Q - FULL_CONTAINER) / WIDTH) ** 2))
    m.charge("container_rebate", per_year=-REBATE_A_YEAR * closeness, to="buyer")
