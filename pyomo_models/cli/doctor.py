"""`doctor`: solve a tiny model with each solver on this machine."""

from argparse import Namespace
from importlib.util import find_spec

import pyomo.core as pyo

from pyomo_models.cli import exits
from pyomo_models.output.fitting import fitted
from pyomo_models.output.text import wrapped
from solvers import Reading, Settings, solve
from solvers.nlp.executables import HOW_TO_GET, find_executable

_LEAST = 0.09  # at n = 2 and x = 2


def _try(settings: Settings) -> str:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.5, 4))
    m.n = pyo.Var(within=pyo.Integers, bounds=(1, 4))
    m.objective = pyo.Objective(expr=(m.x - m.n) ** 2 + (m.n - 2.3) ** 2)
    try:
        outcome = solve(Reading(m).statement(), settings)
    except (ImportError, OSError) as error:
        return f"BROKEN: {error}"
    right = outcome.best and abs(outcome.best.loss - _LEAST) < 1e-9
    if right and (outcome.status == "optimal" or not settings.certify):
        return "ok"
    return f"BROKEN: {' '.join(outcome.notes) or 'it did not find the optimum'}"


def doctor(_: Namespace) -> int:
    rows = [
        ("ipopt", "in process (casadi)", _try(Settings("ipopt", certify=False))),
        ("bonmin", "in process (casadi)", _try(Settings("bonmin", certify=False))),
        ("enumerate", "in process (numpy)", _try(Settings("enumerate", certify=False))),
        ("proof", "in process (numpy)", _try(Settings("enumerate", certify=True))),
    ]
    broken = any(state != "ok" for _, _, state in rows)
    advice = ["Reinstall the package that is named beside a broken solver."] if broken else []
    paths: list[str] = []  # outside the table, in which a long one would wrap
    for name in ("ipopt", "bonmin"):
        path = find_executable(name)
        state = _try(Settings(name, certify=False, executable=path)) if path else "not found"
        rows.append((name, "executable", state))
        paths += [f"The executable {name} is {path}"] if path else []
        advice += [] if path else [f"To use --executable: {HOW_TO_GET}"]
    if not find_spec("distributed"):
        advice.append("To use batch --scheduler, install this project's extra [dask].")
    print(*fitted(rows), "", *paths, *wrapped(dict.fromkeys(advice)), sep="\n")
    return exits.SOLVER_FAILED if broken else 0
