"""A second table that gives each supplier's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.joins.side import SideTable
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.stages import Cell, TableValues


def join_suppliers(
    table: TableValues,
    suppliers: Sequence[str],
    others: Iterable[str],
    side: SideTable,
    reading: TableReading,
) -> None:
    """Fill the items' blank cells from their suppliers' rows. `others` supply other models."""
    distinct, source = list(dict.fromkeys([*others, *suppliers])), side.sheet.source
    matched = zip(distinct, side.match(distinct, reading), strict=True)
    found = {supplier: _agreed(side, rows) for supplier, rows in matched}
    if lacking := [at for at, supplier in enumerate(suppliers) if supplier and not found[supplier]]:
        text = f"{source} gives no terms for the supplier {suppliers[lacking[0]]!r}."
        reading.warn("a supplier with no terms", text, [table.rows[at] for at in lacking])
    for name in dict.fromkeys(name for cells in found.values() for name in cells):
        values = table.provide(name)
        for at, cell in enumerate(found[supplier].get(name) for supplier in suppliers):
            if cell is not None and values.is_blank(at):
                values[at] = cell
            elif cell is not None and table.headers.schema.known[name].supplier_term:
                own, level = values[at].number, cell.number
                if own is not None and level is not None and not math.isclose(own, level):
                    cause = f"{name} is {own:g} here, but {level:g} in {source}"
                    values[at] = Cell(fault=InputError(cause, "Give it in one place"))


def _agreed(side: SideTable, rows: Sequence[int]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for row in rows:
        for name, cell in side.cells[row].items():
            if cells.setdefault(name, cell) != cell:
                cause = f"the supplier is on several rows, which differ in {name}"
                cells[name] = Cell(fault=InputError(cause, "Keep one", side.place(row)))
    return cells
