"""Find the tables of one run: the items, and each sheet or file that is joined to them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.instance import locate
from pyomo_models.inputs.tables.dated.columns import KINDS
from pyomo_models.inputs.tables.dated.items import items_of_lines
from pyomo_models.inputs.tables.dated.record import Dated
from pyomo_models.inputs.tables.headers.meaning import header_weight
from pyomo_models.inputs.tables.layout import Named, Sheet, named_values
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.survey import Role, Survey
from pyomo_models.inputs.tables.table import FrameTable, SheetTable, is_file, tables_in
from pyomo_models.inputs.tables.vocabulary import says

READING_SHEET = "How it was read"
BUYERS_SHEET = "What to order"
OWN_FRAME = "the DataFrame"
UNUSED_SHEET = "a sheet that was not used"
_ASSUMPTIONS = re.compile(r"(?i)assum|param|setting|default|input|annahme|vorgabe|hypoth|supuest")
_FLAGGED: tuple[Role, ...] = ("price_list", "suppliers", "history", "forecast", "open_orders")
"""The roles that have an option of their own."""
_NO_ITEMS: tuple[Role, ...] = ("suppliers", "other lines", "open_orders")


class Further(NamedTuple):
    """A table beside the items.

    Attributes:
        is_named: Whether the user gave its role.
        is_given: Whether the user gave the table. If not, it is a sheet that was found.
        read: Its lines, if the items were taken from them.
    """

    survey: Survey
    role: Role
    is_named: bool = False
    is_given: bool = False
    read: Dated | None = None


class Glance(NamedTuple):
    """What a file's first rows tell, before any option is known.

    Attributes:
        likeness: Of several files, that of the items has the greatest.
        headers: Those of its likeliest table of items, less the periods, which move on each week.
        labels: Every header that `--column` may speak of.
    """

    sheets: list[str]
    likeness: tuple[int, ...]
    headers: list[str]
    labels: list[str]


def flag_of(role: Role) -> str:
    """The flag that names a table of this role, or turns the search for it off."""
    return f"--{role.replace('_', '-')}" if role in _FLAGGED else "--join"


class Workbook:
    """`source` is a path, an `Upload` or a DataFrame.

    Attributes:
        sheet: The items, laid out.
        further: The tables that go with them.
        named: The values around the items, and on a sheet such as "Assumptions".
        reading: Starts with the notes on the choice of the tables.
    """

    def __init__(self, source: Any, options: Options, schema: Schema) -> None:
        self._options, self._schema = options, schema
        self._weigh, self.reading = header_weight(options.columns), TableReading("")
        self._sheets = self._surveys(source, OWN_FRAME)
        joined = [self._resolve(x, "join") for x in _listed(options.join) if not _is_none(x)]
        self.further = [each for role in _FLAGGED for each in self._named(role)]
        self._given = [found[0] for found in joined if len(found) == 1]
        others = [*self._sheets, *(each for found in joined for each in found)]
        taken = [each.survey for each in self.further]
        self._free = [each for each in dict.fromkeys(others) if each not in taken]
        self._items = self._choose_items()
        self.further += self._found()
        self.sheet = self._read_items()
        self.reading.source = self.sheet.source
        self.reading.notes[:0] = [*self.sheet.notes, *self._choice()]
        self.named = [*self._assumptions(), *self.sheet.named]

    @property
    def labels(self) -> list[str]:
        """Every header that `--column` may speak of."""
        heads = (x.survey.table.head for x in self.further)
        texts = [text for each in (self.sheet, *heads) for text in each.header]
        return texts + [x.label for x in self.sheet.named]

    def _surveys(self, source: Any, name: str) -> list[Survey]:
        options = self._options
        if not is_file(source):
            return [Survey(FrameTable(source, name), self._schema, options)]
        tables = tables_in(source, self._weigh, options.encoding)
        return [Survey(table, self._schema, options) for table in tables]

    def _resolve(self, source: Any, option: str) -> list[Survey]:
        """A sheet of the first workbook if it has one of this name, and else a file's sheets."""
        titles = {x.table.title.lower(): x for x in self._sheets if x.table.title}
        if isinstance(source, str) and source.lower() in titles:
            return [titles[source.lower()]]
        if isinstance(source, str) and len(titles) > 1 and not locate(source).exists():
            fix = f"The sheets are {', '.join(x.table.title for x in titles.values())}"
            raise InputError("this is neither a sheet nor a file", fix, source)
        several = _listed(getattr(self._options, option))
        number = f" {[x is source for x in several].index(True) + 1}" if several[1:] else ""
        if any(getattr(getattr(source, "index", None), "names", ())):  # as a pivot table has
            source = source.reset_index(allow_duplicates=True)
        return self._surveys(source, f"the DataFrame of {option}{number}")

    def _named(self, role: Role) -> Iterator[Further]:
        for source in _listed(getattr(self._options, role)):
            if not _is_none(source):
                found = self._resolve(source, role)
                found = [x for x in found if x.table.is_visible] or found
                fitting = [x for x in found if len(found) > 1 and x.role == role]
                for each in fitting or found[:1]:
                    yield Further(each, role, is_named=True, is_given=True)

    def _choose_items(self) -> Survey:
        first = self._sheets[0].table
        if self._options.sheet and isinstance(first, SheetTable):
            return self._sheets[first.book.titles.index(first.book.title(self._options.sheet))]
        own = [x for x in self._sheets if x in self._free] or self._sheets
        best = max(own, key=_likeness_to_items) if own[1:] else own[0]
        if not best.is_readable or not (best.has_lines or best.role in _NO_ITEMS):
            return best
        # Of a business's tables, the first need not be that of the items.
        others = [x for x in self._free if x.is_readable and x.table.is_visible]
        fitting = [
            x for x in others if not x.has_lines and x.role not in (*_NO_ITEMS, "price_list")
        ]
        if best.has_lines and best.has_cost:
            fitting = [x for x in fitting if x.has_cost]
        lines = [x for x in others if x.has_lines and x.role in ("history", "forecast")]
        return max(fitting or lines or [best], key=_likeness_to_items)

    def _choice(self) -> Iterator[str]:
        table = self._items.table
        if self._items not in self._sheets:
            yield f"The items are from {table.name}."
        elif len(self._sheets) > 1 and not self._options.sheet:
            yield f"Read the sheet {table.title!r}. To read another, pass --sheet."

    def _found(self) -> Iterator[Further]:
        named = {x for x in _FLAGGED if _listed(getattr(self._options, x))}
        is_our_result = any(x.table.title == READING_SHEET for x in self._sheets)
        searches = not (is_our_result or any(map(_is_none, _listed(self._options.join))))
        for each in self._free:
            table = each.table
            if each is self._items:
                continue
            if each in self._given or (each in self._sheets and len(self._sheets) == 1):
                yield Further(each, self._role_of_given(each), is_given=True)
            elif searches and table.is_visible and each.role and self._is_wanted(each, named):
                yield Further(each, each.role)

    def _role_of_given(self, each: Survey) -> Role:
        if each.headers and each.role and each.role != "other lines":
            return each.role
        flags = ", ".join(map(flag_of, _FLAGGED))
        if each.role == "other lines":
            cause = "its lines may be past purchases, open orders or sales"
            fix = "Name it with --open-orders or --history, or leave it out"
            raise InputError(cause, fix, each.table.name)
        fix = f'Name its role with one of {flags}; or map its columns with --column "HEADER=NAME"'
        raise InputError("it is not clear what this table gives the items", fix, each.table.name)

    def _is_wanted(self, each: Survey, named: set[Role]) -> bool:
        """Whether to join a sheet that nobody asked for."""
        role, title = each.role, each.table.title
        if role == "history" and each.lists_returns:
            return True
        if role in named or (role == "sources" and "price_list" in named):
            return False
        years = [int(x) for x in re.findall(r"\b20\d\d\b", title)]
        is_past = bool(years) and max(years) < self._options.day.year
        is_old = says(title, "outdated") and not (role == "history" and says(title, "history"))
        if role == "other lines" or is_old or (is_past and role not in ("history", "price_list")):
            why = (
                "holds no dated sales or open orders"
                if role == "other lines"
                else "may be out of date or aside"
            )
            flags = "--history or --open-orders" if role == "other lines" else "--join"
            text = f"The sheet {title!r} {why}, and is not used. To use it, name it with {flags}."
            self.reading.warn(UNUSED_SHEET, text)
            return False
        if role in KINDS:
            return not (each.has_cost and each.headers.series and self._items.has_demand)
        # A second list of items is another year's, or another shop's.
        is_a_rival = each.has_demand and self._items.is_readable and self._items.has_demand
        return not (is_a_rival or each.headers.sheet.sideways)

    def _read_items(self) -> Sheet:
        items = self._items
        if not (items.is_readable and items.has_lines):
            return items.table.whole()
        if items.role in ("price_list", "sources", "stock", "details"):
            return items.table.whole()
        named = [each for each in self.further if each.survey is items]
        role = named[0].role if named else items.role
        if role not in ("history", "forecast"):
            cause = "its rows are lines of orders, and no table lists the items"
            fix = "Give the items' table first. If these are sales, name the table with --history"
            raise InputError(cause, fix, items.table.name)
        self.further = [each for each in self.further if each not in named]
        has_cost = any(each.survey.has_cost for each in self.further if each.role not in KINDS)
        sheet, dated = items_of_lines(
            items.table, items.headers, items.lines, role, self.reading, has_cost
        )
        self.further.insert(0, Further(items, role, True, True, dated))
        return sheet

    def _assumptions(self) -> Iterator[Named]:
        for each in self._free:
            table, is_joined = each.table, any(x.survey is each for x in self.further)
            if not (isinstance(table, SheetTable) and table.is_visible) or each is self._items:
                continue
            if _ASSUMPTIONS.search(table.title) and not (is_joined and each.headers.giving("id")):
                self.further = [x for x in self.further if x.survey is not each]
                lists_items = each.is_readable and each.has_demand and not table.head.sideways
                lines = [] if lists_items else table.book.grid(table.title, head=True).lines
                for named in named_values(lines, self._weigh):
                    yield named._replace(place=f"sheet {table.title}, {named.place}")


