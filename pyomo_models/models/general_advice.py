"""What a planner should know about an answer of the general model."""

from collections.abc import Iterator, Mapping
from math import sqrt
from typing import Any

_UNSTEADY = ("price_elasticity", "price_slope", "demand_trend", "demand_growth", "inflation")


def advise(values: Mapping[str, Any], payment: Mapping[str, Any]) -> Iterator[str]:
    get = values.get
    rates = [get("interest_charged", 0), get("interest_earned", 0)]
    if any(rates) and (get("cash_discount") or get("discount_steps")):
        yield from _doubt_the_discount(payment, rates)
    if 0 < get("cost_of_capital", 0) < get("holding_rate", 0):
        yield (
            "cost_of_capital is charged on top of holding_rate. If your holding rate already "
            "includes the cost of money, that is counted twice: lower it."
        )
    if get("backorder_cost") == 0 and not get("impatience"):
        yield "backorder_cost is 0, which is read as no shortages. Free waiting means no stock."
    if get("demand_sd") or get("order_multiple"):
        yield from _about_reserves(values, payment)
    priced = get("price") or get("price_elasticity") or get("price_slope")
    if get("impatience") and not priced and get("lost_sale_cost", 0) < values["unit_cost"]:
        yield (
            "With no price, a lost sale saves its purchase and costs only lost_sale_cost. Give "
            "price, or add the selling price to lost_sale_cost."
        )


def _about_reserves(values: Mapping[str, Any], payment: Mapping[str, Any]) -> Iterator[str]:
    """There is no `payment` if there is no policy, and a reserve is then a likely cause."""
    get = values.get
    by_calendar = get("cycle_multiple") or get("in_joint_order")
    if get("safety_factor") and (get("lead_time") or by_calendar):
        if get("backorder_cost") or get("impatience"):
            yield (
                "No shortage is planned, since safety stock is kept to prevent one. To let "
                "customers wait by plan, remove demand_sd and service_level."
            )
        if (get("max_cycle") or get("storage_cap")) and not payment:
            least = values["safety_factor"] * values["demand_sd"] * sqrt(get("lead_time", 0))
            size = f", {least:,.1f} units or more," if least else ""
            yield (
                f"Safety stock{size} takes room, and it ages: the time that it takes to sell "
                "counts toward the shelf life, max_cycle. A lower service_level needs less."
            )
    if not (by_calendar and (pack := get("order_multiple"))):
        return
    if not payment:
        yield (
            "By the calendar, orders come at a fixed interval and vary between two whole numbers "
            "of packs. Both must meet the limits, and up to a pack is left over to take room and "
            "to age."
        )
    if (period := get("cycle_multiple")) and (pack > values["demand"] * period or not payment):
        yield (
            "A varying interval may do better: order the same packs on the last order day before "
            "they are needed. To plan so, remove cycle_multiple and add its length to lead_time."
        )


def _doubt_the_discount(payment: Mapping[str, Any], rates: list[float]) -> Iterator[str]:
    earns, taken = payment.get("discount_yearly_rate"), payment.get("discount_taken")
    if earns is not None and payment.get("credit_given"):
        if earns < min(rates) if taken else earns > max(rates):
            yield (
                f"This {'takes' if taken else 'skips'} a discount that earns {100 * earns:.1f}% a "
                f"year, which is {'less' if taken else 'more'} than your interest rates. "
                "interest_earned counts interest on the margin too, which you get in any case. "
                "For a treasurer's answer, give cost_of_capital in place of the two rates."
            )


def cost_of_no_stock(values: Mapping[str, Any]) -> float | None:
    """Every sale is lost, and nothing is bought. It is known for a steady demand."""
    get = values.get
    if not get("impatience") or any(map(get, _UNSTEADY)):
        return None
    return float(get("lost_sale_cost", 0) * values["demand"])
