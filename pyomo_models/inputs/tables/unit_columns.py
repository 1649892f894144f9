"""Columns that give the unit of another, row by row: `Demand | Period`, `Price | Price unit`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pyomo_models.inputs.tables.headers import (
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

_HEADER = re.compile(r"(.*?) ?\b(?:(?:time )?units?|uom|periode?|basis|per|einheit|unite|pe)")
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
        for at, name in numeric.items():
            if at != position and (name in names if match[1] else at == position - 1):
                cells = {str(row[position] or "") for row in sheet.rows}
                if _are_units(cells, parameter_named(name, parameters)):
                    found[at] = position
    return found


def _are_units(cells: Collection[str], parameter: Parameter) -> bool:
    if any(_unit_in(cell) is None for cell in cells):
        return False
    units = units_in(cells, parameter)
    says_much = any(unit.time or unit.period or unit.lot for unit in units)
    return says_much and all(fits(parameter, unit) for unit in units)


def units_in(cells: Iterable[Any], parameter: Parameter) -> list[Measure]:
    units = [_unit_in(cell) or UNSAID for cell in cells]
    if parameter.is_time:
        return units
    # In a column of periods, "months" is as good as "month".
    return [unit._replace(period=unit.period or unit.time, time=None) for unit in units]


def _unit_in(cell: Any) -> Measure | None:
    if is_blank(cell):
        return UNSAID
    text = str(cell).strip().removesuffix(".0")
    return measure_in(f"per {text}" if re.fullmatch("10{0,4}", text) else text[:60])
