"""One statement for many data sets, against enumeration."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from solvers import Reading
from solvers.vectorised import across_cases, solve_many

SURCHARGE = 0.4


def calendar_with_packs(cost_counts_packs):
    """Orders of whole packs every whole number of periods, or any order at a surcharge."""
    m = pyo.ConcreteModel()
    m.demand, m.pack, m.fee = (pyo.Param(initialize=1, mutable=True) for _ in range(3))
    m.periods = pyo.Var(within=pyo.PositiveIntegers, bounds=(1, 400))
    m.packs = pyo.Var(within=pyo.PositiveIntegers, bounds=(1, 10_000))
    m.surcharge, m.order = pyo.Var(), pyo.Var()
    used = m.demand * m.periods
    held = m.pack * m.packs if cost_counts_packs else used
    m.orders = Disjunction(
        expr=[
            [used == m.pack * m.packs, m.surcharge == 0, m.order == held],
            [m.surcharge == SURCHARGE, m.order == used],
        ]
    )
    m.cost = pyo.Objective(expr=m.fee / m.periods + 0.01 * m.order + m.surcharge)
    return Reading(m).statement()


def least_costs(statement, values):
    count = len(values["demand"])
    found = solve_many(statement, values, count)
    return found.report(statement, values, [statement.loss])[0]


@pytest.mark.parametrize("cost_counts_packs", [False, True])
def test_an_equation_between_integers_is_met_at_scattered_points(cost_counts_packs):
    rng = np.random.default_rng(0)
    demand, pack = rng.integers(1, 30, (2, 300)).astype(float)
    fee = rng.uniform(1, 200, 300)
    periods = np.arange(1, 401)[:, None]
    exact = demand * periods % pack == 0
    costs = fee / periods + 0.01 * demand * periods + np.where(exact, 0, SURCHARGE)
    values = {"demand": demand, "pack": pack, "fee": fee}
    found = least_costs(calendar_with_packs(cost_counts_packs), values)
    assert found == pytest.approx(costs.min(axis=0), rel=1e-12)


@pytest.mark.parametrize("cost_counts_packs", [False, True])
def test_an_equation_that_holds_nowhere_needs_no_bound(cost_counts_packs, monkeypatch):
    monkeypatch.setattr(across_cases, "bound_many", lambda *_: pytest.fail("it was bounded"))
    demand, fee = np.linspace(15, 30, 50) + np.pi / 100, np.linspace(2, 20, 50)
    periods = np.arange(1, 401)[:, None]
    costs = fee / periods + 0.01 * demand * periods + SURCHARGE
    values = {"demand": demand, "pack": np.full(50, 24.0), "fee": fee}
    found = least_costs(calendar_with_packs(cost_counts_packs), values)
    assert found == pytest.approx(costs.min(axis=0), rel=1e-12)
