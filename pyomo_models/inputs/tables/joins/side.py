"""A second sheet or file, whose rows are matched to the items by a key."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import choose_columns
from pyomo_models.inputs.text import plain


def key_of(text: str) -> str:
    """An id or a name as it is compared: without case, and with its spacing made plain.

    >>> key_of(" ACME  Ltd")
    'acme ltd'
    """
    return " ".join(unicodedata.normalize("NFC", plain(text)).casefold().split())


class SideTable:
    """A table that gives the items' parameters `names`, by a `key` which is `id` or `supplier`."""

    def __init__(self, sheet: Sheet, items: Headers, names: Sequence[str], key: str) -> None:
        schema = Schema(items.schema.parameters[name] for name in names)
        headers = read_headers(sheet, schema, items.options, items.reading)
        headers.require(key, "its rows are")
        self.table = choose_columns(read_units(headers, range(len(sheet.rows))))
        self.sheet, self.keys = sheet, headers.texts(key, self.table.rows)

    def cells(self, row: int) -> dict[str, Cell]:
        """Those that are filled, by the parameter's name. A fault says where it is."""
        cells = {}
        for name, values in self.table.values.items():
            if type(fault := values.faults.get(row)) is InputError:
                fault = fault.at(self.place(row, self.table.origin[name].position))
            if fault or values.levels[row] is not None:
                cells[name] = Cell(values.levels[row], fault)
        return cells

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.sheet.source}, {self.sheet.place(row, column)}"

    def match(self, keys: Sequence[str], *, fill_down: bool = False) -> list[list[int]]:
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
            self.table.reading.warn("rows that match no item", f"{text}{more}.")
        return [rows.get(key, []) if key else [] for key in wanted]
