"""Which pairs of a data set and a case there are, and what data they get."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from solvers.algebra.tape import evaluate

A, B = np.array([2.0, 20.0, 0.5]), np.array([3.0, 4.0, 5.0])


@pytest.fixture
def two_slopes(m):
    """The slope is b up to x = a, and c from there on."""
    m.x, m.slope = pyo.Var(bounds=(1, 10)), pyo.Var()
    m.side = Disjunction(expr=[[m.x <= m.a, m.slope == m.b], [m.x >= m.a, m.slope == m.c]])
    m.cost = pyo.Objective(expr=m.slope * m.x + 1 / m.x)
    return m


def losses_at(stack, x):
    return evaluate(stack.form.nodes[:1], stack.form.data(stack.data) | {"x": x})[0]


def test_cases_that_differ_only_in_data_share_a_stack(two_slopes, stacked):
    (stack,) = stacked(two_slopes, a=A, b=B, c=7.0)
    axis = stack.axes["x"]
    pairs = zip(stack.owner, stack.selection, axis.low, axis.high, strict=True)
    assert [*pairs] == [(0, 0, 1, 2), (1, 0, 1, 10), (0, 1, 2, 10), (2, 1, 1, 10)]
    assert losses_at(stack, 2.0) == pytest.approx(2 * np.array([3, 4, 7, 7]) + 0.5)


def test_taken_pairs_keep_their_data_and_own_themselves(two_slopes, stacked):
    (stack,) = stacked(two_slopes, a=A, b=B, c=7.0)
    part = stack.take(np.array([2, 1, 1]))
    assert (part.owner.tolist(), part.selection.tolist()) == ([0, 1, 2], [1, 0, 0])
    assert part.axes["x"].low.tolist() == [2, 1, 1]
    assert losses_at(part, 1.0) == pytest.approx([8, 5, 5])


def test_a_case_of_another_form_gets_its_own_stack_and_only_where_it_can_hold(m, stacked):
    m.x, m.y = pyo.Var(bounds=(1, 10)), pyo.Var()
    m.side = Disjunction(expr=[[m.y == m.x**2, m.a <= 2], [m.y == pyo.log(m.x), m.a >= 1]])
    m.cost = pyo.Objective(expr=m.y)
    assert [stack.owner.tolist() for stack in stacked(m, a=A)] == [[0, 2], [0, 1]]
    assert [stack.selection.tolist() for stack in stacked(m, a=A + 2)] == [[1, 1, 1]]


def test_the_range_of_an_integer_is_rounded_inward(m, stacked):
    m.n = pyo.Var(within=pyo.Integers, bounds=(1, 50))
    m.range = pyo.Constraint(expr=(m.a, 2 * m.n, m.b))
    m.cost = pyo.Objective(expr=m.n)
    (stack,) = stacked(m, a=np.array([3.0, 4.0, 4.5]), b=np.array([9.0, 4.0, 5.5]))
    axis = stack.axes["n"]
    assert [*zip(stack.owner, axis.low, axis.high, strict=True)] == [(0, 2, 4), (1, 2, 2)]
