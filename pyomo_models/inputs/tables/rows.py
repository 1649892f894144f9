"""The stage that checks each row as a whole, and finds it valid, faulty or skipped."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyomo_models.base.errors import InputError, NoEffect, ParameterError
from pyomo_models.inputs.flat import flat_values
from pyomo_models.inputs.plausibility import DoubtRule, doubts, rules_of
from pyomo_models.inputs.price_lists import Discounts
from pyomo_models.inputs.tables.cells import NoDemand, Values
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.joins import Joined
from pyomo_models.inputs.tables.reading import IGNORE, Unsettled, column_choice
from pyomo_models.inputs.tables.sheets import is_blank, text_of
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.terms import Terms, overlay
from pyomo_models.models.spec import ModelSpec
from pyomo_models.models.terms_as_numbers import SETS
from pyomo_models.roles import HOLDING_COSTS, MONEY_RATES, PRICE_LISTS, SPREADS

_NEVER_THE_ORDER = (
    *("lead_time", "lead_time_sd", "demand_sd", "service_level"),
    *("current_order", "on_hand", "on_order"),
)
_FIRM_WIDE = (
    *("interest_earned", "vendor_interest", "cost_of_capital", *_NEVER_THE_ORDER),
    *("freight", "free_freight_from", "credit_min_value", "lost_sale_cost", "fill_rate"),
)
"""The roles that a table may repeat on every row, whether or not they can act on that item."""
_PRICE_ACTS_WITH = (
    *("decay", "interest_earned", "stock_effect", "price_elasticity", "price_slope"),
    *("demand_trend", "demand_growth", "impatience", "customer_credit"),
)


def add_items(items: Items, spec: ModelSpec, joined: Joined, defaults: Defaults) -> None:
    """Check one model's rows.

    Args:
        items: Gets the rows, beside those of the table's other models.
        spec: Their model.
        joined: Their values.
        defaults: The values for their blank cells.
    """
    table = joined.table
    named = [(items.ids, joined.ids), (items.suppliers, joined.suppliers)]
    for texts, found in (*named, (items.descriptions, joined.descriptions)):
        texts.update(pair for pair in zip(table.rows, found, strict=True) if pair[1])
    for row in table.rows if not table.headers.giving("id") else ():
        if items.descriptions.get(row) == items.ids.get(row):
            items.descriptions.pop(row, None)
    for name, cells in joined.found.items():
        items.found.setdefault(name, {}).update(cells)
    for table_kind, tracks in joined.tracks.items():
        items.tracks.setdefault(table_kind, {}).update(tracks)
    items.own_demands |= joined.own_demands
    items.purchase_units.update(joined.purchase_units)
    items.currencies.update(joined.currencies)
    if table.headers.options.for_dates:
        _name_locations(items, table)
    for row, head in joined.tier_rows.items():
        items.skipped[row] = f"This row is a price break of {items.sheet.place(head)}."
    for row, kind, text in joined.remarks:
        if row not in items.skipped:
            items.remark(row, kind, text)
    _note_faults(items, spec, table, {name for name, x in defaults.values.items() if x})
    for name in table.headers.schema.parameters:
        if name not in spec.by_name and (name in table.values or name in defaults.values):
            _add_extra(items, name, table, defaults.values.get(name))
    _RowChecker(items, spec, table, defaults).check()
    for row in items.skipped:
        items.faults.pop(row, None)
    if table.headers.surely_gives("id"):
        rows = [row for row in table.rows if row in items.valid and row in items.ids]
        _doubt_repeats(items, rows, table)


def _name_locations(items: Items, table: TableValues) -> None:
    """An order must tell apart the lines of an item that is kept at several."""
    places = dict(zip(table.rows, table.headers.texts("location", table.rows), strict=True))
    counts = Counter(name for name, _ in {(items.ids.get(row), x) for row, x in places.items()})
    for row, place in places.items():
        if place and row in items.ids and counts[items.ids[row]] > 1:
            items.descriptions[row] = f"{items.descriptions.get(row, '')} for {place}".strip()


def _note_faults(items: Items, spec: ModelSpec, table: TableValues, defaults: set[str]) -> None:
    """A row is known by its first fault, but every question is asked."""
    values, for_dates = dict(table.values), table.headers.options.for_dates
    for name in sorted(values, key=lambda each: each != spec.roles["demand"]):
        column, faults = table.origin.get(name), values[name].faults
        values[name] = Values(values[name].levels, off=values[name].off)  # noted, so now blank
        may_ignore = name in spec.by_name and spec.by_name[name].optional
        for at, fault in sorted(faults.items()):
            row = table.rows[at]
            if row in items.skipped or (row in items.faults and not isinstance(fault, Unsettled)):
                continue
            if isinstance(fault, NoDemand):
                items.skip(row, "no demand", "There is no demand, so there is nothing to order.")
                continue
            acting = defaults.union(other for other, x in values.items() if x[at])
            is_joined = column is None or bool(fault.place)
            role = table.headers.schema.known[name].role
            may_pass = not for_dates or role == "price"  # all else shapes dated orders
            is_spare = name in table.headers.options.dispensable
            is_spare |= may_pass and role in _NEVER_THE_ORDER and is_joined
            if is_spare and type(fault) is InputError:
                items.remark(row, f"{name} not read", f"{name} was left out: {fault}")
                continue
            if may_pass and column and _is_harmless(column, at, acting, spec):
                text = f"{column.quoted} was left out: {fault.cause}."
                items.remark(row, f"{name} not read", text)
                continue
            place = items.sheet.place(row, column.position if column and not is_joined else None)
            if isinstance(fault, Unsettled):
                items.reading.ask(fault, place, row)
            elif column and may_ignore and not column.meaning.exact and type(fault) is InputError:
                fix = f"{fault.fix}, or pass {column.choice(IGNORE)}"
                fault = InputError(fault.cause, fix, fault.place)
            items.faults.setdefault(row, f"{place}: {fault}")


def _is_harmless(column: Column, at: int, acting: set[str], spec: ModelSpec) -> bool:
    """Whether a cell that was not read could not have changed the order."""
    if column.role == "fill_rate":  # unlike a service level, it does where there is a spread
        return acting.isdisjoint(spec.roles.names(*SPREADS))
    if column.role in _NEVER_THE_ORDER or column.meaning.exact:
        return column.role in _NEVER_THE_ORDER
    if column.role in ("terms", "credit_period"):
        may_discount = re.search(r"%|\d\s*/|skonto|disc", text_of(column.cells[at]).lower())
        return not may_discount and acting.isdisjoint(spec.roles.names(*MONEY_RATES))
    return column.role == "price" and acting.isdisjoint(spec.roles.names(*_PRICE_ACTS_WITH))


def _add_extra(items: Items, name: str, table: TableValues, default: float | None) -> None:
    values = table.values.get(name) or Values([None] * len(table.rows))
    found = items.extras.setdefault(name, {})
    for at, level in enumerate(values.levels):
        if type(level := default if level is None else level) is float and at not in values.off:
            found[table.rows[at]] = level


def _doubt_repeats(items: Items, rows: list[int], table: TableValues) -> None:
    """Rows with one id are one item's sales, if their demand names no period."""
    places = table.headers.texts("location", rows)
    pairs = zip(rows, places, strict=True)
    keys = {row: (items.ids[row], items.suppliers.get(row), place) for row, place in pairs}
    counts = Counter(keys.values())
    if not (repeated := [row for row in rows if counts[keys[row]] > 1]):
        return
    name, demand = items.ids[repeated[0]], table.origin.get(table.roles["demand"])
    if (
        demand
        and demand.meaning.weak
        and not demand.measure.period
        and 2 * len(repeated) > len(rows)
    ):
        choices = [
            column_choice("HEADER", "date", "they are sales, on the dates in that column"),
            demand.choice(f"{demand.name}:annual", "each is an item, with a year's demand"),
        ]
        question = Unsettled(f"{name!r} is on several rows, which may be lines of sales", choices)
        for row in rows:
            items.reading.ask(question, place := items.sheet.place(row, demand.position), row)
            items.faults[row] = f"{place}: {question}"
            del items.valid[row]
        return
    text = (
        f"{name!r} is on several rows, and each is solved as an item with a year's demand. If they "
        'are months, pass --column "HEADER=date". If they are price breaks, pass --column '
        '"HEADER=from_quantity".'
    )
    items.reading.warn("a repeated id", text, repeated)


