"""Read and check the decisions that a user holds at values."""

from collections.abc import Mapping
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.values import read_value
from pyomo_models.solving.compiled_model import CompiledModel
from solvers.algebra.tape import evaluate

_DECISION_UNITS = {
    "T": (p.TIME, p.POSITIVE),
    "Q": (p.UNITS, p.POSITIVE),
    "n": (p.COUNT, p.AT_LEAST_ONE),
    "P": (p.MONEY_A_UNIT, p.POSITIVE),
    "C_bd": (p.MONEY_A_UNIT, p.POSITIVE),
}


def fixed_values(
    compiled: CompiledModel, fix: Mapping[str, Any], decision: str
) -> dict[str, float]:
    """The checked values of the decisions in `fix`."""
    known = [*compiled.decided_in(decision), *compiled.own_variables]
    fixed: dict[str, float] = {}
    for key, raw in fix.items():
        try:
            name = resolve_name(key, known, "a decision of this model")
            if name in fixed:
                raise InputError(f"{name} is fixed twice", "Remove one")
            own = compiled.model.facts.decisions.get(name)
            unit, allowed = _DECISION_UNITS.get(name, (own.unit if own else p.NUMBER, p.ANY))
            if name == "n" and not compiled.model.n.is_integer():
                unit = p.NUMBER
            fixed[name] = read_value(p.Parameter(name, "", unit, allowed), raw)
            if name == "n" and fixed[name] != 1 and not compiled.decides_n:
                raise InputError("with no vendor and no horizon, n is always 1", "Remove it")
        except InputError as error:
            raise error.at(f"--fix {key}={raw}") from None
    if "T" in fixed and compiled.model.facts.horizon is not None and compiled.model.n.is_integer():
        # A cycle that is typed to six digits means the one that fills the horizon.
        (horizon,) = evaluate([compiled.years], compiled.statement.values)
        if abs((orders := horizon / fixed["T"]) - round(orders)) < 1e-5 * orders:
            fixed["T"] = float(horizon / round(orders))
    return fixed
