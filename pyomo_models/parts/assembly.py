"""From a builder and values to a finished Pyomo model.

The parts only declare. Whatever depends on more than one of them is composed here, once the builder
has returned, so the order of its calls does not matter.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.parameters import ANY, COUNT, NUMBER, Parameter
from pyomo_models.parts.base_model import CORE, recording_reads
from pyomo_models.parts.invoice import IN_JOINT_ORDER, compose_invoice
from pyomo_models.parts.limits import add_limits
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import add_packs, add_rounding_cases, rounded_too_soon
from pyomo_models.parts.reserves import fit_safety_stock
from pyomo_models.parts.search_box import set_search_box

Builder = Callable[[LotModel], None]


def assemble(
    name: str,
    builder: Builder,
    extensions: Sequence[Builder],
    values: Mapping[str, Any],
    declared: Mapping[str, Parameter],
    generic: bool,
    by_calendar: bool = False,
) -> LotModel:
    """Run a builder, and finish its model.

    Args:
        name: The model's name.
        builder: Adds the parts.
        extensions: Those that must run inside the build.
        values: Those of the parameters that are given, by name.
        declared: Every parameter, by name.
        generic: Whether to build for many items at once, with every case that any could need.
        by_calendar: Whether orders are known beforehand to be placed on set days.
    """
    m = LotModel(name, values, declared, generic)
    m.facts.calendar.applies = by_calendar or IN_JOINT_ORDER.name in values
    with watching(m):
        builder(m)
        _adopt_plain_variables(m)
        _state_objective(m)
        extended = _extend(m, extensions) if extensions else set()
        if rounded_too_soon(m):
            # The builder has dropped terms on a plain 0, and only it can state them.
            return assemble(name, builder, extensions, values, declared, generic, by_calendar=True)
        m.facts.decides_n = m.n.upper is None or not m.holds(m.n.upper == 1)
        fit_safety_stock(m)
        add_rounding_cases(m)
        compose_invoice(m)
        add_limits(m)
        add_packs(m)
        set_search_box(m)
    m.facts.built_in = {name: x for name, x in _components(m).items() if name not in extended}
    return m


def _state_objective(m: LotModel) -> None:
    profit = m.buyer_profit + m.vendor_profit
    if m.facts.reports_cost:
        m.objective = pyo.Objective(expr=-profit, sense=pyo.minimize)
    else:
        m.objective = pyo.Objective(expr=profit, sense=pyo.maximize)


def _extend(m: LotModel, extensions: Sequence[Builder]) -> set[str]:
    """Run the extensions, and return the names of what they add."""
    own, was_cost, sense = _components(m), m.facts.reports_cost, m.objective.sense
    for extension in extensions:
        extension(m)
    if m.facts.reports_cost != was_cost:
        m.objective.expr, m.objective.sense = -m.objective.expr, -sense
    return _components(m).keys() - own


def _components(m: LotModel) -> dict[str, Any]:
    everything = m.component_data_objects(descend_into=(pyo.Block, Disjunct))
    return {each.name: each for each in everything if hasattr(each, "name")}


def _adopt_plain_variables(m: LotModel) -> None:
    """A `Var` that the builder added by hand is a decision too, in no particular unit."""
    for var in m.component_data_objects(pyo.Var, descend_into=False):
        if var.name not in (*CORE, *m.facts.definitions, *m.facts.decisions):
            unit = COUNT if var.is_integer() else NUMBER
            meaning = var.parent_component().doc or ""
            m.facts.decisions[var.name] = Parameter(var.name, meaning, unit, ANY)


@contextmanager
def watching(m: LotModel) -> Iterator[None]:
    """Note each parameter whose number is read: the model then fits that value alone."""
    with recording_reads() as read:
        yield
    for parameter in read.values():
        m.holds(parameter == parameter.value)
