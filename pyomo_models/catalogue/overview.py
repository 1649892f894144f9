"""A solved table as a planner reads it. The terminal, the report and the local page share this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from pyomo_models.bulk.method import Answer, Decision
from pyomo_models.catalogue.interface import BatchTotals, SupplierAdvice
from pyomo_models.catalogue.printed_order import invoiced_price, order_sizes, stock_level
from pyomo_models.catalogue.results import Batch
from pyomo_models.inputs.plausibility import doubtful_policy
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.terms import Terms
from pyomo_models.models import find_model
from pyomo_models.output.choices import actions
from pyomo_models.output.wording import days, number, packs
from pyomo_models.parameters import DAYS_PER_YEAR, TIME
from pyomo_models.solving.case import Case
from pyomo_models.solving.given_terms import is_payment_assumed, price_breaks

_FROM_MONTH_END = "that day is a mean, since it counts from the month's end"


class ItemLine(NamedTuple):
    """One item. Money is for a year; `discount` is a share, and `pay_day` the day that earns it.

    `unit_freight` is the part of `purchases` that is freight and duty on the units. `price` is for
    a unit and before any cash discount, and so is `order_value`. `pay_by` is in days from delivery,
    and None where no terms were given. Where orders take turns, `order` is the smaller one.
    `own_message` is `message` without the notes that most rows have.
    """

    row: int
    item: str
    supplier: str
    status: str
    message: str
    needs_a_look: bool = True
    advice: str = ""
    order: float | None = None
    days: float | None = None
    every: float | None = None
    reorder_at: float | None = None
    order_up_to: float | None = None
    purchases: float | None = None
    saving: float | None = None
    discount: float = 0.0
    pay_day: float = 0.0
    unit_freight: float = 0.0
    description: str = ""
    price: float | None = None
    order_value: float | None = None
    pay_by: float | None = None
    larger_order: float | None = None
    own_message: str = ""


class SupplierLine(NamedTuple):
    """`days` is set if its items are ordered together."""

    supplier: str
    items: int
    to_look_at: int
    purchases: float
    saving: float | None
    days: float | None
    advice: str


def item_name(items: Items, row: int) -> str:
    """Its id, or else its place in the file."""
    return items.ids.get(row) or items.sheet.place(row)


def described(name: str, description: str) -> str:
    """An item as a sentence names it, such as "B-300 (Pump)"."""
    return f"{name} ({description})" if description not in ("", name) else name


def item_lines(done: Batch) -> list[ItemLine]:
    """Each item with an order that can be placed, and the figures of that order."""
    items, lines = done.items, []
    status_and_message = itemgetter(*map(done.table.columns.index, ("status", "message")))
    for row, (status, message) in enumerate(map(status_and_message, done.table.rows)):
        if status == "skipped":
            continue
        name, answer = item_name(items, row), done.placed.plan.answers.get(row)
        supplier, description = items.suppliers.get(row, ""), items.descriptions.get(row, "")
        line = ItemLine(row, name, supplier, status, message, description=description)
        if answer and answer.solved and answer.T:
            line = _with_order(_with_doubts(line, done, answer), done, answer)
        elif answer and row in done.placed.without_an_order:
            line = line._replace(status=answer.status, message=answer.message)
        lines.append(line)
    return lines


def _with_doubts(line: ItemLine, done: Batch, answer: Answer) -> ItemLine:
    """What was odd about the exact order may not be so about this one."""
    exact, own, message = done.plan.answers[line.row], done.own_messages[line.row], line.message
    is_measured = line.row in done.placed.measured
    if is_measured or line.row in done.placed.changed:
        before = doubtful_policy(exact.Q or 1, exact.T or 0)
        now = doubtful_policy(1 if is_measured else answer.Q or 1, answer.T or 0)
        if before and before.text in own:
            said = now.text if now else ""
            own, message = (" ".join(x.replace(before.text, said).split()) for x in (own, message))
    return line._replace(needs_a_look=bool(own), message=message, own_message=own)


def _with_order(line: ItemLine, done: Batch, answer: Answer) -> ItemLine:
    row, placed, cycle = line.row, done.placed, answer.T or 1
    model, flat = done.items.valid[row]
    spec, choices, is_counted = find_model(model), answer.choices, row not in placed.measured
    if is_payment_assumed(choices.offer, spec, flat):
        choices = choices._replace(offer=None)
    breaks = price_breaks(spec, flat) if choices.tier is not None else []
    pack, unit = flat.get(spec.roles["order_multiple"]), done.items.purchase_units.get(row)
    every = placed.plan.columns["every"].cells.get(row) if "every" in placed.plan.columns else None
    order, larger = order_sizes(answer, spec, flat, is_counted, is_joint=every is not None)
    price = invoiced_price(answer, order, breaks)
    advice = (
        _in_purchase_units((order, larger), unit) or _in_packs(answer, pack or 1),
        f"join one in {every} of the supplier's orders" if every and every > 1 else "",
        actions(choices, breaks, larger or order) if spec.for_planners else answer.case,
        _FROM_MONTH_END if _is_from_month_end(done.items.terms.get(row), choices) else "",
        f"sell at {number(answer.P)}" if answer.P else "",
        *map(_decided, answer.decisions),
        _next_source(done, row),
    )
    bought = (answer.Q or 0) / cycle
    freight = (answer.unit_freight or 0) * bought
    return line._replace(
        advice="; ".join(filter(None, advice)),
        order=order,
        larger_order=larger,
        days=cycle * DAYS_PER_YEAR,
        every=every,
        reorder_at=stock_level(answer.reorder_point, is_counted),
        order_up_to=stock_level(answer.order_up_to, is_counted),
        purchases=(answer.unit_price or 0) * bought + freight,
        unit_freight=freight,
        saving=done.placed_savings.get(row),
        price=price,
        order_value=round(price * order, 6) if price and order else None,
        pay_by=round((choices.due or 0) * DAYS_PER_YEAR, 6) if choices.offer else None,
        discount=(choices.discount or 0) if choices.discount_step else 0.0,
        pay_day=(choices.due or 0) * DAYS_PER_YEAR if choices.discount_step else 0.0,
    )


def _is_from_month_end(terms: Terms | None, choices: Case) -> bool:
    if not terms or choices.offer not in ("credit", "discount"):
        return False
    step, schedule = choices.discount_step, terms.schedule
    return (schedule.discounts[step - 1][1] if step else schedule.net).from_month_end


def _decided(each: Decision) -> str:
    level = days(each.level) if each.unit == TIME.label else f"{each.level:,.6g}"
    return f"{each.meaning or each.name}: {level}"


def _next_source(done: Batch, row: int) -> str:
    columns = done.plan.columns
    if "next_supplier" not in columns or row not in columns["next_supplier"].cells:
        return ""
    name, more = (columns[x].cells[row] for x in ("next_supplier", "next_costs_more"))
    return f"{name or 'the next source'} would cost {number(more)} a year more"


def _in_purchase_units(sizes: Sequence[float | None], unit: tuple[str, float] | None) -> str:
    if not (unit and unit[0] and sizes[0]):
        return ""
    counts = (f"{round(size / unit[1], 3):,.10g}" for size in sizes if size)
    return f"order {' or '.join(counts)} x {unit[0]}"


def _in_packs(answer: Answer, size: float) -> str:
    """For orders by the calendar. A pack of 1 is a unit, and the order's size says those."""
    fewest, most = answer.fewest_packs or 0, answer.most_packs
    if not most or (size == 1 and fewest == most):
        return ""
    return f"order {fewest:,} or {most:,} units" if size == 1 else f"order {packs(fewest, most)}"


