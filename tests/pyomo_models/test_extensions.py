import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar

import pyomo_models
from pyomo_models import InputError
from solvers import SOLVERS

approx = pytest.approx
SHAH = "instances/shah2013.dat"
each_solver = pytest.mark.parametrize("solver", SOLVERS)


def by_hand(Q, n, extra):
    """shah2013's joint profit less `extra(Q, T, held)` a year."""
    T, M = np.log1p(Q / 1e5) / 0.1, 30 / 365
    held = 1e6 * (np.expm1(0.1 * T) - 0.1 * T)
    late = 1e6 * (np.expm1(0.1 * (T - M)) - 0.1 * (T - M))
    earned = 1e6 * (np.exp(0.1 * T) - (1 + 0.1 * M) * np.exp(0.1 * (T - M)))
    interest = np.where(Q >= 3000, 1.25 * earned - 0.8 * late - 0.2 * M * Q, -0.8 * held)
    profit = 20 * Q - 50 - 400 / n - (1 + 0.6 * (0.3 * n + 0.4)) * held + interest
    return profit / T - extra(Q, T, held)


def carbon(Q, T, held):
    emitted = (400 + 2 * held) / T
    return np.where(emitted <= 4400, 0.05 * emitted, np.inf)


EXAMPLES = {
    "volume_cap": lambda Q, T, held: np.where(Q <= 3200, 0, np.inf),
    "carbon": carbon,
    "truckload": lambda Q, T, held: 180 * np.ceil(Q / 1600) / T,
    "overflow_warehouse": lambda Q, T, held: np.where(Q <= 2500, 0, 150 + 0.1 * (Q - 2500)),
}


@each_solver
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_match_a_search_by_hand(solver, name):
    orders = np.arange(50_000, 900_000) / 100
    best = max(by_hand(orders, n, EXAMPLES[name]).max() for n in range(1, 6))
    result = pyomo_models.solve(SHAH, solver, extend=f"examples/{name}.py", certify=False)
    assert result.objective == approx(best, rel=1e-8)
    assert sum(result.terms.values()) == approx(result.objective)


