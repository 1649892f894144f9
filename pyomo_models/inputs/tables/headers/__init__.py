"""The stage that decides what each column means, by its header and by the other columns."""

from collections.abc import Collection
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.headers.company import settle_by_company
from pyomo_models.inputs.tables.headers.mapping import mapped_meaning, targets
from pyomo_models.inputs.tables.headers.meaning import meaning_of
from pyomo_models.inputs.tables.headers.series import find_series, numbered_months
from pyomo_models.inputs.tables.headers.unit_columns import unit_columns
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import IGNORE, TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.stages import Headers, Meaning

RESULT_COLUMNS = ("status", "objective", "case", "T", "Q", "n", "P", "message")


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
    left = {at: "as asked" for at, x in enumerate(sheet.header) if wanted[x].lower() == IGNORE}
    meanings = numbered_months(sheet, schema, left) | _own_meanings(sheet, schema, wanted, left)
    taken = [*left, *(at for at, meaning in meanings.items() if meaning.mapped)]
    units = unit_columns(sheet, meanings, schema, taken)
    meanings = {at: meaning for at, meaning in meanings.items() if at not in units.values()}
    headers = Headers(sheet, schema, options, reading, meanings, left, units, elsewhere)
    settle_by_company(headers)
    return replace(headers, series=find_series(headers))


def _own_meanings(
    sheet: Sheet, schema: Schema, wanted: dict[str, str], left: Collection[int]
) -> dict[int, Meaning]:
    # In a table that this program wrote, P and n are results, not the parameters p and N.
    results = RESULT_COLUMNS if set(RESULT_COLUMNS) <= set(sheet.header) else ()
    try:
        found = {
            at: mapped_meaning(x, wanted[x], schema) if wanted[x] else meaning_of(x, schema)
            for at, x in enumerate(sheet.header)
            if at not in left and (wanted[x] or x not in results)
        }
    except InputError as error:
        raise error.at(sheet.source) from None
    return {at: meaning for at, meaning in found.items() if meaning}
