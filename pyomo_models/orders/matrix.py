"""A linear Pyomo model as HiGHS's matrix, to be solved several times with some variables fixed.

Pyomo's own interface to HiGHS is not used: it takes over the process's output while it solves,
and turns Ctrl-C into an ordinary end of the search.
"""

import math
import threading
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy
import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.orders.timeline import Array

Ending = Literal["solved", "stopped", "infeasible", "unbounded"]
Fixed = Iterable[tuple[Any, float]]
"""Variables and their values."""


class Run(NamedTuple):
    """`values` is None if no point was found."""

    ending: Ending
    values: Array | None = None
    objective: float = math.inf
    bound: float = -math.inf


class Matrix:
    """A relative gap is a share of the objective above `origin`."""

    def __init__(self, m: Any, objective: Any, origin: float = 0) -> None:
        self.variables, self.origin = list(m.component_data_objects(pyo.Var)), origin
        self._column = {id(each): at for at, each in enumerate(self.variables)}
        bounds = [(x.value, x.value) if x.fixed else x.bounds for x in self.variables]
        self.lower, self.upper = _limits(bounds)
        self.is_integer = numpy.array([each.is_integer() for each in self.variables])
        self._starts, self._columns, self._entries, sides = [0], list[int](), list[float](), []
        for row in m.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            columns, entries, constant = self.linear(body, row)
            self._columns += columns
            self._entries += entries
            self._starts.append(len(self._columns))
            sides.append([None if side is None else side - constant for side in (lower, upper)])
        self._sides = _limits(sides)
        columns, entries, self._constant = self.linear(objective, "a charge")
        self._costs = numpy.zeros(len(self.variables))
        self._costs[columns] = entries

    def linear(self, expression: Any, name: object) -> tuple[list[int], list[float], float]:
        """The columns, their coefficients and the constant."""
        from pyomo.repn.standard_repn import generate_standard_repn

        try:
            found = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
            cause = f"{name} cannot be worked out: {' '.join(str(error).split())[:200]}"
            raise InputError(cause, "Mend the extension") from error
        if not found.is_linear():
            fix = "A plan's extension may only add up variables times numbers"
            raise InputError(f"{name} is not linear", fix)
        if not all(abs(x) < 1e15 for x in (*found.linear_coefs, found.constant)):
            raise InputError(f"{name} has a number that is too large, or none", "Keep below 1e15")
        try:
            columns = [self._column[id(each)] for each in found.linear_vars]
        except KeyError:
            fix = "Attach it, as in m.extra = pyo.Var()"
            raise InputError(f"{name} has a variable that is not the model's", fix) from None
        return columns, list(found.linear_coefs), found.constant

    def load(self, values: Array) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def solve(
        self, seconds: float, *, fixed: Fixed = (), start: Array | None = None, **options: Any
    ) -> Run:
        """On one thread and in silence. `options` are HiGHS's."""
        import highspy

        lower, upper = self.lower.copy(), self.upper.copy()
        for variable, value in fixed:
            at = self._column[id(variable)]
            lower[at], upper[at] = max(lower[at], value), min(upper[at], value)
        if (lower > upper + 1e-7).any():
            return Run("infeasible")
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        settings = {"output_flag": False, "threads": 1, "time_limit": float(max(seconds, 0))}
        for name, value in (settings | options).items():
            highs.setOptionValue(name, value)
        passed = highs.passModel(
            *(len(lower), len(self._starts) - 1, len(self._entries)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
            *(self._constant - self.origin, self._costs, numpy.minimum(lower, upper), upper),
            *(*self._sides, self._starts, self._columns, self._entries),
            self.is_integer.astype(numpy.int32),
        )
        if passed == highspy.HighsStatus.kError:
            return Run("stopped")
        if start is not None:
            highs.setSolution(len(start), numpy.arange(len(start), dtype=numpy.int32), start)
        _run(highs)
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status == "kUnboundedOrInfeasible" and options.get("presolve") != "off":
            pinned = [(self.variables[at], lower[at]) for at in (lower == upper).nonzero()[0]]
            left = seconds - highs.getRunTime()
            options["presolve"] = "off"  # which cannot tell the two apart
            return self.solve(left, fixed=pinned, **options)
        if status == "kInfeasible":
            return Run("infeasible")
        if status.startswith("kUnbounded"):
            return Run("unbounded")
        is_sound = status in ("kOptimal", "kTimeLimit", "kSolutionLimit")
        bound = info.mip_dual_bound + self.origin if is_sound else -math.inf
        if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return Run("stopped", bound=bound)
        return Run(
            "solved" if status == "kOptimal" else "stopped",
            numpy.array(highs.getSolution().col_value),
            info.objective_function_value + self.origin,
            bound,
        )


def _limits(pairs: list[Any]) -> tuple[Array, Array]:
    lower = [-math.inf if each is None else each for each, _ in pairs]
    upper = [math.inf if each is None else each for _, each in pairs]
    return numpy.array(lower, float), numpy.array(upper, float)


def _run(highs: Any) -> None:
    """In a thread, since Python sees no Ctrl-C while it is inside HiGHS."""
    stop, done = threading.Event(), threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))

    def run() -> None:
        try:
            highs.run()
            highs.resetGlobalScheduler(False)
        finally:
            done.set()

    threading.Thread(target=run, daemon=True).start()
    try:
        while not done.wait(0.1):
            pass
    finally:
        stop.set()
        done.wait(2)
