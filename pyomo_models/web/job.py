"""One solve, in a process of its own, so that it can be stopped at any moment."""

import contextlib
import multiprocessing
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.progress import LISTENER
from pyomo_models.bulk.workers import main_script_hidden, start_worker
from pyomo_models.web.choices import Asked

PLAN = "plan.json"
"""What the page shows. Every kind of job makes it."""
Made = Iterator[tuple[str, Any]]
Work = Callable[[Asked, Path], Made]
"""Given a folder of its own, it yields each of its products with a name, the quickest first."""


class Job:
    """`made` fills as the work goes on. `state` ends as done, failed or cancelled."""

    def __init__(self, work: Work, asked: Asked) -> None:
        self.state, self.error, self.progress = "running", "", (0, 0)
        self.made: dict[str, Any] = {}
        context, folder = multiprocessing.get_context("spawn"), tempfile.mkdtemp()
        receiver, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_run, args=(work, asked, folder, sender))
        with main_script_hidden():
            self._process.start()
        sender.close()
        self._listener = threading.Thread(target=self._listen, args=(receiver, folder), daemon=True)
        self._listener.start()

    @property
    def files(self) -> dict[str, bytes]:
        return {name: x for name, x in list(self.made.items()) if isinstance(x, bytes)}

    def cancel(self) -> None:
        if self.state == "running":
            self.state = "cancelled"
            self._process.kill()
            self._listener.join(5)

    def _listen(self, receiver: Any, folder: str) -> None:
        kind = ""
        with receiver, contextlib.suppress(EOFError, OSError):
            while kind not in ("done", "error"):
                kind, content = receiver.recv()
                if kind in ("progress", "error"):
                    setattr(self, kind, content)
                elif kind != "done":
                    self.made[kind] = content
        shutil.rmtree(folder, ignore_errors=True)
        if self.state == "running":
            if kind != "done":
                self.error = self.error or "The solve stopped, perhaps for lack of memory."
            self.state = "failed" if self.error else "done"
        self._process.join()


def _run(work: Work, asked: Asked, folder: str, sender: Any) -> None:
    start_worker(True)
    LISTENER.set(lambda *counts: sender.send(("progress", counts)))
    try:
        for name_and_content in work(asked, Path(folder)):
            sender.send(name_and_content)
        sender.send(("done", None))
    except InputError as error:
        sender.send(("error", str(error)))
    except Exception as error:
        sender.send(("error", f"The solve failed ({type(error).__name__}: {error})."))
