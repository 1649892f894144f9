"""What a solve may spend: time on the wall clock if the user limits that, or else work."""

import math
import time


class Clock:
    """A time limit, which starts to count down when it is made. Several solves can share one.

    Args:
        seconds: The time allowed on the wall clock, in seconds. With None it never runs out.

    Attributes:
        limited: Whether there is a limit.

    Examples:
        >>> Clock().expired, Clock(0).expired
        (False, True)
    """

    def __init__(self, seconds: float | None = None) -> None:
        self.limited = seconds is not None
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def remaining(self) -> float:
        """The seconds that are left: 0 once expired, and inf with no limit."""
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        """Whether nothing is left."""
        return self.remaining == 0

    def spend(self, seconds: float) -> None:
        """Report work. Only a budget of work counts it, since real time passes by itself.

        Args:
            seconds: About how long the work takes an idle core, in seconds.

        Examples:
            >>> clock = Clock()
            >>> clock.spend(60)
            >>> clock.remaining
            inf
        """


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
