"""Stock over a few cycles, from the same statement that was solved."""

from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers.algebra.tape import evaluate


class StockCurve(NamedTuple):
    """Stock through time.

    Attributes:
        days: The times.
        levels: For each stock, its units less its backlog at those times.
        total: Their sum, with the safety stock.
        paid_for: Where there is stock that has been paid for.
        payments: The days on which a payment falls.
    """

    days: np.ndarray
    levels: list[np.ndarray]
    total: np.ndarray
    paid_for: np.ndarray
    payments: list[float]


def stock_curve(problem: Problem, result: Result, points: int = 400) -> StockCurve:
    """The stock over two cycles, or as many as it takes to show a payment.

    Args:
        problem: A problem that has been solved.
        result: Its last result.
        points: How many times to sample in a cycle.
    """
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
    values = compiled.reading.translate.current_values()
    known = {**values, **decided.outcome.point, "time_in_cycle": t}
    levels = [np.tile(np.broadcast_to(level, t.shape), count) for level in evaluate(nodes, known)]
    total = np.sum(levels, axis=0) + safety
    dates = [due + k * T for k in range(count) for due in dues if not k or due + k * T < count * T]
    days = np.concatenate([t + k * T for k in range(count)]) * DAYS_PER_YEAR
    paid_for = np.tile(t >= max(dues, default=T + 1), count) & (total > safety)
    return StockCurve(days, levels, total, paid_for, [date * DAYS_PER_YEAR for date in dates])
