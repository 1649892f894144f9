"""The parameters of the limits that every model takes."""

import math
from typing import Any

from pyomo_models import parameters as p


def _limit(
    name: str, meaning: str, unit: p.Unit, allowed: p.Range = p.POSITIVE, **more: Any
) -> p.Parameter:
    more = {"neutral": math.inf, "topic": "Limits", "role": name, "agreed": True, **more}
    return p.Parameter(name, meaning, unit, allowed, optional=True, **more)


MINIMUM_ORDER = """moq, minimum order, minimum order size, minimum purchase quantity,
    minimum order quantity, minimum order quantity moq, minimum lot size, minimum lot, minimum buy,
    mindest abnahme, mindest losgrosse, mbm, supplier minimum, supplier moq, supplier minimum order,
    bstmi, minbm, ?size minimum"""
"""Headers of a smallest order, whether it is in units or in money."""
# Laid out by hand, as a table: the formatter would give each argument a line.
LIMITS = (
    _limit("storage_cap", "most stock that fits", p.UNITS,
        headers="storage capacity, storage cap, storage limit, lager kapazitat, capacite stockage"),
    _limit("min_order", "smallest order", p.UNITS, p.NOT_NEGATIVE, neutral=0,
        headers=MINIMUM_ORDER),
    _limit("max_order", "largest order", p.UNITS,
        headers="""maximum order, maximum order size, maximum purchase quantity, maximum lot size,
        maximum lot, maximum buy, hochst abnahme, maximum losgrosse, bstma"""),
    _limit("order_multiple", "pack size: the order is a multiple of it", p.UNITS, neutral=None,
        headers="""pack size, pack quantity, case pack, case pack size, case pack quantity,
        unit per pack, quantity per pack, piece per pack, item per pack, order multiple,
        order increment, pack multiple, lot multiple, quantity multiple, rounding value,
        rounding quantity, standard pack, standard pack quantity, spq, vpe, verpackungseinheit,
        gebinde, gebindegrosse, packungsgrosse, rundungswert, colisage, conditionnement, pcb,
        ?multiple, ?=pack, purchase multiple, =ordr multi, bstrf, value redondeo,
        ?size multiple"""),
    _limit("order_budget", "most that one order may cost", p.MONEY),
    _limit("min_cycle", "shortest time between orders", p.TIME, p.NOT_NEGATIVE, neutral=0,
        usual=(0, 2)),
    _limit("max_cycle", "longest time between orders, or shelf life", p.TIME,
        usual=(0.5 / p.DAYS_PER_YEAR, 6),
        headers="""shelf life, maximum shelf life, item shelf life, haltbarkeit, haltbarkeitsdauer,
        mindest haltbarkeit, duree conservation, duree vie, ?mhd, ?dlc, total shelf life,
        gesamt haltbarkeit, mhdhb, vida util, days caducidad:days"""),
    _limit("max_shipments", "largest n", p.COUNT, p.AT_LEAST_ONE),
    _limit("price_min", "lowest selling price", p.MONEY_A_UNIT, p.NOT_NEGATIVE, neutral=0),
    _limit("price_max", "highest selling price", p.MONEY_A_UNIT),
)  # fmt: skip
