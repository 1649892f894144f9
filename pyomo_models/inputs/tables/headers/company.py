"""Headers that mean one thing or another, by what else the table gives."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from pyomo_models.inputs.tables.notation import rough_values
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import PRICE_PARTS
from pyomo_models.inputs.tables.stages import Headers, Meaning
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words
from pyomo_models.inputs.units import DAY, UNSAID, Measure

_SIZE, _UNNUMBERED = (PRICE_PARTS["from_quantity"],), ("tier", 0)


def settle_by_company(headers: Headers, reading: TableReading) -> None:
    """Change the meanings in place."""
    company = _Company(headers, reading)
    if "unit_cost" in headers.schema.roles:
        company.drop_totals()
        company.settle_prices()
    company.settle_costs()
    company.settle_credit()
    for at in headers.giving("unit_price") if "unit_cost" in headers.schema.roles else ():
        company.leave(at, "other columns give the prices")
    _settle_tiers(headers)


@dataclass
class _Company:
    headers: Headers
    reading: TableReading

    def has(self, role: str) -> bool:
        return self.headers.surely_gives(role) or role in self.headers.elsewhere

    def rename(self, at: int, role: str, why: str = "") -> None:
        headers, parameter = self.headers, self.headers.schema[role]
        headers.meanings[at] = headers.meanings[at]._replace(parameters=(parameter,))
        if why:
            header = headers.sheet.header[at].strip()
            self.reading.note(f"{header!r} is read as {parameter.name}: {why}.")

    def leave(self, at: int, why: str) -> None:
        del self.headers.meanings[at]
        self.headers.left[at] = why

    def drop_totals(self) -> None:
        giving, rows = self.headers.giving, self.headers.sheet.rows[:50]
        for at, other in itertools.product(giving("unit_cost"), giving("unit_price")):
            if (cost := self.headers.meanings.get(at)) and cost.weak and cost.measure == UNSAID:
                pairs = [(rough_values(row[at]), rough_values(row[other])) for row in rows]
                if (above := [max(a) > 2 * max(b) for a, b in pairs if a and b]) and all(above):
                    self.leave(at, "it is above the unit price, so it is taken for a total")

    def settle_prices(self) -> None:
        giving, meanings, sheet = self.headers.giving, self.headers.meanings, self.headers.sheet
        costs = giving("unit_cost")
        for at in giving("unit_price"):
            if not costs:
                self.rename(at, "unit_cost")
            elif "price" in self.headers.schema.roles and not giving("price"):
                if not meanings[at].weak and any(row[at] != row[costs[0]] for row in sheet.rows):
                    self.rename(at, "price", "another column gives what the buyer pays")
        if not (giving("unit_cost") or "unit_cost" in self.headers.elsewhere):
            for at in giving("price"):
                is_bare = plain_words(sheet.header[at])[:1] == ["price"]
                if is_bare and meanings[at].exact and not meanings[at].mapped:
                    self.rename(at, "unit_cost", "it is the only price")

    def settle_costs(self) -> None:
        headers, roles = self.headers, self.headers.schema.roles
        has_vendor = self.has("production_cost")
        if "order_cost" in roles and not has_vendor and not headers.surely_gives("order_cost"):
            for at in headers.giving("setup_cost"):
                if not headers.meanings[at].mapped:
                    self.rename(at, "order_cost", "there is no vendor")
        if any(map(self.has, rates := ("interest_charged", "interest_earned"))):
            for at in headers.giving("cost_of_capital"):
                if not headers.meanings[at].exact:
                    self.leave(at, f"{' or '.join(roles.names(*rates))} is given in its place")

    def settle_credit(self) -> None:
        giving, meanings, schema = self.headers.giving, self.headers.meanings, self.headers.schema
        if giving("discount_period") and not giving("cash_discount"):
            for at in giving("tier_discount")[:1] if "cash_discount" in schema.roles else ():
                self.rename(at, "cash_discount", "another column gives its period")
        for at in (
            giving("terms") if giving("cash_discount") and "credit_period" in schema.roles else ()
        ):
            # Days to pay, beside a discount of their own. As terms they would deny the discount.
            cells = (str(row[at] or "").strip() for row in self.headers.sheet.rows)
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
