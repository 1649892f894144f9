"""Seeded random instances of every model, for benchmarks and property tests."""

import math
import random

from pyomo_models.inputs.instance import read_instance
from pyomo_models.models import PAPERS

MODELS = (*PAPERS, "general")
_PRICES = {"C_b", "C_p", "C_v", "C_c", "s", "c", "p"}
_MAY_VANISH = {"beta", "theta", "b", "r"}
_PERIODS = {"M", "N", "m", "M_1", "M_2"}


def draw(model, seed, limits=True):
    """The values of one instance, with its model's name."""
    rng = random.Random(f"{model} {seed}")
    values = _general(rng) if model == "general" else _paper(model, rng)
    if limits and rng.random() < 0.4:
        values |= _limit(values, rng)
    return {"model": model, **values}


def _spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _paper(model, rng):
    values = dict(read_instance(f"instances/{model}.dat").given)
    if model == "tripathi2018":
        values["M_2"] = 0.1
    for name, base in values.items():
        if name in _PERIODS:
            values[name] = _spread(rng, 0.01, 0.6)
        elif name == "rho":
            values[name] = rng.uniform(0.3, 0.9)
        elif name == "eta":
            values[name] = rng.uniform(1.3, 2.0)
        elif name in _PRICES:
            values[name] = base * rng.uniform(0.85, 1.15)
        elif name in _MAY_VANISH and rng.random() < 0.25:
            values[name] = rng.choice([0.0, 1e-9, 1e-5])
        else:
            values[name] = base * _spread(rng, 0.3, 1.0 if name == "beta" else 3.0)
    return values


def _general(rng):
    def sometimes(chance):
        return rng.random() < chance

    demand, cost = _spread(rng, 200, 50_000), _spread(rng, 2, 80)
    values = {
        "demand": demand,
        "unit_cost": cost,
        "order_cost": _spread(rng, 20, 400),
        "holding_rate": rng.uniform(0.15, 0.35),
        "interest_charged": rng.uniform(0.05, 0.18),
    }
    lot = math.sqrt(2 * values["order_cost"] * demand / (0.3 * cost))
    if sometimes(0.15):
        elasticity = values["price_elasticity"] = rng.uniform(1.5, 2.8)
        values["demand"] *= (1.8 * cost) ** elasticity
    elif sometimes(0.7):
        values["price"] = cost * rng.uniform(1.2, 2)
    optional = {
        "decay": (0.5, _spread(rng, 0.02, 1.5)),
        "holding_cost": (0.2, cost * rng.uniform(0.02, 0.1)),
        "holding_growth": (0.2, cost * rng.uniform(0.1, 1)),
        "stock_effect": (0.2, rng.uniform(0.01, 0.08)),
        "demand_trend": (0.2, values["demand"] * rng.uniform(-0.1, 0.1)),
        "demand_growth": (0.2, rng.uniform(-0.3, 0.1)),
        "customer_credit": (0.2, rng.uniform(0.02, 0.2)),
    }
    values |= {name: level for name, (chance, level) in optional.items() if sometimes(chance)}
    if sometimes(0.8):
        values |= {"credit_period": rng.uniform(0.05, 0.3), "interest_earned": rng.uniform(0, 0.08)}
        if sometimes(0.4):
            values |= {"cash_discount": rng.uniform(0.002, 0.03), "discount_period": 10 / 365}
        if sometimes(0.4):
            values["credit_min_order"] = round(lot * rng.uniform(0.5, 3))
    if sometimes(0.3):
        steps = range(1, rng.randint(2, 4))
        values["price_breaks"] = [(round(lot * 1.5**i), cost * (1 - 0.008 * i)) for i in steps]
    if sometimes(0.4):
        values |= {
            "production_cost": cost * rng.uniform(0.4, 0.8),
            "setup_cost": _spread(rng, 100, 3000),
            "shipment_cost": rng.uniform(0, 50),
            "vendor_holding_rate": rng.uniform(0.08, 0.2),
            "utilisation": rng.uniform(0.3, 0.9),
        }
        if "credit_period" in values:
            values["vendor_interest"] = rng.uniform(0.02, 0.15)
    elif sometimes(0.2):
        values |= {"horizon": rng.uniform(1, 4), "inflation": rng.uniform(-0.03, 0.1)}
    return values


