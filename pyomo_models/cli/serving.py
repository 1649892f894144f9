"""`serve`."""

from __future__ import annotations

import contextlib
import signal
import webbrowser
from argparse import Namespace

from pyomo_models.cli import common
from pyomo_models.web.server import running


def serve(args: Namespace) -> int:
    with running(args.port, common.model_files(args)) as server:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that solves are stopped too
        print(f"The page is at {server.address}  Press Ctrl-C to stop.", flush=True)
        if not args.no_browser and not webbrowser.open(server.address):
            common.tell("No browser could be started. Open that address yourself.")
        with contextlib.suppress(KeyboardInterrupt):
            server.wait()
    return 0
