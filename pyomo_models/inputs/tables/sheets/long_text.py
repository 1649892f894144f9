"""Read millions of lines of delimited text with pandas, a stretch at a time."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.sheets import grid
from pyomo_models.inputs.tables.sheets.coded import Coder, LongTable, joined, without_time
from pyomo_models.inputs.tables.sheets.delimited import Syntax, TextFile, unclosed_quote
from pyomo_models.inputs.tables.sheets.grid import MOST_COLUMNS, is_blank
from pyomo_models.inputs.tables.sheets.stored import Stored
from pyomo_models.inputs.tables.sheets.timestamps import code_days, distinct_rows
from pyomo_models.inputs.text import FALLBACK_ENCODING

if TYPE_CHECKING:
    from collections.abc import Generator

    from numpy.typing import NDArray

_BLOCK, _CELLS_AT_ONCE = 2**18, 1_000_000
_KEPT_UNPACKED = 128 * 2**20
"""A text of up to this size is kept while it is counted, so that it is unpacked only once."""
_DATE_BYTES, _GLIMPSE_BYTES = 40, 8


class _LongDate(Exception):
    """A cell of a column of dates is longer than the bytes that were kept of it."""


class _Stream(io.TextIOBase):
    """Blocks of text, as the file that pandas reads."""

    def __init__(self, header: str, blocks: Iterator[str]) -> None:
        self._header, self._blocks = header, blocks

    def read(self, size: int | None = -1) -> str:
        header, self._header = self._header, ""
        return header or next(self._blocks, "")


@dataclass
class LongText:
    """The arguments are those of `read_long`."""

    file: TextFile
    first_row: int
    width: int
    wanted: Collection[int]
    dates: Collection[int]

    def read(self, syntax: Syntax, encoding: str) -> LongTable | None:
        """`encoding` is that of the first lines. None if pandas cannot part the cells."""
        from pandas.errors import ParserError

        name = self.file.stored.name
        encoding, kept, ends = self._count(encoding)
        fields, date_type = max([self.width, *(x + 1 for x in self.wanted)]) + 2, f"S{_DATE_BYTES}"
        while True:
            try:
                with closing(_blocks(self.file.stored, encoding)) as blocks:
                    table, rows = self._parse(iter(kept or blocks), syntax, fields, date_type)
                # In pandas, a quote that is not closed swallows the lines up to the next one.
                text = kept or _blocks(self.file.stored, encoding)
                return None if rows <= ends and sum(x.count('"') for x in text) % 2 else table
            except _LongDate:
                date_type = "object"
            except ParserError as error:
                if row := re.search(r"inside string starting at row (\d+)", str(error)):
                    raise unclosed_quote("the file ends inside it", name, int(row[1]) - 1) from None
                seen = re.search(r"fields in line \d+, saw (\d+)", str(error))
                if not seen or not fields < int(seen[1]) <= MOST_COLUMNS:
                    return None
                fields = 2 * int(seen[1]) - self.width

    def _count(self, encoding: str) -> tuple[str, list[str], int]:
        """Refuse a file of too many lines.

        Returns its encoding, its blocks if they are few, and the line ends before its last line.
        """
        stored, kept, size, ends, block, end = self.file.stored, [], 0, 0, "", "\n"
        try:
            for block in _blocks(stored, encoding):
                if "\0" in block:
                    raise UnicodeError
                if (size := size + len(block)) <= _KEPT_UNPACKED:
                    kept.append(block)
                end = "\n" if "\n" in block else "\r"
                ends += block.count(end)
                last = block[len(block.rstrip("\r\n")) :]  # blank lines at the end do not count
                if last != block and ends - last.count(end) + 2 - self.first_row > grid.MOST_LINES:
                    raise grid.too_long(stored.name)
                if ends > 2 * grid.MOST_LINES + self.first_row:
                    raise grid.too_long(stored.name)
        except UnicodeError:
            if encoding == "utf-8" and not self.file.encoding:
                return self._count(FALLBACK_ENCODING)
            known = self.file.encoding or "UTF-8, UTF-16 or Windows-1252"
            cause = f"this is not text in {known}, somewhere after row {ends:,}"
            raise InputError(cause, "Save it as plain text in UTF-8", stored.name) from None
        return encoding, kept if size <= _KEPT_UNPACKED else [], ends - block.endswith(end)

    def _parse(
        self, text: Iterator[str], syntax: Syntax, fields: int, date_type: str
    ) -> tuple[LongTable, int]:
        """The table, and the number of the last row."""
        import numpy
        import pandas

        # Of a column that is not wanted, a glimpse shows whether a line is blank.
        types = dict.fromkeys(range(fields), f"S{_GLIMPSE_BYTES}")
        # Not "category": pandas 3.1 would make 7 of 007.
        types |= {at: date_type if at in self.dates else "object" for at in self.wanted}
        # A header and a line of our own: pandas takes the number of columns from those two.
        header = syntax.delimiter.join(map(str, range(fields)))
        coders = {at: Coder() for at in self.wanted}
        numbers, overlong, count, row = [], [], 0, 0
        with pandas.read_csv(
            _Stream(f"{header}\n{header}\n", text),
            sep=syntax.delimiter,
            skipinitialspace=syntax.padded,
            dtype={str(at): kind for at, kind in types.items()},
            na_filter=False,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=_CELLS_AT_ONCE // fields,
        ) as stretches:
            for stretch in stretches:
                columns = [stretch[name] for name in stretch.columns]
                rows = numpy.arange(row, row := row + len(stretch))
                keep = rows >= self.first_row
                keep[_blank_lines(columns)] = False
                is_overlong = numpy.ones(len(rows), bool)
                is_overlong[_blank_lines(columns[self.width :])] = False
                overlong.append(count + numpy.flatnonzero(is_overlong[keep]))
                numbers.append(rows[keep])
                count += len(numbers[-1])
                for at, coder in coders.items():
                    coder.add(*_distinct(columns[at], keep, is_date=at in self.dates))
        coded = {at: coders.pop(at).coded() for at in list(coders)}
        return LongTable(
            coded, joined(numbers, numpy.int64), joined(overlong, numpy.int64)
        ), row - 1


def _blocks(stored: Stored, encoding: str) -> Generator[str, None, None]:
    """The text, with CR CR LF made one line end, and without a ^Z at its end."""
    decoder, held, size = codecs.getincrementaldecoder(encoding)(), "", 0
    with stored.open() as stream:
        while content := stream.read(_BLOCK):
            if (size := size + len(content)) > grid.LARGEST_LONG_TABLE:
                raise stored.too_large(grid.LARGEST_LONG_TABLE)
            text = held + decoder.decode(content)
            end = max(len(text.rstrip("\r\x1a")), len(text) - 256)
            text, held = text[:end], text[end:]
            if text:
                yield text.replace("\r\r\n", "\r\n") if "\r" in text else text
    if text := (held + decoder.decode(b"", final=True)).rstrip("\x1a"):
        yield text


def _blank_lines(columns: list[Any]) -> NDArray[Any]:
    """The indices of the lines in which each of these columns is blank."""
    import numpy
    from pandas import factorize

    lines = numpy.arange(len(columns[0]))
    for column in sorted(columns, key=lambda each: each.dtype.kind != "S"):
        if not len(lines):
            break
        if column.dtype.kind == "S":
            cells = column.to_numpy()
            first = cells.view(numpy.uint8)[:: cells.itemsize][lines]
            blank = first == 0
            unsure = numpy.flatnonzero(~blank & ((first <= 32) | (first > 127)))
            if len(unsure):
                distinct, codes = numpy.unique(cells[lines[unsure]], return_inverse=True)
                are_blank = [is_blank(x.decode(errors="ignore")) for x in distinct.tolist()]
                blank[unsure] = numpy.array(are_blank)[codes]
        else:
            codes, distinct = factorize(column.to_numpy()[lines])
            blank = numpy.array(list(map(is_blank, distinct.tolist())))[codes]
        lines = lines[blank]
    return lines


def _distinct(column: Any, keep: NDArray[Any], *, is_date: bool) -> tuple[list[Any], NDArray[Any]]:
    import numpy

    cells = column.to_numpy() if keep.all() else column.to_numpy()[keep]
    if column.dtype.kind == "S":
        if cells.view("u1")[_DATE_BYTES - 1 :: _DATE_BYTES].any():
            raise _LongDate
        return code_days(cells)
    # Equal cells are mostly one object, and addresses are far quicker to compare than texts.
    codes, examples = distinct_rows(numpy.frombuffer(cells.tobytes(), numpy.uintp)[:, None])
    texts = cells[examples].tolist()
    return list(map(without_time, texts)) if is_date else texts, codes