def _limit(values, rng):
    """One limit, of a size that often binds."""
    demand = next(values[name] for name in ("demand", "lambda", "a", "alpha") if name in values)
    cost = next(values[name] for name in ("unit_cost", "C_b", "c") if name in values)
    demand *= (1.8 * cost) ** -values.get("eta", values.get("price_elasticity", 0))
    cycle = _spread(rng, 0.03, 0.6)
    limits = {
        "storage_cap": demand * cycle,
        "min_order": demand * cycle,
        "order_budget": cost * demand * cycle,
        "max_cycle": cycle,
        "min_cycle": cycle / 2,
    }
    if "H" not in values and "horizon" not in values:
        limits["order_multiple"] = math.ceil(demand * cycle / 8)
    name = rng.choice(sorted(limits))
    return {name: limits[name]}


_TERMS = [
    *("net 30", "2/10 net 60", "2/10, 1/30, net 90", "net 45 EOM", "COD"),
    *("30% deposit, balance net 60", "40% 15 days, 60% 75 days", "prepaid"),
]


def with_effects(seed):
    """A general instance with a mix of shortages, ageing, production, terms and safety stock."""
    rng = random.Random(f"effects {seed}")
    demand, cost = _spread(rng, 300, 20_000), _spread(rng, 2, 60)
    v = {"model": "general", "demand": demand, "unit_cost": cost, "terms": rng.choice(_TERMS)}
    v |= {"order_cost": _spread(rng, 30, 400), "holding_rate": rng.uniform(0.1, 0.3)}
    lot = math.sqrt(2 * v["order_cost"] * demand / (0.3 * cost))

    def sometimes(chance, **more):
        if happens := rng.random() < chance:
            v.update(more)
        return happens

    if not sometimes(0.15, demand=3 * demand, price_slope=demand / cost):
        sometimes(0.8, price=cost * rng.uniform(1.4, 2))
    if not sometimes(0.4, cost_of_capital=rng.uniform(0.05, 0.15)):
        v |= {"interest_charged": rng.uniform(0.08, 0.16), "interest_earned": rng.uniform(0, 0.05)}
    produced = sometimes(0.2, production_rate=v["demand"] * rng.uniform(1.3, 4))
    if sometimes(0.6, backorder_cost=cost * rng.uniform(0.3, 1.5)) and not produced:
        sometimes(0.5, impatience=_spread(rng, 0.1, 4), lost_sale_cost=cost * rng.uniform(1.1, 2))
    if sometimes(0.6, decay=_spread(rng, 0.05, 1)) and not produced:
        sometimes(0.4, fresh_period=rng.uniform(0.01, 0.2))
        sometimes(0.4, decay_shape=rng.uniform(0.5, 2.5))
    if not produced:
        sometimes(0.15, demand_trend=demand * rng.uniform(0, 0.1))
        sometimes(0.1, demand_growth=rng.uniform(0, 0.1), max_cycle=3)
        if not sometimes(
            0.15, production_cost=0.6 * cost, setup_cost=900, vendor_holding_rate=0.15
        ):
            sometimes(0.1, horizon=2, inflation=0.04)
    sometimes(0.15, stock_effect=rng.uniform(0.01, 0.05))
    sometimes(0.15, holding_growth=cost * rng.uniform(0.1, 1))
    sometimes(0.15, customer_credit=rng.uniform(0.02, 0.15))
    breaks = [(round(lot * 1.4**i), cost * (1 - 0.01 * i)) for i in (1, 2)]
    sometimes(0.35, **{rng.choice(["price_breaks", "incremental_breaks"]): breaks})
    if sometimes(0.5, lead_time=rng.uniform(0.01, 0.4)):
        sometimes(0.5, demand_sd=0.03 * demand, service_level=0.95)
    sometimes(0.15, credit_min_order=round(lot * rng.uniform(0.7, 2)))
    sometimes(0.1, credit_min_value=round(cost * lot * rng.uniform(0.7, 2)))
    sometimes(0.15, freight=40, free_freight_from=round(cost * lot * rng.uniform(0.8, 2.5)))
    if "horizon" not in v and not sometimes(0.1, min_order_value=round(1.5 * cost * lot)):
        limits = {
            "storage_cap": 0.03 * demand + 0.7 * lot,
            "order_multiple": math.ceil(lot / 5),
            "cycle_multiple": 7 / 365,
        }
        sometimes(0.3, **dict([rng.choice(sorted(limits.items()))]))
    return v
