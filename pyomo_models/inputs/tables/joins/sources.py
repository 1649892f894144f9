"""An item that can be bought from several suppliers is read once for each of them.

A source that only a further table names gets a copy of the item's row, below the table's own.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace

from pyomo_models.inputs.tables.dates import is_date
from pyomo_models.inputs.tables.joins.side import OFFERS, Side
from pyomo_models.inputs.tables.joins.validity import DATES_OF_VALIDITY, Validity, read_validity
from pyomo_models.inputs.tables.keys import Keys, key_of
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.reading import column_choice
from pyomo_models.inputs.tables.sheets import is_blank, text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import plain_words, says

_PRICE = {"unit_cost", "price_breaks", "incremental_breaks", "currency", *DATES_OF_VALIDITY}
_PRICE |= {"from_quantity", "tier_price", "tier_discount"}
_PAYMENT = {"terms", "credit_period", "cash_discount", "discount_period", "discount_steps"}
_PAYMENT |= {"deposit", "instalments", "credit_min_order"}
_DELIVERY = {"min_order", "max_order", "order_multiple", "purchase_unit", "unit_factor"}
_DELIVERY |= {"lead_time", "lead_time_sd", "unit_freight"}


@dataclass
class Sources:
    """The items' rows, with one for each way to buy an item.

    Attributes:
        sheet: The table's own rows, with what one row says for the next filled in; then copies.
        suppliers: One for each row; "" where there is none.
        copy_of: For a copy, the row that it is of.
        foreign: The copies that are for another supplier than the one that the row names.
        rivals: The rows of each item that has several sources.
        validity: Which of the table's own rows do not hold today.
    """

    sheet: Sheet
    suppliers: list[str]
    copy_of: dict[int, int] = field(default_factory=dict)
    foreign: set[int] = field(default_factory=set)
    rivals: list[list[int]] = field(default_factory=list)
    validity: Validity = field(default_factory=lambda: Validity({}, {}, {}))


def find_sources(
    headers: Headers, rows: Sequence[int], sides: Sequence[Side], has_demand: bool
) -> Sources:
    """Group the rows by item, and add one for each further source.

    Args:
        headers: The items' table.
        rows: Those of its rows that may be items.
        sides: The further tables, matched to those rows.
        has_demand: Whether the table's own demands count. If they differ, so do the items.
    """
    sheet = replace(headers.sheet, rows=[*headers.sheet.rows], numbers=[*headers.sheet.numbers])
    found = Sources(sheet, _named_suppliers(headers, rows))
    _supply_from_details(found, rows, [x for x in sides if x.role not in (*OFFERS, "suppliers")])
    offers = [side for side in sides if side.role in OFFERS and any(side.sellers)]
    ids = headers.texts("id", rows) if headers.giving("id") or offers else []
    is_dated = not headers.roles.isdisjoint(DATES_OF_VALIDITY)
    may_repeat = any(found.suppliers) and len({x.lower() for x in ids} - {""}) < len(ids)
    if not (offers or is_dated or may_repeat):
        return found
    groups = _by_item(headers, rows, found.suppliers, has_demand)
    if is_dated:
        found.validity = _own_validity(headers, groups, found.suppliers)
    theirs = _of_the_supplier(headers, _PRICE | _PAYMENT | _DELIVERY) - _of_the_item(
        headers, groups
    )
    given = {
        role for side in sides if side.role in (*OFFERS, "suppliers") for role in side.headers.roles
    }
    # What no other table says of the next supplier is taken to be as with the first.
    cleared = _of_the_supplier(
        headers, _PAYMENT | (given & _DELIVERY) | (_PRICE if given & _PRICE else set())
    )
    for group in groups:
        heads = _first_of_each_supplier(found, group, theirs)
        _doubt_rivals(headers, heads)
        for supplier in _further_suppliers(found, heads, offers, headers):
            heads.append(_copy(found, heads[0], supplier, cleared, headers))
        if len(heads) > 1:
            found.rivals.append(heads)
    return found


def _named_suppliers(headers: Headers, rows: Sequence[int]) -> list[str]:
    """A table that is grouped by supplier may name each on its first row only."""
    names = headers.texts("supplier", range(len(headers.sheet.rows)))
    named = [names[row] for row in rows if names[row]]
    if len(named) < 2 or not names[rows[0]] or len(set(named)) < len(named):
        return names
    blank = [
        row
        for row, name in zip(rows, headers.texts("id", rows), strict=True)
        if name and not names[row]
    ]
    if len(blank) >= len(named):
        above = ""
        for row in rows:
            names[row] = above = names[row] or above
        text = "Each supplier is named once, so a row with none was given the one above it."
        headers.reading.warn("a supplier from the row above", text, blank)
    return names


def _supply_from_details(found: Sources, rows: Sequence[int], sides: Sequence[Side]) -> None:
    for side in sides:
        for row in rows if any(side.sellers) else ():
            named = (side.sellers[at] for at in side.partners.entries.get(row, ()))
            found.suppliers[row] = found.suppliers[row] or next(filter(None, named), "")


def _by_item(
    headers: Headers, rows: Sequence[int], suppliers: Sequence[str], has_demand: bool
) -> list[list[int]]:
    """A row with no demand of its own goes on from the last one of its id."""
    demands = [at for at, x in headers.meanings.items() if x.role == "demand" and has_demand]
    groups: dict[Hashable, list[int]] = defaultdict(list)
    last: dict[str, Hashable] = {}
    texts, above = (headers.texts(role, rows) for role in ("id", "location")), ""
    for row, name, location in zip(rows, *texts, strict=True):
        demand = tuple(text_of(headers.sheet.rows[row][at]) for at in demands)
        goes_on = not any(demand) and not location
        name = key_of(name) or (above if goes_on else "")
        key = (name, key_of(location), demand) if name else row
        last[name] = key = last.get(name, key) if goes_on and name else key
        groups[key].append(row)
        above = name
    return list(groups.values())


def _own_validity(headers: Headers, groups: list[list[int]], suppliers: Sequence[str]) -> Validity:
    items: list[Hashable] = [(row,) for row in range(len(suppliers))]
    for at, group in enumerate(groups):
        for row in group:
            items[row] = at
    sizes = [at for role in ("from_quantity", "min_order") for at in headers.giving(role)][:1]
    typed = [text_of(row[at]) for at in sizes for row in headers.sheet.rows]
    return read_validity(
        headers, items, list(zip(items, map(key_of, suppliers), strict=True)), typed, {}
    )


def _of_the_supplier(headers: Headers, roles: Collection[str]) -> set[int]:
    """The columns with these roles, and those with a supplier's terms for a whole order."""
    meanings = headers.meanings.items()
    found = {at for at, x in meanings if x.role in roles or x.parameters[0].supplier_term}
    return found | set(headers.giving("supplier"))


