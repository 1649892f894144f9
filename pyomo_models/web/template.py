"""A workbook to fill in. As it is, it can be planned."""

import io
from typing import Any

_SHEETS: dict[str, list[tuple[Any, ...]]] = {
    "Items": [
        (
            *("SKU", "Description", "Supplier", "Unit cost", "On hand", "Annual demand"),
            *("Case pack", "MOQ"),
        ),
        ("A-100", "Example: replace these rows", "Acme", 4.5, 40, 1200, 12, 24),
        ("A-200", "Leave the demand blank if Sales has the item", "Acme", 19, 15, 300, None, None),
    ],
    "Suppliers": [
        (
            *("Supplier", "Payment terms", "Lead time days", "Minimum order value", "Freight"),
            "Free freight from",
        ),
        ("Acme", "2/10 net 30", 7, 250, 20, 1000),
    ],
    "Sales": [("Date", "SKU", "Qty sold")],
    "Open orders": [("SKU", "Due date", "Open quantity")],
    "Price breaks": [("SKU", "From quantity", "Price")],
}  # fmt: skip


def template() -> bytes:
    from openpyxl import Workbook

    from pyomo_models.orders.shown.sheet import write_sheet

    book, saved = Workbook(write_only=True), io.BytesIO()
    for title, (header, *rows) in _SHEETS.items():
        write_sheet(book.create_sheet(title), header, rows, 0)
    book.save(saved)
    return saved.getvalue()
