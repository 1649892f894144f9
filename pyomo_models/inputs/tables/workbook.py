"""Find the tables of one run: the items, a price list, suppliers' terms and assumptions."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.instance import Source, locate
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.headers.meaning import header_weight
from pyomo_models.inputs.tables.layout import Named, Sheet, named_values, read_layout
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import Book, Upload
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import plain_words
from pyomo_models.models.spec import ModelSpec

READING_SHEET = "How it was read"
_PRICES = re.compile(r"(?i)tier|break|discount|pric|staffel|preis|tarif|prix")
_ASSUMPTIONS = re.compile(r"(?i)assum|param|setting|default|input|annahme|vorgabe|hypoth")
_ALSO_OF_A_SUPPLIER = ("terms", "credit_period", "cash_discount", "discount_period", "lead_time")
"""Unlike a `supplier_term`, each of these may differ for one item."""


@dataclass(frozen=True)
class Tables:
    """What goes with the items. `named` are the values around them, and on other sheets."""

    named: Sequence[Named]
    price_list: Sheet | None
    suppliers: Sheet | None


def of_a_supplier(schema: Schema) -> list[str]:
    """The parameters that a table of suppliers may give."""
    terms = [name for name, each in schema.parameters.items() if each.supplier_term]
    return terms + schema.roles.names(*_ALSO_OF_A_SUPPLIER)


class Workbook:
    """`source` is a path, an `Upload` or a DataFrame. `sheet` has the items, laid out.

    `reading` starts with the notes on that sheet, and gets those on the choice of the others.
    """

    def __init__(self, source: Any, options: Options, model: ModelSpec) -> None:
        self._options, self._model, self._weigh = options, model, header_weight(options.columns)
        self._book: Book | None = None
        self._heads: dict[str, Headers] = {}
        self._others: list[str] = []
        is_file = isinstance(source, str | os.PathLike | Upload)
        self.sheet = self._items(self._open(source)) if is_file else Sheet.of_frame(source)
        self.reading = TableReading(self.sheet.source, notes=[*self.sheet.notes])

    def _items(self, book: Book) -> Sheet:
        self._book, named = book, self._options.sheet
        if len(book.titles) > 1:
            self._heads = dict(self._look_at_sheets(book))
        title = book.title(named) if named else self._items_title(book)
        self._others = [x for x in book.visible if x not in (title, READING_SHEET)]
        sheet = read_layout(book.grid(title), self._weigh)
        if len(book.titles) > 1 and not named:
            sheet.notes.append(f"Read the sheet {title!r}. To read another, pass --sheet.")
        return sheet

    def tables(self, models: Collection[ModelSpec]) -> Tables:
        """Those that the options name, or else that are found, for the items of these models."""
        suppliers = self._suppliers()
        prices = self._price_list(any("price_breaks" in x.roles for x in models), suppliers)
        seconds = (self._second(x) if x and x != "none" else None for x in (prices, suppliers))
        return Tables([*self._assumptions(), *self.sheet.named], *seconds)

    def _open(self, source: Source | Upload) -> Book:
        file = source if isinstance(source, Upload) else locate(source)
        return Book(file, self._weigh, self._options.encoding)

    def _look_at_sheets(self, book: Book) -> Iterator[tuple[str, Headers]]:
        schema = Schema(self._model.by_name.values())
        for title in book.titles:
            try:
                head = read_layout(book.grid(title, head=True), self._weigh)
                yield title, read_headers(head, schema, self._options, TableReading(""))
            except InputError:
                continue  # it holds no table, or else its fault is told when it is read

    def _items_title(self, book: Book) -> str:
        def score(title: str) -> tuple[int, ...]:
            others = READING_SHEET, self._options.price_list, self._options.suppliers
            if title in others or not (head := self._heads.get(title)):
                return ()
            exact, known = sum(x.exact for x in head.meanings.values()), len(head.meanings)
            is_visible, upright = title in book.visible, not head.sheet.sideways
            return is_visible, "demand" in head.roles, upright, exact >= 2, min(known, 3)

        return max(book.titles, key=score)

    def _assumptions(self) -> Iterator[Named]:
        """The named values on a sheet with a title such as "Assumptions"."""
        for title in filter(_ASSUMPTIONS.search, self._others):
            head = self._heads.get(title)
            if self._book and not (head and head.giving("demand") and not head.sheet.sideways):
                for named in named_values(self._book.grid(title, head=True).lines, self._weigh):
                    yield named._replace(place=f"sheet {title}, {named.place}")

    def _suppliers(self) -> Source | Upload | None:
        if self._options.suppliers is not None:
            return self._options.suppliers
        found = [x for x in self._others if x in self._heads and _lists_suppliers(self._heads[x])]
        if len(found) == 1:
            text = f"The suppliers' terms are from the sheet {found[0]!r}."
            self.reading.note(f"{text} If not wanted, pass --suppliers none.")
            return found[0]
        for title in found:
            text = f"The sheet {title!r} has suppliers' terms. To use them, pass --suppliers SHEET."
            self.reading.warn("a sheet that was not used", text)
        return None

    def _price_list(self, wanted: bool, taken: object) -> Source | Upload | None:
        if self._options.price_list is not None:
            if not wanted:
                raise InputError(f"{self._model.name} has no price breaks", "Remove --price-list")
            return self._options.price_list
        free = [x for x in self._others if wanted and x in self._heads and x != taken]
        found = [title for title in free if _lists_prices(title, self._heads[title])]
        if len(found) > 1:
            text = f"Of the price lists {', '.join(found)}, none is used. Pass --price-list SHEET."
            self.reading.warn("a sheet that was not used", text)
        elif found:
            text = f"Prices are from the sheet {found[0]!r}. If not wanted, pass --price-list none."
            self.reading.note(text)
        return found[0] if len(found) == 1 else None

    def _second(self, source: Source | Upload) -> Sheet:
        """A sheet of the same workbook if it has one of this name, and else a file."""
        titles = {title.lower(): title for title in self._book.titles} if self._book else {}
        if self._book and isinstance(source, str) and source.lower() in titles:
            book, title = self._book, titles[source.lower()]
        elif isinstance(source, Upload) or locate(source).exists() or len(titles) < 2:
            book = self._open(source)
            title = (book.visible or book.titles)[0]
        else:
            fix = f"The sheets are {', '.join(titles.values())}"
            raise InputError("this is neither a sheet nor a file", fix, str(source))
        return read_layout(book.grid(title), self._weigh)


def _lists_prices(title: str, head: Headers) -> bool:
    """Whether it has an id, order sizes and no demand."""
    roles, words = head.roles, {word for text in head.sheet.header for word in plain_words(text)}
    # Quantities and prices alone may as well be past orders, so the title must say it.
    sizes = {"min_order", "quantity"} if _PRICES.search(title) else set()
    is_sized = "from_quantity" in roles or not sizes.isdisjoint(roles | words)
    is_long = is_sized and not roles.isdisjoint({"unit_cost", "tier_price", "tier_discount"})
    has_tiers = is_long or any(x.part for x in head.meanings.values()) or "price_breaks" in roles
    return has_tiers and "id" in roles and "demand" not in roles


def _lists_suppliers(head: Headers) -> bool:
    """Whether it has a supplier, some of their terms, and no items."""
    names = {x.parameters[0].name for x in head.meanings.values()}
    has_terms = "supplier" in head.roles and not names.isdisjoint(of_a_supplier(head.schema))
    return has_terms and head.roles.isdisjoint(("demand", "unit_cost", "tier_price"))
