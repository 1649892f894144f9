"""A supplier's terms, from a table of suppliers or from another row of the items."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.joins.side import Side, SideTable
from pyomo_models.inputs.tables.joins.sources import Sources
from pyomo_models.inputs.tables.keys import Keys, key_of
from pyomo_models.inputs.tables.reading import Join
from pyomo_models.inputs.tables.sheets import is_blank
from pyomo_models.inputs.tables.stages import Headers, TableValues
from pyomo_models.inputs.tables.survey import of_a_supplier


def link_suppliers(side: Side, items: Headers, sources: Sources) -> bool:
    """Match by a supplier's name or code, whichever the items use. False if none is found."""
    headers, suppliers = side.headers, list(map(key_of, sources.suppliers))
    named = [at for role in ("supplier", "description", "id") for at in headers.giving(role)]
    if side.is_given and not any(suppliers):
        items.require("supplier", "--suppliers is")
    if side.is_given and not named:
        headers.require("supplier", "its rows are")
    rows_of: dict[str, list[int]] = {}
    for at in named:
        texts, found = list(map(key_of, side.column(at))), defaultdict(list)
        matched = Keys(suppliers).match(texts)
        for row, text in enumerate(texts):
            if text in matched and matched[text] not in rows_of:
                found[matched[text]].append(row)
        if len(found) > len(rows_of) or side.key is None:
            side.key = at
        rows_of |= found
    if side.key is None or not (rows_of or side.is_given):
        return False
    side.partners.entries.update(
        (row, rows_of[x]) for row, x in enumerate(suppliers) if x in rows_of
    )
    used, names = {row for rows in rows_of.values() for row in rows}, side.column(side.key)
    lost = [row for row, name in enumerate(names) if name and row not in used]
    distinct, own = set(suppliers) - {""}, items.text_column("supplier")
    keys = (
        side.sheet.header[side.key].strip(),
        "" if own is None else items.sheet.header[own].strip(),
    )
    counts = len(names), len(lost), len(distinct), len(distinct - rows_of.keys())
    items.reading.join(Join(side.sheet.source, "suppliers", *keys, *counts))
    if lost:
        more = f", nor are {len(lost) - 1:,} more rows" if lost[1:] else ""
        text = f"{side.place(lost[0])}: {names[lost[0]]!r} is not among the items{more}."
        items.reading.warn("rows that match no item", text)
    return True


def join_suppliers(table: TableValues, suppliers: Sequence[str], side: SideTable) -> None:
    """Fill the items' blank cells from their suppliers' rows."""
    source = side.sheet.source
    agreed = {rows: _agreed(side, rows) for rows in set(map(tuple, side.matched))}
    found = [agreed[tuple(rows)] for rows in side.matched]
    if lacking := [
        at for at, supplier in enumerate(suppliers) if supplier and not side.matched[at]
    ]:
        text = f"{source} gives no terms for the supplier {suppliers[lacking[0]]!r}."
        table.reading.warn("a supplier with no terms", text, [table.rows[at] for at in lacking])
    for name in dict.fromkeys(name for cells in agreed.values() for name in cells):
        values = table.provide(name)
        for at, cell in enumerate(cells.get(name) for cells in found):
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
                cells[name] = Cell(fault=InputError(cause, "Keep one", side.side.place(row)))
    return cells


def share_terms(
    table: TableValues,
    suppliers: Sequence[str],
    passed: Collection[int],
    given: Collection[str],
    *,
    rows: bool = True,
) -> None:
    """Terms that are typed on one of a supplier's rows hold for its others.

    Args:
        table: The items, or their sources. It is changed in place.
        suppliers: One for each of its rows.
        passed: The positions of the rows that are no items.
        given: The parameters that have a default.
        rows: Whether its rows are those of the items, which a warning may name.
    """
    names = [x for x in of_a_supplier(table.headers.schema) if x in table.origin]
    if not (any(suppliers) and (names := [x for x in names if table.values[x].has_blanks])):
        return
    groups: dict[str, list[int]] = defaultdict(list)
    for at, supplier in enumerate(suppliers):
        if supplier and at not in passed:
            groups[key_of(supplier)].append(at)
    for name in names:
        values, column = table.values[name], table.origin[name]
        # Under a parameter's own name a blank means its default, and lead times differ by item.
        is_literal = column.header.strip() == name
        is_grouped = all(values.is_blank(at) for own in groups.values() for at in own[1:])
        needs_groups = is_literal or column.role == "lead_time"
        is_a_number = is_literal and column.role != "terms" and not column.parameter.supplier_term
        if is_a_number or (is_literal and name in given) or (needs_groups and not is_grouped):
            continue
        for own in groups.values():
            for kind, text, blank in _share(table, name, own):
                table.reading.warn(kind, text, [table.rows[at] for at in blank if rows])


def _share(
    table: TableValues, name: str, rows: Sequence[int]
) -> Iterator[tuple[str, str, list[int]]]:
    """Fill one supplier's blanks. Yields the kind of a warning, its text and its rows."""
    values, column = table.values[name], table.origin[name]
    typed = [values[at] for at in rows if not values.is_blank(at)]
    # "n/a" or "-" says that this row has none.
    blank = [at for at in rows if values.is_blank(at) and is_blank(column.cells[at])]
    if not (typed and blank):
        return
    if len({str(getattr(cell.value, "schedule", cell)) for cell in typed}) > 1:
        yield (
            "blank terms",
            f"{column.quoted} is blank, and the supplier's other rows differ.",
            blank,
        )
        return
    for at in blank:
        values[at] = typed[0]
    text = f"Where {column.quoted} is blank, it is taken from another row of the same supplier."
    yield f"{name} of the supplier", text, blank
