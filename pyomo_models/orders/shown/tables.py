"""A plan's parts as tables. The DataFrames, the CSV files and the workbook share them."""

from collections.abc import Sequence

from pyomo_models.base.table import Table
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.purchases import Order


def lines(orders: Sequence[Order]) -> Table:
    columns = ["supplier", "order_date", "id", "description", "quantity", "packs", "unit_price"]
    columns += ["value", "purchase_quantity", "purchase_unit", "delivery_date", "needed_by"]
    rows = [
        (
            *(order.supplier.name, order.day, x.article.id, x.article.description, x.quantity),
            *(x.packs, x.unit_price, x.value, x.purchase_quantity, x.unit, x.delivery),
            *(x.needed_by, x.reason),
        )
        for order in orders
        for x in order.lines
    ]
    return Table([*columns, "reason"], rows)


def orders(plan: Contents) -> Table:
    columns = ["supplier", "order_date", "lines", "value", "freight", "unit_freight", "discount"]
    rows = [
        (
            *(x.supplier.name, x.day, len(x.lines), x.value, x.freight, x.unit_freight),
            *(x.discount, x.to_pay, x.way),
        )
        for x in plan.orders
    ]
    return Table([*columns, "to_pay", "way_to_pay"], rows)


def payments(plan: Contents) -> Table:
    rows = [
        (day, supplier, amount, order and order.day, order.way if order else "for open orders")
        for day, supplier, amount, order in plan.payments
    ]
    return Table(["date", "supplier", "amount", "order_date", "way_to_pay"], rows)


def cash(plan: Contents) -> Table:
    rows = [(*month, plan.cash_limit) for month in plan.cash]
    return Table(["month", "amount", "new_orders", "open_orders", "cash_limit"], rows)


def items(plan: Contents) -> Table:
    columns = ["id", "description", "supplier", "on_hand", "forecast", "ordered", "closing_stock"]
    columns += ["safety_stock", "safety_stock_kept", "short", "runs_out", "overdue", "waste"]
    rows = [
        (
            *(x.article.id, x.article.description, x.supplier, x.article.on_hand, sum(x.forecast)),
            *(x.ordered, x.stock[-1], x.article.safety_stock, x.safety_stock_kept, x.short),
            *(x.runs_out, sum(units for _, units in x.overdue), x.waste, x.expired, x.excess),
            *(x.leftover_price, x.article.basis.method, ", ".join(dict(x.article.basis.flags))),
        )
        for x in plan.items
    ]
    return Table(
        [*columns, "expired", "excess", "leftover_price", "forecast_method", "flags"], rows
    )


def stock(plan: Contents) -> Table:
    rows = [
        (item.article.id, item.supplier, *period)
        for item in plan.items
        for period in zip(plan.starts, item.forecast, item.stock, strict=True)
    ]
    return Table(["id", "supplier", "period_start", "forecast", "stock"], rows)
