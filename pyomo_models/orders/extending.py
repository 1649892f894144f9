"""Apply the user's extensions to the statement, and refuse what they may not do to it."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.orders.model import OrderModel

_USABLE = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Block, pyo.Suffix),
)


def extend(m: OrderModel, extensions: Sequence[Any]) -> None:
    """A plan must keep to the statement, so an extension can only add to it."""
    if not extensions:
        return
    own = dict(m.component_map())
    rows = list(m.component_data_objects(pyo.Constraint))
    for extension in extensions:
        place, charged, cost = getattr(extension, "path", ""), dict(m.charges), m.cost.expr
        try:
            extension(m)
        except InputError as error:
            if error.cause.startswith("AttributeError: 'OrderModel'"):
                fix = "A dated plan has other components than a policy: see docs/plan_model.md"
                raise InputError(error.cause, fix, error.place) from error
            raise
        for name, component in own.items():
            if m.component(name) is not component:
                raise InputError(f"m.{name} is the plan's own", "Choose another name", place)
        if not all(row.active for row in rows):
            fix = "Change the items' or the suppliers' figures instead"
            raise InputError("it switches off a constraint of the plan", fix, place)
        is_charged = any(amount is not charged.get(name) for name, amount in m.charges.items())
        objectives = list(m.component_data_objects(pyo.Objective, active=True))
        is_alone = len(objectives) == 1 and objectives[0] is m.cost and m.cost.is_minimizing()
        if not is_alone or not (is_charged or m.cost.expr is cost):
            fix = "Add a cost with m.charge(name, amount)"
            raise InputError("it changes the plan's objective", fix, place)
        for component in m.component_objects(active=True):
            if component.ctype not in _USABLE:
                cause = f"{component.name} is a {component.ctype.__name__}, which HiGHS cannot take"
                raise InputError(cause, "Write it as linear constraints on binary variables", place)
