"""All of a row's sizes and prices must count the same goods."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.cells import Cell, Values
from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.units import PACK, PIECE, clashing_goods, measure_in
from pyomo_models.parameters import Parameter

METRIC = {
    **{"g": ("mass", 1), "kg": ("mass", 1e3), "tonne": ("mass", 1e6), "lb": ("mass", 453.59237)},
    **{"ml": ("volume", 1), "cl": ("volume", 10), "litre": ("volume", 1e3), "metre": ("length", 1)},
}
"""Goods that are measured, and their sizes. A gallon and an ounce differ by country."""
_Packing = tuple[float | None, str | None]
"""The units in an item's pack, and the goods that its demand counts. None where unknown."""


def stated(column: Column, facet: str) -> list[str | None]:
    """What each cell's measure has for one of its fields."""
    own = [getattr(measure, facet) for measure in column.stated]
    return own or [getattr(column.measure, facet)] * len(column.cells)


def sources_of(table: TableValues) -> dict[str, tuple[Column, Values]]:
    sources = {name: (column, table.values[name]) for name, column in table.origin.items()}
    return sources | {column.header: (column, column.values[column.name]) for column in table.tiers}


def goods_said(table: TableValues, role: str) -> list[str | None]:
    """What each cell of the role's column says that it counts."""
    column = table.origin.get(table.roles[role])
    return stated(column, "goods") if column else [None] * len(table.rows)


def in_other_goods(level: Any, parameter: Parameter, size: float) -> Any:
    """A size, a price or a list of both, for a unit that is `size` times smaller."""
    if not isinstance(level, tuple):
        return level if type(level) is Off else level * size**parameter.unit.goods
    pairs = getattr(level, "listed", level)
    return price_list(
        parameter.name, [(x * size, y if type(y) is Off else y / size) for x, y in pairs]
    )


def _goods(table: TableValues) -> dict[str, list[str | None]]:
    """What each number counts, for the sources that say so."""
    goods = {}
    for name, (column, values) in sources_of(table).items():
        if (column.stated or column.measure.goods) and "unit" not in column.meaning.settled:
            pairs = zip(stated(column, "goods"), values.levels, strict=True)
            goods[name] = [said if type(level) is float else None for said, level in pairs]
    return goods


def _packings(items: TableValues) -> Iterator[_Packing]:
    goods, unsaid = _goods(items), [None] * len(items.rows)
    sizes = items.of("order_multiple") or items.of("unit_factor")
    counted = (goods.get(items.roles[role], unsaid) for role in ("order_multiple", "demand"))
    units = (measure_in(text[:40]) for text in items.headers.texts("stock_unit", items.rows))
    stocked = [x.goods if x and x.goods in METRIC and not x.lot else None for x in units]
    rows = zip(sizes.levels if sizes else unsaid, *counted, stocked, strict=True)
    for size, in_pack, in_demand, in_stock in rows:
        pack = size if type(size) is float and in_pack in (None, PIECE) else None
        yield pack, PIECE if pack and in_demand == PACK else in_demand or in_stock


def count_alike(table: TableValues, items: TableValues, matched: Iterable[Iterable[int]]) -> None:
    """Packs become units where there is a pack size, and tonnes kg. Any other clash is a question.

    Args:
        table: The items themselves, or a second table. It is changed in place.
        items: The table with the pack sizes and the demands.
        matched: For each item, its rows of `table`.
    """
    goods, sources = _goods(table), sources_of(table)
    if not any(set(said) - {None, PIECE} for said in goods.values()):
        return
    packings: dict[int, _Packing] = {}
    for packing, rows in zip(_packings(items), matched, strict=True):
        for row in rows:  # one row may be for several items, which are packed differently
            packings[row] = packing if packings.get(row, packing) == packing else (None, None)
    demand, cost = items.roles["demand"], items.roles["unit_cost"]
    own = [] if table is items else list(_packings(table))
    for row in range(len(table.rows)):
        pack, in_demand = packings.get(row, (None, None))
        pack = (own[row][0] if own else None) or pack
        said_of = {demand: in_demand} | {name: said[row] for name, said in goods.items()}
        wanted = in_demand or said_of.get(cost)
        for name in goods:
            if pack and said_of[name] == PACK:
                why = "counts packs, which were turned into units by the pack size"
                _recount(table, *sources[name], row, pack, why)
                said_of[name] = wanted if wanted in METRIC else PIECE
            elif (size := _metric_size(said_of[name], wanted)) != 1:
                why = f"was turned into {wanted}, at {size:g} to the {said_of[name]}"
                _recount(table, *sources[name], row, size, why)
                said_of[name] = wanted
        if odd := clashing_goods(items.roles, said_of):
            column, values = sources[odd]
            values[row] = Cell(fault=_which_goods(column, said_of[odd]))
        elif demand in sources and in_demand in (PACK, "pallet") and not said_of.get(cost):
            column = table.origin[demand]
            text = f"{column.quoted} counts {in_demand}s, so the prices were read as theirs."
            table.assumptions[text] = column.position


def _metric_size(goods: str | None, wanted: str | None) -> float:
    """How many of the wanted goods make one of these; 1 if that is not known."""
    one, other = METRIC.get(goods or ""), METRIC.get(wanted or "")
    return one[1] / other[1] if one and other and one[0] == other[0] else 1


def _recount(
    table: TableValues, column: Column, values: Values, row: int, size: float, why: str
) -> None:
    values.levels[row] = in_other_goods(values.levels[row], column.parameter, size)
    table.assumptions[f"{column.quoted} {why}."] = column.position


def _which_goods(column: Column, goods: str | None) -> Unsettled:
    same = column.choice(f"{column.name}:units", "the same unit as demand")
    several = column.choice(f"{column.name}:N units", f"a {goods} is N units")
    return Unsettled(f"{column.quoted} is in {goods}s, and the demand may not be", [same, several])
