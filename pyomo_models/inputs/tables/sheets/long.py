"""Read a table of up to millions of lines, such as a history of sales."""

import datetime
from collections.abc import Collection
from typing import Any

from pyomo_models.inputs.tables.sheets import grid
from pyomo_models.inputs.tables.sheets.book import Book
from pyomo_models.inputs.tables.sheets.coded import Coder, LongTable, code_lines, without_time
from pyomo_models.inputs.tables.sheets.delimited import TextFile, split
from pyomo_models.inputs.tables.sheets.long_text import LongText


def read_long(
    book: Book,
    title: str,
    *,
    first_row: int,
    width: int,
    wanted: Collection[int],
    dates: Collection[int] = (),
) -> LongTable:
    """Some columns of a table that may be too long for a grid.

    Args:
        book: The file.
        title: The sheet's, or "" for a text file.
        first_row: The number of the first row under the header, as the head grid has it.
        width: The header's number of cells. Only text can have overlong lines.
        wanted: The columns to read, by their positions from 0.
        dates: Those of them whose cells lose their time of day.
    """
    file = book.file
    if not isinstance(file, TextFile):
        body = (line for line in book.long_lines(title) if line[0] >= first_row)
        return code_lines(body, book.source(title), None, wanted, dates)
    text, encoding, is_whole = file.start()
    syntax = file.syntax(text)
    if not is_whole:  # else importing pandas would take longer than the reading
        table = LongText(file, first_row, width, wanted, dates).read(syntax, encoding)
        if table is not None:
            return table
        text, _, _ = file.whole(grid.LARGEST_UNPACKED)
    lines = split(text, syntax, book.name)
    body = (line for line in lines if line[0] >= first_row and grid.is_filled(line[1]))
    return code_lines(body, book.name, width, wanted, dates)


def long_of_frame(frame: Any, wanted: Collection[int], dates: Collection[int] = ()) -> LongTable:
    """Some columns of a pandas DataFrame. Its rows are numbered from 1.

    Args:
        frame: The lines. One in which every cell is missing is left out.
        wanted: The columns to read, by their positions from 0.
        dates: Those of them whose cells lose their time of day.
    """
    import numpy

    if len(frame) > grid.MOST_LINES:
        raise grid.too_long("the DataFrame")
    blank = numpy.arange(len(frame))
    for at in range(frame.shape[1]):
        blank = blank[frame.iloc[blank, at].isna().to_numpy()]
    kept = numpy.delete(numpy.arange(len(frame)), blank)
    columns = {}
    for at in wanted:
        cells, codes = _distinct(frame.iloc[:, at], is_date=at in dates)
        coder = Coder()
        coder.add([*cells, None], codes[kept])  # a missing cell has the code -1
        columns[at] = coder.coded()
    return LongTable(columns, kept + 1, numpy.empty(0, numpy.int64))


def _distinct(column: Any, *, is_date: bool) -> tuple[list[Any], Any]:
    import numpy
    import pandas

    def cell_of(value: Any) -> Any:
        if isinstance(value, pandas.Period):
            return str(value)
        if isinstance(value, numpy.datetime64):
            value = pandas.Timestamp(value)
        if isinstance(value, pandas.Timestamp):
            return datetime.date(value.year, value.month, value.day)
        value = value.item() if isinstance(value, numpy.generic) else value
        return without_time(value) if is_date else value

    if column.dtype.kind == "M":
        column = column.dt.tz_localize(None).dt.normalize()  # the day is the local one
    try:
        codes, distinct = pandas.factorize(column)
    except TypeError:  # a cell holds a list or the like
        codes, distinct = pandas.factorize(column.map(str, na_action="ignore"))
    return list(map(cell_of, distinct.tolist())), codes
