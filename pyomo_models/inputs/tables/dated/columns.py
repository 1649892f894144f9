"""Which columns of a table of lines give the item, the date and the quantity."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

from pyomo_models.inputs.tables.dates import SPAN_WORDS, Period, Span, date_readings, is_date
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import IGNORE, TableReading
from pyomo_models.inputs.tables.schema import LINE_PARTS, Schema
from pyomo_models.inputs.tables.sheets import is_blank, rough_values, text_of
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words, says

Kind = Literal["history", "forecast", "open_orders"]
KINDS: dict[Kind, str] = {
    "history": "history",
    "forecast": "forecast",
    "open_orders": "open orders",
}
_AS_QUANTITY = re.compile(r"^(demand|on_order)\b")


class LineColumns:
    """The columns of a table's first rows, read as those of lines.

    `taken` are the columns that mean something in a table of items.
    """

    def __init__(self, head: Sheet, options: Options, taken: Collection[int]) -> None:
        schema, self.head, self._taken = Schema(LINE_PARTS.values()), head, taken
        mapped = {h: _AS_QUANTITY.sub("quantity", x or IGNORE) for h, x in options.columns.items()}
        # "Qty=on_hand" is meant for another table, which has that header too.
        own = {h: x for h, x in mapped.items() if x.partition(":")[0] in (*schema.known, IGNORE)}
        self.headers = read_headers(head, schema, replace(options, columns=own), TableReading(""))

    def cells(self, at: int) -> list[Any]:
        return [row[at] for row in self.head.rows if not is_blank(row[at])]

    def first(self, role: str) -> int | None:
        return next(iter(self.headers.giving(role)), None)

    def _unknown(self) -> list[int]:
        known = {*self.headers.meanings, *self.headers.left, *self._taken}
        return [at for at in range(len(self.head.header)) if at not in known and self.cells(at)]

    def span_of(self, at: int) -> Span | None:
        """What bare numbers count in this column, by its header or by --column."""
        meaning = self.headers.meanings.get(at)
        text = meaning.settled if meaning and meaning.settled else self.head.header[at]
        if (
            says(text, "period")
            and self.headers.giving("year")
            and not (meaning and meaning.settled)
        ):
            return "month"  # as in accounts
        words = (word.removesuffix("s") if word != "mes" else word for word in header_words(text))
        return next((SPAN_WORDS[x] for x in words if x in SPAN_WORDS and len(x) > 1), None)

    @cached_property
    def dates(self) -> list[int]:
        """The likeliest first. Under an unknown header, the cells must leave no doubt."""
        found = [at for at in self.headers.giving("date") if self._holds_dates(at)]
        unknown = (at for at in self._unknown() if _most(list(map(_is_day, self.cells(at)))))
        return found or list(unknown) or self.headers.giving("year")[:1]

    def _holds_dates(self, at: int) -> bool:
        cells = self.cells(at)
        if self.headers.meanings[at].mapped or (self.span_of(at) and _most(_whole(cells))):
            return True
        return _most([x is not None for x in date_readings(cells).popitem()[1]])

    def date(self, kind: Kind) -> list[int]:
        """One column; or those of the year, the month and the day."""
        meanings, wants_due = self.headers.meanings, kind == "open_orders"
        mapped = [at for at in self.dates if at in meanings and meanings[at].mapped]
        whole = [at for at in mapped or self.dates if _most(list(map(_has_year, self.cells(at))))]
        if whole:
            return [min(whole, key=lambda at: self._date_rank(at, wants_due))]
        spans = {self.span_of(at): at for at in reversed(mapped or self.dates)}
        finest = next((x for x in ("day", "week", "month", "quarter") if x in spans), None)
        parts = [spans["month"], spans["day"]] if spans.keys() >= {"day", "month"} else []
        year = self.headers.giving("year")[:1]
        return [*dict.fromkeys([*year, *(parts or [spans[finest] if finest else self.dates[0]])])]

    def _date_rank(self, at: int, wants_due: bool) -> tuple[bool, bool]:
        meaning = self.headers.meanings.get(at)
        return bool(meaning and meaning.weak), says(self.head.header[at], "due") != wants_due

    def quantity(self, kind: Kind) -> int | None:
        """In open orders, what is still open; and a forecast's figures only in a forecast."""

        def rank(at: int) -> tuple[bool, ...]:
            meaning, text = self.headers.meanings[at], self.head.header[at]
            is_open = kind == "open_orders" and says(text, "remaining")
            comes_in = says(text, "received") and kind == "open_orders"
            comes_in |= header_words(text)[:1] == ("in",) or header_words(text)[-1:] == ("in",)
            suits = says(text, "forecast") == (kind == "forecast")
            is_net = kind == "history" and "net" in header_words(text)
            return meaning.mapped, is_open, not comes_in, suits, not meaning.weak, is_net

        found = self.headers.giving("quantity") or [x for x in self._returns() if kind == "history"]
        return max(found, key=rank, default=None)

    def _returns(self) -> list[int]:
        header, meanings = self.head.header, self.headers.meanings
        found = self.headers.giving("returned")
        return [at for at in found if meanings[at].mapped or says(header[at], "return")]

    def lists_returns(self, title: str) -> bool:
        """Whether all its lines are returns."""
        is_titled = says(title, "return") and "net" not in header_words(title)
        is_mixed = says(title, "history") and ("and" in header_words(title) or self._returns())
        return (is_titled and not is_mixed) or self.quantity("history") in self._returns()

    def numbers(self) -> list[int]:
        """The columns of numbers that mean nothing in lines. Each may be one item's quantities."""
        known = {*self.headers.meanings, *self.headers.left, *self.dates, *self._taken}
        free = (at for at in range(len(self.head.header)) if at not in known)
        return [at for at in free if _most(list(map(_is_number, self.cells(at))))]

    def deducted(self, kind: Kind, quantity: int) -> int | None:
        """The column with what came back; or with what has come of an open order."""
        header, found = self.head.header, self.headers.giving("returned")
        if kind != "open_orders":
            is_net = {"net", "netto", "neta"}.intersection(header_words(header[quantity]))
            returns = (
                at for at in self._returns() if at != quantity and self._is_like(at, quantity)
            )
            return None if is_net else next(returns, None)
        found += [at for at in self.headers.giving("quantity") if says(header[at], "received")]
        come = (at for at in found if at != quantity and not says(header[at], "return"))
        return None if says(header[quantity], "remaining") else next(come, None)

    def _is_like(self, at: int, quantity: int) -> bool:
        """Beside whole units, returns with cents are money."""
        has_cents = [
            any(re.search(r"[.,]\d*[1-9]", text_of(x)) for x in self.cells(c))
            for c in (at, quantity)
        ]
        return self.headers.meanings[at].mapped or has_cents != [True, False]

    def ids(self) -> list[int]:
        """Those that may name the item. A bare `ID` is more often that of the line."""
        named = self.headers.giving("id")
        if named and self.headers.meanings[named[0]].mapped:
            return named[:1]
        serial = [at for at in named if plain_words(self.head.header[at]) == ["id"]]
        unknown = [at for at in self._unknown() if at not in self.dates]
        texts = [at for at in unknown if not _most(list(map(_is_number, self.cells(at))))]
        # With no column of quantities, a column of numbers is one of those.
        codes = [at for at in unknown if self.first("quantity") is not None and self._repeats(at)]
        found = [*(at for at in named if at not in serial or self._repeats(at))]
        found += [*self.headers.giving("description"), *texts]
        return (
            found + [at for at in (*serial, *codes) if at not in found]
            if found
            else [*codes, *serial]
        )

    def _repeats(self, at: int) -> bool:
        cells = list(map(text_of, self.cells(at)))
        return len(set(cells)) < len(cells) and not any(re.search(r"\d[.,]\d", x) for x in cells)


def _most(truths: list[bool]) -> bool:
    return 2 * sum(truths) > len(truths)


def _whole(cells: list[Any]) -> list[bool]:
    return [text_of(cell).isdecimal() for cell in cells]


def _is_number(cell: Any) -> bool:
    return bool(rough_values(cell)) and not re.search(r"[^\W\d]|\d[-/]\d", text_of(cell))


def _has_year(cell: Any) -> bool:
    return type(date_readings([cell]).popitem()[1][0]) is Period


def _is_day(cell: Any) -> bool:
    return is_date(cell) and _has_year(cell)
