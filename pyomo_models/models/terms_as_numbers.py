"""How a supplier's `terms` set the parameters that state the same in numbers."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from pyomo_models.base.errors import ParameterError
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.roles import Roles

ALWAYS_SAID = ("credit_period", "cash_discount", "discount_period", "discount_steps")
"""Terms that name no discount give none. But a deposit may be agreed beside "net 60"."""
SETS = (*ALWAYS_SAID, "deposit", "instalments")
"""The roles that terms set."""
_SAME_SHARE, _SAME_TIME = 1e-9, 2e-4  # 0.0822 is 30 days


def expand_terms(values: dict[str, Any], roles: Roles, never_left_out: Collection[str]) -> None:
    """Terms with no discount put a 0 in place of a default, or of a value that is required."""
    if (terms := values[roles["terms"]]) is None:
        del values[roles["terms"]]
        return
    said = terms.parameters()
    for role in SETS:
        name = roles[role]
        if not name and role in said:
            cause = f'the terms "{terms}" set {role}, and no parameter of this model has that role'
            raise ParameterError(roles["terms"], cause, "Give simpler terms, or declare one")
        if name in values and (role in said or role in ALWAYS_SAID):
            own, implied = _cells(role, values[name]), _cells(role, getattr(terms, role))
            if len(own) != len(implied) or not all(map(_agree, own, implied)):
                raise ParameterError(
                    name,
                    f'{name} is {_shown(own)}, which contradicts the terms "{terms}" '
                    f"({_shown(implied)})",
                    "Remove one of the two",
                )
        if role in said or (name in never_left_out and role in ALWAYS_SAID):
            values[name] = getattr(terms, role)


def check_periods(values: Mapping[str, Any], roles: Roles) -> None:
    early, late = roles["discount_period"], roles["credit_period"]
    if values.get(early, 0) > values.get(late, math.inf):
        cause = f"{early} is longer than {late}, so paying early would be paying late"
        raise ParameterError(early, cause, f"Shorten {early}, or swap the two")


def _cells(role: str, value: Any) -> list[tuple[float, bool]]:
    """Each number, and whether it is a time."""
    if isinstance(value, tuple):
        return [cell for share, due in value for cell in ((share, False), (due, True))]
    return [(value, role in ("credit_period", "discount_period"))]


def _agree(one: tuple[float, bool], other: tuple[float, bool]) -> bool:
    return abs(one[0] - other[0]) <= (_SAME_TIME if one[1] else _SAME_SHARE)


def _shown(cells: list[tuple[float, bool]]) -> str:
    words = [
        f"{DAYS_PER_YEAR * x:.4g} days" if is_time else f"{100 * x:g}%" for x, is_time in cells
    ]
    return " ".join(words) or "none"
