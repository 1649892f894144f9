"""The input table with the answers beside it, and a summary."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pyomo_models.base.table import Dialect, Table
from pyomo_models.bulk.method import Answer, Method, further_columns
from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.interface import BatchTotals, Plan
from pyomo_models.catalogue.placing import Placed, Placing, is_whole
from pyomo_models.inputs.plausibility import doubtful_policy, why_unbounded
from pyomo_models.inputs.tables.headers import OF_FURTHER_TABLES, RESULT_COLUMNS, earlier_results
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.workbook import READING_SHEET
from pyomo_models.models import find_model
from pyomo_models.solving.notes import VERDICTS

_MOST_SINGLED_OUT = 50
_MOST_RUNS_OF_ROWS = 12
_PARTICULARS = re.compile(
    r"""(?<!\w)(?:'[^']*'|"[^"]*")|\(cell [A-Z]+\d+\)|(?<![\w\[])-?\d[\d.,]*(?:e[-+]?\d+)?"""
)
"""What differs from row to row in one error: quoted texts, cells' addresses, and numbers."""
_FORMATS = {
    "objective": "#,##0.00",
    "T": '0.0000 "years"',
    "Q": '#,##0.0# "units"',
    "P": "#,##0.00##",
    "C_bd": "#,##0.00##",
    "safety_stock": '#,##0.0 "units"',
    "order_up_to": '#,##0.0 "units"',
    "reorder_point": '#,##0.0 "units"',
    "fill_rate_reached": "0.00%",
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
    "safety_stock": (
        "units",
        "your own figure, or else what is kept against the spread of demand and of the lead time",
    ),
    "reorder_point": (
        "units",
        "order when stock on hand and on order, less backlog, falls to this",
    ),
    "order_up_to": ("units", "order what brings stock on hand and on order, less backlog, to this"),
    "fill_rate_reached": ("share", "of demand, met from stock; it may be more than was asked"),
    "whole_packs": ("packs", "the nearest to the mean order Q"),
    "fewest_packs": ("packs", "the smaller order, where orders go by the calendar"),
    "most_packs": ("packs", "the larger order; the same if every order is alike"),
    "saving": ("money a year", "gain over the current order"),
}


@dataclass
class Batch:
    """A table that has been planned, or only checked.

    Attributes:
        table: The input, and the results.
        added: How many of its columns are results.
        totals: What every batch reports.
        failures: A line for each unsolved row, but for those that wait on a question in `items`.
        items: The table, as it was read.
        plan: What the planner found.
        own_messages: Each row's message, less the notes that so many rows have that they need no
            look each.
        savings: Money a year over today's orders, by row, if the table gives those.
        failed_rows: The row of each of `failures`.
        placing: Finds `placed`.
    """

    table: Table
    added: int
    totals: BatchTotals
    failures: list[str]
    items: Items
    plan: Plan
    own_messages: list[str] = field(default_factory=list)
    savings: Mapping[int, float | None] = field(default_factory=dict)
    failed_rows: list[int] = field(default_factory=list)
    placing: Placing | None = None

    @cached_property
    def placed(self) -> Placed:
        """The plan in orders that can be placed. It takes further solves, on first use."""
        return self.placing.place(self.plan) if self.placing else Placed(self.plan)

    @cached_property
    def placed_savings(self) -> dict[int, float]:
        """`savings` for those orders. None is counted from a fraction of counted goods."""
        if not (self.placing and self.savings):
            return {}
        placed, count = self.placed, len(self.items.sheet.rows)
        found, decision = {}, self.placing.method.decision
        for row, size in self.items.extras.get("current_order", {}).items():
            if row in self.savings and row not in placed.uncosted:
                best, today = placed.plan.answers[row], self.plan.answers.get(count + row)
                saving = _saving(best, today, decision)
                if saving is not None and (is_whole(size) or row in placed.measured):
                    found[row] = round(saving, 6) + 0.0
        return found

    @property
    def summary(self) -> dict[str, Any]:
        """The totals and the plan's summary, as JSON."""
        totals = {name: x for name, x in vars(self.totals).items() if x is not None}
        return totals | self.plan.summary.to_dict()

    @property
    def brief_table(self) -> Table:
        """With `own_messages` in place of the messages, and last, since they are long."""
        columns = self.table.columns
        at = columns.index("message")
        pairs = zip(self.table.rows, self.own_messages, strict=True)
        rows = [[*row[:at], *row[at + 1 :], own] for row, own in pairs]
        return replace(
            self.table, columns=[*columns[:at], *columns[at + 1 :], "message"], rows=rows
        )

    @property
    def distinct_failures(self) -> list[tuple[str, int]]:
        """Each error once, in its first row's words and with its other rows; and on how many."""
        sheet, alike = self.items.sheet, dict[tuple[str, str], tuple[str, list[int]]]()
        for row, text in zip(self.failed_rows, self.failures, strict=True):
            alike.setdefault(_kind_of_failure(sheet, row, text), (text, []))[1].append(row)
        return [(text + _likewise(sheet, rows[1:]), len(rows)) for text, rows in alike.values()]


