"""Open a file as a book of sheets, by its content and whatever its name."""

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.tables.sheets import kinds
from pyomo_models.inputs.tables.sheets.delimited import TextFile
from pyomo_models.inputs.tables.sheets.grid import (
    LARGEST_FILE,
    LARGEST_UNPACKED,
    Grid,
    Line,
    Weigh,
    filled_lines,
    is_filled,
)
from pyomo_models.inputs.tables.sheets.ods import Ods
from pyomo_models.inputs.tables.sheets.stored import Stored
from pyomo_models.inputs.tables.sheets.workbooks import Reader, reading, spread_merged
from pyomo_models.inputs.tables.sheets.xls import Xls
from pyomo_models.inputs.tables.sheets.xlsx import Xlsx
from pyomo_models.inputs.text import read_bytes

_TELLING_START = 4096


class Upload(NamedTuple):
    """A file's content, and the name to call it by.

    Attributes:
        name: What messages call the file.
        content: Its bytes: CSV or TSV (plain, gzipped or zipped), xlsx, xls or ods.

    Examples:
        >>> Book(Upload("items.csv", b"sku,demand"), lambda cell: 0).grid("").lines
        [(1, ['sku', 'demand'])]
    """

    name: str
    content: bytes


class Book:
    """A workbook, or a text file as a book whose one sheet has the title "".

    `file` is what reads it. Of a text file, only the first bytes are read until more is asked for.
    """

    def __init__(self, source: Path | Upload, weigh: Weigh, encoding: str | None = None) -> None:
        if isinstance(source, Path):  # a pipe can be read only once
            origin = source if source.is_file() else read_bytes(source, LARGEST_FILE)
            stored = Stored(str(source), origin)
        else:
            stored = Stored(*source)
        self.name = stored.name
        self.titles, self.visible = [""], [""]
        self.file: TextFile | Reader
        opened = _opened(stored)
        if isinstance(opened, Stored):
            kinds.check_text(opened.start(_TELLING_START), self.name)
            self.file = TextFile(opened, weigh, encoding)
            return
        if not opened.shown:
            raise InputError("the workbook has no sheet of cells", "Add the table", self.name)
        self.file, self.titles = opened, list(opened.shown)
        self.visible = [title for title in self.titles if opened.shown[title]]

    def title(self, name: str) -> str:
        if isinstance(self.file, TextFile):
            raise InputError("a text file has no sheets", "Remove --sheet", self.name)
        try:
            return resolve_name(name, self.titles, "a sheet of this workbook")
        except InputError as error:
            raise error.at(self.name) from None

    def source(self, title: str) -> str:
        """What messages call this sheet."""
        return f"{self.name}, sheet {title}" if len(self.titles) > 1 else self.name

    def grid(self, title: str, *, head: bool = False) -> Grid:
        """With `head`, only the first lines are read, of a table of any length."""
        if isinstance(self.file, TextFile):
            return self.file.grid(head=head)
        source = self.source(title)
        with reading(f"{self.file.kind} workbook", self.name):
            content = self.file.read(title, "head" if head else "grid", source)
            lines = filled_lines(content.lines, source, head=head)
            spans = {} if head else spread_merged(lines, content.merged)
        return Grid(source, lines, None, self.file.kind, spans)

    def long_lines(self, title: str) -> Iterator[Line]:
        """A workbook's lines that are not blank, beyond the limits of a grid."""
        assert isinstance(self.file, Reader)
        with reading(f"{self.file.kind} workbook", self.name):
            content = self.file.read(title, "long", self.source(title))
            lines = [line for line in content.lines if is_filled(line[1])]
            if content.merged:
                spread_merged(lines, content.merged)
        return iter(lines)


def _opened(stored: Stored) -> Stored | Reader:
    """The workbook, or else where the text is."""
    start = stored.start(4)
    if start.startswith(kinds.GZIP):
        return replace(stored, gzipped=True)
    if start == kinds.ZIP:
        return _opened_archive(stored)
    if start == kinds.COMPOUND:
        kinds.check_compound(stored.whole(LARGEST_FILE), stored.name)
        return _workbook(Xls, stored)
    return stored


def _opened_archive(stored: Stored) -> Stored | Reader:
    with (
        reading("xlsx workbook, ods workbook or zip archive", stored.name),
        stored.open() as stream,
        zipfile.ZipFile(stream) as archive,
    ):
        members, names = archive.infolist(), archive.namelist()
        if any(member.flag_bits & 1 for member in members):
            raise kinds.locked(stored.name, "archive")
        media_type = archive.open("mimetype").read(200) if "mimetype" in names else b""
    kinds.check_members(names, media_type, stored.name)
    is_ods = b"spreadsheet" in media_type or "content.xml" in names
    if is_ods or "[Content_Types].xml" in names:
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            cause = f"it unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MiB"
            raise InputError(cause, "Split it, or save it as CSV", stored.name)
        return _workbook(Ods if is_ods else Xlsx, stored)
    # macOS adds files of its own, whose names start with a dot.
    files = [x for x in names if not x.endswith("/") and not PurePosixPath(x).name.startswith(".")]
    if len(files) != 1:
        cause = f"this is a zip archive of {len(files)} files, and not of one table"
        raise InputError(cause, "Unpack it, and give each table's own file", stored.name)
    return replace(stored, member=files[0])


def _workbook(reader: type[Reader], stored: Stored) -> Reader:
    with reading(f"{reader.kind} workbook", stored.name):
        return reader(stored.whole(LARGEST_FILE), stored.name)
