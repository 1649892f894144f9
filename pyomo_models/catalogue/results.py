"""The input table with the answers beside it, and a summary."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo_models.base.table import Dialect, Table
from pyomo_models.bulk.method import Answer, Method, further_columns
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.shared.lagrangian import SharedPlan
from pyomo_models.inputs.plausibility import doubtful_policy, why_unbounded
from pyomo_models.inputs.tables.headers import RESULT_COLUMNS
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.join import READING_SHEET
from pyomo_models.models import find_model
from pyomo_models.solving.notes import VERDICTS

_MOST_SINGLED_OUT = 50
_FORMATS = {
    "objective": "#,##0.00",
    "T": '0.0000 "years"',
    "Q": '#,##0.0# "units"',
    "P": "#,##0.00##",
    "C_bd": "#,##0.00##",
    "t1": '0.0000 "years"',
    "safety_stock": '#,##0.0 "units"',
    "order_up_to": '#,##0.0 "units"',
    "reorder_point": '#,##0.0 "units"',
    "saving": '#,##0.00 "a year"',
}
_RESULTS = {
    "objective": (
        "money a year",
        "profit if there is a selling price, else cost; over the horizon if there is one",
    ),
    "T": ("years", "time between orders"),
    "Q": ("units", "order size"),
    "n": ("whole number", "shipments for each production run, or orders in the horizon"),
    "P": ("money a unit", "selling price, if it was decided"),
    "C_bd": ("money a unit", "negotiated purchase price"),
    "t1": ("years", "time from a delivery until stock runs out"),
    "safety_stock": ("units", "kept against the spread of demand"),
    "reorder_point": (
        "units",
        "order when stock on hand and on order, less backlog, falls to this",
    ),
    "every": ("whole number", "the item is in every k-th order of its supplier"),
    "order_up_to": ("units", "order what brings stock on hand and on order, less backlog, to this"),
    "whole_packs": ("packs", "the nearest to the mean order Q"),
    "fewest_packs": ("packs", "the smaller order, where orders go by the calendar"),
    "most_packs": ("packs", "the larger order; the same if every order is alike"),
    "saving": ("money a year", "gain over the current order"),
}


@dataclass
class Batch:
    """`table` is the input and the results.

    `failures` has a line for each unsolved row, but for those that wait on a question in `items`.
    """

    table: Table
    added: int
    summary: dict[str, Any]
    failures: list[str]
    items: Items
    answers: Mapping[int, Answer] = field(default_factory=dict)
    own_messages: list[str] = field(default_factory=list)
    """Each row's message, less the notes that so many rows have that they need no look each."""

    @property
    def brief_table(self) -> Table:
        """With `own_messages` in place of the messages."""
        at = self.table.columns.index("message", len(self.items.sheet.header))
        pairs = zip(self.table.rows, self.own_messages, strict=True)
        return replace(self.table, rows=[[*row[:at], own, *row[at + 1 :]] for row, own in pairs])

    @property
    def is_complete(self) -> bool:
        return not (self.failures or self.items.reading.questions)


def _faults(items: Items) -> dict[int, str]:
    asked = {row for question in items.reading.questions for row in question.rows}
    source = items.sheet.source
    return {row: f"{source}, {text}" for row, text in items.faults.items() if row not in asked}


def checked(items: Items) -> Batch:
    """The reading alone, with nothing solved."""
    counts: dict[str, Sized] = {
        "read": items.valid,
        "invalid": items.faults,
        "skipped": items.skipped,
    }
    summary = {
        "rows": len(items.sheet.rows),
        "statuses": {status: len(rows) for status, rows in counts.items() if rows},
        "reading": import_report.as_json(items),
    }
    failures = [text for _, text in sorted(_faults(items).items())]
    return Batch(import_report.as_table(items), 0, summary, failures, items)


def _doubt_the_answer(items: Items, row: int, answer: Answer) -> str:
    """Warn of an odd order. Returns the likely cause if there is no order at all."""
    model, flat = items.valid[row]
    if answer.Q and answer.T and (doubt := doubtful_policy(answer.Q, answer.T)):
        if "years' demand" not in items.remarks.get(row, ""):
            items.remark(row, f"result: {doubt.kind}", doubt.text)
    return why_unbounded(find_model(model), flat) if answer.status == "unbounded" else ""


