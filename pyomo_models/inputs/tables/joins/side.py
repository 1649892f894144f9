"""The tables of one run: the items, and a second sheet or file that is joined to them by a key."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.instance import Source, locate
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.headers.meaning import Parameters
from pyomo_models.inputs.tables.layout import Named, Sheet, named_values, sheet_from_frame, sheet_of
from pyomo_models.inputs.tables.options import Context, Options
from pyomo_models.inputs.tables.reading import Reading
from pyomo_models.inputs.tables.sheets import Book, Upload, is_blank
from pyomo_models.inputs.tables.units import OFF
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary
from pyomo_models.inputs.text import plain

READING_SHEET = "How it was read"
_PRICES = re.compile(r"tier|break|discount|pric|staffel|preis|tarif|prix", re.IGNORECASE)
_ASSUMPTIONS = re.compile(
    r"assum|param|setting|default|input|annahme|vorgabe|hypoth", re.IGNORECASE
)


def text_of(cell: Any) -> str:
    """An id or a name. A spreadsheet may have made 7 into 7.0."""
    if type(cell) is str and cell.isalnum():
        return cell
    if is_blank(cell):
        return ""
    return str(int(cell)) if type(cell) is float and cell.is_integer() else str(cell).strip()


def key_of(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", plain(text)).casefold().split())


class SideTable:
    """`values` has a dict for each row: by parameter, its value or an `InputError`."""

    def __init__(self, columns: Columns, key: str) -> None:
        self.columns, self.sheet = columns, columns.sheet
        position = columns.text_column(key)
        if position is None:
            cause = f"no column gives the {key}, by which its rows are joined to the items"
            raise InputError(cause, f'Map one with --column "HEADER={key}"', self.sheet.source)
        self.position = position
        columns.read(range(len(self.sheet.rows)))
        self.values: list[dict[str, Any]] = [{} for _ in self.sheet.rows]
        for name, levels in columns.values.items():
            for row, level in enumerate(levels):
                if type(level) is InputError:
                    level = level.at(self.place(row, columns.origin[name].position))
                if level is not None and level is not OFF:
                    self.values[row][name] = level

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.sheet.source}, {self.sheet.place(row, column)}"

    def join(self, keys: Sequence[str], *, fill_down: bool = False) -> list[list[int]]:
        """For each of `keys`, its rows here. Rows that match nothing get a warning.

        Case and spacing do not matter, nor do lost leading zeros where that leaves no doubt.
        With `fill_down`, a row with no key belongs to the one above.
        """
        rows: dict[str, list[int]] = defaultdict(list)
        key = ""
        for row, cells in enumerate(self.sheet.rows):
            key = key_of(text_of(cells[self.position])) or (key if fill_down else "")
            rows[key].append(row)
        wanted = list(map(key_of, keys))
        short: dict[str, list[str]] = defaultdict(list)
        for key in set(wanted):
            short[key.lstrip("0")].append(key)
        for key in [key for key in rows if key.isdecimal()]:
            if len(same := short.get(key.lstrip("0"), [])) == 1 and same[0] not in rows:
                rows[same[0]] = rows.pop(key)
        if unmatched := sorted(
            row for key in rows.keys() - set(wanted) - {""} for row in rows[key]
        ):
            first = text_of(self.sheet.rows[unmatched[0]][self.position])
            text = f"{self.place(unmatched[0])}: {first!r} is not among the items"
            more = f", nor are {len(unmatched) - 1:,} more rows" * (len(unmatched) > 1)
            self.columns.reading.warn("rows that match no item", f"{text}{more}.")
        return [rows.get(key, []) if key else [] for key in wanted]


class Tables:
    """`source` is a path, an `Upload` or a DataFrame. `sheet` has the items."""

    def __init__(
        self, source: Any, options: Options, context: Context, parameters: Parameters
    ) -> None:
        self.options, self.context, self._weigh = options, context, context.headers.weight
        self.book: Book | None = None
        self.title = ""
        self._heads: dict[str, Columns] = {}
        self._opened: dict[Any, Sheet] = {}
        if not isinstance(source, str | os.PathLike | Upload):
            self.sheet = sheet_from_frame(source)
            return
        book = self.book = self._open(source)
        if len(book.titles) > 1:
            self._heads = dict(self._look_at_sheets(book, parameters))
        self.title = book.title(options.sheet) if options.sheet else self._items_title(book)
        self.sheet = sheet_of(book.grid(self.title), self._weigh)
        if len(book.titles) > 1 and not options.sheet:
            self.sheet.notes.append(
                f"Read the sheet {self.title!r}. To read another, pass --sheet."
            )

    def _open(self, source: Source | Upload) -> Book:
        file = source if isinstance(source, Upload) else locate(source)
        return Book(file, self._weigh, self.options.encoding)

    def _look_at_sheets(self, book: Book, parameters: Parameters) -> Iterator[tuple[str, Columns]]:
        quiet = Context(self.context.headers, Reading(""), None, {})
        for title in book.titles:
            try:
                yield (
                    title,
                    Columns(sheet_of(book.grid(title, head=True), self._weigh), parameters, quiet),
                )
            except InputError:
                continue  # it holds no table, or else its fault is told when it is read

    def _items_title(self, book: Book) -> str:
        def score(title: str) -> tuple[Any, ...]:
            if title not in self._heads or title in (
                READING_SHEET,
                self.options.price_list,
                self.options.suppliers,
            ):
                return ()
            meanings = self._heads[title].meanings.values()
            has_demand = any(x.names[0] == "demand" for x in meanings)
            exact = sum(x.exact for x in meanings)
            upright = not self._heads[title].sheet.sideways
            return title in book.visible, has_demand, upright, exact >= 2, min(len(meanings), 3)

        return max(book.titles, key=score)

    def _others(self) -> list[str]:
        return [
            x
            for x in (self.book.visible if self.book else ())
            if x not in (self.title, READING_SHEET)
        ]

    def assumptions(self) -> Iterator[Named]:
        """The named values on a sheet with a title such as "Assumptions"."""
        for title in filter(_ASSUMPTIONS.search, self._others()):
            head = self._heads.get(title)
            if self.book and not (head and head.giving("demand") and not head.sheet.sideways):
                for named in named_values(self.book.grid(title, head=True).lines, self._weigh):
                    yield named._replace(place=f"sheet {title}, {named.place}")

    def price_sheets(self) -> list[str]:
        """The other sheets that have an id, order sizes and no demand."""

        def is_list(title: str, head: Columns) -> bool:
            names = {x.names[0] for x in head.meanings.values()}
            tiers = any(x.part and x.names[0] != "demand" for x in head.meanings.values())
            # Quantities and prices alone may as well be past orders, so the title must say it.
            sizes = {"min_order", "quantity"} if _PRICES.search(title) else set()
            words = {
                vocabulary().plainly(x) for text in head.sheet.header for x in header_words(text)
            }
            is_sized = "from_quantity" in names or not sizes.isdisjoint(names | words)
            is_long = is_sized and not names.isdisjoint(
                {"unit_cost", "tier_price", "tier_discount"}
            )
            is_listed = is_long or tiers or "price_breaks" in names
            return is_listed and "id" in names and "demand" not in names

        return [x for x in self._others() if x in self._heads and is_list(x, self._heads[x])]

    def supplier_sheets(self, terms: Sequence[str]) -> list[str]:
        """The other sheets that have a supplier and some of `terms`, and no items."""

        def is_list(head: Columns) -> bool:
            names = {x.names[0] for x in head.meanings.values()}
            has_terms = "supplier" in names and not names.isdisjoint(terms)
            return has_terms and names.isdisjoint(("demand", "unit_cost", "tier_price"))

        return [x for x in self._others() if x in self._heads and is_list(self._heads[x])]

    def second(self, source: Source | Upload) -> Sheet:
        """A sheet of the same workbook if it has one of this name, and else a file."""
        if source not in self._opened:
            titles = {title.lower(): title for title in self.book.titles} if self.book else {}
            if self.book and isinstance(source, str) and source and source.lower() in titles:
                book, title = self.book, titles[source.lower()]
            elif isinstance(source, Upload) or locate(source).exists() or len(titles) < 2:
                book = self._open(source)
                title = (book.visible or book.titles)[0]
            else:
                fix = f"The sheets are {', '.join(titles.values())}"
                raise InputError("this is neither a sheet nor a file", fix, str(source))
            self._opened[source] = sheet_of(book.grid(title), self._weigh)
        return self._opened[source]

    def side(self, source: Source | Upload, key: str, parameters: Parameters) -> SideTable:
        """A second table, with `key` (`id` or `supplier`) and any of `parameters`."""
        return SideTable(Columns(self.second(source), parameters, self.context), key)