def supplier_lines(done: Batch, lines: Sequence[ItemLine]) -> Iterator[SupplierLine]:
    groups: dict[str, list[ItemLine]] = defaultdict(list)
    keys = {name: key_of(name) for name in {line.supplier for line in lines}}
    for line in lines:
        groups[keys[line.supplier]].append(line)
    groups.pop("", None)
    summary = done.placed.plan.summary
    advised = {key_of(name): each for name, each in summary.supplier_advice().items()}
    for key, own in groups.items():
        name, advice = own[0].supplier, advised.get(key, SupplierAdvice())
        savings = [line.saving for line in own if line.saving is not None]
        saving = sum(savings) if savings else advice.saving
        doubtful, bought = sum(x.needs_a_look for x in own), sum(x.purchases or 0 for x in own)
        yield SupplierLine(name, len(own), doubtful, bought, saving, advice.days, advice.text)


def discounted(line: ItemLine) -> float:
    """What its cash discount takes off a year's invoices. Freight gets no discount."""
    return ((line.purchases or 0) - line.unit_freight) * line.discount / (1 - line.discount)


def counts(totals: BatchTotals) -> str:
    statuses = ", ".join(f"{count:,} {status}" for status, count in totals.statuses.items())
    return f"{some(totals.rows, 'row')}: {statuses}."


def total_saving(done: Batch) -> float | None:
    """A year over today's orders, with orders that can be placed. None if those are not given."""
    return None if done.totals.saving is None else sum(done.placed_savings.values(), 0.0)


def headlines(done: Batch, lines: Sequence[ItemLine]) -> Iterator[str]:
    planned, summary = [line for line in lines if line.days], done.placed.plan.summary
    currency = done.items.reading.currency
    if (saving := total_saving(done)) is not None:
        whose = counted_for(sum(line.saving is not None for line in lines), len(lines), "items")
        yield f"The plan {saves(saving, currency)} a year over your current orders{whose}."
    yield from summary.headlines()
    total = money(number(sum(line.purchases or 0 for line in planned), 0), currency)
    freight = sum(line.unit_freight for line in planned)
    landed = f", of which {money(number(freight, 0), currency)} is freight and duty"
    count = some(len(planned), "item")
    yield f"{count} planned, with purchases of {total} a year{landed if freight else ''}."
    if taking := [line for line in lines if line.discount]:
        amount = money(number(sum(map(discounted, taking)), 0), currency)
        yield f"Pay early for {some(len(taking), 'item')}: the discounts come to {amount} a year."
    if doubtful := sum(line.needs_a_look for line in lines):
        unplanned = len(lines) - len(planned)
        without = f", of which {unplanned:,} without a plan" * bool(unplanned)
        yield f"{some(doubtful, 'row')} to look at{without}."
    yield from summary.remarks(done.totals)


def money(amount: str, currency: str) -> str:
    """Such as "$12.00" or "12.00 EUR"."""
    if currency and not currency[-1].isalpha() and not amount.startswith("-"):
        return f"{currency}{amount}"
    return f"{amount} {currency}".rstrip()


def in_currency(done: Batch) -> str:
    """What follows the heading of a column of money."""
    return f" ({done.items.reading.currency})" if done.items.reading.currency else ""


def saves(amount: float, currency: str = "") -> str:
    return f"{'saves' if amount > -0.005 else 'loses'} {money(f'{abs(amount):,.2f}', currency)}"


def some(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def counted_for(known: int, count: int, nouns: str) -> str:
    return f", counted for {known:,} of {count:,} {nouns}" if known < count else ""
