"""A progress line on standard error, when that is a terminal."""

import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Self

_QUIET_SECONDS = 0.3
LISTENER: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)
"""Whoever sets it is told how many of its own tasks are done, and of how many."""


class Progress:
    """Counts `total` tasks. With a total of 0 it is silent."""

    def __init__(self, total: int) -> None:
        self._total, self._done, self._width = total, 0, 0
        self._began = time.monotonic()
        self._wanted = total > 0 and sys.stderr is not None and sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)

    def advance(self, count: int = 1) -> None:
        self._done += count
        if (listener := LISTENER.get()) and self._total:
            listener(self._done, self._total)
        spent = time.monotonic() - self._began
        if self._wanted and self._done and spent > _QUIET_SECONDS:
            left = spent * (self._total - self._done) / self._done
            line = f"{self._done:,} of {self._total:,} solved, about {left:.0f} s to go"
            self._width = max(self._width, len(line))
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
