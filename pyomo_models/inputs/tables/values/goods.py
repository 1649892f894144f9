"""All of a row's sizes and prices must count the same goods, and its money be one currency."""

from __future__ import annotations

from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.units import Column
from pyomo_models.inputs.units import PACK, PIECE, SOME_MONEY, clashing_goods
from pyomo_models.roles import Roles


def _said(column: Column, facet: str) -> list[str | None]:
    if column.stated is None:
        return [getattr(column.measure, facet)] * len(column.cells)
    return [getattr(measure, facet) for measure in column.stated]


def count_alike(columns: Columns) -> None:
    """Packs become units where a column gives the pack's size. Any other clash is a question."""
    values = columns.values
    sources = {name: column for name, column in columns.origin.items() if name in values}
    levels = dict(values)
    for column in columns.tiers:
        sources[column.header], levels[column.header] = column, column.values[column.name]
    said = {
        name: _said(column, "goods")
        for name, column in sources.items()
        if (column.stated or column.measure.goods) and "unit" not in column.meaning.settled
    }
    said = {name: goods for name, goods in said.items() if set(goods) - {None}}
    if not any(set(goods) - {None, PIECE} for goods in said.values()):
        return
    for row, labels in enumerate(zip(*said.values(), strict=True)):
        stated = {n: x for n, x in zip(said, labels, strict=True) if type(levels[n][row]) is float}
        pack = values["order_multiple"][row] if "order_multiple" in values else None
        if type(pack) is float and stated.get("order_multiple") in (None, PIECE):
            for name in [name for name, goods in stated.items() if goods == PACK]:
                levels[name][row] *= pack ** sources[name].parameters[0].unit.goods
                stated[name] = PIECE
                _say_once(
                    sources[name], "counts packs, which were turned into units by the pack size"
                )
        if odd := clashing_goods(Roles(columns.parameters.values()), stated):
            column, goods = sources[odd], stated[odd]
            levels[odd][row] = Unsettled(
                f"{column.header.strip()!r} is in {goods}s, and the demand may not be",
                [
                    column.choice("the same unit as demand", f"{column.name}:units"),
                    column.choice(f"a {goods} is N units", f"{column.name}:N units"),
                ],
            )
        elif stated.get("demand") in (PACK, "pallet") and not stated.get("unit_cost"):
            _say_once(
                sources["demand"], f"counts {stated['demand']}s, so the prices were read as theirs"
            )


def _say_once(column: Column, words: str) -> None:
    if (text := f"{column.header.strip()!r} {words}.") not in column.assumptions:
        column.assumptions.append(text)


def mixed_currencies(columns: Columns) -> list[tuple[int, list[str]]]:
    """The rows whose cells are in more than one currency, and those currencies."""
    said = [_said(c, "currency") for c in columns.used if c.stated or c.measure.currency]
    if len({x for column in said for x in column} - {None, SOME_MONEY}) < 2:
        return []
    rows = ({x for x in row if x and x != SOME_MONEY} for row in zip(*said, strict=True))
    return [(row, sorted(found)) for row, found in enumerate(rows) if len(found) > 1]
