"""Read OpenDocument spreadsheets with calamine, and find the formats and errors that it omits."""

import datetime
import io
import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets.grid import UnsavedFormula, too_large
from pyomo_models.inputs.tables.sheets.kinds import locked
from pyomo_models.inputs.tables.sheets.ods_styles import number_formats
from pyomo_models.inputs.tables.sheets.workbooks import (
    LARGEST_AREA,
    Area,
    Content,
    Extent,
    Reader,
    calamine_lines,
    number_cell,
)

_OFFICE, _TABLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{x}:1.0}}" for x in ("office", "table")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CLOCK = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_WIDEST = 16_384


@dataclass
class _Omitted:
    """What calamine omits of one sheet. Rows and columns count from 1."""

    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    column_styles: list[str] = field(default_factory=list)
    next_row: int = 1
    height: int = 0
    width: int = 0


class Ods(Reader):
    kind = "ods"

    def _open(self) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        archive = self._archive()
        members, manifest = archive.namelist(), "META-INF/manifest.xml"
        if manifest in members and b"encryption-data" in archive.read(manifest):
            raise locked(self._name)
        styles = [*fromstring(archive.read("styles.xml")).iter()] if "styles.xml" in members else []
        self._formats = number_formats(styles)
        self._omitted: dict[str, _Omitted] = {}
        self._room, sheet = LARGEST_AREA, _Omitted()
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == f"{_TABLE}table-row":
                self._add_row(sheet, element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                times = min(_times(element, "columns-repeated"), _WIDEST - len(sheet.column_styles))
                sheet.column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * times
            elif element.tag == f"{_TABLE}table":
                self._room -= sheet.height * sheet.width
                self._omitted[element.get(f"{_TABLE}name", "")], sheet = sheet, _Omitted()
            elif element.tag == f"{_OFFICE}automatic-styles":
                self._formats = number_formats([*styles, *element.iter()])
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        sheets = self._book.sheets_metadata
        self.shown = {x.name: x.visible == SheetVisibleEnum.Visible for x in sheets}

    def read(self, title: str, extent: Extent, source: str) -> Content:
        omitted = self._omitted[title]
        lines = calamine_lines(self._book.get_sheet_by_name(title), omitted.cells)
        return Content(((n, list(map(_as_in_xlsx, row))) for n, row in lines), omitted.merged)

    def _add_row(self, sheet: _Omitted, row: Element) -> None:
        rows = range(sheet.next_row, sheet.next_row + _times(row, "rows-repeated"))
        cells: dict[int, Any] = {}
        sheet.next_row, right = rows.stop, 0
        for cell in row:
            left, right = right + 1, right + _times(cell, "columns-repeated")
            if not (len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula")):
                continue
            sheet.height, sheet.width = rows[-1], max(sheet.width, right)
            if sheet.height * sheet.width > self._room:
                raise too_large(self._name)
            own = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            for column in range(left, right + 1):
                style = own or "".join(sheet.column_styles[column - 1 : column])
                if (value := _omitted_value(cell, self._formats.get(style, ""))) is not None:
                    cells[column] = value
            across, down = _times(cell, "columns-spanned"), _times(cell, "rows-spanned")
            if across > 1 or down > 1:
                sheet.merged.append(Area(left, rows[0], left + across - 1, rows[0] + down - 1))
        if cells:
            sheet.cells |= dict.fromkeys(rows, cells)


def _times(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _omitted_value(cell: Element, number_format: str) -> Any:
    """An error, a duration, a formula with no value or a number with a format; else None."""
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) == "error" or cell.get(f"{_OFFICE}string-value") == "":
        return cell.findtext("{*}p")
    if kind == "time" and (clock := _CLOCK.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        hours, minutes, seconds = map(float, clock.groups())
        span = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return span if span.days else None
    if not kind and not len(cell):
        return UnsavedFormula(cell.attrib[f"{_TABLE}formula"].removeprefix("of:"))
    if kind == "percentage" and not Formatted(0, number_format).is_percentage:
        number_format = "0%"
    if number_format not in ("", "General") and kind in ("float", "percentage", "currency"):
        return number_cell(float(cell.attrib[f"{_OFFICE}value"]), number_format)
    return None


def _as_in_xlsx(cell: Any) -> Any:
    if type(cell) is datetime.date:
        return datetime.datetime(cell.year, cell.month, cell.day)
    return None if cell == "" else number_cell(cell, "")
