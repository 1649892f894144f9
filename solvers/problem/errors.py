"""What a solver raises when it cannot give an answer."""


class UnsupportedModel(ValueError):
    """The model holds something that the solver cannot handle. The message names it.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading, UnsupportedModel
        >>> try:
        ...     Reading(pyo.ConcreteModel())
        ... except UnsupportedModel as error:
        ...     print(error)
        the model needs exactly one active objective; it has none
    """


class SolverFailure(RuntimeError):
    """The solver is missing, broke down, or returned a point that fails the checks.

    Examples:
        >>> from solvers import Settings, SolverFailure
        >>> try:
        ...     Settings(executable="missing/ipopt").engine()
        ... except SolverFailure as error:
        ...     print(str(error).split(". ")[0])
        missing/ipopt is not an executable file
    """
