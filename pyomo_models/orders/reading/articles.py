"""A valid row as an `Article`; the rows that cannot be one; and doubts on the others."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.items import Items
from pyomo_models.models.general import MODEL
from pyomo_models.orders.problem import NO_SERVICE, Article, OpenOrder, Past, Service
from pyomo_models.orders.reading import figures
from pyomo_models.orders.reading.figures import Flat
from pyomo_models.orders.timeline import Array, Timeline
from pyomo_models.output.wording import units
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.roles import SERVICE_TARGETS, SPREADS
from pyomo_models.solving.given_terms import is_payment_assumed

LONGEST_YEARS = 10
"""No plan, lead time or credit is longer."""
_MOST_OF_A_LIFE = 0.75
_WAITS = ("lead_time", "credit_period", "discount_period", "step_period", "instalment_due")


def name_of(items: Items, row: int) -> str:
    return items.ids.get(row) or items.sheet.place(row)


def refuse(items: Items, row: int, error: InputError) -> None:
    """Make it a bad row."""
    if items.valid.pop(row, None):
        items.faults[row] = f"{items.sheet.place(row)}: {error}"


def fault_in(flat: Flat) -> InputError | None:
    """Why no order could be placed on these terms."""
    for name, level in flat.items():
        if level > LONGEST_YEARS and name.partition("[")[0] in _WAITS:
            fix = f'If days were meant, write "{level:g} days"'
            return InputError(f"{name} is {level:g} years", fix)
    if (least := figures.smallest_line(flat)) > flat.get("max_order", math.inf) * (1 + 1e-7):
        cause = f"max_order is {flat['max_order']:g}, and the smallest line is {least:g} units"
        return InputError(cause, "Raise max_order, or lower min_order or order_multiple")
    return None


def refuse_rows(items: Items) -> None:
    """An item with several sources loses only those that cannot be used."""
    for offers in items.offers:
        faults = [fault_in(offer.item[1]) for offer in offers]
        if usable := [offer for offer, fault in zip(offers, faults, strict=True) if not fault]:
            items.take(usable[0])
            for offer, fault in zip(offers, faults, strict=True):
                if fault:
                    text = f"{offer.supplier or 'A source'} was not compared: {fault}"
                    items.reading.warn("a source that cannot be used", text, [usable[0].row])
        offers[:] = usable
    items.offers[:] = [offers for offers in items.offers if offers[1:]]
    for row, (_, flat) in list(items.valid.items()):
        if fault := fault_in(flat):
            refuse(items, row, fault)


def article_of(
    items: Items, row: int, demand: Array, open_orders: Sequence[OpenOrder], past: Past | None
) -> Article:
    """Its stock may be negative, and its safety stock is only the user's own."""
    flat, on_hand = items.valid[row][1], items.extras.get("on_hand", {}).get(row, 0.0)
    service = Service(*(flat.get(name, 0.0) for name in Service._fields))
    if past and row in items.found.get("demand_sd", {}):  # the forecast's errors say more
        service = service._replace(demand_sd=0.0)
    increments = figures.pairs(flat, "increment_size", "increment_price")
    return Article(
        name_of(items, row),
        demand,
        flat["unit_cost"],
        items.descriptions.get(row, ""),
        breaks=increments or figures.pairs(flat, "break_size", "break_price"),
        incremental=bool(increments),
        unit_freight=flat.get("unit_freight", 0.0),
        pack=flat.get("order_multiple", 1.0),
        min_order=flat.get("min_order", 0.0),
        max_order=flat.get("max_order", math.inf),
        order_cost=flat.get("order_cost", 0.0),
        holding=figures.holding(flat),
        cost_of_capital=flat.get("cost_of_capital", 0.0),
        terms=figures.schedule(flat, items.terms.get(row)),
        lead_days=figures.lead_days(flat),
        decay=flat.get("decay", 0.0),
        shelf_days=round(flat.get("max_cycle", math.inf) * DAYS_PER_YEAR, 9),
        safety_stock=flat.get("safety_stock", 0.0),
        on_hand=on_hand,
        open_orders=open_orders,
        price=flat.get("price", 0.0),
        purchase_unit=items.purchase_units.get(row),
        currency=items.currencies.get(row),
        service=NO_SERVICE if flat.get("safety_stock") else service,
        past=past,
        has_terms=row in items.terms or not is_payment_assumed("on delivery", MODEL, flat),
    )


