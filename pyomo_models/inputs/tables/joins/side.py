"""A further sheet or file with a row for each item, price or supplier."""

from collections.abc import Sequence

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Cell
from pyomo_models.inputs.tables.dates import Period, read_dates
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.joins.index import Entry, ItemIndex, Partners
from pyomo_models.inputs.tables.joins.validity import (
    DATES_OF_VALIDITY,
    Validity,
    barred_rows,
    read_validity,
)
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.inputs.tables.reading import TableReading, Unsettled
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.survey import of_a_supplier
from pyomo_models.inputs.tables.totals import is_total_label
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import choose_columns
from pyomo_models.inputs.tables.vocabulary import plain_words, says
from pyomo_models.inputs.tables.workbook import Further

OFFERS = ("price_list", "sources")
"""The roles of tables whose rows are ways to buy an item."""
_NO_PART_OF_AN_OFFER = ("demand", "price", "on_hand", "on_order")
_SIZES = ("from_quantity", "min_order")


class Side:
    """Its rows, as far as their texts tell. That is the same for all the items' models.

    Attributes:
        key: The column by which it is joined.
        sellers: Each row's supplier, if it names any.
        partners: By an item's row, its rows here that hold today.
        validity: Which rows do not hold.
        statuses: The columns that rule some of them out.
    """

    def __init__(self, further: Further, items: Headers) -> None:
        self.role, self.is_named, self.is_given = further.role, further.is_named, further.is_given
        self._survey, self.sheet = further.survey, further.survey.table.whole()
        self.options = further.survey.options_as(self.role)
        self.headers = self.headers_for(items.schema, TableReading(""))
        self.rows = range(len(self.sheet.rows))
        self.sellers = self.headers.texts("supplier", self.rows)
        self.key: int | None = None
        self.statuses: list[int] = []
        self.partners, self.validity = Partners({}, set()), Validity({}, {}, {})

    def headers_for(self, items: Schema, reading: TableReading) -> Headers:
        names = of_a_supplier(items) if self.role == "suppliers" else list(items.parameters)
        left = items.roles.names(*_NO_PART_OF_AN_OFFER) if self.role in OFFERS else []
        schema = Schema(items.parameters[name] for name in names if name not in left)
        return read_headers(self.sheet, schema, self.options, reading)

    def column(self, at: int) -> list[str]:
        return [text_of(row[at]) for row in self.sheet.rows]

    def link(self, index: ItemIndex) -> bool:
        """Match its rows to the items. False if it was only found, and has none of them."""
        headers = self.headers
        if self.is_given:
            headers.require("id", "its rows are")
        if not (candidates := {at: self.column(at) for at in headers.naming_columns}):
            return False
        self.key, column, shared = index.best_pair(candidates)
        if not (shared or self.is_given):
            return False
        ids = self._filled_down(candidates[self.key])
        places = map(self.sheet.place, self.rows)
        entries = list(map(Entry, ids, headers.texts("location", self.rows), places))
        heading = self.sheet.header[self.key].strip()
        entries = [x._replace(id="", lines=0) if _is_no_row(x, heading) else x for x in entries]
        are_amounts = not headers.roles.isdisjoint(("on_hand", "on_order", "demand"))
        found = index.partners(column, entries, are_amounts=are_amounts)
        role = self.role.replace("price_list", "a price list")
        index.report(self.sheet.source, role, heading, column, entries, found)
        self.validity = self._validity(entries, index.headers.reading)
        gone = self.validity.lapsed
        valid = {row: [at for at in own if at not in gone] for row, own in found.entries.items()}
        self.partners = found._replace(entries=valid)
        return True

    def _filled_down(self, ids: list[str]) -> list[str]:
        """A table may name an item, and its supplier, on the first of their rows only."""
        places = self.headers.texts("location", self.rows)
        for row in self.rows[1:]:
            goes_on = self.role in OFFERS and not any(
                map(is_total_label, map(text_of, self.sheet.rows[row]))
            )
            if not ids[row] and (places[row] or goes_on):
                ids[row] = ids[row - 1]
                self.sellers[row] = self.sellers[row] or self.sellers[row - 1]
        return ids

    def _validity(self, entries: Sequence[Entry], reading: TableReading) -> Validity:
        items = [(key_of(each.id), key_of(each.location)) for each in entries]
        barred: dict[int, str] = {}
        if self.role != "details":
            barred, self.statuses = barred_rows(self.headers, are_prices=self.role in OFFERS)
        if self.role == "stock":
            for row in list(barred)[:1]:
                text = f"{self.place(row)}: stock that {barred[row]} is not counted as on hand."
                reading.warn("stock that cannot be used", text)
            counts = self._earlier_counts(items, reading)
            return counts._replace(lapsed=counts.lapsed | barred)
        if self.headers.roles.isdisjoint(DATES_OF_VALIDITY) and not barred:
            return self.validity
        sizes = [self.column(at) for role in _SIZES for at in self.headers.giving(role)]
        lists = [(item, key_of(seller)) for item, seller in zip(items, self.sellers, strict=True)]
        found = read_validity(self.headers, items, lists, sizes[0] if sizes else [], barred)
        if lapsed := {**found.lapsed, **found.stale}:
            row, more = min(lapsed), f" Nor do {len(lapsed) - 1:,} more." if len(lapsed) > 1 else ""
            text = f"{self.place(row)}: this price does not hold today, as it {lapsed[row]}.{more}"
            reading.warn("prices that are not valid today", text)
        return found

    def _earlier_counts(self, items: Sequence[object], reading: TableReading) -> Validity:
        """Stock that was counted on several dates is that of the last. Lots are added up."""
        found, lines = Validity({}, {}, {}), self._survey.lines
        header = lines.head.header
        dates = [header[at] for at in lines.dates if "last" not in plain_words(header[at])]
        dates = [text for text in dates if not says(text, "due", "validity", "received")]
        has_lots = any({"lot", "batch", "serial"}.intersection(plain_words(x)) for x in header)
        if has_lots or not dates or len(set(items)) == len(items):
            return found
        at = self.sheet.header.index(dates[0])
        try:
            read = read_dates([row[at] for row in self.sheet.rows], dates[0], self.options.dates)
        except Unsettled as question:
            return found._replace(faults=dict.fromkeys(self.rows, question))
        days = {row: x.start for row, x in enumerate(read) if type(x) is Period}
        last = {items[row]: day for row, day in sorted(days.items(), key=lambda pair: pair[1])}
        found.lapsed.update((row, "") for row, day in days.items() if day < last[items[row]])
        if found.lapsed:
            text = f"Of the stock in {self.sheet.source}, each item's latest {dates[0]!r} counts."
            reading.note(text)
        return found

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.sheet.source}, {self.sheet.place(row, column)}"


