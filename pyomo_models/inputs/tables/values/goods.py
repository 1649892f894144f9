"""All of a row's sizes and prices must count the same goods, and its money be one currency."""

from collections.abc import Iterable, Iterator

from pyomo_models.inputs.tables.cells import Cell, Values
from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.units import PACK, PIECE, SOME_MONEY, clashing_goods

_Packing = tuple[float | None, str | None]
"""The units in an item's pack, and the goods that its demand counts. None where unknown."""


def _said(column: Column, facet: str) -> list[str | None]:
    stated = [getattr(measure, facet) for measure in column.stated]
    return stated or [getattr(column.measure, facet)] * len(column.cells)


def _sources(table: TableValues) -> dict[str, tuple[Column, Values]]:
    sources = {name: (column, table.values[name]) for name, column in table.origin.items()}
    return sources | {column.header: (column, column.values[column.name]) for column in table.tiers}


def _goods(table: TableValues) -> dict[str, list[str | None]]:
    """What each number counts, for the sources that say so."""
    goods = {}
    for name, (column, values) in _sources(table).items():
        if (column.stated or column.measure.goods) and "unit" not in column.meaning.settled:
            pairs = zip(_said(column, "goods"), values.levels, strict=True)
            goods[name] = [said if type(level) is float else None for said, level in pairs]
    return goods


def _packings(items: TableValues) -> Iterator[_Packing]:
    goods, unsaid, sizes = _goods(items), [None] * len(items.rows), items.of("order_multiple")
    counted = (goods.get(items.roles[role], unsaid) for role in ("order_multiple", "demand"))
    for size, in_pack, in_demand in zip(sizes.levels if sizes else unsaid, *counted, strict=True):
        pack = size if type(size) is float and in_pack in (None, PIECE) else None
        yield pack, PIECE if pack and in_demand == PACK else in_demand


def count_alike(table: TableValues, items: TableValues, matched: Iterable[Iterable[int]]) -> None:
    """Packs become units where the item has a pack size. Any other clash is a question.

    Args:
        table: The items themselves, or a second table. It is changed in place.
        items: The table with the pack sizes and the demands.
        matched: For each item, its rows of `table`.
    """
    goods, sources = _goods(table), _sources(table)
    if not any(set(said) - {None, PIECE} for said in goods.values()):
        return
    packings: dict[int, _Packing] = {}
    for packing, rows in zip(_packings(items), matched, strict=True):
        for row in rows:  # one row may be for several items, which are packed differently
            packings[row] = packing if packings.get(row, packing) == packing else (None, None)
    demand, cost = items.roles["demand"], items.roles["unit_cost"]
    for row in range(len(table.rows)):
        pack, in_demand = packings.get(row, (None, None))
        stated = {demand: in_demand} | {name: said[row] for name, said in goods.items()}
        for name in goods:
            if pack and stated[name] == PACK:
                _unpack(table, *sources[name], row, pack)
                stated[name] = PIECE
        if odd := clashing_goods(items.roles, stated):
            column, values = sources[odd]
            values[row] = Cell(fault=_which_goods(column, stated[odd]))
        elif demand in sources and in_demand in (PACK, "pallet") and not stated.get(cost):
            column = table.origin[demand]
            text = f"{column.quoted} counts {in_demand}s, so the prices were read as theirs."
            table.assumptions[text] = column.position


def _unpack(table: TableValues, column: Column, values: Values, row: int, pack: float) -> None:
    values.levels[row] = (values[row].number or 0.0) * pack**column.parameter.unit.goods
    text = f"{column.quoted} counts packs, which were turned into units by the pack size."
    table.assumptions[text] = column.position


def _which_goods(column: Column, goods: str | None) -> Unsettled:
    same = column.choice(f"{column.name}:units", "the same unit as demand")
    several = column.choice(f"{column.name}:N units", f"a {goods} is N units")
    return Unsettled(f"{column.quoted} is in {goods}s, and the demand may not be", [same, several])


def mixed_currencies(table: TableValues) -> list[tuple[int, list[str]]]:
    """The sheet's rows whose cells are in more than one currency, and those currencies."""
    said = [_said(c, "currency") for c in table.used.values() if c.stated or c.measure.currency]
    if len({x for column in said for x in column} - {None, SOME_MONEY}) < 2:
        return []
    rows = ({x for x in row if x and x != SOME_MONEY} for row in zip(*said, strict=True))
    return [(table.rows[at], sorted(found)) for at, found in enumerate(rows) if len(found) > 1]
