"""Price breaks that are spread over columns, over rows, or over a second table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.cells import BLANK, Cell, Values
from pyomo_models.inputs.tables.joins.side import SideTable
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.tables.reading import IGNORE, Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues

Tier = tuple[Cell, Cell]
"""A size and a price."""
Tiers = dict[int, list[Tier]]
"""Those of each row."""
_TierColumns = tuple[Values | list[Cell], Values]
"""One tier's size and price in each row."""
_Row = Mapping[str, Cell]
"""The cells that are filled, by role."""
_Key = tuple[str, ...]
"""An item's id and supplier; or nothing, if it has no id."""
_OF_A_TIER = ("from_quantity", "tier_price", "unit_cost")
_FROM_THE_FIRST, _NOTHING_OFF = Cell(0.0), Cell(Off(0))


def gather_tiers(
    table: TableValues, ids: Sequence[str], suppliers: Sequence[str], sides: Sequence[SideTable]
) -> dict[int, int]:
    """Put all tiers into the price breaks. Returns the item's row for each row that is a tier."""
    size = _size_down_the_rows(table)
    if not (sides or size or table.tiers or table.of("tier_price")):
        return {}
    keys = [(key_of(x), key_of(y)) if x else () for x, y in zip(ids, suppliers, strict=True)]
    in_columns = (zip(*pair, strict=True) for pair in _in_columns(table))
    tiers: Tiers = defaultdict(list, enumerate(map(list, zip(*in_columns, strict=True))))
    merged: dict[int, int] = {}
    for head, rows in _repeated(table, size, keys).items() if size else ():
        tiers[head] += _take_from_rows(table, size, rows)
        merged |= dict.fromkeys(rows[1:], head)
    for side in sides:
        for row, found in _in_price_list(table, side):
            tiers[row] += found
    _lone_sizes(table, tiers, merged)
    for row, found in tiers.items():
        try:
            _set_breaks(table, row, _complete(found))
        except InputError as error:
            table.provide(table.roles["price_breaks"])[row] = Cell(fault=error)
            if isinstance(error, Unsettled):  # once settled, the list may give the unit cost
                table.provide(table.roles["unit_cost"])
    return merged


def _size_down_the_rows(table: TableValues) -> str:
    """The role of the column that may hold a tier's size, if any."""
    if table.of("from_quantity"):
        return "from_quantity"
    least = table.origin.get(table.roles["min_order"])
    return "min_order" if least and not least.meaning.exact else ""


def _in_columns(table: TableValues) -> list[_TierColumns]:
    """`Break qty` goes with the `Break price` of the same number."""
    sizes: dict[object, list[Column]] = defaultdict(list)
    prices = [column for column in table.tiers if column.role != "from_quantity"]
    for column in table.tiers:
        if column.role == "from_quantity":
            sizes[column.meaning.part].append(column)
    pairs: list[_TierColumns] = []
    for column in sorted(prices, key=lambda each: each.role == "tier_discount"):
        (kind, number), levels = column.meaning.part or ("", 0), column.values[column.name]
        levels = levels.as_discounts() if column.role == "tier_discount" else levels
        if kind == "size":
            pairs.append(_from_size(Cell(number), levels))
        elif sizes[kind, number]:
            size = sizes[kind, number].pop(0)
            pairs.append((size.values[size.name], levels))
            table.used[size.position] = size
        elif number == 1 and not table.of("unit_cost") and len(prices) > 1:
            pairs.append(_from_size(_FROM_THE_FIRST, levels))
        else:
            _unpaired(table, column, "order size")
            continue
        table.used[column.position] = column
    for column in (column for group in sizes.values() for column in group):
        _unpaired(table, column, "price")
    return pairs


def _from_size(size: Cell, prices: Values) -> _TierColumns:
    has_price = (x is not None or row in prices.faults for row, x in enumerate(prices.levels))
    return [size if x else BLANK for x in has_price], prices


def _unpaired(table: TableValues, column: Column, lacking: str) -> None:
    is_meant = len(table.tiers) > 1 or "break" in column.header.lower()
    warning = f"is not read as a price break: it has no {lacking}." if is_meant else ""
    table.leave(column, f"no column gives its {lacking}", warning)


