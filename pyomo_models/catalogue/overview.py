"""A solved table as a planner reads it. The terminal, the report and the local page share this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from pyomo_models.bulk.method import Answer
from pyomo_models.catalogue.interface import BatchTotals, SupplierAdvice
from pyomo_models.catalogue.results import Batch
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.models import find_model
from pyomo_models.output.choices import actions, is_payment_assumed
from pyomo_models.output.wording import number, packs
from pyomo_models.parameters import DAYS_PER_YEAR


class ItemLine(NamedTuple):
    """One item. Money is for a year; `discount` is a share, and `pay_day` the day that earns it.

    `unit_freight` is the part of `purchases` that is freight and duty on the units.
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
    items, plan, lines = done.items, done.plan, []
    status_and_message = itemgetter(*map(done.table.columns.index, ("status", "message")))
    every = plan.columns["every"].cells if "every" in plan.columns else {}
    for row, (status, message) in enumerate(map(status_and_message, done.table.rows)):
        if status == "skipped":
            continue
        name, answer = item_name(items, row), plan.answers.get(row)
        supplier, description = items.suppliers.get(row, ""), items.descriptions.get(row, "")
        line = ItemLine(row, name, supplier, status, message, description=description)
        if not (answer and answer.solved and answer.T):
            lines.append(line)
            continue
        choices, (model, flat) = answer.choices, items.valid[row]
        if is_payment_assumed(choices.offer, spec := find_model(model), flat):
            choices = choices._replace(offer=None)
        case = actions(choices) if spec.for_planners else answer.case
        pack, unit = flat.get(spec.roles["order_multiple"]), items.purchase_units.get(row)
        in_packs = _in_purchase_units(answer, pack, unit) or _in_packs(answer, pack)
        bought = (answer.Q or 0) / answer.T
        freight = (answer.unit_freight or 0) * bought
        line = line._replace(
            needs_a_look=bool(done.own_messages[row]),
            advice="; ".join(filter(None, (in_packs, case, _next_source(done, row)))),
            order=answer.Q,
            days=answer.T * DAYS_PER_YEAR,
            every=every.get(row),
            reorder_at=answer.reorder_point,
            order_up_to=answer.order_up_to,
            purchases=(answer.unit_price or 0) * bought + freight,
            unit_freight=freight,
            saving=done.savings.get(row),
        )
        if choices.discount_step:
            pay_day = (choices.due or 0) * DAYS_PER_YEAR
            line = line._replace(discount=choices.discount or 0, pay_day=pay_day)
        lines.append(line)
    return lines


def _next_source(done: Batch, row: int) -> str:
    columns = done.plan.columns
    if "next_supplier" not in columns or row not in columns["next_supplier"].cells:
        return ""
    name, more = (columns[x].cells[row] for x in ("next_supplier", "next_costs_more"))
    return f"{name or 'the next source'} would cost {number(more)} a year more"


def _in_purchase_units(answer: Answer, pack: float | None, unit: tuple[str, float] | None) -> str:
    if not (unit and unit[0] and answer.Q):
        return ""
    sizes = [x * (pack or 1) for x in (answer.fewest_packs, answer.most_packs) if x] or [answer.Q]
    counts = dict.fromkeys(f"{round(size / unit[1], 3):,g}" for size in sizes)
    return f"order {' or '.join(counts)} x {unit[0]}"


def _in_packs(answer: Answer, size: float | None) -> str:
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
    advised = {key_of(name): each for name, each in done.plan.summary.supplier_advice().items()}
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
    return f"{totals.rows:,} rows: {statuses}."


def headlines(done: Batch, lines: Sequence[ItemLine]) -> Iterator[str]:
    totals, planned = done.totals, [line for line in lines if line.days]
    if totals.saving is not None:
        whose = counted_for(sum(line.saving is not None for line in lines), len(lines), "items")
        yield f"The plan {saves(totals.saving)} a year over today's orders{whose}."
    yield from done.plan.summary.headlines()
    total = number(sum(line.purchases or 0 for line in planned), 0)
    freight = sum(line.unit_freight for line in planned)
    landed = f", of which {number(freight, 0)} is freight and duty" if freight else ""
    yield f"{some(len(planned), 'item')} planned, with purchases of {total} a year{landed}."
    if taking := [line for line in lines if line.discount]:
        amount = number(sum(map(discounted, taking)), 0)
        yield f"Pay early for {some(len(taking), 'item')}: the discounts come to {amount} a year."
    if doubtful := sum(line.needs_a_look for line in lines):
        unplanned = len(lines) - len(planned)
        yield f"{some(doubtful, 'row')} to look at, of which {unplanned:,} without a plan."
    yield from done.plan.summary.remarks(totals)


def saves(amount: float) -> str:
    return f"{'saves' if amount > -0.005 else 'loses'} {abs(amount):,.2f}"


def some(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def counted_for(known: int, count: int, nouns: str) -> str:
    return f", counted for {known:,} of {count:,} {nouns}" if known < count else ""