def with_debt(article: Article, timeline: Timeline) -> Article:
    """Those customers wait already. Any earlier in the plan, their demand would count as lost."""
    if article.on_hand >= 0:
        return article
    demand, day = article.demand.copy(), timeline.starts[:1] + article.lead_days
    demand[min(int(timeline.first_from(day)[0]), timeline.count - 1)] -= article.on_hand
    return replace(article, demand=demand, on_hand=0.0)


def doubt_stocks(items: Items) -> None:
    counted = items.extras.get("on_hand", {})
    if rows := [row for row in items.valid if row not in counted]:
        text = "on_hand is not given, so the plan starts with no stock."
        items.reading.warn("no stock given", text, rows if counted else ())
    for row in (row for row in items.valid if counted.get(row, 0) < 0):
        text = (
            f"on_hand is -{units(-counted[row])}. That is taken as owed to customers, and is added "
            "to the demand of the first period that an order can reach. If it is wrong, correct it."
        )
        items.remark(row, "negative stock", text)


def doubt_articles(
    items: Items, timeline: Timeline, with_history: Container[int], *, may_be_daily: bool = True
) -> None:
    finer = " Pass --period day." * (may_be_daily and timeline.period != "day")
    for row, (_, flat) in items.valid.items():
        for kind, text in (
            *_doubts(flat, timeline, finer),
            *_doubt_service(flat, row in with_history),
        ):
            items.remark(row, kind, text)


def _doubts(flat: Flat, timeline: Timeline, finer: str) -> Iterator[tuple[str, str]]:
    lead = figures.lead_days(flat)
    if timeline.starts[0] + lead > timeline.starts[-2]:
        text = f"No order can arrive within the plan, with a lead time of {lead:,} days."
        yield "a lead time beyond the plan", f"{text} Raise --periods."
    if "max_cycle" in flat:
        for kind, text in _doubt_life(flat["max_cycle"] * DAYS_PER_YEAR, lead, timeline):
            yield kind, text + finer


def _doubt_service(flat: Flat, has_history: bool) -> Iterator[tuple[str, str]]:
    if flat.get("safety_stock") or not flat["demand"]:
        return
    has_spread = has_history or any(map(flat.get, SPREADS))
    targets = [name for name in SERVICE_TARGETS if name in flat]
    if targets and not has_spread and max(map(flat.__getitem__, targets)) > 0.5:
        text = f"{targets[0]} sets no safety stock without a history, demand_sd or lead_time_sd."
        yield "no safety stock", text
    elif has_spread and not targets:
        text = "Without a fill_rate or a service_level, there is no safety stock."
        yield "no service level", f"{text} For one, pass --set fill_rate=95%."


def _doubt_life(days: float, lead_days: int, timeline: Timeline) -> Iterator[tuple[str, str]]:
    """A delivery waits for the next period to start, and then serves whole periods."""
    delivery, period = timeline.starts[:1] + lead_days, timeline.period
    waits = max(int((timeline.starts[timeline.first_from(delivery)] - delivery)[0]), 0)
    length = timeline.years * DAYS_PER_YEAR
    whole = math.floor((days - waits) / length + 1e-3)
    keeps = f"It keeps for {days:.3g} days"
    if waits:
        keeps += f", of which it waits {waits} for the next {period} to start"
    if whole < 1:
        text = f"{keeps}. It is planned as if it kept for a whole {period}, so some may spoil."
        yield "a shelf life under a period", text
    elif whole * length < _MOST_OF_A_LIFE * days:
        text = f"{keeps}. Whole {period}s use only {whole * length:.3g}, so too much may be bought."
        yield "a shelf life that is cut short", text
