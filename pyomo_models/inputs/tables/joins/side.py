"""A second sheet or file, whose rows are matched to the items by a key."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.stages import Cell, TableValues
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import choose_columns
from pyomo_models.inputs.tables.values.goods import count_alike
from pyomo_models.inputs.text import plain


def key_of(text: str) -> str:
    """An id or a name as it is compared: without case, and with its spacing made plain.

    >>> key_of(" ACME  Ltd")
    'acme ltd'
    """
    return " ".join(unicodedata.normalize("NFC", plain(text)).casefold().split())


@dataclass(frozen=True)
class SideTable:
    """For each row, its key and the `cells` that are filled, by the parameter's name."""

    sheet: Sheet
    table: TableValues
    keys: Sequence[str]
    cells: Sequence[dict[str, Cell]]

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.sheet.source}, {self.sheet.place(row, column)}"

    def match(
        self, keys: Sequence[str], reading: TableReading, *, fill_down: bool = False
    ) -> list[list[int]]:
        """For each of `keys`, its rows here. Rows that match nothing get a warning.

        Case and spacing do not matter, nor do lost leading zeros where that leaves no doubt.
        With `fill_down`, a row with no key belongs to the one above.
        """
        rows: dict[str, list[int]] = defaultdict(list)
        key = ""
        for row, text in enumerate(self.keys):
            key = key_of(text) or (key if fill_down else "")
            rows[key].append(row)
        wanted = list(map(key_of, keys))
        short: dict[str, list[str]] = defaultdict(list)
        for key in set(wanted):
            short[key.lstrip("0")].append(key)
        for key in [key for key in rows if key.isdecimal()]:
            if len(same := short.get(key.lstrip("0"), [])) == 1 and same[0] not in rows:
                rows[same[0]] = rows.pop(key)
        if unmatched := sorted(row for key in rows.keys() - {*wanted, ""} for row in rows[key]):
            first, others = unmatched[0], len(unmatched) - 1
            text = f"{self.place(first)}: {self.keys[first]!r} is not among the items"
            more = f", nor are {others:,} more rows" if others else ""
            reading.warn("rows that match no item", f"{text}{more}.")
        return [rows.get(key, []) if key else [] for key in wanted]


def read_side(
    sheet: Sheet, schema: Schema, key: str, options: Options, reading: TableReading
) -> SideTable:
    """A table with a `key`, which is `id` or `supplier`, and any of the schema's parameters."""
    headers, rows = read_headers(sheet, schema, options.columns, reading), range(len(sheet.rows))
    headers.require(key, "its rows are")
    table = choose_columns(read_units(headers, rows, options), reading)
    side = SideTable(sheet, count_alike(table), headers.texts(key, rows), [{} for _ in rows])
    for name, values in table.values.items():
        for row, cell in enumerate(values):
            if type(cell.fault) is InputError:
                cell = Cell(fault=cell.fault.at(side.place(row, table.origin[name].position)))
            if cell.value is not None or cell.fault:
                side.cells[row][name] = cell
    return side
