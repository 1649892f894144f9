"""Values that are legal, but more likely a slip than meant."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

from pyomo_models.parameters import DAYS_PER_YEAR

Values = Mapping[str, Any]
LONG_CYCLE = 3
"""Years of demand in one order."""

USUAL_SHARES = {
    "holding_rate": (0.01, 1),
    "vendor_holding_rate": (0.01, 1),
    "cost_of_capital": (0.005, 1),
    "interest_charged": (0.005, 1),
    "interest_earned": (0, 1),
    "vendor_interest": (0, 1),
    "inflation": (0, 1),
    "decay": (0, 1),
    "cash_discount": (0.001, 0.15),
    "deposit": (0.02, math.nextafter(1, 2)),
    "service_level": (0.5, 1),
}
"""From the first to below the second."""
_USUAL_YEARS = {
    "min_cycle": 2,
    "max_cycle": 6,
    "lead_time": 1,
    "cycle_multiple": 1,
    "fresh_period": 3,
}
FIXED_COSTS = ("order_cost", "supplier_order_cost", "freight", "setup_cost", "shipment_cost")
HOLDING_COSTS = ("holding_rate", "holding_cost")
MONEY_RATES = ("cost_of_capital", "interest_charged", "interest_earned", "vendor_interest")


class Doubt(NamedTuple):
    """Doubts of one `kind` are counted together."""

    kind: str
    text: str


class Rule(NamedTuple):
    """`test` is asked only if all of `needs` are given and not 0. It returns the warning."""

    kind: str
    needs: tuple[str, ...]
    test: Callable[[Values], str | None]
    usual: tuple[float, float] | None = None
    """If the rule is only a range: then a whole column is cleared by its least and its greatest."""


def _share_rule(name: str, low: float, high: float) -> Rule:
    yearly = "" if name in ("cash_discount", "deposit", "service_level") else " a year"

    def test(values: Values) -> str | None:
        level = values[name]
        if low <= level < high or level < 0:
            return None
        start = f"{name} is {100 * level:g}%{yearly}."
        if level < low:
            return f"{start} If {1e4 * level:g}% was meant, write that."
        return f"{start} If {level:g}% was meant, write it with the % sign."

    return Rule(f"unusual {name}", (name,), test, (low, high))


def _time_rule(name: str, longest: float) -> Rule:
    def test(values: Values) -> str | None:
        if (years := values[name]) < longest:
            return None
        return f'{name} is {years:g} years. If days were meant, write "{years:g} days".'

    return Rule(f"unusual {name}", (name,), test, (0, longest))


def _holding_twice(values: Values) -> str | None:
    cost, rate = values["holding_cost"], values["holding_rate"]
    if not math.isclose(cost, rate * values["unit_cost"], rel_tol=0.02, abs_tol=0.005):
        return None
    return (
        f"holding_cost {cost:g} is holding_rate times unit_cost, and the two are added. "
        "If they are the same cost, give only one."
    )


def _holding_as_money(values: Values) -> str | None:
    cost, price = values["holding_cost"], values["unit_cost"]
    beside_others = any(map(values.get, ("holding_rate", *MONEY_RATES)))
    if cost <= price and (cost >= 0.04 * price or cost >= 1 or beside_others):
        return None
    return (
        f"holding_cost is {cost:g} in money a unit a year, which is {100 * cost / price:.3g}% of "
        "unit_cost. If it is a share of the price, give it as holding_rate."
    )


def _sold_at_a_loss(values: Values) -> str | None:
    price, cost = values["price"], values["unit_cost"]
    if price >= cost:
        return None
    return f"The selling price {price:g} is below unit_cost {cost:g}. Check what each is for."


def _steep_break(values: Values) -> str | None:
    cost = values["unit_cost"]
    listed = values.get("price_breaks")
    price = listed[0][1] if listed else values.get("break_price[1]", cost)
    if price >= 0.4 * cost:
        return None
    return (
        f"The first price break is {price:g}, against a unit_cost of {cost:g}. "
        "If it is a discount, write it with the % sign."
    )


def _lasts_for_years(name: str) -> Rule:
    def test(values: Values) -> str | None:
        years = values[name] / values["demand"]
        if years <= LONG_CYCLE or values.get("price_elasticity"):
            return None
        return f"{name} is {years:,.3g} years' demand. Check the unit of each."

    return Rule("an order that lasts for years", (name, "demand"), test)


def _prepaid_at_delivery(values: Values) -> str | None:
    if "lead_time" in values:
        return None
    return "Without a lead_time, what is paid in advance counts as paid on delivery."


def _short_shelf_life(values: Values) -> str | None:
    days = values["max_cycle"] * DAYS_PER_YEAR
    return f"max_cycle is only {days:.2g} days. Check its unit." if days < 0.5 else None


RULES = (
    *(_share_rule(name, *usual) for name, usual in USUAL_SHARES.items()),
    *(_time_rule(name, longest) for name, longest in _USUAL_YEARS.items()),
    Rule("unusual max_cycle", ("max_cycle",), _short_shelf_life),
    Rule("holding counted twice", ("holding_cost", "holding_rate", "unit_cost"), _holding_twice),
    Rule("unusual holding_cost", ("holding_cost", "unit_cost"), _holding_as_money),
    Rule("sold at a loss", ("price", "unit_cost"), _sold_at_a_loss),
    Rule("steep price break", ("price_breaks", "unit_cost"), _steep_break),
    Rule("steep price break", ("break_price[1]", "unit_cost"), _steep_break),
    _lasts_for_years("min_order"),
    _lasts_for_years("order_multiple"),
    Rule("prepaid with no lead_time", ("deposit",), _prepaid_at_delivery),
)


def doubts(values: Values, rules: Collection[Rule] = RULES) -> Iterator[Doubt]:
    """`values` may be flat or not."""
    for kind, needs, test, _ in rules:
        if all(map(values.get, needs)) and (text := test(values)):
            yield Doubt(kind, text)


def doubtful_rates(values: Values) -> list[str]:
    """A warning for each value that is legal but implausible."""
    return [doubt.text for doubt in doubts(values)]


def doubtful_policy(order: float, cycle: float) -> Doubt | None:
    if order < 1:
        text = f"The order is only {order:.2g} of a unit. For whole units, give order_multiple 1."
        return Doubt("an order below one unit", text)
    if cycle > LONG_CYCLE:
        text = f"One order lasts {cycle:,.3g} years. Check the units of demand, costs and limits."
        return Doubt("an order that lasts for years", text)
    return None


def why_unbounded(values: Values) -> str:
    """The likely cause, for the general model."""
    if not any(map(values.get, (*HOLDING_COSTS, *MONEY_RATES[:2], "decay", "holding_growth"))):
        return "Keeping stock costs nothing here: give holding_rate or holding_cost."
    if not any(map(values.get, FIXED_COSTS)):
        return "Ordering costs nothing here: give order_cost."
    return ""
