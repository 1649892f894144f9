"""The stage that adds to each item what other rows and other tables say of it."""

from __future__ import annotations

from collections.abc import Iterable

from pyomo_models.inputs.tables.joins.side import read_side
from pyomo_models.inputs.tables.joins.suppliers import join_suppliers
from pyomo_models.inputs.tables.joins.tiers import gather_tiers
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.stages import Joined, TableValues
from pyomo_models.inputs.tables.workbook import Tables, of_a_supplier

_OF_A_PRICE_LIST = ("unit_cost", "min_order", "price_breaks")


def read_joins(
    own: TableValues, tables: Tables, options: Options, reading: TableReading, others: Iterable[str]
) -> Joined:
    """Gather each item's price breaks, and fill its blanks with its supplier's terms.

    Args:
        own: What the items' table gives.
        tables: Has the second tables, each of which is read through the same stages.
        options: How they are read.
        reading: Gets a warning for the rows that match nothing.
        others: The suppliers of other models' items, whose rows do match something.
    """
    table, headers, schema = own.copy(), own.headers, own.headers.schema
    ids, suppliers = headers.texts("id", own.rows), headers.texts("supplier", own.rows)
    prices = terms = None
    if tables.price_list and schema.has_tiers:
        wanted = schema.only(schema.roles.names(*_OF_A_PRICE_LIST))
        headers.require("id", "the price list is")
        prices = read_side(tables.price_list, wanted, "id", options, reading)
    heads = gather_tiers(table, ids, suppliers, prices, reading) if schema.has_tiers else {}
    if tables.suppliers and any(each.supplier_term for each in schema.parameters.values()):
        wanted = schema.only(of_a_supplier(schema))
        headers.require("supplier", "--suppliers is")
        terms = read_side(tables.suppliers, wanted, "supplier", options, reading)
        join_suppliers(table, suppliers, others, terms, reading)
    tier_rows = {own.rows[at]: own.rows[head] for at, head in heads.items()}
    return Joined(table, ids, suppliers, tier_rows, [x.table for x in (prices, terms) if x])
