"""The parameters of the limits that every model takes."""

from __future__ import annotations

import math
from typing import Any

from pyomo_models import parameters as p


def _limit(
    name: str, meaning: str, unit: p.Unit, allowed: p.Range = p.POSITIVE, **more: Any
) -> p.Parameter:
    more = {"neutral": math.inf, "topic": "Limits", "role": name, "agreed": True, **more}
    return p.Parameter(name, meaning, unit, allowed, optional=True, **more)


LIMITS = (
    _limit("storage_cap", "most stock that fits", p.UNITS),
    _limit("min_order", "smallest order", p.UNITS, p.NOT_NEGATIVE, neutral=0),
    _limit("max_order", "largest order", p.UNITS),
    _limit("order_multiple", "pack size: the order is a multiple of it", p.UNITS, neutral=None),
    _limit("order_budget", "most that one order may cost", p.MONEY),
    _limit(
        "min_cycle", "shortest time between orders", p.TIME, p.NOT_NEGATIVE, neutral=0, usual=(0, 2)
    ),
    _limit(
        "max_cycle",
        "longest time between orders, or shelf life",
        p.TIME,
        usual=(0.5 / p.DAYS_PER_YEAR, 6),
    ),
    _limit("max_shipments", "largest n", p.COUNT, p.AT_LEAST_ONE),
    _limit("price_min", "lowest selling price", p.MONEY_A_UNIT, p.NOT_NEGATIVE, neutral=0),
    _limit("price_max", "highest selling price", p.MONEY_A_UNIT),
)
