"""The objective around a solution, from the same statement that was solved."""

from typing import Any

import numpy as np

from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.compiled_model import WHOLE_DAYS
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers.local.enumeration import profile
from solvers.problem.box import open_sides, widened
from solvers.problem.region import regions_of
from solvers.problem.statement import fixing_name

_AROUND, _FURTHEST = 2.2, 6.0


class Landscape:
    """Under `independent` it is what the buyer sees. Fixed values and packs are let go."""

    def __init__(self, problem: Problem, result: Result) -> None:
        assert problem.solution
        compiled, decided = problem.solution
        independent = result.decision == "independent"
        stage = decided.earlier[0] if independent else decided.outcome
        assert stage.best
        self.result = result
        self._in_whole_days = WHOLE_DAYS in compiled.model.facts.definitions
        self.better = 1 if result.sense == "maximize" else -1
        self.answer = -self.better * stage.best.loss
        self.varies_n = compiled.has_vendor and compiled.decides_n and not independent
        freed = ["limits.order_multiple", "limits.cycle_multiple"]
        freed += map(fixing_name, [*compiled.policy, *result.fixed])
        # A few of the model's own decisions are chosen anew at each point. More are held.
        own = list(result.decisions)
        held = {name: result.policy[name] for name in own if len(own) > 2}
        box = widened(stage.box, open_sides(stage.box), 10)
        self._regions = regions_of(stage.statement.without(freed).fixing(held), box)
        self.cases = [
            (compiled.case_name(each), compiled.cases(each, decided.outcome.point)[0].to_dict())
            for each in (region.case.disjuncts for region in self._regions)
        ]
        """The label and the record of each."""

    def cycles(self, count: int = 700) -> np.ndarray:
        """Values of T around the answer, wide enough for the nearest other cases."""
        result, T = self.result, self.result.policy["T"]
        others = [each["policy"]["T"] for each in result.alternatives if each["kind"] == "case"][:2]
        others = [each for each in others if 1 / _FURTHEST < each / T < _FURTHEST]
        others += [result.optimum["policy"]["T"]] if "policy" in result.optimum else []
        low = min([T / _AROUND, *(0.85 * each for each in others)])
        high = max([T * _AROUND, *(1.2 * each for each in others)])
        if result.horizon and isinstance(result.policy["n"], int):
            orders = np.linspace(result.horizon / low + 1, max(result.horizon / high, 1), count)
            return np.asarray(result.horizon / np.unique(orders.astype(int))[::-1])
        if self._in_whole_days:
            return np.arange(max(int(low * DAYS_PER_YEAR), 1), high * DAYS_PER_YEAR) / DAYS_PER_YEAR
        return np.linspace(low, high, count)

    def at(self, T: np.ndarray, n: float, **more: Any) -> tuple[np.ndarray, np.ndarray]:
        """The objective at each point, all else chosen best, and its case; or nan and -1."""
        horizon = self.result.horizon
        given = {"T": T, **more}
        if self._in_whole_days:
            given[WHOLE_DAYS] = (T * DAYS_PER_YEAR).round()
        if horizon or self.varies_n:
            given["n"] = (horizon / T).round() if horizon else np.full(len(T), float(n))
        losses = np.array([profile(region, given) for region in self._regions])
        losses = np.where(np.isnan(losses), np.inf, losses)
        least = losses.min(axis=0)
        feasible, cases = np.isfinite(least), losses.argmin(axis=0)
        return np.where(feasible, -self.better * least, np.nan), np.where(feasible, cases, -1)
