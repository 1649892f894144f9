"""The best order under a fill rate, by SciPy alone. It shares no code with the product."""

import math
import random

from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri


def backlog(mean, sd):
    if sd == 0:
        return max(-mean, 0)
    k = mean / sd
    return sd * (math.exp(-k * k / 2) / math.sqrt(2 * math.pi) - k * ndtr(-k))


def spreads(v, T, by_calendar):
    """Before a delivery, and after one."""
    late, lead = v["demand"] * v.get("lead_time_sd", 0), v.get("lead_time", 0)
    covers = lead + T * by_calendar, lead
    return [math.hypot(v.get("demand_sd", 0) * math.sqrt(x), late) for x in covers]


def reached(v, T, safety, by_calendar=False):
    (before, after), q = spreads(v, T, by_calendar), v["demand"] * T
    return 1 - (backlog(safety, before) - backlog(safety + q, after)) / q


def safety_stock(v, T, by_calendar=False):
    def excess(safety):
        return reached(v, T, safety, by_calendar) - v["fill_rate"]

    sd = spreads(v, T, by_calendar)[0]
    least = 0 if excess(0) >= 0 else brentq(excess, 0, 10 * sd, xtol=1e-13, rtol=1e-14)
    return max(least, sd * ndtri(v.get("service_level", 0.5)))


def cost(v, T, by_calendar=False):
    stock = v["demand"] * T / 2 + safety_stock(v, T, by_calendar)
    return v["unit_cost"] * (v["demand"] + v["holding_rate"] * stock) + v["order_cost"] / T


def best(v):
    """The least cost, and its cycle."""
    if period := v.get("cycle_multiple"):
        return min((cost(v, n * period, True), n * period) for n in range(1, int(4 / period)))
    eoq = math.sqrt(2 * v["order_cost"] / (v["holding_rate"] * v["unit_cost"] * v["demand"]))
    # The bracketing method has no floor on its tolerance, which an optimum at a kink needs.
    found = minimize_scalar(lambda x: cost(v, eoq * math.exp(x)), (0, 0.5), tol=1e-12)
    return found.fun, eoq * math.exp(found.x)


def varied(count, seed, by_calendar=False):
    draw = random.Random(seed)
    for _ in range(count):
        demand = round(10 ** draw.uniform(2.7, 4.5))
        v = {"demand": demand, "unit_cost": round(10 ** draw.uniform(0.5, 2), 2)}
        v |= {"order_cost": round(10 ** draw.uniform(0.5, 2.3)), "holding_rate": 0.25}
        v |= {"lead_time": draw.randint(2, 60) / 365}
        v |= {"demand_sd": round(demand * 10 ** draw.uniform(-1.7, -0.5), 1)}
        v |= {"fill_rate": draw.choice([0.7, 0.9, 0.95, 0.98, 0.99, 0.999])}
        if draw.random() < 0.3:
            v["lead_time_sd"] = v["lead_time"] * draw.uniform(0.05, 0.4)
        if draw.random() < 0.3:
            v["service_level"] = draw.choice([0.6, 0.8, 0.95])
        if by_calendar:
            v["cycle_multiple"] = draw.choice([7, 14, 30]) / 365
            v["lead_time"] *= draw.random() > 0.15
        yield v
