"""A case as things for a buyer to do. Its label is for researchers."""

from functools import lru_cache

from pyomo_models.solving.case import Case

_PAYING = {
    "no credit": "go without credit",
    "credit": "pay on the last day",
    "discount": "pay early for the discount",
    "prepaid": "pay in advance",
    "on delivery": "pay on delivery",
}


@lru_cache(maxsize=4096)
def actions(case: Case) -> str:
    """Cases that differ only in where a date falls in the cycle get the same words."""
    words = []
    if case.tier is not None:
        words.append(f"reach price break {case.tier}" if case.tier else "stay at list price")
    if case.free_freight is not None:
        words.append("reach free freight" if case.free_freight else "pay the freight")
    if case.discount_step and case.discount_step > 1:
        words.append(f"pay early for discount {case.discount_step}")
    elif case.offer:
        words.append(_PAYING[case.offer])
    return "; ".join(words)
