"""From a builder and values to a finished Pyomo model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.parameters import NUMBER, Parameter
from pyomo_models.parts.base_model import recording_reads
from pyomo_models.parts.decisions import adopt_plain_variables
from pyomo_models.parts.limits import add_limits
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.search_box import set_search_box

Builder = Callable[[LotModel], None]
IN_JOINT_ORDER = Parameter(
    "in_joint_order",
    "1 if the item follows its supplier's base cycle",
    NUMBER,
    optional=True,
    role="in_joint_order",
)


def assemble(
    name: str,
    builder: Builder,
    values: Mapping[str, Any],
    declared: Mapping[str, Parameter],
    generic: bool,
) -> LotModel:
    m = LotModel(name, values, declared, generic)
    m.facts.by_calendar = IN_JOINT_ORDER.name in values
    with watching(m):
        builder(m)
        adopt_plain_variables(m)
        m.facts.decides_n = m.n.upper is None or not m.holds(m.n.upper == 1)
        add_limits(m)
        set_search_box(m)
    profit = m.buyer_profit + m.vendor_profit
    if m.facts.reports_cost:
        m.objective = pyo.Objective(expr=-profit, sense=pyo.minimize)
    else:
        m.objective = pyo.Objective(expr=profit, sense=pyo.maximize)
    everything = m.component_data_objects(descend_into=(pyo.Block, Disjunct))
    m.facts.built_in = {each.name: each for each in everything if hasattr(each, "name")}
    return m


@contextmanager
def watching(m: LotModel) -> Iterator[None]:
    """Note each parameter whose number is read: the model then fits that value alone."""
    with recording_reads() as read:
        yield
    for parameter in read.values():
        m.holds(parameter == parameter.value)
