"""How `terms` set the general model's other parameters."""

from __future__ import annotations

from typing import Any

from pyomo_models.base.errors import ParameterError
from pyomo_models.parameters import DAYS_PER_YEAR

ALWAYS_SAID = ("credit_period", "cash_discount", "discount_period", "discount_steps")
"""Terms that name no discount give none. But a deposit may be agreed beside "net 60"."""
SETS = (*ALWAYS_SAID, "deposit", "instalments")
"""The parameters that `terms` set."""
_SAME_SHARE, _SAME_TIME = 1e-9, 2e-4  # 0.0822 is 30 days


def expand_terms(values: dict[str, Any]) -> None:
    terms = values["terms"]
    if terms is None:
        del values["terms"]
        return
    said = terms.parameters()
    for name in SETS:
        if name in values and (name in said or name in ALWAYS_SAID):
            own, implied = _cells(name, values[name]), _cells(name, getattr(terms, name))
            if len(own) != len(implied) or not all(map(_agree, own, implied)):
                raise ParameterError(
                    name,
                    f'{name} is {_shown(own)}, which contradicts the terms "{terms}" '
                    f"({_shown(implied)})",
                    "Remove one of the two",
                )
    values |= said


def _cells(name: str, value: Any) -> list[tuple[float, bool]]:
    """Each number, and whether it is a time."""
    if isinstance(value, tuple):
        return [cell for share, due in value for cell in ((share, False), (due, True))]
    return [(value, name.endswith("_period"))]


def _agree(one: tuple[float, bool], other: tuple[float, bool]) -> bool:
    return abs(one[0] - other[0]) <= (_SAME_TIME if one[1] else _SAME_SHARE)


def _shown(cells: list[tuple[float, bool]]) -> str:
    words = [
        f"{DAYS_PER_YEAR * x:.4g} days" if is_time else f"{100 * x:g}%" for x, is_time in cells
    ]
    return " ".join(words) or "none"
