"""The items of a table of lines, where no other table lists them."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import Kind, LineColumns
from pyomo_models.inputs.tables.dated.lines import Lines
from pyomo_models.inputs.tables.dated.record import Dated
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.reading import IGNORE, TableReading, column_choice
from pyomo_models.inputs.tables.sheets import Coded, is_blank, rough_values
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.table import Table
from pyomo_models.inputs.tables.vocabulary import plain_words, says

if TYPE_CHECKING:
    from numpy.typing import NDArray

_OF_A_LINE = ("demand", "location", "id", "valid_from", "valid_to")
_OF_A_SALE = ("tier_discount", "from_quantity", "freight", "unit_freight", "terms", "current_order")
"""On a sales line these are the customer's, and not the supplier's."""


def items_of_lines(
    table: Table,
    headers: Headers,
    columns: LineColumns,
    kind: Kind,
    reading: TableReading,
    is_priced: bool,
) -> tuple[Sheet, Dated]:
    """A row for each item, with what its latest line says of it; and the lines.

    Args:
        table: The lines.
        headers: What its columns would mean in a table of items.
        columns: What they mean in lines.
        kind: What they are lines of.
        reading: Gets the remarks.
        is_priced: Whether another table gives the items' costs.
    """
    import numpy

    head, key = table.head, next(iter(columns.ids()), None)
    further = _item_columns(headers, columns, kind, key, reading, is_priced)
    lines = Lines(table, columns, kind, key, reading, further)
    dated = lines.read()
    if dated.keys and not any(each.id for each in dated.keys):  # one item's history, or no ids
        dated.keys[:] = [each._replace(id=table.label.strip() or "item") for each in dated.keys]
    names, item_of = _distinct_items(dated)
    if not names:
        raise InputError(
            "no line names an item", 'Map a column with --column "HEADER=id"', table.name
        )
    order = numpy.lexsort((lines.period, lines.sold))
    item = numpy.array(item_of)[lines.item[0]][order]
    is_price = {at: headers.meanings[at].parameters[0].unit.kind == "money" for at in further}
    cells = [
        _latest(lines.long.columns[at], order, item, len(names), is_price[at]) for at in further
    ]
    header = [head.header[key] if key is not None else "id", *(head.header[at] for at in further)]
    firsts = {at: each.row for each, at in reversed(list(zip(dated.keys, item_of, strict=True)))}
    rows = [list(row) for row in zip(names, *cells, strict=True)]
    numbers = [firsts[at] for at in range(len(names))]
    reading.note(
        f"{table.name} has {len(lines.long.numbers):,} dated lines, of {len(names):,} items. Each "
        "item has the row number of its first line, and the other cells of its latest."
    )
    return Sheet(
        f"{table.name} (by item)", header, rows, numbers, [], head.delimiter, head.encoding
    ), dated


def _item_columns(
    headers: Headers,
    columns: LineColumns,
    kind: Kind,
    key: int | None,
    reading: TableReading,
    is_priced: bool,
) -> list[int]:
    found, taken = [], {key, columns.quantity(kind), *columns.dates}
    for at, meaning in headers.meanings.items():
        text, is_left = headers.sheet.header[at].strip(), meaning.role in _OF_A_SALE
        if at in taken or meaning.role in _OF_A_LINE or (is_left and not meaning.mapped):
            continue
        if meaning.role == "unit_cost" and not meaning.mapped:
            is_paid = "cost" in plain_words(text) or says(text, "purchases")
            if is_priced and not is_paid:
                continue
            if meaning.weak or not is_paid:
                warning = (
                    f"{text!r} was read as what you pay for a unit, though on a sales line it may "
                    f"be a selling price or a total. If so, pass {column_choice(text, IGNORE)}, "
                    "and a table of costs."
                )
                reading.warn("an assumed unit", warning)
        found.append(at)
    return found


def _distinct_items(dated: Dated) -> tuple[list[str], list[int]]:
    """Their ids as most lines spell them, in the file's order; and each key's item, or -1."""
    spellings: dict[str, Counter[str]] = {}
    for each in sorted(dated.keys, key=lambda each: each.row):
        if each.id:
            spellings.setdefault(key_of(each.id), Counter())[each.id] += each.lines
    places = {key: at for at, key in enumerate(spellings)}
    names = [counts.most_common(1)[0][0] for counts in spellings.values()]
    return names, [places[key_of(each.id)] if each.id else -1 for each in dated.keys]


def _latest(
    column: Coded, order: NDArray[Any], item: NDArray[Any], count: int, is_price: bool
) -> list[Any]:
    """Each item's last cell that is filled. A price of 0 is a gift, or a correction."""
    import numpy

    def is_filled(cell: Any) -> bool:
        return not is_blank(cell) and (not is_price or min(rough_values(cell), default=1) > 0)

    codes = column.codes[order]
    kept = numpy.array(list(map(is_filled, column.cells)))[codes] & (item >= 0)
    last = numpy.full(count, -1)
    numpy.maximum.at(last, item[kept], kept.nonzero()[0])
    return [None if at < 0 else column.cells[codes[at]] for at in last.tolist()]
