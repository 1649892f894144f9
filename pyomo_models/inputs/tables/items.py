"""From one model's columns to checked items, row by row."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_models.base.errors import InputError, NoEffect, ParameterError
from pyomo_models.inputs.flat import flat_values
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.plausibility import DoubtRule, doubts, rules_of
from pyomo_models.inputs.price_lists import Discounts
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.headers.meaning import IGNORE
from pyomo_models.inputs.tables.joins.side import Tables, text_of
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.notation import Notation
from pyomo_models.inputs.tables.reading import Reading, Unsettled
from pyomo_models.inputs.tables.sheets import is_blank
from pyomo_models.inputs.tables.units import OFF, NoDemand
from pyomo_models.inputs.terms import Terms, overlay
from pyomo_models.models.spec import ModelSpec
from pyomo_models.models.terms_as_numbers import SETS
from pyomo_models.roles import HOLDING_COSTS, MONEY_RATES, PRICE_LISTS

_NEVER_THE_ORDER = ("lead_time", "demand_sd", "service_level", "current_order")
_FIRM_WIDE = (
    *("interest_earned", "vendor_interest", "cost_of_capital", *_NEVER_THE_ORDER),
    *("freight", "free_freight_from", "credit_min_value", "lost_sale_cost"),
)
"""What a table may repeat on every row, whether or not it can act on that item."""
_PRICE_ACTS_WITH = (
    *("decay", "interest_earned", "stock_effect", "price_elasticity", "price_slope"),
    *("demand_trend", "demand_growth", "impatience", "customer_credit"),
)


@dataclass
class Items:
    """Each dict is keyed by the row's position in `sheet`. A row is valid, faulty or skipped."""

    sheet: Sheet
    reading: Reading
    tables: Tables
    valid: dict[int, Item] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    skipped: dict[int, str] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)
    extras: dict[str, dict[int, float]] = field(default_factory=dict)
    ids: dict[int, str] = field(default_factory=dict)
    suppliers: dict[int, str] = field(default_factory=dict)
    terms: dict[int, Terms] = field(default_factory=dict)
    notation: Notation = field(default=Notation("point", True))

    def remark(self, row: int, kind: str, text: str) -> None:
        """A warning, both beside the row and counted by its kind."""
        self.remarks[row] = f"{self.remarks[row]} {text}" if row in self.remarks else text
        self.reading.warn(kind, text, [row])