def _listed(option: Any) -> Sequence[Any]:
    return option if type(option) in (list, tuple) else [] if option is None else [option]


def _is_none(source: Any) -> bool:
    return isinstance(source, str) and source == "none"


def _likeness_to_items(each: Survey) -> tuple[int, ...]:
    if each.table.title == READING_SHEET or not each.is_readable:
        return ()
    if each.table.title == BUYERS_SHEET and isinstance(each.table, SheetTable):
        if READING_SHEET in each.table.book.titles:
            return ()
    head, title = each.headers, each.table.label
    exact, known = sum(x.exact for x in head.meanings.values()), len(head.meanings)
    is_list = not (each.has_lines or each.role in _NO_ITEMS or says(title, "outdated"))
    is_whole, is_titled = each.has_demand and each.has_cost, says(title, "items")
    is_titled &= "id" in head.roles and not says(title, "prices", "history")
    ids = [name for name in head.texts("id", range(len(head.sheet.rows))) if name]
    is_one_each = each.role != "price_list" and len(set(ids)) == len(ids)
    sure = each.table.is_visible, is_list, is_whole, is_titled, each.has_demand
    likely = not head.sheet.sideways, is_one_each or each.has_demand, each.has_cost, exact >= 2
    return *sure, *likely, min(known, 3)


def glance(source: Any, schema: Schema) -> Glance:
    """`source` is a path or an `Upload`."""
    options = Options()
    surveys = [Survey(x, schema, options) for x in tables_in(source, header_weight({}), None)]
    sheets = [each.table.title for each in surveys if each.table.title]
    if not (readable := [each for each in surveys if each.is_readable]):
        return Glance(sheets, (), [], [])
    best, heads = max(readable, key=_likeness_to_items), [each.table.head for each in readable]
    periods = set(best.headers.series.columns if best.headers.series else ())
    headers = [text for at, text in enumerate(best.table.head.header) if at not in periods]
    labels = [text for x in heads for text in (*x.header, *(named.label for named in x.named))]
    return Glance(sheets, _likeness_to_items(best), headers, labels)
