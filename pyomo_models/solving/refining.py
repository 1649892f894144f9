"""Check a model's quadrature at the answer, and refine it until it holds."""

from __future__ import annotations

from collections.abc import Collection

import pyomo.core as pyo

from pyomo_models.parts.quadrature import NODES, finer
from pyomo_models.solving.snapshot import Snapshot
from solvers import Outcome
from solvers.bridge.checking import Evaluator
from solvers.bridge.logic import active_in


def quadrature_error(view: Snapshot, outcome: Outcome) -> float:
    """The largest relative change that a finer rule makes to an integral of the chosen case."""
    assert outcome.best
    m, disjuncts = view.model, outcome.best.case.disjuncts
    view.reading.load(outcome.point, disjuncts)
    evaluate = _having_evaluated(view, disjuncts)
    nodes = finer(m.facts.nodes) or NODES[-2]
    used = [(named, recipe) for named, recipe in m.facts.integrals if evaluate.has_met(named)]
    pairs = [(evaluate(named), evaluate(recipe(nodes))) for named, recipe in used]
    errors = (abs(own - other) / max(abs(own), abs(other)) for own, other in pairs if own != other)
    return max((error if error == error else 1.0 for error in errors), default=0.0)


def _having_evaluated(view: Snapshot, disjuncts: Collection[str]) -> Evaluator:
    evaluate = Evaluator()
    evaluate(view.reading.objective.expr)
    for block in (view.model, *(view.reading.disjuncts[name] for name in disjuncts)):
        for constraint in active_in(block, pyo.Constraint):
            evaluate(constraint.body)
    return evaluate
