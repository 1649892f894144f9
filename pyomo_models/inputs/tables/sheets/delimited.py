"""Read text whose cells are parted by a delimiter."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.sheets.grid import (
    HEADER_WITHIN,
    Grid,
    Line,
    Weigh,
    filled_lines,
)

_DELIMITERS = ",;\t|"


def read_text(text: str, source: str, weigh: Weigh) -> Grid:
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
    return Grid(source, filled_lines(lines(text, delimiter, True), source), delimiter)
