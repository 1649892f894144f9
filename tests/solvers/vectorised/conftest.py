import numpy as np
import pyomo.environ as pyo
import pytest

from solvers import Reading
from solvers.vectorised.across_cases import generous_box
from solvers.vectorised.stacks import stacks_of


@pytest.fixture(autouse=True)
def quiet_floats():
    """The modules divide by zero in rows that they then mask, under `solve_many`'s error state."""
    with np.errstate(all="ignore"):
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def m():
    """A model with the mutable parameters a, b and c."""
    model = pyo.ConcreteModel()
    model.a, model.b, model.c = (pyo.Param(initialize=1, mutable=True) for _ in range(3))
    return model


@pytest.fixture
def stacked():
    """The stacks of a model, for an array of values of each parameter."""

    def stacked(model, **values):
        statement, count = Reading(model).statement(), len(next(iter(values.values())))
        return stacks_of(statement, values, generous_box(statement, values), count)

    return stacked
