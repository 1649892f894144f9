"""The stage that puts each cell into the model's unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.cells import BLANK, Cell, NoDemand, Values
from pyomo_models.inputs.tables.headers.unit_columns import units_in
from pyomo_models.inputs.tables.stages import Column, Headers
from pyomo_models.inputs.tables.units.bare import like_its_mean, settled
from pyomo_models.inputs.tables.units.parse import Notation, parse
from pyomo_models.inputs.units import PIECE, UNSAID, Measure, factor, fits
from pyomo_models.inputs.values import LONGEST_BARE_CREDIT, Quantity, check_range, convert
from pyomo_models.parameters import ANY

_PLAIN = Notation("point", True)


@dataclass(frozen=True)
class Columns:
    """The columns that were read, by position. They have a cell for each of the sheet's `rows`."""

    headers: Headers
    rows: Sequence[int]
    notation: Notation
    by_position: Mapping[int, Column]


def read_units(headers: Headers, rows: Sequence[int]) -> Columns:
    """Read the cells of each column that has a meaning.

    Args:
        headers: The table, and what its columns mean.
        rows: Those of its rows to read.
    """
    sheet, numeric = headers.sheet, {at: x for at, x in headers.meanings.items() if not x.is_text}
    chosen = sheet.rows if len(rows) == len(sheet.rows) else [sheet.rows[row] for row in rows]
    cells = list(zip(*chosen, strict=True)) or [()] * len(sheet.header)
    numbers = (cells[at] for at, x in numeric.items() if x.parameters[0].is_numeric)
    decimal = headers.options.decimal
    notation = Notation(decimal, True) if decimal else Notation.of(numbers, sheet.delimiter)
    columns = {}
    for at, meaning in numeric.items():
        if meaning.part and meaning.role == "demand":
            if not headers.series or at not in headers.series.columns:
                continue
            # A month may have no demand, or more returns than sales.
            meaning = meaning._replace(parameters=(replace(meaning.parameters[0], range=ANY),))
        column = Column(at, sheet.header[at], meaning, cells[at], meaning.measure)
        column = like_its_mean(column, headers)
        beside = headers.unit_columns.get(at)
        units = [] if beside is None else units_in(cells[beside], column.parameter)
        columns[at] = _read(column, units, notation, headers.options.cells)
    return Columns(headers, rows, notation, columns)


def _read(
    column: Column, units: Sequence[Measure | None], notation: Notation, written: Mapping[str, str]
) -> Column:
    """Each distinct cell is read once. `units` are those that another column gives, row by row."""
    cells = [written.get(str(x).strip(), x) for x in column.cells] if written else column.cells
    if column.parameter.unit.kind == "breaks":
        # These cells are text, so a spreadsheet leaves their marks as they were typed.
        own = Notation.of([cells], ";")
        notation = own if own.sure else notation
    if not units and (plain := _read_plain(column, cells, notation)):
        return plain
    # True and 1 are equal, and a DataFrame's cell may be a list.
    keys: Sequence[Any] = cells
    if not set(map(type, cells)) <= {str, float, int, Formatted, type(None)}:
        keys = [(type(cell), repr(cell)) for cell in cells]
    if units:
        keys = list(zip(keys, units, strict=True))
    distinct = dict(zip(keys, cells, strict=True))
    parsed = {key: parse(column, cell, notation) for key, cell in distinct.items()}
    if units:
        parsed = {key: _in_unit(found, key[1]) for key, found in parsed.items()}
    bare = [x for x in parsed.values() if isinstance(x, Quantity) and x.measure.is_bare]
    numbers, is_money = [x.number for x in bare if x.number], any(x.measure.currency for x in bare)
    column = settled(column, numbers, is_money)
    return _filled(column, keys, {k: _finish(column, x, distinct[k]) for k, x in parsed.items()})


def _in_unit(found: Quantity | Cell, unit: Measure | None) -> Quantity | Cell:
    if isinstance(found, Cell):
        return found
    if unit is None:
        cause = "the column beside it gives a unit that is not understood"
        return Cell(fault=InputError(cause, "Write it like 100, month or days"))
    return Quantity(found.number, found.measure.over(unit))


def _filled(
    column: Column, keys: Sequence[Any], read: Mapping[Any, tuple[str, Cell, Measure]]
) -> Column:
    values = {}
    for name in dict.fromkeys(of for of, x, _ in read.values() if x != BLANK) or [column.name]:
        own = {key: cell if of == name else BLANK for key, (of, cell, _) in read.items()}
        values[name] = Values.of([own[key] for key in keys])
    varies = any(measure != column.measure for _, _, measure in read.values())
    return replace(column, values=values, stated=[read[key][2] for key in keys] if varies else ())


def _plain_numbers(cells: Sequence[Any], notation: Notation) -> list[float | None]:
    """Empty unless every cell is a bare number or blank."""
    try:
        if cells and type(cells[0]) is str:
            is_plain = notation == _PLAIN and not re.search(r"[^0-9.\n]", "\n".join(cells))
            return [float(cell) if cell else None for cell in cells] if is_plain else []
        is_plain = set(map(type, cells)) <= {float, int, type(None)}
        return [None if cell is None else float(cell) for cell in cells] if is_plain else []
    except (TypeError, ValueError):
        return []


def _read_plain(column: Column, cells: Sequence[Any], notation: Notation) -> Column | None:
    """The usual column, read many times faster. None if any cell needs a closer look."""
    levels = _plain_numbers(cells, notation) if column.parameter.is_numeric else []
    if not (numbers := list(filter(None, levels))):
        return None
    column = settled(column, numbers, is_money=False)
    tried = set(numbers) if column.parameter.unit.kind == "count" else {min(numbers), max(numbers)}
    if 0 in levels:
        tried.add(0.0)
    if any(_finish(column, Quantity(number), number)[1].number is None for number in tried):
        return None
    times, over = factor(column.parameter, column.measure)
    if times != over:
        levels = [level and level * times / over for level in levels]
    return replace(column, values={column.name: Values([*levels])})


def _finish(column: Column, found: Quantity | Cell, cell: Any) -> tuple[str, Cell, Measure]:
    """The parameter that a cell gives, its value, and all that was said of its unit."""
    if isinstance(found, Cell):
        return column.name, found, column.measure
    (number, own), measure = found, column.measure
    if own == UNSAID and isinstance(cell, str) and re.fullmatch(r"[\d. ]+/[\d. ]+", cell):
        measure = measure._replace(time=None, share=None)  # 30/365 is complete
    if column.meaning.settled and measure.lot and own.goods not in (None, PIECE) and not own.lot:
        own = own._replace(goods=None, per=None)  # the user has said what a case holds
    measure = own.over(measure)
    parameter = next((x for x in column.meaning.parameters if fits(x, measure)), column.parameter)
    if number == 0 and parameter.optional and 0 not in parameter.range:
        return parameter.name, Cell(off=True), measure
    if column.doubt and number and own.is_bare and not (own.currency or own.per):
        if not (column.meaning.exact and number <= LONGEST_BARE_CREDIT):
            return parameter.name, Cell(fault=column.doubt), measure
    try:
        value = convert(parameter, number, measure, cell)
        check_range(parameter, value)
    except InputError as error:
        fault = NoDemand(error.cause) if (column.role, number) == ("demand", 0) else error
        return parameter.name, Cell(fault=fault), measure
    return parameter.name, Cell(value), measure
