"""What to order, in a buyer's words: for the workbook and for the terminal."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pyomo_models.base.table import Formatted, Table
from pyomo_models.catalogue import overview
from pyomo_models.catalogue.overview import ItemLine
from pyomo_models.catalogue.results import Batch
from pyomo_models.output.choices import unit_price
from pyomo_models.output.fitting import fitted
from pyomo_models.output.table_formats import readable

_AMOUNT = "#,##0.00"
_DIGITS = {"#,##0": 0, "#,##0.0": 1, _AMOUNT: 2}


class _Column(NamedTuple):
    """`brief` is its heading in the terminal, if it is shown there. Text has no `format`."""

    heading: str
    brief: str
    cell: Callable[[ItemLine], Any]
    format: str = ""


def _columns(done: Batch) -> list[_Column]:
    items, money = done.items, overview.in_currency(done)
    terms = {row: each.said_back for row, each in items.terms.items()}
    waits = done.plan.columns["days_to_order"].cells if "days_to_order" in done.plan.columns else {}
    soon = {row: math.floor(days + 1e-9) for row, days in waits.items()}
    return [
        _Column("Item", "Item", lambda x: x.item),
        _Column("Description", "Description", lambda x: x.description),
        _Column("Supplier", "Supplier", lambda x: x.supplier),
        _Column("Order (units)", "Order", lambda x: _exact(x.order), "#,##0"),
        _Column("Or, if that would not last", "", lambda x: _exact(x.larger_order), "#,##0"),
        _Column("Days between orders", "Days apart", lambda x: x.days, "#,##0.0"),
        _Column(f"Unit price{money}", f"Price{money}", lambda x: x.price, "#,##0.00####"),
        _Column(f"Order value{money}", f"Value{money}", lambda x: x.order_value, _AMOUNT),
        _Column("Pay by (days from delivery)", "Pay by day", lambda x: _day(x.pay_by), "#,##0"),
        _Column("Cash discount", "", lambda x: x.discount or None, "0.0#%"),
        _Column("Reorder at (units)", "Reorder at", lambda x: _exact(x.reorder_at), "#,##0"),
        _Column("Days until you order", "", lambda x: x.days and soon.get(x.row), "#,##0"),
        _Column("Order up to (units)", "Order up to", lambda x: _exact(x.order_up_to), "#,##0"),
        _Column(f"Saving a year{money}", "Saving a year", lambda x: x.saving, _AMOUNT),
        _Column("What to do", "What to do", lambda x: x.advice),
        _Column("Terms", "", lambda x: terms.get(x.row)),
        _Column("To look at", "", _to_look_at),
    ]


def _exact(size: float | None) -> Any:
    """A measured amount shows the decimals that it has."""
    if size is None or size == round(size):
        return size and round(size)
    return Formatted(size, f"#,##0.{'0' * len(f'{size:.10f}'.rstrip('0').partition('.')[2])}")


def _day(day: float | None) -> Any:
    return _exact(day and round(day, 1))


def _to_look_at(line: ItemLine) -> str:
    if line.days:
        return line.own_message
    return f"No order ({line.status.replace('_', ' ')}). {line.message}".strip()


def _filled(
    columns: Sequence[_Column], lines: Sequence[ItemLine]
) -> tuple[list[_Column], list[tuple[Any, ...]]]:
    """The columns that are not empty, and their cells by row."""
    cells = [(column, [*map(column.cell, lines)]) for column in columns]
    kept = [each for each in cells if any(x not in (None, "") for x in each[1])] or cells[:1]
    return [column for column, _ in kept], list(zip(*(own for _, own in kept), strict=True))


def as_sheet(done: Batch, lines: Sequence[ItemLine]) -> Table:
    columns, rows = _filled(_columns(done), lines)
    formats = {each.heading: each.format for each in columns if each.format}
    return Table([each.heading for each in columns], rows, formats=formats)


def as_text(done: Batch, lines: Sequence[ItemLine]) -> list[str]:
    """The orders, and below them the rows to look at."""
    planned = [line for line in lines if line.days]
    columns, rows = _filled([each for each in _columns(done) if each.brief], planned)
    formats = [each.format for each in columns]
    grid = [[each.brief for each in columns], *([*map(_shown, row, formats)] for row in rows)]
    table = fitted(grid, [at for at, each in enumerate(formats) if each]) if planned else []
    remarks = [(readable(x.item), readable(why)) for x in lines if (why := _to_look_at(x))]
    below = fitted([("Item", "To look at"), *remarks]) if remarks else []
    return [*table, *([""] if table and below else []), *below]


def _shown(cell: Any, number_format: str) -> str:
    if cell is None or not number_format:
        return readable(cell)
    if type(cell) is Formatted:
        return f"{cell.value:,.{len(cell.number_format.partition('.')[2])}f}"
    return f"{cell:,.{_DIGITS[number_format]}f}" if number_format in _DIGITS else unit_price(cell)
