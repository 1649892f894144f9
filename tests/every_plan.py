"""Joint orders by trying every plan, with closed forms. It shares no code with the product."""

import itertools
import math
import random

import numpy as np

MOST_EVERY = 7


def group(seed, threshold):
    """Up to five items, and terms whose `threshold` lies above the order that they would like."""
    rng, items = random.Random(f"{seed} {threshold}"), []
    for _ in range(rng.randint(1, 5)):
        cost = round(10 ** rng.uniform(0, 1.5), 2)
        item = {"demand": round(10 ** rng.uniform(3.8, 4.7) / cost), "unit_cost": cost}
        item |= {"order_cost": rng.randint(2, 60), "holding_rate": round(rng.uniform(0.1, 0.3), 2)}
        lot = item["demand"] * 0.12
        extras = [
            {"decay": round(rng.uniform(0.05, 0.6), 2)},
            {"price_breaks": [(round(lot * rng.uniform(0.8, 2)), round(0.98 * cost, 3))]},
            {"cash_discount": 0.01, "discount_period": 10 / 365},
            {"min_order": round(lot * rng.uniform(0.5, 1.5))},
            {"max_cycle": round(rng.uniform(0.3, 0.5), 2)},
        ]
        item |= {"credit_period": rng.choice([30, 60]) / 365, "interest_charged": 0.12}
        item |= {"interest_earned": 0.05}
        for extra in extras:
            item |= extra if rng.random() < 0.35 else {}
        items.append(item)
    terms = {"supplier_order_cost": rng.randint(10, 80)}
    value = round(sum(x["demand"] * x["unit_cost"] for x in items) * rng.uniform(0.12, 0.24))
    terms |= {
        "": {},
        "min_order_value": {threshold: value},
        "free_freight_from": {threshold: value, "freight": rng.randint(10, 40)},
        "credit_min_value": {threshold: value},
        "cycle_multiple": {threshold: 14 / 365, "min_order_value": round(0.7 * value)},
    }[threshold]
    return items, terms


def in_packs(seed, threshold):
    """Such a group of up to three, most of them in packs that fit the same cycles."""
    items, terms = group(seed, threshold)
    rng, share = random.Random(f"packs {seed}"), min(3 / len(items), 1)
    for item in items[:3]:
        item["demand"] = 120 * math.ceil(item["demand"] / 120)
        if rng.random() < 0.8:
            item["order_multiple"] = rng.choice([1, 2, 3, 5, 12]) * item["demand"] // 120
    scaled = {
        name: round(share * x) for name, x in terms.items() if name.endswith(("value", "from"))
    }
    return items[:3], terms | scaled


def _whole_order_cycles(item):
    """Up to a year."""
    if not (pack := item.get("order_multiple")):
        return np.empty(0)
    plain, decay = np.arange(pack, item["demand"], pack) / item["demand"], item.get("decay")
    return np.log1p(decay * plain) / decay if decay else plain


def _held(item, t):
    decay = item.get("decay")
    return item["demand"] * ((np.expm1(decay * t) / decay - t) / decay if decay else t * t / 2)


def line(item, T, credit):
    """The yearly cost on the cycle T, and the value of the line."""
    Q = item["demand"] * T + item.get("decay", 0) * _held(item, T)
    smaller = larger = Q
    if pack := item.get("order_multiple"):
        smaller, larger = np.floor(Q / pack + 1e-9) * pack, np.ceil(Q / pack - 1e-9) * pack

    def price_of(order):
        price = np.full(np.shape(T), item["unit_cost"])
        for size, cheaper in item.get("price_breaks", ()):
            price = np.where(size * (1 - 1e-12) <= order, cheaper, price)
        return price

    price, left_over = price_of(smaller), larger - smaller
    keeping = item["holding_rate"] + item["interest_charged"] + item.get("decay", 0)
    offers = [
        (item["credit_period"], 0),
        (item.get("discount_period", 0), item.get("cash_discount", 0)),
    ]
    costs = []
    for due, discount in offers if credit else [(0, 0)]:
        selling = np.minimum(T, due)
        earned = item["demand"] * selling * (due - selling / 2)
        interest = (
            item["interest_charged"] * _held(item, T - selling) - item["interest_earned"] * earned
        )
        goods = price * (1 - discount) * (Q + item["holding_rate"] * _held(item, T) + interest)
        goods += price * (1 - discount) * keeping * left_over / 2 * T
        costs.append((goods + item["order_cost"]) / T)
    oldest = T + left_over / item["demand"]
    allowed = (item.get("min_order", 1e-9) * (1 - 1e-12) <= smaller) & (
        oldest * (1 - 1e-12) <= item.get("max_cycle", 99)
    )
    value = np.minimum(price * smaller, price_of(larger) * larger)
    return np.where(allowed, np.min(costs, axis=0), np.inf), value


def _total(terms, T, with_credit, without, value):
    def reaches(name, default):
        return value >= terms.get(name, default) * (1 - 1e-11)

    freight = np.where(reaches("free_freight_from", math.inf), 0, terms.get("freight", 0))
    total = np.where(reaches("credit_min_value", 0), with_credit, without)
    total = total + (terms["supplier_order_cost"] + freight) / T
    return np.where(reaches("min_order_value", 0), total, np.inf)


def cost(items, terms, every, T):
    pairs = list(zip(items, every, strict=True))
    sums = [sum(line(item, k * T, credit)[0] for item, k in pairs) for credit in (True, False)]
    return _total(terms, T, *sums, sum(line(item, T, True)[1] for item, k in pairs if k == 1))


def least_cost(items, terms):
    step = terms.get("cycle_multiple")
    T = step * np.arange(1, 30) if step else np.geomspace(0.01, 1, 1200)
    ks = np.arange(1, MOST_EVERY + 1)
    if not step:
        T = np.concatenate([T, *(_whole_order_cycles(item) / k for item in items for k in ks)])
    lines = np.array(
        [[line(item, ks[:, None] * T, credit) for credit in (True, False)] for item in items]
    )
    plans = np.array([p for p in itertools.product(ks, repeat=len(items)) if 1 in p])
    sums = [sum(lines[i, way, 0][k - 1] for i, k in enumerate(plans.T)) for way in (0, 1)]
    value = sum(np.outer(k == 1, lines[i, 0, 1, 0]) for i, k in enumerate(plans.T))
    totals = _total(terms, T, *sums, value)
    best = totals.min()
    for plan in np.argsort(totals.min(axis=1))[: 0 if step else 12]:
        grid, found = T, totals[plan]
        for _ in range(3):
            centre, width = grid[found.argmin()], grid[1] / grid[0]
            grid = np.geomspace(centre / width**2, centre * width**2, 801)
            found = cost(items, terms, plans[plan], grid)
            best = min(best, found.min())
    return float(best)
