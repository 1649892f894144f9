"""Read a table that has a line for each sale, forecast or order."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated import cells, effects
from pyomo_models.inputs.tables.dated.columns import KINDS, Kind, LineColumns
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.dated.record import Dated, Key
from pyomo_models.inputs.tables.dates import Period, Reading, Undated, said
from pyomo_models.inputs.tables.periods import (
    Calendar,
    calendar_of,
    forecast_calendar,
    place_in_year,
)
from pyomo_models.inputs.tables.reading import (
    IGNORE,
    ColumnReading,
    TableReading,
    Unsettled,
    column_choice,
)
from pyomo_models.inputs.tables.sheets import Coded, text_of
from pyomo_models.inputs.tables.table import Table
from pyomo_models.inputs.tables.totals import is_total_label
from pyomo_models.inputs.tables.vocabulary import plain_words, says

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MEANINGS = ("id", "date", "year", "quantity", "returned", "line_kind", "location", IGNORE)
_MOST_NAMED = 4
_PLACED = {"order", "ordered", "po", "placed", "created", "bestelldatum"}
_RECEIVED: dict[object, str] = {("open_orders", "returned"): "received"}


class Lines:
    """One table's lines, as arrays. A line that cannot be read is a fault of its item alone.

    Args:
        table: The lines.
        columns: What its headers mean.
        kind: What they are lines of.
        key: The column with the ids. With none, each column of numbers is an item.
        reading: Gets the remarks.
        further: Other columns to keep in `long`.
    """

    def __init__(
        self,
        table: Table,
        columns: LineColumns,
        kind: Kind,
        key: int | None,
        reading: TableReading,
        further: Sequence[int] = (),
    ) -> None:
        self.source, self.columns, self.kind, self.reading = table.name, columns, kind, reading
        self.header, self.options = [x.strip() for x in table.head.header], columns.headers.options
        self.key, self.amounts = key, self._amounts(key)
        self.when = columns.date(kind) if columns.dates else []
        if not self.when and kind != "open_orders":
            fix = 'Map one with --column "HEADER=date"'
            raise InputError(f"no column gives the dates of the {KINDS[kind]}", fix, self.source)
        unit = columns.first("purchase_unit") if kind == "open_orders" else None
        self.parts = {
            "location": columns.first("location"),
            "unit": columns.first("stock_unit") if unit is None else unit,
            "returned": columns.deducted(kind, self.amounts[0]),
        }
        taken = {key, *self.when, *self.amounts, *self.parts.values()}
        self.kinds = effects.telling_columns(columns, kind, taken)
        self.is_returns = kind == "history" and columns.lists_returns(table.label)
        self.used = {at: role for role, at in (self.parts | {"id": key}).items() if at is not None}
        self.used |= dict.fromkeys(self.when, "date") | dict.fromkeys(self.amounts, "quantity")
        self.used |= dict.fromkeys(self.kinds, "line_kind")
        has_gaps = bool(self.when) and len(columns.cells(self.when[-1])) < len(table.head.rows)
        self.long = table.long({*self.used, *further, *[0] * has_gaps}, self.when)
        if has_gaps:
            self._continue_documents()
        self.faults: dict[int, InputError] = {}
        self.understood: dict[int, str] = {}

    def _continue_documents(self) -> None:
        """An export may give an order's number, date and status on its first line only."""
        columns = self.long.columns
        starts = _is_filled(columns[0]) | _is_filled(columns[self.when[-1]])
        for at in (*self.when, *self.kinds):
            columns[at] = _as_above(columns[at], starts | _is_filled(columns[at]))

    def _amounts(self, key: int | None) -> list[int]:
        if (quantity := self.columns.quantity(self.kind)) is not None:
            words = plain_words(text := self.header[quantity])
            if words == ["sales"] and not self.columns.headers.meanings[quantity].mapped:
                self.reading.warn("an assumed unit", f"{text!r} was read as units, not as money.")
            return [quantity]
        numbers = [at for at in self.columns.numbers() if at != key]
        if len(numbers) == 1 and key is not None:
            text = f"{self.header[numbers[0]]!r} in {self.source} was read as the quantity."
            self.reading.warn("an assumed unit", text)
        elif key is not None or not numbers:
            fix = 'Map one with --column "HEADER=quantity"'
            raise InputError("no column gives the lines' quantities", fix, self.source)
        return numbers

    def read(self) -> Dated:
        import numpy

        numbers = [self._numbers(at) for at in self.amounts]
        keys, item = self._keys(numbers[0])
        count, named = len(self.long.numbers), numpy.array([bool(x.id) for x in keys] or [False])
        if self.key is None and len(self.amounts) > 1:
            item = numpy.repeat(numpy.arange(len(keys)), count)
        self.item = item.reshape(len(numbers), count)
        """Each line's item, for each column of quantities."""
        quantity = numpy.array(list(map(self._quantities, self.amounts, numbers, self.item)))
        quantity = self._signed(quantity)
        self._fault_lines(self.long.overlong, None, lambda _: _overlong())
        counts = ~numpy.isnan(quantity) & (named[self.item] | (self.key is None))
        calendar, self.period = self._periods(counts.any(axis=0))
        counts &= self.period >= 0
        self.sold = counts[0] & (quantity[0] > 0)
        period = numpy.broadcast_to(self.period, counts.shape)
        flow = Flow(calendar, self.item[counts], period[counts], quantity[counts])
        header, described = self._header(self.key), self._described(calendar)
        if self.key is None and len(self.amounts) == 1 and calendar.count * 2 < counts.sum():
            text = f"No column of {self.source} names an item, so its lines are all of one."
            self.reading.warn(
                "lines with no ids", f"{text} If not, pass {column_choice('HEADER', 'id')}."
            )
        marks = self.is_returns, self._has_order_dates()
        return Dated(self.source, self.kind, header, keys, flow, self.faults, described, *marks)

    def _has_order_dates(self) -> bool:
        text = self.header[self.when[-1]] if self.when and self.kind == "open_orders" else ""
        return not (says(text, "due") or _PLACED.isdisjoint(plain_words(text)))

    def _header(self, at: int | None) -> str:
        return "" if at is None else self.header[at]

    def _numbers(self, at: int) -> cells.Numbers:
        return cells.read_numbers(self.long.columns[at].cells, at, self.columns)

    def _keys(self, numbers: cells.Numbers) -> tuple[list[Key], NDArray[Any]]:
        import numpy

        rows, columns = self.long.numbers, self.long.columns
        if self.key is None and self.columns.quantity(self.kind) is None:
            keys = [Key(self.header[at], "", "", 1, len(rows)) for at in self.amounts]
            return keys, numpy.zeros(len(rows), int)
        parts = {role: columns[at] for role, at in self.parts.items() if at is not None}
        parts.pop("returned", None)
        ids = Coded(numpy.zeros(len(rows), int), [""]) if self.key is None else columns[self.key]
        if "unit" not in parts and any(numbers.goods):
            units, codes = numpy.unique(numbers.goods, return_inverse=True)
            parts["unit"] = Coded(codes[columns[self.amounts[0]].codes], units.tolist())
        item, distinct = cells.combined([_filled_down(ids), *parts.values()])
        lines, first = (
            numpy.bincount(item, minlength=len(distinct)),
            numpy.zeros(len(distinct), int),
        )
        first[item[::-1]] = rows[::-1]
        keys = []
        for (name, *others), row, count in zip(
            distinct, first.tolist(), lines.tolist(), strict=True
        ):
            texts, name = dict(zip(parts, map(text_of, others), strict=True)), text_of(name)
            is_total = is_total_label(name) or is_total_label(texts.get("location", ""))
            name = "" if name == self._header(self.key) or is_total else name
            keys.append(Key(name, texts.get("location", ""), texts.get("unit", ""), row, count))
        return keys, item

    def _quantities(self, at: int, numbers: cells.Numbers, item: NDArray[Any]) -> NDArray[Any]:
        import numpy

        self._fault_cells(at, numbers.faults, item)
        quantity: NDArray[Any] = numbers.levels[self.long.columns[at].codes]
        if (back := self.parts["returned"]) is None:
            return quantity
        self._fault_cells(back, (returned := self._numbers(back)).faults, item)
        taken = abs(numpy.nan_to_num(returned.levels))[self.long.columns[back].codes]
        net: NDArray[Any] = numpy.where(taken > 0, numpy.nan_to_num(quantity) - taken, quantity)
        return numpy.maximum(net, 0) if self.kind == "open_orders" else net

    def _signed(self, quantity: NDArray[Any]) -> NDArray[Any]:
        """Sales are above 0 and returns below. A line that does not count is NaN."""
        import numpy

        returns = numpy.full(quantity.shape[1], self.is_returns)
        for at in self.kinds:
            has = self._effects(at)
            returns |= has(effects.RETURNS)
            quantity[:, has(effects.LEFT_OUT)] = numpy.nan
            quantity[has(effects.UNDONE) & (quantity > 0)] = numpy.nan
        others = quantity[:, ~returns] if returns.any() else quantity
        if self.kind == "history" and (others < 0).sum() > (others > 0).sum():
            text = f"Most quantities in {self.source} are negative, so they were read as issues"
            self.reading.warn("an assumed unit", f"{text} from stock, and the others left out.")
            quantity = numpy.where((quantity > 0) & ~returns, numpy.nan, -quantity)
        quantity[:, returns] = -abs(quantity[:, returns])
        if self.kind == "history" and (count := int((quantity < 0).sum())):
            self.understood[self.amounts[0]] = f"net of {count:,} return{'s' * (count > 1)}"
        return quantity

    def _effects(self, at: int) -> Callable[[str], NDArray[Any]]:
        """For an effect, the lines on which this column has it."""
        import numpy

        codes, typed = self.long.columns[at]
        found = [
            effects.line_effect(x, self.kinds[at], self.kind, self.options.cells) for x in typed
        ]
        words: dict[str, list[str]] = defaultdict(list)
        for cell, effect in zip(typed, found, strict=True):
            words[effect].append(text_of(cell))
        told = [
            f"{x}: {_some(words[x])}" for x in words if x not in (effects.COUNTS, effects.UNKNOWN)
        ]
        self.understood[at] = "; ".join(told) or "every line counts"
        if unknown := words.get(effects.UNKNOWN):
            text = f"Lines with {_some(unknown)} under {self.header[at]!r} were counted as sales."
            fix = f'If not, pass --cell "{unknown[0]}=return" or --cell "{unknown[0]}={IGNORE}".'
            self.reading.warn("lines of an unknown kind", f"{text} {fix}")
        return lambda effect: numpy.array([x == effect for x in found] or [False])[codes]

    def _periods(self, counts: NDArray[Any]) -> tuple[Calendar, NDArray[Any]]:
        """Each line's period, or -1. An open order with no date is in the one after the last."""
        import numpy

        today = Period(self.options.day)
        if not self.when:
            return calendar_of([today]), numpy.ones(len(counts), int)
        codes, typed = cells.combined([self.long.columns[at] for at in self.when])
        try:
            found = cells.read_periods(typed, self.when, self.columns)
        except Unsettled as question:
            question = Unsettled(f"{self.source}: {question.cause}", question.choices)
            self.faults = dict.fromkeys(range(int(self.item.max()) + 1), question)
            self.understood[self.when[-1]] = "not read"
            return calendar_of([today]), numpy.full(len(counts), -1)
        if self.kind == "open_orders":
            found = [
                x if any(map(text_of, c)) else today for x, c in zip(found, typed, strict=True)
            ]
        counts = counts & ~numpy.array([is_total_label(text_of(x[0])) for x in typed])[codes]
        lines = numpy.bincount(codes[counts], minlength=len(typed)).tolist()
        calendar, places = self._calendar(found, lines, typed)
        if self.kind == "open_orders" and calendar.dated:
            pairs = zip(places, typed, strict=True)
            places = [x if any(map(text_of, c)) else calendar.count for x, c in pairs]
        unread = numpy.array([place is None for place in places])[codes] & counts
        self._fault_lines(unread.nonzero()[0], self.when[-1], lambda x: _no_date(typed[codes[x]]))
        return calendar, numpy.array([-1 if x is None else x for x in places], numpy.int32)[codes]

    def _calendar(
        self, found: list[Reading], lines: list[int], typed: Sequence[Any]
    ) -> tuple[Calendar, list[int | None]]:
        """Also each cell's period: None if it has none, and -1 if it lies outside."""
        pairs = [(each, count) for each, count in zip(found, lines, strict=True) if each and count]
        periods, today = {each for each, _ in pairs if type(each) is Period}, self.options.day
        undated = Counter(each for each, _ in pairs if type(each) is Undated)
        if len(undated) > len(periods):
            (first, span), last = min(undated), max(undated).number
            places = [
                x.number - first if x in undated and type(x) is Undated else None for x in found
            ]
            opens = place_in_year(min(undated), text_of(typed[found.index(min(undated))][-1]))
            return Calendar.undated(span, last - first + 1, opens), places
        late = {x for x in periods if x.start > today and self.kind == "history"}
        if late:
            count = sum(count for each, count in pairs if each in late)
            text = (
                f"{count:,} lines of {self.source} are dated after {said(today)}, and are left out."
            )
            self.reading.warn("lines in the future", f"{text} A forecast goes with --forecast.")
        if self.kind == "open_orders" or self.is_returns:  # too sparse to tell their periods
            periods = {Period(each.start) for each in periods} | {Period(today)}
            first_day, last_day = min(periods).start, max(periods).start
            calendar = Calendar(first_day, (last_day - first_day).days + 1, days=1)
        else:
            ending = says(self.header[self.when[-1]], "ending")
            calendar = calendar_of(periods - late or [Period(today)], by_their_ends=ending)
            if periods and self.kind == "forecast" and self.options.for_dates:
                calendar = forecast_calendar(periods, today, by_their_ends=ending)
        return calendar, [
            (-1 if x in late else calendar.period_of(x.start)) if type(x) is Period else None
            for x in found
        ]

    def _fault_cells(self, at: int, faults: Mapping[int, InputError], item: NDArray[Any]) -> None:
        import numpy

        if faults:
            codes = self.long.columns[at].codes
            lines = numpy.isin(codes, list(faults)).nonzero()[0]
            self._fault_lines(lines, at, lambda line: faults[codes[line]], [item])

    def _fault_lines(
        self,
        lines: NDArray[Any],
        at: int | None,
        fault_of: Callable[[int], InputError],
        items: Sequence[NDArray[Any]] = (),
    ) -> None:
        """Each item keeps the first of its faults."""
        import numpy

        for item in items or self.item:
            keys, firsts = numpy.unique(item[lines], return_index=True)
            for key, line in zip(keys.tolist(), lines[firsts].tolist(), strict=True):
                place = f"{self.source}, row {self.long.numbers[line]}"
                place += "" if at is None else f", column {self.header[at]}"
                fault = fault_of(line)
                self.faults.setdefault(key, fault if type(fault) is Unsettled else fault.at(place))

    def _described(self, calendar: Calendar) -> list[ColumnReading]:
        if self.when:
            self.understood.setdefault(self.when[-1], str(calendar))
        return [
            ColumnReading(
                header,
                _RECEIVED.get((self.kind, self.used.get(at)), self.used.get(at)),
                typed=next(map(text_of, self.columns.cells(at)), ""),
                understood=self.understood.get(at, ""),
                choices=_MEANINGS,
                table=self.source,
            )
            for at, header in enumerate(self.header)
        ]


