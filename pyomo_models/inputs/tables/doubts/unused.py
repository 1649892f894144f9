"""Columns that are not used, though their header or their cells suggest that they matter."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted
from pyomo_models.inputs.tables.dates import is_date
from pyomo_models.inputs.tables.describe import texts_read
from pyomo_models.inputs.tables.headers import AS_ASKED, earlier_results
from pyomo_models.inputs.tables.headers.meaning import meaning_of, misspelt, resembles
from pyomo_models.inputs.tables.reading import IGNORE, column_choice
from pyomo_models.inputs.tables.schema import KEYS, Schema
from pyomo_models.inputs.tables.sheets import is_blank, is_ticked, rough_values, text_of
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words, says, vocabulary
from pyomo_models.inputs.text import says_nothing
from pyomo_models.inputs.units import (
    PIECE,
    SOME_MONEY,
    UNSAID,
    Measure,
    format_measure,
    measure_in,
)
from pyomo_models.models import find_model, model_names

_CELLS_LOOKED_AT, _MOST_NAMED = 30, 30
_LIMIT, _UNIT, _VALIDITY, _COST = "a limit", "a unit", "a date of validity", "a cost"
_OF_A_ROLE = {
    **dict.fromkeys(("stock_unit", "purchase_unit", "unit_factor"), _UNIT),
    **dict.fromkeys(("valid_from", "valid_to"), _VALIDITY),
}
_OF_THE_MODEL = {"cost", "order", "setup", "holding", "purchase", "inventory", "stock", "usage"}
"""A year's cost in these words is what a sheet works out. In any others it may be a further one."""
_PLAIN, _NOTHING = {str, float, int, type(None)}, {None, "", 0, "0"}


