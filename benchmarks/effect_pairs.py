"""Seeded items of the general model, in which every two effects that can meet do so."""

import itertools
import math
import random

DAY = 1 / 365
_SHORTAGE = ("backlog", "impatience")
_PRICED = ("price", "elasticity", "slope")
_AT_MOST_ONE = (
    _SHORTAGE,
    _PRICED,
    ("decay", "fresh", "weibull"),
    ("breaks", "incremental"),
    ("capital", "two_rates"),
    ("vendor", "horizon"),
    *(("production", x) for x in ("impatience", "vendor", "trend", "growth", "fresh", "weibull")),
    # A horizon leaves few cycles, and almost none of them fits a calendar or a pack.
    *(("horizon", x) for x in ("calendar", "packs")),
)
_NEED_CREDIT = ("credit_min_order", "credit_min_value", "two_rates", "discount", "instalments")


def _effects(rng, demand, cost, lot):
    """The parameters of each effect, at sizes at which it bites."""
    cycle, value, between = lot / demand, lot * cost, rng.uniform
    sizes = round(lot * between(0.7, 1.5)), round(lot * between(1.7, 2.6))
    breaks = [(size, round(cost * share, 3)) for size, share in zip(sizes, (0.985, 0.975))]  # noqa: B905
    return {
        "decay": {"decay": between(0.1, 0.6)},
        "fresh": {"decay": between(0.3, 1), "fresh_period": cycle * between(0.3, 1.3)},
        "weibull": {"decay": between(0.3, 1), "decay_shape": between(1.3, 2.5)},
        "ageing": {"holding_growth": cost * between(0.2, 1)},
        "trend": {"demand_trend": demand * between(0.1, 0.5)},
        "growth": {"demand_growth": between(0.1, 0.4)},
        "display": {"stock_effect": between(0.05, 0.2)},
        "backlog": {"backorder_cost": cost * between(0.2, 1)},
        "impatience": {
            "backorder_cost": cost * between(0.1, 0.5),
            "impatience": between(0.2, 1.5),
            "lost_sale_cost": cost * between(1.1, 1.5),
        },
        "production": {"production_rate": demand * between(2.5, 6)},
        "price": {"price": cost * between(1.3, 1.6)},
        "elasticity": {"price_elasticity": 3.0},
        "slope": {"price_slope": 2 * demand / cost, "demand": 4 * demand},
        "breaks": {"price_breaks": breaks},
        "incremental": {"incremental_breaks": breaks},
        "capital": {"cost_of_capital": between(0.05, 0.15)},
        "two_rates": {"interest_charged": between(0.1, 0.15), "interest_earned": 0.04},
        "discount": {"cash_discount": between(0.005, 0.02), "discount_period": 10 * DAY},
        "credit_min_order": {"credit_min_order": round(lot * between(0.9, 1.5))},
        "credit_min_value": {"credit_min_value": round(value * between(0.9, 1.5))},
        "customer_credit": {"customer_credit": 20 * DAY},
        "deposit": {"deposit": 0.3, "lead_time": 21 * DAY},
        "instalments": {"instalments": [(0.4, 25 * DAY)]},
        "safety": {
            "lead_time": 21 * DAY,
            "demand_sd": demand * between(0.02, 0.06),
            "service_level": rng.choice([0.9, 0.95, 0.99]),
        },
        "calendar": {"cycle_multiple": rng.choice([7 * DAY, 14 * DAY, 1 / 12])},
        "packs": {"order_multiple": rng.choice([2, 5, 10]) * math.ceil(lot / 40)},
        "min_order": {"min_order": round(lot * between(0.9, 1.3))},
        "max_order": {"max_order": round(lot * between(0.8, 2))},
        "storage": {"storage_cap": round(lot * between(1.1, 2.4))},
        "budget": {"order_budget": round(value * between(0.9, 2))},
        "shelf_life": {"max_cycle": cycle * between(1.1, 2.4)},
        "min_cycle": {"min_cycle": cycle * between(0.8, 1.2)},
        "min_value": {"min_order_value": round(value * between(0.9, 1.4))},
        "freight": {"freight": round(0.01 * value), "free_freight_from": round(1.4 * value)},
        "supplier_fee": {"supplier_order_cost": round(0.005 * value)},
        "vendor": {
            "production_cost": 0.7 * cost,
            "setup_cost": 0.05 * value,
            "vendor_holding_rate": 0.15,
            "utilisation": 0.6,
        },
        "horizon": {"horizon": 2.0, "inflation": 0.03},
    }


EFFECTS = tuple(_effects(random.Random(0), 1, 1, 1))


def can_meet(effects):
    return all(len(set(effects).intersection(group)) <= 1 for group in _AT_MOST_ONE)


def item(rng, effects):
    demand, cost = 120 * rng.randint(5, 60), round(rng.uniform(3, 40), 2)
    lot = demand * rng.uniform(0.1, 0.2)
    row = {"demand": demand, "unit_cost": cost, "holding_rate": 0.3}
    row["order_cost"] = round(lot**2 * 0.3 * cost / (2 * demand))
    known = _effects(rng, demand, cost, lot)
    for name in effects:
        row |= known[name]
    if not set(effects).isdisjoint(_NEED_CREDIT):
        row["credit_period"] = 45 * DAY
    if "two_rates" not in effects and row.keys() & {"credit_period", "customer_credit", "deposit"}:
        row |= known["capital"]
    if "elasticity" in effects:  # so that about as much is sold at the best price
        scale = (1.5 * cost) ** 3
        row |= {x: row[x] * scale for x in ("demand", "demand_trend", "stock_effect") if x in row}
    return row


def mixes(seed, size=7, always=()):
    """Lists of about `size` effects, drawn greedily until each pair has been in one."""
    rng = random.Random(seed)
    others = [x for x in EFFECTS if x not in always and can_meet([x, *always])]
    unmet = [pair for pair in itertools.combinations(others, 2) if can_meet(pair)]
    while unmet:
        mix = [*always, *rng.choice(unmet)]
        while len(mix) < size:
            fitting = [x for x in rng.sample(others, len(others)) if x not in mix]
            fitting = [x for x in fitting if can_meet([*mix, x])]
            wanted = set(map(frozenset, unmet))
            mix.append(max(fitting, key=lambda x: sum({x, y} in wanted for y in mix)))
        unmet = [pair for pair in unmet if not set(pair) <= set(mix)]
        yield mix


def items(seed, size=7, always=()):
    rng = random.Random(f"items {seed}")
    return [(mix, item(rng, mix)) for mix in mixes(seed, size, always)]


def singles(seed, beside, size=6):
    """Items in which each effect meets all of `beside` at once."""
    rng, drawn = random.Random(f"singles {seed}"), []
    waiting = [x for x in EFFECTS if x not in beside and can_meet([x, *beside])]
    rng.shuffle(waiting)
    while waiting:
        mix = list(beside)
        for effect in waiting:
            if len(mix) < size and can_meet([*mix, effect]):
                mix.append(effect)
        waiting = [x for x in waiting if x not in mix]
        drawn.append((mix, item(rng, mix)))
    return drawn
