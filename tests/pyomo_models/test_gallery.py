"""The gallery, against its sources and against time-stepping; and models' own decisions."""

import ast
import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from scipy.integrate import quad

import pyomo_models
from pyomo_models import InputError, ModelSpec
from pyomo_models import parameters as p
from pyomo_models.parts import Offer, Producing, Selling, Short, Stock, exponential, payment
from tests.stepping import Path as Stepped

approx = pytest.approx


def preservation(v, x):
    demand = v.D0 - v.beta * x.theta
    path = Stepped(x.Q, lambda t, stock: -demand - x.theta * stock, x.T)
    keeping = v.h + v.h0 * (1 - x.theta) ** v.alpha
    return (v.A + keeping * path.held() + v.c * (x.Q - demand * x.T)) / x.T, path.closing


def two_warehouses(v, x):
    own = Stepped(
        v.room, lambda t, s: -v.demand * (t > x.emptied) - v.own_decay * s, x.T, [x.emptied]
    )
    rented = Stepped(x.Q - v.room, lambda t, s: -v.demand - v.rented_decay * s, x.emptied)
    profit = v.price * v.demand * x.T - v.cost * x.Q - v.ordering
    profit -= v.own_holding * own.held() + v.rented_holding * rented.held()
    profit += v.price * v.earned * own.earned(v.M, lambda *_: v.demand)
    profit -= v.cost * v.charged * (own.held(v.M) + rented.held(v.M))
    return profit / x.T, abs(own.closing) + abs(rented.closing)


def expiry_and_credit(v, x):
    demand, takings = v.demand * math.exp(v.lure * x.N), v.price * math.exp(-v.risk * x.N)
    path = Stepped(x.Q, lambda t, stock: -demand - stock / (1 + v.life - t), x.T)
    profit = takings * demand * x.T - v.cost * x.Q - v.ordering - v.holding * path.held()
    profit += takings * v.earned * path.earned(v.M - x.N, lambda *_: demand)
    return (profit - v.cost * v.charged * path.financed(v.M - x.N, x.Q)) / x.T, path.closing


def ramp_backlog(v, x):
    def demand(t):
        return v.opening + v.climb * min(t, v.mu)

    def stays(t):
        return demand(t) / (1 + v.impatience * (x.T - t))

    def change(t, stock):
        return -stays(t) if t > x.t1 else -demand(t) - v.decay * stock

    def spent(t, stock):
        lost = v.lost_sale * (demand(t) - stays(t)) - v.backorder * stock
        return math.exp(-v.rate * t) * (lost if t > x.t1 else v.holding * stock)

    backlog = quad(stays, x.t1, x.T)[0]
    path = Stepped(x.Q - backlog, change, x.T, [v.mu, x.t1])
    endless = (v.ordering + v.cost * x.Q + path.over(spent)) / -math.expm1(-v.rate * x.T)
    return v.rate * endless, path.closing + backlog


def imperfect_lots(v, x):
    good = Stepped(x.Q * (1 - v.defective), lambda *_: -v.demand, x.T)
    bad = Stepped(x.Q * v.defective, lambda *_: 0, x.Q / v.screening_rate)
    profit = v.price * v.demand * x.T + (v.salvage * v.defective - v.cost - v.screening_cost) * x.Q
    profit -= v.ordering + v.holding * (good.held() + bad.held())
    for share, lead in ((v.at_once, v.M), (1 - v.at_once, v.M - v.N)):
        profit += share * v.price * v.earned * good.earned(lead, lambda *_: v.demand)
        profit -= share * v.cost * v.charged * (good.held(lead) + bad.held(lead))
    return profit / x.T, good.closing


def progressive_interest(v, x):
    path = Stepped(x.Q, lambda t, stock: -v.demand - v.decay * stock, x.T)
    profit = v.price * v.demand * x.T - v.cost * x.Q - v.ordering - v.holding * path.held()
    profit += v.price * v.earned * path.earned(v.M1, lambda *_: v.demand)
    profit -= v.cost * (v.first_rate * path.held(v.M1, v.M2) + v.second_rate * path.held(v.M2))
    return profit / x.T, path.closing


def several_buyers(v, x):
    paths = {i: Stepped(d * x.T, lambda *_, d=d: -d, x.T) for i, d in v.d.items()}
    batch = Stepped(0, lambda *_: v.rate, x.Q / v.rate)
    cost = v.K0 + v.h0 * batch.held() + sum(v.K[i] + v.h[i] * paths[i].held() for i in v.d)
    return cost / x.T, batch.closing - sum(v.d.values()) * x.T


