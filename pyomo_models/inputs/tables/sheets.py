"""Read CSV, TSV and xlsx files as people really save them, keeping every cell as it is."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import NUMERAL, readings
from pyomo_models.inputs.text import FALLBACK_ENCODING, decode, plain, read_bytes

LARGEST_FILE = 64 * 2**20
LARGEST_UNPACKED = 512 * 2**20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 250_000, 500, 10_000_000
HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"

Line = tuple[int, list[Any]]
"""A row's number in the file, and its cells."""
Weigh = Callable[[Any], float]
"""How much a cell looks like a header."""


class Upload(NamedTuple):
    """A file's content, and the name to call it by.

    Attributes:
        name: What messages call the file.
        content: Its bytes: CSV, TSV or xlsx.

    Examples:
        >>> Book(Upload("items.csv", b"sku,demand"), lambda cell: 0).grid("").lines
        [(1, ['sku', 'demand'])]
    """

    name: str
    content: bytes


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


def rough_values(cell: Any) -> list[float]:
    """Its number with a decimal point and with a comma, for use before the mark is known."""
    if isinstance(cell, str):
        match = re.search(NUMERAL, cell)
        values = list(readings(match[0]).values()) if match else []
        return values[:1] + values[-1:]
    value = cell.value if type(cell) is Formatted else cell
    return [value, value] if isinstance(value, int | float) else []


class Book:
    """A workbook, or a text file as a book whose one sheet has the title ""."""

    def __init__(self, source: Path | Upload, weigh: Weigh, encoding: str | None = None) -> None:
        if isinstance(source, Path):
            source = Upload(str(source), read_bytes(source, LARGEST_FILE))
        self.name, self._content = source
        self._weigh, self._encoding = weigh, encoding
        self._book: Any = None
        self.titles, self.visible = [""], [""]
        if len(self._content) > LARGEST_FILE:
            cause = f"the file is larger than the limit of {LARGEST_FILE // 2**20} MiB"
            raise InputError(cause, "Split it", self.name)
        if self._content.startswith(b"\xd0\xcf\x11\xe0"):
            cause = "this is an old-style or password-protected workbook"
            raise InputError(cause, "Save it as .xlsx or CSV, with no password", self.name)
        if self._content.startswith(b"PK\x03\x04"):
            with self._as_workbook() as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                    cause = f"it unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MiB"
                    raise InputError(cause, "Split it", self.name)
                self._book = self._load(values=True)
            sheets = self._book.worksheets
            self.titles = [sheet.title for sheet in sheets]
            self.visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]

    def title(self, name: str) -> str:
        if not self._book:
            raise InputError("a text file has no sheets", "Remove --sheet", self.name)
        try:
            return resolve_name(name, self.titles, "a sheet of this workbook")
        except InputError as error:
            raise error.at(self.name) from None

    def grid(self, title: str, *, head: bool = False) -> Grid:
        """With `head`, a workbook's sheet is read only as far as its header may be."""
        if not self._book:
            return self._text_grid()
        source = f"{self.name}, sheet {title}" if len(self.titles) > 1 else self.name
        sheet = self._book[title]
        with self._as_workbook() as archive:
            if head:
                lines = itertools.islice(_cells(sheet, None), HEADER_WITHIN)
                return Grid(source, _filled(lines, source))
            xml = archive.read(sheet._worksheet_path)
            filled_rows = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            if filled_rows > MOST_ROWS + HEADER_WITHIN:  # long before the cells are parsed
                raise too_large(source)
            formulas = None
            if re.search(rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>", xml):
                formulas = self._load(values=False)[title]
            grid = Grid(source, _filled(_cells(sheet, formulas), source))
            _spread_merged(grid, re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml))
        return grid

    def _text_grid(self) -> Grid:
        text, used = decode(self._content, self.name, self._encoding)
        grid = _read_text(text.rstrip("\x1a").replace("\r\r\n", "\r\n"), self.name, self._weigh)
        grid.encoding = "ascii" if text.isascii() and used != "utf-8-sig" else used
        if used == FALLBACK_ENCODING and not self._encoding:
            grid.notes.append("Read as Windows-1252. If the names look wrong, pass --encoding.")
        return grid

    def _load(self, *, values: bool) -> Any:
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self._content), read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record the wrong size
        return book

    @contextmanager
    def _as_workbook(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                yield archive
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in many ways, in several libraries
            cause = f"this is not a readable xlsx workbook ({type(error).__name__}: {error})"
            fix = "Open it and save it again as .xlsx or CSV"
            raise InputError(cause, fix, self.name) from None


def _read_text(text: str, source: str, weigh: Weigh) -> Grid:
    def lines(text: str, delimiter: str, strict: bool) -> Iterator[Line]:
        # A space before a quote would otherwise split "1, "a, b"" in three.
        padded = re.search(rf'[^\s"]{re.escape(delimiter)} +"', text[:65536]) is not None
        stream = io.StringIO(text, newline="")
        reader = csv.reader(stream, delimiter=delimiter, strict=strict, skipinitialspace=padded)
        number = 0
        try:
            for number, cells in enumerate(reader, start=1):
                yield number, cells
        except csv.Error as error:
            if strict and "expected after" in str(error) and text.count('"') % 2 == 0:
                yield from itertools.islice(lines(text, delimiter, False), number, None)
                return
            cause = f"a quote is not closed where it should be ({error})"
            fix = 'Close it; inside quotes, write a quote as ""'
            raise InputError(cause, fix, f"{source}, row {number + 1}") from None

    def score(delimiter: str) -> float:
        head = itertools.islice(lines(text[:100_000], delimiter, False), HEADER_WITHIN)
        return max((sum(map(weigh, cells)) for _, cells in head), default=0)

    present = [each for each in _DELIMITERS if each in text[:100_000]] or [","]
    delimiter = max(present, key=lambda each: (score(each), text[:4096].count(each)))
    return Grid(source, _filled(lines(text, delimiter, True), source), delimiter)


def _cells(sheet: Any, formulas: Any) -> Iterator[Line]:
    def content(cell: Any, written: Any) -> Any:
        if cell.value is None:
            is_formula = isinstance(written, str) and written.startswith("=")
            return UnsavedFormula(written) if is_formula and cell.data_type != "str" else None
        styled = type(cell.value) in (int, float) and cell.number_format != "General"
        return Formatted(cell.value, cell.number_format) if styled else cell.value

    sources = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), sources, strict=False), start=1):
        yield number, list(itertools.starmap(content, itertools.zip_longest(row, written)))


