"""The solvers, registered with Pyomo's `SolverFactory`.

Their names are `casadi_ipopt`, `casadi_bonmin` and `enumerate`.

Examples:
    >>> import pyomo.environ as pyo
    >>> from solvers import plugins
    >>> m = pyo.ConcreteModel()
    >>> m.x = pyo.Var(bounds=(1, 10))
    >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
    >>> pyo.check_optimal_termination(pyo.SolverFactory("casadi_ipopt").solve(m))
    True
    >>> round(m.x.value, 6)
    2.0
"""

import io
import logging
import math
import re
import tempfile
import time
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar, Self

from pyomo.common.collections import Bunch
from pyomo.core import Suffix, SymbolMap, maximize, minimize
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverFactory,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from solvers.bridge.reading import Reading
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure
from solvers.problem.outcome import Outcome
from solvers.search import Settings, solve

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "best_found": (SolverStatus.ok, TerminationCondition.feasible),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "none_found": (SolverStatus.warning, TerminationCondition.noSolution),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
}
_OPTIONS = ("certify", "executable", "proof_seconds", "timelimit")
# Pyomo's keywords for problem files and solution files, which these solvers have no use for.
_IGNORED = frozenset(
    {
        *("solver_io", "validate", "io_options", "file_determinism", "solnfile", "soln_file"),
        *("skip_trivial_constraints", "output_fixed_variable_bounds", "export_nonlinear_variables"),
    }
)
_ONLY_IN_BOX = "holds in a guessed box, and is not proved beyond it. Give every variable bounds."
_log = logging.getLogger("pyomo.solvers")


class _Plugin:
    """A solver with Pyomo's usual interface.

    Args:
        options: Any of `certify`, `executable` and `proof_seconds`, as in `Settings`, and
            `timelimit` in seconds.
        **more: The same options as keywords.
    """

    solver: ClassVar[str]

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**{**(options or {}), **more})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def available(self, exception_flag: bool = True) -> bool:
        """Whether the solver can run. It never raises, whatever `exception_flag` says."""
        if self.solver == "enumerate":
            return True
        import casadi

        return bool(casadi.has_nlpsol(self.solver))

    def license_is_valid(self) -> bool:
        """True, since none of these solvers needs a licence."""
        return True

    def warm_start_capable(self) -> bool:
        """True: `solve` takes `warmstart`."""
        return True

    def version(self) -> tuple[int, ...]:
        """That of the package that does the work: CasADi, or NumPy for `enumerate`."""
        text = metadata.version("numpy" if self.solver == "enumerate" else "casadi")
        return tuple(map(int, re.findall(r"\d+", text)[:3]))

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        *,
        load_solutions: bool = True,
        keepfiles: bool = False,
        symbolic_solver_labels: bool = False,
        warmstart: bool = True,
        logfile: str | Path | None = None,
        report_timing: bool = False,
        suffixes: Sequence[str] = (),
        options_string: str = "",
        **keywords: Any,
    ) -> Any:
        """Solve a model, and prove the answer.

        Args:
            model: A concrete Pyomo model with one active objective.
            tee: Whether to print the results.
            options: Options for this solve, over the solver's own.
            load_solutions: Whether to put the answer into the model. Otherwise it is in the
                results, for `model.solutions.load_from`.
            keepfiles: Whether to keep the files of an `executable`, and print their folder.
            symbolic_solver_labels: Whether those files name the variables and constraints.
            warmstart: Whether the variables' present values are one more start for IPOPT.
            logfile: A file to write the results to.
            report_timing: Whether to print the seconds that the solve took.
            suffixes: Names of suffixes to fill. None is filled, and each gets a warning.
            options_string: Options as text, such as "certify=False timelimit=10".
            **keywords: Options as keywords. Pyomo's keywords for problem files are ignored.

        Returns:
            Pyomo's `SolverResults`. The termination condition is `optimal` only with a proof.

        Raises:
            ValueError: An option is unknown.
            UnsupportedModel: The solver cannot handle something in the model.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import plugins
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> results = pyo.SolverFactory("enumerate").solve(m, certify=False)
            >>> print(results.solver.termination_condition, round(pyo.value(m.cost), 6))
            feasible 4.0
        """
        typed = OptSolver._options_string_to_dict(options_string)
        given = {**self.options, **(options or {}), **typed, **keywords}
        chosen = {name: x for name, x in given.items() if x is not None and name not in _IGNORED}
        if unknown := chosen.keys() - _OPTIONS:
            names = ", ".join(sorted(unknown))
            raise ValueError(f"unknown option {names}; the options are {', '.join(_OPTIONS)}")
        began, clock = time.monotonic(), Clock(chosen.pop("timelimit", None))
        if keepfiles and chosen.get("executable"):
            chosen["keep_in"] = tempfile.mkdtemp(prefix="solver_files_")
            print(f"Solver files: {chosen['keep_in']}")
        settings = Settings(self.solver, labels=symbolic_solver_labels, work_beyond=1e8, **chosen)
        reading = Reading(model)
        statement = reading.statement()
        start = {name: var.value or 0.0 for name, var in reading.translate.variables.items()}
        outcome = solve(statement, settings, clock, start if warmstart else None)
        results = self._results(reading, outcome, load_solutions)
        results.solver.wallclock_time = time.monotonic() - began
        declared = model.component_objects(Suffix, active=True)
        for name in dict.fromkeys([*(s.name for s in declared if s.import_enabled()), *suffixes]):
            note = f"{self.solver} does not fill the suffix {name}: it computes no duals."
            _log.warning(note)
            results.solver.message += f" {note}"
        if tee:
            results.write()
        if logfile:
            results.write(ostream=(log := io.StringIO()))
            Path(logfile).write_text(log.getvalue(), encoding="utf-8")
        if report_timing:
            print(f"{results.solver.wallclock_time:12.2f} seconds required for solver")
        return results

    def _results(self, reading: Reading, outcome: Outcome, load: bool) -> Any:
        results, notes = SolverResults(), list(outcome.notes)
        status: str = outcome.status
        if status in ("optimal", "infeasible") and not outcome.everywhere:
            notes.append(f"The verdict {status} {_ONLY_IN_BOX}")
            status = "best_found" if outcome.best else "none_found"
        if outcome.best:
            try:
                objective = _hand_over(reading, outcome, results, load)
            except SolverFailure as error:
                status, notes = "failed", [f"The answer was rejected: {error}."]
            else:
                bound = outcome.bound
                if bound is None or (not outcome.everywhere and outcome.is_guessed):
                    bound = -math.inf
                ends = sorted([objective, reading.sign * bound])
                results.problem.lower_bound, results.problem.upper_bound = ends
        results.problem.name = reading.model.name
        results.problem.sense = minimize if reading.sign > 0 else maximize
        results.solver.name = self.solver
        results.solver.status, results.solver.termination_condition = _ENDINGS[status]
        results.solver.message = " ".join([status, *notes])
        return results


