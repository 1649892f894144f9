"""Price breaks that are spread over columns, over rows, or over a second table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.joins.side import SideTable, key_of, text_of
from pyomo_models.inputs.tables.units import OFF, Column

Tier = tuple[Any, Any]
"""A size and a price. Either may be missing, or an `InputError`."""
_OF_A_TIER = ("from_quantity", "tier_price", "unit_cost")


def tiers_in_columns(columns: Columns) -> list[list[Tier]] | None:
    """For each row, its tiers. `Break qty` goes with the `Break price` of the same number."""
    sizes: dict[Any, list[Column]] = defaultdict(list)
    prices = [column for column in columns.tiers if column.name != "from_quantity"]
    for column in columns.tiers:
        if column.name == "from_quantity":
            sizes[column.meaning.part].append(column)
    pairs = []
    for column in sorted(prices, key=lambda each: each.name == "tier_discount"):
        kind, number = column.meaning.part or ("", 0)
        levels = column.values[column.name]
        if column.name == "tier_discount":
            levels = [Off(x) if type(x) is float else x for x in levels]
        if kind == "size":
            pairs.append([(number, x) if x not in (None, OFF) else (None, None) for x in levels])
        elif sizes[kind, number]:
            size = sizes[kind, number].pop(0)
            pairs.append(list(zip(size.values["from_quantity"], levels, strict=True)))
            columns.used += [size] * (size not in columns.used)
        elif number == 1 and "unit_cost" not in columns.values and len(prices) > 1:
            pairs.append([(0.0, x) for x in levels])
        else:
            _unpaired(columns, column, "order size")
            continue
        columns.used.append(column)
    for column in (column for group in sizes.values() for column in group):
        _unpaired(columns, column, "price")
    return [list(row) for row in zip(*pairs, strict=True)] if pairs else None


def _unpaired(columns: Columns, column: Column, lacking: str) -> None:
    columns.left[column.position] = f"no column gives its {lacking}"
    if len(columns.tiers) > 1 or "break" in column.header.lower():
        text = f"{column.header.strip()!r} is not read as a price break: it has no {lacking}."
        columns.reading.warn("a column that was not used", text)


def tiers_in_rows(columns: Columns, keys: Sequence[Any]) -> dict[int, list[int]]:
    """By its first row, the rows of each item that is repeated with sizes and their prices."""
    values = columns.values
    name = "from_quantity" if "from_quantity" in values else "min_order"
    if name not in values or (name == "min_order" and columns.origin[name].meaning.exact):
        return {}
    others = [x for key, x in values.items() if key not in (*_OF_A_TIER, name)]
    groups: dict[int, list[int]] = {}
    heads: dict[Any, list[int]] = defaultdict(list)
    head = None
    for row, key in enumerate(keys):
        is_more = not key and values[name][row] is not None and all(x[row] is None for x in others)
        if not is_more:  # one item in two warehouses has two demands, and stays two items
            same = (h for h in heads[key] if all(x[row] in (None, x[h]) for x in others))
            head = next(same, None) if key else None
        if head is None:
            head = row
            heads[key] = [row, *heads[key][:50]]
        groups.setdefault(head, []).append(row)
    return {
        head: rows for head, rows in groups.items() if len({values[name][row] for row in rows}) > 1
    }


def gather(columns: Columns, keys: Sequence[Any], side: SideTable | None) -> dict[int, int]:
    """Put all tiers into `price_breaks`. Returns the item's row for each row that is a tier."""
    values, count = columns.values, len(keys)
    tiers: dict[int, list[Tier]] = defaultdict(list)
    for row, found in enumerate(tiers_in_columns(columns) or ()):
        tiers[row] += found
    merged: dict[int, int] = {}
    size = "from_quantity" if "from_quantity" in values else "min_order"
    for head, rows in tiers_in_rows(columns, keys).items():
        cells = [
            {
                n: values[n][r]
                for n in (size, *_OF_A_TIER)
                if n in values and values[n][r] is not None
            }
            for r in rows
        ]
        tiers[head] += _tiers_of(cells)
        merged |= dict.fromkeys(rows[1:], head)
        if "unit_cost" in values and not _has_list_price(cells):
            values["unit_cost"][head] = None
        values[size][head] = None
        if "tier_price" in values:
            values["tier_price"][head] = None
    if side:
        _join(side, columns, keys, tiers)
    _lone_sizes(columns, tiers, merged)
    for row, found in tiers.items():
        try:
            _set_tiers(values, row, found, count)
        except InputError as error:
            values.setdefault("price_breaks", [None] * count)[row] = error
    return merged


def _has_list_price(rows: Sequence[Mapping[str, Any]]) -> bool:
    """A unit_cost that stays the same down the rows is no tier's price."""
    prices = {row["unit_cost"] for row in rows if "unit_cost" in row}
    return len(prices) <= 1 and any("tier_price" in row for row in rows)


def _tiers_of(rows: Sequence[Mapping[str, Any]]) -> list[Tier]:
    name, blank = ("tier_price", Off(0)) if _has_list_price(rows) else ("unit_cost", None)
    sizes = [row.get("from_quantity", row.get("min_order")) for row in rows]
    sizes[0] = sizes[0] or 0.0
    return [(size, row.get(name, blank)) for size, row in zip(sizes, rows, strict=True)]


