"""How one sheet of the workbook looks: its header, its widths and its cells' formats."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from pyomo_models.base.table import Formatted
from pyomo_models.output.table_formats import NOT_IN_XML, readable

_DATE, _MONEY, _PRICE = "yyyy-mm-dd", "#,##0.00", "#,##0.00####"
_FORMATS = {
    **dict.fromkeys(("value", "freight", "unit_freight", "discount", "to_pay", "worth"), _MONEY),
    **dict.fromkeys(("amount", "new_orders", "open_orders", "cash_limit", "left"), _MONEY),
    **{"unit_price": _PRICE, "price": _PRICE, "month": "mmm yyyy", "id": "@"},
}


class Note(tuple[Any, ...]):
    """A row in bold, whose text runs on over the empty cells beside it."""


def write_sheet(
    sheet: Any, columns: Sequence[Any], rows: Sequence[Sequence[Any]], frozen: int
) -> None:
    """The header stays in view, and so do the first `frozen` columns."""
    names = [_heading(x) if isinstance(x, str) else x for x in columns]
    sample = [row for row in (names, *rows[:300]) if len(row) == len(columns)]
    for at in range(len(columns)):
        longest = max(len(readable(row[at])) for row in sample)
        width = min(longest + 4, 150 if columns[at] == "detail" else 60)
        sheet.column_dimensions[get_column_letter(at + 1)].width = width
    sheet.freeze_panes = f"{get_column_letter(frozen + 1)}2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = len(columns) < 16
    if len(sample) > 1:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    head = [_bold(sheet, name) for name in names]
    for cell in head:
        cell.fill, cell.alignment = PatternFill("solid", fgColor="DDE8F0"), Alignment("left")
    sheet.append(head)
    formats, stored = [_FORMATS.get(name) for name in columns], partial(_stored, sheet)
    for row in rows:
        if isinstance(row, Note):
            sheet.append([_bold(sheet, each) if each else None for each in row])
        else:
            sheet.append(list(map(stored, row, formats)))


def _heading(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def _stored(sheet: Any, value: Any, number_format: str | None) -> Any:
    """A plain number is far quicker to write than a cell."""
    if type(value) is Formatted:
        value, number_format = value
    if value is None or value == "":
        return None
    is_plain = not number_format and isinstance(value, int | float)
    return value if is_plain else _cell(sheet, value, number_format)


def _cell(sheet: Any, value: Any, number_format: str | None = None) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # openpyxl would make a formula of text that starts with =
    else:
        cell = WriteOnlyCell(sheet, value)
    if number_format or isinstance(value, datetime.date):
        cell.number_format = number_format or _DATE
    return cell


def _bold(sheet: Any, value: Any) -> Any:
    cell = _cell(sheet, value)
    cell.font = Font(bold=True)
    return cell
