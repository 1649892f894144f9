"""A rounding residue is never taken for a fact, and a small real difference is never ignored."""

import numpy as np
import pyomo.environ as pyo
import pytest

from benchmarks.random_models import PLUGINS
from solvers import SOLVERS, Reading
from solvers.vectorised import solve_many

Ending = pyo.TerminationCondition
every_solver = pytest.mark.parametrize("name", PLUGINS)
either_kind_of_number = pytest.mark.parametrize("mutable", [False, True], ids=["plain", "Param"])


def model(rows, mutable, a=0.1, b=0.3):
    """With no rows, the least loss is 1, at x = 3 and y = 2."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    if mutable:
        a, b = m.a, m.b = [pyo.Param(initialize=level, mutable=True) for level in (a, b)]
    m.loss = pyo.Objective(expr=1 + (m.x - 3) ** 2 + (m.y - 2) ** 2)
    m.rows = pyo.ConstraintList()
    for row in rows(m.x, m.y, a, b):
        m.rows.add(row)
    return m


def verdict(name, m, **options):
    results = pyo.SolverFactory(name).solve(m, **options)
    return results.solver.termination_condition, results.problem.upper_bound


def balance(x, y, a, b):
    return [a * x == b * ((1 + a / b) * x - x)]


REDUNDANT = {
    "slope": (balance, 1),
    "offset": (lambda x, y, a, b: [1e9 * (x + a + a + a) == 1e9 * (x + b)], 1),
    "inequality": (lambda x, y, a, b: [1e9 * (a * x + 2 * a * x - b * x) <= 0], 1),
    "two variables": (lambda x, y, a, b: [1e6 * (3 * a * x * y - b * y * x) == 0], 1),
    "nonlinear": (lambda x, y, a, b: [pyo.exp(a * x) ** 3 == pyo.exp(b * x)], 1),
    "scaled": (lambda x, y, a, b: [x + y == 3, a * x / b + a * y / b == 1], 3),
    "fixed twice": (lambda x, y, a, b: [a * x == b / 3, x + 1e7 + a == 1e7 + 1 + a], 5),
    "sum": (lambda x, y, a, b: [x == 10 * a, y == 10 * b, 1e9 * (3 * a * x - a * y) == 0], 6),
    "substituted": (lambda x, y, a, b: [y == b * x / a / 1.5, b * y == 6 * a * x], 4.2),
    "curved": (lambda x, y, a, b: [x * y == 6, a * x * y == 2 * b, (x * y) ** 2 == 36], 1),
}


@every_solver
@either_kind_of_number
@pytest.mark.parametrize("kind", REDUNDANT)
def test_a_redundant_row_changes_nothing(kind, mutable, name):
    rows, least = REDUNDANT[kind]
    assert verdict(name, model(rows, mutable)) == (Ending.optimal, pytest.approx(least))


@either_kind_of_number
@pytest.mark.parametrize(("a", "b"), [(600, 1500), (700, 1300), (0.7, 0.9), (0.7, 9e4)])
def test_a_balance_that_always_holds(a, b, mutable):
    assert verdict("casadi_ipopt", model(balance, mutable, a, b)) == (
        Ending.optimal,
        pytest.approx(1),
    )


def test_residues_in_arrays_of_data():
    statement = Reading(model(balance, mutable=True)).statement()
    a, b = np.random.default_rng(0).uniform(0.1, 2000, (2, 200))
    answers = solve_many(statement, {"a": a, "b": b}, 200, prove=True)
    assert (answers.selection == 0).all() and (answers.slack <= 1e-6).all()
    assert answers.point["x"] == pytest.approx(3, abs=1e-5)


@either_kind_of_number
@pytest.mark.parametrize("difference", [1e-4, 1e-8, 1e-11, 1e-13])
@pytest.mark.parametrize("curved", [False, True])
def test_equations_that_nearly_repeat_keep_their_meaning_or_get_no_claim(
    curved, difference, mutable
):
    def rows(x, y, a, b):
        side = x * y + 1 if curved else x + y
        return [side == 3, b * side + a * difference * (x - 1) == 3 * b]  # so x = 1 and y = 2

    results = pyo.SolverFactory("casadi_ipopt").solve(model(rows, mutable), proof_seconds=0.3)
    ending = results.solver.termination_condition
    assert ending != Ending.infeasible and results.problem.lower_bound <= 5 + 1e-5
    if ending == Ending.optimal or difference == 1e-4:
        assert results.problem.upper_bound == pytest.approx(5)
    if difference == 1e-4 and not curved:
        assert ending == Ending.optimal


@either_kind_of_number
def test_equations_that_nearly_agree_are_not_called_solved(mutable):
    def rows(difference):
        return lambda x, y, a, b: [x + y == 30 * a, x + y == 10 * b + difference]

    assert verdict("casadi_ipopt", model(rows(1e-8), mutable))[0] == Ending.infeasible
    results = pyo.SolverFactory("casadi_ipopt").solve(model(rows(1e-12), mutable))
    assert results.solver.termination_condition != Ending.optimal
    assert "nearly repeat" in results.solver.message and "time" not in results.solver.message


@every_solver
@either_kind_of_number
def test_a_residue_in_the_objective_is_no_endless_gain(mutable, name):
    m = model(lambda x, y, a, b: [], mutable)
    a, b = (m.a, m.b) if mutable else (0.1, 0.3)
    m.z = pyo.Var(bounds=(0, None))
    m.loss.expr = 1 + (m.x - 3) ** 2 + ((b - 3 * a) * m.z if mutable else b * m.z - 3 * a * m.z)
    assert verdict(name, m) == (Ending.optimal, pytest.approx(1))
    m.loss.expr -= 1e-9 * m.z
    assert verdict(name, m)[0] == Ending.unbounded


def test_a_long_chain_of_equations_is_not_mistaken_for_rounding():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(60), bounds=(-100, 100))
    m.first = pyo.Constraint(expr=m.x[1] == m.x[0] + 0.3)
    m.straight = pyo.Constraint(
        range(2, 60), rule=lambda m, i: 0.7 * m.x[i] == 1.4 * m.x[i - 1] - 0.7 * m.x[i - 2]
    )
    m.last = pyo.Constraint(expr=m.x[59] == 20)
    m.loss = pyo.Objective(expr=m.x[0])
    assert verdict("casadi_ipopt", m) == (Ending.optimal, pytest.approx(20 - 59 * 0.3))


def test_a_big_m_hides_no_small_term():
    m = model(lambda x, y, a, b: [], mutable=True)
    m.on = pyo.Param(initialize=1, mutable=True)
    m.cap = pyo.Constraint(expr=m.x <= m.b + 1e20 * (1 - m.on))
    assert verdict("casadi_ipopt", m) == (Ending.optimal, pytest.approx(1 + 2.7**2))


@either_kind_of_number
def test_a_bound_that_rounds_to_just_under_a_whole_number_allows_it(mutable):
    m = model(lambda x, y, a, b: [], mutable)
    m.x.domain = pyo.Integers
    m.x.setub(m.b / m.a if mutable else 0.3 / 0.1)
    assert verdict("casadi_ipopt", m) == (Ending.optimal, pytest.approx(1))


SIDE_RUN = """
from pyomo_models import ModelSpec, parameters as p
from pyomo_models.parts import Cycle, Producing, Selling

