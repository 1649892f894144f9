"""What a solve found, kept apart from why it stopped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from solvers.algebra.graph import Node
from solvers.algebra.tape import evaluate
from solvers.problem.box import Box, Side
from solvers.problem.region import Candidate, regions_beyond
from solvers.problem.statement import Statement

Status = Literal["optimal", "best_found", "infeasible", "unbounded", "failed"]


@dataclass(frozen=True)
class Outcome:
    """What `solve` found. Losses are in the objective's unit, and negated if it is maximised.

    Attributes:
        status: `optimal` if `bound` is within a share of 1e-6 of the best loss, over all of `box`.
            Otherwise `best_found`, `infeasible`, `unbounded` or `failed`.
        statement: What was solved.
        box: The range that was searched, for each variable by name.
        best: The best feasible point, with its `case` and `loss`; None if there is none.
        by_case: The best point found in each case, lowest loss first.
        bound: No feasible point in `box` has a lower loss. None if nothing was proved.
        runaway: For `unbounded`, where the loss keeps falling: pairs of a variable's name and
            -1 for down or 1 for up.
        notes: Sentences on what happened, such as why a proof did not close.
        everywhere: Whether `optimal` or `infeasible` was proved beyond the box too.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading, solve
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 10))
        >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
        >>> outcome = solve(Reading(m).statement())
        >>> outcome.status, round(outcome.best.loss, 6), round(outcome.bound, 4)
        ('optimal', 4.0, 4.0)
    """

    status: Status
    statement: Statement
    box: Box
    best: Candidate | None = None
    by_case: Sequence[Candidate] = ()
    bound: float | None = None
    runaway: Sequence[Side] = ()
    notes: list[str] = field(default_factory=list)
    everywhere: bool = False

    @cached_property
    def point(self) -> dict[str, float]:
        """Every variable's value at the best point, by name. It is empty if there is none."""
        return full_point(self.statement, self.box, self.best) if self.best else {}

    @property
    def is_guessed(self) -> bool:
        """Whether the box leaves out anything that the constraints' own bounds allow."""
        return bool(regions_beyond(self.statement, self.box))

    def evaluate(self, nodes: Sequence[Node]) -> list[float]:
        """Evaluate expressions at the best point.

        Args:
            nodes: Expressions of the statement's variables and parameters, from
                `Reading.translate`.

        Returns:
            The value of each.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading, solve
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> reading = Reading(m)
            >>> (square,) = solve(reading.statement()).evaluate([reading.translate(m.x**2)])
            >>> round(square, 6)
            4.0
        """
        return [float(x) for x in evaluate(nodes, {**self.statement.values, **self.point})]


def full_point(statement: Statement, box: Box, found: Candidate) -> dict[str, float]:
    """A value for every variable. One that the case does not use is as near to 0 as it may be."""
    unused: Mapping[str, float] = {
        name: min(max(0.0, axis.low), axis.high)
        for name, axis in box.items()
        if name not in found.case.definitions
    }
    point = found.case.complete({**unused, **found.point}, statement.values)
    return {name: float(level) for name, level in point.items()}
