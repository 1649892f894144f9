"""The solvers, registered with Pyomo's `SolverFactory`."""

from __future__ import annotations

from typing import Any, ClassVar, Self

from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from solvers.bridge.reading import Reading
from solvers.problem.clock import Clock
from solvers.search import Settings, solve

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "best_found": (SolverStatus.ok, TerminationCondition.feasible),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
}


class _Plugin:
    """Options, in `options` or as keywords of `solve`: `certify`, `executable` and `timelimit`."""

    solver: ClassVar[str]

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = {**(options or {}), **more}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def available(self, exception_flag: bool = True) -> bool:
        if self.solver == "enumerate":
            return True
        import casadi

        return bool(casadi.has_nlpsol(self.solver))

    def license_is_valid(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        **keywords: Any,
    ) -> Any:
        """Solve `model` and load the answer into it. With `tee`, print the results."""
        chosen = {**self.options, **(options or {}), **keywords}
        clock = Clock(chosen.pop("timelimit", None))
        if unknown := chosen.keys() - {"certify", "executable"}:
            raise ValueError(
                f"unknown option {', '.join(sorted(unknown))}; "
                "the options are certify, executable and timelimit"
            )
        reading = Reading(model)
        statement = reading.statement()
        start = {name: var.value or 0.0 for name, var in reading.translate.variables.items()}
        outcome = solve(statement, Settings(self.solver, **chosen), clock, start)
        results = SolverResults()
        results.solver.name = self.solver
        results.solver.status, results.solver.termination_condition = _ENDINGS[outcome.status]
        results.solver.message = " ".join([outcome.status, *outcome.notes])
        if outcome.best:
            reading.load(outcome.point, outcome.best.case.disjuncts)
            objective = reading.verify(outcome.best.case.disjuncts)
            bound = reading.sign * (float("-inf") if outcome.bound is None else outcome.bound)
            ends = sorted([objective, bound])
            results.problem.lower_bound, results.problem.upper_bound = ends
        if tee:
            results.write()
        return results


@SolverFactory.register("casadi_ipopt", doc="IPOPT from the casadi wheel, case by case")
class CasadiIpopt(_Plugin):
    solver = "ipopt"


@SolverFactory.register("casadi_bonmin", doc="Bonmin from the casadi wheel")
class CasadiBonmin(_Plugin):
    solver = "bonmin"


@SolverFactory.register("enumerate", doc="Derivative-free search of cases, integers and a grid")
class Enumerate(_Plugin):
    solver = "enumerate"
