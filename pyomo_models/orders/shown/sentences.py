"""What the screen, the workbook and the report say of a plan in the same words."""

import math
from collections.abc import Iterator, Sequence

from pyomo_models.orders.shown.account import ShownAccount
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.document import bound_of
from pyomo_models.orders.shown.phrases import (
    as_bought,
    cents,
    counted,
    day_name,
    exact,
    listed,
    money,
    month_name,
    on_day,
    supplier_name,
)
from pyomo_models.orders.shown.purchases import USUAL_TERMS, WITHOUT_CREDIT, Line, Order
from pyomo_models.orders.timeline import Date
from pyomo_models.output.wording import units

_MOST_PAYMENTS = 4
_AT_BEST = "with your changes and the best later orders found"


def scope(plan: Contents) -> str:
    suppliers, timeline = plan.solution.problem.suppliers, plan.timeline
    items = counted(sum(len(each.articles) for each in suppliers), "item")
    named = sum(bool(each.name) for each in suppliers)
    source = f", {counted(named, 'supplier')}" if named else ""
    return (
        f"{counted(timeline.count, timeline.period)} from {day_name(plan.today)}: {items}{source}"
    )


def size(orders: Sequence[Order]) -> str:
    lines, value = sum(len(x.lines) for x in orders), sum(x.value for x in orders)
    return f"{counted(len(orders), 'order')}, {counted(lines, 'line')}, worth {money(value)}"


def headline(plan: Contents) -> str:
    if not plan.solution.is_solved:
        is_proved = plan.solution.status == "infeasible"
        return "No plan meets every limit." if is_proved else "No plan was found."
    if plan.todays:
        return f"Order today: {size(plan.todays)}."
    if not plan.later:
        return "Nothing to order today, or later in the plan."
    day = plan.later[0].day
    names = [x.supplier.name for x in plan.later if x.day == day]
    source = names[0] if len(names) == 1 else counted(len(names), "supplier")
    source = source and f", from {source}"
    return f"Nothing to order today. The next order is {on_day(day, plan.today)}{source}."


def waiting(plan: Contents) -> str:
    """Or "", if no supplier's order waits."""
    if not (own := [f"{name} until {day_name(day, plan.today)}" for name, day in plan.waits]):
        return ""
    named = listed(own if len(own) <= 2 else [own[0], counted(len(own) - 1, "more supplier")])
    return f"Not yet worth an order, though stock is low: {named}. The fill rate allows for that."


def amount(line: Line) -> str:
    """In the purchase unit, or as packs times their size."""
    if line.unit:
        return as_bought(line.article, line.quantity)
    pack = line.article.pack
    return exact(line.quantity) if pack == 1 else f"{line.packs:,} x {exact(pack)}"


def total(order: Order) -> str:
    """The order's value against its supplier's thresholds."""
    supplier, parts = order.supplier, []
    if least := supplier.min_order_value:
        lack = f"{money(order.below_minimum)} short of the minimum of {_round(least)}"
        parts.append(lack if order.below_minimum else f"minimum {_round(least)} met")
    if order.freight:
        free = supplier.free_freight_from
        lack = f" ({money(free - order.value)} short of free freight)" if free < math.inf else ""
        parts.append(f"freight {money(order.freight)}{lack}")
    elif supplier.freight:
        parts.append(f"free freight from {_round(supplier.free_freight_from)}")
    if least := supplier.credit_min_value:
        lack = f"{money(max(least - order.value, 0.01))} short of credit"
        parts.append(lack if order.way == WITHOUT_CREDIT else f"credit from {_round(least)}")
    if order.unit_freight:
        parts.append(f"freight and duty by the unit {money(order.unit_freight)}")
    quoted = f" ({money(order.as_quoted().value)} {order.currency})" if order.currency else ""
    return f"Total {money(order.value)}{quoted}{': ' if parts else ''}{'; '.join(parts)}."


def _round(threshold: float) -> str:
    return money(threshold).removesuffix(".00")


def paying(order: Order, today: Date) -> str:
    parts = [f"{money(x)} {on_day(day, today)}" for day, x in order.payments]
    if len(parts) > _MOST_PAYMENTS:
        rest = order.payments[_MOST_PAYMENTS - 1 :]
        owed, last = money(sum(x for _, x in rest)), day_name(rest[-1][0], today)
        parts[_MOST_PAYMENTS - 1 :] = [f"{owed} in {len(rest)} more parts by {last}"]
    if parts and not any(line.article.has_terms for line in order.lines):
        return f"With no terms given, the cash counts {listed(parts)}."
    saves = f", saving {money(order.discount)}" if order.discount else ""
    way = "" if order.way == USUAL_TERMS else f": {order.way}{saves}"
    return f"Pay {listed(parts)}{way}." if parts else "Nothing to pay."


