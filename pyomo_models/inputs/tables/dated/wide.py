"""Read a table that has a row for each item, and a column for each period."""

from collections import Counter
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import Kind, LineColumns
from pyomo_models.inputs.tables.dated.effects import LEFT_OUT, RETURNS, UNDONE, line_effect
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.dated.record import Dated, Key
from pyomo_models.inputs.tables.reading import ColumnReading, Unsettled, column_choice
from pyomo_models.inputs.tables.sheets import HEAD_LINES, text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.totals import is_total_label, other_rows
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.units import PIECE


def read_wide(headers: Headers, kind: Kind, key: int | None) -> Dated:
    """`headers` has a series, and `key` is the column with the ids."""
    sheet, series = headers.sheet, headers.series
    assert series
    others = other_rows(headers, range(len(sheet.rows)))
    places = headers.texts("location", every := range(len(sheet.rows)))
    rows = [row for row in every if row not in others and not is_total_label(places[row])]
    kinds = LineColumns(replace(sheet, rows=sheet.rows[:HEAD_LINES]), headers.options, ())
    told = kinds.headers.giving("line_kind")
    effects = {
        row: {line_effect(sheet.rows[row][at], "", kind, headers.options.cells) for at in told}
        for row in rows
    }
    rows = [row for row in rows if effects[row].isdisjoint((LEFT_OUT, UNDONE))]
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
    signs = [RETURNS in effects[row] for row in rows]
    levels = [
        [
            -abs(x) if is_back and type(x) is float else x
            for x, is_back in zip(column.values[column.name].levels, signs, strict=True)
        ]
        for column in columns
    ]
    goods = "" if columns[0].measure.goods == PIECE else columns[0].measure.goods or ""
    ids = ["" if key is None else text_of(sheet.rows[row][key]) for row in rows]
    for at in range(1, len(ids)) if told or any(places) else ():  # as a pivot table has them
        ids[at] = ids[at] or ids[at - 1]
    texts = ids, headers.texts("location", rows), headers.texts("stock_unit", rows), rows
    keys = [
        Key(name, location, unit or goods, sheet.numbers[row], 1)
        for name, location, unit, row in zip(*texts, strict=True)
    ]
    flow = Flow.of_columns(series.calendar, series.periods, levels)
    counts = Counter((x.id, x.location) for x, back in zip(keys, signs, strict=True) if not back)
    if name := next((name for (name, _), count in counts.items() if name and count > 1), ""):
        text = f"{name!r} is on several rows of {sheet.source}, and they are added up."
        headers.reading.warn(
            "a repeated id",
            f"{text} To tell them apart, pass {column_choice('HEADER', 'line_kind')}.",
        )
    described = _described(headers, key)
    for at in told:
        described[at].meaning = "line_kind"
    header = "" if key is None else sheet.header[key].strip()
    return Dated(sheet.source, kind, header, keys, flow, faults, described)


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
