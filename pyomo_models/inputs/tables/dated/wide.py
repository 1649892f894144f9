"""Read a table that has a row for each item, and a column for each period."""

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import Kind
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.dated.record import Dated, Key
from pyomo_models.inputs.tables.reading import ColumnReading, Unsettled
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.totals import other_rows
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.units import PIECE


def read_wide(headers: Headers, kind: Kind, key: int | None) -> Dated:
    """`headers` has a series, and `key` is the column with the ids."""
    sheet, series = headers.sheet, headers.series
    assert series
    others = other_rows(headers, range(len(sheet.rows)))
    rows = [row for row in range(len(sheet.rows)) if row not in others]
    read = read_units(headers, rows).by_position
    columns = [read[at] for at in series.columns]
    faults: dict[int, InputError] = {}
    for column in reversed(columns):
        for at, fault in column.values[column.name].faults.items():
            place = f"{sheet.source}, {sheet.place(rows[at], column.position)}"
            faults[at] = fault if type(fault) is Unsettled else fault.at(place)
    if doubt := series.doubt:
        question = Unsettled(f"{sheet.source}: {doubt.cause}", doubt.choices)
        faults = dict.fromkeys(range(len(rows)), question)
    levels = [column.values[column.name].levels for column in columns]
    goods = "" if columns[0].measure.goods == PIECE else columns[0].measure.goods or ""
    ids = ["" if key is None else text_of(sheet.rows[row][key]) for row in rows]
    texts = ids, headers.texts("location", rows), headers.texts("stock_unit", rows), rows
    keys = [
        Key(name, location, unit or goods, sheet.numbers[row], 1)
        for name, location, unit, row in zip(*texts, strict=True)
    ]
    flow = Flow.of_columns(series.calendar, series.periods, levels)
    header, has_locations = "" if key is None else sheet.header[key], "location" in headers.roles
    described = _described(headers, key)
    return Dated(sheet.source, kind, header.strip(), keys, flow, faults, described, has_locations)


def _described(headers: Headers, key: int | None) -> list[ColumnReading]:
    sheet, series = headers.sheet, headers.series
    assert series
    pairs = zip(sheet.header, sheet.rows[0], strict=True)
    found = [ColumnReading(x.strip(), typed=text_of(cell), table=sheet.source) for x, cell in pairs]
    for at in series.columns:
        found[at].meaning, found[at].understood = "quantity", str(series.calendar)
    roles = {"id": key} | {x: headers.text_column(x) for x in ("location", "stock_unit")}
    for role, place in roles.items():
        if place is not None:
            found[place].meaning = role
    return found