def _kind_of_failure(sheet: Sheet, row: int, text: str) -> tuple[str, str]:
    """Its column if it has one, and its words without the place and the cell's value."""
    text = text.removeprefix(f"{sheet.source}, ")
    for at, header in enumerate(sheet.header):
        if header.strip() in text and text.startswith(place := f"{sheet.place(row, at)}: "):
            text, typed = text.removeprefix(place), text_of(sheet.rows[row][at])
            # A cause may start with the cell's text, or give it after "is", with no quotes.
            for before in ("", " is ") if typed else ():
                head, found, tail = text.partition(f"{before}{typed}")
                if found and (before or not head) and not tail[:1].isalnum():
                    text = f"{head}{before}0{tail}"
            return header, _PARTICULARS.sub("", text).replace(".", "")
    return "", _PARTICULARS.sub("", text.removeprefix(sheet.place(row))).replace(".", "")


def _likewise(sheet: Sheet, rows: Sequence[int]) -> str:
    if not rows:
        return ""
    runs, noun = list(_runs(sheet, rows)), "column" if sheet.sideways else "row"
    listed = ", ".join(runs[:_MOST_RUNS_OF_ROWS]) + (", ..." if runs[_MOST_RUNS_OF_ROWS:] else ".")
    if len(rows) == 1:
        return f" Likewise on {noun} {listed}"
    return f" Likewise on {len(rows):,} more {noun}s: {listed}"


def _runs(sheet: Sheet, rows: Sequence[int]) -> Iterator[str]:
    """Such as `3` and `5-9`, as the file numbers them."""
    first = rows[0]
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if following is None or sheet.numbers[following] != sheet.numbers[row] + 1:
            yield sheet.label(row) if row == first else f"{sheet.label(first)}-{sheet.label(row)}"
            first = following or 0


def unasked_faults(items: Items) -> dict[int, str]:
    """The faults that wait on no question, by row and in order."""
    asked = {row for question in items.reading.questions for row in question.rows}
    return {row: text for row, text in sorted(items.faults.items()) if row not in asked}


def checked(items: Items) -> Batch:
    """The reading alone, with nothing solved."""
    counts = {"read": len(items.valid), "invalid": len(items.faults), "skipped": len(items.skipped)}
    statuses = {status: count for status, count in counts.items() if count}
    totals = BatchTotals(len(items.sheet.rows), statuses, reading=import_report.as_json(items))
    faults, table = unasked_faults(items), import_report.as_table(items)
    failures = [f"{items.sheet.source}, {text}" for text in faults.values()]
    return Batch(table, 0, totals, failures, items, Plan({}), failed_rows=list(faults))


def _doubt_the_orders(items: Items, answers: Mapping[int, Answer]) -> None:
    """Warn of each odd order, unless its row has that kind of warning for its values already."""
    warned = {each.kind: set(each.rows) for each in items.reading.warnings}
    for row in sorted(items.valid):
        answer = answers[row]
        if answer.Q and answer.T and (doubt := doubtful_policy(answer.Q, answer.T)):
            if row not in warned.get(doubt.kind, ()):
                items.remark(row, f"result: {doubt.kind}", doubt.text)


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