def _is_filled(column: Coded) -> NDArray[Any]:
    import numpy

    filled = numpy.array([bool(text_of(cell)) for cell in column.cells] or [True])
    return numpy.take(filled, column.codes)


def _as_above(column: Coded, kept: NDArray[Any]) -> Coded:
    """Each line that is not `kept` gets the cell of the last one that is."""
    import numpy

    above = numpy.maximum.accumulate(numpy.where(kept, numpy.arange(len(kept)), 0))
    return Coded(column.codes[above], column.cells)


def _filled_down(ids: Coded) -> Coded:
    """A pivot table names an item on its first line only."""
    named = _is_filled(ids)
    return ids if not named[:1].all() or 2 * named.sum() > len(named) else _as_above(ids, named)


def _some(texts: Sequence[str]) -> str:
    return ", ".join(map(repr, texts[:_MOST_NAMED])) + (", ..." if texts[_MOST_NAMED:] else "")


def _overlong() -> InputError:
    return InputError("it has more cells than the header", "Put quotes around a cell with a comma")


def _no_date(typed: Sequence[Any]) -> InputError:
    text = " ".join(map(text_of, typed)).strip()
    cause = f"{text[:40]!r} is not a date" if text else "the line has no date"
    return InputError(cause, "Write it like 2027-01-04")
