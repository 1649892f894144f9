"""Solve until the answer is physical, and the quadrature holds at it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import pyomo.core as pyo

from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.quadrature import ACCURACY, NODES, finer, use_nodes
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.decisions import Decided, Decider
from pyomo_models.solving.dense_integrals import DenseCheck
from pyomo_models.solving.panels import PANEL_NODES, PanelFinder, Panels
from pyomo_models.solving.physical import Exchange, Physics
from solvers import Clock, Outcome, SolverFailure
from solvers.bridge.checking import Evaluator
from solvers.bridge.logic import active_in
from solvers.problem.ranges import searched_ranges

_REFUTED = 1e-6
"""An integral that is out by more would show in the figures, so the answer is withheld."""


def decide_refined(decider: Decider, fixed: Mapping[str, float]) -> tuple[Physics, Decided, float]:
    """The physics of the compiled model that is solved, the answer, and the quadrature's error.

    That model's statement gains the rows that keep a cycle physical. Only the last answer is
    proved. One that fails a check raises `SolverFailure`.
    """
    compiled, settings, clock = decider.compiled, decider.settings, decider.clock
    m, panels = compiled.model, PanelFinder(compiled).panels(compiled.statement.values)
    if panels.are_needed or m.panel_dates or m.panel_waits:
        m.panel_dates, m.panel_waits = panels.dates, panels.waits
        compiled = _restated(m, PANEL_NODES if panels.are_needed else NODES[0])
    exchange, dense = _exchange_for(compiled), DenseCheck(compiled)
    is_settled = not m.facts.integrals and not exchange.physics.depends_on_the_answer
    trial = settings if is_settled else replace(settings, certify=False)
    while True:
        decider = replace(decider, compiled=compiled, settings=trial)
        decided = exchange.decide(compiled.statement.fixing(fixed), decider)
        error = _quadrature_error(dense, decided.outcome) if decided.outcome.best else 0.0
        if error > ACCURACY and (nodes := finer(m.facts.nodes)) and not clock.expired:
            compiled = _restated(m, nodes)
            exchange, dense = _exchange_for(compiled), DenseCheck(compiled)
        elif error > _REFUTED:
            raise SolverFailure(_why_refuted(m.facts.nodes, error, clock))
        elif trial == settings or clock.expired or not decided.outcome.best:
            compiled.statement = exchange.applied_to(compiled.statement)
            return exchange.physics, _within_sight(decided, panels), error
        else:
            trial = settings


def _restated(m: LotModel, nodes: int) -> CompiledModel:
    use_nodes(m, nodes)
    return CompiledModel(m)


def _exchange_for(compiled: CompiledModel) -> Exchange:
    physics = Physics(compiled)
    if physics.requirements:
        compiled.statement = physics.bounded(compiled.statement)
    return Exchange(physics)


def _why_refuted(nodes: int, error: float, clock: Clock) -> str:
    cause = (
        f"at the best policy found, an integral by {nodes} nodes is out by a share of {error:.0e}"
    )
    if clock.expired and finer(nodes):
        return f"{cause}, and the time limit left no time for a finer rule. Allow more time"
    return (
        f"{cause}. A curve has a sharp turn or a pole there: state its date with piecewise(...), "
        "or keep the cycle short of it with max_cycle"
    )


def _within_sight(decided: Decided, panels: Panels) -> Decided:
    """No proof reaches past the date up to which the quadrature follows the curves."""
    outcome = decided.outcome
    if panels.until == math.inf or not outcome.best:
        return decided
    ranges = searched_ranges(outcome.statement, outcome.box)
    longest = ranges["T"][1] if "T" in ranges else outcome.point["T"]
    if longest <= panels.until:
        return replace(decided, outcome=replace(outcome, everywhere=False))
    note = (
        "The curves turn so often that the quadrature follows them for only "
        f"{panels.until * DAYS_PER_YEAR:,.0f} days. For a proof, give a max_cycle within that."
    )
    unproved = replace(outcome, status="best_found", bound=None, notes=[*outcome.notes, note])
    return replace(decided, outcome=unproved)


def _quadrature_error(dense: DenseCheck, outcome: Outcome) -> float:
    """The largest relative change that a finer integration makes to one of the chosen case."""
    assert outcome.best
    compiled, m, disjuncts = dense.compiled, dense.compiled.model, outcome.best.case.disjuncts
    if not m.facts.integrals:
        return 0.0
    if dense.is_needed:
        values = {**outcome.statement.values, **outcome.point}
        return dense.error(values, compiled.statement.loss, outcome.best.case.stated_rows)
    compiled.reading.load(outcome.point, disjuncts)
    evaluate = _having_evaluated(compiled, disjuncts)
    nodes = finer(m.facts.nodes) or NODES[-2]
    met = [(named, recipe) for named, recipe in m.facts.integrals if evaluate.has_met(named)]
    pairs = [(evaluate(named), evaluate(recipe(nodes))) for named, recipe in met]
    errors = (abs(own - other) / max(abs(own), abs(other)) for own, other in pairs if own != other)
    return max((error if error == error else 1.0 for error in errors), default=0.0)


def _having_evaluated(compiled: CompiledModel, disjuncts: Collection[str]) -> Evaluator:
    evaluate = Evaluator()
    evaluate(compiled.reading.objective.expr)
    for block in (compiled.model, *(compiled.reading.disjuncts[name] for name in disjuncts)):
        for constraint in active_in(block, pyo.Constraint):
            evaluate(constraint.body)
    return evaluate
