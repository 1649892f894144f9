"""Find the distinct days among very many timestamps, without looking at each in Python."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo_models.inputs.tables.sheets.coded import TIME_OF_DAY, without_time

if TYPE_CHECKING:
    from numpy.typing import NDArray


def code_days(cells: NDArray[Any]) -> tuple[list[str], NDArray[Any]]:
    """Texts without their times, and an index into them for each of `cells`, which are UTF-8.

    With the digits of its time made zeros, a cell is the same as most others of its day. So only
    one of them need be cut. The size of a cell is a multiple of 8 bytes.
    """
    import numpy

    if not len(cells):
        return [], numpy.empty(0, numpy.int64)
    letters = cells.view(numpy.uint8).reshape(len(cells), -1)
    words = letters.view(numpy.uint64)
    size = words.shape[1]
    while size > 1 and not words[:, size - 1].any():
        size -= 1
    letters = letters[:, : 8 * size].copy()
    colons = (letters == ord(":")).argmax(axis=1)
    hours = numpy.where(colons > 2, colons - 2, 8 * size).astype(numpy.uint8)
    in_time = numpy.arange(8 * size, dtype=numpy.uint8) >= hours[:, None]
    digits = letters - numpy.uint8(ord("0"))
    letters -= digits * (in_time & (digits < 10))
    codes, examples = distinct_rows(letters.view(numpy.uint64))
    days, unsure = [], []
    for code, (cell, hour) in enumerate(zip(cells[examples], hours[examples], strict=True)):
        text = cell.decode()
        time = TIME_OF_DAY.search(text) if hour < 8 * size else None
        is_cut = time and time.end() == len(text) and len(text[: time.start()].encode()) <= hour
        days.append(without_time(text))
        if hour < 8 * size and not is_cut:  # digits that matter may have been made zeros
            unsure.append(code)
    if unsure:
        lines = numpy.flatnonzero(numpy.isin(codes, unsure))
        codes[lines] = len(days) + numpy.arange(len(lines))
        days += [without_time(cell.decode()) for cell in cells[lines].tolist()]
    return days, codes


def distinct_rows(words: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """A code for each row, and the index of one row for each code."""
    import numpy
    from pandas import factorize

    codes = factorize(words[:, 0])[0]
    for column in words.T[1:]:
        own, distinct = factorize(column)
        codes = factorize(codes * len(distinct) + own)[0]
    examples = numpy.empty(codes.max(initial=-1) + 1, numpy.int64)
    examples[codes] = numpy.arange(len(codes))
    return codes, examples
