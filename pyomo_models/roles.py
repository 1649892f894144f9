"""What a parameter means, apart from what it is called.

A role is named after the parameter of `general` that has that meaning. Code that needs "the
demand" asks a model's `Roles` for it, and never looks for a parameter with that name.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from pyomo_models.parameters import NO_ROLE, Parameter

ORDERING_COSTS = ("order_cost", "supplier_order_cost", "freight")
FIXED_COSTS = (*ORDERING_COSTS, "setup_cost", "shipment_cost")
HOLDING_COSTS = ("holding_rate", "holding_cost")
COSTS_OF_MONEY = ("cost_of_capital", "interest_charged")
MONEY_RATES = (*COSTS_OF_MONEY, "interest_earned", "vendor_interest")
PRICE_LISTS = ("price_breaks", "incremental_breaks")
SERVICE_TARGETS = ("service_level", "fill_rate")
SPREADS = ("demand_sd", "lead_time_sd")
ADDITIVE = (*FIXED_COSTS, *HOLDING_COSTS)
"""Several parameters may share one of these roles, and their values then add up."""


class Roles(dict[str, str]):
    """For each role, the first parameter that has it; or "", which is the name of none."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self._role_of = {each.name: each.role for each in parameters}
        self._names: dict[str, list[str]] = {}
        for name, role in self._role_of.items():
            if role != NO_ROLE:
                self._names.setdefault(role, []).append(name)
                self.setdefault(role, name)

    def __missing__(self, role: str) -> str:
        return ""

    def names(self, *roles: str) -> list[str]:
        """Every parameter that has one of the roles."""
        return [name for role in roles for name in self._names.get(role, ())]

    def by_role(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values` under their roles, in place of their names. No two may share a role."""
        return {self._role_of.get(name, name): level for name, level in values.items()}
