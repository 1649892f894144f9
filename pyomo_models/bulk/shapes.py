"""Which answers of the array search a bound has to check, though no proof was asked for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_models.solving.snapshot import Snapshot
from solvers.algebra.graph import ZERO
from solvers.algebra.tape import Values, evaluate
from solvers.problem.box import initial_box
from solvers.problem.cases import case_of


def decides_only_cycle_and_n(view: Snapshot) -> bool:
    """Each further decision multiplies the work of a bound."""
    return view.policy.keys() <= {"T", "Q", "n"}


def sales_vary_with_the_cycle(view: Snapshot, values: Values, count: int) -> np.ndarray:
    """Then the loss need not be convex in the logarithms, and a basin can be of any width."""
    statement, policy = view.statement, view.policy
    if "Q" not in policy:
        return np.ones(count, bool)
    # A limit such as whole packs would define the order, in place of the cycle.
    limits = [row.name for row in statement.all_rows if view.limit_of(row)]
    statement = replace(statement, selections=statement.selections[:1]).without(limits)
    case = case_of(statement, statement.selections[0])
    rate = case.reduce([(policy["Q"] - view.details.get("spoiled", ZERO)) / policy["T"]])
    box = initial_box(case.variables, values)
    (short,), (longer,) = (
        evaluate(rate, {**values, **{name: times * axis.low for name, axis in box.items()}})
        for times in (1, 2)
    )
    return np.broadcast_to(~np.isclose(short, longer, rtol=1e-11, atol=0), count)