def title(order: Order, today: Date) -> str:
    days = [line.delivery for line in order.lines]
    first, last = min(days), max(days)
    span = f"from {day_name(first, today)} to {day_name(last, today)}"
    when = on_day(first, today) if first == last else span
    return f"{supplier_name(order.supplier.name)}, delivered {when}"


def cash(plan: Contents) -> str:
    if not plan.cash:
        return "Nothing is to be paid."
    peak = max(plan.cash, key=lambda each: each.amount)
    limit = "" if plan.cash_limit is None else f", against a limit of {money(plan.cash_limit)}"
    owed = money(sum(each.amount for each in plan.cash))
    if plan.cash_limit is not None and peak.amount > plan.cash_limit + 0.005:
        by_rounding = ", which it passes only as each payment is rounded to the cent"
        limit += by_rounding * plan.solution.keeps_to_limit
    return f"Cash: {owed} in all; most in {month_name(peak.month)}, {money(peak.amount)}{limit}."


def changes(accounts: Sequence[ShownAccount]) -> str:
    """What the buyer's changes cost, over the whole plan; or ""."""
    if not (own := [change for each in accounts for change in each.changes]):
        return ""
    extra, ending = cents(sum(each.extra_cost for each in accounts)), "s" * (len(own) == 1)
    subject = "Your change" if ending else f"Your {counted(len(own), 'change')}"
    effect = f"save{ending} {money(-extra)}" if extra < 0 else f"cost{ending} {money(extra)} more"
    text = f"{subject} {effect if extra else f'cost{ending} no more'} over the plan's length."
    for sign, verb in (1, "loses"), (-1, "saves"):
        if moved := [x for x in own if sign * x.lost > 0]:
            amount = f"{verb} {units(sign * sum(x.lost for x in moved))} units of demand"
            if all(x.article.price for x in moved):
                text += f" That {amount}, which are counted at the selling price."
            else:
                text += f" That also {amount}, whose margin is left out where no price is given."
    return text


def breaches(plan: Contents) -> Iterator[str]:
    """The limits on whole orders, safety stock and cash that the buyer's changes break."""
    for article in (x for each in plan.accounts if each.planned for x in each.unprotected):
        yield f"{article.id} is planned with no safety stock: no later line can make it up in time."
    for x in (order for order in plan.todays if order.below_minimum):
        yield (
            f"The order from {x.supplier.name or x.lines[0].article.id} is "
            f"{money(x.below_minimum)} short of the minimum of "
            f"{_round(x.supplier.min_order_value)}, and may be refused."
        )
    if plan.changes and plan.cash_limit is not None and not plan.solution.keeps_to_limit:
        peak = max(plan.cash, key=lambda each: each.amount)
        over = money(max(peak.amount - plan.cash_limit, 0.01))
        yield f"{month_name(peak.month)} is {over} over the cash limit, {_AT_BEST}."


def verdict(plan: Contents) -> list[str]:
    """The cost and how good it is, or why there is no plan."""
    solution = plan.solution
    found = [solution.message] if solution.message else []
    if solution.cost is None:
        return found
    if plan.changes:
        proof = "the best found with your changes"
        found = [changes(plan.accounts), *breaches(plan)]
    elif solution.status == "optimal":
        proof = "optimal for the forecast as given"
    elif (bound := bound_of(solution)) is None:
        proof = "the best found, with no bound on how much better a plan could be"
    else:
        saving, gap = max(solution.cost - bound, 0), 100 * (solution.gap or 0)
        share = f"{gap:.1f}%" if gap >= 0.05 else "under 0.1%"
        most = money(math.ceil(100 * saving) / 100 or 0.01)
        proof = f"the best found; no plan saves over {most}, {share} of what can change"
    leftover = (
        "Stock left at the end counts for nothing."
        if solution.problem.final
        else "Stock left at the end is credited at its lowest purchase cost, if it has any demand."
    )
    return [f"Cost {money(solution.cost)}: {proof}. {leftover}", *found]