def too_large(source: str) -> InputError:
    limit = f"{MOST_ROWS:,} rows, {MOST_COLUMNS} columns or {MOST_CELLS:,} cells"
    fix = "Split it, or remove columns"
    return InputError(f"the table is over the limit of {limit}", fix, source)


def _filled(lines: Iterable[Line], source: str) -> list[Line]:
    filled: list[Line] = []
    cells = 0
    for number, row in lines:
        if (row and type(row[0]) is str and row[0].isalnum()) or not all(map(is_blank, row)):
            while len(row) > MOST_COLUMNS and row[-1] in (None, ""):
                row.pop()
            filled.append((number, row))
            cells += len(row)
            is_too_long = len(filled) > MOST_ROWS + HEADER_WITHIN
            if is_too_long or len(row) > MOST_COLUMNS or cells > MOST_CELLS:
                raise too_large(source)
    return filled


def _spread_merged(grid: Grid, merged: list[bytes]) -> None:
    from openpyxl.utils import range_boundaries

    rows = dict(grid.lines)
    for area in merged:
        left, top, right, bottom = range_boundaries(area.decode())
        if left > len(rows.get(top, ())):
            continue
        for number in range(top, min(bottom, grid.lines[-1][0]) + 1):
            if (row := rows.get(number)) is not None:
                row += [None] * (left - len(row))
                row[left - 1] = rows[top][left - 1]
                if right > left:
                    span = range(left - 1, min(right, MOST_COLUMNS))
                    grid.spans.setdefault(number, []).append(span)
