"""Give each of a model's parameters its role, and what is known of that role."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.models.general_parameters import PARAMETERS
from pyomo_models.parameters import NO_ROLE, Parameter
from pyomo_models.parts.limit_parameters import LIMITS
from pyomo_models.roles import ADDITIVE

_OF_GENERAL = {each.name: each for each in PARAMETERS if each.role == each.name}
_STANDARD = _OF_GENERAL | {each.name: each for each in LIMITS}
_INHERITED = ("usual", "supplier_term", "agreed", "example")
_OF_THE_FIRST = ("headers", "symbols")
"""Of several parameters with one role, only the first answers to its headers."""


def with_roles(parameters: Sequence[Parameter]) -> Iterator[Parameter]:
    """A parameter that states no role has that of its name, unless another states that one."""
    stated, seen = {each.role for each in parameters}, set[str]()
    for each in parameters:
        if each.role in ("", NO_ROLE):
            like = _STANDARD.get(each.name, each)
            fits = each.name not in stated and _same_form(each, like) and not each.role
            role = each.name if fits else NO_ROLE
        else:
            role = _checked_role(each, seen)
        standard = _STANDARD.get(role, each)
        inherited = _INHERITED if standard.unit == each.unit else ()
        fields = (*inherited, *(() if role in seen else _OF_THE_FIRST))
        known = {x: getattr(each, x) or getattr(standard, x) for x in fields}
        if not each.role:  # a name alone does not say that a cost is for the whole order
            known["supplier_term"] = each.supplier_term
        yield replace(each, role=role, **known)
        seen.add(role)


def _same_form(one: Parameter, other: Parameter) -> bool:
    if one.is_numeric or other.is_numeric:
        return one.is_numeric and other.is_numeric
    return one.unit.kind == other.unit.kind


def _checked_role(parameter: Parameter, seen: set[str]) -> str:
    name, place = parameter.name, f"the parameter {parameter.name}"
    if parameter.role in _STANDARD.keys() - _OF_GENERAL.keys():
        cause = f"{parameter.role} is a limit that every model has already"
        raise InputError(cause, f"Remove {name}, or its role", place)
    try:
        role = (
            name if parameter.role == name else resolve_name(parameter.role, _OF_GENERAL, "a role")
        )
    except InputError as error:
        raise error.at(place) from None
    standard = _STANDARD.get(role, parameter)
    if standard.unit != parameter.unit or parameter.indexed:
        cause = f"the role {role} is for one value in {standard.unit.label}"
        raise InputError(cause, f"Give it the unit of general's {role}, or remove its role", place)
    if role in seen and role not in ADDITIVE:
        raise InputError(f"another parameter has the role {role}", "Keep it for one", place)
    return role
