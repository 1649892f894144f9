"""Money in other currencies becomes the buyer's own, at the rates that the user gives."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Off, price_list
from pyomo_models.inputs.tables.cells import Cell, Values
from pyomo_models.inputs.tables.joins.side import OFFERS, SideTable
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.tables.reading import Choice, Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.tables.values.goods import sources_of, stated
from pyomo_models.inputs.units import SOME_MONEY, measure_in, sign_of
from pyomo_models.inputs.values import read_value
from pyomo_models.roles import FIXED_COSTS, PRICE_LISTS

_INVOICED = (
    *("unit_cost", "tier_price", *PRICE_LISTS, "unit_freight", "freight"),
    *("min_order_value", "free_freight_from", "credit_min_value"),
)
"""A column of currencies is about these. What it costs to order or to hold is the buyer's own."""
_CODES = {"€": "EUR", "£": "GBP", "₹": "INR"}
_OWN = "your own currency"
"""That of a blank cell, in a column of currencies."""
_Money = tuple[TableValues, Column, Values, list[str]]
"""A column, and the currency of each of its cells; "" where nothing is said."""


def _code(text: str) -> str:
    said = measure_in(text[:40]) if text else None
    name = said.currency if said and said.currency not in (None, SOME_MONEY) else text
    return _CODES.get(name or "", key_of(name or "").upper())


def convert_money(
    table: TableValues, suppliers: Sequence[str], sides: Sequence[SideTable], has_rivals: bool
) -> dict[int, tuple[str, float]]:
    """Change the values in place. Money in a currency that has no rate becomes a question.

    Returns:
        By the sheet's row, the currency that an item is bought in and its rate, if it is converted.
    """
    listed, invoiced = _column_of_currencies(table, suppliers), _of_suppliers(sides)
    found = _money(table, listed, invoiced)
    for side in sides:
        theirs = _column_of_currencies(side.table, side.side.sellers)
        found += _money(side.table, theirs, _inherited(side, invoiced or listed))
    rates = _rates(table.headers.options.rates)
    seen = Counter(name for *_, names in found for name in names if name)
    if len(seen) < 2 and not rates:
        _say_lone_currency(found, table, lone := next(iter(seen), ""))
        table.reading.currency = "" if lone == _OWN else lone
        return {}
    if not rates and not (sides or has_rivals) and _is_each_row_in_its_own(found, table):
        return {}
    same = _same_currencies(seen, rates)
    own = Counter(same[x] for of, *_, names in found for x in names if x and of is table)
    others = [
        x for x in dict.fromkeys(same[name] for name, _ in seen.most_common()) if x not in rates
    ]
    home = _OWN if _OWN in others else max(others, key=own.__getitem__, default=_OWN)
    table.reading.currency = "" if home == _OWN else home
    for name in rates.keys() - same.values():
        table.reading.warn("a rate that was not used", f"No price is in {name}.")
    for of, column, values, names in found:
        of.use_texts("currency")
        for row, name in enumerate(names):
            if name and same[name] != home and rates.get(same[name]) != 1:
                if rate := rates.get(same[name]):
                    values[row] = _converted(values[row], column, rate)
                else:
                    values[row] = Cell(fault=_which_rate(of, column, same[name], home))
    if used := [f"{name} at {rates[name]:g}" for name in rates if name in same.values()]:
        table.reading.note(f"Converted to {home}: {', '.join(used)}.")
    quoted = {row: same[name] for row, name in _of_prices(found, table, sides)}
    return {row: (name, rates[name]) for row, name in quoted.items() if rates.get(name, 1) != 1}


def _of_prices(
    found: Sequence[_Money], table: TableValues, sides: Sequence[SideTable]
) -> Iterator[tuple[int, str]]:
    """The sheet's rows, and the currency of their prices. Those of a price list come last."""
    matched = {id(side.table): side.matched for side in sides}
    for of, column, _, names in found:
        for at, row in enumerate(table.rows) if column.role in ("unit_cost", "tier_price") else ():
            own = [at] if of is table else matched[id(of)][at]
            yield from ((row, names[each]) for each in own if names[each])


def _say_lone_currency(found: Sequence[_Money], table: TableValues, name: str) -> None:
    """Where only a further table names it, the items' own costs may be in another."""
    for of, *_ in found:
        of.use_texts("currency")
    if name and not any(
        of is table
        and (column.stated or column.measure.currency or table.headers.giving("currency"))
        for of, column, *_ in found
    ):
        text = f"Prices are in {name}, which is taken for your own currency."
        table.reading.warn("an assumed unit", f"{text} If not, pass --rate {name}=RATE.")


