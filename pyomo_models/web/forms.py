"""An instance as the text of a form's fields, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flask import abort, request

from pyomo_models.inputs.dat import read_dat
from pyomo_models.inputs.instance import (
    Instance,
    entries_from,
    instance_of,
    read_entries,
    shipped_folder,
    split_model,
)
from pyomo_models.inputs.instance_text import value_text
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.terms import overlay
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter

_REMOVES = "none"


def body() -> dict[str, Any]:
    sent = request.get_json()
    return sent if isinstance(sent, dict) else abort(400, "Send a JSON object.")


def shipped_forms() -> dict[str, dict[str, Any]]:
    forms = {}
    for path in sorted(shipped_folder().glob("*.dat")):
        spec, entries = split_model(read_dat(path))
        assert spec
        forms[path.stem] = {"model": spec.name, "values": {x.name: str(x.raw) for x in entries}}
    return forms


def form_of_row(items: Items, row: int, is_counted: bool) -> dict[str, Any]:
    model, flat = items.valid[row]
    spec = find_model(model)
    given = dict(instance_of(spec, flat).given)
    if terms := items.terms.get(row):
        given = overlay(spec.roles, given, {spec.roles["terms"]: terms})
    if is_counted and spec.roles["horizon"] not in given:  # so that it is ordered in whole units
        given = dict.fromkeys(spec.roles.names("order_multiple"), 1.0) | given
    today = items.extras.get("current_order", {}).get(row)
    return {
        "model": model,
        "values": {name: _text(spec.by_name[name], level) for name, level in given.items()},
        "today": f"{today:.12g}" if today else "",
    }


def _text(parameter: Parameter, level: Any) -> str:
    if parameter.unit.kind == "rate" and parameter.is_numeric:
        return f"{100 * level:.12g}%"
    if parameter.is_numeric and not parameter.is_time:
        return f"{level:.12g}"
    text = value_text(parameter, level)
    return text if parameter.indexed or parameter.columns else text.strip('"')


def instances_of(sent: Mapping[str, Any]) -> list[Instance]:
    """The item, then the same with the `other` offer's fields in place of its own, if any.

    An error's place is the id of its field.
    """
    spec = find_model(str(sent.get("model", DEFAULT_MODEL)))
    given, places = _read(spec, sent.get("values", {}), "values")
    item = Instance(spec, {name: x for name, x in given.items() if x is not None}, places, "")
    changes, more = _read(spec, sent.get("other", {}), "other")
    if not changes:
        return [item]
    merged = overlay(spec.roles, item.given, changes)
    given = {name: x for name, x in merged.items() if x is not None}
    return [item, replace(item, given=given, places=places | more)]


def _read(spec: ModelSpec, texts: Any, side: str) -> tuple[dict[str, Any], dict[str, str]]:
    if not isinstance(texts, dict) or not all(isinstance(text, str) for text in texts.values()):
        abort(400, "A form's values must be text.")
    filled = {
        name: None if text.strip().lower() == _REMOVES else text.strip()
        for name, text in texts.items()
        if text.strip()
    }
    return read_entries(spec, entries_from(filled, side + "-{name}"))
