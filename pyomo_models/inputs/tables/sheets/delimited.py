"""Read text whose cells are parted by a delimiter."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.sheets.grid import (
    HEAD_LINES,
    HEADER_WITHIN,
    LARGEST_FILE,
    Grid,
    Line,
    Weigh,
    filled_lines,
)
from pyomo_models.inputs.tables.sheets.stored import Stored
from pyomo_models.inputs.text import FALLBACK_ENCODING, decode

_DELIMITERS = ",;\t|"
_HEAD_SIZES = (2**19, 2**23)


class Syntax(NamedTuple):
    """How a file parts its cells. If `padded`, spaces follow the delimiter."""

    delimiter: str
    padded: bool

    @classmethod
    def with_delimiter(cls, delimiter: str, text: str) -> "Syntax":
        # A space before a quote would otherwise split "1, "a, b"" in three.
        return cls(delimiter, bool(re.search(rf'[^\s"]{re.escape(delimiter)} +"', text[:65536])))


class TextFile:
    """A text file, which has one table. `encoding` is the one that the user gave."""

    def __init__(self, stored: Stored, weigh: Weigh, encoding: str | None) -> None:
        self.stored, self.encoding, self._weigh = stored, encoding, weigh

    def grid(self, *, head: bool) -> Grid:
        name = self.stored.name
        for size in _HEAD_SIZES if head else [None]:
            text, used, is_whole = self.start(size) if size else self.whole()
            syntax = self.syntax(text)
            lines = filled_lines(split(text, syntax, name, strict=is_whole), name, head=head)
            if is_whole or len(lines) == HEAD_LINES:
                break
        if not is_whole and len(lines) > 1:
            lines.pop()  # it may be cut short
        grid = Grid(name, lines, syntax.delimiter)
        grid.encoding = "ascii" if text.isascii() and used != "utf-8-sig" else used
        if used == FALLBACK_ENCODING and not self.encoding:
            grid.notes.append("Read as Windows-1252. If the names look wrong, pass --encoding.")
        return grid

    def whole(self, most: int = LARGEST_FILE) -> tuple[str, str, bool]:
        return *self._decoded(self.stored.whole(most)), True

    def start(self, size: int = _HEAD_SIZES[0]) -> tuple[str, str, bool]:
        """The text of the first `size` bytes, its encoding, and whether that is all of it."""
        content = self.stored.start(size)
        if len(content) < size:
            return *self._decoded(content), True
        # The cut must not fall inside a character.
        if b"\0" not in content:
            content = content[: max(content.rfind(b"\n"), content.rfind(b"\r")) + 1] or content
        elif any(0xD8 <= byte <= 0xDB for byte in content[-2:]):
            pairs = range(size, 1, -4 if content[2:4] == b"\0\0" else -2)
            ends = (n for n in pairs if not any(0xD8 <= x <= 0xDB for x in content[n - 2 : n]))
            content = content[: next(ends, 0)]
        return *self._decoded(content), False

    def syntax(self, text: str) -> Syntax:
        """The one with which some row near the top looks most like a header."""
        text = text[:100_000]

        def score(syntax: Syntax) -> tuple[float, int]:
            lines = split(text, syntax, self.stored.name, strict=False)
            weights = (sum(map(self._weigh, x)) for _, x in itertools.islice(lines, HEADER_WITHIN))
            return max(weights, default=0), text[:4096].count(syntax.delimiter)

        present = [each for each in _DELIMITERS if each in text] or [","]
        return max((Syntax.with_delimiter(each, text) for each in present), key=score)

    def _decoded(self, content: bytes) -> tuple[str, str]:
        text, used = decode(content, self.stored.name, self.encoding)
        return text.rstrip("\x1a").replace("\r\r\n", "\r\n"), used


def split(text: str, syntax: Syntax, source: str, *, strict: bool = True) -> Iterator[Line]:
    """Every row, blank or not."""
    stream, (delimiter, padded) = io.StringIO(text, newline=""), syntax
    reader = csv.reader(stream, delimiter=delimiter, strict=strict, skipinitialspace=padded)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, cells
    except csv.Error as error:
        if strict and "expected after" in str(error) and text.count('"') % 2 == 0:
            yield from itertools.islice(split(text, syntax, source, strict=False), number, None)
            return
        raise unclosed_quote(str(error), source, number + 1) from None


def unclosed_quote(detail: str, source: str, row: int) -> InputError:
    cause = f"a quote is not closed where it should be ({detail})"
    return InputError(cause, 'Close it; inside quotes, write a quote as ""', f"{source}, row {row}")