class _RowChecker:
    """Lays each row that has no faulty cell over the defaults, and asks the model about it."""

    def __init__(
        self, items: Items, spec: ModelSpec, table: TableValues, defaults: Defaults
    ) -> None:
        self.items, self.spec, self.table, self.places = items, spec, table, defaults.places
        extras = table.headers.schema.parameters.keys() - spec.by_name.keys()
        self.values = {name: x for name, x in table.values.items() if name not in extras}
        self.defaults = {name: x for name, x in defaults.values.items() if name not in extras}
        self.usual_terms: Terms | None = None
        if table.headers.options.for_dates:
            self.usual_terms = defaults.terms
            if spec.roles["demand"] in self.values:
                self.defaults.setdefault(spec.roles["demand"], 0.0)

    def check(self) -> None:
        items, spec, terms = self.items, self.spec, self.spec.roles["terms"]
        rules, settled = list(self._rules()), items.faults.keys() | items.skipped.keys()
        for row, own, given in self._rows(settled):
            try:
                complete = self._complete(row, own, given)
            except ParameterError as error:
                self._fail(row, own, error)
                continue
            items.valid[row] = spec.name, flat_values(spec, complete)
            if terms in complete:
                items.terms[row] = complete[terms]
            elif self.usual_terms:  # numbers cannot say "from the month's end"
                items.terms[row] = self.usual_terms
            for kind, text in doubts(complete, rules):
                items.remark(row, kind, text)
        for roles in (["order_cost"], HOLDING_COSTS):
            self._note_blanks(spec.roles.names(*roles))

    def _rows(self, settled: set[int]) -> Iterator[tuple[int, dict[str, Any], dict[str, Any]]]:
        """Each row, its own values with None for those that are off, and all that it is given."""
        roles, rows, names = self.spec.roles, self.table.rows, list(self.values)
        off: dict[int, dict[str, None]] = {}
        for name, values in self.values.items():
            for at in values.off:
                off.setdefault(rows[at], {})[name] = None
        is_entangled = self._is_entangled()
        for row, *levels in zip(rows, *(x.levels for x in self.values.values()), strict=True):
            if row not in settled:
                own = {name: x for name, x in zip(names, levels, strict=True) if x is not None}
                if row in off:
                    own |= off[row]
                given = overlay(roles, self.defaults, own) if is_entangled else self.defaults | own
                if row in off:
                    given = {name: x for name, x in given.items() if x is not None}
                yield row, own, given

    def _is_entangled(self) -> bool:
        """Whether some value acts on another. If not, a row's own simply replace the defaults."""
        names = self.spec.roles.names
        lists = (self.values[name].levels for name in names(*PRICE_LISTS) if name in self.values)
        return (
            not self.defaults.keys().isdisjoint(names("terms", *SETS, *PRICE_LISTS))
            or any(name[-1] == "]" for name in self.values)
            or any(Discounts in map(type, levels) for levels in lists)
        )

    def _rules(self) -> Iterator[DoubtRule]:
        """Those that some row may break."""
        given, implied = {*self.values, *self.defaults}, [self.defaults, *self._said_by_terms()]
        for rule in rules_of(self.spec):
            name = rule.needs[0]
            others = [x[name] for x in implied if name in x]
            if (name in given or others) and given.issuperset(rule.needs[1:]):
                if rule.usual:
                    own = self.values[name].levels if name in self.values else []
                    levels = [x for x in (*own, *others) if type(x) is float and x]
                    if not levels or (rule.usual[0] <= min(levels) and max(levels) < rule.usual[1]):
                        continue
                yield rule

    def _said_by_terms(self) -> Iterator[dict[str, Any]]:
        roles, column = self.spec.roles, self.table.of("terms")
        every = (*(column.levels if column else ()), self.defaults.get(roles["terms"]))
        for terms in {id(x): x for x in every}.values():
            if isinstance(terms, Terms):
                yield {roles[role]: level for role, level in terms.parameters().items()}

    def _complete(self, row: int, own: Mapping[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        """A default that can have no effect on this item is left out, and is no error."""
        while True:
            try:
                return self.spec.complete(given)
            except ParameterError as error:
                name, column = error.name, self.table.origin.get(error.name)
                role = self.spec.by_name[name].role if name in self.spec.by_name else ""
                if not (isinstance(error, NoEffect) or role in _NEVER_THE_ORDER):
                    raise
                is_meant = role not in _FIRM_WIDE and (not column or column.meaning.exact)
                if name not in given or (name in own and is_meant):
                    raise
                if name in own:
                    self.items.remark(row, f"{name} has no effect", f"{error.cause}.")
                del given[name]

    def _fail(self, row: int, own: Mapping[str, Any], error: ParameterError) -> None:
        items, sheet = self.items, self.items.sheet
        cells = [cell for cell in sheet.rows[row] if not is_blank(cell)]
        if not own and len(cells) == 1 and len(self.values) > 1 and isinstance(cells[0], str):
            why = "This row has no values: it is taken for a heading or a note."
            items.skip(row, "no values", why)
            return
        column = self.table.origin.get(error.name) if error.name in own else None
        place = sheet.place(row, column.position if column else None)
        origin = self.places.get(error.name) if error.name not in own else None
        items.faults[row] = str(error.at(f"{place}, with {origin}" if origin else place))

    def _note_blanks(self, either: Sequence[str]) -> None:
        """A blank cost counts as 0, which is seldom meant."""
        items, valid = self.items, self.items.valid
        for name in either:
            if name in self.values and self.values[name].has_blanks:
                for row, level in zip(self.table.rows, self.values[name].levels, strict=True):
                    if level is None and row in valid and valid[row][1].keys().isdisjoint(either):
                        items.remark(row, f"blank {name}", f"{name} is blank, and counts as 0.")