@each_solver
@pytest.mark.parametrize("decision", ["independent", "negotiated"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_hold_under_every_decision(solver, decision, name):
    result = pyomo_models.solve(
        SHAH, solver, extend=f"examples/{name}.py", decision=decision, explain=False
    )
    Q, T = result.policy["Q"], result.policy["T"]
    added = sum(
        x for n, x in result.terms.items() if n in ("carbon_tax", "freight", "overflow_rent")
    )
    assert result.status == "optimal"
    assert -added == approx(
        float(EXAMPLES[name](Q * (1 - 1e-9), T, (Q - 1e4 * T) / 0.1 * (1 - 1e-9))), rel=1e-6
    )


def test_a_cost_falls_on_the_party_that_is_charged():
    plain = pyomo_models.solve(SHAH, fix={"T": 0.4, "n": 2})
    problem = pyomo_models.load(SHAH)
    problem.model.charge("audit", per_year=100, to="vendor")
    problem.model.charge("unloading", per_cycle=20)
    result = problem.solve(fix={"T": 0.4, "n": 2})
    assert (result.terms["audit"], result.terms["unloading"]) == approx((-100, -50))
    assert result.parties == approx(
        {"buyer": plain.parties["buyer"] - 50, "vendor": plain.parties["vendor"] - 100}, abs=1e-6
    )
    assert "unloading" in str(result)


def test_the_buyer_alone_ignores_what_the_vendor_pays():
    result = pyomo_models.solve(
        SHAH, Q_d=1000, extend="examples/truckload.py", decision="independent"
    )
    assert (result.policy["Q"], result.variables["trucks"]) == (approx(1547.6, abs=0.1), 1)


@each_solver
def test_a_new_continuous_decision(solver):
    def preserve(m):
        m.effort = pyo.Var(bounds=(0, 5))
        m.charge("effort", per_year=40 * m.effort)
        m.charge("damage", per_cycle=0.3 * m.stock.held * pyo.exp(-m.effort))

    def with_best_effort(Q, T, held):
        return 40 * np.log(0.3 * held / T / 40) + 40

    best = minimize_scalar(lambda Q: -by_hand(Q, 2, with_best_effort), bounds=(3000, 5000))
    result = pyomo_models.solve(SHAH, solver, extend=preserve, explain=False)
    assert (result.status, result.objective) == ("optimal", approx(-best.fun, rel=1e-10))


def test_the_proof_moves_a_local_solve_to_the_right_optimum_but_leaves_the_baseline():
    problem = pyomo_models.load(SHAH, extend="examples/two_optima.py")
    assert problem.solve(certify=False).policy["Q"] == approx(3468.67, abs=0.01)
    for solver in ("ipopt", "bonmin"):
        result = problem.solve(solver)
        assert (result.status, result.policy["Q"]) == ("optimal", approx(5200, abs=0.01))
        assert result.objective == approx(by_hand(5200, 1, lambda *_: -300), rel=1e-9)
    baseline = problem.solve("enumerate")
    assert baseline.policy == problem.solve("enumerate", certify=False).policy
    assert baseline.status == "best_found" and baseline.bound >= result.objective


def test_own_constraints_and_bounds_are_explained():
    capped = pyomo_models.solve(SHAH, extend="examples/volume_cap.py")
    roomier = pyomo_models.solve(SHAH, storage_cap=161 / 0.05)
    assert capped.worth == [
        {
            "limit": "shelf_volume",
            "step": 1,
            "unit": "",
            "gain": approx(roomier.objective - capped.objective),
        }
    ]
    problem = pyomo_models.load(SHAH, extend="examples/volume_cap.py")
    problem.model.T.setlb(0.5)
    assert set(problem.solve().conflict) == {"shelf_volume", "lower bound of T"}


def test_a_changed_objective_is_honoured_or_refused():
    problem = pyomo_models.load(SHAH)
    problem.model.objective.expr -= 100 * problem.model.n
    result = problem.solve()
    assert (result.policy["n"], result.terms["change to the objective"]) == (1, approx(-100))
    with pytest.raises(InputError, match=r"m\.charge"):
        problem.solve(decision="independent")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("m.cap = pyo.Constraint(expr=m.QQ <= 1)", "line 4: AttributeError"),
        ("m.cap = (", "line 4: SyntaxError"),
        ("m.cap = pyo.Constraint(rule=lambda m: 1 / 0)", "line 4: ZeroDivisionError"),
        ("m.charge('fee', per_year=1, to='bank')", "line 4: this model has no bank"),
        ("m.cap = pyo.Constraint(expr=pyo.floor(m.Q / 7) <= 9)", "constraint cap uses floor()"),
    ],
)
def test_an_error_in_the_users_file_points_at_it(cli, write, body, words):
    path = write("mine.py", f"import pyomo.environ as pyo\n\ndef extend(m):\n    {body}\n")
    ran = cli("solve", SHAH, "--extend", path)
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err and str(path) in ran.err


def test_replacing_one_of_the_models_own_components_is_caught(cli, write):
    path = write("mine.py", "import pyomo.environ as pyo\ndef extend(m):\n    m.s = pyo.Var()\n")
    ran = cli("solve", SHAH, "--extend", path, "--json")
    assert (ran.code, ran.out) == (2, "") and "another name" in ran.err


def with_a_pole(m):
    z = m.z = pyo.Var(bounds=(0, 100))
    dip = 2 * pyo.exp(-(((z - 0.2) / 0.02) ** 2))
    m.charge("extra", per_year=100 * ((0.01 / z) ** 0.6 + 1e-4 * (z - 50) ** 2 + 3 - dip))


def with_a_flat_fee(m):
    m.notice = pyo.Var(within=pyo.NonNegativeReals)
    m.charge("rush", per_year=pyo.Expr_if(m.notice <= 3, 100 * (3 - m.notice), 0))


def with_no_cap(m):
    m.lot_cap = pyo.Param(initialize=float("inf"), mutable=True)
    m.lot = pyo.Constraint(expr=m.n * m.Q <= m.lot_cap)


@pytest.mark.parametrize("solver", ["ipopt", "bonmin"])
@pytest.mark.parametrize(
    ("extend", "profit"),
    [(with_a_pole, 198_982.97), (with_a_flat_fee, 199_124.34), (with_no_cap, 199_124.34)],
)
def test_poles_flats_and_infinite_caps_get_the_right_verdict(solver, extend, profit):
    result = pyomo_models.solve(SHAH, solver, extend=extend)
    assert (result.status, result.objective) == ("optimal", approx(profit, abs=0.01))


def test_an_overflow_is_not_called_infeasible():
    assert pyomo_models.solve(SHAH, fix={"T": 1e5, "n": 1}).status == "failed"


def test_the_result_says_when_the_proof_reaches_beyond_the_box():
    result = pyomo_models.solve(SHAH)
    assert result.proved_everywhere and "and beyond" in " ".join(str(result).split())
