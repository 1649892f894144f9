"""What a table is for, by its title and its first rows."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import Kind, LineColumns
from pyomo_models.inputs.tables.dates import Period, date_readings
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.sheets import HEAD_LINES, HEADER_WITHIN, text_of
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.table import Table
from pyomo_models.inputs.tables.vocabulary import plain_words, says

Role = Kind | Literal["price_list", "sources", "suppliers", "stock", "details", "other lines"]
"""`other lines` are those of past purchases, of customers' open orders, or with no dates."""
_ALSO_OF_A_SUPPLIER = ("terms", "credit_period", "cash_discount", "discount_period", "lead_time")
"""Unlike a `supplier_term`, each of these may differ for one item."""
_PRICES = {"unit_cost", "tier_price", "price_breaks"}
_ON_ANY_LINE = {"id", "description", "supplier", "location", "currency", "stock_unit", "unit_cost"}
_ON_ANY_LINE |= {"price", "tier_discount", "purchase_unit", "unit_factor", "on_order"}


def of_a_supplier(schema: Schema) -> list[str]:
    """The parameters that a table of suppliers may give."""
    terms = [name for name, each in schema.parameters.items() if each.supplier_term]
    return terms + schema.roles.names(*_ALSO_OF_A_SUPPLIER)


class Survey:
    """One table's first rows, read both as items and as dated lines."""

    def __init__(self, table: Table, schema: Schema, options: Options) -> None:
        self.table, self._schema, self._options = table, schema, options

    @cached_property
    def headers(self) -> Headers:
        return read_headers(self.table.head, self._schema, self._options, TableReading(""))

    @cached_property
    def lines(self) -> LineColumns:
        taken = [*self.headers.meanings, *self.headers.unit_columns.values()]
        return LineColumns(self.table.head, self._options, taken)

    @cached_property
    def is_readable(self) -> bool:
        """If not, it holds no table, or else its fault is told when it is read."""
        try:
            return bool(self.headers)
        except InputError:
            return False

    @property
    def has_demand(self) -> bool:
        return bool(self.headers.giving("demand") or self.headers.series)

    @property
    def has_cost(self) -> bool:
        return not _PRICES.isdisjoint(self.headers.roles)

    @property
    def lists_returns(self) -> bool:
        return not self.headers.series and self.lines.lists_returns(self.table.label)

    def _is_titled(self, *hints: str) -> bool:
        return says(self.table.label, *hints)

    @cached_property
    def role(self) -> Role | None:
        """As a further table. None if it gives nothing that an item could take."""
        if not self.is_readable:
            return None
        if self.has_lines:
            role = self._role_of_lines()
        elif self.headers.series and not (self.has_cost and self._is_titled("items")):
            role = self._role_by_title() or self._role_of_series()
        else:
            role = self._role_with_no_dates()
        is_for_customers = any("customer" in plain_words(x) for x in self.table.head.header)
        if role == "open_orders" and is_for_customers and "supplier" not in self.headers.roles:
            return "other lines"
        return role

    @cached_property
    def has_lines(self) -> bool:
        """Whether its rows are dated lines, and so no items."""
        lines, headers = self.lines, self.headers
        if headers.series or headers.sheet.sideways or not lines.dates:
            return False
        if any(x.mapped and x.role in ("date", "year") for x in lines.headers.meanings.values()):
            return True
        if headers.surely_gives("demand"):
            return self._has_demand_by_date()
        if lines.quantity("history") is None and not self.has_demand:
            if "on_hand" in headers.roles:
                return False
            if not self._is_titled("history", "forecast") and lines.dates[0] != 0:
                return False
            return bool(lines.numbers()) and (self._is_a_series() or self._repeats_items())
        if self._repeats_items() or self._is_a_series():
            return True
        demands = [headers.meanings[at] for at in headers.giving("demand")]
        if (self._role_by_title() or lines.dates[0] == 0) and all(x.weak for x in demands):
            return not self._is_titled("items")
        is_plain = not demands and _ON_ANY_LINE.issuperset(headers.roles)
        return is_plain and not self._is_titled("items")

    def _has_demand_by_date(self) -> bool:
        """A row with an item's demand may have a date too: that of its last order, say."""
        headers, lines = self.headers, self.lines
        date = lines.date("history")
        is_yearly = headers.meanings[headers.giving("demand")[0]].measure.period == 1
        if is_yearly and date != lines.headers.giving("year")[:1]:
            return False
        if says(lines.head.header[date[-1]], "of_the_record"):
            return False
        is_named = lines.first("id") is not None or lines.first("description") is not None
        if is_named or 0 in date:  # else what repeats may be a class of items
            if self._repeats_items():
                return True
        costs = {text_of(row[x]) for x in headers.giving("unit_cost") for row in lines.head.rows}
        return self._is_a_series() and (len(costs) < 2 or lines.span_of(date[-1]) is not None)

    def _dates(self) -> list[tuple[str, ...]]:
        places = self.lines.date("history")
        return [tuple(text_of(row[at]) for at in places) for row in self.table.head.rows]

    def _is_a_series(self) -> bool:
        """Whether it names no items, and has a row for each date."""
        dates, columns = self._dates(), self.lines.headers
        is_named = columns.giving("id") or columns.giving("description")
        starts_with_it = 0 in self.lines.date("history") and not self.lines.ids()
        return not is_named and starts_with_it and len(set(dates)) == len(dates) > 2

    def _repeats_items(self) -> bool:
        """Whether many rows have the item of another, on another date."""
        if not (ids := self.lines.ids()):
            return False
        rows, dates = self.table.head.rows, self._dates()
        keys = [
            ids[0],
            *(at for x in ("location", "supplier") for at in self.headers.giving(x)[:1]),
        ]
        names = [tuple(text_of(row[at]) for at in keys) for row in rows]
        if 4 * len(set(names)) <= 3 * len(set(zip(names, dates, strict=True))):
            return True
        if len(rows) < HEAD_LINES - HEADER_WITHIN or not self.has_demand:
            return False
        # Sorted by date, the first rows may all be of one day.
        from pyomo_models.inputs.tables.dated.cells import combined

        places = self.lines.date("history")
        columns = self.table.long([*keys, *places], places).columns
        items, pairs = (combined([columns[at] for at in x]).cells for x in (keys, keys + places))
        return 4 * len(items) <= 3 * len(pairs)

    def _role_by_title(self) -> Role | None:
        is_of_sales = self._is_titled("history")
        if self._is_titled("open_orders"):
            is_a_till = "pos" in self.table.label.lower()
            return ("history" if is_a_till else "other lines") if is_of_sales else "open_orders"
        if self._is_titled("forecast"):
            return "forecast"
        if self._is_titled("purchases"):
            return "open_orders" if self._awaits_goods() and not is_of_sales else "other lines"
        return "history" if is_of_sales or self._is_titled("return") else None

    def _awaits_goods(self) -> bool:
        """Whether its columns tell what has not come, or all its orders are still due."""
        lines, header = self.lines, self.table.head.header
        amounts = (*lines.headers.giving("quantity"), *lines.headers.giving("returned"))
        if any(says(header[at], "remaining", "received") for at in amounts):
            return True
        is_due = bool(lines.dates) and says(header[lines.date("open_orders")[-1]], "due")
        return is_due and (lines.first("line_kind") is not None or self._is_ahead("open_orders"))

    def _is_ahead(self, kind: Kind) -> bool:
        cells = self.lines.cells(self.lines.date(kind)[0])
        days = [x.start for x in date_readings(cells).popitem()[1] if type(x) is Period]
        return 2 * sum(day >= self._options.day for day in days) > len(days)

    def _role_of_lines(self) -> Role | None:
        lines, header = self.lines, self.table.head.header
        if self._is_titled("prices") and self.has_cost and not self._role_by_title():
            return self._role_with_no_dates()
        if role := self._role_by_title():
            return role
        if self._is_titled("stock"):
            return "stock"
        documents = [plain_words(header[at]) for at in lines.headers.giving("document")]
        is_bought = any({"po", "purchase"}.intersection(words) for words in documents)
        quantity = lines.quantity("history")
        is_sold = quantity is not None and says(header[quantity], "history", "forecast")
        is_ordered = self._awaits_goods() or "order" in plain_words(
            header[lines.date("history")[0]]
        )
        has_buyer = any("customer" in words for words in documents)
        if is_bought or (
            "supplier" in self.headers.roles and is_ordered and not (is_sold or has_buyer)
        ):
            return "open_orders" if self._awaits_goods() else "other lines"
        if quantity is not None and says(header[quantity], "forecast"):
            return "forecast"
        if not self._is_ahead("history"):
            return "history"
        return "open_orders" if self._awaits_goods() else "forecast"

    def _role_of_series(self) -> Role:
        assert self.headers.series
        calendar = self.headers.series.calendar
        is_ahead = 2 * calendar.finished_by(self._options.day) < calendar.count
        return "forecast" if is_ahead else "history"

    def _role_with_no_dates(self) -> Role | None:
        headers, roles = self.headers, self.headers.roles
        if self._lists_suppliers():
            return "suppliers"
        if roles.isdisjoint(("id", "description")) and headers.text_column("id") is None:
            return None
        if self._lists_prices():
            return "price_list"
        if self.lines.quantity("history") is not None and not self._is_titled("items"):
            if (role := self._role_by_title()) and not self.has_demand:
                return "open_orders" if role == "open_orders" else "other lines"
            if self._is_titled("stock"):
                return "stock"
        if "on_hand" in roles:
            return "stock"
        if "supplier" in roles and not self.has_demand:
            return "sources"
        return "details" if roles - {"id", "location", "model"} else None

    def _lists_prices(self) -> bool:
        """Whether it has order sizes, their prices, and no demand."""
        head, roles = self.headers, self.headers.roles
        words = {word for text in head.sheet.header for word in plain_words(text)}
        # Quantities and prices alone may as well be past orders, so the title must say it.
        sizes = {"min_order", "quantity"} if self._is_titled("prices") else set()
        is_sized = "from_quantity" in roles or not sizes.isdisjoint(roles | words)
        is_long = is_sized and not roles.isdisjoint({"unit_cost", "tier_price", "tier_discount"})
        is_wide = any(x.part for x in head.meanings.values()) or "price_breaks" in roles
        is_dated = self.has_cost and not roles.isdisjoint(("valid_from", "valid_to"))
        return (is_long or is_wide or is_dated) and not self.has_demand

    def _lists_suppliers(self) -> bool:
        """Whether it has suppliers, some of their terms, and no items."""
        head = self.headers
        names = {x.parameters[0].name for x in head.meanings.values()}
        is_titled = "supplier" in plain_words(self.table.label)
        has_terms = not names.isdisjoint([*of_a_supplier(head.schema), "currency"])
        has_terms |= is_titled and "id" not in head.roles
        is_named = "supplier" in head.roles or is_titled
        keys = (head.sheet.header[at] for at in (*head.giving("id"), *head.giving("description")))
        has_items = any("item" in plain_words(text) for text in keys)
        return has_terms and is_named and not (has_items or self.has_demand or self.has_cost)

    def options_as(self, role: Role) -> Options:
        """In a table of stock, a bare `Quantity` is what is on hand."""
        if role != "stock" or "on_hand" in self.headers.roles:
            return self._options
        if (at := self.lines.quantity("history")) is None:
            return self._options
        mapped = {self.table.head.header[at]: "on_hand", **self._options.columns}
        return replace(self._options, columns=mapped)
