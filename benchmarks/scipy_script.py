"""What a careful person would write by hand for the benchmark catalogue, with SciPy.

Closed forms in plain floats, one bounded search for each case, and n walked downhill from its
textbook estimate. It shares no code with the product.
"""

import csv
import math
import re

from scipy.optimize import minimize_scalar

SHORTEST, LONGEST = 1e-4, 10.0


def read(path):
    with path.open(newline="") as stream:
        for row in csv.DictReader(stream):
            item = {n: float(x or 0) for n, x in row.items() if n not in ("id", "terms")}
            percent, early, net = re.fullmatch(r"(?:(\d+)/(\d+) )?net (\d+)", row["terms"]).groups()
            item["offers"] = [(int(net) / 365, 0.0)]
            item["offers"] += [(int(early) / 365, int(percent) / 100)] if percent else []
            yield item


def best_profit(item):
    demand, decay = item["demand"], item["decay"]
    threshold = item["credit_min_order"] / demand
    threshold = math.log1p(decay * threshold) / decay if decay else threshold
    cases = [(0.0, 0.0, SHORTEST, threshold * (1 - 1e-9))] if threshold else []
    for due, discount in item["offers"]:
        start = max(threshold, SHORTEST)
        cases += [(due, discount, start, due), (due, discount, max(start, due), LONGEST)]
    return max(_best_of_case(item, *case) for case in cases if case[2] < case[3])


def _best_of_case(item, due, discount, low, high):
    demand, decay, price = item["demand"], item["decay"], item["price"]
    cost, made, rho = (
        item["unit_cost"] * (1 - discount),
        item["production_cost"],
        item["utilisation"],
    )
    holding, charged = item["holding_rate"] * cost, item["interest_charged"] * cost
    earning, ordering = item["interest_earned"] * price * demand, item["order_cost"]
    setup, vendor_holding = item["setup_cost"], item["vendor_holding_rate"] * made
    net_cost = made + cost * item["vendor_interest"] * due if made else cost

    def held(t):
        return demand * ((math.expm1(decay * t) / decay - t) / decay if decay else t * t / 2)

    def loss(T, n):
        stock = held(T)
        total = net_cost * (demand * T + decay * stock) + ordering + setup / n
        total += (holding + vendor_holding * ((n - 1) * (1 - rho) + rho)) * stock
        if T > due:
            total += charged * held(T - due) - earning * due * due / 2
        else:
            total -= earning * T * (due - T / 2)
        return total / T - price * demand

    def best_for(n):
        inside = minimize_scalar(loss, bounds=(low, high), args=(n,), options={"xatol": 1e-6})
        return min((inside.fun, inside.x), (loss(low, n), low), (loss(high, n), high))

    if not made:
        return -best_for(1)[0]
    T = min(max(math.sqrt(2 * ordering / (demand * (holding + charged))), low), high)
    first = max(round(math.sqrt(setup / (vendor_holding * (1 - rho) * held(T)))), 1)
    best = best_for(first)[0]
    for step in (1, -1):
        n = first + step
        while n >= 1 and (value := best_for(n)[0]) < best:
            best, n = value, n + step
        if n != first + step:
            break
    return -best
