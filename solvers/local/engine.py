"""What the search asks of a solver."""

from collections.abc import Sequence
from typing import Protocol

from solvers.local.multistart import Point
from solvers.problem.clock import Clock
from solvers.problem.region import Candidate, Region


class Engine(Protocol):
    def __call__(
        self, regions: Sequence[Region], clock: Clock, hint: Point | None = None
    ) -> list[Candidate]:
        """Feasible points, at most one a region. `hint` is a point that is worth starting from.

        When `clock` runs out, it returns what it has.
        """