def assemble(items: Items, plan: Plan, method: Method, tell: Callable[[str], None]) -> Batch:
    """Put the plan beside the rows that it was made from."""
    sheet, faults, answers = items.sheet, unasked_faults(items), plan.answers
    columns, further = _own_columns(items, plan, method), further_columns(answers.values())
    added = [*RESULT_COLUMNS, *columns, *further]
    common = _count_notes(items, answers)
    _doubt_the_orders(items, answers)
    rows, failures, own_messages = list[list[Any]](), dict[int, str](), []
    for row, cells in enumerate(sheet.rows):
        a = answers.get(row) or Answer("skipped" if row in items.skipped else "invalid")
        message = _message(items, row, a, answers.get(len(sheet.rows) + row), common)
        own_messages.append(message)
        if row in items.valid and not a.solved:
            failures[row] = f"{sheet.source}, {sheet.place(row)}: {a.status}. {message}"
        elif row in faults:
            failures[row] = f"{sheet.source}, {faults[row]}"
        if common and a.notes:
            message = " ".join([message, *(x for kind, x in a.notes if kind in common)]).strip()
        more = [column.get(row) for column in columns.values()]
        if further:
            more += map(a.more.get, further)
        rows.append([*cells, a.status, a.objective, a.case, a.T, a.Q, a.n, a.P, message, *more])
    header, dialect = _header(sheet.header, added, tell), _dialect(items)
    formats = {name: _FORMATS[name] for name in added if name in _FORMATS}
    appendices = {name: replace(each, dialect=dialect) for name, each in plan.tables.items()}
    appendices[READING_SHEET] = _legend(items, plan, added)
    times = ["T", *filter(further.get, further)]
    table = Table(header + added, rows, times, dialect, formats, appendices)
    savings = columns.get("saving", {})
    totals = _totals(items, [row[len(header)] for row in rows], savings)
    lines, failed = list(failures.values()), list(failures)
    return Batch(table, len(added), totals, lines, items, plan, own_messages, savings, failed)


def _own_columns(items: Items, plan: Plan, method: Method) -> dict[str, Mapping[int, Any]]:
    """The results that depend on what was asked for, each by row."""
    answers, count = plan.answers, len(items.sheet.rows)
    columns: dict[str, Mapping[int, Any]] = {}
    if method.decision == "negotiated":
        columns["C_bd"] = {row: answer.C_bd for row, answer in answers.items()}
    if "current_order" in items.extras:
        columns["saving"] = {
            row: _saving(answers[row], answers.get(count + row), method.decision)
            for row in sorted(items.valid)
        }
    return columns | {name: column.cells for name, column in plan.columns.items()}


def _message(items: Items, row: int, answer: Answer, today: Answer | None, common: set[str]) -> str:
    if row not in items.valid:
        return items.skipped.get(row) or items.faults[row]
    (model, flat), parts = items.valid[row], [answer.message]
    if answer.status == "unbounded":
        parts.append(why_unbounded(find_model(model), flat))
    parts += [text for kind, text in answer.notes if kind not in common and text != answer.message]
    parts.append(items.remarks.get(row, ""))
    if today and answer.solved and not today.solved:
        parts.append(f"No saving is shown: current_order is {today.status} here.")
    return " ".join(filter(None, parts))


def _header(given: Sequence[str], added: Sequence[str], tell: Callable[[str], None]) -> list[str]:
    """The input's header, clear of the results' names."""
    header = list(given)
    # These followed from further tables, and would now pass for this run's own.
    added = [
        *added,
        *(given[at] for at in earlier_results(given) if given[at] in OF_FURTHER_TABLES),
    ]
    for position, name in enumerate(header):
        while header[position] in added or (header.count(header[position]) > 1 and name in added):
            header[position] += "_input"
        if header[position] != name:
            tell(f"The input's column {name} is kept as {header[position]}.")
    return header


def _dialect(items: Items) -> Dialect:
    sheet = items.sheet
    comma = items.notation.decimal == "comma" and sheet.delimiter != ","
    cells = (cell for row in [sheet.header, *sheet.rows] for cell in row)
    is_plain = sheet.encoding in ("ascii", "utf-8") or all(str(cell).isascii() for cell in cells)
    return Dialect(";" if sheet.delimiter == ";" else ",", "," if comma else ".", not is_plain)


def _legend(items: Items, plan: Plan, added: Sequence[str]) -> Table:
    """How the table was read, and what each result means."""
    about = _RESULTS | {name: (each.unit, each.meaning) for name, each in plan.columns.items()}
    about |= {x.name: (x.unit, x.meaning) for each in plan.answers.values() for x in each.decisions}
    how = import_report.as_table(items)
    results = [["result", x, "", about[x][0], "", about[x][1]] for x in added if x in about]
    return replace(how, rows=[*how.rows, *results])


def _totals(items: Items, statuses: list[str], savings: Mapping[int, Any]) -> BatchTotals:
    warnings = Counter[str]()
    for each in items.reading.warnings:
        warnings[each.kind] += len(each.rows) or 1
    saving = sum(filter(None, savings.values()), 0.0) if "current_order" in items.extras else None
    return BatchTotals(len(statuses), dict(Counter(statuses)), saving, dict(warnings) or None)


def _saving(best: Answer, today: Answer | None, decision: str) -> float | None:
    """A year, to whoever decides."""
    name = "buyer" if decision == "independent" else "objective"
    if not (today and today.solved and best.solved and best.per_yearly_profit):
        return None
    return float(getattr(best, name) - getattr(today, name)) / best.per_yearly_profit + 0.0
