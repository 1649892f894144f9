"""Fit a table to the width of a terminal, and lose nothing.

Text wraps within its column. Columns that still do not fit go on in a further block, beside the
first column again.
"""

import itertools
import re
import textwrap
from collections.abc import Container, Iterator, Sequence

WIDTH = 100
_GAP = 2
_NARROWEST, _LONGEST_WORD = 16, 32
_MOST_LINES = 6  # of a cell, as far as the width allows

Rows = Sequence[Sequence[str]]


def aligned(rows: Rows, right: Container[int] = ()) -> list[str]:
    """Rows of text as lines, in columns: a line a row, however long."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if index in right else "<" for index in range(len(widths))]
    line = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return [line.format(*row).rstrip() for row in rows]


def fitted(rows: Rows, right: Container[int] = (), indent: str = "") -> list[str]:
    """The table's lines. The columns in `right` hold numbers, of which only the heading wraps."""
    lines: list[str] = []
    for block in blocks(rows, right, WIDTH - len(indent)):
        lines += [""] if lines else []
        lines += [f"{indent}{line}".rstrip() for row in block for line in row]
    return lines


def blocks(rows: Rows, right: Container[int] = (), width: int = WIDTH) -> Iterator[list[list[str]]]:
    """For each block of columns, the lines of each row."""
    columns = list(zip(*rows, strict=True))
    widest = [max(map(len, column)) for column in columns]
    if _total(widest) <= width:
        yield [[line] for line in aligned(rows, right)]
        return
    least = [_least(column, at in right) for at, column in enumerate(columns)]
    for own in _groups(least, width):
        widths = _shared([least[at] for at in own], [widest[at] for at in own], width)
        stacks = [
            list(itertools.zip_longest(*map(_wrap, (row[at] for at in own), widths), fillvalue=""))
            for row in rows
        ]
        if own[1:] and own[1] > 1:  # a further block needs only the rows that have a cell in it
            stacks = [x if any(any(line[1:]) for line in x) else [] for x in stacks]
        numbers = [place for place, at in enumerate(own) if at in right]
        lines = iter(aligned([line for stack in stacks for line in stack], numbers))
        yield [list(itertools.islice(lines, len(stack))) for stack in stacks]


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _least(column: Sequence[str], is_numeric: bool) -> int:
    head, *body = column
    word = max((len(word) for cell in set(column) for word in cell.split()), default=0)
    longest = max(map(len, body or [head]))
    if is_numeric:
        figures = [len(cell) for cell in body if not re.search(r"[^\W\d] ", cell)]
        return min(max([word, *figures]), _LONGEST_WORD)
    readable = max(min(longest, _NARROWEST), longest // _MOST_LINES)
    return min(max(word, readable), _LONGEST_WORD)


def _groups(least: Sequence[int], width: int) -> list[list[int]]:
    groups = [[0]]
    for at in range(1, len(least)):
        if _total([least[each] for each in (*groups[-1], at)]) > width:
            groups.append([0])
        groups[-1].append(at)
    return groups


def _shared(least: Sequence[int], widest: Sequence[int], width: int) -> list[int]:
    """The room to spare goes to the columns that lack the most."""
    widths = list(least)
    for _ in range(width - _total(widths)):
        at = max(range(len(widths)), key=lambda at: widest[at] / max(widths[at], 1))
        widths[at] += widths[at] < widest[at]
    return widths


def _wrap(cell: str, width: int) -> list[str]:
    if len(cell) <= width:
        return [cell]
    indent = cell[: len(cell) - len(cell.lstrip())]
    return textwrap.wrap(cell, width, subsequent_indent=indent, break_on_hyphens=False)
