"""An independent account of a cycle: step forward in time from the order, and add up the cash.

It imports nothing from the product, and knows no case and no closed form.
"""

import math
from collections import defaultdict
from itertools import pairwise
from statistics import NormalDist

import numpy as np
from scipy.integrate import quad, solve_ivp

_OPTIONS = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, "dense_output": True}


class Path:
    """The net stock from 0 to `end`, for a rate of change that is smooth between `dates`."""

    def __init__(self, start, change, end, dates=()):
        self.dates = sorted({0, end, *(date for date in dates if 0 < date < end)})
        self.pieces = []
        for a, b in pairwise(self.dates):
            # In u, where t = a + (b - a) u^4, a rate that is singular at a is harmless.
            def slope(u, y, a=a, b=b):
                t = a + (b - a) * u**4
                return [
                    change(min(max(t, np.nextafter(a, b)), np.nextafter(b, a)), y[0])
                    * 4
                    * (b - a)
                    * u**3
                ]

            self.pieces.append(solve_ivp(slope, (0, 1), [start], **_OPTIONS).sol)
            start = self.pieces[-1](1)[0]
        self.closing = start

    def __call__(self, t):
        index = min(np.searchsorted(self.dates, t, "right"), len(self.pieces)) - 1
        a, b = self.dates[index : index + 2]
        return self.pieces[index](((t - a) / (b - a)) ** 0.25)[0]

    def over(self, function, start=0.0, end=math.inf):
        """The integral of function(t, stock)."""
        start, end = max(start, 0), min(end, self.dates[-1])
        cuts = [start, *(date for date in self.dates if start < date < end), end]
        pieces = (
            quad(lambda t: function(t, self(t)), a, b, epsabs=0, epsrel=1e-10, limit=200)
            for a, b in pairwise(cuts)
            if b > a
        )
        return sum(area for area, _ in pieces)

    def held(self, start=0.0, end=math.inf):
        return self.over(lambda t, stock: max(stock, 0), start, end)

    def financed(self, lead, order):
        return self.held(lead) + max(-lead, 0) * order

    def earned(self, lead, sales):
        return self.over(lambda t, stock: (lead - t) * sales(t, stock), 0, lead)


def general(values, policy, discount, instalments, made_good=None):
    """The objective of the general model, and the stock at the start and end of the cycle."""
    v = defaultdict(float, values)
    T, Q, n = policy["T"], policy["Q"], policy["n"]
    t1, price, rate = policy.get("t1", T), policy.get("P", v["price"]), v["production_rate"]
    appeal, shape = price ** -v["price_elasticity"] if price else 1, v["decay_shape"] or 1

    def demand(t):
        base = v["demand"] - v["price_slope"] * price + v["demand_trend"] * t
        return base * math.exp(v["demand_growth"] * t) * appeal

    def stays(t):
        return demand(t) / (1 + v["impatience"] * (T - t))

    def decay(t):
        age = t - v["fresh_period"]
        return v["decay"] * shape * age ** (shape - 1) if age > 0 else 0

    def asked(t, stock):
        return demand(t) + v["stock_effect"] * appeal * max(stock, 0)

    def change(t, stock):
        if t > t1:
            return -stays(t)
        return rate * (t < made) - asked(t, stock) - decay(t) * max(stock, 0)

    def sales(t, stock):
        return 0 if t > t1 else rate if t < cleared else asked(t, stock)

    order, Q = Q, Q - (made_good or 0)  # by the calendar, a part only replaces spoiled safety stock
    backlog = quad(stays, t1, T, epsabs=0, epsrel=1e-12)[0]
    made, cleared = (Q / rate, backlog / (rate - demand(0))) if rate else (0, 0)
    at_once = 0 if rate else backlog
    path = Path((0 if rate else Q) - backlog, change, T, [t1, made, cleared, v["fresh_period"]])
    listed = v["unit_cost"]
    for size, lower in values.get("price_breaks", ()):
        listed = lower if order >= size else listed
    steps = [(0, listed), *values.get("incremental_breaks", ()), (math.inf, 0)]
    listed = sum(c * max(min(order, b) - a, 0) for (a, c), (b, _) in pairwise(steps)) / order
    u, held = listed * (1 - discount), path.held()
    leads = [(share, due - v["customer_credit"]) for share, due in instalments]
    financed = sum(share * path.financed(lead, Q) for share, lead in leads)
    earned = sum(s * (path.earned(lead, sales) + at_once * max(lead, 0)) for s, lead in leads)
    cover = v["lead_time"] + (T if v["cycle_multiple"] else 0)
    safety = v["demand_sd"] * math.sqrt(cover) * NormalDist().inv_cdf(v["service_level"] or 0.5)
    keeping = v["holding_cost"] + v["holding_rate"] * u
    # Safety stock makes each unit older by the time that it takes to sell.
    is_steady = not (v["demand_trend"] or v["demand_growth"])
    wait = safety / (demand(0) if is_steady else min(demand(0), path.over(sales) / T))

    def decayed_by(age):
        return v["decay"] * max(age - v["fresh_period"], 0) ** shape

    turns = [x for x in (v["fresh_period"] - wait, v["fresh_period"]) if 0 < x < T]
    older = quad(lambda t: decayed_by(t + wait) - decayed_by(t), 0, T, points=turns or None)[0]
    if v["cycle_multiple"] and wait and made_good is None:
        return general(values, policy, discount, instalments, safety * older / wait)
    ageing = v["holding_growth"] * (T + wait) / 2 + (u * older / (wait * T) if wait else 0)
    free = v["free_freight_from"] and listed * order >= v["free_freight_from"] * (1 - 1e-12)
    profit = (
        price * (path.over(sales) + at_once)
        - u * Q
        - v["order_cost"]
        - v["supplier_order_cost"]
        - (0 if free else v["freight"])
        - path.over(lambda t, stock: (keeping + v["holding_growth"] * t) * max(stock, 0))
        - v["backorder_cost"] * path.over(lambda t, stock: max(-stock, 0) * (t > t1 or t < cleared))
        - v["lost_sale_cost"] * (quad(demand, t1, T)[0] - backlog)
        - safety * T * (keeping + u * (v["cost_of_capital"] + v["interest_charged"]) + ageing)
        - u * v["cost_of_capital"] * (held - Q * sum(share * lead for share, lead in leads))
        + (price or u) * v["interest_earned"] * earned
        - u * v["interest_charged"] * financed
    )
    if cost := v["production_cost"]:
        due = sum(share * due for share, due in instalments)
        waiting = ((n - 1) * (1 - v["utilisation"]) + v["utilisation"]) * (
            Q * T / 2 if "t1" in policy else held
        )
        profit += (u - cost - u * v["vendor_interest"] * due) * Q - v["shipment_cost"]
        profit -= v["setup_cost"] / n + cost * v["vendor_holding_rate"] * waiting
    weight = sum(math.exp(v["inflation"] * k * T) for k in range(n)) if v["horizon"] else 1 / T
    return weight * profit * (1 if price else -1), path, backlog
