"""Keep the compiled solvers quiet, one at a time, and from taking over Ctrl-C."""

from __future__ import annotations

import contextlib
import ctypes
import io
import signal
import sys
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_lock = threading.RLock()


@contextlib.contextmanager
def native_call() -> Iterator[None]:
    """Bonmin prints even at log level 0, and leaves a signal handler that ends the process."""
    with _lock, _casadi_silenced():
        handler = signal.getsignal(signal.SIGINT)
        try:
            yield
        finally:
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)


@contextlib.contextmanager
def _casadi_silenced() -> Iterator[None]:
    """Swap out CasADi's print function. Redirecting stdout would swallow other threads' text."""
    printer = _casadi_printer()
    if printer is None:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
        return
    kept = printer.value
    # Any C function that ignores its arguments will do.
    printer.value = ctypes.cast(ctypes.pythonapi.Py_IsInitialized, ctypes.c_void_p).value
    try:
        yield
    finally:
        printer.value = kept


@cache
def _casadi_printer() -> Any:
    """The pointer `casadi::Logger::writeFun`, or None in a build that does not export it."""
    import casadi

    # The wheel holds several copies of the library. The extension leads to the one that is loaded.
    for path in (
        sys.modules["casadi._casadi"].__file__,
        Path(casadi.__file__).with_name("libcasadi.dll"),
    ):
        with contextlib.suppress(OSError, ValueError):
            library = ctypes.CDLL(str(path))
            return ctypes.c_void_p.in_dll(library, "_ZN6casadi6Logger8writeFunE")
    return None
