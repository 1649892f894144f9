"""A workbook that a buyer can act on. Today's orders are its first sheet."""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from pyomo_models.base.table import Table
from pyomo_models.base.version import __version__
from pyomo_models.orders.shown import sentences, tables
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.notices import notices
from pyomo_models.orders.shown.phrases import as_bought, supplier_name
from pyomo_models.orders.shown.sheet import Note, write_sheet
from pyomo_models.output.files import replacing

_MOST_ROWS = 1_048_575
"""Below its header, a sheet holds no more."""


def write_workbook(plan: Contents, path: Path) -> None:
    book = Workbook(write_only=True)
    for title, table, frozen in _sheets(plan):
        for part, start in enumerate(range(0, len(table.rows) or 1, _MOST_ROWS), 1):
            sheet = book.create_sheet(f"{title} {part}" if start else title)
            write_sheet(sheet, table.columns, table.rows[start : start + _MOST_ROWS], frozen)
    with replacing(path) as temporary:
        book.save(temporary)


def _sheets(plan: Contents) -> Iterator[tuple[str, Table, int]]:
    """Each with the number of columns that stay in view."""
    yield "Today", _today(plan), 2
    yield "Orders", tables.orders(plan), 0
    yield "Lines", tables.lines(plan.orders), 3
    yield "Payments", tables.payments(plan), 0
    yield "Cash", _cash(plan), 0
    yield "Stock", _stock(plan), 2
    yield "Forecast", _forecast(plan), 2
    yield "To look at", _to_look_at(plan), 0
    yield "About", _about(plan), 0
    if plan.reading:
        yield "How it was read", plan.reading, 0


def _today(plan: Contents) -> Table:
    columns = ["supplier", "id", "description", "order", "unit", "price", "value", "reason"]
    columns += ["delivery_date", "needed_by", "packs", "units_of_stock"]
    rows: list[Sequence[Any]] = []
    for order in plan.todays:
        name = supplier_name(order.supplier.name)
        rows += [
            (
                *(name, x.article.id, x.article.description, x.purchase_quantity, x.unit),
                *(x.purchase_price, x.value, x.reason, x.delivery, x.needed_by, x.packs),
                x.quantity,
            )
            for x in order.lines
        ]
        # In words, so that the column of values still adds up to what is ordered.
        notes = sentences.total(order), sentences.paying(order, plan.today)
        rows += [*(Note((name, None, note)) for note in notes), ()]
    if not rows:
        words = [sentences.headline(plan), *([] if plan.orders else sentences.verdict(plan))]
        rows += [Note((None, None, each)) for each in words]
    return Table(columns, rows)


def _cash(plan: Contents) -> Table:
    table, limit = tables.cash(plan), plan.cash_limit
    rows: list[Any] = [
        (datetime.date.fromisoformat(f"{month}-01"), *rest) for month, *rest in table.rows
    ]
    if limit is None:
        return Table(table.columns[:-1], [row[:-1] for row in rows])
    return Table([*table.columns, "left"], [(*row, round(limit - row[1], 2)) for row in rows])


def _stock(plan: Contents) -> Table:
    """A column for each period, headed by its first day, with the stock at its close."""
    columns: list[Any] = ["id", "description", "supplier", "safety_stock", "on_hand", *plan.starts]
    rows = [
        (
            *(x.article.id, x.article.description, x.supplier, round(x.article.safety_stock, 2)),
            *(x.article.on_hand, *(round(level, 2) for level in x.stock)),
        )
        for x in plan.items
    ]
    return Table(columns, rows)


def _forecast(plan: Contents) -> Table:
    columns: list[Any] = ["id", "description", "method", *plan.starts]
    rows = [
        (x.id, x.description, x.basis.method, *(round(units, 2) for units in item.forecast))
        for item in plan.items
        for x in [item.article]
    ]
    return Table(columns, rows)


def _to_look_at(plan: Contents) -> Table:
    columns = ["what", "id", "description", "supplier", "detail", "quantity", "worth", "date"]
    rows = [
        (kind, *names, quantity and round(quantity, 2), worth, day)
        for kind, own in notices(plan).items()
        for *names, quantity, worth, day in own
    ]
    return Table(columns, rows)


def _about(plan: Contents) -> Table:
    solution = plan.solution
    rows: list[Sequence[Any]] = [("Plan", None, f"{sentences.scope(plan)}.")]
    rows += [("Today", None, sentences.headline(plan))]
    rows += [("Waiting", None, sentences.waiting(plan))] * bool(plan.waits)
    rows += [("Result", None, each) for each in sentences.verdict(plan)]
    if solution.is_solved:
        rows += [(f"Cost: {name}", round(x, 2), None) for name, x in solution.terms.items()]
        rows += [("Stock", None, "Each column has the closing stock of the period that it starts.")]
    rows += [("Currency", None, plan.currency)] * bool(plan.currency)
    for article, planned, quantity, _ in plan.changes:
        sizes = f"from {as_bought(article, planned)} to {as_bought(article, quantity)}"
        rows.append(("Changed", None, f"{article.id}, {sizes}"))
    rows += [("Warning", None, each) for each in plan.remarks]
    rows += [(f"Command{', before the changes' * bool(plan.changes)}", None, plan.command)] * bool(
        plan.command
    )
    return Table(["what", "amount", "detail"], [*rows, ("pyomo-models", None, __version__)])
