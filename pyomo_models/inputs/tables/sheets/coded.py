"""A long table, kept as each column's distinct cells and a code for each line."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets import grid
from pyomo_models.inputs.tables.sheets.grid import Line, is_blank
from pyomo_models.inputs.tables.sheets.workbooks import pads_with_zeros, whole_if_it_is

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ZONE = r"(?:\s*(?:Z|[A-Z]{3,4}\b)?(?:[+-]\d\d?(?::?\d\d)?(?!\d))?)"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?(?:\s*(?i:[ap]\.?\s?m\b\.?|uhr))?"
TIME_OF_DAY = re.compile(
    rf"(?<=[\d.])(?:(?:T|,?\s+(?:at\s+|-\s+)?){_CLOCK}|T\d{{6}}|\s\d\d\.\d\d\.\d\d$)"
    rf"{_ZONE}(?:\s*$|(?<=\s)(?=\d{{4}}$))"
)
"""It ends the cell, or only the year follows it."""
_AT_ONCE = 20_000


class Coded(NamedTuple):
    """One column.

    Attributes:
        codes: For each line, an index into `cells`, as int32.
        cells: The distinct cells, as they were typed. A blank is "" or None.
    """

    codes: NDArray[Any]
    cells: list[Any]


class LongTable(NamedTuple):
    """The lines under a header, without the blank ones.

    Attributes:
        columns: By their positions in the file, from 0.
        numbers: Each line's row number in the file, from 1.
        overlong: The indices of lines with a cell beyond the header's last: an unquoted
            delimiter has shifted them.
    """

    columns: dict[int, Coded]
    numbers: NDArray[Any]
    overlong: NDArray[Any]


def without_time(cell: Any) -> Any:
    """A date without its time of day, and anything else as it is.

    >>> [without_time(x) for x in ("2010-12-01T08:26:00Z", "Dec 1 08:26:00 2010", "08:26")]
    ['2010-12-01', 'Dec 1 2010', '08:26']
    """
    if isinstance(cell, datetime.datetime):
        return cell.date()
    if type(cell) is str and (time := TIME_OF_DAY.search(cell)):
        return f"{cell[: time.start()]} {cell[time.end() :]}".rstrip()
    return cell


class Coder:
    """Builds a `Coded` from one stretch of lines after another."""

    def __init__(self) -> None:
        self._codes: dict[Any, int] = {}
        self._parts: list[NDArray[Any]] = []

    def add(self, cells: Iterable[Any], codes: NDArray[Any] | None = None) -> None:
        """`cells` has one for each line, or else `codes` has, as indices into it."""
        import numpy

        known = self._codes
        # True would otherwise be the same key as 1.
        keys = [_Truth(cell) if type(cell) is bool else cell for cell in cells]
        own = numpy.array([known.setdefault(key, len(known)) for key in keys], numpy.int32)
        self._parts.append(own if codes is None else own[codes])

    def coded(self) -> Coded:
        """Without the cells that no line has."""
        import numpy

        codes = joined(self._parts, numpy.int32)
        self._parts = [codes]
        used = numpy.zeros(len(self._codes), bool)
        used[codes] = True
        kept = itertools.compress(self._codes, used.tolist())
        cells = [key.value if type(key) is _Truth else key for key in kept]
        return Coded(codes if used.all() else (used.cumsum(dtype=numpy.int32) - 1)[codes], cells)


class _Truth(NamedTuple):
    value: bool


def joined(parts: list[NDArray[Any]], dtype: Any) -> NDArray[Any]:
    import numpy

    return numpy.concatenate([numpy.empty(0, dtype), *parts], dtype=dtype)


def code_lines(
    lines: Iterable[Line],
    source: str,
    width: int | None,
    wanted: Collection[int],
    dates: Collection[int],
) -> LongTable:
    """The table of lines that are not blank. With no `width`, none of them is overlong."""
    import numpy

    coders = {at: Coder() for at in wanted}
    numbers: list[int] = []
    overlong: list[int] = []
    lines = iter(lines)
    while stretch := list(itertools.islice(lines, _AT_ONCE)):
        for number, row in stretch:
            if width is not None and len(row) > width and not all(map(is_blank, row[width:])):
                overlong.append(len(numbers))
            numbers.append(number)
        if len(numbers) > grid.MOST_LINES:
            raise grid.too_long(source)
        for at, coder in coders.items():
            cells = (row[at] if at < len(row) else "" for _, row in stretch)
            cells = (cell if type(cell) is str else _unformatted(cell) for cell in cells)
            coder.add(map(without_time, cells) if at in dates else cells)
    columns = {at: coder.coded() for at, coder in coders.items()}
    return LongTable(columns, numpy.array(numbers, numpy.int64), numpy.array(overlong, numpy.int64))


def _unformatted(cell: Any) -> Any:
    if type(cell) is Formatted:
        return str(cell) if pads_with_zeros(cell.number_format) else whole_if_it_is(cell.value)
    return "" if cell is None else whole_if_it_is(cell)