def _of_the_item(headers: Headers, groups: list[list[int]]) -> set[int]:
    """The columns of units and currencies that only the items' first rows fill."""
    later = [headers.sheet.rows[row] for group in groups for row in group[1:]]
    columns = (at for x in ("purchase_unit", "unit_factor", "currency") for at in headers.giving(x))
    return {at for at in columns if all(is_blank(cells[at]) for cells in later)}


def _first_of_each_supplier(found: Sources, group: list[int], theirs: Collection[int]) -> list[int]:
    """Each gets what only the item's first row says of the item."""
    heads: dict[str, int] = {}
    cells = found.sheet.rows
    for row in group:
        if row not in found.validity.lapsed and (found.suppliers[row] or not heads):
            heads.setdefault(key_of(found.suppliers[row]), row)
    for row in heads.values():
        pairs = enumerate(zip(cells[row], cells[group[0]], strict=True))
        cells[row] = [
            first if is_blank(own) and at not in theirs else own for at, (own, first) in pairs
        ]
    return list(heads.values())


def _doubt_rivals(headers: Headers, rows: Sequence[int]) -> None:
    """A column that we do not know, such as a size or a region, may make them several items."""
    cells, known = headers.sheet.rows, {*headers.meanings, *headers.left}
    for at, text in enumerate(headers.sheet.header) if rows[1:] else ():
        texts = {text_of(cells[row][at]) for row in rows} - {""}
        if at in known or len(texts) < 2 or "supplier" in plain_words(text) or says(text, "label"):
            continue
        if not any(is_date(x) or re.fullmatch(r"[\W\d]+", x) for x in texts):
            warning = (
                f"These rows differ in {text.strip()!r}, and are taken for sources of one item. If "
                f"each is needed, pass {column_choice(text, 'location')}."
            )
            headers.reading.warn("sources that may be several items", warning, rows)
            return


def _further_suppliers(
    found: Sources, heads: list[int], offers: Sequence[Side], headers: Headers
) -> list[str]:
    """Those that the tables list for this item, and its own rows do not name."""
    if not heads:
        return []
    own, listed = [found.suppliers[row] for row in heads], dict[str, str]()
    is_priced = any(
        not is_blank(found.sheet.rows[heads[0]][x]) for x in headers.giving("unit_cost")
    )
    for side in offers:
        rows = side.partners.entries.get(heads[0], ())
        names = [side.sellers[at] for at in rows if not (is_priced and at in side.validity.stale)]
        known = Keys(own).match(names) if any(own) else {}
        names = [name for name in names if name and name not in known]
        if names and any(own) and side.is_named:
            text = (
                f"{side.sheet.source} has other suppliers than the item's own, such as "
                f"{names[0]!r}. To buy from the best, give it with --join, and not --price-list."
            )
            headers.reading.warn("sources that were not compared", text, heads[:1])
        else:
            listed |= {key_of(name): name for name in names if key_of(name) not in listed}
    others = list(listed.values())
    if others and not own[0]:
        found.suppliers[heads[0]] = others.pop(0)
    return others


def _copy(
    found: Sources, row: int, supplier: str, cleared: Collection[int], headers: Headers
) -> int:
    sheet, copy = found.sheet, len(found.sheet.rows)
    is_foreign = any(headers.texts("supplier", [row]))
    sheet.rows.append(
        [None if is_foreign and at in cleared else x for at, x in enumerate(sheet.rows[row])]
    )
    sheet.numbers.append(sheet.numbers[row])
    found.suppliers.append(supplier)
    found.copy_of[copy] = row
    if is_foreign:
        found.foreign.add(copy)
    return copy
