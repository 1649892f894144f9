"""Read OpenDocument spreadsheets.

Calamine gives no formats, errors or merged cells for these, and holds every repeated row. So
the XML is streamed, and calamine reads only the long sheets that have none of those.
"""

import datetime
import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser, fromstring, iterparse

from pyomo_models.inputs.tables.sheets.grid import Line, UnsavedFormula, too_large
from pyomo_models.inputs.tables.sheets.kinds import locked
from pyomo_models.inputs.tables.sheets.ods_styles import Styles
from pyomo_models.inputs.tables.sheets.workbooks import (
    LARGEST_AREA,
    Area,
    Content,
    Extent,
    Reader,
    number_cell,
    pads_with_zeros,
)

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{x}:1.0}}" for x in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_WIDEST = 16_384
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


class Ods(Reader):
    kind = "ods"

    def _open(self) -> None:
        archive = self._archive()
        members, manifest = archive.namelist(), "META-INF/manifest.xml"
        if manifest in members and b"encryption-data" in archive.read(manifest):
            raise locked(self._name)
        self._xml = xml = archive.read("content.xml")
        starts = list(re.finditer(rb"<(\w+):table(?:\s[^>]*)?>", xml))
        self._preamble = xml[: starts[0].start()]
        shared = fromstring(archive.read("styles.xml")).iter() if "styles.xml" in members else ()
        parser: Any = XMLPullParser()
        parser.feed(self._preamble)
        self._styles = Styles([*shared, *(element for _, element in parser.read_events())])
        self._places: dict[str, slice] = {}
        self.shown = {}
        for start, end in zip(starts, [*(x.start() for x in starts[1:]), len(xml)], strict=True):
            parser = XMLPullParser(["start"])
            parser.feed(self._preamble + start[0])
            *_, (_, table) = parser.read_events()
            if table.tag == f"{_TABLE}table" and (title := table.get(f"{_TABLE}name")):
                self.shown[title] = table.get(f"{_TABLE}style-name") not in self._styles.hidden
                self._places[title] = slice(start.start(), end)

    def read(self, title: str, extent: Extent, source: str) -> Content:
        if extent == "long" and self._suits_calamine(title):
            return Content(self._calamine_lines(title, {}))
        merged: list[Area] = []
        return Content(self._lines(title, merged, source), merged)

    def _suits_calamine(self, title: str) -> bool:
        sheet = self._xml[self._places[title]]
        lost = (b'value-type="error"', b":formula=", b'-spanned="')
        if any(x in sheet for x in lost) or any(
            map(pads_with_zeros, self._styles.formats.values())
        ):
            return False
        # It reads every sheet as it opens the file.
        return sum(_area(self._xml[place]) for place in self._places.values()) <= LARGEST_AREA

    def _lines(self, title: str, merged: list[Area], source: str) -> Iterator[Line]:
        xml = b"".join([self._preamble, memoryview(self._xml)[self._places[title]]])
        column_styles: list[str] = []
        number, size = 1, 0
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == f"{_TABLE}table-row":
                row = self._row(element, number, column_styles, merged)
                times = _times(element, "rows-repeated")
                if (size := size + len(row) * times) > LARGEST_AREA:
                    raise too_large(source)
                yield from ((number + step, row.copy()) for step in range(times if row else 0))
                number += times
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                times = min(_times(element, "columns-repeated"), _WIDEST - len(column_styles))
                column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * times
            elif element.tag == f"{_TABLE}table":
                return

    def _row(self, row: Element, number: int, styles: list[str], merged: list[Area]) -> list[Any]:
        cells: list[Any] = []
        at = 0
        for cell in row:
            times = _times(cell, "columns-repeated")
            style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            is_covered = cell.tag != f"{_TABLE}table-cell"
            if not is_covered and at < _WIDEST and (value := _value(cell)) is not None:
                cells += [None] * (at - len(cells))
                for column in range(at, min(at + times, _WIDEST)):
                    name = style or (styles[column] if column < len(styles) else "")
                    cells.append(self._formatted(value, cell, name))
                across, down = _times(cell, "columns-spanned"), _times(cell, "rows-spanned")
                if across > 1 or down > 1:
                    merged.append(Area(at + 1, number, at + across, number + down - 1))
            at += times
        return cells

    def _formatted(self, value: Any, cell: Element, style: str) -> Any:
        if type(value) is not float:
            return value
        shown = self._styles.formats.get(style, "")
        if cell.get(f"{_OFFICE}value-type") == "percentage" and "%" not in shown:
            shown = "0%"
        return number_cell(value, shown)


def _times(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _area(sheet: bytes) -> int:
    """No fewer cells than the rectangle around its values has, with its repeats written out."""
    sheet = sheet[: sheet.find(b"</table:table-row>", max(sheet.rfind(b"value-type="), 0))]
    rows = sheet.split(b"</table:table-row>")
    height = len(rows) + sum(map(int, re.findall(rb'rows-repeated="(\d+)"', sheet)))
    width = 0
    for row in rows:
        row = row[: row.find(b">", max(row.rfind(b"value-type="), 0))]
        start = max(row.rfind(b"<table:table-row"), 0)
        repeats = re.findall(rb'columns-repeated="(\d+)"', row[start:])
        width = max(width, row.count(b"table-cell", start) + sum(map(int, repeats)))
    return height * max(width, 1)


def _value(cell: Element) -> Any:
    kind = "string" if cell.get(_CALC_TYPE) == "error" else cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        moment = datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        return moment.replace(tzinfo=None)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(parts[1] + (x or "0")) for x in parts.groups()[1:])
        span = datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
        return span if span.days else (datetime.datetime.min + span).time()
    paragraphs = [_text(part) for part in cell if part.tag == f"{_TEXT}p"]
    if not kind and not paragraphs and (formula := cell.get(f"{_TABLE}formula")):
        return UnsavedFormula(formula.removeprefix("of:"))
    return "\n".join(paragraphs) or cell.get(f"{_OFFICE}string-value") or None


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), 100)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