def build(m):
    main = m.cycle(Selling(demand=m.D), order_cost=m.A)
    if {decided}:
        t1 = m.decide("t1", "side run", p.TIME)
        rate, t2 = 600, (1 + 600 / 1500) * t1
    else:
        t1 = main.Q / m.R
        rate, t2 = m.x * m.R, t1 * (1 + m.x * m.R / 1500)
    side = Cycle(m, Producing(rate=rate, until=t1), Selling(until=t2, demand=1500))
    m.add_terms("buyer", order=-m.A, hold=-2 * main.held, side=-side.held)
    if {decided}:
        m.add_terms("buyer", gain=4 * side.Q)
    else:
        m.report_cost()

MODEL = ModelSpec("side", "side", tuple(p.Parameter(k, k, p.NUMBER) for k in "DARx"), build)
"""


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("decided", "objective", "cycle"), [(True, 507.16, 0.49705), (False, 1120.71, 0.5354)]
)
def test_a_side_run_whose_balance_always_holds(cli, write, solver, decided, objective, cycle):
    data = "param model := side; param D := 1000; param A := 300; param R := 3000; param x := .2;"
    source = write("side.py", SIDE_RUN.format(decided=decided))
    flags = "--model-file", source, "--solver", solver, "--json"
    result = cli("solve", write("side.dat", data), *flags).json
    assert (result["status"], result["objective"]) == (
        "optimal",
        pytest.approx(objective, abs=0.005),
    )
    assert result["policy"]["T"] == pytest.approx(cycle, abs=5e-5)


@pytest.mark.parametrize("plugin", ["casadi_ipopt", "casadi_bonmin", "enumerate"])
@pytest.mark.parametrize("least", [1e-14, 1e-15, 1e-20])
def test_a_limit_below_the_tolerance_gives_the_right_optimum_or_no_claim(plugin, least):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 100))
    m.enough = pyo.Constraint(expr=pyo.exp(-m.x) >= least)
    m.reach = pyo.Objective(expr=m.x, sense=pyo.maximize)
    ending = pyo.SolverFactory(plugin).solve(m).solver
    if ending.termination_condition == "optimal":
        assert m.x.value == pytest.approx(-pyo.log(least), rel=1e-6)
    else:
        assert ending.termination_condition == "feasible"
