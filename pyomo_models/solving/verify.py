"""Check a solver's answer against the Pyomo model, and put it into a `Result`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.conditions import may_turn, peaks_anywhere, total_stock
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.packs import PACK_COUNTS
from pyomo_models.parts.quadrature import ACCURACY
from pyomo_models.solving.compiled_model import GENERATED, WHOLE_DAYS, CompiledModel
from pyomo_models.solving.decisions import Decided
from pyomo_models.solving.notes import never_stock
from pyomo_models.solving.payment import about_offers, offer_figures
from pyomo_models.solving.result import Result
from pyomo_models.solving.sampling import TIME, Sampled
from solvers import Outcome, SolverFailure
from solvers.algebra.graph import ZERO, Node
from solvers.algebra.tape import evaluate
from solvers.problem.box import Side
from solvers.problem.ranges import searched_ranges
from solvers.proof import relative_gap

_CAPS = {
    ("T", 1): ("the cycle and the order grow", "storage_cap or max_cycle"),
    ("T", -1): ("the cycle shrinks", "a cost of ordering, min_cycle or min_order"),
    ("n", 1): ("n grows", "max_shipments"),
    ("P", 1): ("the price rises", "price_max"),
    ("P", -1): ("the price falls", "price_min"),
}
_COUNTS_OF_THE_CYCLE = ("limits.packs", "limits.periods")
_OF_THE_STOCK = ("peak", "room", "runs_out", "backlog", "lost", "made_until", *PACK_COUNTS)


def policy_at(
    compiled: CompiledModel, point: Mapping[str, float], decision: str
) -> dict[str, float]:
    whole = {variable.name for variable in compiled.statement.variables if variable.integer}
    names = compiled.decided_in(decision)
    return {name: round(point[name]) if name in whole else point[name] for name in names}


def values_at(outcome: Outcome, nodes: Mapping[str, Node]) -> dict[str, float]:
    return dict(zip(nodes, outcome.evaluate([*nodes.values()]), strict=True))


def objective_at(compiled: CompiledModel, outcome: Outcome) -> float:
    return compiled.sign * outcome.evaluate([compiled.statement.loss])[0]


def parties_at(compiled: CompiledModel, outcome: Outcome) -> dict[str, float]:
    nodes = {"buyer": compiled.buyer} | ({"vendor": compiled.vendor} if compiled.has_vendor else {})
    return {name: compiled.profit_sign * x for name, x in values_at(outcome, nodes).items()}


def report(result: Result, compiled: CompiledModel, decided: Decided) -> None:
    """Fill `result` with the answer, after loading it into the model and checking it there."""
    outcome, m = decided.outcome, compiled.model
    result.status, result.notes = decided.status, decided.notes
    result.horizon = None if m.facts.horizon is None else float(pyo.value(m.facts.horizon))
    if outcome.status == "unbounded":
        result.never_stock = _is_ever_longer_short(compiled, outcome.runaway)
        if result.never_stock:
            result.message = never_stock("the longer the shortage, the better the result").text
        else:
            result.message = _unbounded_message(compiled, outcome.runaway, result.sense)
    if not outcome.best:
        if outcome.status == "failed":
            result.message = result.notes.pop()
        elif outcome.status == "infeasible":
            result.proved_everywhere = outcome.everywhere
            _report_box(result, outcome)
        return
    disjuncts = outcome.best.case.disjuncts or compiled.transformed_case(outcome.point)
    terms = values_at(outcome, compiled.terms)
    result.objective = _verified(compiled, outcome, result.decision, sum(map(abs, terms.values())))
    result.case = compiled.case_name(disjuncts)
    result.choices = compiled.cases(disjuncts, outcome.point)[0].to_dict()
    result.policy = policy_at(compiled, outcome.point, result.decision)
    result.decides_n = compiled.decides_n
    result.parties = parties_at(compiled, outcome)
    result.terms = {name: compiled.profit_sign * x + 0.0 for name, x in terms.items()}
    buyers = m.terms("buyer")
    result.charged_to = {name: "buyer" if name in buyers else "vendor" for name in compiled.terms}
    if not compiled.objective_is_own:
        result.terms["change to the objective"] = result.objective - sum(result.terms.values())
    result.variables = {x: outcome.point[x] for x in (*m.facts.decisions, *compiled.own_variables)}
    result.decisions = {
        name: {"meaning": each.meaning, "unit": each.unit.label}
        for name, each in m.facts.decisions.items()
    }
    _report_details(result, compiled, outcome, disjuncts)
    _report_proof(result, compiled, decided)


def _verified(compiled: CompiledModel, outcome: Outcome, decision: str, size: float) -> float:
    """The objective in the Pyomo model. Rounding is judged by the `size` of its terms."""
    assert outcome.best
    compiled.reading.load(outcome.point, outcome.best.case.disjuncts)
    lifted = ["list_price"] if decision == "negotiated" else []
    objective = compiled.reading.verify(outcome.best.case.disjuncts, skipping=lifted)
    expected = objective_at(compiled, outcome)
    agrees = abs(objective - expected) <= 1e-10 * (size + abs(expected))
    if not agrees or not math.isfinite(outcome.point.get("Q", 0)):
        cause = f"the objective is {objective} on checking, not the solver's {expected}"
        raise SolverFailure(cause)
    return objective


def _report_details(
    result: Result, compiled: CompiledModel, outcome: Outcome, disjuncts: Sequence[str]
) -> None:
    details = values_at(outcome, compiled.details)
    result.spoiled = details.get("spoiled")
    result.stock = {name: details[name] + 0.0 for name in _OF_THE_STOCK if name in details}
    result.safety_stock, result.reorder_point = map(details.get, ("safety_stock", "reorder_point"))
    result.order_up_to = details.get("order_up_to")
    result.fill_rate_reached = details.get("fill_rate_reached")
    price, freight = details["unit_price"], details.get("unit_freight", 0.0)
    if details["price"] > 0:
        result.gross_margin_ratio = 1 - (price + freight) / details["price"]
    result.payment = {"due": details.get("due", 0.0), "unit_price": price}
    if chosen := compiled.chosen_offer(disjuncts):
        offers = compiled.model.facts.offers
        own, made = _levels(chosen), [*map(_levels, offers)]
        result.payment |= about_offers(own, made, chosen in offers, price, freight)


def _levels(offer: Offer) -> list[float]:
    """The loaded model gives the values."""
    return [float(pyo.value(x)) for x in offer_figures(offer)]


def _report_proof(result: Result, compiled: CompiledModel, decided: Decided) -> None:
    assert result.objective is not None
    # Under `independent` each party's own problem is bounded, and the two add up.
    stages = decided.stages if result.decision == "independent" else (decided.outcome,)
    slack = [s.best.loss - s.bound for s in stages if s.best and s.bound is not None]
    if len(slack) == len(stages) and all(s.bound is not None for s in decided.earlier):
        result.bound = result.objective - compiled.sign * sum(slack)
        result.gap = relative_gap(sum(slack), result.objective)
    result.proved_everywhere = result.status == "optimal" and all(
        x.everywhere for x in decided.stages
    )
    for stage in stages:
        _report_box(result, stage)


def _report_box(result: Result, stage: Outcome) -> None:
    for name, (low, high) in searched_ranges(stage.statement, stage.box).items():
        if high > low and GENERATED not in name:
            result.search_box[name] = [low, high]


def _stock_out_dates(compiled: CompiledModel) -> frozenset[str]:
    """The model's own decisions that set when the stock runs out, whatever they are called."""
    runs_out, own = compiled.details.get("runs_out", ZERO), compiled.model.facts.decisions
    return frozenset(name for name in runs_out.symbols if name in own and own[name].is_time)