def _count_notes(items: Items, answers: Mapping[int, Answer]) -> set[str]:
    """Warn once of each kind of note. Returns the kinds that are too common to single a row out."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row in items.valid:
        for kind, _ in answers[row].notes:
            rows_of[kind].append(row)
    for kind, rows in rows_of.items():
        text = next(note.text for note in answers[rows[0]].notes if note.kind == kind)
        items.reading.warn(kind, text, rows)
    most = min(_MOST_SINGLED_OUT, max(len(items.valid) / 2, 1))
    return {kind for kind, rows in rows_of.items() if len(rows) > most and kind not in VERDICTS}


def assemble(
    items: Items, answers: Mapping[int, Answer], method: Method, tell: Callable[[str], None]
) -> Batch:
    sheet, faults = items.sheet, _faults(items)
    count, compares = len(sheet.rows), "current_order" in items.extras
    negotiated = method.decision == "negotiated"
    further = further_columns(answers.values())
    added = [*RESULT_COLUMNS, *["C_bd"] * negotiated, *["saving"] * compares, *further]
    rows, failures, own_messages, saved = [], [], [], 0.0
    common = _count_notes(items, answers)
    for row, cells in enumerate(sheet.rows):
        a = answers.get(row) or Answer("skipped" if row in items.skipped else "invalid")
        if row in items.valid:
            cause = _doubt_the_answer(items, row, a)
            own = [text for kind, text in a.notes if kind not in common and text != a.message]
            message = " ".join(filter(None, (a.message, cause, *own, items.remarks.get(row))))
            if not a.solved:
                failures.append(f"{sheet.source}, {sheet.place(row)}: {a.status}. {message}")
        else:
            message = items.skipped.get(row) or items.faults[row]
            failures += [faults[row]] if row in faults else []
        more = [a.C_bd] * negotiated
        if compares:
            today = answers.get(count + row)
            more.append(_saving(a, today, method.decision))
            saved += more[-1] or 0
            if today and a.solved and not today.solved:
                message = (
                    f"{message} No saving is shown: current_order is {today.status} here.".strip()
                )
        if further:
            more += map((a.more or {}).get, further)
        own_messages.append(message)
        if common and a.notes:
            message = " ".join([message, *(x for kind, x in a.notes if kind in common)]).strip()
        rows.append([*cells, a.status, a.objective, a.case, a.T, a.Q, a.n, a.P, message, *more])
    header = list(sheet.header)
    for position, name in enumerate(header):
        while header[position] in added or (header.count(header[position]) > 1 and name in added):
            header[position] += "_input"
        if header[position] != name:
            tell(f"The input's column {name} is kept as {header[position]}.")
    comma = items.notation.decimal == "comma" and sheet.delimiter != ","
    dialect = Dialect(
        ";" if sheet.delimiter == ";" else ",",
        "," if comma else ".",
        sheet.encoding not in ("ascii", "utf-8")
        and not all(str(c).isascii() for r in [header, *sheet.rows] for c in r),
    )
    summary: dict[str, Any] = {
        "rows": count,
        "statuses": dict(Counter(r[len(header)] for r in rows)),
    }
    summary |= {"saving": saved} if compares else {}
    if warnings := items.reading.warnings:
        summary["warnings"] = dict(
            sum((Counter({x.kind: len(x.rows) or 1}) for x in warnings), Counter())
        )
    how = import_report.as_table(items)
    units = [["result", x, "", _RESULTS[x][0], "", _RESULTS[x][1]] for x in added if x in _RESULTS]
    how.rows = [*how.rows, *units]
    formats = {name: _FORMATS[name] for name in added if name in _FORMATS}
    table = Table(
        header + added,
        rows,
        ["T", *filter(further.get, further)],
        dialect,
        formats,
        {READING_SHEET: how},
    )
    return Batch(table, len(added), summary, failures, items, answers, own_messages)


def _saving(best: Answer, today: Answer | None, decision: str) -> float | None:
    """A year, to whoever decides."""
    name = "buyer" if decision == "independent" else "objective"
    if not (today and today.solved and best.solved and best.per_yearly_profit):
        return None
    return float(getattr(best, name) - getattr(today, name)) / best.per_yearly_profit + 0.0


def shared_summary(plan: SharedPlan, capacities: Mapping[str, float]) -> dict[str, Any]:
    costs = all((a.per_yearly_profit or 0) < 0 for a in plan.answers.values() if a.solved)
    objective, bound = (x and (-x if costs else x) for x in (plan.profit, plan.bound))
    return {
        "status": plan.status,
        "sense": "minimize" if costs else "maximize",
        "objective": objective,
        "bound": bound,
        "gap": plan.gap,
        "resources": {
            name: {"capacity": size, "used": plan.used.get(name), "worth": plan.worth.get(name)}
            for name, size in capacities.items()
        },
    }