class _Unused:
    """A column, and its first cells that say anything."""

    def __init__(self, table: TableValues, at: int) -> None:
        self.table, self.at, self.header = table, at, table.headers.sheet.header[at].strip()
        self.role = meaning.role if (meaning := table.headers.meanings.get(at)) else ""
        self.words = plain_words(self.header)
        cells = map(itemgetter(at), table.headers.sheet.rows)
        filled = (x for x in cells if type(x) not in _PLAIN or x not in _NOTHING)
        first = itertools.islice(filled, 10 * _CELLS_LOOKED_AT)
        distinct = {text_of(cell): cell for cell in first if not _is_nothing(cell)}
        self.cells = list(distinct.values())[:_CELLS_LOOKED_AT]
        self.measures = list(map(_measure_of, self.cells))
        self.has_dates = self.mostly(is_date)
        self.has_figures = not self.has_dates and self.mostly(_has_figure, 0.3)

    def mostly(self, test: Callable[[Any], object], share: float = 0.6) -> bool:
        return sum(map(bool, map(test, self.cells))) >= share * len(self.cells)

    def mostly_in(self, test: Callable[[Measure], object]) -> bool:
        return sum(bool(x and test(x)) for x in self.measures) >= 0.6 * len(self.cells)

    @property
    def is_label(self) -> bool:
        """An id, a class or a remark, such as "Cost centre" or "Tariff no."."""
        return says(self.header, "label") or self.words[-1:] == ["number"]

    @property
    def is_result(self) -> bool:
        """What the sheet works out from its inputs, such as a line's total or a stock's value."""
        if says(self.header, "order_size"):
            return True
        # "Total cost" is a result, but "Total duty" is a cost of its own.
        own = " ".join(x for x in self.words if x not in (*_OF_THE_MODEL, "price"))
        if says(own, "limit", "cost", "validity"):
            return False
        measure, rest = vocabulary().measure(header_words(self.header))
        is_yearly = measure.period and _OF_THE_MODEL.issuperset(map(vocabulary().plainly, rest))
        is_total = (is_yearly or says(self.header, "result")) and not measure.per
        return is_total or (not measure.time and self._is_worked_out())

    def _is_worked_out(self) -> bool:
        """Whether it repeats a price that is used, or is that price times another column."""
        table, rows = self.table, self.table.headers.sheet.rows[:_CELLS_LOOKED_AT]
        rows = [row for row in rows if any(rough_values(row[self.at]))][:8]
        prices = (at for at, column in table.used.items() if column.role in ("unit_cost", "price"))
        others = [at for at in range(len(table.headers.sheet.header)) if at != self.at][:100]
        for at in prices if rows and self.has_figures else ():
            for factors in ((at,), *((at, x) for x in others if x != at)):
                if all(_is_product(row[self.at], [row[x] for x in factors]) for row in rows):
                    return True
        return False

    @property
    def suggests(self) -> str:
        """What it looks like; or "", if like nothing that could change an order."""
        if self.cells and all(x and x.goods in (PIECE, None) and _is_one(x) for x in self.measures):
            if not self.has_figures and (self.role or self.mostly_in(lambda x: x.goods)):
                return ""  # "each" is what is taken for granted
        is_status = "status" in self.words and any(says(text_of(x), "stopped") for x in self.cells)
        if is_status or (says(self.header, "stopped") and any(map(is_ticked, self.cells))):
            return "a sign that some rows are blocked or ended"
        if self.table.headers.options.for_dates and not self.is_label:
            if self.has_figures and says(self.header, "promised"):
                return "stock that is promised already, and should be taken off the stock on hand"
            if self.mostly(partial(_is_phrase, hint="weekday")):
                return "the weekday for orders, which --today sets"
        if self.role in _OF_A_ROLE:
            return _OF_A_ROLE[self.role]
        if "payment" in self.words and self.has_figures and not self.table.of("terms"):
            return "payment terms"
        if self.has_dates:
            return _VALIDITY if says(self.header, "validity") else ""
        if not self.has_figures and self._names_goods():
            return _UNIT
        if self.is_label or not self.has_figures or self._ends_a_tier() or self.is_result:
            return ""
        return self._by_its_header() or self._by_its_cells()

    def _names_goods(self) -> bool:
        if says(self.header, "unit") or self.words[-1:] == ["unit"]:
            return "uom" in self.words or any(x and (x.goods or x.lot) for x in self.measures)
        # A lone L or G is more likely a size or a class than a litre or a gram.
        is_worded = any(len(text_of(cell)) > 1 for cell in self.cells)
        return is_worded and not self.is_label and self.mostly_in(lambda x: x.goods or x.lot)

    def _ends_a_tier(self) -> bool:
        """Such as "Max qty", beside the size at which a price starts."""
        has_tiers = any(x.role == "from_quantity" for x in self.table.used.values())
        return has_tiers and set(self.words) - {"unit", "tier"} == {"maximum", "quantity"}

    def _by_its_header(self) -> str:
        for hint, kind in (("limit", _LIMIT), ("cost", _COST), ("unit", _UNIT)):
            # German joins its words, and puts the one that counts last: "Zollkosten".
            endings = tuple(x for x in vocabulary().hints[hint] if len(x) > 5)
            if says(self.header, hint) or any(x.endswith(endings) for x in self.words):
                if kind != _COST or {"time", "days"}.isdisjoint(self.words):  # "Shipping time"
                    return kind
        measure, _ = vocabulary().measure([x for x in header_words(self.header) if x != "fr"])
        if measure.currency not in (None, SOME_MONEY):
            return _COST
        if "per" in self.words and measure.per == "goods" and (measure.goods or measure.lot):
            return _UNIT
        # "End" and "start" speak of validity only above dates, which may be days' serial numbers.
        is_dated = {"valid", "validity", "expiry", "expiration"}.intersection(self.words)
        if is_dated or (says(self.header, "validity") and self.mostly(_may_be_a_day)):
            return _VALIDITY
        return ""

    def _by_its_cells(self) -> str:
        if self.mostly_in(lambda x: x.currency not in (None, SOME_MONEY)):
            return _COST
        if self.mostly_in(lambda x: x.goods or x.lot):
            return _UNIT
        for hint, kind in (("limit", _LIMIT), ("validity", _VALIDITY), ("unit", _UNIT)):
            if self.mostly(partial(_is_phrase, hint=hint)):
                return kind
        return ""


def _is_nothing(cell: Any) -> bool:
    """A blank, or a 0: no cost and no limit."""
    if is_blank(cell) or (isinstance(cell, str) and says_nothing(cell)):
        return True
    text = str(cell.value if type(cell) is Formatted else cell)
    return bool(re.fullmatch(r"\W*0[0.,]*\W*", text))


def _is_one(measure: Measure) -> bool:
    return measure._replace(goods=None, per=None) == UNSAID


def _has_figure(cell: Any) -> bool:
    """A number with a few words, and no code such as `A12`."""
    text = text_of(cell)
    return len(text) <= 40 and bool(re.search(r"(?<![^\W\d_])(?<!\d)\d|^[A-Z]{3}\d+[.,]", text))


def _may_be_a_day(cell: Any) -> bool:
    figures = rough_values(cell)
    return bool(figures) and (40_000 < figures[0] < 60_000 or 2e7 < figures[0] < 1e8)


def _is_phrase(cell: Any, hint: str) -> bool:
    """Such as "min. 50" or "until 31 March"."""
    return isinstance(cell, str) and len(cell.split()) <= 5 and says(cell, hint)


def _measure_of(cell: Any) -> Measure | None:
    """What a cell says beside its numbers. None if that is no unit."""
    if type(cell) is Formatted:
        return format_measure(cell.number_format)
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    if re.fullmatch(r"\d+[A-Za-z]|[A-Za-z]-?\d+", cell.strip()):  # a shelf or a size, such as 12L
        return None
    words = re.sub(r"(?<!per )(?<![\d.,])[\d.,]*\d|\b(?:of|x)\b", " ", cell)  # "per 100" is a unit
    return measure_in(words.strip())


