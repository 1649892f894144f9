import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_models
from benchmarks.random_instances import MODELS, draw
from solvers import Clock, Reading, Settings, solve
from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import apply, constant, symbol
from solvers.algebra.intervals import enclose
from solvers.algebra.normal_form import NormalForm
from solvers.algebra.tape import evaluate
from solvers.problem.clock import WorkBudget
from solvers.problem.region import Candidate, first_box, regions_of
from solvers.proof import branch_and_bound, prove, prover
from solvers.proof.clipping import clipped


def normal_form(nodes, positive):
    return NormalForm(nodes, "xy", positive).nodes


def random_expression(rng, depth):
    if depth == 0:
        return [symbol("x"), symbol("y"), constant(rng.uniform(-2, 2))][rng.integers(3)]
    a, b = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    power = constant(rng.choice([-2, -1, 0.5, 2, 3]))
    choices = [a + b, a - b, a * b, a / b, -a, apply("pow", a, power), apply("abs", a)]
    return [*choices, apply("tanh", a), apply("if", a, b, a * b)][rng.integers(9)]


@pytest.mark.parametrize("seed", range(5))
def test_intervals_enclose_and_the_normal_form_keeps_the_value(seed):
    rng, compared = np.random.default_rng(seed), 0
    for _ in range(60):
        node = random_expression(rng, 3)
        box = {
            "x": tuple(np.sort(rng.uniform(0.1, 3, 2))),
            "y": tuple(np.sort(rng.uniform(-2, 2, 2))),
        }
        points = {name: rng.uniform(*ends, 50) for name, ends in box.items()}
        value = np.broadcast_to(evaluate([node], points)[0], 50)
        defined = np.isfinite(value)
        ((low, high),) = enclose([node], box)
        slack = 1e-9 * (1 + abs(value[defined]))
        assert not np.any((value[defined] < low - slack) | (value[defined] > high + slack))
        rewritten = np.broadcast_to(evaluate(normal_form([node], {"x"}), points)[0], 50)
        assert rewritten[defined] == pytest.approx(value[defined], rel=1e-6, abs=1e-8)
        compared += defined.sum()
        slopes = enclose([derivatives([node], name)[0] for name in box], box)
        if defined.all() and np.isfinite(slopes).all():  # they must explain every change
            with np.errstate(invalid="ignore"):
                moves = [
                    np.outer(ends, np.diff(points[n])) for n, ends in zip(box, slopes, strict=True)
                ]
                most, least = sum(m.max(axis=0) for m in moves), sum(m.min(axis=0) for m in moves)
            change, slack = np.diff(value), 1e-9 * (1 + abs(value).max())
            assert not np.any((change > most + slack) | (change < least - slack))
    assert compared > 1500


def test_like_terms_cancel():
    x = symbol("x")
    assert normal_form([(constant(7) * x * x - x * x) / (x * x)], {"x"}) == [constant(6)]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("twist", ["none", "fixed order", "packs"])
def test_a_point_that_is_slightly_worse_is_never_proved(model, twist, monkeypatch):
    values = draw(model, 3, limits=False)
    order = pyomo_models.solve(values, certify=False, explain=False).policy["Q"]
    whole = "H" in values or "horizon" in values  # the order cannot be chosen freely there
    problem = pyomo_models.load(
        values, order_multiple=order / 3.3 if twist == "packs" and not whole else None
    )
    fix = {"Q": order * (1 if whole else 0.9)} if twist == "fixed order" else {}
    problem.solve(certify=False, explain=False, fix=fix)
    outcome = problem.solution[1].outcome
    true = outcome.best
    worse = Candidate(true.case, true.point, true.loss + 3e-6 * abs(true.loss))
    monkeypatch.setattr(prover._Prover, "_consider", lambda *_: None)
    proof = prove(
        regions_of(outcome.statement, outcome.box), worse, WorkBudget(0.4), lambda *_: None
    )
    assert proof.bound <= true.loss + 1e-9 * abs(true.loss)


