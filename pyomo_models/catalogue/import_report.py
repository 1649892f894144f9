"""How a table was read: in words for the terminal, as a sheet, and as JSON."""

import datetime
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reading import Caution, Choice, ColumnReading
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.output.fitting import WIDTH, aligned, fitted
from pyomo_models.output.table_formats import readable

_MOST_SHOWN = 8


def _short(text: str, most: int = 36) -> str:
    text = readable(text)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def _rows(items: Items, rows: Sequence[int], most: int = 5) -> str:
    noun = "column" if items.sheet.sideways else "row"
    rows = sorted(set(rows))
    labels = ", ".join(map(items.sheet.label, rows[:most]))
    if len(rows) > most:
        return f"{len(rows):,} {noun}s: {labels}, ..."
    return f"{noun}{'s' if len(rows) > 1 else ''} {labels}"


def read_as(column: ColumnReading) -> str:
    """Its meaning and its unit, such as `demand, units a month`."""
    return ", ".join(filter(None, [column.meaning, column.unit]))


def _is_carried(column: ColumnReading) -> bool:
    return not column.meaning or (column.meaning in ("id", "description") and not column.table)


def _used(columns: Iterable[ColumnReading]) -> list[list[str]]:
    """Three or more columns that are read alike, as months are, share one line."""
    lines = [["column", "read as", "first value", "understood as"]]
    for meaning, alike in itertools.groupby(itertools.filterfalse(_is_carried, columns), read_as):
        first, *more = alike
        last = f" ... {_short(more[-1].header)}" if len(more) > 1 else ""
        for c in [first] if last else [first, *more]:
            header = _short(c.header) + last
            lines.append([header, meaning, _short(c.typed), _short(c.understood, 70)])
    return lines


def column_lines(items: Items) -> Iterator[str]:
    """Each column that is used, then the others, then the defaults."""
    reading = items.reading
    yield from map(readable, reading.notes)
    for table, group in itertools.groupby(reading.columns, key=lambda column: column.table):
        columns = list(group)
        yield f"How {readable(table or reading.source)} was read:"
        yield from fitted(_used(columns), indent="  ")
        carried = filter(_is_carried, columns)
        names = [f"{c.header or '(no header)'}{f' ({c.why})' if c.why else ''}" for c in carried]
        yield readable(f"Columns only carried along: {', '.join(names) or 'none'}.")
    yield from (readable(str(join)) for join in reading.joins)
    if len(reading.terms) > 1 or any(len(words) > 70 for words in reading.terms.values()):
        for text, words in itertools.islice(reading.terms.items(), _MOST_SHOWN):
            yield readable(f'Terms "{text}": {words}.')
        if (more_terms := len(reading.terms) - _MOST_SHOWN) > 0:
            yield f"{more_terms} more terms are said back by --check --json, and in an xlsx result."
    for name, understood, origin in reading.defaults:
        yield readable(f"Default: {name} is {understood}, from {origin}.")
    if items.skipped:
        yield f"Not solved as items: {_rows(items, list(items.skipped))}."


def warning_lines(items: Items, warnings: Iterable[Caution]) -> Iterator[str]:
    """One line for each kind, with its rows and the words for the first of them."""
    for each in warnings:
        where = f" ({each.kind}; {_rows(items, each.rows)})" if each.rows else ""
        yield readable(f"Warning{where}: {each.text}")


def question_lines(items: Items) -> Iterator[str]:
    """Each question, with the flag for each answer."""
    questions = items.reading.questions
    for each in questions[: 3 * _MOST_SHOWN]:
        others = f", and on {_rows(items, each.rows[1:])}" if each.rows[1:] else ""
        yield readable(f"Question on {each.place}{others}: {each.text}. Pass one of:")
        lines = [[readable(str(choice)), readable(choice.label)] for choice in each.choices]
        for (flag, label), line in zip(lines, aligned(lines), strict=True):
            # A flag is to be copied, so it never wraps.
            is_short = len(line) + 2 <= WIDTH
            yield from [f"  {line}"] if is_short else [f"  {flag}", *fitted([[label]], (), " " * 6)]
    if (more := len(questions) - 3 * _MOST_SHOWN) > 0:
        yield f"{more:,} more questions are in the message column."


