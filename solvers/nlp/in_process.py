"""The backend for the IPOPT and Bonmin that the `casadi` wheel holds."""

import math
from functools import cache, lru_cache
from typing import Any

from solvers.algebra.graph import ARITHMETIC, SMOOTH_FUNCTIONS, Library
from solvers.algebra.special import with_expansions
from solvers.algebra.tape import Values, tape
from solvers.local.multistart import Point
from solvers.nlp.native import native_call
from solvers.nlp.program import OPTIONS, Program, Ranges
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure

_INTERRUPTED = ("USER_INTERRUPT", "NonIpopt_Exception_Thrown")
_NO_POINT = 1e40  # Bonmin's objective when it has no solution


class InProcess:
    """Compiles each program once and keeps it."""

    # Ctrl-C sets flags inside Bonmin that stop every later solve, and make the next Ctrl-C exit.
    bonmin_was_interrupted = False

    def run(
        self, solver: str, program: Program, ranges: Ranges, data: Values, clock: Clock
    ) -> Point | None:
        if solver == "bonmin" and InProcess.bonmin_was_interrupted:
            raise SolverFailure(
                "Bonmin cannot run again after Ctrl-C. Restart Python, or use ipopt."
            )
        seconds = None
        if clock.limited:
            # The limit is compiled in, so IPOPT's is rounded to keep the cache warm.
            seconds = math.ceil(clock.remaining) if solver == "ipopt" else clock.remaining
        low, start, high = zip(*(ranges[name] for name in program.variables), strict=True)
        try:
            with native_call():
                function, parameters = _compiled(solver, program, seconds)
                found = function(
                    x0=start,
                    lbx=low,
                    ubx=high,
                    lbg=[0 if equality else -math.inf for equality in program.equalities],
                    ubg=0,
                    p=[float(data[name]) for name in parameters],
                )
                status = function.stats()["return_status"]
        except (RuntimeError, SystemError) as error:
            if "KeyboardInterrupt" in f"{error}{error.__cause__!r}":
                raise KeyboardInterrupt from None
            cause = str(error).strip().splitlines()[-1]
            raise SolverFailure(f"{solver} broke down: {cause}") from error
        if status in _INTERRUPTED:
            InProcess.bonmin_was_interrupted |= solver == "bonmin"
            raise KeyboardInterrupt
        if solver == "bonmin" and (status == "INFEASIBLE" or not float(found["f"]) < _NO_POINT):
            return None
        return dict(zip(program.variables, found["x"].nonzeros(), strict=True))


@cache
def _library() -> Library:
    import casadi

    elementary = {
        **ARITHMETIC,
        **{name: getattr(casadi, name) for name in SMOOTH_FUNCTIONS},
        "abs": casadi.fabs,
        "if": lambda gap, then, otherwise: casadi.if_else(gap <= 0, then, otherwise),
    }
    return with_expansions(elementary)


@lru_cache(maxsize=128)
def _compiled(solver: str, program: Program, seconds: float | None) -> tuple[Any, list[str]]:
    import casadi

    nodes = (program.objective, *program.constraints)
    used = frozenset().union(*(node.symbols for node in nodes))
    parameters = sorted(used.difference(program.variables))
    x, p = casadi.SX.sym("x", len(program.variables)), casadi.SX.sym("p", len(parameters))
    symbols = {name: x[i] for i, name in enumerate(program.variables)}
    symbols |= {name: p[i] for i, name in enumerate(parameters)}
    objective, *constraints = map(casadi.SX, tape(*nodes)(symbols, _library()))
    own = dict(OPTIONS[solver])
    options: dict[str, Any] = {
        solver: own,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": solver == "ipopt",
        "inputs_check": False,
    }
    if solver == "bonmin":
        options["discrete"] = [name in program.integers for name in program.variables]
        options["calc_multipliers"] = False
    if seconds is not None:
        own["time_limit" if solver == "bonmin" else "max_wall_time"] = max(float(seconds), 0.01)
    problem = {
        "x": x,
        "p": p,
        "f": casadi.densify(objective),
        "g": casadi.densify(casadi.vertcat(*constraints)),
    }
    return casadi.nlpsol(solver, solver, problem, options), parameters
