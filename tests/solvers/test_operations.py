"""Every operation exists in every arithmetic, and so do its derivatives of every order."""

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_models
from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import (
    NUMPY,
    ROUNDED,
    STRICT,
    ZERO,
    constant,
    operation,
    substitute,
    symbol,
)
from solvers.algebra.intervals import INTERVALS, enclose
from solvers.algebra.tape import evaluate, evaluate_rounded, tape
from solvers.bridge.functions import PYOMO
from solvers.nlp.in_process import _library
from solvers.nlp.program import OPERATIONS

x = symbol("x")
square, half = x * x, constant(0.5)
ARGUMENTS = {
    **dict.fromkeys(("add", "sub", "mul", "div", "pow", "min", "max", "power_slope"), (x, square)),
    **dict.fromkeys(("if", "if_slope"), (x - half, square * x, x)),
    "acosh": (x + constant(1),),
    "dot": (half, x, constant(-2), square, constant(3), square * x),
    "divided_exp": (ZERO, x, x),
    "log_moment": (x, constant(1), constant(2)),
    "inverse_loss": (x + half, x, square),
}


def test_the_arithmetics_have_the_same_operations():
    assert set(NUMPY) == set(STRICT) == set(INTERVALS) == set(ROUNDED) == set(PYOMO)
    assert set(_library()) == OPERATIONS


@pytest.mark.parametrize("op", sorted(INTERVALS))
def test_each_derivative_has_the_same_value_in_each_arithmetic(op):
    node, at = operation(op, *ARGUMENTS.get(op, (x,))), {"x": 0.3}
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0.3)
    for _ in range(3 if op == "inverse_loss" else 4):  # as a tree, its third is slow to walk
        (value,) = evaluate([node], at)
        same = pytest.approx(float(value), rel=1e-9, abs=1e-12)
        assert tape(node)(at, STRICT)[0] == same
        assert evaluate_rounded([node], at)[0].value == same
        assert enclose([node], at)[0] == (same, same)
        assert substitute([node], {"x": constant(0.3)})[0].label == same
        assert pyo.value(tape(node)({"x": m.x}, PYOMO)[0]) == same
        if op in OPERATIONS:
            assert float(tape(node)({"x": casadi.DM(0.3)}, _library())[0]) == same
        around = np.broadcast_to(evaluate([node], {"x": 0.3 + np.array([-1e-6, 1e-6])})[0], 2)
        (node,) = derivatives([node], "x")
        slope = pytest.approx(np.diff(around)[0] / 2e-6, rel=1e-5, abs=1e-6)
        assert evaluate([node], at)[0] == slope


@pytest.mark.parametrize("count", [4, 5, 8])
def test_many_variables_with_a_fractional_power(count):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0.1, 10))
    m.enough = pyo.Constraint(expr=sum(m.x.values()) >= count)
    m.cost = pyo.Objective(expr=sum(level**1.5 for level in m.x.values()))
    assert pyo.check_optimal_termination(pyo.SolverFactory("casadi_ipopt").solve(m))
    assert pyo.value(m.cost) == pytest.approx(count)


def test_a_price_a_backlog_packs_and_a_vendor_together():
    item = {"model": "general", "demand": 200000, "price_elasticity": 1.5, "unit_cost": 10}
    item |= {"order_cost": 50, "holding_rate": 0.2, "backorder_cost": 8, "order_multiple": 24}
    item |= {"production_cost": 6, "setup_cost": 400, "vendor_holding_rate": 0.1}
    result = pyomo_models.solve(item | {"utilisation": 0.5}, explain=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(30010.38, abs=0.005))
