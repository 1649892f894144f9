"""The backend for a solver executable that reads .nl files, such as those that IDAES installs."""

import math
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solvers.algebra.graph import in_order
from solvers.algebra.tape import Values, tape
from solvers.bridge.functions import PYOMO
from solvers.local.multistart import Point
from solvers.nlp.program import BONMIN_OPTIONS, OPTIONS, Program, Ranges
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure, UnsupportedModel

_writing = threading.Lock()  # Pyomo's writers are not thread-safe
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


def environment() -> dict[str, str]:
    """This process's, with the library path that `import idaes` would give its executables."""
    names = ["PATH"] if os.name == "nt" else ["LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"]
    paths = {
        n: os.pathsep.join(filter(None, [os.environ.get(n), str(idaes_folder())])) for n in names
    }
    return {**os.environ, **paths}


@dataclass(frozen=True)
class Executable:
    """Runs `path`, or else the executable that has the solver's name.

    Its files go in a temporary folder, or stay in a folder of their own under `keep_in`.
    """

    path: str | None = None
    keep_in: str | None = None
    labels: bool = False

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
        path = self.locate(solver)
        if any(x.op == "inverse_loss" for x in in_order([program.objective, *program.constraints])):
            raise UnsupportedModel(
                "the model inverts the normal loss function, as a fill rate does, and that cannot "
                "be written for an executable. Leave out --executable, or use export"
            )
        options = {
            f"bonmin.{name}" if name in BONMIN_OPTIONS else name: setting
            for name, setting in OPTIONS[solver].items()
            if name not in _NOT_ON_COMMAND_LINE
        }
        if clock.limited:
            limit = "bonmin.time_limit" if solver == "bonmin" else "max_cpu_time"
            options[limit] = max(clock.remaining, 0.01)
        folder = Path(tempfile.mkdtemp(prefix=f"{solver}_", dir=self.keep_in))
        try:
            problem = folder / "problem.nl"
            order = _write(_pyomo_model(program, ranges, data), problem, self.labels)
            words = " ".join(f"{name}={setting}" for name, setting in options.items())
            levels = _call(path, problem, {f"{solver}_options": words}, len(order), clock)
        finally:
            if not self.keep_in:
                shutil.rmtree(folder, ignore_errors=True)
        if levels is None:
            return None
        return {name: ranges[name][1] for name in program.variables} | dict(
            zip(order, levels, strict=True)
        )


def _write(model: Any, path: Path, labels: bool) -> list[str]:
    """Returns the variables' names, in the order of the file."""
    from pyomo.repn.plugins.nl_writer import NLWriter

    with _writing, path.open("w", newline="") as stream:
        info = NLWriter().write(
            model, stream, symbolic_solver_labels=labels, linear_presolve=False, scale_model=False
        )
    return [var.index() for var in info.variables]


def _call(
    path: str, problem: Path, options: dict[str, str], count: int, clock: Clock
) -> list[float] | None:
    try:
        ran = subprocess.run(
            [path, str(problem), "-AMPL"],
            env=environment() | options,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=math.ceil(clock.remaining) + 1 if clock.limited else None,
        )
    except subprocess.TimeoutExpired:
        return None
    except OSError as error:
        raise SolverFailure(f"{path} could not start: {error.strerror or error}.") from None
    said = " ".join((ran.stderr.strip() or ran.stdout.strip()).splitlines()[-3:])[-400:]
    said = f" It said: {said}" if said else ""
    if ran.returncode < 0:
        name = signal.Signals(-ran.returncode)
        raise SolverFailure(f"{path} was killed by {name.name} ({signal.strsignal(name)}).{said}")
    try:
        return _solution(problem.with_suffix(".sol").read_text(errors="replace"), count)
    except (OSError, ValueError, IndexError):
        raise SolverFailure(
            f"{path} ended with code {ran.returncode} and no solution. It must be able to load its "
            f"libraries, and speak AMPL's .nl protocol.{said}"
        ) from None


def _solution(text: str, count: int) -> list[float] | None:
    """The primal values of a .sol file. Pyomo's own readers need its global solver state."""
    words = text.rpartition("\nOptions")[2].split()
    options = int(words[0])
    _, duals, _, primals = map(int, words[1 + options : 5 + options])
    levels = words[5 + options + duals :][:primals]
    return [*map(float, levels)] if len(levels) == count else None


def _pyomo_model(program: Program, ranges: Ranges, data: Values) -> Any:
    import pyomo.core as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        program.variables,
        domain=lambda _, name: pyo.Integers if name in program.integers else pyo.Reals,
        bounds=lambda _, name: (ranges[name][0], ranges[name][2]),
        initialize=lambda _, name: ranges[name][1],
    )
    symbols = {name: model.x[name] for name in program.variables}
    objective, *constraints = tape(program.objective, *program.constraints)(
        {**{name: float(x) for name, x in data.items()}, **symbols}, PYOMO
    )
    model.objective = pyo.Objective(expr=objective)
    model.rows = pyo.ConstraintList()
    for body, equality in zip(constraints, program.equalities, strict=True):
        if pyo.is_potentially_variable(body):
            model.rows.add(body == 0 if equality else body <= 0)
    return model
