"""All that the texts of the tables settle, once for every model: which rows go together."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_models.inputs.tables.dated.columns import KINDS
from pyomo_models.inputs.tables.joins.dated import Linked, link_dated
from pyomo_models.inputs.tables.joins.index import ItemIndex
from pyomo_models.inputs.tables.joins.side import OFFERS, Side
from pyomo_models.inputs.tables.joins.sources import Sources, find_sources
from pyomo_models.inputs.tables.joins.suppliers import link_suppliers
from pyomo_models.inputs.tables.keys import Keys
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.totals import other_rows
from pyomo_models.inputs.tables.vocabulary import says
from pyomo_models.inputs.tables.workbook import UNUSED_SHEET, Further, flag_of


@dataclass(frozen=True)
class Links:
    """The items' rows, and the further tables that are matched to them."""

    sources: Sources
    sides: Sequence[Side]
    dated: Sequence[Linked]

    def original(self, row: int) -> int:
        return self.sources.copy_of.get(row, row)

    def matched(self, side: Side, rows: Sequence[int]) -> list[list[int]]:
        """For each of the items' `rows`, those of the further table."""
        entries, sources = side.partners.entries, self.sources
        if side.role == "suppliers":
            return [entries.get(row, []) for row in rows]
        found = [entries.get(self.original(row), []) for row in rows]
        if side.role not in OFFERS:
            return found
        for at, row in enumerate(rows):
            if found[at] and (supplier := sources.suppliers[row]):
                own = Keys([supplier]).match(side.sellers[x] for x in found[at])
                anyones = {""} if row not in sources.foreign else set()
                found[at] = [x for x in found[at] if side.sellers[x] in {*own, *anyones}]
        return found


def link_tables(headers: Headers, further: Sequence[Further]) -> Links:
    """Match each further table to the items of `headers`, and say what was joined."""
    every = range(len(headers.sheet.rows))
    by_id = [each for each in further if each.role != "suppliers"]
    by_id.sort(key=lambda each: each.role == "history" and each.survey.lists_returns)
    if given := next((each for each in by_id if each.is_given), None):
        headers.require("id", f"{given.survey.table.name} is")
    passed = other_rows(headers, every) if further or "supplier" in headers.roles else {}
    index = ItemIndex(headers, [row for row in every if row not in passed])
    sides, dated = list[Side](), list[Linked]()
    for each in _without_rival_lists(by_id, headers) if index.columns else ():
        if each.role in KINDS:
            is_joined = link_dated(each, index, dated)
        elif is_joined := (side := Side(each, headers)).link(index):
            sides.append(side)
        _say(each, is_joined, headers)
    terms = {Side(each, headers): each for each in further if each.role == "suppliers"}
    is_overruled = any(x.is_named and x.dated.kind != "open_orders" for x in dated)
    is_overruled |= headers.options.for_dates and any(x.dated.kind == "forecast" for x in dated)
    sources = find_sources(headers, index.rows, [*sides, *terms], has_demand=not is_overruled)
    for side, each in terms.items():
        if is_joined := link_suppliers(side, headers, sources):
            sides.append(side)
        _say(each, is_joined, headers)
    return Links(sources, sides, dated)


def _without_rival_lists(further: list[Further], headers: Headers) -> list[Further]:
    """Price lists that do not say whose they are cannot both hold."""
    lists = [x for x in further if x.role == "price_list" and not x.is_given]
    rivals = [x for x in lists if "supplier" not in x.survey.headers.roles]
    if not headers.schema.has_tiers:
        return [each for each in further if each not in lists]
    if len(rivals) < 2:
        return further
    titles = ", ".join(each.survey.table.title for each in rivals)
    text = f"Of the price lists {titles}, none is used. Pass --price-list SHEET."
    headers.reading.warn(UNUSED_SHEET, text)
    return [each for each in further if each not in rivals]


def _say(further: Further, is_joined: bool, headers: Headers) -> None:
    """What became of a sheet that was only found."""
    title, role = further.survey.table.title, further.role
    if further.is_given:
        return
    if is_joined:
        subject = _SUBJECTS.get(role, f"The {role.replace('_', ' ')} are")
        text = f"{subject} from the sheet {title!r}. If not wanted, pass {flag_of(role)} none."
        if role == "sources" and not says(title, "prices"):
            headers.reading.warn("a sheet of no clear use", text)
        else:
            headers.reading.note(text)
    elif role != "details":
        text = f"The sheet {title!r} looks like {role.replace('_', ' ')}, and is not used."
        headers.reading.warn(UNUSED_SHEET, f"{text} To use it, pass {flag_of(role)} {title!r}.")


_SUBJECTS = {
    "price_list": "Prices are",
    "suppliers": "The suppliers' terms are",
    "history": "Past sales are",
    "forecast": "The forecast is",
    "stock": "The stock is",
}
