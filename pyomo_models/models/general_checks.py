"""Which of the general model's parameters make sense together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pyomo_models.base.errors import ParameterError
from pyomo_models.models.general_terms import expand_terms

_VENDOR = (
    *("setup_cost", "shipment_cost", "vendor_holding_rate"),
    *("utilisation", "vendor_interest", "delta"),
)
_DEPEND_ON_SIZE = (
    *("order_cost", "holding_cost", "holding_rate", "holding_growth", "decay", "price_breaks"),
    *("interest_charged", "interest_earned", "demand_trend", "demand_growth", "stock_effect"),
    *("setup_cost", "shipment_cost", "vendor_holding_rate", "credit_min_order", "inflation"),
)


class NoEffect(ParameterError):
    """A parameter that nothing else in the instance lets act."""


def check(values: dict[str, Any]) -> None:
    get = values.get
    if "terms" in values:
        expand_terms(values)
    if "price_breaks" in values:
        _check_breaks(values)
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
        for name in filter(get, ("credit_min_order", "interest_earned", "vendor_interest")):
            yield name, "without credit", "Give terms or credit_period"
    if get("customer_credit") and not (get("interest_charged") or get("interest_earned")):
        yield "customer_credit", "without interest", "Give interest_charged"
    if get("inflation") and not get("horizon"):
        yield "inflation", "without a horizon", "Give horizon"
    if get("max_shipments") and not (get("production_cost") or get("horizon")):
        yield "max_shipments", "without a vendor or a horizon", "Give production_cost or horizon"
    if get("price") or not get("price_elasticity"):
        for name in filter(get, ("price_min", "price_max")):
            yield name, "unless the price is a decision", "Give price_elasticity and no price"


def _check_breaks(values: dict[str, Any]) -> None:
    price, breaks = values["unit_cost"], values["price_breaks"]
    if breaks[0][1] == price:  # a list that starts by repeating the unit cost
        breaks = breaks[1:]
    for size, lower in breaks:
        if size == 0 or lower > price:
            fault = "contradicts unit_cost" if size == 0 else f"is above the {price:g} before it"
            raise ParameterError(
                "price_breaks",
                f"in price_breaks, the price {lower:g} from {size:g} units {fault}",
                "Give pairs of order size and price, with prices that fall from unit_cost",
            )
        price = lower
    values["price_breaks"] = breaks
    if not breaks:
        del values["price_breaks"]
