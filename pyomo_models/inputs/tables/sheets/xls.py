"""Read the workbooks of Excel 95 to 2003 with xlrd, which gives number formats and errors."""

import datetime
import io
import re
from typing import Any

from pyomo_models.inputs.tables.sheets.kinds import locked
from pyomo_models.inputs.tables.sheets.workbooks import (
    Area,
    Content,
    Extent,
    Reader,
    number_cell,
)

_TEXT, _NUMBER, _DATE, _BOOLEAN, _ERROR = range(1, 6)


class Xls(Reader):
    kind = "xls"

    def _open(self) -> None:
        import xlrd

        try:
            self._book = xlrd.open_workbook(
                file_contents=self._content,
                formatting_info=True,
                ragged_rows=True,
                logfile=io.StringIO(),  # else its remarks go to standard output
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise locked(self._name) from None
            raise
        self.shown = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
        formats = {key: each.format_str or "" for key, each in self._book.format_map.items()}
        self._formats = [formats.get(style.format_key, "") for style in self._book.xf_list]

    def read(self, title: str, extent: Extent, source: str) -> Content:
        sheet = self._book.sheet_by_name(title)
        lines = ((at + 1, list(map(self._cell, sheet.row(at)))) for at in range(sheet.nrows))
        areas = sheet.merged_cells
        return Content(lines, [Area(x + 1, y + 1, right, bottom) for y, bottom, x, right in areas])

    def _cell(self, cell: Any) -> Any:
        if cell.ctype == _NUMBER:
            return number_cell(cell.value, self._formats[cell.xf_index])
        if cell.ctype == _DATE:
            return self._moment(cell.value, self._formats[cell.xf_index])
        if cell.ctype == _ERROR:
            from xlrd import error_text_from_code

            return error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == _BOOLEAN:
            return bool(cell.value)
        return (cell.value or None) if cell.ctype == _TEXT else None

    def _moment(self, days: float, number_format: str) -> Any:
        """A date, a time or a duration, as openpyxl gives it."""
        from xlrd import xldate_as_datetime

        try:
            if re.search(r"(?i)\[(h+|m+|s+)\]", number_format):
                return datetime.timedelta(days)
            moment = xldate_as_datetime(days, self._book.datemode)
        except (OverflowError, ValueError):
            return "#VALUE!"
        return moment.time() if 0 <= days < 1 else moment
