"""Which of the general model's parameters make sense together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import Any

from pyomo_models.base.errors import NoEffect, ParameterError

_VENDOR = (
    *("setup_cost", "shipment_cost", "vendor_holding_rate"),
    *("utilisation", "vendor_interest", "delta"),
)
_DEPEND_ON_SIZE = (
    *("order_cost", "holding_cost", "holding_rate", "holding_growth", "decay", "price_breaks"),
    *("interest_charged", "interest_earned", "demand_trend", "demand_growth", "stock_effect"),
    *("setup_cost", "shipment_cost", "vendor_holding_rate", "credit_min_order", "inflation"),
    *(
        "cost_of_capital",
        "incremental_breaks",
        "freight",
        "supplier_order_cost",
        "credit_min_value",
    ),
)
_COSTS_OF_MONEY = ("cost_of_capital", "interest_charged", "interest_earned")
_STEADY = "production is stated for steady demand and decay"
_EXCLUSIVE = (
    ("price_slope", ["price_elasticity"], "demand answers to the price in one way"),
    ("incremental_breaks", ["price_breaks"], "an order has one price list"),
    (
        "cost_of_capital",
        ["interest_charged", "interest_earned"],
        "it takes the place of both rates",
    ),
    ("production_rate", ["impatience"], "those who wait would not know for how long"),
    ("production_rate", ["production_cost"], "the vendor ships each order whole"),
    ("production_rate", ["demand_trend", "demand_growth", "fresh_period"], _STEADY),
)
_NORMAL = NormalDist()


def check(values: dict[str, Any]) -> None:
    get = values.get
    for name in ("price_breaks", "incremental_breaks"):
        if name in values:
            _check_breaks(values, name)
    for name, others, why in _EXCLUSIVE:
        if get(name):
            for other in filter(get, others):
                raise ParameterError(
                    name, f"{name} cannot go with {other}: {why}", "Remove one of the two"
                )
    for name, lacking, fix in _without_effect(values):
        raise NoEffect(name, f"{name} has no effect {lacking}", f"{fix}, or remove {name}")
    if get("horizon") and get("production_cost"):
        raise ParameterError(
            "horizon",
            "a horizon cannot go with a vendor: n would count both orders and shipments",
            "Remove horizon, or production_cost and the vendor's other parameters",
        )
    if get("discount_period", 0) > get("credit_period", float("inf")):
        raise ParameterError(
            "discount_period",
            "discount_period is longer than credit_period, so paying early would be paying late",
            "Shorten discount_period, or swap the two",
        )
    _check_rates(values)
    _check_instalments(values)
    if get("demand_sd"):
        values["safety_factor"] = _NORMAL.inv_cdf(values["service_level"])
    if not any(map(get, _DEPEND_ON_SIZE)):
        raise ParameterError(
            "",
            "no cost depends on the order size, so there is nothing to decide",
            "Give order_cost, and holding_cost or holding_rate",
        )


def _without_effect(values: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    get = values.get
    if not get("production_cost"):
        for name in filter(get, _VENDOR):
            yield name, "without a vendor", "Give production_cost"
    if get("utilisation") and not get("vendor_holding_rate"):
        yield "utilisation", "if the vendor holds stock for free", "Give vendor_holding_rate"
    if get("cash_discount") and "discount_period" not in values:
        yield "cash_discount", "without a discount_period", "Give discount_period (0 for at once)"
    if get("discount_period") and "cash_discount" not in values:
        yield "discount_period", "without a cash_discount", "Give cash_discount"
    # A credit period of 0, or COD, is a choice of terms. No terms at all is more likely a slip.
    if "credit_period" not in values and not get("cash_discount"):
        for name in filter(
            get, ("credit_min_order", "credit_min_value", "interest_earned", "vendor_interest")
        ):
            yield name, "without credit", "Give terms or credit_period"
    if get("customer_credit") and not any(map(get, _COSTS_OF_MONEY)):
        yield (
            "customer_credit",
            "without a cost of money",
            "Give cost_of_capital or interest_charged",
        )
    if "decay" not in values:
        for name in ("fresh_period", "decay_shape"):
            if get(name, 0) not in (0, name == "decay_shape"):
                yield name, "without decay", "Give decay"
    if get("lost_sale_cost") and "impatience" not in values:
        yield "lost_sale_cost", "if every customer waits", "Give impatience"
    if get("free_freight_from") and "freight" not in values:
        yield "free_freight_from", "without freight", "Give freight"
    if get("demand_sd") and not get("service_level"):
        yield "demand_sd", "without a service_level", "Give service_level"
    if get("service_level") and "demand_sd" not in values:
        yield "service_level", "without a demand_sd", "Give demand_sd"
    if get("inflation") and not get("horizon"):
        yield "inflation", "without a horizon", "Give horizon"
    if get("max_shipments") and not (get("production_cost") or get("horizon")):
        yield "max_shipments", "without a vendor or a horizon", "Give production_cost or horizon"
    if get("price") or not (get("price_elasticity") or get("price_slope")):
        for name in filter(get, ("price_min", "price_max")):
            yield name, "unless the price is a decision", "Give price_elasticity and no price"


def _check_rates(values: Mapping[str, Any]) -> None:
    get, demand = values.get, values["demand"]
    if price := get("price"):
        demand = (demand - get("price_slope", 0) * price) * price ** -get("price_elasticity", 0)
        if demand <= 0:
            cause = f"at the price {price:g}, demand - price_slope * price is {demand:g}"
            raise ParameterError("price_slope", cause, "Lower the price or the slope")
    if rate := get("production_rate"):
        if get("decay") and get("decay_shape", 1) != 1:
            cause = f"production_rate cannot go with decay_shape: {_STEADY}"
            raise ParameterError("production_rate", cause, "Remove one of the two")
        if rate <= demand and (price or not (get("price_elasticity") or get("price_slope"))):
            cause = f"production_rate is {rate:g} a year, which does not exceed the demand"
            cause += f" of {demand:g}"
            raise ParameterError(
                "production_rate", cause, "Give both for a year, or raise the rate"
            )


def _check_instalments(values: Mapping[str, Any]) -> None:
    if "instalments" in values:
        paid = values.get("deposit", 0) + sum(share for share, _ in values["instalments"])
        if paid > 1 + 1e-9:
            cause = f"the deposit and instalments come to {100 * paid:g}% of the invoice"
            raise ParameterError("instalments", cause, "Make them 100% or less")


def _check_breaks(values: dict[str, Any], name: str) -> None:
    price, breaks = values["unit_cost"], values[name]
    if breaks[0][1] == price:  # a list that starts by repeating the unit cost
        breaks = breaks[1:]
    for size, lower in breaks:
        if size == 0 or lower > price:
            fault = "contradicts unit_cost" if size == 0 else f"is above the {price:g} before it"
            raise ParameterError(
                name,
                f"in {name}, the price {lower:g} from {size:g} units {fault}",
                "Give pairs of order size and price, with prices that fall from unit_cost",
            )
        price = lower
    values[name] = breaks
    if not breaks:
        del values[name]
