"""What a further table says of an item itself: its stock, its pack, its lead time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.joins.side import OFFERS, SideTable
from pyomo_models.inputs.tables.schema import LEVELS
from pyomo_models.inputs.tables.stages import TableValues

_AMOUNTS = ("on_hand", "on_order")
"""An item's rows add up in these."""
UNPLACED = "the item is at several locations, and {table} does not say which its rows are for"


def join_details(table: TableValues, side: SideTable, left: Collection[str] = ()) -> None:
    """Fill the items' blanks with all but the parameters `left`. A source's own terms win."""
    parameters, source = table.headers.schema.parameters, side.sheet.source
    names = [name for name in side.table.values if name in parameters and name not in left]
    is_offer = side.side.role in OFFERS
    for at, rows in enumerate(side.matched if names else ()):
        found = [side.cells(row) for row in rows]
        for name in names:
            if not (cells := [each[name] for each in found if name in each]):
                continue
            cell, values = _one_of(cells, name, side, rows, table, at), table.provide(name)
            if values.is_blank(at) or is_offer:
                values[at] = cell
            elif _differ(values[at], cell):
                text = f"{source} gives another {name} than the items' table, whose own is used."
                table.reading.warn(f"two values for {name}", text, [table.rows[at]])
    if side.side.role == "stock" and "on_hand" in names:
        _none_on_hand(table, side)


def share_stock(table: TableValues, ids: Sequence[str], passed: Collection[int]) -> None:
    """An item that is split between suppliers has one stock, which lasts them equally long."""
    demands = table.of("demand")
    joined = [x for name in _AMOUNTS if name not in table.origin and (x := table.values.get(name))]
    if not (demands and joined):
        return
    groups: dict[object, list[int]] = defaultdict(list)
    for at, key in enumerate(zip(ids, table.headers.texts("location", table.rows), strict=True)):
        if key[0] and at not in passed and demands[at].number:
            groups[key].append(at)
    for rows in groups.values():
        if len(parts := {demands[at].number or 0 for at in rows}) > 1:
            for values, at in itertools.product(joined, rows):
                if level := values[at].number:
                    values.levels[at] = level * (demands[at].number or 0) / sum(parts)
            text = "The item is on several rows, which share its stock by their demands."
            table.reading.warn("a shared stock", text, [table.rows[at] for at in rows])


def _one_of(
    cells: list[Cell], name: str, side: SideTable, rows: Sequence[int], table: TableValues, at: int
) -> Cell:
    role, source = table.headers.schema.parameters[name].role, side.sheet.source
    if role in (*_AMOUNTS, "demand") and table.rows[at] in side.side.partners.unplaced:
        return Cell(fault=InputError(UNPLACED.format(table=source), "Add a column Location"))
    if faulty := next((cell for cell in cells if cell.fault), None):
        return faulty
    if role in _AMOUNTS or (role in ("demand", *LEVELS) and "location" in side.table.headers.roles):
        return Cell(math.fsum(cell.number or 0 for cell in cells))
    if not any(_differ(cells[0], cell) for cell in cells[1:]):
        return cells[0]
    column = side.table.origin.get(name)
    if side.side.role == "details" and not (column and column.meaning.weak):
        cause = f"the item is on several rows, which differ in {name}"
        return Cell(fault=InputError(cause, "Keep one", side.side.place(rows[-1])))
    text = f"The item's rows in {source} differ in {name}, and the first is used."
    table.reading.warn(f"several values for {name}", text, [table.rows[at]])
    return cells[0]


def _differ(one: Cell, other: Cell) -> bool:
    if one.number is not None and other.number is not None:
        return not math.isclose(one.number, other.number, rel_tol=1e-6)
    return not (one.fault or other.fault) and str(one.value) != str(other.value)


def _none_on_hand(table: TableValues, side: SideTable) -> None:
    """A report of stock leaves out what has run out."""
    values = table.provide("on_hand")
    absent = [at for at, rows in enumerate(side.matched) if not rows and values.is_blank(at)]
    for at in absent:
        values[at] = Cell(0.0)
    if absent:
        table.reading.note(f"An item that is not in {side.sheet.source} has nothing on hand.")


def joined_texts(table: TableValues, sides: Sequence[SideTable], role: str) -> list[str]:
    """Each item's own text, or else the first that a further table has for it."""
    texts = table.headers.texts(role, table.rows) if role in table.headers.roles else None
    texts = texts or [""] * len(table.rows)
    for side in sides:
        if role in side.table.headers.roles and side.side.role != "suppliers":
            theirs = side.table.headers.texts(role, side.table.rows)
            found = (next(filter(None, map(theirs.__getitem__, rows)), "") for rows in side.matched)
            texts = [own or other for own, other in zip(texts, found, strict=True)]
    return texts
