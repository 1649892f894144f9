"""The stage that adds to each item what other rows and other tables say of it.

`links` first matches the tables' rows by their texts. `read_joins` then joins one model's values.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.dated.record import Tracks
from pyomo_models.inputs.tables.joins.demand import Demands
from pyomo_models.inputs.tables.joins.details import join_details, joined_texts, share_stock
from pyomo_models.inputs.tables.joins.links import Links
from pyomo_models.inputs.tables.joins.money import convert_money
from pyomo_models.inputs.tables.joins.packaging import order_in_purchase_units, read_packaging
from pyomo_models.inputs.tables.joins.side import OFFERS, SideTable
from pyomo_models.inputs.tables.joins.suppliers import join_suppliers, share_terms
from pyomo_models.inputs.tables.joins.tiers import gather_tiers, given_as_tiers
from pyomo_models.inputs.tables.joins.validity import DATES_OF_VALIDITY
from pyomo_models.inputs.tables.reading import ColumnReading
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.inputs.tables.values.goods import count_alike


@dataclass(frozen=True)
class Joined:
    """The items' values, with all that other rows and tables give. Rows are those of the sheet.

    Attributes:
        ids: One for each row of `table`; "" where there is none. So are `suppliers` and
            `descriptions`.
        tier_rows: For a row that is only a price break, its item's row.
        sides: The further tables with a row for each item, price or supplier.
        dated: How the columns of histories, forecasts and open orders were read.
        found: By name and row, the values that the items' table does not show as they are used.
        purchase_units: The name of a row's unit, and how many units of stock it holds.
        currencies: That in which a row is bought, and its rate, if its prices were converted.
        remarks: Warnings on single rows, each with its kind.
        tracks: For a dated plan, each item's history, forecast and open orders.
        own_demands: The rows that have a history, but take their demand from elsewhere.
    """

    table: TableValues
    ids: Sequence[str]
    suppliers: Sequence[str]
    descriptions: Sequence[str]
    tier_rows: Mapping[int, int]
    sides: Sequence[TableValues]
    dated: Sequence[ColumnReading]
    found: Mapping[str, Mapping[int, Any]]
    purchase_units: Mapping[int, tuple[str, float]]
    currencies: Mapping[int, tuple[str, float]]
    remarks: Sequence[tuple[int, str, str]]
    tracks: Tracks
    own_demands: set[int]


def read_joins(own: TableValues, links: Links, given: Collection[str]) -> Joined:
    """Join all that is said of each item, in its own unit and the buyer's currency.

    Args:
        own: What the items' table gives.
        links: Which rows of the further tables go with which item.
        given: The parameters that have a default.
    """
    table, headers, rows = own.copy(), own.headers, own.rows
    ids, suppliers = headers.texts("id", rows), [links.sources.suppliers[row] for row in rows]
    sides = [SideTable(side, headers, links.matched(side, rows)) for side in links.sides]
    remarks = _doubt_validity(table, links)
    for side in sides:
        count_alike(side.table, table, side.matched)
    packaging = read_packaging(table, sides)
    currencies = convert_money(table, suppliers, sides, has_rivals=bool(links.sources.rivals))
    offers = [side for side in sides if side.side.role in OFFERS]
    for side in sides:
        if side.side.role in ("details", "stock"):
            join_details(table, side)
    remarks += _drop_stale_prices(table, offers)
    for side in offers:
        share_terms(side.table, side.side.sellers, (), given, rows=False)
        join_details(table, side, given_as_tiers(side) if headers.schema.has_tiers else ())
    heads = gather_tiers(table, ids, suppliers, offers) if headers.schema.has_tiers else {}
    for side in sides:
        if side.side.role == "suppliers":
            join_suppliers(table, suppliers, side)
    share_terms(table, suppliers, heads, given)
    units = order_in_purchase_units(table, packaging)
    demands = Demands(table, links, packaging, given)
    demands.join()
    remarks += demands.remarks
    share_stock(table, ids, heads)
    descriptions = joined_texts(table, sides, "description")
    found = _found(own, table, suppliers, descriptions) | demands.shown
    tier_rows = {rows[at]: rows[head] for at, head in heads.items()}
    further = [x.table for x in sides], [x for each in links.dated for x in each.dated.columns]
    texts = ids, suppliers, descriptions
    bought_in = units, currencies
    dated = demands.tracks, demands.own_demands
    return Joined(table, *texts, tier_rows, *further, found, *bought_in, remarks, *dated)


def _doubt_validity(table: TableValues, links: Links) -> list[tuple[int, str, str]]:
    """The items' own rows whose dates cannot be read, or whose only price does not hold today."""
    validity, name = links.sources.validity, table.roles["unit_cost"]
    table.use_texts(*DATES_OF_VALIDITY, *(["location"] if links.sides or links.dated else []))
    for at, row in enumerate(table.rows) if validity.faults and name else ():
        if row in validity.faults:
            table.provide(name)[at] = Cell(fault=validity.faults[row])
    return [_stale(row, validity.stale[row]) for row in table.rows if row in validity.stale]


def _drop_stale_prices(
    table: TableValues, offers: Sequence[SideTable]
) -> list[tuple[int, str, str]]:
    """A listed price that does not hold today is used only for an item that has no other."""
    remarks, costs = [], table.of("unit_cost")
    for side in offers:
        stale = side.side.validity.stale
        for at, rows in enumerate(side.matched) if stale else ():
            if costs and not costs.is_blank(at):
                side.matched[at] = [row for row in rows if row not in stale]
            elif rows and rows[0] in stale:
                remarks.append(_stale(table.rows[at], stale[rows[0]]))
    return remarks


def _stale(row: int, why: str) -> tuple[int, str, str]:
    return row, "no price that is valid today", f"The price {why}. It is used for want of another."


def _found(
    own: TableValues, table: TableValues, suppliers: Sequence[str], descriptions: Sequence[str]
) -> dict[str, dict[int, Any]]:
    """What a reader of the result could not see in the items' own columns."""
    headers, found = own.headers, dict[str, dict[int, Any]]()
    for role, texts in (("description", descriptions), ("supplier", suppliers)):
        if any(texts) and list(texts) != headers.texts(role, own.rows):
            found[role] = dict(zip(own.rows, texts, strict=True))
    for name in table.roles.names("demand", "unit_cost", "on_hand", "on_order"):
        before, after = own.values.get(name), table.values.get(name)
        if after and (
            not before
            or any(x and x != y for x, y in zip(before.levels, after.levels, strict=True))
        ):
            found[name] = {
                row: x for row, x in zip(own.rows, after.levels, strict=True) if x is not None
            }
    return {name: cells for name, cells in found.items() if cells}
