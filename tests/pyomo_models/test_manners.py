"""Living with other tools: transformations, other solvers, threads and spawned processes."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyomo.environ as pyo
import pyscipopt
import pytest

import pyomo_models
from pyomo_models import InputError
from solvers import SOLVERS

approx = pytest.approx
SHAH = "instances/shah2013.dat"
SHIPPED = sorted(path.stem for path in (Path(__file__).parents[2] / "instances").glob("*.dat"))


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_built_model_transforms_with_no_hand_set_m_and_keeps_its_optimum(name, transformation):
    problem = pyomo_models.load(f"instances/{name}.dat")
    expected = pyomo_models.solve(f"instances/{name}.dat", certify=False, explain=False)
    pyo.TransformationFactory(transformation).apply_to(problem.model)
    results = pyo.SolverFactory("casadi_ipopt").solve(problem.model)
    assert pyo.check_optimal_termination(results), results.solver.message
    assert pyo.value(problem.model.objective) == approx(expected.objective, rel=1e-7)


def test_a_transformed_problem_still_solves_and_names_its_case():
    problem = pyomo_models.load(SHAH)
    pyo.TransformationFactory("gdp.hull").apply_to(problem.model)
    result = problem.solve()
    assert (result.objective, result.case) == (approx(199124.3437), "credit, T >= M")
    assert result.variables == {} and result.binding == []


def test_the_bounds_for_other_tools_do_not_hold_our_own_search_back():
    problem = pyomo_models.load(SHAH, s=30)
    assert problem.model.T.ub < 100
    assert problem.solve().status == "unbounded"
    problem.model.cap = pyo.Constraint(expr=problem.model.Q <= 1e7)
    assert problem.solve().policy["Q"] == 1e7 <= problem.model.Q.ub


@pytest.mark.parametrize(
    "name", ["shah2013", "shahpatel2011", "sanas2018", "tripathi2014", "price_breaks"]
)
def test_scip_evaluates_our_optimum_to_the_same_objective(cli, tmp_path, name):
    ours = pyomo_models.solve(f"instances/{name}.dat", certify=False, explain=False)
    assert cli("export", f"instances/{name}.dat", "--out", tmp_path / "m.nl").code == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.nl"))
    for var in scip.getVars():
        if var.name in ("T", "n", "P"):
            scip.fixVar(var, ours.policy[var.name])
    scip.optimize()
    assert scip.getObjVal() == approx(ours.objective, rel=1e-7)


def test_export_to_gams_and_what_it_refuses(cli, tmp_path):
    flags = "--extend", "examples/overflow_warehouse.py"
    assert cli("export", SHAH, "--out", tmp_path / "m.gms", *flags).code == 0
    text = (tmp_path / "m.gms").read_text()
    assert "USING minlp maximizing" in text and "rent" in text and "ifthen" not in text.lower()
    assert cli("export", SHAH, "--out", tmp_path / "m.lp").code == 2
    assert cli("export", SHAH, "--out", tmp_path / "x.nl", "--set", "s=30").code == 3
    assert not (tmp_path / "x.nl").exists()


def test_threads_give_the_serial_results_and_lose_no_output(write, capfd):
    noisy = write(
        "noisy.py", "def extend(m):\n    print('built')\n    m.charge('fee', per_cycle=m.A_b())\n"
    )
    stdout = sys.stdout

    def run(task):
        result = pyomo_models.solve(
            SHAH, SOLVERS[task % 3], extend=noisy, A_b=40 + task, explain=False
        )
        print(f"done {task}")
        assert sys.stdout is stdout
        return result.to_dict()

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(run, range(12)))
    printed = capfd.readouterr().out
    assert (printed.count("built"), printed.count("done"), printed.count("NLP")) == (12, 12, 0)
    assert together == [run(task) for task in range(12)]


UNGUARDED = """
import multiprocessing, pandas, pyomo_models
multiprocessing.set_start_method("spawn")
print("started")
items = pandas.DataFrame({"demand": range(100, 124), "unit_cost": 2, "order_cost": 50})
items["holding_cost"] = 1
print(pyomo_models.batch(items, jobs=2, solver="ipopt")["Q"].round(3)[0])
"""


def test_batch_from_an_unguarded_script_where_processes_are_spawned(write):
    ran = subprocess.run(
        [sys.executable, write("plan.py", UNGUARDED)], capture_output=True, text=True
    )
    assert (ran.stdout.split(), ran.stderr) == (["started", "100.0"], "")


def test_an_absurd_price_list_is_refused_at_once():
    breaks = [(10 * i, 12 - i / 1000) for i in range(1, 3001)]
    with pytest.raises(InputError, match="3,000 entries, and the limit is 200"):
        pyomo_models.load("instances/general.dat", price_breaks=breaks)


def test_threads_find_components_by_name():
    m, interval = pyomo_models.load(SHAH).model, sys.getswitchinterval()
    m.many = pyo.Var(range(50))

    def finds(at):
        return all(m.find_component(f"many[{at}]") is m.many[at] for _ in range(200))

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(finds, range(50)))
    finally:
        sys.setswitchinterval(interval)
