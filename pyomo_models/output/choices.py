"""A case as things for a buyer to do. Its label is for researchers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_models.solving.case import Case
from pyomo_models.solving.given_terms import PriceBreak
from pyomo_models.solving.result import Result

_PAYING = {
    "no credit": "go without credit",
    "credit": "pay on the last day",
    "discount": "pay early for the discount",
    "prepaid": "pay in advance",
    "on delivery": "pay on delivery",
}


def actions(case: Case, breaks: Sequence[PriceBreak] = (), order: float | None = None) -> str:
    """Cases that differ only in where a date falls in the cycle get the same words."""
    words = []
    if case.tier is not None:
        tier, reached = case.tier, breaks[case.tier - 1 : case.tier]
        if order and any(x.is_incremental and order <= x.size * (1 + 1e-9) for x in reached):
            tier -= 1  # on the border, no unit is beyond it
        words.append(_reach(tier, breaks) if tier else "stay at list price")
    if case.free_freight is not None:
        words.append("reach free freight" if case.free_freight else "pay the freight")
    if case.discount_step and case.discount_step > 1:
        words.append(f"pay early for discount {case.discount_step}")
    elif case.offer:
        words.append(_PAYING[case.offer])
    return "; ".join(words)


def _reach(tier: int, breaks: Sequence[PriceBreak]) -> str:
    if tier > len(breaks):  # a model may state its own list
        return f"reach price break {tier}"
    size, price, is_incremental = breaks[tier - 1]
    beyond = f" beyond {size:,.10g} unit{'s' * (size != 1)}" if is_incremental else ""
    return f"reach the price of {unit_price(price)}{beyond}"


def unit_price(price: float) -> str:
    return with_cents(float(f"{price:.8g}"), 6)


def with_cents(amount: float, places: int) -> str:
    """With two decimals, and up to so many where it has them."""
    whole, _, part = f"{amount:,.{places}f}".partition(".")
    return f"{whole}.{part.rstrip('0'):0<2}"


def advised(result: Result) -> Result:
    """The result to put in words: with no day of payment, if no terms were given."""
    if not result.assumes_payment:
        return result

    def undated(choices: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in choices.items() if name != "offer"}

    return replace(
        result,
        payment={n: x for n, x in result.payment.items() if n in ("unit_price", "unit_freight")},
        choices=undated(result.choices),
        alternatives=[x | {"choices": undated(x.get("choices", {}))} for x in result.alternatives],
    )
