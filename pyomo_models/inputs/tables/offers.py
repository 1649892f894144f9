"""The rows that are sources of one item become its offers, of which a planner takes the best."""

from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.joins.sources import Sources
from pyomo_models.inputs.tables.layout import Sheet


def gather_offers(items: Items, sources: Sources, typed: Sheet) -> None:
    """Leave `items` with the rows of the table as it was `typed`, and with its `offers`."""
    copy_of, reading = sources.copy_of, items.reading
    asked = {row: question for question in reading.questions for row in question.rows}
    for rows in sources.rivals:
        if (waiting := next((row for row in rows if row in asked), None)) is not None:
            # The source that cannot be read yet may be the best.
            why = f"{_name(items, waiting)} may be the best source. {items.faults[waiting]}"
            for row in (row for row in rows if row in items.valid):
                del items.valid[row]
                items.faults[row] = why
                asked[waiting].rows.append(row)
            continue
        valid = [row for row in rows if row in items.valid]
        for row in valid:
            for other in (other for other in rows if other in items.faults):
                text = f"{_name(items, other)} was not compared. {items.faults[other]}"
                items.remark(row, "a source that cannot be used", text)
        if offers := [items.offer(row, copy_of.get(row, row)) for row in valid]:
            items.take(offers[0])
            items.offers += [offers] if offers[1:] else []
    for row in copy_of:
        items.forget(row)
    for rows in [each.rows for each in reading.warnings] + [x.rows for x in reading.questions]:
        rows[:] = dict.fromkeys(copy_of.get(row, row) for row in rows) if copy_of else rows
    items.sheet = typed


def _name(items: Items, row: int) -> str:
    return items.suppliers.get(row) or "The row with no supplier"
