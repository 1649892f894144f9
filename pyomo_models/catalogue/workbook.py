"""A batch's workbook. `Results` is its first sheet, and it opens on the buyer's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyomo_models.base.table import Formatted
from pyomo_models.catalogue import buyers_table, overview
from pyomo_models.catalogue.results import Batch
from pyomo_models.inputs.numerals import Decimal, readings
from pyomo_models.inputs.tables.workbook import BUYERS_SHEET
from pyomo_models.output.files import PathLike
from pyomo_models.output.table_formats import write_table

_NUMBER = re.compile(r"\s*(-?\d[\d.,]*?)\s?(%?)\s*")
_CODE = re.compile(r"\s*0\d+\s*|\s*\d{12,}\s*")
_BY_THE_MARK = re.compile(r"\d[.,]\d{3}(?!\d)")
_MOST_DIGITS = 15  # that a spreadsheet keeps


def write_workbook(done: Batch, destination: PathLike) -> None:
    """Write the results, their further sheets and what to order, to an .xlsx file."""
    orders = buyers_table.as_sheet(done, overview.item_lines(done))
    sheets = {**done.table.appendices, BUYERS_SHEET: orders}
    table = replace(done.table, rows=_with_numbers(done), appendices=sheets, opens_on=BUYERS_SHEET)
    write_table(table, destination)


def _with_numbers(done: Batch) -> Sequence[Sequence[Any]]:
    """The input's numbers that came as text, as numbers that look as they were typed."""
    items, columns = done.items, list(zip(*done.table.rows, strict=True))
    notation, own = items.notation, items.reading.columns
    names = {x.header.strip() for x in own if x.meaning and not (x.unit or x.table)}
    for at, header in enumerate(items.sheet.header if columns else ()):
        texts = {cell for cell in columns[at] if type(cell) is str}
        if header.strip() not in names and not any(map(_CODE.fullmatch, texts)):
            found = {text: _number(text, notation.decimal) for text in texts}
            columns[at] = tuple(found[x] if type(x) is str else x for x in columns[at])
    if notation.decimal == "comma" or not notation.sure:
        # What is left as text may need the other cells to show which mark is the decimal one.
        given = columns[: len(items.sheet.header)] if notation.sure else items.sheet.rows
        if any(type(x) is str and _BY_THE_MARK.search(x) for cells in given for x in cells):
            return done.table.rows
    return list(zip(*columns, strict=True))


def _number(text: str, decimal: Decimal) -> Any:
    match = _NUMBER.fullmatch(text)
    if not match or not match[1][-1].isdigit() or sum(map(str.isdigit, text)) > _MOST_DIGITS:
        return text
    numeral, percent = match.groups()
    if (value := readings(numeral).get(decimal)) is None:
        return text
    whole, _, decimals = numeral.partition("." if decimal == "point" else ",")
    is_grouped = not whole.lstrip("-").isdigit()
    if not (percent or is_grouped or decimals.endswith("0")):
        return value if decimals else int(value)
    shape = f"{'#,##' if is_grouped else ''}0.{'0' * len(decimals)}".rstrip(".") + percent
    return Formatted(float(f"{value / 100:.15g}") if percent else value, shape)
