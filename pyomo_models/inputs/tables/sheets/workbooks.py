"""What the readers of all kinds of workbook have in common."""

import io
import warnings
import zipfile
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, Literal, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets.grid import MOST_COLUMNS, Line

Extent = Literal["head", "grid", "long"]
"""What a sheet is read for. A long table needs no number formats but those of ids."""
LARGEST_AREA = 30_000_000
"""In cells. Calamine holds a sheet's blanks too, and ends the process if memory runs out."""


class Area(NamedTuple):
    """Cells that are merged. Rows and columns count from 1, and both ends are inside."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Content:
    """A sheet's rows, perhaps with blank ones. `merged` is complete once they have been read."""

    lines: Iterable[Line]
    merged: list[Area] = field(default_factory=list)


class Reader(ABC):
    """The sheets of one workbook. `shown` says of each title whether its sheet is visible."""

    kind: str
    shown: dict[str, bool]

    def __init__(self, content: bytes, name: str) -> None:
        self._content, self._name = content, name
        self._open()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def read(self, title: str, extent: Extent, source: str) -> Content: ...

    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self._content))


def calamine_lines(sheet: Any, known: Mapping[int, Mapping[int, Any]]) -> Iterator[Line]:
    """`known` has the cells that calamine would lose, by row and column from 1."""
    margin = [""] * (sheet.start or (0, 0))[1]  # it gives the blank rows above, but no columns
    rows = sheet.iter_rows() if sheet.start else ()
    padded: Iterable[Any] = zip_longest(rows, range(max(known, default=0)), fillvalue=[])
    for number, (cells, _) in enumerate(padded, start=1):
        row: list[Any] = margin + cells
        if number in known:
            row += [""] * (max(known[number]) - len(row))
            for column, cell in known[number].items():
                row[column - 1] = cell
        yield number, row


@contextmanager
def reading(kind: str, name: str) -> Iterator[None]:
    """A damaged workbook fails in many ways, in several libraries."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except (InputError, ImportError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = f"this is not a readable {kind} ({type(error).__name__}: {str(error)[:200]})"
        raise InputError(cause, "Open it and save it again as .xlsx or CSV", name) from None


def whole_if_it_is(cell: Any) -> Any:
    """Most formats keep 7 as 7.0."""
    return int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 1e15 else cell


def number_cell(value: float, number_format: str) -> Any:
    value = whole_if_it_is(value)
    return value if number_format.upper() in ("", "GENERAL") else Formatted(value, number_format)


def pads_with_zeros(number_format: str) -> bool:
    return len(number_format) > 1 and not number_format.strip("0")


def spread_merged(lines: list[Line], merged: Iterable[Area]) -> dict[int, list[range]]:
    """Put a merged cell in each of its rows. Returns the columns that are merged sideways."""
    rows, numbers = dict(lines), [number for number, _ in lines]
    spans: dict[int, list[range]] = {}
    for left, top, right, bottom in merged:
        if left > len(rows.get(top, ())):
            continue
        for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            row = rows[number]
            row += [None] * (left - len(row))
            row[left - 1] = rows[top][left - 1]
            if right > left:
                spans.setdefault(number, []).append(range(left - 1, min(right, MOST_COLUMNS)))
    return spans
