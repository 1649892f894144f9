"""What a solve found, kept apart from why it stopped."""

from __future__ import annotations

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
    """`optimal` means that `bound` is within 1e-6 of the best loss, over all of `box`."""

    status: Status
    statement: Statement
    box: Box
    best: Candidate | None = None
    by_case: Sequence[Candidate] = ()
    bound: float | None = None
    runaway: Sequence[Side] = ()
    """For `unbounded`, the directions in which the loss keeps falling."""
    notes: list[str] = field(default_factory=list)
    everywhere: bool = False
    """Whether `optimal` or `infeasible` was proved beyond the box too."""

    @cached_property
    def point(self) -> dict[str, float]:
        return full_point(self.statement, self.box, self.best) if self.best else {}

    @property
    def is_guessed(self) -> bool:
        """Whether the box leaves out anything that the constraints' own bounds allow."""
        return bool(regions_beyond(self.statement, self.box))

    def evaluate(self, nodes: Sequence[Node]) -> list[float]:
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
