"""`optimal`, `infeasible` and `unbounded` are said only when they are true."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from benchmarks import random_models
from benchmarks.planted_models import Planted
from solvers import UnsupportedModel

every_solver = pytest.mark.parametrize("name", random_models.PLUGINS)
Ending = pyo.TerminationCondition


def solved(name, m, **options):
    results = pyo.SolverFactory(name).solve(m, **options)
    return results.solver.termination_condition, results.problem.upper_bound


def optimum(value, **tolerance):
    return Ending.optimal, pytest.approx(value, **tolerance)


def line(loss, bounds=(None, None), within=pyo.Reals):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds, within=within)
    m.loss = pyo.Objective(expr=loss(m.x))
    return m


@every_solver
def test_a_power_of_a_pole(name):
    best = (0.6 * 0.01**0.6) ** (1 / 1.6)
    m = line(lambda x: (0.01 / x) ** 0.6 + x, (0, 100))
    assert solved(name, m) == optimum((0.01 / best) ** 0.6 + best)


@every_solver
def test_bounds_come_from_the_constraints(name):
    m = line(lambda n: n, within=pyo.Integers)
    m.least = pyo.Constraint(expr=m.x >= 2e6)
    assert solved(name, m) == optimum(2e6, abs=0)
    m.least.deactivate()
    m.x.fix(2e6)
    assert solved(name, m) == optimum(2e6, abs=0)


@every_solver
@pytest.mark.parametrize(
    ("cap", "most"),
    [(lambda x: x <= 5e12, 5e12), (lambda x: x <= 1e25, 1e25), (lambda x: x**2 <= 1e26, 1e13)],
)
def test_a_distant_cap_is_not_unbounded(name, cap, most):
    m = line(lambda x: -x)
    m.cap = pyo.Constraint(expr=cap(m.x))
    assert solved(name, m) == optimum(-most)


@every_solver
def test_a_case_that_lies_outside_the_guessed_box(name):
    m = line(lambda c: c)
    m.n = pyo.Var(within=pyo.PositiveIntegers)
    m.either = Disjunction(expr=[[m.n <= 10, m.x == 10], [m.n >= 200_000, m.x == 1]])
    assert solved(name, m) == optimum(1)


@every_solver
@pytest.mark.parametrize("edge", [3, 1e9])
def test_a_flat_objective_is_not_unbounded(name, edge):
    m = line(lambda x: pyo.Expr_if(x <= edge, edge - x, 0) + 1, (0, None))
    assert solved(name, m) == optimum(1)
    assert m.x.value < 1e4 * max(edge, 1e3)


@every_solver
def test_a_dip_far_beyond_the_box_is_found_or_nothing_is_claimed(name):
    m = line(
        lambda x: (x - 1) ** 2 / (1 + x**2) - 2 * pyo.exp(-((pyo.log(x) - 30) ** 2)), (0.5, None)
    )
    ending, value = solved(name, m)
    assert (ending, value) == optimum(-1) or ending == Ending.feasible


@every_solver
def test_feasible_only_far_away_is_not_infeasible(name):
    m = line(lambda x: x, (1, None))
    m.far = pyo.Constraint(expr=pyo.log(m.x) >= 30)
    assert solved(name, m) == optimum(math.exp(30))


@every_solver
def test_an_infinite_cap_is_no_cap(name):
    m = line(lambda x: (x - 3) ** 2 + 1, (0, 9))
    m.cap = pyo.Param(initialize=math.inf, mutable=True)
    m.rows = pyo.ConstraintList()
    for rule in (m.x <= m.cap, m.x**2 <= 2 * m.cap, pyo.inequality(-m.cap, m.x, m.cap)):
        m.rows.add(rule)
    m.x.setub(m.cap)
    assert solved(name, m) == optimum(1)


@every_solver
def test_many_fixed_binaries(name):
    m = pyo.ConcreteModel()
    m.y = pyo.Var(range(70), within=pyo.Binary)
    for i in range(5, 70):
        m.y[i].fix(i % 2)
    m.loss = pyo.Objective(expr=sum((i - 2.5) * y for i, y in m.y.items()))
    assert solved(name, m) == optimum(sum(i - 2.5 for i in (0, 1, 2, *range(5, 70, 2))))


@every_solver
def test_a_point_outside_a_domain_is_no_answer(name):
    m = line(lambda y: pyo.atan(pyo.log(y)), (0, 1))
    ending, value = solved(name, m, proof_seconds=1)
    assert ending == Ending.feasible and value == pytest.approx(pyo.value(m.loss))
    m = line(lambda n: pyo.atan(pyo.log(n)), (0, 3), pyo.Integers)
    assert solved(name, m) == optimum(0)


@pytest.mark.parametrize("name", ["casadi_ipopt", "casadi_bonmin"])
def test_convex_and_linear_programs_with_many_variables_are_proved(name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), bounds=(0, 30))
    m.loss = pyo.Objective(expr=sum((m.x[i] - i - 2) ** 2 for i in m.x))
    m.total = pyo.Constraint(expr=sum(m.x.values()) <= sum(range(12)) + 12)
    assert solved(name, m) == optimum(12)
    m.loss.expr = -sum((1 + i % 5) * m.x[i] for i in m.x)
    assert solved(name, m) == optimum(-(5 * 60 + 4 * 18))


def test_what_is_refused_is_named():
    m = line(lambda x: x, (0, 1))
    m.either = Disjunction(expr=[[m.x <= 0.2], [m.x >= 0.7]])
    m.either.disjuncts[0].deactivate()
    m.either.disjuncts[0].indicator_var.unfix()
    with pytest.raises(UnsupportedModel, match=r"either_disjuncts\[0\] is deactivated"):
        solved("enumerate", m)


@pytest.mark.parametrize("seed", range(45))
def test_a_dense_search_refutes_no_verdict(seed):
    assert random_models.judge_rugged(seed, proof_seconds=0.5)[1] == ""


@pytest.mark.parametrize("seed", [*range(30, 50), 61, 225, 384])
def test_a_planted_feasible_set_refutes_no_verdict(seed):
    ending, refutation = random_models.judge_planted(seed, proof_seconds=0.5)
    assert refutation == ""
    if not random_models.planted_model(seed).twist:
        assert ending == Ending.optimal


def test_the_judge_of_planted_models_refutes_false_verdicts():
    planted = Planted(30)
    m = planted.build()
    m.x[0].setlb(3.9)
    assert "is below the bound" in planted.refutation(m, pyo.SolverFactory("casadi_ipopt").solve(m))
    m.never = pyo.Constraint(expr=m.x[0] <= 1)
    assert "is feasible" in planted.refutation(m, pyo.SolverFactory("casadi_ipopt").solve(m))


def test_no_optimum_is_claimed_where_rounding_moves_two_equations_crossing():
    assert random_models.judge_planted(408, proof_seconds=1.0) == ("feasible", "")