def waves():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=(-5, 5))
    rugged = sum(pyo.sin(3 * m.x[i] * m.x[i - 1]) + 0.1 * m.x[i] ** 2 for i in range(1, 6))
    m.cost = pyo.Objective(expr=rugged)
    return Reading(m).statement()


def test_when_the_proof_runs_out_of_work_the_gap_is_given():
    outcome = solve(waves(), Settings(proof_seconds=0.2))
    assert outcome.status == "best_found"
    assert -6 < outcome.bound < outcome.best.loss - 1e-3
    assert "limit on work" in outcome.notes[-1]


def test_with_no_time_limit_the_clock_changes_nothing(request):
    usual = solve(waves(), Settings(proof_seconds=0.2))
    request.getfixturevalue("ticking_clock")
    hurried = solve(waves(), Settings(proof_seconds=0.2))
    assert (hurried.bound, hurried.point) == (usual.bound, usual.point)


def test_a_time_limit_takes_the_place_of_the_limit_on_work(ticking_clock):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 3))
    m.cost = pyo.Objective(expr=pyo.sin(m.x[0] * m.x[1]) + m.x[0] / 9 + m.x[1] / 9)
    statement, no_work = Reading(m).statement(), Settings(proof_seconds=0)
    assert solve(statement, no_work).status == "best_found"
    assert solve(statement, no_work, Clock(3600)).status == "optimal"


def test_more_time_is_advised_when_time_ran_out(ticking_clock):
    regions = regions_of(statement := waves(), first_box(statement))
    proof = prove(regions, None, Clock(0.5), lambda *_: None)
    assert proof.stop.explanation.endswith("the time limit ran out. Allow more time.")


def test_too_many_boxes_are_named(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_MOST_LIVE", 100)
    note = solve(waves()).notes[-1]
    assert "limit on open boxes" in note and "time" not in note


@pytest.mark.parametrize(
    ("loss", "cause"),
    [
        (lambda x: x + 1 / (x * x - 2), "no finite bound near x = 1.41421"),
        (
            lambda x: (x + 1e12) ** 2 / 1e12 - 1e12 + pyo.sin(9 * x),
            "precision of floats cannot settle",
        ),
    ],
)
def test_time_is_not_advised_where_it_would_not_help(loss, cause):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=loss(m.x))
    outcome = solve(Reading(m).statement())
    assert outcome.status == "best_found"
    assert cause in outcome.notes[-1] and "time" not in " ".join(outcome.notes)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_clipped_argument_is_unchanged_where_the_constraints_hold(sign):
    x, y, k = symbol("x"), symbol("y"), symbol("k")
    node, row = apply("log", constant(1) + k * (y - x)), constant(sign) * (x - y)
    (held,) = clipped([node], [row], "xy")
    low, high = np.sort(np.random.default_rng(0).uniform(0, 0.3, (2, 50)), axis=0)[::sign]
    for level in (-3.0, 3.0):
        at = {"x": low, "y": high, "k": level}
        assert evaluate([held], at)[0] == pytest.approx(evaluate([node], at)[0])
    box = {"x": (0.0, 9.0), "y": (0.0, 9.0), "k": 3.0 * sign}
    assert (enclose([node], box)[0][0], enclose([held], box)[0][0]) == (-np.inf, 0)


def test_impatient_customers_with_packs_are_proved():
    item = {"model": "general", "demand": 136.5, "unit_cost": 26.24, "order_cost": 744.6}
    item |= {"holding_rate": 0.2824, "cost_of_capital": 0.08796, "credit_period": 0.08219}
    item |= {"backorder_cost": 6.105, "impatience": 3.262, "lost_sale_cost": 78.46}
    item |= {"incremental_breaks": [(77.84, 25.19), (164.8, 23.57)], "order_multiple": 57}
    result = pyomo_models.solve(item, explain=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4829.87, abs=0.005))