def _grows_with_the_cycle(compiled: CompiledModel) -> set[str]:
    whole_days = {WHOLE_DAYS} & compiled.model.facts.definitions.keys()
    return {"T", *_COUNTS_OF_THE_CYCLE, *whole_days, *_stock_out_dates(compiled)}


def _is_ever_longer_short(compiled: CompiledModel, sides: Sequence[Side]) -> bool:
    rising = {name for name, way in sides if way > 0}
    # With a price to decide, another price may pay, and `judge_the_price` looks for it.
    if "lost" not in compiled.details or "P" in compiled.policy:
        return False
    cycle_grows = not rising.isdisjoint(_grows_with_the_cycle(compiled))
    return cycle_grows and rising.isdisjoint(_stock_out_dates(compiled))


def _unbounded_message(compiled: CompiledModel, sides: Sequence[Side], sense: str) -> str:
    like_the_cycle = _grows_with_the_cycle(compiled)
    advice: dict[Any, None] = {}
    # A rising price kills demand and so stretches the cycle, but the price is the cause.
    for name, way in [("P", 1)] if ("P", 1) in sides else sides:
        generic = f"{name} {'grows' if way > 0 else 'falls'}", f"a bound on {name}"
        advice[_CAPS.get(("T" if name in like_the_cycle else name, way), generic)] = None
    trend = "Profit keeps rising" if sense == "maximize" else "Cost keeps falling"
    causes, caps = zip(*advice, strict=True)
    return (
        f"{trend} as {' and '.join(causes)}, so no policy is best. Add a cap: {'; or '.join(caps)}."
    )


def report_quadrature(result: Result, compiled: CompiledModel, error: float) -> None:
    """Say how integrals were approximated. An `error` that is too large voids the proof."""
    if not compiled.model.facts.integrals or result.status == "failed":
        return
    nodes = compiled.model.facts.nodes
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


def report_production(result: Result, compiled: CompiledModel) -> None:
    """What the model's own figures miss. The answer must be loaded in the model."""
    m = compiled.model
    inflows = [each.demand.at(0) for cycle in m.all_cycles for each in cycle.net_inflows]
    if any(pyo.value(demand) < 0 for demand in inflows):
        result.notes.append(
            "The phase after production has a steady demand below 0, which is taken for a second "
            "run. Its net inflow is no part of Q, and counts against the cycle's sales."
        )
    spans = [(total_stock(m, TIME), 0, m.T)] if peaks_anywhere(m) else []
    if len(m.facts.stocks) == 1:
        turning = filter(may_turn, m.facts.stocks[0].stretches)
        spans += [(each.level.at(TIME), each.level.start, each.end) for each in turning]
    for each in spans:
        if (more := _most_stock(compiled, *each) - result.stock["peak"]) > 0:
            result.stock["peak"] += more
            result.stock["room"] += more


def _most_stock(compiled: CompiledModel, stock: Expr, first: Expr, last: Expr) -> float:
    translate = compiled.reading.translate
    level, *ends = map(translate, (stock, first, last))
    values = translate.current_values()
    values |= {name: var.value for name, var in translate.variables.items()}
    start, end = evaluate(ends, values)
    if end <= start:
        return 0.0
    return float(np.nanmax(Sampled(level, values)(np.linspace(start, end, 4097)[1:])))