def _repeated(table: TableValues, size: str, keys: Sequence[_Key]) -> dict[int, list[int]]:
    """By its first row, the rows of each item that is repeated with several sizes."""
    sizes, of_a_tier = table.values[table.roles[size]], table.roles.names(size, *_OF_A_TIER)
    others = [values for name, values in table.values.items() if name not in of_a_tier]
    groups: dict[int, list[int]] = {}
    heads: dict[_Key, list[int]] = defaultdict(list)
    head = None
    for row, key in enumerate(keys):
        if key:  # one item in two warehouses has two demands, and stays two items
            same = (h for h in heads[key] if all(x.is_blank(row) or x[row] == x[h] for x in others))
            head = next(same, None)
        elif sizes.is_blank(row) or not all(x.is_blank(row) for x in others):
            head = None
        if head is None:
            head = row
            heads[key] = [row, *heads[key][:50]]
        groups.setdefault(head, []).append(row)
    return {h: rows for h, rows in groups.items() if rows[1:] and len({sizes[r] for r in rows}) > 1}


def _take_from_rows(table: TableValues, size: str, rows: Sequence[int]) -> list[Tier]:
    """The tiers of one item, whose first row is left with no size or price of a tier."""
    given = {role: values for role in (size, *_OF_A_TIER) if (values := table.of(role))}
    cells = [{role: x[row] for role, x in given.items() if not x.is_blank(row)} for row in rows]
    for role, values in given.items():
        if role != "unit_cost" or not _has_list_price(cells):
            values[rows[0]] = BLANK
    return _tiers_of(cells)


def _has_list_price(rows: Sequence[_Row]) -> bool:
    """A unit cost that stays the same down the rows is no tier's price."""
    prices = {row["unit_cost"] for row in rows if "unit_cost" in row}
    return len(prices) <= 1 and any("tier_price" in row for row in rows)


def _tiers_of(rows: Sequence[_Row]) -> list[Tier]:
    role, blank = ("tier_price", _NOTHING_OFF) if _has_list_price(rows) else ("unit_cost", BLANK)
    sizes = [row.get("from_quantity", row.get("min_order", BLANK)) for row in rows]
    sizes[0] = sizes[0] or _FROM_THE_FIRST
    return [(size, row.get(role, blank)) for size, row in zip(sizes, rows, strict=True)]


def given_as_tiers(side: SideTable) -> list[str]:
    """The parameters of a price list that are no terms of the offer as a whole."""
    table = side.table
    # Beside a tier's first size, a largest order is its last.
    sizes = ["max_order"] if table.of("from_quantity") else ["min_order"] * _has_prices(table)
    return table.roles.names("unit_cost", "price_breaks", *sizes)


def _has_prices(table: TableValues) -> bool:
    return any(map(table.of, ("unit_cost", "tier_price")))


def _in_price_list(items: TableValues, side: SideTable) -> Iterator[tuple[int, list[Tier]]]:
    table, wide = side.table, _in_columns(side.table)
    has_sizes = any(map(table.of, ("from_quantity", "min_order")))
    is_long = not wide and has_sizes and _has_prices(table)
    is_flat = table.of("unit_cost") and all(len(rows) < 2 for rows in side.matched)
    if side.side.role == "price_list" and not (
        wide or is_long or is_flat or table.of("price_breaks")
    ):
        cost = table.roles["unit_cost"]
        fix = f'Map them with --column "HEADER=from_quantity" --column "HEADER={cost}"'
        raise InputError("no columns give order sizes and their prices", fix, side.sheet.source)
    for item, rows in enumerate(side.matched):
        cells = [table.roles.by_role(side.cells(row)) for row in rows]
        in_columns = [(sizes[row], prices[row]) for row in rows for sizes, prices in wide]
        tiers = _listed(cells, in_columns, is_long)
        if tiers and any(side.side.sellers):
            _give_way(items, item, tiers, is_whole=is_long and not table.of("from_quantity"))
        yield item, tiers


def _give_way(items: TableValues, item: int, tiers: Sequence[Tier], *, is_whole: bool) -> None:
    """A supplier's own price holds in place of the item's cost, unless it is only a break."""
    costs, (size, price) = items.of("unit_cost"), min(tiers, key=lambda x: x[0].number or 0)
    if not costs or type(price.value) is Off or not (is_whole or (size.number or 0) <= 1):
        return
    own, listed = costs[item].number, price.number
    if own and listed and abs(own - listed) > 1e-9 * own:
        text = "Where a supplier's price is listed, it is used in place of the item's own cost."
        items.reading.note(text)
    if price:
        costs[item] = BLANK


def _listed(rows: Sequence[_Row], in_columns: list[Tier], is_long: bool) -> list[Tier]:
    """One item's tiers, from its rows of a price list."""
    tiers = [(_FROM_THE_FIRST, row["unit_cost"]) for row in rows if "unit_cost" in row]
    if is_long and rows:
        return (tiers[:1] if _has_list_price(rows) else []) + _tiers_of(rows)
    tiers = [(_FROM_THE_FIRST, _net_price(row)) for row in rows if "unit_cost" in row] + in_columns
    for cell in (row["price_breaks"] for row in rows if "price_breaks" in row):
        pairs: Any = getattr(cell.value, "listed", cell.value)
        tiers += [(BLANK, cell)] if cell.fault else [(Cell(x), Cell(y)) for x, y in pairs]
    return tiers


