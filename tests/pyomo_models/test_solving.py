"""`solve`: statuses, limits, explanations and the command line around them."""

import importlib
import os
import signal
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct

import pyomo_models
from pyomo_models import InputError
from solvers import SOLVERS, Reading

approx = pytest.approx
SHAH = "instances/shah2013.dat"
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@each_solver
def test_json_is_all_that_is_printed(cli, solver):
    ran = cli("solve", SHAH, "--json", "--solver", solver)
    assert (ran.code, ran.err) == (0, "")
    expected = {"model": "shah2013", "form": "exact", "decision": "joint", "solver": solver}
    expected |= {"status": "optimal", "sense": "maximize", "case": "credit, T >= M", "binding": []}
    assert ran.json.items() >= expected.items()
    assert ran.json["policy"] == approx({"T": 0.340987, "Q": 3468.67, "n": 2}, rel=1e-5)
    assert ran.json["search_box"]["n"] == [1, 400]


def test_the_model_is_ordinary_pyomo_and_can_be_changed_and_solved_again():
    problem = pyomo_models.load(SHAH)
    m = problem.model
    assert isinstance(m, pyo.ConcreteModel) and m.n.is_integer() and m.T.is_continuous()
    assert len(list(m.component_data_objects(Disjunct))) == 3
    first = problem.solve()
    assert pyo.value(m.objective) == first.objective and m.Q.value == first.policy["Q"]
    m.shelf = pyo.Constraint(expr=m.Q <= 2000)
    assert problem.solve().objective == approx(198496.1112)
    m.shelf.deactivate()
    m.Q_d.set_value(4000)
    assert problem.solve().objective == approx(199112.4675)
    m.M.set_value(0)
    with pytest.raises(InputError, match="Load the instance again"):
        problem.solve()


def test_pyomo_can_transform_and_write_the_model(tmp_path):
    m = pyomo_models.load(SHAH).model.clone()
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=1e5)
    m.write(str(tmp_path / "model.nl"))
    assert (tmp_path / "model.nl").stat().st_size > 1000


def test_solve_stays_callable_after_its_namesake_module_is_imported():
    importlib.import_module("pyomo_models.solve")
    assert pyomo_models.solve(SHAH, certify=False).policy["n"] == 2


@each_solver
@pytest.mark.parametrize(
    ("changes", "order", "case"),
    [
        ({"Q_d": 3777.7}, 3777.7, "credit"),
        ({"storage_cap": 3000}, 3000, "credit"),
        ({"storage_cap": 2999.999}, 2999.999, "no credit"),
        ({"order_multiple": 1500}, 3000, "credit"),
        ({"min_order": 2000, "storage_cap": 2000}, 2000, "no credit"),
    ],
)
def test_an_order_on_a_threshold_or_cap_is_exactly_there(solver, changes, order, case):
    result = pyomo_models.solve(SHAH, solver, certify=False, **changes)
    assert result.policy["Q"] == order and result.case.startswith(case)


@each_solver
def test_an_order_stays_under_a_threshold_that_would_hurt(solver):
    result = pyomo_models.solve(SHAH, solver, I_vp=0.9, I_v=0, M=0.9, I_be=0, I_bp=0.01, Q_d=500)
    assert 499.999 < result.policy["Q"] < 500
    assert (result.status, result.case) == ("optimal", "no credit")
    assert "just under" in str(result)


@each_solver
def test_optima_far_from_the_usual_scale(solver):
    short = pyomo_models.solve(SHAH, solver, max_cycle="2 hours", explain=False)
    assert (short.status, short.policy["n"]) == ("optimal", 2920)
    long = pyomo_models.solve(SHAH, solver, s=30, storage_cap=1e7, explain=False)
    assert (long.status, long.policy["Q"]) == ("optimal", 1e7)


@each_solver
@pytest.mark.parametrize(
    ("name", "changes", "cap"),
    [
        ("shah2013", "s=30", "storage_cap"),
        ("shah2013", "beta=0.12", "storage_cap"),
        ("shah2013", "s=30 order_multiple=100", "storage_cap"),
        ("general", "order_cost=0", "min_cycle"),
        ("general", "price_elasticity=0.9", "price_max"),
        ("general", "production_cost=5 setup_cost=100", "max_shipments"),
    ],
)
def test_unbounded_suggests_a_cap(cli, solver, name, changes, cap):
    flags = [word for change in changes.split() for word in ("--set", change)]
    ran = cli("solve", f"instances/{name}.dat", "--json", "--solver", solver, *flags)
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (3, "unbounded", None)
    assert cap in ran.json["message"]


@each_solver
@pytest.mark.parametrize(
    ("limits", "conflict"),
    [
        ({"storage_cap": 100, "min_order": 200, "max_cycle": 1}, {"storage_cap", "min_order"}),
        (
            {"order_multiple": 700, "min_order": 800, "storage_cap": 1300, "max_shipments": 3},
            {"order_multiple", "min_order", "storage_cap"},
        ),
        # Dropping limits in turn ends at three of these, but two are enough.
        (
            {"storage_cap": 900, "order_multiple": 700, "min_cycle": 0.1, "max_cycle": 0.13},
            {"storage_cap", "min_cycle"},
        ),
        ({"price_max": 20}, {"price_max"}),
    ],
)
def test_infeasible_names_a_smallest_conflict(solver, limits, conflict):
    result = pyomo_models.solve(SHAH, solver, **limits)
    assert (result.status, set(result.conflict)) == ("infeasible", conflict)


