"""An instance: a model and checked values for its parameters."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pyomo_models.base.errors import InputError, ParameterError, resolve_name
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.flat import nested_values, parameter_for, split_name, with_changes
from pyomo_models.inputs.price_lists import check_has_base
from pyomo_models.inputs.units import clashing_goods
from pyomo_models.inputs.values import read_quantity, read_value
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.models.spec import ModelSpec

Source = str | os.PathLike[str]
Item = tuple[str, Mapping[str, float]]
"""A model's name, and the flat values of its parameters."""


@dataclass(frozen=True)
class Instance:
    """`given` is what the user wrote, by canonical name; `places` says where."""

    spec: ModelSpec
    given: Mapping[str, Any]
    places: Mapping[str, str]
    source: str

    @cached_property
    def values(self) -> dict[str, Any]:
        """`given`, with defaults filled in and checked as a whole."""
        try:
            return self.spec.complete(self.given)
        except ParameterError as error:
            raise error.at(self.places.get(error.name, self.source)) from None

    def changed(self, entries: Iterable[Entry]) -> Instance:
        """With `entries` added, or put in place of earlier values. None removes a value."""
        values, places = read_entries(self.spec, entries)
        for name, place in places.items():
            stem, index = split_name(name)
            known = values.get(stem) or self.given.get(stem)
            if index is not None and known and index not in known:
                cause = f"{stem} has no entry {index}: it has {', '.join(map(str, known))}"
                raise InputError(cause, f"Use one of those, or give the whole of {stem}", place)
        merged = with_changes(self.spec.roles, self.given, values)
        given = {name: level for name, level in merged.items() if level is not None}
        return replace(self, given=given, places={**self.places, **places})


def instance_of(spec: ModelSpec, flat: Mapping[str, float]) -> Instance:
    """The inverse of `flat_values`."""
    return Instance(spec, nested_values(spec, flat), {}, "")


def read_entries(
    spec: ModelSpec, entries: Iterable[Entry]
) -> tuple[dict[str, Any], dict[str, str]]:
    values: dict[str, Any] = {}
    places: dict[str, str] = {}
    goods: dict[str, str | None] = {}
    for entry in entries:
        try:
            parameter = parameter_for(spec, entry.name)
            name = parameter.name
            if name in values:
                raise InputError(f"{name} is given twice, first at {places[name]}", "Remove one")
            values[name] = None if entry.raw is None else read_value(parameter, entry.raw)
            check_has_base(spec.roles, name, values[name])
        except InputError as error:
            raise error.at(entry.place) from None
        places[name] = entry.place
        if parameter.is_numeric and parameter.unit.goods and isinstance(entry.raw, str):
            goods[name] = read_quantity(parameter, entry.raw).measure.goods
    if odd := clashing_goods(spec.roles, goods):
        cause = f"{odd} counts in {goods[odd]}s, and demand or another value may not"
        raise InputError(cause, "Give all sizes and prices in the unit of demand", places[odd])
    return values, places


def entries_from(values: Mapping[str, Any], place: str) -> list[Entry]:
    return [Entry(name, raw, place.format(name=name)) for name, raw in values.items()]


def split_model(entries: Iterable[Entry]) -> tuple[ModelSpec | None, list[Entry]]:
    """The model that the entries name, if any, and the other entries."""
    entries = list(entries)
    named = [entry for entry in entries if entry.name.lower() == "model"]
    if len(named) > 1:
        cause = f"model is given twice, first at {named[0].place}"
        raise InputError(cause, "Remove one", named[1].place)
    try:
        spec = find_model(str(named[0].raw).strip()) if named else None
    except InputError as error:
        raise error.at(named[0].place) from None
    return spec, [entry for entry in entries if entry.name.lower() != "model"]


def read_instance(source: Source | Mapping[str, Any]) -> Instance:
    """Read a .dat file, or a mapping with the same names."""
    if isinstance(source, Mapping):
        label, entries = "the given values", entries_from(source, "{name}")
    else:
        label, entries = str(source), read_dat(locate(source))
    spec, entries = split_model(entries)
    if spec is None:
        fix = f"Add a line like: param model := {DEFAULT_MODEL};"
        raise InputError("the model is missing", fix, label)
    return Instance(spec, {}, {}, label).changed(entries)


def shipped_folder() -> Path:
    """The instances that come with the package: inside a wheel, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "instances"
    return inside if inside.is_dir() else package.parent / "instances"


def locate(source: Source) -> Path:
    """`source`; but if `instances/NAME` does not exist here, the shipped file of that name."""
    path = Path(source)
    if path.parent != Path("instances") or path.exists():
        return path
    shipped = sorted(file.name for file in shipped_folder().iterdir())
    try:
        name = resolve_name(path.name, shipped, "here or among the shipped files")
    except InputError as error:
        raise error.at(str(source)) from None
    return shipped_folder() / name