def _is_product(cell: Any, factors: Sequence[Any]) -> bool:
    own, figures = rough_values(cell), list(map(rough_values, factors))
    return all(figures) and any(
        math.isclose(total, math.prod(x[mark] for x in figures), rel_tol=0.005)
        for mark, total in enumerate(own)
    )


def doubt_unused(table: TableValues, items: TableValues) -> None:
    """Warn of a table's unused columns, in one line but for those with a likely remedy.

    Args:
        table: The items' table, or a second one.
        items: The items' table.
    """
    alike: dict[str, list[str]] = defaultdict(list)
    for column in _unused(table):
        if text := _remedy(column):
            table.reading.not_used(text)
        elif kind := column.suggests or _only_for_items(column, items):
            alike[kind].append(column.header)
    if not alike:
        return
    where = "" if table is items else f" in {table.headers.sheet.source}"
    kinds = "; ".join(f"{_listed(headers)} may be {kind}" for kind, headers in alike.items())
    named = [header for headers in alike.values() for header in headers]
    one = named[0] if len(named) == 1 and named[0] else "HEADER"
    table.reading.not_used(
        f"Not used{where}: {kinds}. If it matters, pass "
        f"{column_choice(one, 'NAME')}; if not, {column_choice(one, IGNORE)}."
    )


def _listed(headers: Sequence[str]) -> str:
    more = f" and {len(headers) - _MOST_NAMED} more" if headers[_MOST_NAMED:] else ""
    return (
        ", ".join(repr(x) if x else "a column with no header" for x in headers[:_MOST_NAMED]) + more
    )


def _unused(table: TableValues) -> Iterator[_Unused]:
    """Those that hold something, and that neither the user nor a warning has dealt with."""
    headers, texts = table.headers, table.headers.sheet.header
    settled = {*table.used, *texts_read(table), *earlier_results(texts), headers.text_column("id")}
    settled |= {at for at, x in headers.meanings.items() if x.role in (*KEYS, "location")}
    settled |= {at for at, why in table.left.items() if why == AS_ASKED}
    warnings = " ".join(each.text for each in table.reading.warnings)
    settled |= {at for at in table.left if repr(texts[at].strip()) in warnings}
    rest = [at for at in range(len(texts)) if at not in settled]
    if rest and headers.giving("model"):  # another row's model may use the column
        schemas = [Schema(find_model(name).by_name.values(), ()) for name in _models(table)]
        rest = [at for at in rest if not any(_gives(texts[at], x) for x in schemas)]
    return (column for at in rest if (column := _Unused(table, at)).cells)


def _models(table: TableValues) -> list[str]:
    """Those that the table's other rows may have. A blank cell stands for any."""
    headers = table.headers
    others = sorted(set(range(len(headers.sheet.rows))).difference(table.rows))
    named = {text.lower() for text in set(headers.texts("model", others))}
    return [name for name in model_names() if name.lower() in named or "" in named]


def _gives(header: str, schema: Schema) -> bool:
    try:
        meaning = meaning_of(header, schema)
    except InputError:  # it could be either of two parameters
        return True
    return bool(meaning and meaning.parameters[0].name in schema.parameters)


def _remedy(column: _Unused) -> str:
    """The warning for a column that is nearly one that we know."""
    table, header, schema = column.table, column.header, column.table.headers.schema
    if column.role or column.at in table.left:
        return ""
    if (meant := misspelt(header, schema)) and meant not in table.values:
        return (
            f"Is {header!r} a misspelling of {meant}? If so, pass {column_choice(header, meant)}."
        )
    if (near := resembles(header, schema)) and near[0] not in table.values:
        has_digits = column.mostly(lambda cell: re.search(r"\d", text_of(cell)), 0.3)
        is_needed = schema.parameters[near[0]].required
        if has_digits and (is_needed or not (column.is_label or column.is_result)):
            return f"{header!r} is not read as {near[0]}, since {near[1]}."
    demand = table.origin.get(table.roles["demand"])
    if demand and not demand.measure.period:
        texts = list(map(text_of, column.cells))
        if all(len(x) > 3 and (said := measure_in(x[:40])) and said.period for x in texts):
            return f"{header!r} holds periods. If they are the demand's, head it Period."
    return ""


def _only_for_items(column: _Unused, items: TableValues) -> str:
    """A second table's column, such as a lead time in a price list, that the items lack."""
    if column.table is items or column.role or not _gives(column.header, items.headers.schema):
        return ""
    meaning = meaning_of(column.header, items.headers.schema)
    name = meaning.parameters[0].name if meaning and not meaning.weak else ""
    return f"{name}, which only the items' table gives" if name and name not in items.values else ""
