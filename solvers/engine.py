"""What the search asks of a solver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from solvers.clock import Clock
from solvers.region import Candidate, Region
from solvers.screen import Point


class Engine(Protocol):
    def __call__(
        self, regions: Sequence[Region], clock: Clock, hint: Point | None = None
    ) -> list[Candidate]:
        """Feasible points, at most one a region. `hint` is a point that is worth starting from.

        When `clock` runs out, it returns what it has.
        """
