"""What a solve may spend: time on the wall clock if the user limits that, or else work."""

from __future__ import annotations

import math
import time


class Clock:
    """Counts down from `seconds`, or never runs out if that is None."""

    def __init__(self, seconds: float | None = None) -> None:
        self.limited = seconds is not None
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def remaining(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def spend(self, seconds: float) -> None:
        """Report work that takes an idle core about this long. Real time passes by itself."""


class WorkBudget(Clock):
    """Runs out by the work that is reported to it, so at the same step on any machine."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._left = seconds

    @property
    def remaining(self) -> float:
        return max(self._left, 0.0)

    def spend(self, seconds: float) -> None:
        self._left -= seconds