class RowReader:
    """`rows` are the sheet's rows that `columns` has read."""

    def __init__(
        self,
        items: Items,
        spec: ModelSpec,
        columns: Columns,
        rows: Sequence[int],
        defaults: Defaults,
    ) -> None:
        self.items, self.spec, self.columns, self.rows = items, spec, columns, rows
        self.sheet, self.values, self.places = items.sheet, columns.values, defaults.places
        self.defaults = dict(defaults.values)

    def read(self, extras: Sequence[str]) -> None:
        items, spec, values = self.items, self.spec, self.values
        switched_off = False
        # Unless some value acts on another, a row's own are simply laid over the defaults.
        entangled = not self.defaults.keys().isdisjoint(("terms", *SETS, *PRICE_LISTS))
        for name in sorted(values, key=lambda each: each != "demand"):
            kinds = set(map(type, values[name]))
            switched_off |= type(OFF) in kinds
            entangled |= Discounts in kinds or name[-1] == "]"
            if any(issubclass(kind, InputError) for kind in kinds):
                self._note_faults(name)
        for name in extras:
            default = self.defaults.pop(name, None)
            if name in values or default is not None:
                levels = values.pop(name, None) or [None] * len(self.rows)
                pairs = zip(self.rows, (default if x is None else x for x in levels), strict=True)
                items.extras.setdefault(name, {}).update(x for x in pairs if type(x[1]) is float)
        rules, names = list(self._rules()), list(values)
        settled = items.faults.keys() | items.skipped.keys()
        for row, *levels in zip(self.rows, *values.values(), strict=True):
            if row not in settled:
                own = {name: x for name, x in zip(names, levels, strict=True) if x is not None}
                given = (
                    overlay(spec.roles, self.defaults, own) if entangled else self.defaults | own
                )
                if switched_off:
                    given = {name: x for name, x in given.items() if x is not OFF}
                try:
                    complete = self._complete(row, own, given)
                except ParameterError as error:
                    self._fail(row, own, error)
                    continue
                items.valid[row] = spec.name, flat_values(spec, complete)
                if "terms" in complete:
                    items.terms[row] = complete["terms"]
                for kind, text in doubts(complete, rules):
                    items.remark(row, kind, text)
        self._note_blanks("order_cost", ["order_cost"])
        for name in HOLDING_COSTS:
            self._note_blanks(name, HOLDING_COSTS)

    def _rules(self) -> Iterator[DoubtRule]:
        """Those that some row may break."""
        given = {*self.values, *self.defaults}
        if "terms" in given:
            terms = {id(x): x for x in (*self.values.get("terms", ()), self.defaults.get("terms"))}
            said = [x.parameters() for x in terms.values() if isinstance(x, Terms)]
        else:
            said = []
        for rule in rules_of(self.spec):
            name = rule.needs[0]
            others = [x[name] for x in (*said, self.defaults) if name in x]
            if (name in given or others) and given.issuperset(rule.needs[1:]):
                if rule.usual:
                    levels = [
                        x for x in (*self.values.get(name, ()), *others) if type(x) is float and x
                    ]
                    if not levels or (rule.usual[0] <= min(levels) and max(levels) < rule.usual[1]):
                        continue
                yield rule

    def _note_faults(self, name: str) -> None:
        items, levels, column = self.items, self.values[name], self.columns.origin.get(name)
        for at, (row, error) in enumerate(zip(self.rows, levels, strict=True)):
            if not isinstance(error, InputError):
                continue
            levels[at] = None
            place = self.sheet.place(row, column.position if column else None)
            if row in items.skipped or (row in items.faults and not isinstance(error, Unsettled)):
                continue
            if isinstance(error, NoDemand):
                items.skipped[row] = "There is no demand, so there is nothing to order."
                items.reading.warn("no demand", items.skipped[row], [row])
            elif column and self._is_harmless(name, at):
                text = f"{column.header.strip()!r} was left out: {error.cause}."
                items.remark(row, f"{name} not read", text)
            else:
                if column and not column.meaning.exact and type(error) is InputError:
                    if name in self.spec.by_name and self.spec.by_name[name].optional:
                        fix = f"{error.fix}, or pass {column.choice('', IGNORE)}"
                        error = InputError(error.cause, fix, error.place)
                joined = f"{place}: " if error.place else ""
                items.faults.setdefault(row, f"{joined}{error.at(place)}")
                if isinstance(error, Unsettled):
                    items.reading.ask(error, place, row)

    def _is_harmless(self, name: str, at: int) -> bool:
        """Whether a cell that was not read could not have changed the order."""

        def has(names: Sequence[str]) -> bool:
            return any(
                self.defaults.get(x) or (x in self.values and self.values[x][at]) for x in names
            )

        column = self.columns.origin[name]
        if name in _NEVER_THE_ORDER or column.meaning.exact:
            return name in _NEVER_THE_ORDER
        if name in ("terms", "credit_period"):
            may_discount = re.search(r"%|\d\s*/|skonto|disc", text_of(column.cells[at]).lower())
            return not (may_discount or has(MONEY_RATES))
        return name == "price" and not has(_PRICE_ACTS_WITH)

    def _complete(self, row: int, own: Mapping[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        """A default that can have no effect on this item is left out, and is no error."""
        while True:
            try:
                return self.spec.complete(given)
            except ParameterError as error:
                name, column = error.name, self.columns.origin.get(error.name)
                if not (isinstance(error, NoEffect) or name in _NEVER_THE_ORDER):
                    raise
                is_meant = name not in _FIRM_WIDE and (not column or column.meaning.exact)
                if name not in given or (name in own and is_meant):
                    raise
                if name in own:
                    self.items.remark(row, f"{name} has no effect", f"{error.cause}.")
                del given[name]

    def _fail(self, row: int, own: Mapping[str, Any], error: ParameterError) -> None:
        cells = [cell for cell in self.sheet.rows[row] if not is_blank(cell)]
        if not own and len(cells) == 1 and len(self.values) > 1 and isinstance(cells[0], str):
            self.items.skipped[row] = "This row has no values: it is taken for a heading or a note."
            self.items.reading.warn("no values", self.items.skipped[row], [row])
            return
        column = self.columns.origin.get(error.name) if error.name in own else None
        place = self.sheet.place(row, column.position if column else None)
        origin = self.places.get(error.name) if error.name not in own else None
        self.items.faults[row] = str(error.at(f"{place}, with {origin}" if origin else place))

    def _note_blanks(self, name: str, either: Sequence[str]) -> None:
        """A blank cost counts as 0, which is seldom meant."""
        if None not in self.values.get(name, ()):
            return
        for row, level in zip(self.rows, self.values[name], strict=True):
            if level is None and row in self.items.valid:
                if self.items.valid[row][1].keys().isdisjoint(either):
                    self.items.remark(row, f"blank {name}", f"{name} is blank, and counts as 0.")


def read_table(source: Any, options: Any, extras: Sequence[str] = ("current_order",)) -> Items:
    """`reader.read_table`, for those who import it from here."""
    from pyomo_models.inputs.tables import reader

    return reader.read_table(source, options, extras)
