"""Stock over a few cycles, from the same statement that was solved."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers.algebra.tape import evaluate


class StockCurve(NamedTuple):
    """`levels` has a line for each stock. `total` adds the safety stock. `payments` are days."""

    days: np.ndarray
    levels: list[np.ndarray]
    total: np.ndarray
    paid_for: np.ndarray
    payments: list[float]


def stock_curve(problem: Problem, result: Result, points: int = 400) -> StockCurve:
    if result.form != "exact":
        raise InputError("the published form has no stock curve", "Use the exact form")
    assert problem.solution
    compiled, decided = problem.solution
    if not (stocks := compiled.model.facts.stocks):
        raise InputError(f"{result.model} has no stock to draw", "Choose another --plot-kind")
    clock = pyo.ConcreteModel()
    clock.time_in_cycle = pyo.Param(initialize=0, mutable=True)
    nodes = [compiled.reading.translate(stock.level(clock.time_in_cycle)) for stock in stocks]
    T, safety = result.policy["T"], result.safety_stock or 0
    dues = [part["due"] for part in result.payment.get("instalments", ())]
    t, count = np.linspace(0, T, points), min(max(int(max(dues, default=0) / T) + 2, 2), 40)
    known = {
        **compiled.reading.translate.current_values(),
        **decided.outcome.point,
        "time_in_cycle": t,
    }
    levels = [np.tile(np.broadcast_to(level, t.shape), count) for level in evaluate(nodes, known)]
    total = np.sum(levels, axis=0) + safety
    dates = [due + k * T for k in range(count) for due in dues if not k or due + k * T < count * T]
    return StockCurve(
        np.concatenate([t + k * T for k in range(count)]) * DAYS_PER_YEAR,
        levels,
        total,
        np.tile(t >= max(dues, default=T + 1), count) & (total > safety),
        [date * DAYS_PER_YEAR for date in dates],
    )
