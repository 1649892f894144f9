"""Read a column of cells as one parameter's values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import Decimal, readings
from pyomo_models.inputs.tables.sheets import UnsavedFormula, is_blank
from pyomo_models.inputs.values import read_value
from pyomo_models.parameters import Parameter


def _only_with(mark: str, other: str) -> re.Pattern[str]:
    """Digits that make sense only if `mark` is the decimal mark."""
    tail = rf"{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}}|(?<=\d{{4}}.)\d|(?<=(?<![\d.,])0.)\d)"
    return re.compile(rf"{tail}|{other}\d{{3}}(?:{mark}|{other}\d{{3}})")


_EVIDENCE: dict[Decimal, re.Pattern[str]] = {
    "point": _only_with(r"\.", ","),
    "comma": _only_with(",", r"\."),
}
_EITHER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
_NOT_PLAIN = re.compile(r"[^0-9.\n]")


@dataclass(frozen=True)
class Notation:
    """The table's decimal mark. If it is not `sure`, a number such as 1,200 is refused."""

    decimal: Decimal
    sure: bool

    @classmethod
    def of(cls, columns: Iterable[Sequence[Any]], delimiter: str | None) -> Notation:
        text = "\n".join(cell for column in columns for cell in column if type(cell) is str)
        if "," not in text and delimiter != ";":
            return cls("point", True)
        point, comma = _EVIDENCE["point"], _EVIDENCE["comma"]
        if not comma.search(text):
            # With no sign either way, commas between cells mean points inside them.
            return cls("point", bool(point.search(text)) or delimiter in (",", None))
        points, commas = len(point.findall(text)), len(comma.findall(text))
        return cls("point" if points >= commas else "comma", not points and delimiter != ",")


def read_column(
    parameter: Parameter, cells: Sequence[Any], unit: str, notation: Notation
) -> list[Any]:
    """For each cell its value, None if it is blank, or an `InputError`."""
    if not unit and parameter.is_numeric and (quick := _plain_numbers(parameter, cells, notation)):
        return quick
    if parameter.unit.kind == "breaks":
        # These cells are text, so a spreadsheet leaves their marks as they were typed.
        own = Notation.of([cells], ";")
        notation = own if own.sure else notation
    known: dict[str, Any] = {}
    values = []
    for cell in cells:
        if type(cell) is not str:
            values.append(_read_cell(parameter, cell, unit, notation))
        else:
            if cell not in known:
                known[cell] = _read_cell(parameter, cell, unit, notation)
            values.append(known[cell])
    return values


def _plain_numbers(parameter: Parameter, cells: Sequence[Any], notation: Notation) -> list[Any]:
    """The usual column, read many times faster. Empty if any cell needs a closer look."""
    try:
        if not set(map(type, cells)) <= {float, int, type(None)} and (
            notation != Notation("point", True) or _NOT_PLAIN.search("\n".join(cells))
        ):
            return []
        values = [None if cell in ("", None) else float(cell) for cell in cells]
        numbers = [value for value in values if value is not None]
        for value in (
            set(numbers) if parameter.unit.kind == "count" else [min(numbers), max(numbers)]
        ):
            read_value(parameter, value)
    except (TypeError, ValueError):
        return []
    return values


def _read_cell(parameter: Parameter, cell: Any, unit: str, notation: Notation) -> Any:
    if is_blank(cell):
        return None
    if isinstance(cell, UnsavedFormula):
        cause = f"the workbook holds no value for the formula {cell[:40]}"
        return InputError(cause, "Open it in a spreadsheet program, and save it")
    if type(cell) is Formatted:
        cell, unit = cell.value, "" if "%" in cell.number_format else unit
    decimal = notation.decimal if isinstance(cell, str) else "point"
    if isinstance(cell, str) and parameter.unit.kind != "terms" and not notation.sure:
        if either := _EITHER.search(cell):
            meanings = " or ".join(f"{value:g}" for value in readings(either[0]).values())
            cause = f"{either[0]} is ambiguous: it could be {meanings}"
            return InputError(cause, "Pass --decimal point or --decimal comma")
    if unit and str(cell).strip()[-1].isdigit() and "/" not in str(cell):
        cell = f"{cell} {unit}"
    try:
        return read_value(parameter, cell, decimal)
    except InputError as error:
        return error
