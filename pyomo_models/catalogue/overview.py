"""A solved table as a planner reads it. The terminal, the report and the local page share this."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyomo_models.catalogue.joint.summary import saves, thresholds_in_words
from pyomo_models.catalogue.results import Batch
from pyomo_models.inputs.tables.join import key_of
from pyomo_models.models import find_model
from pyomo_models.output.choices import actions
from pyomo_models.output.wording import number, packs
from pyomo_models.parameters import DAYS_PER_YEAR


class ItemLine(NamedTuple):
    """One item. Money is for a year; `discount` is a share, and `pay_day` the day that earns it."""

    row: int
    item: str
    supplier: str
    status: str
    message: str
    needs_a_look: bool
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


class SupplierLine(NamedTuple):
    """`days` is set if its items are ordered together."""

    supplier: str
    items: int
    to_look_at: int
    purchases: float
    saving: float | None
    days: float | None
    advice: str


def item_lines(done: Batch) -> list[ItemLine]:
    items, columns, lines = done.items, done.table.columns, []
    at = {name: columns.index(name, len(items.sheet.header)) for name in columns[-done.added :]}
    for row, cells in enumerate(done.table.rows):
        status, message, answer = cells[at["status"]], cells[at["message"]], done.answers.get(row)
        if status == "skipped":
            continue
        name = items.ids.get(row) or items.sheet.place(row)
        stands_out = bool(done.own_messages[row])
        line = ItemLine(row, name, items.suppliers.get(row, ""), status, message, stands_out)
        if not (answer and answer.solved and answer.T):
            lines.append(line._replace(needs_a_look=True))
            continue
        choices, more = answer.choices, answer.more or {}
        case = actions(choices) if find_model(items.valid[row][0]).for_planners else answer.case
        line = line._replace(
            advice="; ".join(filter(None, (_in_packs(more), case))),
            order=answer.Q,
            days=answer.T * DAYS_PER_YEAR,
            every=more.get("every"),
            reorder_at=more.get("reorder_point"),
            order_up_to=more.get("order_up_to"),
            purchases=(answer.unit_price or 0) * (answer.Q or 0) / answer.T,
            saving=cells[at["saving"]] if "saving" in at else None,
        )
        if choices.discount_step:
            line = line._replace(
                discount=choices.discount or 0, pay_day=(choices.due or 0) * DAYS_PER_YEAR
            )
        lines.append(line)
    return lines


def _in_packs(figures: Mapping[str, float]) -> str:
    if not figures.get("most_packs"):
        return ""
    return f"order {packs(figures['fewest_packs'], figures['most_packs'])}"


def supplier_lines(done: Batch, lines: Sequence[ItemLine]) -> list[SupplierLine]:
    groups: dict[str, list[ItemLine]] = defaultdict(list)
    keys = {name: key_of(name) for name in {line.supplier for line in lines}}
    for line in lines:
        groups[keys[line.supplier]].append(line)
    plans = {key_of(each["supplier"]): each for each in done.summary.get("suppliers", ())}
    found = []
    for key, own in groups.items():
        plan, savings = plans.get(key, {}), [x.saving for x in own if x.saving is not None]
        least = plan.get("smallest_order_value")
        advice = [f"Each order is worth {number(least)} or more."] if least else []
        found += [
            SupplierLine(
                own[0].supplier,
                len(own),
                sum(line.needs_a_look for line in own),
                sum(line.purchases or 0 for line in own),
                sum(savings) if savings else plan.get("saving"),
                plan["base_cycle"] * DAYS_PER_YEAR if "base_cycle" in plan else None,
                " ".join([*advice, *thresholds_in_words(plan), plan.get("message", "")]).strip(),
            )
        ] * bool(key)
    return found


def discounted(line: ItemLine) -> float:
    """What its cash discount takes off a year's invoices."""
    return (line.purchases or 0) * line.discount / (1 - line.discount)


def counts(summary: Mapping[str, Any]) -> str:
    statuses = ", ".join(f"{count:,} {status}" for status, count in summary["statuses"].items())
    return f"{summary['rows']:,} rows: {statuses}."


def headlines(done: Batch, lines: Sequence[ItemLine]) -> Iterator[str]:
    summary, planned = done.summary, [line for line in lines if line.days]
    if "saving" in summary:
        known = sum(line.saving is not None for line in lines)
        whose = _of(known, len(lines), "items")
        yield f"The plan {saves(summary['saving'])} a year over today's orders{whose}."
    if "suppliers" in summary:
        savings = [x["saving"] for x in summary["suppliers"] if x.get("saving") is not None]
        whose = _of(len(savings), len(summary["suppliers"]), "suppliers")
        yield f"Ordering together {saves(sum(savings))} a year over separate orders{whose}."
        if not any(each.get("cost_of_orders") for each in summary["suppliers"]):
            yield "Give supplier_order_cost or freight: with neither, joining orders saves no fee."
    total = number(sum(line.purchases or 0 for line in planned), 0)
    yield f"{_some(len(planned), 'item')} planned, with purchases of {total} a year."
    if taking := [line for line in lines if line.discount]:
        amount = number(sum(map(discounted, taking)), 0)
        yield f"Pay early for {_some(len(taking), 'item')}: the discounts come to {amount} a year."
    if doubtful := sum(line.needs_a_look for line in lines):
        unplanned = len(lines) - len(planned)
        yield f"{_some(doubtful, 'row')} to look at, of which {unplanned:,} without a plan."
    yield from shared_lines(summary)
    if summary.keys().isdisjoint(("saving", "suppliers", "shared")):
        yield "To see the saving, add a column current_order with today's order size."


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _of(some: int, count: int, nouns: str) -> str:
    return f", counted for {some:,} of {count:,} {nouns}" * (some < count)


def shared_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    shared = summary.get("shared")
    if shared and shared["objective"] is None:
        yield f"Shared limits: {shared['status']}. No plan was found that fits them."
    elif shared:
        kind = "profit" if shared["sense"] == "maximize" else "cost"
        yield (
            f"Shared plan ({shared['status']}): {kind} {number(shared['objective'])} a year, "
            f"bound {number(shared['bound'])}, gap {100 * shared['gap']:.6f}%."
        )
        for name, each in shared["resources"].items():
            yield (
                f"Shared {name}: {number(each['used'])} of {number(each['capacity'])} used. "
                f"One more unit is worth {number(each['worth'], 2, 4)} a year."
            )
        if shared["status"] != "optimal":
            yield "The bound holds if each item's own optimum was found; --certify proves those."
        if summary["statuses"].keys() - {"optimal", "best_found", "skipped"}:
            yield "Rows that failed are not in the plan, and it leaves no room for them."