def _net_price(row: _Row) -> Cell:
    """A discount with no order size holds for any."""
    price, off = row["unit_cost"], row.get("tier_price", BLANK)
    if off.fault or not (price.number and isinstance(off.value, Off)):
        return off if off.fault else price
    return Cell(price.number * (1 - off.value))


def _lone_sizes(table: TableValues, tiers: Tiers, merged: Mapping[int, int]) -> None:
    """On an item's only row, a size is that of its one discount, or else its smallest order."""
    sizes, prices = table.values.pop("from_quantity", None), table.values.pop("tier_price", None)
    if not table.rows:
        return
    lone = {row: x for row, x in enumerate(sizes or ()) if x and x.value != 1 and row not in merged}
    if prices and any(prices[row] for row in lone):
        for row, size in lone.items():
            tiers[row].append((size, prices[row] or _NOTHING_OFF))
        return
    if sizes:
        _as_smallest_order(table, lone, has_lists=bool(merged))
    if prices and not (merged and sizes):
        _leave_prices(table, prices)


def _leave_prices(table: TableValues, prices: Values) -> None:
    column = table.origin["tier_price"]
    discount, period = table.roles["cash_discount"], table.roles["discount_period"]
    advice = f" If it is for paying early, pass {column.choice(discount)} and a {period}."
    warning = f"is not taken off the price.{advice if discount and period else ''}"
    is_discount = column.role == "tier_discount" and any(prices)
    table.leave(column, "it is not part of a price list", warning if is_discount else "")


def _as_smallest_order(table: TableValues, sizes: Mapping[int, Cell], has_lists: bool) -> None:
    column, name = table.origin["from_quantity"], table.roles["min_order"]
    beside_most = any(x.strip().lower().startswith("max") for x in table.headers.sheet.header)
    if not has_lists and (name in table.values or beside_most):  # the levels of a min-max system
        table.leave(column, "it is not part of a price list")
    elif sizes:
        least = table.provide(name)
        table.origin.setdefault(name, column)
        for row, size in sizes.items():
            least[row] = least[row] or size
        text = f"Where an item has one row, {column.quoted} was read as its smallest order."
        table.assumptions[f"{text} If not, pass {column.choice(IGNORE)}."] = column.position


def _complete(tiers: Sequence[Tier]) -> list[tuple[float, float]]:
    """The sizes and prices of those that are not empty. Raises the first fault among them."""
    for size, price in tiers:
        if fault := size.fault or price.fault:
            raise fault
    filled = [(size.number, price.number) for size, price in tiers if size.value or price.value]
    pairs = [(size, price) for size, price in filled if size is not None and price is not None]
    if len(pairs) < len(filled):
        cause = "a price break has a size and no price, or a price and no size"
        raise InputError(cause, "Give both")
    return pairs


def _set_breaks(table: TableValues, row: int, pairs: list[tuple[float, float]]) -> None:
    name = table.roles["price_breaks"]
    if any(size > 1 for size, _ in pairs) and not table.provide(name).is_blank(row):
        raise InputError("price breaks are given both as text and as a list", "Keep one of them")
    pairs = sorted({(size, price) for size, price in pairs if price})  # 0% off is no break
    pairs = [x for at, x in enumerate(pairs) if not at or x[0] > 1 or x[1] != pairs[at - 1][1]]
    if pairs and (pairs := _without_unit_cost(table, row, pairs)):
        table.provide(name).levels[row] = price_list(name, pairs)


def _without_unit_cost(
    table: TableValues, row: int, pairs: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """A list's first price is the unit cost, if that is blank or the list starts at one unit."""
    (size, price), name = pairs[0], table.roles["unit_cost"]
    costs = table.provide(name)
    if type(price) is Off or not (costs.is_blank(row) or size <= 1):
        return pairs
    if (cost := costs[row].number) is not None and abs(cost - price) > 1e-9 * cost:
        cause = f"the price list starts at {price:g}, which contradicts {name} {cost:g}"
        raise InputError(cause, "Correct one of them")
    if len(pairs) > 1 and pairs[1][0] == size:
        cause = f"gives the size {size:g} twice" if size else "has two prices for the item"
        raise InputError(f"the price list {cause}", "Keep one price")
    if costs.is_blank(row):
        costs.levels[row] = price
    if size > 1 and row not in (least := table.provide(table.roles["min_order"])).faults:
        least.levels[row] = max(size, least[row].number or 0)  # there is no price below it
    return pairs[1:]
