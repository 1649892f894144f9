"""A wall-clock deadline shared by every step of a solve."""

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
