"""The route to a solver executable that reads .nl files, such as those that IDAES installs."""

from __future__ import annotations

import logging
import math
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solvers.algebra.graph import ARITHMETIC, SMOOTH_FUNCTIONS
from solvers.algebra.tape import Values, tape
from solvers.local.screen import Point
from solvers.nlp.program import BONMIN_OPTIONS, OPTIONS, Program, Ranges
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure
from solvers.problem.native import native_call

_NOT_ON_COMMAND_LINE = ("sb", "acceptable_iter", "tiny_step_tol")  # IPOPT 3.13 would stop at them
HOW_TO_GET = (
    "Run `idaes get-extensions` (it downloads from GitHub), or put the executable on PATH. "
    "The in-process solvers need neither."
)


def idaes_folder() -> Path:
    """Where IDAES keeps its executables. Importing it to ask would change PATH and make folders."""
    if data := os.environ.get("IDAES_DATA"):
        return Path(data, "bin")
    if os.name == "nt" and (local := os.environ.get("LOCALAPPDATA")):
        return Path(local, "idaes", "bin")
    return Path.home() / ".idaes" / "bin"


def find_executable(solver: str) -> str | None:
    return shutil.which(solver, path=str(idaes_folder())) or shutil.which(solver)


@dataclass(frozen=True)
class Executable:
    """Runs `path`, or else the executable that has the solver's name."""

    path: str | None = None

    def locate(self, solver: str) -> str:
        found = shutil.which(self.path) if self.path else find_executable(solver)
        if found is None and self.path:
            raise SolverFailure(f"{self.path} is not an executable file. {HOW_TO_GET}")
        if found is None:
            raise SolverFailure(
                f"There is no {solver} executable in {idaes_folder()} or on PATH. {HOW_TO_GET}"
            )
        return found

    def run(
        self, solver: str, program: Program, ranges: Ranges, data: Values, clock: Clock
    ) -> Point | None:
        import pyomo.environ as pyo
        from pyomo.common.log import LoggingIntercept

        path = self.locate(solver)
        model = _pyomo_model(program, ranges, data)
        options = {
            f"bonmin.{name}" if name in BONMIN_OPTIONS else name: setting
            for name, setting in OPTIONS[solver].items()
            if name not in _NOT_ON_COMMAND_LINE
        }
        if clock.limited:
            limit = "bonmin.time_limit" if solver == "bonmin" else "max_cpu_time"
            options[limit] = max(clock.remaining, 0.01)
        interface = pyo.SolverFactory("asl", executable=path, solver=solver)
        try:
            with native_call(), LoggingIntercept(module="pyomo", level=logging.CRITICAL):
                results = interface.solve(
                    model,
                    options=options,
                    load_solutions=False,
                    timelimit=math.ceil(clock.remaining) if clock.limited else None,
                )
                if not len(results.solution):
                    return None
                results.solver.status = pyo.SolverStatus.ok  # the caller judges the point
                model.solutions.load_from(results)
        except subprocess.TimeoutExpired:
            return None
        except Exception as error:  # Pyomo fails in many ways on a program that is no solver
            raise SolverFailure(
                f"{path} did not return a solution ({error}). It must speak AMPL's .nl protocol."
            ) from error
        return {name: float(model.x[name].value) for name in program.variables}


def _pyomo_model(program: Program, ranges: Ranges, data: Values) -> Any:
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        program.variables,
        domain=lambda _, name: pyo.Integers if name in program.integers else pyo.Reals,
        bounds=lambda _, name: (ranges[name][0], ranges[name][2]),
        initialize=lambda _, name: ranges[name][1],
    )
    library = {
        **ARITHMETIC,
        **{name: getattr(pyo, name) for name in SMOOTH_FUNCTIONS},
        "abs": abs,
        "if": lambda gap, then, otherwise: pyo.Expr_if(gap <= 0, then, otherwise),
    }
    symbols = {name: model.x[name] for name in program.variables}
    objective, *constraints = tape(program.objective, *program.constraints)(
        {**data, **symbols}, library
    )
    model.objective = pyo.Objective(expr=objective)
    model.rows = pyo.ConstraintList()
    for body, equality in zip(constraints, program.equalities, strict=True):
        if pyo.is_potentially_variable(body):
            model.rows.add(body == 0 if equality else body <= 0)
    return model
