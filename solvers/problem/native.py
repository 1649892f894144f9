"""Keep compiled solvers from printing, and from taking over Ctrl-C."""

from __future__ import annotations

import contextlib
import ctypes
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

_lock = threading.RLock()


@contextlib.contextmanager
def native_call() -> Iterator[None]:
    """Silence standard output down to the C level, and put Python's Ctrl-C handler back after.

    Bonmin prints even at log level 0, and leaves behind a handler that ends the process.
    """
    with _lock, Path(os.devnull).open("wb") as sink:
        handler = signal.getsignal(signal.SIGINT)
        if sys.stdout:
            sys.stdout.flush()
        kept = os.dup(1)
        try:
            os.dup2(sink.fileno(), 1)
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                yield
        finally:
            if os.name == "posix":
                ctypes.CDLL(None).fflush(None)
            os.dup2(kept, 1)
            os.close(kept)
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)
