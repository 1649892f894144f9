"""Exit codes."""

DISAGREED_OR_ROWS_FAILED = 1
BAD_INPUT = 2
NO_OPTIMUM = 3
SOLVER_FAILED = 4
INTERRUPTED = 130

FOR_STATUS = {
    "optimal": 0,
    "best_found": 0,
    "invalid": BAD_INPUT,
    "infeasible": NO_OPTIMUM,
    "unbounded": NO_OPTIMUM,
    "failed": SOLVER_FAILED,
}
