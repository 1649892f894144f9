"""A seeded, made-up catalogue that mixes decay, credit thresholds, discounts and vendors."""

import csv
import math
import random

VENDOR = ["production_cost", "setup_cost", "vendor_holding_rate", "utilisation", "vendor_interest"]
COLUMNS = [
    *("id", "demand", "unit_cost", "price", "order_cost", "holding_rate", "decay", "terms"),
    *("credit_min_order", "interest_charged", "interest_earned", *VENDOR, "space"),
]


def items(count, seed=0):
    rng = random.Random(seed)
    for index in range(count):
        demand, cost = round(10 ** rng.uniform(2.5, 4.7)), round(10 ** rng.uniform(0.3, 2), 2)
        item = {
            "id": f"{index:06d}",
            "demand": demand,
            "unit_cost": cost,
            "price": round(cost * rng.uniform(1.3, 2), 2),
            "order_cost": rng.randint(20, 300),
            "holding_rate": round(rng.uniform(0.1, 0.3), 3),
            "terms": rng.choice(["net 30", "net 60", "2/10 net 30", "1/10 net 45"]),
            "interest_charged": round(rng.uniform(0.06, 0.15), 3),
            "interest_earned": round(rng.uniform(0.01, 0.05), 3),
            "space": round(rng.uniform(0.2, 2), 2),
        }
        lot = math.sqrt(2 * item["order_cost"] * demand / (0.3 * cost))
        if rng.random() < 0.5:
            item["decay"] = round(rng.uniform(0.02, 0.8), 3)
        if rng.random() < 0.5:
            item["credit_min_order"] = math.ceil(lot * rng.uniform(0.5, 2.5))
        if rng.random() < 0.35:
            item |= {
                "production_cost": round(cost * rng.uniform(0.4, 0.8), 2),
                "setup_cost": rng.randint(100, 2000),
                "vendor_holding_rate": round(rng.uniform(0.08, 0.2), 3),
                "utilisation": round(rng.uniform(0.3, 0.85), 2),
                "vendor_interest": round(rng.uniform(0.03, 0.1), 3),
            }
        yield item


def values_of(item):
    """The item as an instance."""
    return {"model": "general"} | {n: x for n, x in item.items() if n not in ("id", "space")}


def write(path, count, seed=0):
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, COLUMNS)
        writer.writeheader()
        writer.writerows(items(count, seed))
    return path
