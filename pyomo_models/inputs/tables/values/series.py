"""A year's demand from a column for each month, quarter or week."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from pyomo_models.inputs.tables.reading import TableReading, Unsettled, column_choice
from pyomo_models.inputs.tables.stages import Cell, Column, Columns, TableValues, Values
from pyomo_models.inputs.tables.units import NoDemand
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words


def add_up_series(columns: Columns, table: TableValues, reading: TableReading) -> Column:
    """The first column of the series, holding the year's values. The others count as used."""
    series = [columns.by_position[at] for at in table.headers.series[0]]
    first, parts = series[0], [column.values[column.name] for column in series]
    span = float(first.measure.period or 1)
    years = span * len(series)
    weight = span if len(series) in (52, 53) and years < 1.1 else 1 / len(series)
    totals, gaps = _totals(parts, weight)
    names, assumed = f"{first.quoted} to {series[-1].quoted}", []
    if len(starts := [table.headers.sheet.header[g[0]].strip() for g in table.headers.series]) > 1:
        cause = f"{names} give a demand, and so do the columns from {starts[1]!r}"
        choices = [column_choice(start, first.name, f"from {start}") for start in starts]
        totals = Values.of([Cell(fault=Unsettled(cause, choices))] * len(table.rows))
    elif abs(years - 1) > 0.02:
        assumed.append(f"{names} cover {years:.3g} years. Their mean rate is taken as the demand.")
    else:
        reading.note(f"The year's demand is the sum of {names}.")
    if "sales" in header_words(first.header):
        if {"unit", "quantity"}.isdisjoint(plain_words(first.header)):
            assumed.append(f"{names} were read as units, not as money.")
    if gaps:
        assumed.append(f"Blank cells in {names} count as no demand, in {gaps:,} rows.")
    table.assumptions.update(dict.fromkeys(assumed, first.position))
    table.used.update((column.position, column) for column in series[1:])
    return replace(first, values={first.name: totals})


def _totals(parts: list[Values], weight: float) -> tuple[Values, int]:
    """Each row's year, and how many rows have some periods blank."""
    totals, gaps = Values([None] * len(parts[0].levels)), 0
    for part in reversed(parts):
        totals.faults.update(part.faults)
    faulty = Counter(row for part in parts for row in part.faults)
    for row, rates in enumerate(zip(*(part.levels for part in parts), strict=True)):
        blanks = rates.count(None) - faulty.get(row, 0)
        if blanks and (row in faulty or any(rates)):
            gaps += 1
        if row not in faulty and blanks < len(rates):
            if (total := sum(filter(None, rates)) * weight) > 0:
                totals.levels[row] = total
            else:
                totals.faults[row] = NoDemand("demand is 0")
    return totals, gaps
