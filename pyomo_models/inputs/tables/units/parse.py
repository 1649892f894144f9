"""What one cell says, by its text, its number format and the table's decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import Ambiguous, Decimal, readings
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.cells import BLANK, Cell
from pyomo_models.inputs.tables.reading import IGNORE, Choice, Unsettled
from pyomo_models.inputs.tables.sheets import UnsavedFormula, is_blank
from pyomo_models.inputs.tables.stages import Column
from pyomo_models.inputs.text import says_nothing
from pyomo_models.inputs.units import UNSAID, Measure, factor, fits, format_measure, in_words
from pyomo_models.inputs.values import Quantity, read_quantity, read_value
from pyomo_models.parameters import MONEY_A_UNIT, Parameter


def _only_with(mark: str, other: str) -> re.Pattern[str]:
    """Digits that make sense only if `mark` is the decimal mark."""
    tail = rf"{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}}|(?<=\d{{4}}.)\d|(?<=(?<![\d.,])0.)\d)"
    return re.compile(rf"{tail}|{other}\d{{3}}(?:{mark}|{other}\d{{3}})")


_EVIDENCE: dict[Decimal, re.Pattern[str]] = {
    "point": _only_with(r"\.", ","),
    "comma": _only_with(",", r"\."),
}
_EITHER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


@dataclass(frozen=True)
class Notation:
    """The table's decimal mark. If it is not `sure`, a number such as 1,200 is refused."""

    decimal: Decimal
    sure: bool

    @classmethod
    def of(cls, columns: Iterable[Sequence[Any]], delimiter: str | None) -> Notation:
        text = "\n".join([cell for cells in columns for cell in cells if type(cell) is str])
        if "," not in text and delimiter != ";":
            return cls("point", True)
        point, comma = _EVIDENCE["point"], _EVIDENCE["comma"]
        if not comma.search(text):
            # With no sign either way, commas between cells mean points inside them.
            return cls("point", bool(point.search(text)) or delimiter in (",", None))
        points, commas = len(point.findall(text)), len(comma.findall(text))
        return cls("point" if points >= commas else "comma", not points and delimiter != ",")


def parse(column: Column, cell: Any, notation: Notation) -> Quantity | Cell:
    """A `Quantity` is a number that waits for its unit."""
    parameter = column.parameter
    if is_blank(cell) or (type(cell) is str and says_nothing(cell)):
        return BLANK
    if type(cell) is Formatted and parameter.is_numeric:
        shown = format_measure(cell.number_format)
        suits = any(fits(each, shown.over(column.measure)) for each in column.meaning.parameters)
        return Quantity(float(cell.value), shown if suits or not column.meaning.exact else UNSAID)
    try:
        decimal = _decimal_of(cell, parameter, notation) if isinstance(cell, str) else "point"
        if parameter.is_numeric:
            return read_quantity(parameter, cell, decimal)
        return Cell(_parse_text(parameter, column.measure, cell, decimal))
    except Ambiguous as error:
        ways = error.readings or ["TERMS"]
        choices = [Choice(way, "--cell", f"{str(cell).strip()}={way}") for way in ways]
        choices.append(column.choice(IGNORE, "leave the column out"))
        return Cell(fault=Unsettled(error.cause, choices))
    except InputError as error:
        return Cell(fault=error)


def _decimal_of(text: str, parameter: Parameter, notation: Notation) -> Decimal:
    """The mark to read it with. Raises `InputError` if it can be read with neither, or both."""
    if isinstance(text, UnsavedFormula):
        cause = f"the workbook holds no value for the formula {text[:40]}"
        raise InputError(cause, "Open it in a spreadsheet program, and save it")
    if not notation.sure and parameter.unit.kind != "terms" and (either := _EITHER.search(text)):
        found = readings(either[0])
        cause = f"{either[0]} is ambiguous: it could be "
        cause += " or ".join(f"{value:g}" for value in found.values())
        raise Unsettled(cause, [Choice(f"decimal {x}", "--decimal", x) for x in found])
    return notation.decimal


def _parse_text(parameter: Parameter, measure: Measure, cell: Any, decimal: Decimal) -> Any:
    if type(cell) is Formatted and not cell.is_percentage:
        cell, measure = cell.value, format_measure(cell.number_format).over(measure)
    if parameter.unit.kind == "terms":
        if measure.time and re.fullmatch(r"\d+(\.\d+)?", str(cell).strip()):
            cell = f"{float(cell):g} {in_words(parameter, measure)}"
        return read_value(parameter, str(cell) if type(cell) is Formatted else cell)
    if parameter.unit.kind != "breaks":
        return read_value(parameter, cell, decimal)
    if str(cell).strip() in ("0", "0.0"):
        return None
    prices = read_value(parameter, cell, decimal)
    if not (measure.share or measure.lot or measure.scale):
        return prices
    times, over = factor(Parameter("", "", MONEY_A_UNIT), measure)
    pairs = [
        (size, x if type(x) is Off else Off(x / 100) if measure.share else x * times / over)
        for size, x in getattr(prices, "listed", prices)
    ]
    return price_list(parameter.name, pairs)
