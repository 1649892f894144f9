"""From a sheet to checked items."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError, ParameterError
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.flat import parameter_for, split_name
from pyomo_models.inputs.instance import Item, flat_values, read_entries
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.cells import Notation, read_column
from pyomo_models.inputs.tables.headers import RESULT_COLUMNS, Column, Headers, likely_meaning
from pyomo_models.inputs.tables.sheets import Sheet, is_blank
from pyomo_models.inputs.terms import overlay
from pyomo_models.inputs.text import plain
from pyomo_models.inputs.values import doubtful_rates
from pyomo_models.models import find_model
from pyomo_models.models.general_checks import NoEffect
from pyomo_models.models.spec import ModelSpec

EXTRAS = {
    "current_order": p.optional("current_order", "today's order size", p.UNITS, p.POSITIVE),
    "space": p.optional("space", "shared storage that a unit takes", p.NUMBER),
}
_FIRM_WIDE = ("interest_earned", "vendor_interest")
"""Rates that a table may repeat on every row, whether or not that item has credit."""


@dataclass
class Items:
    """Each dict is keyed by the row's position in the sheet."""

    valid: dict[int, Item] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    remarks: dict[int, str] = field(default_factory=dict)
    extras: dict[str, dict[int, float]] = field(default_factory=dict)
    notation: Notation = field(default=Notation("point", True))
    notes: list[str] = field(default_factory=list)


