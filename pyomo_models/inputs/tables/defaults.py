"""Values for blank cells: those named around the table, then --defaults, then --set."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import read_entries
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.layout import Named, Sheet
from pyomo_models.inputs.tables.schema import EXTRAS, Schema
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import choose_columns, read_values
from pyomo_models.inputs.terms import Terms, overlay
from pyomo_models.inputs.units import PIECE
from pyomo_models.inputs.values import read_value
from pyomo_models.models.spec import ModelSpec
from pyomo_models.roles import Roles

_SHARED = {"storage_cap": "--shared-storage", "order_budget": "--shared-budget"}


@dataclass(frozen=True)
class Defaults:
    """Values by the parameter's name, and the `places` where they were given.

    `terms` are the last that were given in words, even if a later number has changed them.
    """

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    terms: Terms | None = None


def laid_over(roles: Roles, layers: Iterable[Defaults]) -> Defaults:
    """The later ones win, and a value of None removes an earlier one."""
    values, places, terms = dict[str, Any](), dict[str, str](), None
    for layer in layers:
        values = {k: x for k, x in overlay(roles, values, layer.values).items() if x is not None}
        places |= layer.places
        terms = layer.values.get(roles["terms"], terms)
    return Defaults(values, places, terms)


def entered_defaults(
    spec: ModelSpec, schema: Schema, layers: Iterable[Sequence[Entry]], names: Collection[str]
) -> Iterator[Defaults]:
    """`names` are those of all the table's models: one that only another has is passed over."""
    foreign = {name.lower() for name in (*names, *EXTRAS)} - {x.lower() for x in spec.by_name}
    extras = schema.parameters.keys() - spec.by_name.keys()
    for entries in layers:
        yield Defaults(*read_entries(spec, [x for x in entries if x.name.lower() not in foreign]))
        for entry in entries:
            if (name := entry.name.lower()) in extras:
                try:
                    value = None if entry.raw is None else read_value(EXTRAS[name], entry.raw)
                except InputError as error:
                    raise error.at(entry.place) from None
                yield Defaults({name: value}, {name: entry.place})


def named_defaults(named: Iterable[Named], table: Headers) -> Iterator[Defaults]:
    """Each is read as a table of one cell, so its label may hold a unit."""
    schema, elsewhere = table.schema, {"unit_cost", *table.elsewhere, *table.roles}
    goods = (x.measure.goods for x in table.meanings.values() if x.role in ("demand", "unit_cost"))
    # Where the items count pieces, a named value in packs or kg clashes with them.
    read = read_values if {None, PIECE}.issuperset(goods) else choose_columns
    for label, typed, place in named:
        sheet = Sheet(place, [label], [[typed]], [1], delimiter=table.sheet.delimiter)
        headers = read_headers(sheet, schema, table.options, table.reading, elsewhere)
        one = read(read_units(headers, [0]))
        for name, (cell,) in one.values.items():
            parameter, origin = schema.parameters.get(name), f"{label.strip()!r} in {place}"
            # Above a column of demands, a demand is their sum or mean.
            if not parameter or (parameter.required and table.giving(parameter.role)):
                continue
            why = str(cell.fault or "")
            flag = None if table.options.for_dates else _SHARED.get(parameter.role)
            if flag and not one.origin[name].meaning.exact:
                why = f"For all items together, pass {flag}; for each, --set {name}."
            if why:
                text = f"{origin} was not used. {why[0].upper()}{why[1:]}"
                table.reading.warn("a named value that was not used", text)
            elif cell.value is not None:
                yield Defaults({name: cell.value}, {name: origin})
                for text in one.assumptions:
                    table.reading.warn("an assumed unit", text)
