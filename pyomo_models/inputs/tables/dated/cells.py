"""What the distinct cells of a long table's columns say. Each is read once, however often typed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.dated.columns import LineColumns
from pyomo_models.inputs.tables.dates import Date, Period, Reading, Undated, in_year, read_dates
from pyomo_models.inputs.tables.schema import LINE_PARTS
from pyomo_models.inputs.tables.sheets import Coded, text_of
from pyomo_models.inputs.tables.stages import Column, Meaning
from pyomo_models.inputs.tables.units.parse import Notation, parse
from pyomo_models.inputs.units import PIECE, factor

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PLAIN = re.compile(r"-?\d{1,15}")
_ACCOUNTANTS_MINUS = re.compile(r"\s*(?:\(([\d.,' ]+)\)|([\d.,' ]+)-)\s*")
_LAST_YEAR = 2200


class Numbers(NamedTuple):
    """By a cell's code: its number (NaN if it has none), its fault, and the goods it counts."""

    levels: NDArray[Any]
    faults: dict[int, InputError]
    goods: list[str]


def combined(columns: Sequence[Coded]) -> Coded:
    """One column whose cells are tuples."""
    import numpy

    codes, cells = columns[0].codes, [(cell,) for cell in columns[0].cells]
    for column in columns[1:]:
        width = len(column.cells)
        pairs, codes = numpy.unique(codes * numpy.int64(width) + column.codes, return_inverse=True)
        cells = [(*cells[x // width], column.cells[x % width]) for x in pairs.tolist()]
    return Coded(codes, cells)


def read_numbers(cells: Sequence[Any], at: int, columns: LineColumns) -> Numbers:
    import numpy

    headers = columns.headers
    meaning = headers.meanings.get(at) or Meaning((LINE_PARTS["quantity"],))
    measure, options = meaning.measure._replace(time=None, period=None), headers.options
    column = Column(at, headers.sheet.header[at], meaning, (), measure)
    cells = [options.cells.get(str(x).strip(), x) for x in cells] if options.cells else cells
    found = Notation.of([cells], headers.sheet.delimiter)
    notation = Notation(options.decimal, True) if options.decimal else found
    times, over = factor(column.parameter, measure)
    levels, faults = numpy.full(len(cells), numpy.nan), dict[int, InputError]()
    goods = [measure.goods or ""] * len(cells)
    for code, cell in enumerate(cells):
        if type(cell) in (int, float) or (type(cell) is str and _PLAIN.fullmatch(cell)):
            levels[code] = float(cell) * times / over
            continue
        if type(cell) is str and (minus := _ACCOUNTANTS_MINUS.fullmatch(cell)):
            cell = f"-{minus[1] or minus[2]}"
        if isinstance(read := parse(column, cell, notation), Cell):
            faults |= {code: read.fault} if read.fault else {}
        elif read.measure.currency or read.measure.share or read.measure.time:
            cause = f"the quantity is {str(cell)[:40]!r}, which is no number of units"
            faults[code] = InputError(cause, "Give units, or map the column that has them")
        else:
            own = read.measure.over(measure)
            scale, part = factor(column.parameter, own)
            levels[code], goods[code] = read.number * scale / part, own.goods or ""
    for code in numpy.isinf(levels).nonzero()[0].tolist():
        faults[code] = InputError("the quantity is not a finite number", "Correct it")
    return Numbers(levels, faults, ["" if x == PIECE else x for x in goods])


def read_periods(
    cells: Sequence[Any], places: Sequence[int], columns: LineColumns
) -> list[Reading]:
    """`cells` are tuples: a date; or a year, with a month, a week, or a month and a day.

    Raises:
        Unsettled: If day and month could be swapped.
    """
    options, parts = columns.headers.options, []
    for part, at in enumerate(places):
        typed = [options.cells.get(text_of(each[part]), each[part]) for each in cells]
        if span := columns.span_of(at):
            typed = [_with_span(cell, span) for cell in typed]
        parts.append(read_dates(typed, columns.head.header[at], options.dates))
    found = list(map(_one_period, *parts))
    return [None if type(x) is Period and x.start.year >= _LAST_YEAR else x for x in found]


def _with_span(cell: Any, span: str) -> Any:
    """Under `Week`, 7 is a week; and so is 202607."""
    text = text_of(cell)
    if span == "week" and (both := re.fullmatch(r"(20\d\d)[-/. ]?(\d\d)", text)):
        return f"{both[1]} week {both[2]}"
    return f"{span} {text}" if re.fullmatch(r"\d{1,3}", text) else cell


def _one_period(first: Reading, *finer: Reading) -> Reading:
    if not finer or type(finer[-1]) is Period:
        return finer[-1] if finer else first
    numbers = [each for each in finer if type(each) is Undated]
    if type(first) is not Period or len(numbers) < len(finer):
        return None
    try:
        if len(numbers) == 2:
            return Period(Date(first.start.year, numbers[0].number, numbers[1].number))
        return in_year(numbers[0], first.start.year)
    except (ValueError, OverflowError):
        return None
