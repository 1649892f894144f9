"""Solvers for small Pyomo models with disjunctions, integers and nonconvex terms.

Importing this package registers `casadi_ipopt`, `casadi_bonmin` and `enumerate` with Pyomo's
`SolverFactory`.
"""

from solvers import plugins
from solvers.clock import Clock
from solvers.errors import SolverFailure, UnsupportedModel
from solvers.outcome import Outcome
from solvers.reading import Reading
from solvers.search import SOLVERS, Settings, solve
from solvers.statement import Statement

__all__ = [
    "SOLVERS",
    "Clock",
    "Outcome",
    "Reading",
    "Settings",
    "SolverFailure",
    "Statement",
    "UnsupportedModel",
    "plugins",
    "solve",
]
