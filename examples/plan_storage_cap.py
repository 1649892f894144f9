"""One store for all items, with a cap on its volume at the end of each period.

pyomo-models plan instances/business.xlsx --extend examples/plan_storage_cap.py
"""

import pyomo.environ as pyo

STORE_CUBIC_METRES = 28
CUBIC_METRES_A_UNIT = 0.01
BULKY = {}  # cubic metres a unit by id, such as {"A1": 0.2}


def extend(m):
    def volume(stock, t):
        return sum(BULKY.get(m.article[i].id, CUBIC_METRES_A_UNIT) * stock[i, t] for i in m.ids)

    m.fits_in_store = pyo.ConstraintList()
    for t in m.periods:
        # No plan can help a period that is overfull from what is on hand or on order.
        if volume(m.committed_stock, t) <= STORE_CUBIC_METRES:
            m.fits_in_store.add(volume(m.stock, t) <= STORE_CUBIC_METRES)
