"""Which of the general model's parameters make sense together."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

from pyomo_models.base.errors import NoEffect, ParameterError
from pyomo_models.models.general_parameters import PARAMETERS
from pyomo_models.parameters import MONEY, YEARLY_RATE
from pyomo_models.roles import PRICE_LISTS, SERVICE_TARGETS

_VENDOR = [each.name for each in PARAMETERS if each.topic == "The vendor"]
_DEPEND_ON_SIZE = [
    *(x.name for x in PARAMETERS if x.unit in (MONEY, YEARLY_RATE) and not x.agreed),
    *(x.name for x in PARAMETERS if x.unit.kind == "money" and x.unit.per_year),
    *(*PRICE_LISTS, "demand_trend", "credit_min_order", "credit_min_value"),
]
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


class _Need(NamedTuple):
    """The parameters `of` act only if it `is_met`."""

    of: Sequence[str]
    is_met: Callable[[Mapping[str, Any]], Any]
    lacking: str
    give: str


def _needs(of: str, other: str, lacking: str = "", give: str = "") -> _Need:
    """`other` must be given, though it may be 0."""
    return _Need(of.split(), lambda v: other in v, lacking or f"without a {other}", give or other)


def _needs_one(of: str, others: str, lacking: str, give: str = "") -> _Need:
    """One of `others` must be given, and not 0."""
    names = others.split()
    return _Need(of.split(), lambda v: any(map(v.get, names)), lacking, give or " or ".join(names))


_NEEDS = (
    _needs_one(" ".join(_VENDOR), "production_cost", "without a vendor"),
    _needs_one("utilisation", "vendor_holding_rate", "if the vendor holds stock for free"),
    _needs("cash_discount", "discount_period", give="discount_period (0 for at once)"),
    _needs("discount_period", "cash_discount"),
    # A credit period of 0, or COD, is a choice of terms. No terms at all is more likely a slip.
    _Need(
        ("credit_min_order", "credit_min_value", "interest_earned", "vendor_interest"),
        lambda v: "credit_period" in v or v.get("cash_discount"),
        "without credit",
        "terms or credit_period",
    ),
    _needs_one(
        "customer_credit",
        "cost_of_capital interest_charged interest_earned",
        "without a cost of money",
        "cost_of_capital or interest_charged",
    ),
    _needs("fresh_period decay_shape", "decay", "without decay"),
    _needs("lost_sale_cost", "impatience", "if every customer waits"),
    _needs("free_freight_from", "freight", "without freight"),
    # Beside the buyer's own safety stock these are not used, and a note says so.
    _needs_one(
        "demand_sd lead_time_sd",
        "service_level fill_rate safety_stock",
        "without a service_level",
        "service_level or fill_rate",
    ),
    _Need(
        SERVICE_TARGETS,
        lambda v: "demand_sd" in v or "lead_time_sd" in v or v.get("safety_stock"),
        "without a demand_sd",
        "demand_sd or lead_time_sd",
    ),
    _needs_one("inflation", "horizon", "without a horizon"),
    _needs_one("max_shipments", "production_cost horizon", "without a vendor or a horizon"),
    _Need(
        ("price_min", "price_max"),
        lambda v: not v.get("price") and (v.get("price_elasticity") or v.get("price_slope")),
        "unless the price is a decision",
        "price_elasticity and no price",
    ),
)


@lru_cache(maxsize=1024)  # a table's rows mostly have the same names
def _needs_among(names: tuple[str, ...]) -> list[tuple[str, _Need]]:
    return [(name, need) for need in _NEEDS for name in need.of if name in names]


def check(values: dict[str, Any]) -> None:
    get = values.get
    for name in PRICE_LISTS:
        if name in values:
            check_breaks(values, name)
    for name, others, why in _EXCLUSIVE:
        if get(name):
            for other in filter(get, others):
                raise ParameterError(
                    name, f"{name} cannot go with {other}: {why}", "Remove one of the two"
                )
    for name, need in _needs_among(tuple(values)):
        if values[name] and not need.is_met(values) and (name, values[name]) != ("decay_shape", 1):
            cause = f"{name} has no effect {need.lacking}"
            raise NoEffect(name, cause, f"Give {need.give}, or remove {name}")
    if get("horizon") and get("production_cost"):
        raise ParameterError(
            "horizon",
            "a horizon cannot go with a vendor: n would count both orders and shipments",
            "Remove horizon, or production_cost and the vendor's other parameters",
        )
    _check_rates(values)
    check_instalments(values)
    if get("service_level") and (get("demand_sd") or get("lead_time_sd")):
        values["safety_factor"] = _NORMAL.inv_cdf(values["service_level"])
    if not any(map(get, _DEPEND_ON_SIZE)):
        raise ParameterError(
            "",
            "no cost depends on the order size, so there is nothing to decide",
            "Give order_cost, and holding_cost or holding_rate",
        )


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


def check_instalments(values: Mapping[str, Any]) -> None:
    if "instalments" in values:
        paid = values.get("deposit", 0) + sum(share for share, _ in values["instalments"])
        if paid > 1 + 1e-9:
            cause = f"the deposit and instalments come to {100 * paid:g}% of the invoice"
            raise ParameterError("instalments", cause, "Make them 100% or less")


def check_breaks(values: dict[str, Any], name: str) -> None:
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
