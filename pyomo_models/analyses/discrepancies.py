"""Why a printed row is not what a paper's own equations give as their optimum."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.compiled_model import WHOLE_DAYS, CompiledModel
from pyomo_models.solving.problem import Problem
from solvers.algebra.graph import constant, magnitude
from solvers.algebra.tape import evaluate
from solvers.problem.cases import cases_of, relative

DISCREPANCIES = {
    "wrong figure": (
        "the printed figure is not what the paper's equations give at the printed policy"
    ),
    "infeasible": "the figure follows from the paper's equations, but the policy breaks them",
    "not optimal": (
        "the figure follows from the paper's equations, but the policy is not their optimum"
    ),
}


def _corners(compiled: CompiledModel, printed: Mapping[str, tuple[float, float]]) -> dict[str, Any]:
    """The printed policy, and then the corners of the box that rounds to it."""
    loose = [name for name in ("T", "P", "C_bd") if name in printed]
    corners = np.array([[0.0] * len(loose), *itertools.product((-0.5, 0.5), repeat=len(loose))])
    point = {
        name: printed[name][0] + printed[name][1] * corners[:, i] for i, name in enumerate(loose)
    }
    (years,) = evaluate([compiled.years], compiled.statement.values)
    n = printed["n"][0] if "n" in printed else compiled.model.n.value
    point["n"] = n if compiled.model.facts.horizon is None else years / point["T"]
    return point | {WHOLE_DAYS: point["T"] * DAYS_PER_YEAR}


def classify(
    problem: Problem,
    printed: Mapping[str, tuple[float, float]],
    allowed: Mapping[str, float],
    assumes: str,
) -> tuple[str, float | None]:
    """A key of `DISCREPANCIES`, and the objective that the equations give at the printed policy.

    `printed` has each figure and its last digit's size. A profit or cost may miss by `allowed`,
    and the policy may be anything that rounds to the print. `assumes` is the kind of offer that
    the printed policy takes, if it says.
    """
    compiled = problem.compile()
    statement = compiled.statement.without(["list_price"] if "C_bd" in printed else [])
    point = _corners(compiled, printed)
    sign = constant(compiled.profit_sign)
    parts = {"buyer": compiled.buyer, "vendor": compiled.vendor}
    parts["objective"] = compiled.buyer + compiled.vendor
    figures = [sign * part for part in parts.values()]
    kind, given, can_be_followed = "wrong figure", None, False
    for case in cases_of(statement):
        free = {name: x for name, x in point.items() if name not in case.definitions}
        known = {**statement.values, **case.complete(free, statement.values)}
        levels = dict(zip(parts, np.broadcast_arrays(*evaluate(figures, known)), strict=True))
        rules = [row.excess for row in case.stated_rows if not row.equality]
        excesses = (relative(*evaluate([rule, magnitude(rule)], known)) for rule in rules)
        feasible = all(np.min(excess) <= 1e-9 for excess in excesses)
        follows = all(
            x.min() - allowed[name] <= printed[name][0] <= x.max() + allowed[name]
            for name, x in levels.items()
            if name in printed
        )
        if feasible and (follows or given is None):
            given = float(levels["objective"].flat[0])
        if follows and kind != "not optimal":
            kind = "not optimal" if feasible else "infeasible"
        (record,) = compiled.cases(case.disjuncts, statement.values)
        can_be_followed |= feasible and assumes in ("", record.offer)
    # A feasible policy that was priced by the formula of another case has a wrong figure.
    return "wrong figure" if kind == "infeasible" and can_be_followed else kind, given
