"""Which answers of the array search a bound has to check, though no proof was asked for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_models.solving.compiled_model import CompiledModel
from solvers.algebra.graph import ZERO
from solvers.algebra.tape import Values, evaluate
from solvers.problem.box import initial_box
from solvers.problem.cases import case_of
from solvers.problem.statement import HUGE


def decides_only_cycle_and_n(compiled: CompiledModel) -> bool:
    """Each further decision multiplies the work of a bound."""
    return compiled.policy.keys() <= {"T", "Q", "n"}


def sales_vary_with_the_cycle(compiled: CompiledModel, values: Values, count: int) -> np.ndarray:
    """Then the loss need not be convex in the logarithms, and a basin can be of any width."""
    if "Q" not in compiled.policy:
        return np.ones(count, bool)
    return np.broadcast_to(_sales_trend(compiled, values) != 0, count)


def may_run_away(compiled: CompiledModel, values: Values, count: int) -> np.ndarray:
    """Sales that rise with the cycle can bear an ever higher price, far outside any search box."""
    limits = compiled.model.facts.limits
    if not compiled.policy.keys() >= {"P", "Q"} or "limits.demand_positive" in limits:
        return np.zeros(count, bool)
    is_open = np.minimum(values.get("max_cycle", HUGE), values.get("price_max", HUGE)) >= HUGE
    return np.broadcast_to(is_open & (_sales_trend(compiled, values) > 0), count)


def _sales_trend(compiled: CompiledModel, values: Values) -> Any:
    """Whether the mean rate of sales rises with the cycle (1), falls (-1) or stays (0)."""
    statement, policy = compiled.statement, compiled.policy
    # A limit such as whole packs would define the order, in place of the cycle.
    limits = [row.name for row in statement.all_rows if compiled.limit_of(row)]
    statement = replace(statement, selections=statement.selections[:1]).without(limits)
    case = case_of(statement, statement.selections[0])
    rate = case.reduce([(policy["Q"] - compiled.details.get("spoiled", ZERO)) / policy["T"]])
    box = initial_box(case.variables, values)
    low = {name: axis.low for name, axis in box.items()}
    doubled = {name: level if name == "P" else 2 * level for name, level in low.items()}
    (short,), (longer,) = (evaluate(rate, {**values, **point}) for point in (low, doubled))
    return np.where(np.isclose(short, longer, rtol=1e-11, atol=0), 0, np.sign(longer - short))
