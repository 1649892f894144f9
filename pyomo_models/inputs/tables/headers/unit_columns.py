"""Columns that give the unit of another, row by row: `Demand | Period`, `Price | Price unit`."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pyomo_models.inputs.tables.headers.meaning import meaning_of
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import is_blank
from pyomo_models.inputs.tables.stages import Meaning
from pyomo_models.inputs.tables.vocabulary import header_words
from pyomo_models.inputs.units import UNSAID, Measure, fits, measure_in
from pyomo_models.parameters import Parameter

_HEADER = re.compile(r"(.*?) ?\b(units?|uom|einheit|unite|periode?|basis|per|pe)")
_PRICES = ("unit_cost", "unit_price", "price")


def unit_columns(
    sheet: Sheet, meanings: Mapping[int, Meaning], schema: Schema, taken: Collection[int]
) -> dict[int, int]:
    """For a column, the one with its units: one that names it, or else the one to its right."""
    found = {}
    numeric = {at: x.parameters[0] for at, x in meanings.items() if not (x.part or x.is_text)}
    for position, text in enumerate(sheet.header):
        match = _HEADER.fullmatch(" ".join(header_words(text)))
        if not match or position in taken:
            continue
        named = _names_meant(match[1], match[2], schema)
        # A lone "UOM" of dozens is that of all the row's numbers, and so changes none.
        takes_lots = named is not None or match[2] in ("per", "pe", "basis")
        for at, parameter in numeric.items():
            is_meant = at == position - 1 if named is None else parameter.name in named
            if is_meant and at != position:
                cells = {str(row[position] or "") for row in sheet.rows}
                if _are_units(cells, parameter, takes_lots):
                    found[at] = position
    return found


def _names_meant(stem: str, noun: str, schema: Schema) -> list[str] | None:
    """The parameters that a header such as `Price unit` speaks of. None if it names nothing."""
    if stem in ("", "time"):
        return schema.roles.names("demand") if noun.startswith("period") else None
    if not (meaning := meaning_of(stem, schema)):
        return []
    return schema.roles.names(*_PRICES) if meaning.role in _PRICES else [meaning.parameters[0].name]


def _are_units(cells: Collection[str], parameter: Parameter, takes_lots: bool) -> bool:
    units = [unit for unit in units_in(cells, parameter) if unit is not None]
    says_much = any(x.time or x.period or (x.lot and takes_lots) for x in units)
    return says_much and 2 * len(units) >= len(cells) and all(fits(parameter, x) for x in units)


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
