"""Headers that mean one thing or another, by what else the table gives."""

import itertools
import re

from pyomo_models.inputs.tables.headers.own_results import drop_yearly_costs
from pyomo_models.inputs.tables.schema import PRICE_PARTS
from pyomo_models.inputs.tables.sheets import rough_values
from pyomo_models.inputs.tables.stages import Headers, Meaning
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words
from pyomo_models.inputs.units import DAY, UNSAID, Measure

_SIZE, _UNNUMBERED = (PRICE_PARTS["from_quantity"],), ("tier", 0)


def settle_by_company(headers: Headers) -> None:
    """Change the meanings in place."""
    if has_cost := "unit_cost" in headers.schema.roles:
        _drop_totals(headers)
        _settle_prices(headers)
    drop_yearly_costs(headers)
    _settle_costs(headers)
    _settle_credit(headers)
    for at in headers.giving("unit_price") if has_cost else ():
        _leave(headers, at, "other columns give the prices")
    _settle_tiers(headers)


def _has(headers: Headers, role: str) -> bool:
    return headers.surely_gives(role) or role in headers.elsewhere


def _rename(headers: Headers, at: int, role: str, why: str = "") -> None:
    parameter, header = headers.schema[role], headers.sheet.header[at].strip()
    headers.meanings[at] = headers.meanings[at]._replace(parameters=(parameter,))
    if why:
        headers.reading.note(f"{header!r} is read as {parameter.name}: {why}.")


def _leave(headers: Headers, at: int, why: str) -> None:
    del headers.meanings[at]
    headers.left[at] = why


def _drop_totals(headers: Headers) -> None:
    giving, rows = headers.giving, headers.sheet.rows[:50]
    for at, other in itertools.product(giving("unit_cost"), giving("unit_price")):
        if (cost := headers.meanings.get(at)) and cost.weak and cost.measure == UNSAID:
            pairs = [(rough_values(row[at]), rough_values(row[other])) for row in rows]
            if (above := [max(a) > 2 * max(b) for a, b in pairs if a and b]) and all(above):
                _leave(headers, at, "it is above the unit price, so it is taken for a total")


def _settle_prices(headers: Headers) -> None:
    giving, meanings, sheet = headers.giving, headers.meanings, headers.sheet
    for at in giving("unit_price"):  # "Price list" may name the list that the row is of
        cells = [str(row[at]) for row in sheet.rows[:50] if row[at]]
        if meanings[at].weak and cells and not any(re.search(r"[\d#=]", x) for x in cells):
            del meanings[at]
    costs = giving("unit_cost")
    if not (costs or giving("unit_price") or giving("price") or "unit_cost" in headers.elsewhere):
        for at, text in enumerate(sheet.header):  # as ERPNext and QuickBooks head a price
            if text.strip().lower() == "rate" and at not in (*meanings, *headers.left):
                meanings[at] = Meaning((PRICE_PARTS["unit_price"],), weak=True)
    for at in giving("unit_price"):
        if not costs:
            _rename(headers, at, "unit_cost")
        elif "price" in headers.schema.roles and not giving("price"):
            if not meanings[at].weak and any(row[at] != row[costs[0]] for row in sheet.rows):
                _rename(headers, at, "price", "another column gives what the buyer pays")
    if not (giving("unit_cost") or "unit_cost" in headers.elsewhere):
        for at in giving("price"):
            is_bare = plain_words(sheet.header[at])[:1] == ["price"]
            if is_bare and meanings[at].exact and not meanings[at].mapped:
                _rename(headers, at, "unit_cost", "it is the only price")


def _settle_costs(headers: Headers) -> None:
    roles, has_vendor = headers.schema.roles, _has(headers, "production_cost")
    if "order_cost" in roles and not has_vendor and not headers.surely_gives("order_cost"):
        for at in headers.giving("setup_cost"):
            if not headers.meanings[at].mapped:
                _rename(headers, at, "order_cost", "there is no vendor")
    rates = "interest_charged", "interest_earned"
    if any(_has(headers, role) for role in rates):
        for at in headers.giving("cost_of_capital"):
            if not headers.meanings[at].exact:
                _leave(headers, at, f"{' or '.join(roles.names(*rates))} is given in its place")


def _settle_credit(headers: Headers) -> None:
    giving, meanings, schema = headers.giving, headers.meanings, headers.schema
    if giving("discount_period") and not giving("cash_discount"):
        for at in giving("tier_discount")[:1] if "cash_discount" in schema.roles else ():
            _rename(headers, at, "cash_discount", "another column gives its period")
    if giving("cash_discount") and "credit_period" in schema.roles:
        for at in giving("terms"):
            # Days to pay, beside a discount of their own. As terms they would deny the discount.
            cells = (str(row[at] or "").strip() for row in headers.sheet.rows)
            if not meanings[at].mapped and all(re.fullmatch(r"\d*(\.0)?", x) for x in cells):
                days = meanings[at].measure.over(Measure(time=DAY))
                meanings[at] = Meaning((schema["credit_period"],), days)


def _settle_tiers(headers: Headers) -> None:
    meanings, texts = headers.meanings, headers.sheet.header
    for at, meaning in meanings.items():  # "Price break 1" beside "Price 1" is its size
        alike = [x.role for x in meanings.values() if x.part and x.part == meaning.part]
        is_twice = alike == ["tier_price"] * 2 and meaning.part != _UNNUMBERED
        if is_twice and "break" in header_words(texts[at]):
            meanings[at] = meaning._replace(parameters=_SIZE)
    if headers.schema.has_tiers and "demand" not in headers.schema.roles:  # a price list
        for at, text in enumerate(texts):
            if plain_words(text) == ["quantity"]:
                meanings.setdefault(at, Meaning(_SIZE, weak=True))
    # One "Break price" runs down the rows. Several pair up with their sizes, left to right.
    prices = [at for at, x in meanings.items() if x.part == _UNNUMBERED]
    for at in prices + headers.giving("from_quantity") if prices else ():
        meanings[at] = meanings[at]._replace(part=_UNNUMBERED if len(prices) > 1 else None)
