"""Seeded, made-up catalogues whose rows differ in which cells are blank, as real ones do."""

import csv
import math
import random

from benchmarks.random_instances import with_effects


def plain_item(rng):
    """Sizes span seven orders of magnitude. Each kind of term is there for some rows only."""

    def between(low, high):
        return float(f"{low * (high / low) ** rng.random():.4g}")

    demand, cost, ordering, holding = (
        between(1, 1e7),
        between(0.002, 5e4),
        between(1, 5e3),
        between(0.03, 0.6),
    )
    row = {"demand": demand, "unit_cost": cost, "order_cost": ordering, "holding_rate": holding}
    lot = math.sqrt(2 * ordering * demand / (holding * cost))

    def size(low, high):
        return float(f"{lot * between(low, high):.3g}")

    def maybe(chance, **cells):
        if present := rng.random() < chance:
            row.update(cells)
        return present

    maybe(0.6, price=round(cost * rng.uniform(1.02, 4), 5))
    maybe(0.4, decay=between(0.001, 50))
    due = rng.choice([7, 15, 30, 45, 60, 90, 120, 180]) / 365
    if maybe(
        0.75,
        credit_period=due,
        interest_charged=between(0.02, 0.4),
        interest_earned=between(0.005, 0.2),
    ):
        maybe(
            0.4,
            cash_discount=rng.choice([0.005, 0.01, 0.02, 0.03]),
            discount_period=due * rng.choice([0, 0.2, 0.33, 0.5]),
        )
        maybe(0.4, credit_min_order=size(0.2, 8))
        maybe(0.2, customer_credit=rng.choice([10, 30, 60]) / 365)
    sizes = sorted({size(0.3, 15) for _ in range(rng.randint(1, 4))})
    maybe(
        0.3,
        price_breaks=[(q, float(f"{cost * (1 - 0.015 * k):.8g}")) for k, q in enumerate(sizes, 1)],
    )
    maybe(0.25, min_order=size(0.2, 4))
    if not maybe(0.2, storage_cap=max(1.5 * row.get("min_order", 0), size(0.2, 4))):
        maybe(0.25, order_multiple=rng.choice([1, 6, 12, 50, 1000]))
    vendor = {"setup_cost": ordering * between(0.5, 200), "vendor_holding_rate": between(0.03, 0.3)}
    maybe(0.2, production_cost=0.6 * cost, utilisation=round(rng.uniform(0.1, 0.95), 2), **vendor)
    return row


def plain_items(count, seed=0):
    rng = random.Random(seed)
    return [plain_item(rng) for _ in range(count)]


def items_with_effects(count, seed=0):
    """With shortages, ageing decay and terms in words too. The price is given or left out."""
    rare = (
        "model",
        "demand_trend",
        "demand_growth",
        "max_cycle",
        "stock_effect",
        "horizon",
        "inflation",
    )
    drawn = (with_effects(f"{seed} {index}") for index in range(2 * count))
    kept = [row for row in drawn if "price_slope" not in row][:count]
    return [{name: level for name, level in row.items() if name not in rare} for row in kept]


def supplier_items(rng, count):
    """One supplier's items, with its terms on each row. Its thresholds are near its usual order."""
    items = []
    for _ in range(count):
        cost = round(10 ** rng.uniform(-0.3, 2.3), 2)
        demand = math.ceil(10 ** rng.uniform(2.5, 5.3) / cost)
        item = {"demand": demand, "unit_cost": cost, "order_cost": rng.randint(1, 15)}
        item |= {"holding_rate": round(rng.uniform(0.08, 0.25), 3), "cost_of_capital": 0.08}
        lot = math.sqrt(2 * 20 * demand / (0.25 * cost))
        extras = {
            "decay": round(rng.uniform(0.02, 1), 2),
            "price_breaks": [(math.ceil(lot * k), round(cost * (1 - k / 100), 4)) for k in (1, 3)],
            "min_order": math.ceil(lot * rng.uniform(0.2, 1)),
            "max_cycle": max(round(rng.uniform(0.3, 2), 2), round(3 * (lot + 1) / demand, 2)),
        }
        items.append(item | {name: x for name, x in extras.items() if rng.random() < 0.3})
    fee, yearly = rng.randint(20, 200), sum(x["demand"] * x["unit_cost"] for x in items)
    order = math.sqrt(2 * (fee + 2 * count) * yearly / 0.25)
    terms = {"supplier_order_cost": fee, "terms": rng.choice(["net 30", "net 60", "2/10 net 30"])}
    for more in (
        {"min_order_value": round(order * rng.uniform(0.5, 2))},
        {
            "freight": rng.randint(20, 150),
            "free_freight_from": round(order * rng.uniform(0.8, 2.5)),
        },
        {"credit_min_value": round(order * rng.uniform(0.8, 2.5))},
        {"cycle_multiple": 7 / 365},
    ):
        terms |= (
            more if rng.random() < 0.45 or (count > 1000 and "cycle_multiple" not in more) else {}
        )
    return [item | terms for item in items]


def write(path, rows):
    def cell(level):
        return (
            " ".join(f"{x:.10g}" for pair in level for x in pair)
            if isinstance(level, list)
            else level
        )

    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(
            stream, ["id", *dict.fromkeys(name for row in rows for name in row)]
        )
        writer.writeheader()
        writer.writerows(
            {"id": i, **{n: cell(x) for n, x in row.items()}} for i, row in enumerate(rows)
        )
    return path
