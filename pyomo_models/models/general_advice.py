"""What a planner should know about an answer of the general model."""

from collections.abc import Iterator, Mapping
from math import hypot, sqrt
from typing import Any

from pyomo_models.roles import SERVICE_TARGETS

_UNSTEADY = ("price_elasticity", "price_slope", "demand_trend", "demand_growth", "inflation")
_OF_THE_FORMULA = ("demand_sd", "lead_time_sd", *SERVICE_TARGETS)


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
    has_target = get("fill_rate") and (get("demand_sd") or get("lead_time_sd"))
    if get("safety_factor") or get("safety_stock") or has_target:
        yield from _about_safety_stock(values, payment)
    if get("order_multiple"):
        yield from _about_packs(values, payment)
    priced = get("price") or get("price_elasticity") or get("price_slope")
    if get("impatience") and not priced and get("lost_sale_cost", 0) < _landed_cost(values):
        yield (
            "With no price, a lost sale saves its purchase and costs only lost_sale_cost. Give "
            "price, or add the selling price to lost_sale_cost."
        )


def _landed_cost(values: Mapping[str, Any]) -> float:
    return float(values["unit_cost"] + values.get("unit_freight", 0))


def _is_by_calendar(values: Mapping[str, Any]) -> bool:
    return bool(values.get("cycle_multiple") or values.get("in_joint_order"))


def _about_safety_stock(values: Mapping[str, Any], payment: Mapping[str, Any]) -> Iterator[str]:
    """There is no `payment` if there is no policy, and a reserve is then a likely cause."""
    get = values.get
    own = get("safety_stock")
    if not (own or get("lead_time") or get("lead_time_sd") or _is_by_calendar(values)):
        return
    if own and (unused := [*filter(get, _OF_THE_FORMULA)]):
        yield f"Your own safety_stock is used, in place of one from {_listed(unused)}."
    if get("backorder_cost") or get("impatience"):
        causes = _listed([*filter(get, ("safety_stock", *_OF_THE_FORMULA))])
        yield (
            "No shortage is planned, since safety stock is kept to prevent one. To let "
            f"customers wait by plan, remove {causes}."
        )
    if (get("max_cycle") or get("storage_cap")) and not payment:
        least = own or _least_safety_stock(values)
        size = f", {least:,.1f} units{'' if own else ' or more'}," if least else ""
        cause = "safety_stock" if own else " or ".join(filter(get, SERVICE_TARGETS))
        yield (
            f"Safety stock{size} takes room, and it ages: the time that it takes to sell "
            "counts toward the shelf life, max_cycle. "
            f"A lower {cause} needs less."
        )


def _least_safety_stock(values: Mapping[str, Any]) -> float:
    """Whatever the cycle and the price are."""
    get = values.get
    rate = 0 if any(map(get, _UNSTEADY)) else values["demand"]
    of_demand = get("demand_sd", 0) * sqrt(get("lead_time", 0))
    return float(get("safety_factor", 0) * hypot(of_demand, rate * get("lead_time_sd", 0)))


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _about_packs(values: Mapping[str, Any], payment: Mapping[str, Any]) -> Iterator[str]:
    get, pack = values.get, values["order_multiple"]
    if not _is_by_calendar(values):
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