def test_fixing_every_decision_evaluates_a_policy(cli):
    result = cli("solve", SHAH, "--json", "--fix", "T=60days", "--fix", "n=3").json
    assert (result["policy"]["T"], result["policy"]["n"]) == (60 / 365, 3)
    assert result["optimum"]["saving"] == approx(199124.3437 - result["objective"])
    clash = cli("solve", SHAH, "--json", "--fix", "T=0.3", "--fix", "Q=100")
    assert (clash.code, clash.json["conflict"]) == (3, ["fixed T", "fixed Q"])
    for bad in ("n=2.5", "T=-1", "P=9", "n"):
        assert cli("solve", SHAH, "--fix", bad).code == 2


def test_fixing_a_cycle_under_a_horizon():
    path = "instances/tripathi2014.dat"
    assert pyomo_models.solve(path, fix={"T": 0.0833333}).policy["n"] == 12
    assert "horizon over a whole n" in pyomo_models.solve(path, fix={"T": 0.08}).message
    with pytest.raises(InputError, match="n is always 1"):
        pyomo_models.solve("instances/general.dat", fix={"n": 2})


@pytest.mark.parametrize(
    ("name", "limit", "level", "relaxed"),
    [
        ("shah2013", "storage_cap", 3200, 3201),
        ("shah2013", "order_budget", 20000, 20001),
        ("shah2013", "Q_d", 3700, 3699),
        ("sanas2018", "max_cycle", "21 days", "22 days"),
        ("sanas2018", "max_shipments", 2, 3),
        ("shahpatel2011", "price_min", 9, 8.99),
    ],
)
def test_the_worth_of_a_limit_is_what_solving_again_gives(name, limit, level, relaxed):
    before, after = (
        pyomo_models.solve(f"instances/{name}.dat", certify=False, **{limit: x})
        for x in (level, relaxed)
    )
    assert before.binding == [limit]
    assert before.worth[0]["gain"] == approx(after.objective - before.objective, rel=1e-5)
    assert before.worth[0]["gain"] > 0


@each_solver
def test_the_runners_up_are_the_best_of_their_kind(solver):
    result = pyomo_models.solve(SHAH, solver)
    losses = {(each["kind"], each["policy"]["n"]): each["loses"] for each in result.alternatives}
    assert losses == approx(
        {
            ("case", 2): result.objective
            - pyomo_models.solve(SHAH, storage_cap=2999.99999).objective,
            ("n", 1): result.objective - 199112.4675,
            ("n", 3): result.objective - pyomo_models.solve(SHAH, fix={"n": 3}).objective,
        },
        abs=1e-3,
    )


def test_the_gain_over_independent_and_the_margin():
    result = pyomo_models.solve("instances/shahpatel2011.dat", decision="negotiated", certify=False)
    assert result.coordination["gain"] == approx(22675.2641 - 20152.3682, rel=1e-6)
    assert result.gross_margin_ratio == approx(1 - 3.783872 / 7.804021, rel=1e-5)


def test_an_answer_that_fails_the_check_is_not_shown(cli, monkeypatch):
    load = Reading.load
    monkeypatch.setattr(
        Reading, "load", lambda self, x, chosen: load(self, x | {"Q": 2999}, chosen)
    )
    ran = cli("solve", SHAH, "--json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (4, "failed", None)


def test_no_traceback_without_debug(cli, monkeypatch):
    monkeypatch.setattr(Reading, "statement", lambda _: 1 / 0)
    ran = cli("solve", SHAH)
    assert (ran.code, ran.out) == (4, "") and "Traceback" not in ran.err
    with pytest.raises(ZeroDivisionError):
        cli("solve", SHAH, "--debug")


ENDLESS = """
import random, sys
import pyomo.environ as pyo

def extend(m):
    rng, count = random.Random(0), {count}
    m.k = pyo.Var(range(count), within=pyo.Integers, bounds=(-2000, 2000))
    rows = (sum(rng.gauss(0, 1) * k for k in m.k.values()) - rng.gauss(0, 99) for _ in m.k)
    m.charge("puzzle", per_year=m.P * sum(row**2 for row in rows))
"""
FOR_EVER = """
import sys
from solvers.local.widening import Widening

def search_for_ever(self, search=Widening.search_first):
    print("searching", file=sys.stderr, flush=True)
    while True:
        search(self)

Widening.search_first = search_for_ever
"""


def endless(write, solver, more=""):
    path = write("endless.py", ENDLESS.format(count=2 if solver == "enumerate" else 25) + more)
    return "solve", "instances/shahpatel2011.dat", "--extend", path, "--solver", solver


@each_solver
def test_a_time_limit_stops_every_solver_without_a_claim(cli, write, solver, ticking_clock):
    result = cli(*endless(write, solver), "--time-limit", 0.5, "--json").json
    assert result["status"] in ("best_found", "failed")
    assert "time limit" in " ".join([*result["notes"], result["message"]])


@each_solver
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_every_solver(write, solver):
    command = [sys.executable, "-m", "pyomo_models", *endless(write, solver, FOR_EVER)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert run.stderr.readline() == "searching\n"
            time.sleep(1.5)  # to land inside the solver, though any moment must give this ending
            run.send_signal(signal.SIGINT)
            out, err = run.communicate(timeout=600)
        finally:
            run.kill()
    assert (run.returncode, out, err) == (130, "", "Interrupted.\n")


def test_the_bounds_that_the_model_shows_do_not_limit_a_solve():
    item = {"model": "general", "demand": 11665, "unit_cost": 4, "order_cost": 204}
    problem = pyomo_models.load(item | {"holding_rate": 0.2, "price_elasticity": 1.8})
    short = problem.model.T.lb / 2
    assert problem.solve(fix={"T": short, "P": 8}).policy["T"] == pytest.approx(short)


def test_a_parameter_of_another_model_is_answered_with_that_model():
    with pytest.raises(pyomo_models.InputError, match="The model general has it"):
        pyomo_models.load("instances/shah2013.dat", backorder_cost=3)
