"""Check a model's quadrature at the answer, and refine it until it holds."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import pyomo.core as pyo

from pyomo_models.parts.quadrature import ACCURACY, NODES, finer, use_nodes
from pyomo_models.solving.decisions import Decided, decide
from pyomo_models.solving.result import Result
from pyomo_models.solving.snapshot import Snapshot
from solvers import Clock, Outcome, Settings
from solvers.bridge.checking import Evaluator
from solvers.bridge.logic import active_in


def decide_refined(
    view: Snapshot, fixed: Mapping[str, float], decision: str, settings: Settings, clock: Clock
) -> tuple[Snapshot, Decided, float]:
    """With the quadrature refined until it holds at the answer. Only that answer is proved."""
    m = view.model
    trial = replace(settings, certify=False) if m.facts.integrals else settings
    while True:
        decided = decide(view, view.statement.fixing(fixed), decision, trial, clock)
        if not m.facts.integrals or not decided.outcome.best:
            return view, decided, 0.0
        error = quadrature_error(view, decided.outcome)
        if error > ACCURACY and (nodes := finer(m.facts.nodes)) and not clock.expired:
            use_nodes(m, nodes)
            view = Snapshot(m)
        elif trial == settings or clock.expired:
            return view, decided, error
        else:
            trial = settings


def report_quadrature(result: Result, view: Snapshot, error: float) -> None:
    if not view.model.facts.integrals or result.status == "failed":
        return
    nodes = view.model.facts.nodes
    note = f"Integrals with no closed form use a Gauss rule of {nodes} nodes."
    if result.solved:
        result.quadrature = {"nodes": nodes, "error": error}
        note += f" It holds to {max(error, 1e-15):.0e} at this policy."
    if error > ACCURACY:
        note += f" That misses {ACCURACY:g}, so nothing is proved. Does a curve have a sharp turn?"
        result.status, result.bound, result.gap = "best_found", None, None
        result.proved_everywhere = False
    elif result.status != "best_found":
        note += " The proof is of that approximation."
    result.notes.append(note)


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
