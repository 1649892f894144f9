"""The stage that decides what each column means, by its header and by the other columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.headers.company import settle_by_company
from pyomo_models.inputs.tables.headers.mapping import mapped_meaning, targets
from pyomo_models.inputs.tables.headers.meaning import meaning_of
from pyomo_models.inputs.tables.headers.measured import drop_measured_fill_rates
from pyomo_models.inputs.tables.headers.series import find_series, numbered_months
from pyomo_models.inputs.tables.headers.unit_columns import unit_columns
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import IGNORE, TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import rough_values
from pyomo_models.inputs.tables.stages import Headers, Meaning

RESULT_COLUMNS = ("status", "objective", "case", "T", "Q", "n", "P", "message")
_OF_THE_ITEM = (
    "supplier",
    "description",
    "demand",
    "demand_sd",
    "unit_cost",
    "on_hand",
    "on_order",
)
"""Results that repeat what joined tables gave. The input may have no column for them."""
OF_FURTHER_TABLES = (
    *("purchase_quantity", "purchase_unit", "days_to_order"),
    *("next_supplier", "next_objective", "next_costs_more"),
)
FURTHER_RESULTS = (
    *("C_bd", "saving", "every", "safety_stock", "reorder_point", "order_up_to"),
    *("fill_rate_reached", "whole_packs", "fewest_packs", "most_packs", *_OF_THE_ITEM),
    *OF_FURTHER_TABLES,
)
"""The columns that may be written to the right of `message`."""
AS_ASKED = "as asked"


def read_headers(
    sheet: Sheet,
    schema: Schema,
    options: Options,
    reading: TableReading,
    elsewhere: Collection[str] = (),
) -> Headers:
    """Give each column its meaning.

    Args:
        sheet: The table.
        schema: What it may give.
        options: What the user says about it.
        reading: Gets a note for each meaning that depends on another column.
        elsewhere: The roles that something other than this table gives.
    """
    wanted = targets(options.columns, sheet.header)
    left = {at: AS_ASKED for at, x in enumerate(sheet.header) if wanted[x].lower() == IGNORE}
    meanings = _own_meanings(sheet, schema, wanted, left)
    taken = [*left, *(at for at, meaning in meanings.items() if meaning.mapped)]
    units = unit_columns(sheet, meanings, schema, taken)
    meanings = {at: meaning for at, meaning in meanings.items() if at not in units.values()}
    headers = Headers(sheet, schema, options, reading, meanings, left, units, elsewhere)
    drop_measured_fill_rates(headers)
    settle_by_company(headers)
    return replace(headers, series=find_series(headers))


def _unmarked(header: str) -> str:
    """An input's column gets `_input` each time that a result takes its name."""
    return re.sub(r"(_input)+$", "", header)


def earlier_results(header: Sequence[str]) -> list[int]:
    """The results among the columns of a table that this program wrote, once or more often."""
    if not {"status", "objective", "Q", "message"} <= set(header):
        return []
    names = list(map(_unmarked, header))
    ends = (at for at, name in enumerate(names) if name == "message" and names[at - 1] == "P")
    end = min(header.index("message"), next(ends, len(header)))
    return [
        at
        for at, name in enumerate(names)
        if name in RESULT_COLUMNS or (at > end and name in FURTHER_RESULTS)
    ]


def _own_meanings(
    sheet: Sheet, schema: Schema, wanted: dict[str, str], left: dict[int, str]
) -> dict[int, Meaning]:
    """`left` gets the earlier results that would otherwise pass for inputs."""
    # Among results, P and n are not the parameters p and N, nor is safety_stock the buyer's own.
    results = [at for at in earlier_results(sheet.header) if not wanted[sheet.header[at]]]
    texts = [
        _unmarked(x) if results and _unmarked(x) in FURTHER_RESULTS else x for x in sheet.header
    ]
    try:
        found = {
            at: mapped_meaning(x, wanted[x], schema) if wanted[x] else meaning_of(texts[at], schema)
            for at, x in enumerate(sheet.header)
            if at not in left and (at not in results or texts[at] in FURTHER_RESULTS)
        }
    except InputError as error:
        raise error.at(sheet.source) from None
    inputs = {at: meaning for at, meaning in found.items() if meaning and at not in results}
    meanings = numbered_months(sheet, schema, left) | inputs
    for at in reversed(results):
        if meaning := found.get(at):
            if texts[at] in _OF_THE_ITEM and not _is_given(meaning.role, at, sheet, meanings):
                meanings[at] = meaning
            else:
                left[at] = "an earlier result"
    return meanings


def _is_given(role: str, result: int, sheet: Sheet, meanings: Mapping[int, Meaning]) -> bool:
    """Whether an input gives what this column of results repeats."""
    if role != "unit_cost":
        return any(x.role == role for x in meanings.values())
    # A lone "Price" is the unit cost, unless another table gave that.
    prices = [at for at, x in meanings.items() if x.role == "price"]
    rows = sheet.rows[:50]
    return any(x.role in ("unit_cost", "unit_price") for x in meanings.values()) or any(
        all(rough_values(row[at]) == rough_values(row[result]) for row in rows) for at in prices
    )
