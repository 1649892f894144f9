"""The solvers on plain Pyomo models that have nothing to do with inventory."""

import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from solvers import UnsupportedModel

every_solver = pytest.mark.parametrize("name", ["casadi_ipopt", "casadi_bonmin", "enumerate"])
Ending = pyo.TerminationCondition


def solve(name, m, **options):
    return pyo.SolverFactory(name).solve(m, **options).solver.termination_condition


def line(bounds=(0, 10)):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds)
    return m


@pytest.mark.parametrize("name", ["casadi_ipopt", "casadi_bonmin"])
def test_hock_schittkowski_71(name):
    m = pyo.ConcreteModel()
    x = m.x = pyo.Var(range(4), bounds=(1, 5))
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    assert solve(name, m, certify=False) == Ending.feasible
    assert pyo.value(m.cost) == pytest.approx(17.0140173, rel=1e-7)


def test_a_program_with_many_variables():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(60))
    m.cost = pyo.Objective(expr=sum((m.x[i] - i) ** 2 for i in m.x))
    m.total = pyo.Constraint(expr=sum(m.x.values()) <= sum(range(60)) - 60)
    solve("casadi_ipopt", m, certify=False)
    assert pyo.value(m.cost) == pytest.approx(60)
    with pytest.raises(UnsupportedModel, match=r"x\[59\]"):
        solve("enumerate", m)


@every_solver
def test_disjunction_with_an_integer(name):
    m = line()
    m.k = pyo.Var(within=pyo.Integers, bounds=(-5, 5))
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 4, m.k <= -1]])
    m.gain = pyo.Objective(expr=-((m.x - 3.8) ** 2) - (m.k - 0.3) ** 2, sense=pyo.maximize)
    results = pyo.SolverFactory(name).solve(m)
    assert pyo.check_optimal_termination(results)
    assert (m.x.value, m.k.value) == (pytest.approx(4), -1)
    assert m.either.disjuncts[1].indicator_var.value
    assert results.problem.lower_bound == pytest.approx(-1.73)
    assert results.problem.upper_bound == pytest.approx(-1.73)


@every_solver
def test_nested_disjuncts_logic_and_fixed_indicators(name):
    m = line()
    m.low, m.high = Disjunct(), Disjunct()
    m.low.c = pyo.Constraint(expr=m.x <= 2)
    m.high.inner = Disjunction(expr=[[m.x == 6], [m.x == 9]])
    m.choice = Disjunction(expr=[m.low, m.high])
    m.cost = pyo.Objective(expr=(m.x - 5) ** 2)
    solve(name, m)
    assert m.x.value == 6
    m.rule = pyo.LogicalConstraint(expr=~m.high.inner.disjuncts[0].indicator_var)
    solve(name, m)
    assert m.x.value == pytest.approx(2)
    m.low.indicator_var.fix(False)
    solve(name, m)
    assert m.x.value == 9


@every_solver
def test_a_later_integer_beats_an_earlier_local_optimum(name):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(within=pyo.PositiveIntegers, bounds=(1, 60))
    m.cost = pyo.Objective(expr=0.01 * (m.n - 2) ** 2 - 30 * pyo.exp(-((m.n - 37) ** 2) / 20))
    solve(name, m, certify=False)
    assert m.n.value == min(
        range(1, 61), key=lambda n: 0.01 * (n - 2) ** 2 - 30 * math.exp(-((n - 37) ** 2) / 20)
    )


@every_solver
def test_an_optimum_far_outside_the_first_box_is_found(name):
    m = line((0, None))
    m.cost = pyo.Objective(expr=(m.x / 1e7 - 3) ** 2 + 1)
    assert solve(name, m) == Ending.optimal
    assert m.x.value == pytest.approx(3e7, rel=1e-6)


@every_solver
def test_unbounded_and_infeasible(name):
    m = line((1, None))
    m.cost = pyo.Objective(expr=1 / m.x)
    assert solve(name, m) == Ending.unbounded
    m.never = pyo.Constraint(expr=pyo.exp(-m.x) >= 2)
    assert solve(name, m) == Ending.infeasible
    assert m.x.value is None


@every_solver
def test_what_cannot_be_translated_is_refused_by_name(name):
    m = line()
    m.cost = pyo.Objective(expr=m.x)
    m.black_box = pyo.ExternalFunction(lambda x: x)
    m.opaque = pyo.Constraint(expr=m.black_box(m.x) >= 1)
    with pytest.raises(UnsupportedModel, match=r"opaque.*black_box"):
        solve(name, m)
    m.opaque.deactivate()
    m.y = pyo.Var([1, 2], bounds=(0, 1))
    m.at_most_one = pyo.SOSConstraint(var=m.y, sos=1)
    with pytest.raises(UnsupportedModel, match="at_most_one"):
        solve(name, m)


def test_only_enumeration_takes_a_step_function_and_proves_it():
    m = line((1, 10))
    m.cost = pyo.Objective(expr=pyo.ceil(m.x / 3) + 8 / m.x)
    with pytest.raises(UnsupportedModel, match="ceil"):
        solve("casadi_ipopt", m)
    assert solve("enumerate", m) == Ending.optimal
    assert m.x.value == pytest.approx(6)


def test_the_package_knows_nothing_of_inventory_and_loads_no_solver():
    code = "import solvers, sys; print({'pyomo_models', 'idaes', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@every_solver
def test_pyomos_usual_keywords(name, capfd, caplog):
    m = line()
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2 + 1)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = pyo.SolverFactory(name)
    solver.options.timelimit = 3600
    keywords = {"tee": True, "keepfiles": True, "symbolic_solver_labels": True}
    results = solver.solve(m, load_solutions=False, **keywords)
    assert m.x.value is None and "Termination condition: optimal" in capfd.readouterr().out
    m.solutions.load_from(results)
    assert m.x.value == pytest.approx(3)
    assert "does not fill the suffix dual" in caplog.text
    assert solver.version() >= (2, 0)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_keywords_for_files_and_timing(sense, tmp_path, capfd):
    m = line((0, 4))
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2, sense=sense)
    solver = pyo.SolverFactory("casadi_ipopt", solver_io="nl", validate=False)
    keywords = {"report_timing": True, "io_options": {}, "suffixes": ["dual"]}
    results = solver.solve(m, logfile=tmp_path / "x.log", **keywords)
    assert results.problem.sense == sense
    assert pyo.value(m.cost) == pytest.approx(0 if sense == pyo.minimize else 9)
    assert "Termination condition: optimal" in (tmp_path / "x.log").read_text()
    assert "seconds required for solver" in capfd.readouterr().out
    assert "does not fill the suffix dual" in results.solver.message
    unproved = solver.solve(m, options_string="certify=False")
    assert unproved.solver.termination_condition == Ending.feasible
    with pytest.raises(ValueError, match="unknown option timelimt"):
        solver.solve(m, timelimt=3)


def test_a_claim_that_holds_only_in_a_guessed_box_is_not_made():
    m = line((1, None))
    # Far out, rounding leaves the second term unknown, so nothing is proved there.
    m.cost = pyo.Objective(expr=pyo.atan(m.x) + pyo.sin(m.x) ** 2 + pyo.cos(m.x) ** 2)
    results = pyo.SolverFactory("casadi_ipopt").solve(m)
    assert results.solver.termination_condition == Ending.feasible
    assert results.problem.lower_bound == -math.inf
