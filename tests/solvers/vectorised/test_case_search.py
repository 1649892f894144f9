"""The search of one stack, against closed forms and brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.special import lambertw

from solvers.vectorised.case_search import CaseSearch, Unsuitable


@pytest.fixture
def searched(stacked):
    def searched(model, **values):
        (stack,) = stacked(model, **values)
        search = CaseSearch(stack, np.full(len(stack), np.inf))
        search.run()
        return search

    return searched


def test_the_deeper_of_two_wells(m, searched, rng):
    m.x = pyo.Var(bounds=(-2, 2))
    m.cost = pyo.Objective(expr=(m.x**2 - 1) ** 2 + m.a * m.x + 2)
    a = rng.uniform(-0.5, 0.5, 50)
    x = np.array([np.roots([4, 0, -4, tilt]) for tilt in a]).T
    assert searched(m, a=a).loss == pytest.approx(((x**2 - 1) ** 2 + a * x + 2).min(axis=0))


def test_a_curved_limit_on_one_variable_becomes_a_bound(m, searched, rng):
    m.x = pyo.Var(bounds=(0.01, 1e4))  # the exponential overflows long before that end
    m.limit = pyo.Constraint(expr=m.x * pyo.exp(m.x) <= m.a)
    m.cost = pyo.Objective(expr=m.x + 4 / m.x)
    a = rng.uniform(1, 30, 50)
    search, limit = searched(m, a=a), lambertw(a).real
    assert search.ranges("x")[1] == pytest.approx(limit, rel=1e-12)
    assert search.point["x"] == pytest.approx(np.minimum(limit, 2), rel=1e-6)


def test_a_limit_that_holds_nowhere_leaves_no_loss_and_is_no_failure(m, searched):
    m.x = pyo.Var(bounds=(1, 10))
    m.limit = pyo.Constraint(expr=m.x**3 <= m.a)
    m.cost = pyo.Objective(expr=1 / m.x)
    search = searched(m, a=np.array([0.5, 8.0]))
    assert search.loss == pytest.approx([np.inf, 0.5]) and not search.failed.any()


def test_two_integers_and_a_continuous_variable(m, searched, rng):
    m.x = pyo.Var(bounds=(0.01, 100))
    m.n, m.k = (pyo.Var(within=pyo.Integers, bounds=(1, 30)) for _ in range(2))
    m.cost = pyo.Objective(expr=(1 + m.a / m.n + m.b / m.k) / m.x + (m.c + m.n + m.k) * m.x)
    a, b, c = rng.uniform(0.5, 20, (3, 100))
    n, k = np.arange(1, 31)[:, None, None], np.arange(1, 31)[:, None]
    expected = 2 * np.sqrt((1 + a / n + b / k) * (c + n + k)).min(axis=(0, 1))
    assert searched(m, a=a, b=b, c=c).loss == pytest.approx(expected, rel=1e-10)


def test_an_integer_that_an_equation_implies(m, searched, rng):
    m.x, m.n = pyo.Var(bounds=(0.1, 50)), pyo.Var(within=pyo.Integers, bounds=(1, 500))
    m.whole = pyo.Constraint(expr=m.x**2 == m.a * m.n)
    m.cost = pyo.Objective(expr=m.x + m.b / m.x)
    a, b = rng.uniform(0.5, 5, 100), rng.uniform(1, 60, 100)
    x = np.sqrt(a * np.arange(1, 501)[:, None])
    assert searched(m, a=a, b=b).loss == pytest.approx((x + b / x).min(axis=0), rel=1e-12)


def test_an_integer_under_a_joint_constraint(m, searched, rng):
    m.x, m.n = pyo.Var(bounds=(0.01, 100)), pyo.Var(within=pyo.Integers, bounds=(1, 40))
    m.enough = pyo.Constraint(expr=m.x * m.n >= m.a)
    m.cost = pyo.Objective(expr=m.b * m.x + m.n)
    a, b = rng.uniform(1, 30, (2, 100))
    n = np.arange(1, 41)[:, None]
    assert searched(m, a=a, b=b).loss == pytest.approx((b * a / n + n).min(axis=0), rel=1e-10)


def test_a_loss_that_falls_past_a_guessed_bound_is_flagged(m, searched):
    m.x = pyo.Var(bounds=(1, None))
    m.cost = pyo.Objective(expr=1 + 1 / m.x + m.a * m.x)
    search = searched(m, a=np.array([0.01, 1e-20]))
    assert (search.loss_outside < search.loss).tolist() == [False, True]


def test_five_variables_are_refused(m, searched):
    m.x = pyo.Var(range(5), bounds=(0, 1))
    m.cost = pyo.Objective(expr=sum((x - m.a) ** 2 for x in m.x.values()))
    with pytest.raises(Unsuitable):
        searched(m, a=np.ones(2))
