"""A second table that gives each supplier's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.joins.side import SideTable

SUPPLIER_TERMS = (
    *("supplier_order_cost", "min_order_value", "freight", "free_freight_from"),
    *("credit_min_value", "cycle_multiple"),
)
"""They hold for a whole order, so an item cannot have its own."""
OF_A_SUPPLIER = (
    *SUPPLIER_TERMS,
    "terms",
    "credit_period",
    "cash_discount",
    "discount_period",
    "lead_time",
)


def join_suppliers(
    columns: Columns, rows: Sequence[int], names: Mapping[int, str], side: SideTable
) -> None:
    """Fill the items' blank cells from their suppliers' rows."""
    distinct = list(dict.fromkeys(names.values()))
    found = {
        name: _agreed(side, own) for name, own in zip(distinct, side.join(distinct), strict=True)
    }
    if lacking := [row for row in rows if row in names and not found[names[row]]]:
        text = f"{side.sheet.source} gives no terms for the supplier {names[lacking[0]]!r}."
        columns.reading.warn("a supplier with no terms", text, lacking)
    for name in dict.fromkeys(name for values in found.values() for name in values):
        cells = columns.values.setdefault(name, [None] * len(rows))
        for at, row in enumerate(rows):
            level, own = found.get(names.get(row, ""), {}).get(name), cells[at]
            if own is None:
                cells[at] = level
            elif (
                name in SUPPLIER_TERMS
                and type(own) is type(level) is float
                and not math.isclose(own, level)
            ):
                cause = f"{name} is {own:g} here, but {level:g} in {side.sheet.source}"
                cells[at] = InputError(cause, "Give it in one place")


def _agreed(side: SideTable, rows: Sequence[int]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for row in rows:
        for name, level in side.values[row].items():
            if values.setdefault(name, level) != level:
                cause = f"the supplier is on several rows, which differ in {name}"
                values[name] = InputError(cause, "Keep one", side.place(row))
    return values
