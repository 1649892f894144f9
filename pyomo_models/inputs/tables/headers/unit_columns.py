"""Columns that give the unit of another, row by row: `Demand | Period`, `Price | Price unit`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pyomo_models.inputs.tables.headers.meaning import (
    TEXTS,
    Meaning,
    Parameters,
    meaning_of,
    parameter_named,
)
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.sheets import is_blank
from pyomo_models.inputs.tables.vocabulary import header_words
from pyomo_models.inputs.units import UNSAID, Measure, fits, measure_in
from pyomo_models.parameters import Parameter

_HEADER = re.compile(r"(.*?) ?\b(units?|uom|einheit|unite|periode?|basis|per|pe)")
_PRICES = ("unit_cost", "unit_price", "price")


def unit_columns(
    sheet: Sheet, meanings: Mapping[int, Meaning], parameters: Parameters, taken: Collection[int]
) -> dict[int, int]:
    """For a column, the one with its units: one that names it, or else the one to its right."""
    found = {}
    numeric = {
        at: x.names[0] for at, x in meanings.items() if not x.part and x.names[0] not in TEXTS
    }
    for position, text in enumerate(sheet.header):
        match = _HEADER.fullmatch(" ".join(header_words(text[:200])))
        if not match or position in taken:
            continue
        stem = meaning_of(match[1], parameters)
        names = () if not stem else _PRICES if stem.names[0] in _PRICES else stem.names[:1]
        is_named = match[1] not in ("", "time")
        if not is_named and match[2].startswith("period"):
            names, is_named = ("demand",), True
        # A lone "UOM" of dozens is that of all the row's numbers, and so changes none.
        takes_lots = is_named or match[2] in ("per", "pe", "basis")
        for at, name in numeric.items():
            if at != position and (name in names if is_named else at == position - 1):
                cells = {str(row[position] or "") for row in sheet.rows}
                parameter = parameter_named(name, parameters)
                units = [unit for unit in units_in(cells, parameter) if unit is not None]
                says_much = any(x.time or x.period or (x.lot and takes_lots) for x in units)
                if (
                    says_much
                    and 2 * len(units) >= len(cells)
                    and all(fits(parameter, x) for x in units)
                ):
                    found[at] = position
    return found


def units_in(cells: Iterable[Any], parameter: Parameter) -> list[Measure | None]:
    """None for a cell that is no unit."""
    units = list(map(_unit_in, cells))
    if parameter.is_time:
        return units
    # In a column of periods, "months" is as good as "month".
    return [x and x._replace(period=x.period or x.time, time=None) for x in units]


def _unit_in(cell: Any) -> Measure | None:
    if is_blank(cell):
        return UNSAID
    text = str(cell).strip().removesuffix(".0")
    return measure_in(f"per {text}" if re.fullmatch("10{0,4}", text) else text[:60])
