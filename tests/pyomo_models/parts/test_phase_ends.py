"""A cycle may end inside a phase whose end is a parameter, and its limits are reported."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar

import pyomo_models
from pyomo_models import InputError, solve
from pyomo_models import parameters as p
from pyomo_models.analyses.stock_curve import stock_curve
from pyomo_models.parts import (
    Offer,
    Producing,
    Selling,
    Short,
    expiry,
    payment,
    price_breaks,
    ramp,
    screening,
)
from pyomo_models.parts.cycle_limits import IN_WORDS
from tests.stepping import Path as Stepped

approx = pytest.approx


def costs(m, cycle):
    m.add_terms("buyer", order=-m.A, hold=-4 * cycle.held, spoil=-10 * cycle.spoiled)
    m.add_terms("buyer", wait=-9 * cycle.waiting)
    m.report_cost()


def fresh(m):
    phases = Selling(until=m.td, demand=1000), Selling(demand=1000, decay=0.2)
    costs(m, m.cycle(*phases, unit_cost=10, order_cost=m.A))


def fresh_optimum(A, td):
    def cost(T):
        ageing = max(T - td, 0)
        left, early = 5000 * np.expm1(0.2 * ageing), min(T, td)
        spoiled = left - 1000 * ageing
        return (A + 4 * (left * early + 500 * early**2 + spoiled / 0.2) + 10 * spoiled) / T

    return minimize_scalar(cost, bounds=(0.01, 3), options={"xatol": 1e-9}).fun


def test_the_cycle_ends_while_the_goods_are_fresh(declare):
    problem = pyomo_models.load(declare(fresh, A=50, td=0.5))
    result = problem.solve()
    assert (result.status, result.objective) == ("optimal", approx(632.46, abs=0.005))
    assert (result.case, result.binding, result.spoiled) == ("T <= td", [], 0)
    curve = stock_curve(problem, result, points=50)
    assert curve.total[:50] == approx(np.linspace(result.policy["Q"], 0, 50), abs=1e-9)


def test_a_sweep_crosses_the_end_of_the_phase(declare):
    dates = [0, 0.05, 0.15, 0.16, 0.5]
    table = pyomo_models.sweep(declare(fresh, A=50, td=0.5), {"td": dates}, jobs=1)
    assert table["objective"].tolist() == approx([fresh_optimum(50, td) for td in dates])


@pytest.mark.parametrize("shortage", ["none", "decided", "from a date"])
def test_three_phases_with_a_kink_credit_and_a_price_break_agree_with_stepping(declare, shortage):
    def build(m):
        t1 = m.decide("t1", "", p.TIME) if shortage == "decided" else m.T
        demand = ramp(2000, until=0.15, start=700)
        cycle = m.cycle(
            Selling(until=m.td, demand=demand),
            Selling(until=2 * m.td, demand=demand, decay=0.3),
            Selling(until=0.3 if shortage == "from a date" else t1, demand=800, decay=1),
            Short(demand=600),
            unit_cost=10,
        )
        price_breaks(m, [(150, 9.9)])
        pay = payment(m, cycle, [Offer("credit", 0.12)])
        m.add_terms("buyer", buy=-m.unit_price * m.Q, owed=-pay.financed, earned=pay.earned)
        costs(m, cycle)

    problem = pyomo_models.load(declare(build, A=50, td=0.1))
    for T in (0.07, 0.17, 0.25, 0.4):
        t1 = {"none": T, "decided": 0.8 * T, "from a date": min(T, 0.3)}[shortage]
        fix = {"T": T, "t1": t1} if shortage == "decided" else {"T": T}
        result = problem.solve("enumerate", fix=fix, explain=False, certify=False)
        Q, backlog = result.policy["Q"], 600 * (T - t1)

        def sales(t, stock=0):
            return 700 + 2000 * min(t, 0.15) if t < 0.2 else 800

        def decay(t):
            return 0 if t < 0.1 else 0.3 if t < 0.2 else 1

        path = Stepped(Q - backlog, lambda t, s: -sales(t) - decay(t) * s, t1, [0.1, 0.15, 0.2])
        cost = 50 + 4 * path.held() + 10 * path.over(lambda t, s: decay(t) * s)
        cost += 9 * backlog * (T - t1) / 2 + (9.9 if Q >= 150 else 10) * Q
        cost += path.held(0.12) - path.earned(0.12, sales) - 0.12 * backlog
        assert (path.closing, result.objective) == (approx(0, abs=1e-7), approx(cost / T))


def test_a_run_of_fixed_length_sells_out_before_the_next_date(declare):
    def build(m):
        making = Producing(rate=3000, until=m.run, demand=1000)
        costs(m, m.cycle(making, Selling(until=0.5, demand=1000), Selling(demand=1000, decay=1)))

    result = solve(declare(build, A=50, run=0.1))
    assert (result.status, result.policy["T"]) == ("optimal", approx(0.3))
    assert result.objective == approx(50 / 0.3 + 4 * 100)


def test_production_with_a_shortage_from_a_date_that_is_not_reached(declare):
    def build(m):
        making = Producing(rate=2000, demand=1000)
        costs(m, m.cycle(making, Selling(until=m.td, demand=1000), Short(demand=1000)))

    result = solve(declare(build, A=50, td=2))
    assert (result.status, result.objective) == ("optimal", approx((2 * 50 * 1000 * 2) ** 0.5))


def test_a_decided_date_in_a_phase_that_is_not_reached_is_no_limit(declare):
    def build(m):
        t1 = m.decide("t1", "start of the markdown", p.TIME)
        later = Selling(until=t1, demand=1000, decay=0.1), Selling(demand=1200, decay=0.3)
        costs(m, m.cycle(Selling(until=m.td, demand=1000), *later))

    result = solve(declare(build, A=50, td=2))
    assert (result.objective, result.binding) == (approx(632.46, abs=0.005), [])


def test_a_phase_that_is_cut_short_removes_its_units_when_it_ends(declare):
    def build(m):
        costs(m, m.cycle(Selling(until=m.td, demand=1000, removes=30), Selling(demand=1000)))

    result = solve(declare(build, A=50, td=0.5))
    assert result.policy["Q"] == approx(1000 * result.policy["T"] + 30)
    assert result.objective == approx(632.46 + 4 * 30, abs=0.005)


def test_fixed_dates_out_of_order_are_refused(declare):
    def build(m):
        m.cycle(Selling(until=m.a, demand=1), Selling(until=m.b, demand=2), Selling(demand=3))

    with pytest.raises(InputError, match="a is after b"):
        solve(declare(build, a=0.3, b=0.2))


def marked_down(m):
    t1 = m.decide("t1", "start of the markdown", p.TIME)
    costs(m, m.cycle(Selling(until=t1, demand=1000), Selling(demand=1000, decay=2)))
    m.charge("markdown", per_cycle=500 * (m.T - t1))


def expiring(m):
    costs(m, m.cycle(Selling(demand=1000, decay=expiry(0.05))))


def falling(m):
    costs(m, m.cycle(Selling(demand=lambda t: 1000 - 9000 * t)))


def slow_line(m):
    demand = m.decide("demand", "", high=5000)
    cycle = m.cycle(Producing(rate=900, demand=demand), Selling(demand=demand))
    m.limits.longest = pyo.Constraint(expr=m.T <= 1)
    m.add_terms("buyer", sales=5 * cycle.sold, order=-m.A, hold=-cycle.held)


def capped(m):
    decay = m.decide("decay", "", low=0.1, high=1)
    costs(m, m.cycle(Selling(demand=1000, decay=decay)))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (marked_down, "order of phases (t1 <= T)"),
        (expiring, "expiry"),
        (falling, "demand stays at 0 or more"),
        (slow_line, "production keeps up with demand"),
        (capped, "lower bound of decay"),
    ],
)
def test_a_limit_that_a_part_adds_is_reported_when_it_binds(declare, build, words):
    result = solve(declare(build, A=50), certify=False)
    labels = [IN_WORDS.get(label, label) for label in result.binding]
    assert words in labels and f"Binding: {words}" in str(result)


def slow_screening(m):
    good = m.cycle(Selling(demand=1000))
    screening(m, good, defective=0.1, rate=1050)
    costs(m, good)


@pytest.mark.parametrize(
    ("build", "given", "conflict"),
    [
        (marked_down, {"fix": {"T": 0.1, "t1": 0.2}}, ["fixed T", "fixed t1", "(t1 <= T)"]),
        (marked_down, {"min_order": 500, "max_cycle": 0.1}, ["min_order", "max_cycle"]),
        (expiring, {"min_cycle": 0.1}, ["expiry", "min_cycle"]),
        (falling, {"min_cycle": 0.2}, ["demand_trend", "min_cycle"]),
        (slow_line, {"fix": {"demand": 1000}}, ["production keeps up", "fixed demand"]),
        (slow_screening, {"min_cycle": 0.01}, ["(screening_ends <= T)"]),
    ],
)
def test_and_when_it_is_the_cause_of_a_conflict(declare, build, given, conflict):
    result = solve(declare(build, A=50), **given)
    assert result.status == "infeasible"
    assert all(any(words in each for each in result.conflict) for words in conflict)
    assert all(any(words in each for words in [*conflict, "min_cycle"]) for each in result.conflict)