GALLERY = [preservation, two_warehouses, expiry_and_credit, ramp_backlog, imperfect_lots]
GALLERY += [progressive_interest, several_buyers]


def load(name, **changes):
    pyomo_models.register(runpy.run_path(f"examples/{name}.py")["MODEL"])
    return pyomo_models.load(f"examples/{name}.dat", **changes)


@pytest.mark.parametrize("account", GALLERY, ids=lambda account: account.__name__)
def test_each_entry_is_short_proved_and_agrees_with_time_stepping(account):
    source = ast.parse(Path(f"examples/{account.__name__}.py").read_text(encoding="utf-8"))
    (build,) = (node for node in source.body if getattr(node, "name", "") == "build")
    assert build.end_lineno - build.lineno < 30
    problem = load(account.__name__)
    best = problem.solve(explain=False)
    assert best.status == "optimal"
    others = [
        problem.solve(certify=False, explain=False, fix={"T": share * best.policy["T"]})
        for share in (0.45, 1.7)
    ]
    for result in (best, *others):
        objective, miss = account(
            SimpleNamespace(**problem.instance.values), SimpleNamespace(**result.policy)
        )
        assert (objective, miss) == (approx(result.objective, rel=1e-8), approx(0, abs=1e-5))


def test_yang_2020():
    result = load("preservation").solve()
    found = result.policy["theta"], result.policy["T"], result.objective
    assert found == approx((0.75312, 0.25740, 376.354), rel=1e-4)
    assert round(result.policy["Q"], 2) == 23.06


def test_abdul_jalbar_2008_and_a_change_to_one_buyer():
    result = load("several_buyers").solve()
    assert (result.policy["T"], result.objective) == (approx(0.3548, abs=1e-4), approx(963.8181))
    table = pyomo_models.sweep("examples/several_buyers.dat", {"K[2]": [25, 100]})
    assert table["objective"].tolist() == approx([963.8181, 963.8181 * math.sqrt(246 / 171)])


def test_own_decisions_are_shown_fixed_and_swept(cli):
    flags = "examples/expiry_and_credit.dat", "--model-file", "examples/expiry_and_credit.py"
    assert "Credit to give customers: N = 46.62 days." in cli("solve", *flags).out
    fixed = cli("solve", *flags, "--json", "--fix", "N=30days").json
    assert fixed["policy"]["N"] == 30 / 365
    assert fixed["decisions"] == {"N": {"meaning": "credit to give customers", "unit": "years"}}
    rows = cli("sweep", *flags, "--vary", "risk=0.7,2", "--json").json
    assert [365 * row["N"] for row in rows] == approx([46.62, 0], abs=0.01)


def solve_built(build, parameters=(), fix=None, **values):
    pyomo_models.register(ModelSpec("made_up", "", parameters, build))
    return pyomo_models.solve({"model": "made_up", **values}, fix=fix)


def test_silvers_joint_order_with_indexed_parameters_and_no_stock():
    def build(m):
        k = m.decide("k", "orders between two of this item", p.COUNT, low=1, high=20, index=m.d)
        m.add_terms("buyer", major=-10, minor=-sum(m.K[i] / k[i] for i in k))
        m.add_terms("buyer", holding=-0.1 * m.T**2 * sum(m.d[i] * k[i] for i in k))
        m.report_cost()

    indexed = [p.Parameter(name, name, p.NUMBER, indexed=True) for name in "Kd"]
    data = {"K": [1.87, 5.27, 7.94, 8.19, 8.87], "d": [1736, 656, 558, 170, 142]}
    result = solve_built(build, indexed, **data)
    assert [result.policy[f"k[{i}]"] for i in range(1, 6)] == [1, 1, 2, 3, 3]
    assert (result.status, result.objective) == ("optimal", approx(218.2516))
    assert "Case" not in str(result) and "Q" not in result.policy
    heuristic = {f"k[{i}]": k for i, k in enumerate([1, 1, 1, 3, 3], 1)}
    assert solve_built(build, indexed, heuristic, **data).objective == approx(218.6863)


def test_a_plain_variable_inside_a_stock():
    def build(m):
        m.theta = pyo.Var(bounds=(0, 1))
        stock = Stock(m.T, demand=100 - 25 * m.theta, decay=m.theta)
        m.replenish(stock, unit_cost=10, order_cost=50)
        kept = (8 + 13 * (1 - m.theta) ** 2) * stock.held
        m.add_terms("buyer", costs=-50 - kept - 10 * stock.spoiled)

    assert solve_built(build).policy["theta"] == approx(0.75312, rel=1e-4)


