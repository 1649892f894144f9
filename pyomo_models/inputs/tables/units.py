"""The stage that puts each cell into the model's unit, and settles the unit of bare numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import Ambiguous, Decimal, readings
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.headers.unit_columns import units_in
from pyomo_models.inputs.tables.notation import EITHER, Notation
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import IGNORE, Choice, Unsettled
from pyomo_models.inputs.tables.sheets import UnsavedFormula, is_blank
from pyomo_models.inputs.tables.stages import BLANK, Cell, Column, Columns, Headers, Values
from pyomo_models.inputs.text import says_nothing
from pyomo_models.inputs.units import (
    DAY,
    PERCENT,
    UNSAID,
    YEAR,
    Measure,
    factor,
    fits,
    in_words,
    measure_in,
    read_measure,
    words_of,
)
from pyomo_models.inputs.values import (
    LONGEST_BARE_CREDIT,
    Quantity,
    check_range,
    convert,
    read_quantity,
    read_value,
)
from pyomo_models.parameters import ANY, MONEY_A_UNIT, Parameter

_TIME_UNITS = ("days", "weeks", "months", "years")
_PLAIN = Notation("point", True)


class NoDemand(InputError):
    """A demand of 0: there is nothing to order, which is no fault."""


def read_units(headers: Headers, rows: Sequence[int], options: Options) -> Columns:
    """Read the cells of each column that has a meaning.

    Args:
        headers: The table, and what its columns mean.
        rows: Those of its rows to read.
        options: Its `decimal` and its `cells` count here.
    """
    sheet, numeric = headers.sheet, {at: x for at, x in headers.meanings.items() if not x.is_text}
    chosen = sheet.rows if len(rows) == len(sheet.rows) else [sheet.rows[row] for row in rows]
    cells = list(zip(*chosen, strict=True)) or [()] * len(sheet.header)
    numbers = (cells[at] for at, x in numeric.items() if x.parameters[0].is_numeric)
    decimal = options.decimal
    notation = Notation(decimal, True) if decimal else Notation.of(numbers, sheet.delimiter)
    columns = {}
    for at, meaning in numeric.items():
        if meaning.part and meaning.role == "demand":
            if not headers.series or at not in headers.series[0]:
                continue
            # A month may have no demand, or more returns than sales.
            meaning = meaning._replace(parameters=(replace(meaning.parameters[0], range=ANY),))
        column = Column(at, sheet.header[at], meaning, cells[at], meaning.measure)
        if column.role == "demand_sd":
            column = _in_period_of_demand(column, headers)
        beside = headers.unit_columns.get(at)
        units = [] if beside is None else units_in(cells[beside], column.parameter)
        columns[at] = _read(column, units, notation, options.cells)
    return Columns(headers, rows, notation, columns)


def _in_period_of_demand(column: Column, headers: Headers) -> Column:
    demand = next(iter(headers.giving("demand")), None)
    if demand is None or column.measure.period or column.header in (column.name, column.role):
        return column
    if not (period := headers.meanings[demand].measure.period):
        return column
    measure, other = column.measure._replace(period=period), headers.sheet.header[demand].strip()
    text = f"{column.quoted} was read for the same period as {other!r}."
    meaning = column.meaning._replace(measure=measure)
    return replace(column, meaning=meaning, measure=measure, assumption=text)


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
    parsed = {key: _parse(column, cell, notation) for key, cell in distinct.items()}
    if units:
        parsed = {key: _in_unit(found, key[1]) for key, found in parsed.items()}
    bare = [x for x in parsed.values() if isinstance(x, Quantity) and x.measure.is_bare]
    numbers, is_money = [x.number for x in bare if x.number], any(x.measure.currency for x in bare)
    column = _settled(column, numbers, is_money)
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
    column = _settled(column, numbers, is_money=False)
    tried = set(numbers) if column.parameter.unit.kind == "count" else {min(numbers), max(numbers)}
    if 0 in levels:
        tried.add(0.0)
    if any(_finish(column, Quantity(number), number)[1].number is None for number in tried):
        return None
    times, over = factor(column.parameter, column.measure)
    if times != over:
        levels = [level and level * times / over for level in levels]
    return replace(column, values={column.name: Values([*levels])})


def _settled(column: Column, numbers: list[float], is_money: bool) -> Column:
    """What the bare numbers are in, where the header leaves it open or they belie it."""
    meaning = column.meaning
    if not numbers or meaning.settled:
        return column
    if column.parameter.unit.kind == "rate":
        return _settled_share(column, numbers)
    if column.parameter.is_time and not column.measure.time:
        return _settled_time(column, numbers)
    if column.role == "holding_cost" and len(meaning.parameters) > 1 and max(numbers) < 1:
        if not (meaning.exact or is_money or column.measure.currency or column.is_per_unit):
            cause = f"{column.quoted} could be money a unit, or a share of the price"
            rate = meaning.parameters[1].name
            choices = [column.choice(column.name, "money"), column.choice(rate, "a share")]
            return replace(column, doubt=Unsettled(cause, choices))
    return column


def _settled_time(column: Column, numbers: list[float]) -> Column:
    meaning = column.meaning
    # No order size depends on the lead time, so a guess that is said does no harm.
    if (
        column.role == "lead_time"
        and not meaning.mapped
        and (max(numbers) >= 1 or not meaning.exact)
    ):
        return _assuming(column, Measure(time=DAY), "days", "weeks")
    if meaning.exact and column.parameter.unit.kind != "credit":
        return column
    cause = f"{column.quoted} does not say whether it is in days or another unit"
    choices = [column.choice(f"{column.name}:{unit}", unit) for unit in _TIME_UNITS]
    return replace(column, doubt=Unsettled(cause, choices))


def _settled_share(column: Column, numbers: list[float]) -> Column:
    """0.2 under "Holding rate %" is 20%, and so is 20 under "Carrying rate"."""
    parameter, measure = column.parameter, column.measure
    low, high = parameter.usual or (0, 1)

    def usual(share: Any) -> float:
        times, over = factor(parameter, measure._replace(share=share))
        return sum(low <= x * times / over < high for x in numbers) / len(numbers)

    if measure.share == PERCENT and max(numbers) <= 1 and usual(YEAR) >= 0.8:
        if usual(PERCENT) <= 0.2:
            words = "fractions (0.2 is 20%), despite its %"
            return _assuming(column, Measure(share=YEAR), words, "%")
        return _assuming(column, Measure(share=PERCENT), "percentages (0.2 is 0.2%)", "fraction")
    if not measure.share and (not column.meaning.exact or min(numbers) not in parameter.range):
        if usual(YEAR) <= 0.2 and usual(PERCENT) >= 0.8:
            return _assuming(column, Measure(share=PERCENT), "percentages", "fraction")
    return column


def _assuming(column: Column, measure: Measure, words: str, other: str) -> Column:
    flag = column.choice(f"{column.name}:{other}")
    text = f"{column.quoted} was read as {words}. If not, pass {flag}."
    return replace(column, measure=measure.over(column.measure), assumption=text)


def _parse(column: Column, cell: Any, notation: Notation) -> Quantity | Cell:
    """A `Quantity` is a number that waits for its unit."""
    parameter = column.parameter
    if is_blank(cell) or (type(cell) is str and says_nothing(cell)):
        return BLANK
    if type(cell) is Formatted and parameter.is_numeric:
        shown = _format_measure(cell.number_format)
        suits = any(fits(each, shown.over(column.measure)) for each in column.meaning.parameters)
        return Quantity(float(cell.value), shown if suits or not column.meaning.exact else UNSAID)
    try:
        decimal = _decimal_of(cell, parameter, notation) if isinstance(cell, str) else "point"
        if parameter.is_numeric:
            return read_quantity(parameter, cell, decimal)
        return Cell(_parse_text(parameter, column.measure, cell, decimal))
    except Ambiguous as error:
        ways = error.readings or ["TERMS"]
        choices = [Choice(way, "--cell", f"{str(cell).strip()}={way}") for way in ways]
        choices.append(column.choice(IGNORE, "leave the column out"))
        return Cell(fault=Unsettled(error.cause, choices))
    except InputError as error:
        return Cell(fault=error)


def _decimal_of(text: str, parameter: Parameter, notation: Notation) -> Decimal:
    """The mark to read it with. Raises `InputError` if it can be read with neither, or both."""
    if isinstance(text, UnsavedFormula):
        cause = f"the workbook holds no value for the formula {text[:40]}"
        raise InputError(cause, "Open it in a spreadsheet program, and save it")
    if not notation.sure and parameter.unit.kind != "terms" and (either := EITHER.search(text)):
        found = readings(either[0])
        cause = f"{either[0]} is ambiguous: it could be "
        cause += " or ".join(f"{value:g}" for value in found.values())
        raise Unsettled(cause, [Choice(f"decimal {x}", "--decimal", x) for x in found])
    return notation.decimal


def _parse_text(parameter: Parameter, measure: Measure, cell: Any, decimal: Decimal) -> Any:
    if type(cell) is Formatted and not cell.is_percentage:
        cell, measure = cell.value, _format_measure(cell.number_format).over(measure)
    if parameter.unit.kind == "terms":
        if measure.time and re.fullmatch(r"\d+(\.\d+)?", str(cell).strip()):
            cell = f"{float(cell):g} {in_words(parameter, measure)}"
        return read_value(parameter, str(cell) if type(cell) is Formatted else cell)
    if parameter.unit.kind != "breaks":
        return read_value(parameter, cell, decimal)
    if str(cell).strip() in ("0", "0.0"):
        return None
    prices = read_value(parameter, cell, decimal)
    if not (measure.share or measure.lot or measure.scale):
        return prices
    times, over = factor(Parameter("", "", MONEY_A_UNIT), measure)
    pairs = [
        (size, x if type(x) is Off else Off(x / 100) if measure.share else x * times / over)
        for size, x in getattr(prices, "listed", prices)
    ]
    return price_list(parameter.name, pairs)


def _finish(column: Column, found: Quantity | Cell, cell: Any) -> tuple[str, Cell, Measure]:
    """The parameter that a cell gives, its value, and all that was said of its unit."""
    if isinstance(found, Cell):
        return column.name, found, column.measure
    (number, own), measure = found, column.measure
    if own == UNSAID and isinstance(cell, str) and re.fullmatch(r"[\d. ]+/[\d. ]+", cell):
        measure = measure._replace(time=None, share=None)  # 30/365 is complete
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


@lru_cache(maxsize=256)
def _format_measure(number_format: str) -> Measure:
    """What a spreadsheet shows beside the number, such as `0 "days"` or `[$€-407]`."""
    first = re.sub(r"[_*].", "", number_format.partition(";")[0])
    labels = re.findall(r'"([^"]*)"|\[\$([^]-]*)[^]]*\]|\\(.)|([$€£¥₹])', first)
    text = "".join(f" {x} " if len(x) > 1 else x for x in map("".join, labels))
    measure = measure_in(text) or read_measure(words_of(text))[0]
    if Formatted(0, number_format).is_percentage:
        measure = measure._replace(share=YEAR)
    # With a comma after its digits, a format divides by 1000 itself.
    return measure._replace(scale=None) if re.search(r"[0#],(?![0#])", first) else measure
