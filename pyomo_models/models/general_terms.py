"""How `terms` set the general model's other parameters."""

from __future__ import annotations

from typing import Any

from pyomo_models.base.errors import ParameterError
from pyomo_models.parameters import DAYS_PER_YEAR

SETS = ("credit_period", "cash_discount", "discount_period")
"""The parameters that `terms` set."""
_SAME = {"cash_discount": 1e-9, "credit_period": 2e-4, "discount_period": 2e-4}  # 0.0822 is 30 days


def expand_terms(values: dict[str, Any]) -> None:
    terms = values["terms"]
    for name in SETS:
        implied = getattr(terms, name)
        if name in values and abs(values[name] - implied) > _SAME[name]:
            shown = [
                f"{100 * x:g}%" if name == "cash_discount" else f"{DAYS_PER_YEAR * x:.4g} days"
                for x in (values[name], implied)
            ]
            raise ParameterError(
                name,
                f'{name} is {shown[0]}, which contradicts the terms "{terms}" ({shown[1]})',
                "Remove one of the two",
            )
    values |= terms.parameters()
