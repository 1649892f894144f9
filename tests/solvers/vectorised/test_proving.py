"""Bounds for many data sets, against dense grids and closed forms."""

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers import Reading
from solvers.vectorised import solve_many
from solvers.vectorised.proving import bound_many


def bounded(stacks, losses, most_work=1e8):
    return bound_many(stacks, losses, [np.ones(len(each), bool) for each in stacks], most_work)


@pytest.fixture
def waves(m, stacked, rng):
    """The stacks of a loss with many local minima, and the least that a dense grid finds."""
    m.x = pyo.Var(bounds=(0, 6))
    m.cost = pyo.Objective(expr=pyo.sin(m.a * m.x) + (m.x - m.b) ** 2 / 10 + 2)
    a, b, x = rng.uniform(2, 9, 20), rng.uniform(0, 6, 20), np.linspace(0, 6, 100_001)[:, None]
    return stacked(m, a=a, b=b), (np.sin(a * x) + (x - b) ** 2 / 10 + 2).min(axis=0)


def test_the_optimum_is_proved(waves):
    stacks, least = waves
    bounds, _ = bounded(stacks, least)
    assert (bounds <= least).all() and bounds == pytest.approx(least, rel=1.1e-6)


def test_a_worse_loss_is_never_proved_and_a_better_point_is_met(waves):
    stacks, least = waves
    bounds, met = bounded(stacks, least + 0.01)
    assert (bounds <= least).all() and met == pytest.approx(least, rel=2e-6)


def test_a_bound_that_runs_out_of_work_still_holds(waves):
    stacks, least = waves
    bounds, _ = bounded(stacks, least + 0.01, most_work=1)
    assert (bounds <= least).all() and (bounds < least - 1e-3).any()


def test_a_data_set_with_no_loss_gets_no_bound(waves):
    stacks, least = waves
    bounds, _ = bounded(stacks, np.where(np.arange(20) % 2, least, np.inf))
    assert np.isfinite(bounds).tolist() == [False, True] * 10


def test_a_constraint_an_integer_and_a_jump(m, stacked, rng):
    m.x, m.n = pyo.Var(bounds=(0.1, 50)), pyo.Var(within=pyo.Integers, bounds=(1, 20))
    m.enough = pyo.Constraint(expr=m.x * m.n >= m.a)
    m.cost = pyo.Objective(expr=m.x + m.n + pyo.Expr_if(m.x <= 3, 0, 0.5))
    a, n = rng.uniform(2, 40, 30), np.arange(1, 21)[:, None]
    least = (a / n + n + np.where(a / n <= 3, 0, 0.5)).min(axis=0)
    bounds, _ = bounded(stacked(m, a=a), least * (1 + 1e-7))
    assert (bounds <= least * (1 + 1e-14)).all() and bounds == pytest.approx(least, rel=1e-6)


def test_a_well_that_the_search_misses_withdraws_the_answer(m):
    m.x = pyo.Var(bounds=(0, 8))
    m.cost = pyo.Objective(expr=(m.x - 2) ** 2 + 1 - m.a * pyo.exp(-1e4 * (m.x - 6.37) ** 2))
    found = solve_many(Reading(m).statement(), {"a": np.array([1.0, 30.0])}, 2, prove=True)
    assert (found.beaten.tolist(), found.selection.tolist()) == ([False, True], [0, -1])
    assert 0 <= found.slack[0] <= 1e-6
