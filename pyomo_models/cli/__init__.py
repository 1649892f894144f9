"""The command line. Results go to standard output, and nothing else does."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from pyomo_models.base.display import STDOUT_IS_FOR_RESULTS
from pyomo_models.base.errors import InputError
from pyomo_models.cli.arguments import build_parser
from pyomo_models.cli.exits import BAD_INPUT, INTERRUPTED, SOLVER_FAILED


def _imported(name: str) -> ModuleType:
    """What imports make lives to the end. Searching it for garbage would only cost time."""
    if "pyomo" in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Pyomo logs to standard output unless the root logger has a handler.
    logging.basicConfig(stream=sys.stderr, format="%(levelname)s: %(message)s")
    STDOUT_IS_FOR_RESULTS.set()
    try:
        module, function = args.run.split(":")
        code: int = getattr(_imported(f"{__name__}.{module}"), function)(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if args.debug:
            raise
        if isinstance(error, InputError):
            print(f"Error: {error}", file=sys.stderr)
            return BAD_INPUT
        cause = f"{type(error).__name__}: {error}"
        print(f"Failed: {cause}. Run with --debug to see where.", file=sys.stderr)
        return SOLVER_FAILED
    finally:
        STDOUT_IS_FOR_RESULTS.clear()
    return code