class ItemReader:
    """`defaults` are layers of values for blank cells; a later layer wins."""

    def __init__(
        self,
        sheet: Sheet,
        headers: Headers,
        model: ModelSpec,
        defaults: Sequence[Sequence[Entry]],
        extras: Sequence[str],
    ) -> None:
        self.sheet, self.defaults, self.extras = sheet, defaults, extras
        self.items = Items()
        try:
            self._model_column = headers.match(sheet.header, ["model"]).get("model")
            self.rows_of = self._rows_by_model(model)
            self.columns = {
                spec: headers.match(sheet.header, [*spec.by_name, *extras, *self._entries(spec)])
                for spec in self.rows_of
            }
        except InputError as error:
            raise error.at(sheet.source) from None
        self._names = {name: 0 for spec in self.rows_of or [model] for name in spec.by_name}
        headers.check_mapped(sheet.header, [*self._names, *EXTRAS, "model"])

    def read(self, decimal: Decimal | None) -> Items:
        sheet, items = self.sheet, self.items
        cells = list(zip(*sheet.rows, strict=True)) or [()] * len(sheet.header)
        numeric = {
            column.position
            for columns in self.columns.values()
            for name, column in columns.items()
            if name not in ("terms", "price_breaks")
        }
        found = Notation.of((cells[position] for position in numeric), sheet.delimiter)
        items.notation = Notation(decimal, True) if decimal else found
        for row in sheet.overlong:
            items.faults[row] = (
                f"{sheet.place(row)}: it has more cells than the header. Put quotes around any "
                f"cell that holds {sheet.delimiter!r}."
            )
        for spec, rows in self.rows_of.items():
            whole = len(rows) == len(sheet.rows)
            self._read_model(spec, rows, cells if whole else [[c[r] for r in rows] for c in cells])
        self._describe_columns()
        return items

    def _entries(self, spec: ModelSpec) -> list[str]:
        stems = [
            (text, text.partition("[")[0].strip()) for text in self.sheet.header if "[" in text
        ]
        indexed = [x.name for x in spec.parameters if x.indexed]
        return [parameter_for(spec, text).name for text, stem in stems if stem in indexed]

    def _rows_by_model(self, default: ModelSpec) -> dict[ModelSpec, list[int]]:
        if self._model_column is None:
            return {default: list(range(len(self.sheet.rows)))}
        rows: dict[ModelSpec, list[int]] = defaultdict(list)
        position, known = self._model_column.position, {"": default}
        for row, cells in enumerate(self.sheet.rows):
            name = "" if is_blank(cells[position]) else plain(str(cells[position])).strip()
            try:
                known[name] = known.get(name) or find_model(name)
                rows[known[name]].append(row)
            except InputError as error:
                place = self.sheet.place(row, position)
                self.items.faults[row] = f"{error.at(place)} Or rename the column."
        return rows

    def _defaults_for(self, spec: ModelSpec) -> tuple[dict[str, Any], dict[str, str]]:
        """A default that only another of the table's models has is passed over."""
        own = {name.lower() for name in spec.by_name}
        foreign = {name.lower() for name in self._names} - own | set(EXTRAS)
        values: dict[str, Any] = {}
        places: dict[str, str] = {}
        for layer in self.defaults:
            new, where = read_entries(spec, [e for e in layer if e.name.lower() not in foreign])
            values, places = overlay(values, new), places | where
        return {name: level for name, level in values.items() if level is not None}, places

    def _read_model(self, spec: ModelSpec, rows: list[int], cells: Sequence[Sequence[Any]]) -> None:
        items, columns = self.items, self.columns[spec]
        defaults, places = self._defaults_for(spec)
        lacking = [
            x.name
            for x in spec.parameters
            if x.required and x.name not in (*(split_name(c)[0] for c in columns), *defaults)
        ]
        if lacking and len(self.rows_of) == 1:
            name = lacking[0]
            close = next(
                (h.strip() for h in self.sheet.header if likely_meaning(h, [name])), "HEADER"
            )
            raise InputError(
                f"no column gives {', '.join(lacking)}, which {spec.name} needs",
                f'Map one with --column "{close}={name}", or use --set {name}=VALUE',
                self.sheet.source,
            )
        parsed = {}
        for name, column in columns.items():
            parameter = EXTRAS[name] if name in self.extras else parameter_for(spec, name)
            parsed[name] = read_column(
                parameter, cells[column.position], column.unit, items.notation
            )
            self._note_faults(rows, parsed[name], column)
        for name in self.extras:
            if name in parsed:
                pairs = zip(rows, parsed.pop(name), strict=True)
                items.extras.setdefault(name, {}).update(
                    (r, x) for r, x in pairs if type(x) is float
                )
        for row, *levels in zip(rows, *parsed.values(), strict=True):
            if row not in items.faults:
                own = {name: x for name, x in zip(parsed, levels, strict=True) if x is not None}
                try:
                    items.valid[row] = (
                        spec.name,
                        flat_values(spec, self._complete(spec, row, own, defaults)),
                    )
                except ParameterError as error:
                    position = columns[error.name].position if error.name in own else None
                    place = self.sheet.place(row, position)
                    origin = places.get(error.name) if error.name not in own else None
                    items.faults[row] = str(
                        error.at(f"{place}, with {origin}" if origin else place)
                    )

    def _note_faults(self, rows: list[int], values: list[Any], column: Column) -> None:
        if InputError in set(map(type, values)):
            for row, value in zip(rows, values, strict=True):
                if isinstance(value, InputError) and row not in self.items.faults:
                    self.items.faults[row] = str(value.at(self.sheet.place(row, column.position)))

    def _complete(
        self, spec: ModelSpec, row: int, own: Mapping[str, Any], defaults: Mapping[str, Any]
    ) -> dict[str, Any]:
        """A default that can have no effect on this item is left out, and is no error."""
        given, remarks = overlay(defaults, own), []
        while True:
            try:
                values = spec.complete(given)
            except NoEffect as error:
                if error.name not in given or (error.name in own and error.name not in _FIRM_WIDE):
                    raise
                remarks += [f"{error.cause}."] * (error.name in own)
                del given[error.name]
            else:
                if remarks := remarks + doubtful_rates(values):
                    self.items.remarks[row] = " ".join(remarks)
                return values

    def _describe_columns(self) -> None:
        header = [text.strip() for text in self.sheet.header]
        used = {
            c.position: name for columns in self.columns.values() for name, c in columns.items()
        }
        if self._model_column:
            used[self._model_column.position] = "model"
        named = [
            h if used[i] == h else f"{h} (as {used[i]})" for i, h in enumerate(header) if i in used
        ]
        carried = [h or "(no header)" for i, h in enumerate(header) if i not in used]
        notes = self.items.notes
        notes.append(f"Columns used: {', '.join(named) or 'none'}.")
        notes.append(f"Columns only carried along: {', '.join(carried) or 'none'}.")
        unused = [name for name in (*self._names, *self.extras) if name not in used.values()]
        for text in carried:
            if text not in RESULT_COLUMNS and (name := likely_meaning(text, unused)):
                notes.append(
                    f'Is {text!r} a misspelling of {name}? If so, pass --column "{text}={name}".'
                )
