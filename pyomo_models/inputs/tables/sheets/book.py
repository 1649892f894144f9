"""Open a file as a book of sheets."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.tables.sheets.delimited import read_text
from pyomo_models.inputs.tables.sheets.grid import (
    HEADER_WITHIN,
    LARGEST_FILE,
    LARGEST_UNPACKED,
    MOST_ROWS,
    Grid,
    Weigh,
    filled_lines,
    too_large,
)
from pyomo_models.inputs.tables.sheets.xlsx import sheet_lines, spread_merged
from pyomo_models.inputs.text import FALLBACK_ENCODING, decode, read_bytes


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
                lines = itertools.islice(sheet_lines(sheet, None), HEADER_WITHIN)
                return Grid(source, filled_lines(lines, source))
            xml = archive.read(sheet._worksheet_path)
            filled_rows = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            if filled_rows > MOST_ROWS + HEADER_WITHIN:  # long before the cells are parsed
                raise too_large(source)
            formulas = None
            if re.search(rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>", xml):
                formulas = self._load(values=False)[title]
            grid = Grid(source, filled_lines(sheet_lines(sheet, formulas), source))
            spread_merged(grid, re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml))
        return grid

    def _text_grid(self) -> Grid:
        text, used = decode(self._content, self.name, self._encoding)
        grid = read_text(text.rstrip("\x1a").replace("\r\r\n", "\r\n"), self.name, self._weigh)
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
