"""The loss as a curve in one variable, against closed forms."""

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers import Reading
from solvers.vectorised.case_search import Unsuitable
from solvers.vectorised.profiles import profiles_of

COUNT = 20
EVERY = np.arange(COUNT)


@pytest.fixture
def profile_of(m):
    """The curves in x. Their further figure is x squared."""
    m.x = pyo.Var(bounds=(0.1, 10))

    def profile_of(loss, a):
        m.cost = pyo.Objective(expr=loss)
        reading = Reading(m)
        figure = reading.translate(m.x**2)
        (profile,) = profiles_of(reading.statement(), {"a": a}, len(a), "x", figure)
        return profile

    return profile_of


def test_a_curve_in_one_variable_is_exact_and_proved(m, profile_of, rng):
    m.limit = pyo.Constraint(expr=m.x**2 <= 9)
    a, x = rng.uniform(1, 16, COUNT), rng.uniform(0.1, 3, COUNT)
    profile, best = profile_of(m.x + m.a / m.x, a), np.minimum(np.sqrt(a), 3)
    assert profile.alone and profile.proved.all() and not profile.is_open.any()
    assert (profile.low, profile.high) == (pytest.approx(0.1), pytest.approx(3))
    assert profile.best == pytest.approx(best)
    assert profile.least == pytest.approx(best + a / best, rel=1e-12)
    assert np.array(profile.at(EVERY, x, figure=True)) == pytest.approx(np.array([x + a / x, x**2]))


def test_the_curvature_bound_holds_and_is_tight(m, profile_of, rng):
    a, start = rng.uniform(1, 16, COUNT), rng.uniform(0.1, 8, COUNT)
    profile, x = profile_of(m.x + m.a / m.x, a), np.linspace(start, 1.2 * start, 30)
    greatest = (x + a / x).max(axis=0)  # in log x, this loss is its own second derivative
    bound = profile.curvature_bound(EVERY, x[0], x[-1], greatest)
    assert (greatest <= bound).all() and (bound < 2 * greatest).all()


def test_a_curve_with_two_minima_is_not_proved(m, profile_of):
    profile = profile_of((pyo.log(m.x) ** 2 - m.a) ** 2 + 1, np.array([1.0, -1.0]))
    assert profile.proved.tolist() == [False, True]


@pytest.mark.parametrize(("exact", "error"), [(True, 1e-10), (False, 1e-4)])
def test_another_variable_is_chosen_anew_at_each_point(m, profile_of, rng, exact, error):
    m.y = pyo.Var(bounds=(0.01, 100))
    a, x = rng.uniform(1, 16, COUNT), rng.uniform(0.1, 10, COUNT)
    profile = profile_of(m.x + m.y + m.a / (m.x * m.y), a)
    assert not profile.alone and not profile.proved.any()
    loss, figure = profile.at(EVERY, x, figure=True, exact=exact)
    assert loss == pytest.approx(x + 2 * np.sqrt(a / x), rel=error)
    assert figure == pytest.approx(x**2, rel=error)


def test_a_data_set_with_no_feasible_point_has_no_curve(m, profile_of):
    m.limit = pyo.Constraint(expr=m.x**2 >= m.a)
    assert profile_of(m.x + 1 / m.x, np.array([4.0, 400.0, 9.0])).owner.tolist() == [0, 2]


def test_a_variable_that_may_be_negative_is_refused(m, profile_of):
    m.x.setlb(-1)
    with pytest.raises(Unsuitable):
        profile_of((m.x - m.a) ** 2, np.ones(2))