def _hand_over(reading: Reading, outcome: Outcome, results: Any, load: bool) -> float:
    """Check the answer in the model. Leave it there, or in `results` for `solutions.load_from`."""
    assert outcome.best
    binaries = (each.binary_indicator_var for each in reading.disjuncts.values())
    variables = {var.name: var for var in (*reading.translate.variables.values(), *binaries)}
    before = {name: var.value for name, var in variables.items()}
    keep = False
    try:
        reading.load(outcome.point, outcome.best.case.disjuncts)
        objective = reading.verify(outcome.best.case.disjuncts)
        keep = load
        if not load:
            # `load_from` reads the symbol map from this private name, and from nowhere else.
            solution, results._smap = Solution(), SymbolMap()
            solution.status = SolutionStatus.feasible
            for name, var in variables.items():
                if var.value is not None and not var.fixed:
                    results._smap.addSymbol(var, name)
                    solution.variable[name] = {"Value": var.value}
            results.solution.insert(solution)
    finally:
        if not keep:
            for name, level in before.items():
                variables[name].set_value(level, skip_validation=True)
    return objective


@SolverFactory.register("casadi_ipopt", doc="IPOPT from the casadi wheel, case by case")
class CasadiIpopt(_Plugin):
    """Multistart IPOPT in each case, with branch and bound on the integers."""

    solver = "ipopt"


@SolverFactory.register("casadi_bonmin", doc="Bonmin from the casadi wheel")
class CasadiBonmin(_Plugin):
    """Bonmin on one mixed-integer nonlinear program over all the cases."""

    solver = "bonmin"


@SolverFactory.register("enumerate", doc="Derivative-free search of cases, integers and a grid")
class Enumerate(_Plugin):
    """Nested grid search in each case, with no derivatives."""

    solver = "enumerate"