def test_curves_of_ones_own_with_kinks_roots_and_production_that_has_no_formula():
    def demand(t):
        return 900 + 2000 * pyo.Expr_if(t <= 0.05, t, 0.05)

    def build(m):
        stocked = {"demand": demand, "decay": lambda t: 0.4 * t**0.5}
        cycle = m.cycle(Producing(rate=2500, **stocked), Selling(**stocked), unit_cost=5)
        m.add_terms(
            "buyer", order=-200 - 5 * cycle.Q, keep=-cycle.held_at(lambda t: 1 + abs(t - 0.2))
        )

    result = solve_built(build)
    T, Q = result.policy["T"], result.policy["Q"]

    def change(t, stock):
        return 2500 * (t < Q / 2500) - 900 - 2000 * min(t, 0.05) - 0.4 * t**0.5 * stock

    path = Stepped(0, change, T, [0.05, 0.2, Q / 2500])
    cost = 200 + 5 * Q + path.over(lambda t, stock: (1 + abs(t - 0.2)) * stock)
    assert (path.closing, -cost / T) == (approx(0, abs=1e-5), approx(result.objective, rel=1e-8))


@pytest.mark.parametrize("closed", [True, False])
def test_discounting_and_waiting_in_closed_form_and_by_quadrature(closed):
    def curve(level, growth):
        return exponential(level, growth) if closed else lambda t: level * pyo.exp(growth * t)

    def build(m):
        t1, demand, weight = m.decide("t1", "", p.TIME), curve(500, 0.3), curve(1, -0.2)
        cycle = m.cycle(
            Selling(until=t1, demand=demand, decay=0.5, stock_effect=0.1),
            Short(demand=demand, waits=curve(1, -2)),
        )
        amounts = {
            n: getattr(cycle, f"{n}_at")(weight) for n in ("held", "sold", "waiting", "lost")
        }
        m.add_terms("buyer", **amounts)

    result = solve_built(build, fix={"T": 1, "t1": 0.6})
    assert bool(result.quadrature) != closed

    def demand(t):
        return 500 * math.exp(0.3 * t)

    def change(t, stock):
        return -demand(t) * math.exp(2 * t - 2) if t > 0.6 else -demand(t) - 0.6 * stock

    path = Stepped(result.stock["peak"], change, 1, [0.6])
    flows = {
        "held": lambda t, stock: stock * (t < 0.6),
        "sold": lambda t, stock: (demand(t) + 0.1 * stock) * (t < 0.6),
        "waiting": lambda t, stock: -stock * (t > 0.6),
        "lost": lambda t, stock: (demand(t) + change(t, stock)) * (t > 0.6),
    }
    expected = {
        n: path.over(lambda t, s, f=f: f(t, s) * math.exp(-0.2 * t)) for n, f in flows.items()
    }
    expected["sold"] -= path.closing
    assert result.terms == approx(expected, rel=1e-8)


def twice(m):
    cycle = m.cycle(Selling(demand=10), unit_cost=1)
    for _ in range(2):
        payment(m, cycle, [Offer("credit", 0.1)])


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (twice, "payment is called twice"),
        (
            lambda m: m.cycle(Short(demand=1, until=0.1), Selling(demand=1)),
            "cannot be Short, Selling",
        ),
        (lambda m: m.cycle(Selling(demand=lambda t: 1 if t < 0.1 else 2)), "piecewise"),
    ],
)
def test_what_the_parts_cannot_do_is_refused_by_name(build, words):
    with pytest.raises(InputError, match=words):
        solve_built(build)


def test_a_price_and_partial_backlog_written_by_hand_are_proved():
    def build(m):
        demand = 200 - 4 * m.decide_price()
        m.t1 = pyo.Var(bounds=(1 / 12, 10))
        m.in_cycle = pyo.Constraint(expr=m.t1 <= m.T)
        stock = m.replenish(Stock(m.t1 - 1 / 12, demand, decay=0.08), unit_cost=20, order_cost=250)
        wait = m.T - m.t1
        backlog = demand * pyo.log(1 + 0.1 * wait) / 0.1
        m.add_terms(
            "buyer",
            sales=m.P * (demand * m.t1 + backlog),
            purchases=-20 * (stock.Q + demand / 12 + backlog) - 250,
            holding=-(stock.held + stock.Q / 12 + demand / 288),
            shortage=-75 * (demand * wait - backlog),
        )

    result = solve_built(build, price_max=50)
    assert (result.status, result.objective) == ("optimal", approx(660.9176))
    assert result.search_box["P"][1] == 50
