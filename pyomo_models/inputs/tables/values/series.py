"""A year's demand from a column for each month, quarter or week."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.notation import Notation
from pyomo_models.inputs.tables.options import Context
from pyomo_models.inputs.tables.reading import Unsettled
from pyomo_models.inputs.tables.units import Column, NoDemand
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary

_FEWEST = 3
"""A lone `May` or `Q1` could be anything."""


def read_series(
    columns: list[Column], notation: Notation, context: Context, wanted: bool
) -> list[Column]:
    """The columns of the series that gives demand. The first then holds the year's values."""
    groups: dict[Any, list[Column]] = defaultdict(list)
    for column in columns:
        groups[column.meaning.part].append(column)
    found = [g for g in groups.values() if len(g) >= _FEWEST or "demand" in g[0].header.lower()]
    # To map one column of a series is to choose the series.
    mapped = [c for g in groups.values() if any(x.meaning.mapped for x in g) for c in g]
    found = [mapped] if mapped else found * wanted
    if not found:
        return []
    found.sort(key=lambda group: group[0].measure.period or 1)  # months before their quarters
    series, *others = (g for g in found if g[0].measure.period == found[0][0].measure.period)
    first, span = series[0], float(series[0].measure.period or 1)
    for column in series:
        # A month may have no demand, or more returns than sales.
        column.parameters = [replace(column.parameters[0], range=p.ANY)]
        column.read(notation, context.replacements)
    years = span * len(series)
    weight = span if len(series) in (52, 53) and years < 1.1 else 1 / len(series)
    rows = list(zip(*(column.values["demand"] for column in series), strict=True))
    totals = [_year(row, weight) for row in rows]
    names = f"{first.header.strip()!r} to {series[-1].header.strip()!r}"
    if others:
        cause = f"{names} give a demand, and so do the columns from {others[0][0].header.strip()!r}"
        question = Unsettled(
            cause, [g[0].choice(f"from {g[0].header.strip()}", "demand") for g in (series, *others)]
        )
        totals = [question] * len(totals)
    elif abs(years - 1) > 0.02:
        first.assumptions.append(
            f"{names} cover {years:.3g} years. Their mean rate is taken as the demand."
        )
    else:
        context.reading.note(f"The year's demand is the sum of {names}.")
    words = header_words(first.header)
    if "sales" in words and not {"unit", "quantity"} & set(map(vocabulary().plainly, words)):
        first.assumptions.append(f"{names} were read as units, not as money.")
    if gaps := sum(None in row and any(row) for row in rows):
        first.assumptions.append(f"Blank cells in {names} count as no demand, in {gaps:,} rows.")
    first.values["demand"] = totals
    return series


def _year(rates: tuple[Any, ...], weight: float) -> Any:
    if fault := next((x for x in rates if isinstance(x, InputError)), None):
        return fault
    if all(x is None for x in rates):
        return None
    total = sum(filter(None, rates)) * weight
    return total if total > 0 else NoDemand("demand is 0")
