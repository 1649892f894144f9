"""Seeded random instances of every model."""

import random

import pytest

import pyomo_models
from benchmarks.random_instances import MODELS, draw
from solvers import SOLVERS
from tests.simulation import in_plain_names, simulate

each_model = pytest.mark.parametrize("model", MODELS)


def quickly(source, solver="ipopt", **options):
    return pyomo_models.solve(source, solver, certify=False, explain=False, **options)


def assert_simulation_agrees(values, result):
    seen = simulate(values, result.policy, result.case.split("; ")[-1].startswith("discount"))
    size = sum(map(abs, result.terms.values()))
    assert seen["Q"] == pytest.approx(result.policy["Q"], rel=1e-9)
    for name, amount in {"objective": result.objective, **result.parties}.items():
        assert seen[name] == pytest.approx(amount, abs=1e-9 * size), name


@pytest.mark.parametrize(
    ("model", "seeds"),
    [(model, range(8)) for model in MODELS] + [("general", range(s, s + 10)) for s in (10, 20, 30)],
)
def test_the_simulation_agrees_at_optima_and_at_random_policies(model, seeds):
    cases = set()
    for seed in seeds:
        values, rng = draw(model, seed, limits=False), random.Random(seed)
        problem, plain = pyomo_models.load(values), in_plain_names(values)
        for cycle in (0.01, 0.15, 1.5):
            fix = {"n": max(round(plain["horizon"] / cycle), 1)}
            if not plain["horizon"]:
                fix = {"T": cycle * rng.uniform(0.7, 1.4)}
                fix |= {"n": rng.randint(1, 9)} if problem.model.has_vendor else {}
            fix |= {"P": 2 * plain["unit_cost"]} if problem.model.decides_price else {}
            result = quickly(problem, fix=fix)
            assert_simulation_agrees(values, result)
            cases.add(result.case)
        if (best := quickly(problem)).solved:
            assert_simulation_agrees(values, best)
    assert len(cases) >= 2


@each_model
@pytest.mark.parametrize("seed", range(5, 11))
def test_the_solvers_agree(model, seed):
    problem = pyomo_models.load(draw(model, seed))
    first, *others = (quickly(problem, solver) for solver in SOLVERS)
    for other in others:
        assert other.status == first.status
        assert other.objective == pytest.approx(first.objective, rel=1e-8)


@each_model
@pytest.mark.parametrize("seed", range(4))
def test_the_objective_is_continuous_where_the_cycle_meets_the_credit_period(model, seed):
    values = draw(model, seed, limits=False)
    off = ("cash_discount", "discount_period", "customer_credit", "horizon", "inflation")
    values = {n: x for n, x in values.items() if n not in (*off, "M_1", "credit_min_order")}
    values |= {name: 0 for name in ("Q_d", "N") if name in values}
    values |= {"credit_period": 0.1} if model == "general" else {}
    period = in_plain_names(values)["credit_period"]
    sides = []
    for T in (period * (1 - 1e-9), period * (1 + 1e-9)):
        if model == "tripathi2014":
            sides.append(quickly(values | {"H": 3 * T}, fix={"n": 3}))
        else:
            sides.append(quickly(values, fix={"T": T}))
    assert sides[0].case != sides[1].case
    assert sides[0].objective == pytest.approx(sides[1].objective, rel=1e-7)


@each_model
@pytest.mark.parametrize(
    "limit", ["storage_cap", "min_order", "order_budget", "max_cycle", "min_cycle"]
)
def test_a_tighter_limit_holds_and_never_improves_the_objective(model, limit):
    values = draw(model, 1, limits=False)
    last = quickly(values)
    better = 1 if last.sense == "maximize" else -1

    def limited(result):
        order = result.policy["Q"] * (result.payment["unit_price"] if "budget" in limit else 1)
        return result.policy["T"] if "cycle" in limit else order

    level, way = limited(last), 1.3 if limit.startswith("min") else 0.7
    for _ in range(3):
        level *= way
        result = quickly(values | {limit: level})
        assert (limited(result) - level) * (1 - way) <= 1e-11 * level * ("budget" in limit)
        assert better * (result.objective - last.objective) <= 1e-10 * abs(last.objective)
        last = result
