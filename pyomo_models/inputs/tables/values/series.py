"""The year's demand, from a column for each period."""

from collections import Counter
from dataclasses import replace

from pyomo_models.inputs.tables.cells import Cell, NoDemand, Values
from pyomo_models.inputs.tables.reading import Unsettled, column_choice
from pyomo_models.inputs.tables.stages import Column, Series, TableValues
from pyomo_models.inputs.tables.units import Columns
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words
from pyomo_models.inputs.units import DAY


def add_up_series(columns: Columns, table: TableValues, series: Series) -> Column:
    """The first column of the series, holding the year's values. The others count as used."""
    table.series = series = _finished(columns, table, series)
    read, calendar = [columns.by_position[at] for at in series.columns], series.calendar
    first, parts = read[0], [column.values[column.name] for column in read]
    table.series_levels = [part.levels for part in parts]
    years = float(calendar.years * calendar.count)
    is_a_year_of_weeks = calendar.years == 7 * DAY and calendar.count in (52, 53)
    weight = float(calendar.years) if is_a_year_of_weeks else 1 / calendar.count
    totals, gaps = _totals(parts, weight)
    names, assumed = f"{first.quoted} to {read[-1].quoted}", []
    if series.rivals:
        starts = [table.headers.sheet.header[at].strip() for at in (first.position, *series.rivals)]
        cause = f"{names} give a demand, and so do the columns from {starts[1]!r}"
        choices = [column_choice(start, first.name, f"from {start}") for start in starts]
        totals = Values.of([Cell(fault=Unsettled(cause, choices))] * len(table.rows))
    elif table.headers.options.for_dates and table.headers.is_forecast(series):
        table.reading.note(f"{names} are a forecast.")
    elif table.headers.options.for_dates and calendar.dated:
        table.reading.note(f"{names} are past sales.")
    elif abs(years - 1) > 0.02:
        assumed.append(f"{names} cover {years:.3g} years. Their mean rate is taken as the demand.")
    else:
        table.reading.note(f"The year's demand is the sum of {names}.")
    if series.doubt:
        flags = " or ".join(map(str, series.doubt.choices))
        assumed.append(f"{names} were read as {calendar}. To settle that, pass {flags}.")
    if "sales" in header_words(first.header):
        if {"unit", "quantity"}.isdisjoint(plain_words(first.header)):
            assumed.append(f"{names} were read as units, not as money.")
    if gaps:
        assumed.append(f"Blank cells in {names} count as no demand, in {gaps:,} rows.")
    table.assumptions.update(dict.fromkeys(assumed, first.position))
    table.used.update((column.position, column) for column in read)
    return replace(first, values={first.name: totals})


def _finished(columns: Columns, table: TableValues, series: Series) -> Series:
    """Without the periods that are not over, unless figures for later ones make it a forecast."""
    calendar = series.calendar
    over = calendar.finished_by(table.headers.options.day)
    late = {at: x for at, x in zip(series.columns, series.periods, strict=True) if x >= over}
    ahead = (columns.by_position[at] for at, period in late.items() if period > over)
    if not (over and late) or any(any(x.values[x.name].levels) for x in ahead):
        return series
    for at in late:
        table.left[at] = "it is not over yet"
    first = columns.by_position[min(late, key=late.__getitem__)]
    text = f"{first.quoted} is not over, so it is left out. If it is, pass a later --today."
    table.reading.warn("an unfinished period", text)
    kept = [
        pair for pair in zip(series.columns, series.periods, strict=True) if pair[0] not in late
    ]
    positions, periods = zip(*kept, strict=True)
    return series._replace(
        columns=positions, periods=periods, calendar=replace(calendar, count=over)
    )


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
