"""Today's orders in the import layouts of Odoo and ERPNext. Neither was tried on a live system."""

import zlib
from collections.abc import Callable, Sequence

from pyomo_models.base.table import Table
from pyomo_models.orders.shown.purchases import Order


def odoo(orders: Sequence[Order]) -> Table:
    """The layout names no unit, so quantities and prices are for units of stock."""
    rows = []
    for order in orders:
        # Odoo updates the record that has this id, so it must never pass to another supplier.
        name = order.supplier.name
        key = f"plan_{order.day:%Y%m%d}_{zlib.crc32(name.encode(errors='replace')):08x}"
        for at, line in enumerate(order.lines):
            head = (None,) * 3 if at else (key, name, order.day)
            rows.append((*head, line.article.id, line.quantity, line.unit_price))
    of_lines = (f"order_line/{name}" for name in ("product_id", "product_qty", "price_unit"))
    return Table(["id", "partner_id", "date_order", *of_lines], rows)


def erpnext(orders: Sequence[Order]) -> Table:
    rows = []
    for order in orders:
        first = min(line.delivery for line in order.lines)
        for at, x in enumerate(order.lines):
            head = (None,) * 3 if at else (order.supplier.name, order.day, first)
            amounts = x.purchase_quantity, x.unit, x.purchase_price
            rows.append((*head, x.article.id, x.delivery, *amounts))
    of_lines = (f"{x} (Items)" for x in ("Item Code", "Required By", "Quantity", "UOM", "Rate"))
    return Table(["Supplier", "Date", "Required By", *of_lines], rows)


LAYOUTS: dict[str, Callable[[Sequence[Order]], Table]] = {"odoo": odoo, "erpnext": erpnext}
