"""`serve`."""

import signal
import threading
import webbrowser
from argparse import Namespace

from pyomo_models.cli import common
from pyomo_models.web.server import listening


def serve(args: Namespace) -> int:
    with listening(args.port, common.model_files(args)) as server:
        address = f"http://{server.host}:{server.port}/"
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that solves are stopped too
        print(f"The page is at {address}  Press Ctrl-C to stop.", flush=True)
        if not args.no_browser:  # some browsers hold their caller until they are closed
            threading.Thread(target=_browse, args=[address], daemon=True).start()
        server.serve_forever()  # it returns on Ctrl-C
    return 0


def _browse(address: str) -> None:
    if not webbrowser.open(address):
        common.tell("No browser could be started. Open that address yourself.")
