"""What a careful person would write by hand for the benchmarks' catalogues, with SciPy.

Closed forms in plain floats, one bounded search for each case, and n walked downhill from its
textbook estimate. It shares no code with the product.
"""

import csv
import math
import re
from collections import defaultdict

from scipy.optimize import minimize_scalar

SHORTEST, LONGEST = 1e-7, 1e4
JUST_UNDER = 1 - 1e-9


def read(path):
    with path.open(newline="") as stream:
        for row in csv.DictReader(stream):
            terms, breaks = row.pop("terms", ""), row.pop("price_breaks", "").split()
            item = defaultdict(float, {n: float(x) for n, x in row.items() if x})
            if terms:
                percent, early, net = re.fullmatch(r"(?:(\d+)/(\d+) )?net (\d+)", terms).groups("0")
                item["credit_period"], item["discount_period"] = int(net) / 365, int(early) / 365
                item["cash_discount"] = int(percent) / 100
            numbers = [0, item["unit_cost"], *map(float, breaks)]
            item["tiers"] = list(zip(numbers[::2], numbers[1::2], strict=True))
            yield item


def best_objective(item):
    """The profit, or the cost if there is no selling price."""
    least = min(_least_loss(item, *case) for case in _cases(item))
    return -least if item["price"] else least


def _cases(item):
    """The unit price, the day of payment, and the smallest and largest order."""
    offers = [(item["credit_period"], 0.0)]
    offers += [(item["discount_period"], item["cash_discount"])] * bool(item["cash_discount"])
    threshold, cap = item["credit_min_order"], item["storage_cap"] or math.inf
    ends = [size * JUST_UNDER for size, _ in item["tiers"][1:]] + [math.inf]
    for (size, price), end in zip(item["tiers"], ends, strict=True):
        low, high = max(size, item["min_order"]), min(end, cap)
        if low < threshold:
            yield price, 0.0, low, min(high, threshold * JUST_UNDER)
        for due, discount in offers:
            yield price * (1 - discount), due, max(low, threshold), high


def _least_loss(item, cost, due, smallest, largest):
    demand, decay, price, pack = (item[n] for n in ("demand", "decay", "price", "order_multiple"))
    if pack:
        smallest = max(math.ceil(smallest / pack - 1e-12), 1) * pack
        largest = largest if largest == math.inf else math.floor(largest / pack + 1e-12) * pack
    if smallest > largest:
        return math.inf
    made, rho, grace = item["production_cost"], item["utilisation"], due - item["customer_credit"]
    holding, charged = item["holding_rate"] * cost, item["interest_charged"] * cost
    earning, ordering = item["interest_earned"] * (price or cost) * demand, item["order_cost"]
    setup, vendor_holding = item["setup_cost"], item["vendor_holding_rate"] * made
    net_cost = made + cost * item["vendor_interest"] * due if made else cost

    def held(t):
        return demand * ((math.expm1(decay * t) / decay - t) / decay if decay else t * t / 2)

    def cycle(order):
        return math.log1p(decay * order / demand) / decay if decay else order / demand

    def loss(T, n):
        stock = held(T)
        order = demand * T + decay * stock
        total = net_cost * order + ordering + setup / n
        total += (holding + vendor_holding * ((n - 1) * (1 - rho) + rho)) * stock
        if grace <= 0:
            total += charged * (stock - grace * order)
        elif T > grace:
            total += charged * held(T - grace) - earning * grace * grace / 2
        else:
            total -= earning * T * (grace - T / 2)
        return total / T - price * demand

    low = max(cycle(smallest), SHORTEST)
    high = max(min(cycle(largest), 40 / decay if decay else LONGEST, LONGEST), low)

    def best_for(n):
        bounds, options = (math.log(low), math.log(high)), {"xatol": 1e-5}
        T = math.exp(
            minimize_scalar(lambda x: loss(math.exp(x), n), bounds=bounds, options=options).x
        )
        cycles = [T]
        if pack:
            packs = (demand * T + decay * held(T)) / pack
            cycles = [cycle(whole * pack) for whole in (math.floor(packs), math.ceil(packs))]
            return min(
                (loss(t, n), t) for t in (min(max(t, low), high) for t in (*cycles, low, high))
            )
        return min((loss(t, n), t) for t in (*cycles, low, high))

    if not made:
        return best_for(1)[0]
    T = min(max(math.sqrt(2 * ordering / (demand * (holding + charged))), low), high)
    first = max(round(math.sqrt(setup / (vendor_holding * (1 - rho) * held(T)))), 1)
    best = best_for(first)[0]
    for step in (1, -1):
        n = first + step
        while n >= 1 and (value := best_for(n)[0]) < best:
            best, n = value, n + step
        if n != first + step:
            break
    return best