def _is_no_row(entry: Entry, heading: str) -> bool:
    return entry.id == heading or is_total_label(entry.id) or is_total_label(entry.location)


class SideTable:
    """What a `Side` gives the items of one model.

    Attributes:
        table: Its values.
        matched: For each of those items, its rows here.
    """

    def __init__(self, side: Side, items: Headers, matched: list[list[int]]) -> None:
        self.side, self.sheet, self.matched = side, side.sheet, matched
        headers = side.headers_for(items.schema, items.reading)
        self.table = choose_columns(read_units(headers, side.rows))
        if side.key is not None:
            self.table.texts_used[side.key] = "supplier" if side.role == "suppliers" else "id"
        self.table.texts_used |= dict.fromkeys(side.statuses, "status")
        self.table.use_texts(*DATES_OF_VALIDITY, "location")

    def cells(self, row: int) -> dict[str, Cell]:
        """Those that are filled, by the parameter's name. A fault says where it is."""
        cells, doubt = {}, self.side.validity.faults.get(row)
        if row in self.sheet.overlong:
            fix = f"Put quotes around any cell that holds {self.sheet.delimiter!r}"
            doubt = InputError("it has more cells than the header", fix, self.side.place(row))
        for name, values in self.table.values.items():
            if type(fault := values.faults.get(row)) is InputError and name in self.table.origin:
                fault = fault.at(self.side.place(row, self.table.origin[name].position))
            if fault or values.levels[row] is not None:
                cells[name] = Cell(fault=doubt) if doubt else Cell(values.levels[row], fault)
        return cells
