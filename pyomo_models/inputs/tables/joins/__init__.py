"""The stage that adds to each item what other rows and other tables say of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.joins.side import SideTable
from pyomo_models.inputs.tables.joins.tiers import gather_tiers
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.inputs.tables.values.goods import count_alike
from pyomo_models.inputs.tables.workbook import Tables, of_a_supplier

_OF_A_PRICE_LIST = ("unit_cost", "min_order", "price_breaks")


@dataclass(frozen=True)
class Joined:
    """The items' values, with all that other rows and tables give.

    Attributes:
        ids: One for each row of `table`; "" where there is none. So are `suppliers`.
        tier_rows: For a row of the sheet that is only a price break, its item's row.
        sides: The second tables that were joined.
    """

    table: TableValues
    ids: Sequence[str]
    suppliers: Sequence[str]
    tier_rows: Mapping[int, int]
    sides: Sequence[TableValues]


def read_joins(own: TableValues, tables: Tables, others: Iterable[str]) -> Joined:
    """Gather each item's price breaks, and fill its blanks with its supplier's terms.

    Args:
        own: What the items' table gives.
        tables: Has the second tables, each of which is read through the same stages.
        others: The suppliers of other models' items, whose rows do match something.
    """
    table, headers, schema = own.copy(), own.headers, own.headers.schema
    ids, suppliers = headers.texts("id", own.rows), headers.texts("supplier", own.rows)
    prices = terms = None
    if tables.price_list and schema.has_tiers:
        headers.require("id", "the price list is")
        prices = SideTable(tables.price_list, headers, schema.roles.names(*_OF_A_PRICE_LIST), "id")
    heads = gather_tiers(table, ids, suppliers, prices) if schema.has_tiers else {}
    if tables.suppliers and any(each.supplier_term for each in schema.parameters.values()):
        headers.require("supplier", "--suppliers is")
        terms = SideTable(tables.suppliers, headers, of_a_supplier(schema), "supplier")
        _join_suppliers(table, suppliers, others, terms)
    tier_rows = {own.rows[at]: own.rows[head] for at, head in heads.items()}
    return Joined(table, ids, suppliers, tier_rows, [x.table for x in (prices, terms) if x])


def _join_suppliers(
    table: TableValues, suppliers: Sequence[str], others: Iterable[str], side: SideTable
) -> None:
    """Fill the items' blank cells from their suppliers' rows."""
    distinct, source = list(dict.fromkeys([*others, *suppliers])), side.sheet.source
    matched = dict(zip(distinct, side.match(distinct), strict=True))
    count_alike(side.table, table, (matched[supplier] for supplier in suppliers))
    found = {supplier: _agreed(side, rows) for supplier, rows in matched.items()}
    if lacking := [at for at, supplier in enumerate(suppliers) if supplier and not found[supplier]]:
        text = f"{source} gives no terms for the supplier {suppliers[lacking[0]]!r}."
        rows = [table.rows[at] for at in lacking]
        table.reading.warn("a supplier with no terms", text, rows)
    for name in dict.fromkeys(name for cells in found.values() for name in cells):
        values = table.provide(name)
        for at, cell in enumerate(found[supplier].get(name) for supplier in suppliers):
            if cell is not None and values.is_blank(at):
                values[at] = cell
            elif cell is not None and table.headers.schema.known[name].supplier_term:
                own, level = values[at].number, cell.number
                if own is not None and level is not None and not math.isclose(own, level):
                    cause = f"{name} is {own:g} here, but {level:g} in {source}"
                    values[at] = Cell(fault=InputError(cause, "Give it in one place"))


def _agreed(side: SideTable, rows: Sequence[int]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for row in rows:
        for name, cell in side.cells(row).items():
            if cells.setdefault(name, cell) != cell:
                cause = f"the supplier is on several rows, which differ in {name}"
                cells[name] = Cell(fault=InputError(cause, "Keep one", side.place(row)))
    return cells
