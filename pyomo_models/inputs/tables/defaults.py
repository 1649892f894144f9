"""Values for blank cells: those named around the table, then --defaults, then --set."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import read_entries
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.headers.meaning import EXTRAS, Parameters
from pyomo_models.inputs.tables.layout import Named, Sheet
from pyomo_models.inputs.tables.options import Context
from pyomo_models.inputs.tables.units import OFF
from pyomo_models.inputs.terms import overlay
from pyomo_models.inputs.values import read_value
from pyomo_models.models.spec import ModelSpec

_SHARED = {"storage_cap": "--shared-storage", "order_budget": "--shared-budget"}


@dataclass
class Defaults:
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def add(self, spec: ModelSpec, values: dict[str, Any], places: dict[str, str]) -> None:
        merged = overlay(spec.roles, self.values, values)
        self.values = {name: level for name, level in merged.items() if level is not None}
        self.places |= places

    def add_entries(
        self,
        spec: ModelSpec,
        entries: Sequence[Entry],
        names: Collection[str],
        extras: Collection[str],
    ) -> None:
        """`names` are those of all the table's models: one that only another has is passed over."""
        own = {name.lower() for name in spec.by_name}
        foreign = ({name.lower() for name in names} | set(EXTRAS)) - own
        self.add(spec, *read_entries(spec, [e for e in entries if e.name.lower() not in foreign]))
        for entry in entries:
            if (name := entry.name.lower()) in extras:
                try:
                    value = None if entry.raw is None else read_value(EXTRAS[name], entry.raw)
                except InputError as error:
                    raise error.at(entry.place) from None
                self.add(spec, {name: value}, {name: entry.place})

    def add_named(
        self, spec: ModelSpec, named: Iterable[Named], table: Columns, context: Context
    ) -> None:
        """Each is read as a column of one cell, so its label may hold a unit."""
        parameters: Parameters = table.parameters
        elsewhere = {"unit_cost", *table.elsewhere, *(x.names[0] for x in table.meanings.values())}
        for label, cell, place in named:
            sheet = Sheet(place, [label], [[cell]], [1], delimiter=table.sheet.delimiter)
            one = Columns(sheet, parameters, context, elsewhere)
            one.read([0])
            for name, (value,) in one.values.items():
                # Above a column of demands, a demand is their sum or mean.
                if name not in parameters or (parameters[name].required and table.giving(name)):
                    continue
                why = str(value) if isinstance(value, InputError) else ""
                if name in _SHARED and not one.origin[name].meaning.exact:
                    why = f"For all items together, pass {_SHARED[name]}; for each, --set {name}."
                if why:
                    text = f"{label.strip()!r} in {place} was not used. {why[0].upper()}{why[1:]}"
                    context.reading.warn("a named value that was not used", text)
                elif value is not None and value is not OFF:
                    self.add(spec, {name: value}, {name: f"{label.strip()!r} in {place}"})
                    for text in one.origin[name].assumptions:
                        context.reading.warn("an assumed unit", text)
