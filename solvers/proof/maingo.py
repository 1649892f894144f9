"""Bound one box of one case with MAiNGO."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from solvers.algebra.graph import ARITHMETIC, Library, Node, apply, substitute, symbol
from solvers.algebra.tape import Tape
from solvers.local.screen import Point
from solvers.problem.box import Axis
from solvers.problem.native import native_call

_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos")
OPERATIONS = frozenset((*ARITHMETIC, *_FUNCTIONS, "atan", "log10", "abs", "if"))
_ROW_TOLERANCE = 1e-9  # the least that MAiNGO accepts


@dataclass(frozen=True)
class Verdict:
    """No point of the box has an objective below `bound`. `point` is the best one met."""

    bound: float
    point: Point | None = None


def bound_box(
    objective: Node,
    rows: Sequence[Node],
    axes: Mapping[str, Axis],
    *,
    linear: Collection[str],
    target: float,
    gap: float,
    iterations: int,
) -> Verdict:
    """Each row is `<= 0`. Run until the bound reaches `target`, is within `gap` of a
    point, or `iterations` pass.

    MAiNGO has no time limit under ten seconds and cannot be interrupted, so callers ration
    iterations. Its status says "optimal" too readily; only its bound is used.
    """
    import maingopy

    logs = [name for name, axis in axes.items() if axis.logarithmic and not axis.integer]
    in_logs = {name: apply("exp", symbol(name)) for name in logs}
    outputs = Tape(substitute([objective, *rows], in_logs))

    class Model(maingopy.MAiNGOmodel):  # type: ignore[misc]
        def get_variables(self) -> list[Any]:
            return [
                maingopy.OptimizationVariable(
                    maingopy.Bounds(*map(math.log if name in logs else float, (a.low, a.high))),
                    maingopy.VT_INTEGER if a.integer else maingopy.VT_CONTINUOUS,
                    int(name not in linear),  # the priority for branching
                )
                for name, a in axes.items()
            ]

        def evaluate(self, variables: list[Any]) -> Any:
            value, *bodies = outputs(dict(zip(axes, variables, strict=True)), _library())
            result = maingopy.EvaluationContainer()
            result.objective = value if isinstance(value, maingopy.FFVar) else maingopy.FFVar(value)
            result.ineq = bodies
            return result

    options = {
        "loggingDestination": maingopy.LOGGING_NONE,
        "writeResultFile": False,
        "epsilonA": gap,
        "epsilonR": 1e-9,
        "deltaIneq": _ROW_TOLERANCE,
        "BAB_maxIterations": iterations,
        "PRE_maxLocalSearches": 0,
        "PRE_obbtMaxRounds": 0,
        "BAB_alwaysSolveObbt": False,
        "BAB_constraintPropagation": False,  # it makes the price model several times slower
        "UBP_solverPreprocessing": maingopy.UBP_SOLVER_EVAL,
        "UBP_solverBab": maingopy.UBP_SOLVER_EVAL,
        "LBP_solver": maingopy.LBP_SOLVER_CLP,
    }
    if math.isfinite(target):
        options["targetLowerBound"] = target
    model = Model()
    try:
        with native_call():
            solver = maingopy.MAiNGO(model)
            for name, setting in options.items():
                solver.set_option(name, setting)
            status = solver.solve()
    except (maingopy.MAiNGOException, RuntimeError):
        # A relaxation met a division by zero or an overflow. A smaller box may avoid it.
        return Verdict(-math.inf)
    if status == maingopy.INFEASIBLE:
        return Verdict(math.inf)
    bound = solver.get_final_LBD()
    if status not in (maingopy.GLOBALLY_OPTIMAL, maingopy.FEASIBLE_POINT):
        return Verdict(bound)
    levels = dict(zip(axes, solver.get_solution_point(), strict=True))
    point = {name: math.exp(level) if name in logs else level for name, level in levels.items()}
    return Verdict(bound, point)


@cache
def _library() -> Library:
    import maingopy

    def power(base: Any, exponent: Any) -> Any:
        if isinstance(exponent, float):
            return maingopy.pow(base, int(exponent) if exponent.is_integer() else exponent)
        log = maingopy.FFVar(math.log(base)) if isinstance(base, float) else maingopy.log(base)
        return maingopy.exp(exponent * log)

    def in_double_precision(operation: Callable[..., Any]) -> Callable[..., Any]:
        # maingopy's operators round a Python float to single precision, unless it is wrapped.
        return lambda *args: operation(
            *(maingopy.FFVar(arg) if isinstance(arg, float) else arg for arg in args)
        )

    return {
        **{name: in_double_precision(operation) for name, operation in ARITHMETIC.items()},
        **{name: getattr(maingopy, name) for name in (*_FUNCTIONS, "atan")},
        "log10": lambda x: maingopy.log(x) / maingopy.FFVar(math.log(10)),
        "abs": maingopy.fabs,
        "pow": power,
        "at_least": maingopy.max,
    }
