"""All of a row's sizes and prices must count the same goods, and its money be one currency."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.stages import Cell, Column, TableValues, Values
from pyomo_models.inputs.units import PACK, PIECE, SOME_MONEY, clashing_goods

_Sources = Mapping[str, tuple[Column, Values]]


def _said(column: Column, facet: str) -> list[str | None]:
    stated = [getattr(measure, facet) for measure in column.stated]
    return stated or [getattr(column.measure, facet)] * len(column.cells)


def count_alike(table: TableValues) -> TableValues:
    """Packs become units where a column gives the pack's size. Any other clash is a question."""
    said = {
        name: _said(column, "goods")
        for name, column in (table.origin | {c.header: c for c in table.tiers}).items()
        if (column.stated or column.measure.goods) and "unit" not in column.meaning.settled
    }
    if not any(set(goods) - {None, PIECE} for goods in said.values()):
        return table
    table = table.copy()
    table.tiers[:] = [replace(c, values={c.name: c.values[c.name].copy()}) for c in table.tiers]
    sources = {name: (column, table.values[name]) for name, column in table.origin.items()}
    sources |= {column.header: (column, column.values[column.name]) for column in table.tiers}
    for row in range(len(table.rows)):
        stated = {n: x[row] for n, x in said.items() if type(sources[n][1].levels[row]) is float}
        _unpack(table, sources, row, stated)
        _question_clash(table, sources, row, stated)
    return table


def _unpack(table: TableValues, sources: _Sources, row: int, stated: dict[str, str | None]) -> None:
    sizes = table.of("order_multiple")
    pack = sizes[row].number if sizes else None
    if pack is None or stated.get(table.roles["order_multiple"]) not in (None, PIECE):
        return
    for name in [name for name, goods in stated.items() if goods == PACK]:
        column, values = sources[name]
        values.levels[row] = (values[row].number or 0.0) * pack**column.parameter.unit.goods
        stated[name] = PIECE
        text = f"{column.quoted} counts packs, which were turned into units by the pack size."
        table.assumptions[text] = column.position


def _question_clash(
    table: TableValues, sources: _Sources, row: int, stated: Mapping[str, str | None]
) -> None:
    demand, cost = table.roles["demand"], table.roles["unit_cost"]
    if odd := clashing_goods(table.roles, stated):
        (column, values), goods = sources[odd], stated[odd]
        choices = [
            column.choice(f"{column.name}:units", "the same unit as demand"),
            column.choice(f"{column.name}:N units", f"a {goods} is N units"),
        ]
        cause = f"{column.quoted} is in {goods}s, and the demand may not be"
        values[row] = Cell(fault=Unsettled(cause, choices))
    elif stated.get(demand) in (PACK, "pallet") and not stated.get(cost):
        column = table.origin[demand]
        text = f"{column.quoted} counts {stated[demand]}s, so the prices were read as theirs."
        table.assumptions[text] = column.position


def mixed_currencies(table: TableValues) -> list[tuple[int, list[str]]]:
    """The sheet's rows whose cells are in more than one currency, and those currencies."""
    said = [_said(c, "currency") for c in table.used.values() if c.stated or c.measure.currency]
    if len({x for column in said for x in column} - {None, SOME_MONEY}) < 2:
        return []
    rows = ({x for x in row if x and x != SOME_MONEY} for row in zip(*said, strict=True))
    return [(table.rows[at], sorted(found)) for at, found in enumerate(rows) if len(found) > 1]
