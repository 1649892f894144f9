"""Read CSV, TSV and xlsx files as people really save them, keeping every cell as it is."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.text import FALLBACK_ENCODING, decode, plain, read_bytes

LARGEST_FILE = 64 * 2**20
LARGEST_UNPACKED = 512 * 2**20
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 250_000, 500, 10_000_000
_HEADER_WITHIN = 50
_DELIMITERS = ",;\t|"

Line = tuple[int, list[Any]]
"""A row's number in the file, and its cells."""
Recognise = Callable[[Sequence[Any]], int]
"""How many of these cells are known headers."""


class UnsavedFormula(str):
    """A formula whose value the workbook does not hold."""


@dataclass
class Sheet:
    """The rows under the header. Blank rows and wholly blank columns are gone."""

    source: str
    header: list[str]
    rows: list[list[Any]]
    numbers: list[int]
    letters: list[str] = field(default_factory=list)
    delimiter: str | None = None
    encoding: str = "utf-8"
    overlong: set[int] = field(default_factory=set)
    """Rows with more cells than the header: an unquoted delimiter has shifted them."""
    notes: list[str] = field(default_factory=list)

    def place(self, row: int, column: int | None = None) -> str:
        place = f"row {self.numbers[row]}"
        if column is None:
            return place
        cell = f" (cell {self.letters[column]}{self.numbers[row]})" if self.letters else ""
        return f"{place}, column {self.header[column].strip()}{cell}"


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not plain(cell).strip())


def read_sheet(
    path: Path, recognise: Recognise, *, encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    content = read_bytes(path, LARGEST_FILE)
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, str(path), recognise, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "this is an old-style or password-protected workbook"
        raise InputError(cause, "Save it as .xlsx or CSV, with no password", str(path))
    if sheet:
        raise InputError("a text file has no sheets", "Remove --sheet", str(path))
    text, used = decode(content, str(path), encoding)
    table = _read_text(text.rstrip("\x1a").replace("\r\r\n", "\r\n"), str(path), recognise)
    table.encoding = "ascii" if text.isascii() and used != "utf-8-sig" else used
    if used == FALLBACK_ENCODING and not encoding:
        table.notes.append("Read as Windows-1252. If the names look wrong, pass --encoding.")
    return table


def _read_text(text: str, source: str, recognise: Recognise) -> Sheet:
    def lines(text: str, delimiter: str, strict: bool) -> Iterator[Line]:
        # A space before a quote would otherwise split "1, "a, b"" in three.
        padded = re.search(rf'[^\s"]{re.escape(delimiter)} +"', text[:65536]) is not None
        reader = csv.reader(
            io.StringIO(text, newline=""),
            delimiter=delimiter,
            strict=strict,
            skipinitialspace=padded,
        )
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

    def score(delimiter: str) -> int:
        head = itertools.islice(lines(text[:100_000], delimiter, False), _HEADER_WITHIN)
        return max((recognise(cells) for _, cells in head), default=0)

    delimiter = max(_DELIMITERS, key=lambda each: (score(each), text[:4096].count(each)))
    table = _under_header(lines(text, delimiter, True), source, recognise, ragged=False)
    table.delimiter = delimiter
    return table


def _read_workbook(content: bytes, source: str, recognise: Recognise, name: str | None) -> Sheet:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                cause = f"it unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MiB"
                raise InputError(cause, "Split it", source)
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose_sheet(book, source, recognise, name)
            xml = archive.read(chosen._worksheet_path)
            filled_rows = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            if filled_rows > MOST_ROWS + _HEADER_WITHIN:  # long before the cells are parsed
                raise _too_large(source)
            formulas = None
            if re.search(rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>", xml):
                formulas = load_workbook(io.BytesIO(content), read_only=True)[chosen.title]
            table = _under_header(_cells(chosen, formulas), source, recognise, ragged=True)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, in several libraries
        cause = f"this is not a readable xlsx workbook ({type(error).__name__}: {error})"
        raise InputError(cause, "Open it and save it again as .xlsx or CSV", source) from None
    table.encoding = "xlsx"
    if len(book.worksheets) > 1 and not name:
        table.notes.append(f"Read the sheet {chosen.title!r}. To read another, pass --sheet.")
    return table


def _choose_sheet(book: Any, source: str, recognise: Recognise, name: str | None) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record the wrong size
    if name:
        try:
            return book[resolve_name(name, book.sheetnames, "a sheet of this workbook")]
        except InputError as error:
            raise error.at(source) from None

    def score(sheet: Any) -> tuple[bool, int]:
        head = sheet.iter_rows(max_row=_HEADER_WITHIN, values_only=True)
        known = max(map(recognise, head), default=0)
        return known > 0 and sheet.sheet_state == "visible", min(known, 2)

    return max(book.worksheets, key=score)


def _cells(sheet: Any, formulas: Any) -> Iterator[Line]:
    def content(cell: Any, written: Any) -> Any:
        if cell.value is None:
            unsaved = (
                isinstance(written, str) and written.startswith("=") and cell.data_type != "str"
            )
            return UnsavedFormula(written) if unsaved else None
        styled = type(cell.value) in (int, float) and cell.number_format != "General"
        return Formatted(cell.value, cell.number_format) if styled else cell.value

    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), sources, strict=False), start=1):
        yield number, list(itertools.starmap(content, itertools.zip_longest(row, written)))


