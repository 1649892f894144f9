"""A case as things for a buyer to do. Its label is for researchers."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pyomo_models.inputs.instance import Instance
from pyomo_models.models.spec import ModelSpec
from pyomo_models.models.terms_as_numbers import SETS
from pyomo_models.solving.case import Case
from pyomo_models.solving.result import Result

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


def is_payment_assumed(offer: str | None, spec: ModelSpec, given: Collection[str]) -> bool:
    """With no terms, a model counts payment on delivery. That is no advice to pay then."""
    if offer != "on delivery":
        return False
    names = spec.roles.names("terms", *SETS)
    # In a table's row, instalments go by their columns' names, as in `instalment_share[1]`.
    firsts = [f"{column.name}[1]" for name in names for column in spec.by_name[name].columns]
    return bool(names) and not any(name in given for name in (*names, *firsts))


def as_advised(result: Result, instance: Instance) -> Result:
    """The result to put in words: with no day of payment, if no terms were given."""
    if not is_payment_assumed(result.choices.get("offer"), instance.spec, instance.values):
        return result

    def undated(choices: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in choices.items() if name != "offer"}

    return replace(
        result,
        payment={n: x for n, x in result.payment.items() if n in ("unit_price", "unit_freight")},
        choices=undated(result.choices),
        alternatives=[x | {"choices": undated(x.get("choices", {}))} for x in result.alternatives],
    )
