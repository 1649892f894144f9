"""Why there is no plan, in words."""

import math
from dataclasses import replace

from pyomo_models.orders.engine.search import hopeless_items
from pyomo_models.orders.ledger import open_payments
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.solution import CashNeed, Solution
from pyomo_models.orders.supply import Supply


def why_short(problem: OrderProblem, free: Solution, need: CashNeed, is_proved: bool) -> str:
    limit, timeline = f"the cash limit of {problem.cash_limit:,.2f} a month", problem.timeline
    start = f"No orders keep to {limit}." if is_proved else f"No orders were found within {limit}."
    smallest = f"The smallest limit that can be met is {need.limit:,.2f}"
    if need.bound < need.limit - 0.011:
        least = math.floor(100 * max(need.bound, 0)) / 100
        smallest = f"No limit below {least:,.2f} can be met, and {need.limit:,.2f} can"
    payments = (x for each in free.ledgers for x in open_payments(each.supply))
    owed = sum(
        x for _, day, x in payments if timeline.month_name(timeline.month_of(day)) == need.month
    )
    of_open = f" Open orders take {owed:,.2f} of that month." if owed else ""
    return f"{start} {smallest}: {need.month} needs it.{of_open}"


def why_none(supply: Supply, is_proved: bool) -> str:
    name = supply.supplier.name
    whose = f"the terms of {name}" if name else f"the terms for {supply.articles[0].id}"
    if not is_proved:
        return f"No orders were found that meet {whose}. Give a longer --time-limit."
    if not (hopeless := hopeless_items(supply).nonzero()[0].tolist()):
        value = f"the minimum order value of {supply.supplier.min_order_value:,.2f}"
        return (
            f"No orders meet {whose}: its largest lines do not reach {value} often enough."
            if supply.supplier.min_order_value
            else f"No orders meet {whose}."
        )
    first = supply.articles[hopeless[0]]
    if first.max_order < supply.tiers[hopeless[0]][0].first * first.pack:
        why = f"its max_order of {first.max_order:g} is below its smallest line of whole packs"
    elif hopeless_items(
        Supply(
            replace(supply.supplier, articles=[replace(first, max_order=math.inf)]),
            supply.timeline,
            supply.final,
        )
    )[0]:
        why = "its shelf life ends before the supplier's calendar brings the next delivery"
        if not supply.supplier.cycle:
            why = "in whole months, its shelf life ends before the next delivery. Use --period week"
    else:
        why = f"its max_order of {first.max_order:g} is too small for its demand and safety stock"
    named = f"{first.id} ({first.description})" if first.description else first.id
    others = ", ".join(supply.articles[at].id for at in hopeless[1:6]) + (
        ", ..." if hopeless[6:] else ""
    )
    return f"{named} cannot be kept in stock: {why}.{f' Nor can {others}.' if others else ''}"
