"""A narrow peak is integrated rightly, or there is no figure."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import pyomo_models
from pyomo_models import parameters as p
from pyomo_models import solve
from pyomo_models.parts import Selling, Short
from pyomo_models.solving.answer_checks import doubtful_rows
from solvers.vectorised import solve_many

approx = pytest.approx


def peak(t, height, date, width, exp=pyo.exp):
    return 1 + height * exp(-(((t - date) / width) ** 2))


def seasonal(m):
    demand = Selling(demand=lambda t: 1000 * peak(t, m.height, m.date, m.width))
    cycle = m.cycle(demand, unit_cost=10, order_cost=200)
    m.add_terms("buyer", sales=14 * cycle.sold, order=-200, hold=-0.6 * cycle.held)
    m.add_terms("buyer", buy=-10 * cycle.Q)


def profit(T, height, date, width):
    def margin(t):
        return (4 - 0.6 * t) * 1000 * peak(t, height, date, width, math.exp)

    near = [t for t in (date - 8 * width, date, date + 8 * width) if t < T]
    return (quad(margin, 0, T, points=near or None, epsrel=1e-12)[0] - 200) / T


@pytest.mark.parametrize(
    ("shape", "prove"),
    [
        ({"height": 20, "date": 1.6, "width": 0.01}, True),
        ({"height": 20_000, "date": 2.3, "width": 2e-5}, False),  # no node of any rule meets it
    ],
)
def test_a_cycle_that_just_takes_in_a_narrow_peak_is_found(declare, shape, prove):
    date, width = shape["date"], shape["width"]
    result = solve(declare(seasonal, **shape), explain=False, certify=prove)
    best = minimize_scalar(lambda x: -profit(date + x * width, **shape), bounds=(0, 8))
    assert result.status == ("optimal" if prove else "best_found")
    assert result.objective == approx(-best.fun)
    assert result.objective == approx(profit(result.policy["T"], **shape), rel=1e-8)
    if date == 1.6:
        assert result.objective == approx(4054.22, abs=0.005)


def test_nothing_is_proved_for_cycles_whose_turns_are_too_many_to_follow(declare):
    def build(m):
        cycle = m.cycle(Selling(demand=lambda t: 1000 + 300 * pyo.sin(327 * t)), order_cost=2)
        m.add_terms("buyer", order=-2, hold=-cycle.held)

    result = solve(declare(build), explain=False, certify=False)
    assert result.bound is None and any("max_cycle" in note for note in result.notes)


def test_a_narrow_peak_in_the_weight_of_a_cost(declare):
    def build(m):
        held = m.cycle(Selling(demand=1000)).held_at(lambda t: peak(t, 500, 0.31, 1e-4))
        m.add_terms("buyer", hold=-held)

    result = solve(declare(build), fix={"T": 1}, explain=False)
    assert -result.objective == approx(500 + 690 * 500 * 1e-4 * math.pi**0.5, rel=1e-8)


def test_a_narrow_peak_in_the_share_that_waits(declare):
    def build(m):
        t1 = m.decide("t1", "", p.TIME)
        short = Short(demand=1000, waits=lambda wait: peak(wait, 9, 0.123, 1e-4) / 10)
        m.add_terms("buyer", sales=m.cycle(Selling(until=t1, demand=1000), short).Q)

    result = solve(declare(build), fix={"T": 1, "t1": 0.5}, explain=False)
    assert result.objective == approx(550 + 900 * 1e-4 * math.pi**0.5, rel=1e-8)


def test_a_peak_that_no_rule_can_follow_gets_no_figure(declare):
    def build(m):
        cycle = m.cycle(Selling(demand=lambda t: peak(t / m.T, 900, 0.123, 1e-4)))
        m.add_terms("buyer", sales=cycle.Q)

    result = solve(declare(build), fix={"T": 1}, explain=False)
    assert (result.status, result.objective, result.policy) == ("failed", None, {})
    assert "piecewise" in result.message


def test_array_answers_are_doubted_where_a_curve_has_a_peak_beyond_their_cycle(declare):
    compiled = pyomo_models.load(declare(seasonal, height=1, date=2.3, width=2e-5)).compile()
    values = {**compiled.statement.values, "height": np.array([0, 20_000.0])}
    found = solve_many(compiled.statement, values, 2, False, False)
    assert doubtful_rows(compiled, compiled.statement, values, found).tolist() == [False, True]
