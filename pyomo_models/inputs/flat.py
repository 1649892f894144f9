"""Values by the names of their Pyomo components: `K[north]`, `break_size[1]`."""

import numbers
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pyomo.core.base.component_namer import index_repr

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import follow_unit_cost
from pyomo_models.models import find_model, model_names
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter
from pyomo_models.roles import Roles

Index = int | str
_ENTRY = re.compile(r"\s*(\w+)\s*\[(.+)\]\s*", re.DOTALL)


def read_index(raw: Any) -> Index:
    """A whole number is an int, however it was written. Anything else is a name."""
    if isinstance(raw, numbers.Real) and float(raw).is_integer():
        return int(float(raw))
    text = str(raw).strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    if not text or not text.isprintable() or re.search(r'["\\]', text):
        raise InputError(f"{text[:40]!r} cannot be an index", "Use a whole number or a plain name")
    return int(text.partition(".")[0]) if re.fullmatch(r"[-+]?\d{1,15}(\.0*)?", text) else text


@lru_cache(maxsize=4096)
def entry_name(name: str, index: Index) -> str:
    return f"{name}{index_repr(index)}"


@lru_cache(maxsize=4096)
def split_name(name: str) -> tuple[str, Index | None]:
    """`K[2]` as ("K", 2), and `K` as ("K", None)."""
    match = _ENTRY.fullmatch(name)
    return (match[1], read_index(match[2])) if match else (name, None)


def parameter_for(spec: ModelSpec, name: str) -> Parameter:
    """The parameter that a user's name means. `K[2]` is a scalar parameter named `K[2]`."""
    stem, index = split_name(name)
    try:
        parameter = spec.parameter_named(stem)
    except InputError as error:
        owners = [other for other in model_names() if stem in find_model(other).by_name]
        if not owners or " is not " not in error.cause:
            raise
        near = f". {error.fix}" if error.fix.startswith("Did") else ""
        fix = f"The model {' or '.join(owners[::-1])} has it{near}"
        raise InputError(error.cause, fix) from None
    if index is None:
        return parameter
    if not parameter.indexed:
        raise InputError(f"{parameter.name} has no index", f"Write {parameter.name} alone")
    return one_entry(parameter, index)


def one_entry(parameter: Parameter, index: Index) -> Parameter:
    return replace(parameter, name=entry_name(parameter.name, index), indexed=False)


def with_changes(
    roles: Roles, values: Mapping[str, Any], change: Mapping[str, Any]
) -> dict[str, Any]:
    """`values` under `change`, in which `K[2]` is one entry of `K`. None removes an entry."""
    merged = {**values, **change}
    for name in change:
        if name[-1] == "]":
            stem, index = split_name(name)
            entries = {**(merged.get(stem) or {}), index: merged.pop(name)}
            merged[stem] = {key: x for key, x in entries.items() if x is not None} or None
    follow_unit_cost(roles, merged)
    return merged


@lru_cache(maxsize=64)
def _compound(spec: ModelSpec) -> tuple[Parameter, ...]:
    return tuple(each for each in spec.by_name.values() if not each.is_numeric)


def flat_values(spec: ModelSpec, values: Mapping[str, Any]) -> dict[str, float]:
    """The value of each of the model's `Param`s, by its Pyomo name."""
    flat = dict(values)
    for parameter in _compound(spec):
        if parameter.name in flat:
            flat |= flattened(parameter, flat.pop(parameter.name))
    return flat


def flattened(parameter: Parameter, value: Any) -> dict[str, float]:
    """The entries of an indexed parameter, or the cells of one with columns. Text has none."""
    if parameter.indexed:
        return {entry_name(parameter.name, index): level for index, level in value.items()}
    if not parameter.columns:
        return {}
    return {
        f"{column.name}[{index}]": level
        for index, row in enumerate(value, start=1)
        for column, level in zip(parameter.columns, row, strict=True)
    }


def nested_values(spec: ModelSpec, flat: Mapping[str, float]) -> dict[str, Any]:
    """The inverse of `flat_values`."""
    values: dict[str, Any] = {name: level for name, level in flat.items() if name in spec.declared}
    entries: dict[str, dict[Any, float]] = {}
    for name, level in flat.items():
        stem, index = split_name(name)
        if index is not None:
            entries.setdefault(stem, {})[index] = level
    for parameter in _compound(spec):
        if parameter.indexed and parameter.name in entries:
            values[parameter.name] = entries[parameter.name]
        elif parameter.columns and parameter.columns[0].name in entries:
            columns = [entries[column.name] for column in parameter.columns]
            values[parameter.name] = tuple(
                tuple(column[index] for column in columns) for index in sorted(columns[0])
            )
    return values
