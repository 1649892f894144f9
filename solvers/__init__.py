"""Solvers for small Pyomo models with disjunctions, integers and nonconvex terms.

Importing this package registers `casadi_ipopt`, `casadi_bonmin` and `enumerate` with Pyomo's
`SolverFactory`.

Attributes:
    SOLVERS: The names that `Settings` takes as its `solver`.

Examples:
    >>> import solvers
    >>> solvers.SOLVERS
    ('ipopt', 'bonmin', 'enumerate')
"""

from solvers import plugins
from solvers.bridge.reading import Reading
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure, UnsupportedModel
from solvers.problem.outcome import Outcome
from solvers.problem.statement import Statement
from solvers.search import SOLVERS, Settings, solve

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