def _rates(given: Mapping[str, float | str]) -> dict[str, float]:
    rates = {}
    for name, raw in given.items():
        try:
            rates[_code(name)] = read_value(p.Parameter("the rate", "", p.NUMBER, p.POSITIVE), raw)
        except InputError as error:
            raise error.at(f"--rate {name}={raw}") from None
    return rates


def _column_of_currencies(table: TableValues, suppliers: Sequence[str]) -> list[str]:
    written = table.headers.options.cells
    texts = table.headers.texts("currency", table.rows)
    codes = {text: _code(written.get(text, text)) for text in set(texts)}
    if not any(codes.values()):
        return []
    # Like its terms, a supplier's currency may be typed on one of its rows.
    named: dict[str, set[str]] = defaultdict(set)
    for supplier, text in zip(suppliers, texts, strict=True):
        named[key_of(supplier)] |= {codes[text]} if supplier and text else set()
    usual = {name: found.pop() for name, found in named.items() if len(found) == 1}
    pairs = zip(suppliers, texts, strict=True)
    return [codes[text] or usual.get(key_of(name), _OWN) for name, text in pairs]


def _of_suppliers(sides: Sequence[SideTable]) -> list[str]:
    """The currency in which each item's supplier invoices, if a table of suppliers says so."""
    for side in sides:
        if side.side.role == "suppliers" and (
            names := _column_of_currencies(side.table, side.side.sellers)
        ):
            side.table.use_texts("currency")
            return [names[rows[0]] if rows else "" for rows in side.matched]
    return []


def _inherited(side: SideTable, names: list[str]) -> list[str]:
    """A list of prices with no currency is in that of the supplier, or else of the item."""
    if side.side.role not in OFFERS or not names:
        return []
    by_row = {row: names[at] for at, rows in enumerate(side.matched) for row in rows}
    return [by_row.get(row, "") for row in side.table.rows]


def _money(table: TableValues, listed: list[str], inherited: list[str]) -> list[_Money]:
    found = []
    for column, values in sources_of(table).values():
        if column.parameter.unit.kind not in ("money", "breaks"):
            continue
        is_invoiced = column.role in _INVOICED
        # A standard cost is kept in the buyer's own currency, whoever supplies the item.
        is_a_valuation = column.meaning.weak and "demand" in table.roles
        of_rows = listed or ([] if is_a_valuation else inherited) if is_invoiced else []
        if not (of_rows or column.stated or column.measure.currency):
            continue
        said = (_code(x) if x and x != SOME_MONEY else "" for x in stated(column, "currency"))
        pairs = zip(said, of_rows or [""] * len(table.rows), values.levels, strict=True)
        found.append((table, column, values, [_either(a, b) if x else "" for a, b, x in pairs]))
    return found


def _either(own: str, of_row: str) -> str:
    """A bare `$` is often only a spreadsheet's format."""
    return own if own.isalpha() or (of_row in ("", _OWN) and own) else of_row


def _is_each_row_in_its_own(found: Sequence[_Money], table: TableValues) -> bool:
    """With all its costs in one currency, a row's order is right whatever the rate."""
    costs = [x for name in table.roles.names(*FIXED_COSTS) if (x := table.values.get(name))]
    is_whole = any(not values.has_blanks for values in costs)
    rows = zip(*(names for *_, names in found), strict=True)
    return is_whole and all(len(set(row) - {""}) < 2 for row in rows)


def _same_currencies(seen: Mapping[str, int], rates: Mapping[str, float]) -> dict[str, str]:
    """A sign stands for the one code that is written with it, and has no column of its own rate."""
    same = {name: name for name in seen}
    for sign in (name for name in seen if not name.isalpha() and name not in rates):
        codes = [x for x in seen if x != sign and sign_of(x) == sign and x not in rates]
        codes += [x for x in rates if sign_of(x) == sign and x not in seen]
        if len(codes) == 1:
            same[sign] = codes[0]
    return same


def _which_rate(table: TableValues, column: Column, name: str, home: str) -> Unsettled:
    choice = Choice(f"what 1 {name} is worth in {home}", "--rate", f"{name}=RATE")
    where = f"{column.quoted} in {table.headers.sheet.source}"
    return Unsettled(f"{where} is in {name} here, and other money is in {home}", [choice])


def _converted(cell: Cell, column: Column, rate: float) -> Cell:
    if cell.number is not None:
        return cell if type(cell.value) is Off else Cell(cell.number * rate)
    pairs: Any = getattr(cell.value, "listed", cell.value)
    priced = [(size, x if type(x) is Off else x * rate) for size, x in pairs]
    return Cell(price_list(column.name, priced))
