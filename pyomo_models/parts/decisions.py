"""A model's own decisions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.base_model import BaseModel

CORE = ("T", "Q", "n", "P", "C_bd")


def decide(
    m: BaseModel,
    name: str,
    meaning: str,
    unit: p.Unit = p.NUMBER,
    low: Expr = 0,
    high: Expr = None,
    index: Iterable[Any] | None = None,
) -> Any:
    if name in CORE or name in vars(m) or not name.isidentifier():
        raise InputError(f"{name!r} cannot name a decision", "Choose a plain, unused name")
    domain = pyo.Integers if unit.kind == "count" else pyo.Reals
    sets = [] if index is None else [list(index)]
    m.add_component(name, pyo.Var(*sets, within=domain, bounds=(low, high), doc=meaning))
    for var in m.component(name).values():
        m.facts.decisions[var.name] = p.Parameter(var.name, meaning, unit, p.ANY)
    return m.component(name)


def adopt_plain_variables(m: BaseModel) -> None:
    """A `Var` that the builder added by hand is a decision too, in no particular unit."""
    for var in m.component_data_objects(pyo.Var, descend_into=False):
        if var.name not in (*CORE, *m.facts.definitions, *m.facts.decisions):
            unit = p.COUNT if var.is_integer() else p.NUMBER
            m.facts.decisions[var.name] = p.Parameter(
                var.name, var.parent_component().doc or "", unit, p.ANY
            )