def _too_large(source: str) -> InputError:
    return InputError(
        f"the table is over the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS} columns or "
        f"{MOST_CELLS:,} cells",
        "Split it, or remove columns",
        source,
    )


def _under_header(lines: Iterable[Line], source: str, recognise: Recognise, ragged: bool) -> Sheet:
    filled: list[Line] = []
    cells = 0
    for number, row in lines:
        if not all(map(is_blank, row)):
            while len(row) > MOST_COLUMNS and row[-1] in (None, ""):
                row.pop()
            filled.append((number, row))
            cells += len(row)
            if (
                len(filled) > MOST_ROWS + _HEADER_WITHIN
                or len(row) > MOST_COLUMNS
                or cells > MOST_CELLS
            ):
                raise _too_large(source)
    scores = [recognise(row) for _, row in filled[:_HEADER_WITHIN]]
    if not any(scores):
        raise InputError(
            "no header row names a parameter" if filled else "the table is empty",
            'Head the columns demand, unit_cost and so on, or map one: --column "Sales=demand"',
            source,
        )
    # The first good row, not the best: cells such as A, B and M are parameter names too.
    top = next(index for index, score in enumerate(scores) if 2 * score > max(scores))
    header, body = filled[top][1], filled[top + 1 :]
    if not body:
        raise InputError("there are no rows under the header", "Add a row for each item", source)
    if len(body) > MOST_ROWS:
        raise _too_large(source)
    rows = [row for _, row in body]
    overlong = {
        i for i, row in enumerate(rows) if not ragged and not all(map(is_blank, row[len(header) :]))
    }
    width = max(len(header), *map(len, rows))
    for row in (header, *rows):
        row += [None] * (width - len(row))
    used = [
        c
        for c in range(width)
        if not all(is_blank(row[c]) for row in itertools.chain([header], rows))
    ]
    if len(used) < width:
        rows = [[row[c] for c in used] for row in rows]
    names = ["" if header[c] is None else str(header[c]) for c in used]
    letters = [chr(64 + c // 26) * (c >= 26) + chr(65 + c % 26) for c in used]
    return Sheet(source, names, rows, [number for number, _ in body], letters, overlong=overlong)


def sheet_from_frame(frame: Any) -> Sheet:
    """A pandas DataFrame. Its rows are numbered from 1."""
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if len(rows) > MOST_ROWS:
        raise _too_large("the DataFrame")
    return Sheet(
        "the DataFrame", list(map(str, frame.columns)), rows, list(range(1, len(rows) + 1))
    )
