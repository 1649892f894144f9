"""No cycle is an instant, the peak is the most stock at one time, and what binds is named."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pyomo_models
from pyomo_models import parameters as p
from pyomo_models import solve
from pyomo_models.parts import (
    Producing,
    Selling,
    Short,
    expiry,
    order_terms,
    safety_stock,
    screening,
)
from pyomo_models.solving.answer_checks import doubtful_rows
from solvers.vectorised import solve_many

approx = pytest.approx
ALL_IS_MADE = "order of phases (the end of production <= T)"


def costs(m, order=400):
    m.add_terms("buyer", order=-order, hold=-2 * m.stock.held)
    m.report_cost()


def screened(m):
    good = m.cycle(Selling(demand=1000, until=0.1), Selling(demand=1000, decay=0.1))
    screening(m, good, defective=0.2, rate=m.x)
    costs(m)


def overtaken(m):
    def demand(t):
        return m.a + 4000 * t

    m.cycle(Producing(rate=1500, demand=demand), Selling(demand=demand))
    if m.component("beside") is not None:
        m.cycle(Selling(demand=m.beside))
    costs(m)


@pytest.mark.parametrize(
    ("build", "values", "cause"),
    [
        (screened, {"x": 1100}, "order of phases (screening_ends <= T)"),
        (screened, {"x": 1249}, "order of phases (screening_ends <= T)"),
        (overtaken, {"a": 1500}, ALL_IS_MADE),
    ],
)
def test_a_cycle_of_an_instant_is_no_policy(declare, build, values, cause):
    result = solve(declare(build, **values))
    assert (result.status, result.conflict) == ("infeasible", [cause])


def ordered(m):
    m.cycle(Selling(demand=1000), unit_cost=10, order_cost=m.K)
    costs(m, m.K)


def test_a_brief_cycle_that_is_truly_best_stands(declare):
    assert solve(declare(ordered, K=0)).status == "unbounded"
    assert solve(declare(ordered, K=1e-9)).policy["T"] == approx(1e-6, rel=1e-3)
    assert solve(declare(ordered, K=400), max_cycle=1e-6).policy["T"] == approx(1e-6)


def test_a_row_whose_cycle_is_an_instant_gets_a_solve_of_its_own(declare):
    compiled = pyomo_models.load(declare(ordered, K=1)).compile()
    values = {**compiled.statement.values, "K": np.array([400, 1e-9, 1e-9])}
    found = solve_many(compiled.statement, values, 3, False, False)
    found.point["T"][2] = 1e-9
    assert doubtful_rows(compiled, compiled.statement, values, found).tolist() == [
        False,
        False,
        True,
    ]


def test_production_that_falls_behind_is_in_the_conflict(declare):
    result = solve(declare(overtaken, a=1000), min_cycle=0.3)
    assert set(result.conflict) == {"min_cycle", ALL_IS_MADE}


def test_stock_peaks_when_a_second_run_stops(declare):
    def build(m):
        u = m.decide("u", "", p.TIME)
        runs = Producing(rate=3000, demand=1000, until=u), Selling(demand=-2000, until=1.5 * u)
        m.cycle(*runs, Selling(demand=1000))
        costs(m)

    result = solve(declare(build), storage_cap=200)
    assert (result.policy["u"], result.stock["peak"]) == approx((200 / 3000, 200))


def test_a_first_run_may_be_best_left_out(declare):
    def build(m):
        u, v = m.decide("u", "", p.TIME), m.decide("v", "", p.TIME)
        runs = Producing(rate=3000, demand=1000, until=u), Selling(demand=-500, until=v)
        m.cycle(*runs, Selling(demand=1000), unit_cost=10, order_cost=400)
        costs(m)

    result = solve(declare(build))
    assert (result.status, result.policy["u"]) == ("optimal", 0)
    assert result.objective == approx((2 * 400 * 2 * 1000 / 3) ** 0.5)


def test_two_stocks_may_peak_while_production_runs(declare):
    instance = declare(overtaken, a=1000, beside=100)
    assert solve(instance, explain=False).stock["peak"] == approx(45)

    def most(T):
        t = np.linspace(0, (1000 * T + 2000 * T**2) / 1500, 2001)
        return max(500 * t - 2000 * t**2 + 100 * (T - t))

    for cap in (30, 40):
        result = solve(instance, storage_cap=cap, explain=False)
        longest = brentq(lambda T, cap=cap: most(T) - cap, 0.01, 0.25)
        assert (result.policy["T"], result.stock["peak"]) == approx((longest, cap))


def test_peaks_at_different_times_are_not_added(declare):
    def build(m):
        m.cycle(Producing(rate=3000, demand=1000), Selling(demand=1000))
        m.cycle(Selling(demand=m.beside))
        costs(m)

    result = solve(declare(build, beside=500), storage_cap=400)
    assert (result.policy["T"], result.objective) == approx((0.4, 4400 / 3))
    on_delivery = solve(declare(build, beside=4000), storage_cap=400)
    assert (on_delivery.policy["T"], on_delivery.stock["peak"]) == approx((0.1, 400))


def test_safety_stock_that_rules_out_a_shortage_binds(declare):
    def build(m):
        m.cycle(Selling(demand=1000, until=0.1), Short(demand=1000))
        safety_stock(m, lead_time=0.1, demand_sd=400, factor=1.645)
        costs(m)

    result = solve(declare(build))
    assert (result.binding, result.worth) == (["no shortage is planned beside safety stock"], [])


@pytest.mark.parametrize(
    ("life", "limits", "binding"),
    [
        (0.25, {}, ["expiry"]),
        (9, {"max_cycle": 0.25, "min_order": 10}, ["max_cycle"]),
        (0.25, {"max_cycle": 0.27}, ["expiry", "max_cycle"]),
        (9, {"min_cycle": 0.95}, ["min_cycle"]),
        (9, {"max_cycle": 0.65}, []),
    ],
)
def test_a_limit_that_blocks_the_next_period_binds(declare, life, limits, binding):
    def build(m):
        m.cycle(Selling(demand=1000, decay=expiry(life)), unit_cost=10)
        order_terms(m, cycle_multiple=m.period)
        costs(m)

    assert solve(declare(build, period=0.1), **limits).binding == binding


def test_a_limit_that_blocks_the_next_pack_binds(declare):
    result = solve(declare(ordered, K=400), order_multiple=100, storage_cap=250)
    assert (result.policy["Q"], result.binding) == (approx(200), ["storage_cap"])


def test_a_longer_life_that_still_ends_before_its_phase_is_worth_nothing(declare):
    def build(m):
        m.cycle(Selling(demand=1000, until=0.1), Selling(demand=1000, decay=expiry(m.life)))
        costs(m)

    (short,), (long,) = (solve(declare(build, life=life)).worth for life in (0.05, 0.2))
    assert short["gain"] == approx(0, abs=1e-6) and long["gain"] > 1
