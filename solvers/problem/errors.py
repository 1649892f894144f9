"""What a solver raises when it cannot give an answer."""


class UnsupportedModel(ValueError):
    """The model holds something that the solver cannot handle. The message names it."""


class SolverFailure(RuntimeError):
    """The solver is missing, broke down, or returned a point that fails the checks."""
