"""Run the compiled solvers one at a time, and leave the process as they found it."""

import contextlib
import ctypes
import io
import signal
import sys
import threading
from collections.abc import Iterator
from ctypes import c_int, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

_lock = threading.RLock()
# Python's C API, since `signal.signal` cannot put a handler back from any thread but the main one.
_get_handler = ctypes.PYFUNCTYPE(c_void_p, c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(c_void_p, c_int, c_void_p)(("PyOS_setsig", ctypes.pythonapi))


@contextlib.contextmanager
def native_call() -> Iterator[None]:
    """Bonmin prints even at log level 0, and leaves a Ctrl-C handler that ends the process."""
    with _lock, _casadi_silenced():
        handler = _get_handler(signal.SIGINT)
        try:
            yield
        finally:
            if _get_handler(signal.SIGINT) != handler:
                _set_handler(signal.SIGINT, handler)


@contextlib.contextmanager
def _casadi_silenced() -> Iterator[None]:
    """Point CasADi's print function at one that does nothing, for the length of a call.

    Nothing plainer works: CasADi gives Bonmin a message handler that ignores `nlp_log_level`, and
    redirecting `sys.stdout` would swallow what other threads print.
    """
    printer = _casadi_printer()
    if printer is None:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
        return
    kept = printer.value
    # Any C function that ignores its arguments will do.
    printer.value = ctypes.cast(ctypes.pythonapi.Py_IsInitialized, c_void_p).value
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
            return c_void_p.in_dll(library, "_ZN6casadi6Logger8writeFunE")
    return None