def settle_missing(items: Items) -> bool:
    """Whether too much is missing to go on. If not, each thing that is gets a warning."""
    reading = items.reading
    lacking = [each for each in reading.missing if each.required] or reading.missing[1:]
    is_refused = bool(lacking) and not items.valid
    for each in () if is_refused else reading.missing:
        effect = "" if each.required else ", so it counts as 0"
        reading.warn("not given", f"No column gives {each.name}{effect}. Pass {each.mend}.")
    return is_refused


def missing_error(items: Items, source: Any, request: Request) -> InputError:
    """All that is missing, and one command that would mend it."""
    missing = items.reading.missing
    cause = "no column gives " + ", ".join(f"{each.name} ({each.meaning})" for each in missing)
    mends = [each.mend for each in missing]
    has_blanks = any(word in x.value for x in mends for word in ("HEADER=", "=VALUE", "=RATE"))
    how = ", with your own words for the capitals" if has_blanks else ""
    file = file_name(source) or "TABLE"
    fix = f"Run this{how}:\n  {command(file, request, *map(str, mends))}"
    return _Unfinished(cause, fix, items.sheet.source)


class _Unfinished(InputError):
    def __str__(self) -> str:  # no full stop, which would be copied with the command
        return f"{self.place}: {self.cause}. {self.fix}"


def file_name(table: Any) -> str:
    """What a command calls it; or "", if it is no file or text."""
    if isinstance(table, Upload):
        return table.name
    return str(table) if isinstance(table, str | os.PathLike) else ""


def command(source: str, request: Request, *more: str) -> str:
    """The command that asks the same."""
    words = [Choice("", request.command, source), *_flags(request), *more]
    return f"pyomo-models {' '.join(map(str, words))}"


def _flags(request: Request) -> Iterator[Choice | str]:
    for each in fields(request):
        value, flag = getattr(request, each.name), f"--{each.name.replace('_', '-')}"
        if each.name == "values":
            for entry in value:
                yield Choice("", "--set", f"{entry.name}={'' if entry.raw is None else entry.raw}")
        elif each.name in ("columns", "cells", "rates"):
            yield from (Choice("", flag[:-1], f"{key}={x or ''}") for key, x in value.items())
        elif type(value) in (list, tuple):
            yield from (Choice("", flag, name) for name in map(file_name, value) if name)
        elif isinstance(value, float | datetime.date):
            yield Choice("", flag, str(value))
        elif name := file_name(value):
            yield Choice("", flag, name)
    yield from request.switches()


def as_table(items: Items) -> Table:
    """The whole reading, for a sheet of the result."""
    reading = items.reading
    rows: list[list[Any]] = []
    for c in reading.columns:
        what, how = f"column of {c.table}" if c.table else "column", c.understood or c.why
        rows.append([what, c.header, c.meaning or "carried along", c.unit, c.typed, how])
    rows += [["join", x.table, x.role, "", "", str(x)] for x in reading.joins]
    rows += [["default", x.origin, x.name, "", "", x.understood] for x in reading.defaults]
    rows += [["terms", "", "", "", text, words] for text, words in reading.terms.items()]
    rows += [["missing", "", x.name, "", "", f"Pass {x.mend}."] for x in reading.missing]
    for question in reading.questions:
        text = f"{question.text}. Pass {' or '.join(map(str, question.choices))}."
        rows.append(["question", _rows(items, question.rows, 20), "", "", "", text])
    for each in reading.warnings:
        where = _rows(items, each.rows, 20) if each.rows else ""
        rows.append(["warning", where, each.kind, "", "", each.text])
    rows += [["note", "", "", "", "", text] for text in reading.notes]
    return Table(["what", "where", "read as", "unit", "first value", "understood as"], rows)


def as_json(items: Items) -> dict[str, Any]:
    """Rows are numbered as in the file."""
    reading, numbers = items.reading, items.sheet.numbers
    return {
        "source": reading.source,
        "columns": [
            {k: x for k, x in asdict(c).items() if k != "choices"} for c in reading.columns
        ],
        "joins": [each._asdict() for each in reading.joins],
        "defaults": [each._asdict() for each in reading.defaults],
        "missing": [x._asdict() | {"mend": x.mend._asdict()} for x in reading.missing],
        "questions": [
            vars(x)
            | {"choices": [c._asdict() for c in x.choices], "rows": [numbers[r] for r in x.rows]}
            for x in reading.questions
        ],
        "warnings": [vars(x) | {"rows": [numbers[r] for r in x.rows]} for x in reading.warnings],
        "terms": reading.terms,
        "notes": reading.notes,
    }
