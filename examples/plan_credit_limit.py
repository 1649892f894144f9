"""A supplier's credit limit: the most that may be invoiced and unpaid on any day.

pyomo-models plan instances/business.xlsx --extend examples/plan_credit_limit.py
"""

import pyomo.environ as pyo

CREDIT_LIMIT = 6_000
OWN_LIMITS = {}  # by the supplier's name, such as {"Acme": 25_000}


def extend(m):
    m.within_credit = pyo.ConstraintList()
    for s in m.suppliers:
        limit = OWN_LIMITS.get(s, CREDIT_LIMIT)
        for day in m.invoice_days(s):
            # Where open orders are above the limit already, nothing may be added to them.
            m.within_credit.add(m.owed(s, day) <= max(limit, m.committed_debt(s, day)))
