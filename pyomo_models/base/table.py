"""A plain table, which the command line can use without importing pandas."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas


class Formatted(NamedTuple):
    """A spreadsheet cell whose number format matters, such as 12% or an id shown as 007."""

    value: Any
    number_format: str

    def __str__(self) -> str:
        if not self.number_format.strip("0") and float(self.value).is_integer():
            return f"{int(self.value):0{len(self.number_format)}d}"
        return f"{100 * self.value:.15g}%" if self.is_percentage else str(self.value)

    @property
    def is_percentage(self) -> bool:
        """A % in quotes is only a label: it does not multiply by 100."""
        return "%" in re.sub(r'"[^"]*"|[\\_*].', "", self.number_format)


@dataclass(frozen=True)
class Dialect:
    """How a CSV file was saved, so that the one written beside it opens in the same program."""

    delimiter: str = ","
    decimal_mark: str = "."
    marked_encoding: bool = False


@dataclass
class Table:
    """An empty cell is None. Columns named in `times` hold years.

    A workbook also gets the `formats` of some columns, and the `appendices` as further sheets.
    It opens on the one that `opens_on` names, or else on the first.
    """

    columns: list[str]
    rows: Sequence[Sequence[Any]]
    times: Sequence[str] = ()
    dialect: Dialect = field(default_factory=Dialect)
    formats: Mapping[str, str] = field(default_factory=dict)
    appendices: Mapping[str, Table] = field(default_factory=dict)
    opens_on: str = ""

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_frame(self) -> pandas.DataFrame:
        import pandas

        cells = [list(map(unformatted, row)) for row in self.rows]
        return pandas.DataFrame(cells, columns=self.columns)


def unformatted(cell: Any) -> Any:
    if type(cell) is not Formatted:
        return cell
    return cell.value if cell.number_format.strip("0") else str(cell)
