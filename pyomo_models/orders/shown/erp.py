"""Today's orders in the import layouts of Odoo and ERPNext. Neither was tried on a live system."""

import zlib
from collections.abc import Callable, Sequence

from pyomo_models.base.table import Table
from pyomo_models.orders.shown.phrases import item_name
from pyomo_models.orders.shown.purchases import Order


def odoo(orders: Sequence[Order]) -> Table:
    """The layout names no unit, so quantities and prices are for units of stock."""
    rows = []
    for order in map(Order.as_quoted, orders):
        # Odoo updates the record that has this id, so it must never pass to another supplier.
        name = order.supplier.name
        whose = name or item_name(order.lines[0].article.id, order.lines[0].article.description)
        key = f"plan_{order.day:%Y%m%d}_{zlib.crc32(whose.encode(errors='replace')):08x}"
        for at, line in enumerate(order.lines):
            head = (None,) * 3 if at else (key, name, order.day)
            rows.append((*head, line.article.id, line.quantity, line.unit_price))
    of_lines = (f"order_line/{name}" for name in ("product_id", "product_qty", "price_unit"))
    table = Table(["id", "partner_id", "date_order", *of_lines], rows)
    return _with_currencies(table, "currency_id", orders)


def erpnext(orders: Sequence[Order]) -> Table:
    rows = []
    for order in map(Order.as_quoted, orders):
        first = min(line.delivery for line in order.lines)
        for at, x in enumerate(order.lines):
            head = (None,) * 3 if at else (order.supplier.name, order.day, first)
            amounts = x.purchase_quantity, x.unit, x.purchase_price
            rows.append((*head, x.article.id, x.delivery, *amounts))
    of_lines = (f"{x} (Items)" for x in ("Item Code", "Required By", "Quantity", "UOM", "Rate"))
    table = Table(["Supplier", "Date", "Required By", *of_lines], rows)
    return _with_currencies(table, "Currency", orders)


def _with_currencies(table: Table, header: str, orders: Sequence[Order]) -> Table:
    """One more column, if some order is in a foreign one."""
    cells = [x for each in orders for x in (each.currency, *[None] * (len(each.lines) - 1))]
    if not any(cells):
        return table
    rows = [(*row, cell) for row, cell in zip(table.rows, cells, strict=True)]
    return Table([*table.columns, header], rows)


LAYOUTS: dict[str, Callable[[Sequence[Order]], Table]] = {"odoo": odoo, "erpnext": erpnext}
