"""Read xlsx workbooks: with openpyxl for the formats, and with calamine where they are long."""

import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets.grid import (
    HEADER_WITHIN,
    MOST_ROWS,
    Line,
    UnsavedFormula,
    too_large,
)
from pyomo_models.inputs.tables.sheets.workbooks import (
    LARGEST_AREA,
    Area,
    Content,
    Extent,
    Reader,
    calamine_lines,
    pads_with_zeros,
)

_UNSAVED = rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>"
_VALUE = rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'


class Xlsx(Reader):
    kind = "xlsx"

    def _open(self) -> None:
        self._book = self._load(values=True)
        self.shown = {x.title: x.sheet_state == "visible" for x in self._book.worksheets}

    def read(self, title: str, extent: Extent, source: str) -> Content:
        from openpyxl.utils import range_boundaries

        sheet = self._book[title]
        if extent == "head":
            return Content(_lines(sheet, None))
        xml = self._archive().read(sheet._worksheet_path)
        if extent == "grid":  # long before the cells are parsed
            filled_rows = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            if filled_rows > MOST_ROWS + HEADER_WITHIN:
                raise too_large(source)
        areas = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
        merged = [Area(*range_boundaries(area.decode())) for area in areas]
        if (b"</f>" in xml or b"<f " in xml) and re.search(_UNSAVED, xml):
            return Content(_lines(sheet, self._load(values=False)[title]), merged)
        if extent == "long" and _suits_calamine(xml):
            from python_calamine import CalamineWorkbook

            with CalamineWorkbook.from_filelike(io.BytesIO(self._content)) as book:
                values = book.get_sheet_by_name(title)
            return Content(calamine_lines(values, self._errors_and_ids(sheet, xml)), merged)
        return Content(_lines(sheet, None), merged)

    def _errors_and_ids(self, sheet: Any, xml: bytes) -> dict[int, dict[int, Any]]:
        """Calamine would make a blank of #N/A, and 7 of an id that is shown as 007."""
        from openpyxl.cell.read_only import ReadOnlyCell
        from openpyxl.utils import column_index_from_string

        marks = {b' t="e"': ""}
        for style in range(len(self._book._cell_styles)):
            shown = ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format
            if pads_with_zeros(shown):
                marks[b' s="%d"' % style] = shown
        known: dict[int, dict[int, Any]] = {}
        pattern = re.compile(_VALUE)
        for mark, shown in marks.items():
            for found in re.finditer(mark, xml):
                cell = pattern.match(xml, xml.rfind(b"<", 0, found.start()))
                if cell and not (shown and re.search(rb' t="[^n]', cell[0])):
                    column, value = column_index_from_string(cell[1].decode()), cell[3].decode()
                    row = known.setdefault(int(cell[2]), {})
                    row[column] = Formatted(float(value), shown) if shown else value
        return known

    def _load(self, *, values: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader

        reader = ExcelReader(io.BytesIO(self._content), read_only=True, data_only=values)
        open_member = reader.archive.open

        def without_sheets(name: str, *args: Any, **keywords: Any) -> Any:
            is_sheet = re.fullmatch(r"xl/worksheets/[^/]+\.xml", str(name))
            return io.BytesIO(b"<worksheet/>") if is_sheet else open_member(name, *args, **keywords)

        # To learn its size, openpyxl would parse the whole of a sheet that does not record it.
        reader.archive.open = without_sheets
        reader.read()
        del reader.archive.open
        for sheet in reader.wb.worksheets:
            sheet.reset_dimensions()  # some programs record the wrong size
        return reader.wb


def _suits_calamine(xml: bytes) -> bool:
    """Whether the cells are written as Excel writes them, and span no vast area."""
    from openpyxl.utils import column_index_from_string

    last = re.match(rb'<c r="[A-Z]+(\d+)"', xml[xml.rfind(b'<c r="') :][:40])
    if not last or xml.count(b"<c ") != xml.count(b'<c r="'):
        return False
    far = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml))
    width = max((column_index_from_string(letters.decode()) for letters in far), default=26)
    return int(last[1]) * width <= LARGEST_AREA


def _lines(sheet: Any, formulas: Any) -> Iterator[Line]:
    def content(cell: Any, written: Any) -> Any:
        if cell.value is None:
            is_formula = isinstance(written, str) and written.startswith("=")
            return UnsavedFormula(written) if is_formula and cell.data_type != "str" else None
        styled = type(cell.value) in (int, float) and cell.number_format != "General"
        return Formatted(cell.value, cell.number_format) if styled else cell.value

    sources = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), sources, strict=False), start=1):
        yield number, list(itertools.starmap(content, itertools.zip_longest(row, written)))
