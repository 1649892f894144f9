"""Read the sheets of an xlsx workbook."""

import itertools
from collections.abc import Iterator
from typing import Any

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.sheets.grid import MOST_COLUMNS, Grid, Line, UnsavedFormula


def sheet_lines(sheet: Any, formulas: Any) -> Iterator[Line]:
    def content(cell: Any, written: Any) -> Any:
        if cell.value is None:
            is_formula = isinstance(written, str) and written.startswith("=")
            return UnsavedFormula(written) if is_formula and cell.data_type != "str" else None
        styled = type(cell.value) in (int, float) and cell.number_format != "General"
        return Formatted(cell.value, cell.number_format) if styled else cell.value

    sources = formulas.iter_rows(values_only=True) if formulas else itertools.repeat(())
    for number, (row, written) in enumerate(zip(sheet.iter_rows(), sources, strict=False), start=1):
        yield number, list(itertools.starmap(content, itertools.zip_longest(row, written)))


def spread_merged(grid: Grid, merged: list[bytes]) -> None:
    from openpyxl.utils import range_boundaries

    rows = dict(grid.lines)
    for area in merged:
        left, top, right, bottom = range_boundaries(area.decode())
        if left > len(rows.get(top, ())):
            continue
        for number in range(top, min(bottom, grid.lines[-1][0]) + 1):
            if (row := rows.get(number)) is not None:
                row += [None] * (left - len(row))
                row[left - 1] = rows[top][left - 1]
                if right > left:
                    span = range(left - 1, min(right, MOST_COLUMNS))
                    grid.spans.setdefault(number, []).append(span)
