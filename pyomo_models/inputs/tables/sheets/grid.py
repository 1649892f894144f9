"""The cells of one sheet, and the limits on their number."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import NUMERAL, readings
from pyomo_models.inputs.text import plain

LARGEST_FILE = 64 * 2**20
LARGEST_UNPACKED = 512 * 2**20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 250_000, 2_000, 10_000_000
HEADER_WITHIN = 50
HEAD_LINES = 200
MOST_LINES = 5_000_000
LARGEST_LONG_TABLE = 2 * 2**30

Line = tuple[int, list[Any]]
"""A row's number in the file, and its cells."""
Weigh = Callable[[Any], float]
"""How much a cell looks like a header."""


class UnsavedFormula(str):
    """A formula whose value the workbook does not hold."""


@dataclass
class Grid:
    """The rows that are not blank. A cell that is merged downwards is in each of its rows."""

    source: str
    lines: list[Line]
    delimiter: str | None = None
    encoding: str = "xlsx"
    spans: dict[int, list[range]] = field(default_factory=dict)
    """By row number, the columns that are merged sideways."""
    notes: list[str] = field(default_factory=list)


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not plain(cell).strip())


def text_of(cell: Any) -> str:
    """An id or a name. A spreadsheet may have made 7 into 7.0."""
    if type(cell) is str and cell.isalnum():
        return cell
    if is_blank(cell):
        return ""
    return str(int(cell)) if type(cell) is float and cell.is_integer() else str(cell).strip()


def is_ticked(cell: Any) -> bool:
    """Whether a cell says yes, as `X`, `1` or a date does under `Cancelled`."""
    return text_of(cell).lower() not in ("", "-", "0", "n", "no", "non", "nein", "false", "falsch")


def rough_values(cell: Any) -> list[float]:
    """Its number with a decimal point and with a comma, for use before the mark is known."""
    if isinstance(cell, str):
        match = re.search(NUMERAL, cell)
        values = list(readings(match[0]).values()) if match else []
        return values[:1] + values[-1:]
    value = cell.value if type(cell) is Formatted else cell
    return [value, value] if isinstance(value, int | float) else []


def too_large(source: str) -> InputError:
    limit = f"{MOST_ROWS:,} rows, {MOST_COLUMNS} columns or {MOST_CELLS:,} cells"
    fix = "Split it, or remove columns"
    return InputError(f"the table is over the limit of {limit}", fix, source)


def too_long(source: str) -> InputError:
    cause = f"the table has more than the limit of {MOST_LINES:,} lines"
    return InputError(cause, "Leave out the oldest lines, or add them up by day or week", source)


def is_filled(row: list[Any]) -> bool:
    return bool(row and type(row[0]) is str and row[0].isalnum()) or not all(map(is_blank, row))


def filled_lines(lines: Iterable[Line], source: str, *, head: bool = False) -> list[Line]:
    filled: list[Line] = []
    cells = 0
    for number, row in lines:
        if is_filled(row):
            while len(row) > MOST_COLUMNS and row[-1] in (None, ""):
                row.pop()
            filled.append((number, row))
            cells += len(row)
            is_too_long = len(filled) > MOST_ROWS + HEADER_WITHIN
            if is_too_long or len(row) > MOST_COLUMNS or cells > MOST_CELLS:
                raise too_large(source)
            if head and len(filled) == HEAD_LINES:
                break
    return filled
