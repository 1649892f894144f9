"""Seeded, made-up items that mix all the effects of the general model."""

import math
import random


def item_with_every_effect(seed):
    rng = random.Random(seed)

    def between(low, high):
        return float(f"{low * (high / low) ** rng.random():.4g}")

    def maybe(chance, **cells):
        if present := rng.random() < chance:
            row.update(cells)
        return present

    demand, cost, ordering = between(50, 5e4), between(0.5, 500), between(5, 1500)
    row = {"demand": demand, "unit_cost": cost, "order_cost": ordering}
    row["holding_rate"] = between(0.08, 0.35)
    lot = math.sqrt(2 * ordering * demand / (0.25 * cost))
    if not maybe(0.3, price_slope=between(0.2, 0.6) * demand / cost):
        if not maybe(0.1, price_elasticity=1.8, demand=demand * (2 * cost) ** 1.8):
            maybe(0.4, price=cost * between(1.2, 3))
    size = lot * between(0.3, 3)
    breaks = [(size, cost * rng.uniform(0.95, 0.99)), (2.2 * size, cost * rng.uniform(0.87, 0.94))]
    if not maybe(0.3, incremental_breaks=breaks):
        maybe(0.3, price_breaks=breaks)
    maybe(0.5, cost_of_capital=between(0.05, 0.25))
    if maybe(0.4, credit_period=rng.choice([30, 60, 90]) / 365):
        maybe(0.5, cash_discount=rng.choice([0.01, 0.02]), discount_period=14 / 365)
        maybe(0.4, credit_min_value=lot * cost * between(0.5, 3))
    if maybe(0.4, freight=ordering * between(0.2, 3)):
        maybe(0.6, free_freight_from=lot * cost * between(0.5, 4))
    maybe(0.15, min_order_value=lot * cost * between(0.3, 2))
    maybe(0.3, order_multiple=max(1, round(lot * between(0.02, 0.7))))
    maybe(0.3, decay=between(0.02, 1.5))
    if maybe(0.25, backorder_cost=cost * between(0.1, 2)):
        maybe(0.6, impatience=between(0.2, 10), lost_sale_cost=cost * between(1.1, 4))
    elif maybe(0.3, lead_time=between(0.01, 0.2)):
        maybe(0.7, demand_sd=demand * between(0.01, 0.1), service_level=0.95)
    if not maybe(0.1, demand_trend=demand * between(0.05, 1)):
        maybe(0.1, stock_effect=between(0.01, 0.15))
    vendor = {"setup_cost": ordering * between(0.5, 50), "vendor_holding_rate": between(0.05, 0.3)}
    has_vendor = maybe(0.2, production_cost=0.6 * cost, utilisation=between(0.2, 0.9), **vendor)
    if not maybe(0.35, cycle_multiple=rng.choice([1, 7, 14, 30]) / 365) and not has_vendor:
        maybe(0.1, horizon=rng.choice([1, 2, 5]))
    if "demand_trend" in row or "stock_effect" in row:
        row["max_cycle"] = between(1, 6)
    return row
