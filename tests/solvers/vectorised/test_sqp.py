"""Sequential quadratic programming, against closed forms and SciPy."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize

from solvers.bridge.expressions import Translator
from solvers.vectorised.rows import Rows
from solvers.vectorised.sqp import minimise

COUNT = 60


@pytest.fixture
def descend(m):
    """Minimises over x and y, which move in logarithms if their range is positive."""
    m.x, m.y = pyo.Var(), pyo.Var()

    def descend(loss, data, at_most_0=(), equal_to_0=(), ends=(1e-3, 1e3), start=1.0):
        translate, count = Translator(), len(data["a"])
        low, high, first = ({name: np.full(count, x) for name in "xy"} for x in (*ends, start))
        constraints = [(translate(each), False) for each in at_most_0]
        constraints += [(translate(each), True) for each in equal_to_0]
        rows, logs = Rows(np.arange(count), data, low, high), "xy" if np.min(ends) > 0 else ""
        return minimise(rows, translate(loss), constraints, first, logs, np.full(count, np.inf))

    return descend


@pytest.fixture
def data(rng):
    return dict(zip("abc", rng.uniform(0.5, 5, (3, COUNT)), strict=True))


def test_a_geometric_program(m, descend, data):
    point, loss = descend(m.a / (m.x * m.y) + m.b * m.x + m.c * m.y, data)
    term = np.cbrt(data["a"] * data["b"] * data["c"])
    assert loss == pytest.approx(3 * term, rel=1e-12)
    assert point["x"] == pytest.approx(term / data["b"], rel=1e-6)


def test_a_minimum_outside_the_box_gives_the_bound_exactly(m, descend, data):
    point, _ = descend((m.x - m.a) ** 2 + (m.y + m.b) ** 2, data, ends=(-2.0, 3.0))
    assert point["x"] == pytest.approx(np.minimum(data["a"], 3), abs=1e-7)
    assert set(point["y"][data["b"] > 2]) == {-2.0}


@pytest.mark.parametrize("kind", ["at_most_0", "equal_to_0"])
def test_the_cheapest_rectangle_of_a_given_area(m, descend, data, kind):
    point, loss = descend(m.a * m.x + m.b * m.y, data, **{kind: [m.c - m.x * m.y]})
    assert loss == pytest.approx(2 * np.sqrt(data["a"] * data["b"] * data["c"]), rel=1e-10)
    assert point["x"] * point["y"] == pytest.approx(data["c"], rel=1e-11)


def test_the_nearest_point_of_a_disc_whether_or_not_it_binds(m, descend, data):
    distance = (m.x - m.a) ** 2 + (m.y - m.b) ** 2
    _, loss = descend(1 + distance, data, [m.x**2 + m.y**2 - m.c**2], ends=(-6.0, 6.0))
    outside = np.maximum(np.hypot(data["a"], data["b"]) - data["c"], 0)
    assert 0 < np.count_nonzero(outside) < COUNT
    assert loss == pytest.approx(1 + outside**2, rel=1e-8)


def test_two_curved_constraints_against_slsqp(m, descend, rng):
    def parts(x, y, a, b):
        return (x - a) ** 2 + (y - b) ** 2 + x * y / 2, x**2 - 2 * y, x + y**2 - 6

    def least(a, b):
        rows = {"type": "ineq", "fun": lambda z: -np.array(parts(*z, a, b)[1:])}
        return minimize(lambda z: parts(*z, a, b)[0], [1, 1], constraints=rows, tol=1e-12).fun

    a, b = rng.uniform(2, 5, (2, 15))
    objective, *rows = parts(m.x, m.y, m.a, m.b)
    _, loss = descend(objective, {"a": a, "b": b}, rows)
    assert loss == pytest.approx([*map(least, a, b)], rel=1e-7)


def test_a_start_where_the_loss_is_concave(m, descend, data):
    loss = m.a * (m.x**2 - 1) ** 2 + m.b * (m.y**2 - 1) ** 2 + 1
    assert descend(loss, data, ends=(-3.0, 3.0), start=0.2)[1] == pytest.approx(1, rel=1e-9)


def test_constraints_that_cannot_hold_give_no_loss(m, descend):
    area = np.array([2.0, 50.0])
    _, loss = descend(m.x + m.y, {"a": area}, [m.a - m.x * m.y], ends=(0.5, 4.0))
    assert loss == pytest.approx([2 * np.sqrt(2), np.inf])


def test_a_loss_with_no_value_is_a_failure_of_that_row_alone(m, descend):
    _, loss = descend(pyo.sqrt(m.a) * m.x + 1 / m.x + m.y + 1 / m.y, {"a": np.array([-1.0, 16.0])})
    assert loss == pytest.approx([np.nan, 6], nan_ok=True)


def test_a_row_does_not_depend_on_the_others(m, descend, data):
    problem = m.a / m.x + m.b / m.y + m.x * m.y
    _, together = descend(problem, data, [m.x + m.y - m.c])
    _, apart = descend(problem, {name: x[::7] for name, x in data.items()}, [m.x + m.y - m.c])
    assert np.isfinite(apart).all() and apart.tolist() == together[::7].tolist()