def _join(
    side: SideTable, columns: Columns, keys: Sequence[Any], tiers: dict[int, list[Tier]]
) -> None:
    wide = tiers_in_columns(side.columns)
    names = side.columns.values.keys()
    is_long = bool(names & {"from_quantity", "min_order"} and names & {"unit_cost", "tier_price"})
    if not (wide or is_long or "price_breaks" in names):
        fix = 'Map them with --column "HEADER=from_quantity" --column "HEADER=unit_cost"'
        raise InputError("no columns give order sizes and their prices", fix, side.sheet.source)
    seller = side.columns.text_column("supplier")
    for row, rows in enumerate(side.join([key[0] if key else "" for key in keys], fill_down=True)):
        if seller is not None and rows and keys[row][1]:
            rows = [
                r for r in rows if key_of(text_of(side.sheet.rows[r][seller])) in ("", keys[row][1])
            ]
        cells = [side.values[r] for r in rows]
        if wide or not is_long:
            tiers[row] += [(0.0, x["unit_cost"]) for x in cells if "unit_cost" in x]
            tiers[row] += [tier for r in rows for tier in (wide[r] if wide else ())]
            for listed in (x["price_breaks"] for x in cells if "price_breaks" in x):
                is_fault = isinstance(listed, InputError)
                tiers[row] += [(0.0, listed)] if is_fault else getattr(listed, "listed", listed)
        elif cells:
            listed = [(0.0, x["unit_cost"]) for x in cells if "unit_cost" in x]
            tiers[row] += listed[:1] if _has_list_price(cells) else []
            tiers[row] += _tiers_of(cells)


def _lone_sizes(columns: Columns, tiers: dict[int, list[Tier]], merged: Mapping[int, int]) -> None:
    """On an item's only row, a size is that of its one discount, or else its smallest order."""
    values = columns.values
    sizes, discounts = values.pop("from_quantity", None), values.pop("tier_price", None)
    unused = ["tier_price"] if discounts and not (merged and sizes) else []
    if sizes:
        column = columns.origin["from_quantity"]
        lone = [row for row, x in enumerate(sizes) if x and x != 1 and row not in merged]
        beside_most = any(text.strip().lower().startswith("max") for text in columns.sheet.header)
        if discounts and any(discounts[row] for row in lone):
            unused = []
            for row in lone:
                tiers[row].append((sizes[row], discounts[row] or Off(0)))
        elif not merged and (
            "min_order" in values or beside_most
        ):  # the levels of a min-max system
            unused.append("from_quantity")
        elif lone:
            least = values.setdefault("min_order", [None] * len(sizes))
            columns.origin.setdefault("min_order", column)
            for row in lone:
                least[row] = least[row] or sizes[row]
            flag = column.choice("", "ignore")
            column.assumptions.append(
                f"Where an item has one row, {column.header.strip()!r} was read as its "
                f"smallest order. If not, pass {flag}."
            )
    for name in unused:
        column = columns.origin[name]
        columns.used.remove(column)
        columns.left[column.position] = "it is not part of a price list"
        if column.name == "tier_discount" and any(discounts or ()):
            columns.reading.warn(
                "a column that was not used",
                f"{column.header.strip()!r} is not taken off the price. If it is for paying early, "
                f"pass {column.choice('', 'cash_discount')} and a discount_period.",
            )


def _set_tiers(values: dict[str, list[Any]], row: int, tiers: list[Tier], count: int) -> None:
    for level in (level for tier in tiers for level in tier):
        if isinstance(level, InputError):
            raise level
    tiers = [(size, price) for size, price in tiers if size or price not in (None, OFF, 0)]
    if any(size is None or price is None or price is OFF for size, price in tiers):
        raise InputError(
            "a price break has a size and no price, or a price and no size", "Give both"
        )

    def cell(name: str) -> Any:
        return values.setdefault(name, [None] * count)[row]

    if tiers and cell("price_breaks") is not None:
        raise InputError("price breaks are given both as text and as a list", "Keep one of them")
    tiers = sorted({(size, price) for size, price in tiers if price})  # 0% off is no break
    if not tiers:
        return
    (size, price), cost = tiers[0], cell("unit_cost")
    if type(price) is not Off and (cost is None or size <= 1):
        if type(cost) is float and abs(cost - price) > 1e-9 * cost:
            cause = f"the price list starts at {price:g}, which contradicts unit_cost {cost:g}"
            raise InputError(cause, "Correct one of them")
        if len(tiers) > 1 and tiers[1][0] == size:
            raise InputError(f"the price list gives the size {size:g} twice", "Keep one price")
        values["unit_cost"][row], tiers = cost or price, tiers[1:]
        if size > 1 and not isinstance(least := cell("min_order"), InputError):
            values["min_order"][row] = max(size, least or 0)  # there is no price below it
    if tiers:
        values["price_breaks"][row] = price_list("price_breaks", tiers)
