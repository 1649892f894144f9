"""One table's solve, in a process of its own, so that it can be stopped at any moment."""

import contextlib
import json
import multiprocessing
import shutil
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.progress import LISTENER
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.workers import main_script_hidden, start_worker
from pyomo_models.catalogue import import_report, overview, whole_units
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.report import catalogue_html
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.reading import Choice
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.output.table_formats import write_table

PLAN, REPORT, WORKBOOK = "plan.json", "report.html", "plan.xlsx"


class Job:
    """`files` fills as they are made. `state` ends as done, failed or cancelled.

    `is_whole` tells that the request has had whole units put in, which the plan then says.
    """

    def __init__(
        self, upload: Upload, request: Request, method: Method, is_whole: bool = False
    ) -> None:
        self.state, self.error, self.progress = "running", "", (0, 0)
        self.files: dict[str, bytes] = {}
        context, folder = multiprocessing.get_context("spawn"), tempfile.mkdtemp()
        receiver, sender = context.Pipe(duplex=False)
        task = upload, request, method, is_whole, folder, sender
        self._process = context.Process(target=_work, args=task)
        with main_script_hidden():
            self._process.start()
        sender.close()
        self._listener = threading.Thread(target=self._listen, args=(receiver, folder), daemon=True)
        self._listener.start()

    def cancel(self) -> None:
        if self.state == "running":
            self.state = "cancelled"
            self._process.kill()
            self._listener.join(5)

    def as_json(self) -> dict[str, Any]:
        found = {"state": self.state, "message": self.error, "progress": self.progress}
        return found | {"files": list(self.files)}

    def _listen(self, receiver: Any, folder: str) -> None:
        with receiver, contextlib.suppress(EOFError, OSError):
            while WORKBOOK not in self.files and not self.error:
                kind, content = receiver.recv()
                if kind in ("progress", "error"):
                    setattr(self, kind, content)
                else:
                    self.files[kind] = content
        shutil.rmtree(folder, ignore_errors=True)
        if self.state == "running":
            if WORKBOOK not in self.files:
                self.error = self.error or "The solve stopped, perhaps for lack of memory."
            self.state = "failed" if self.error else "done"
        self._process.join()


def _work(
    upload: Upload, request: Request, method: Method, is_whole: bool, folder: str, sender: Any
) -> None:
    start_worker(True)
    LISTENER.set(lambda *counts: sender.send(("progress", counts)))
    try:
        for name_and_content in files_for(upload, request, method, Path(folder), is_whole):
            sender.send(name_and_content)
    except InputError as error:
        sender.send(("error", str(error)))
    except Exception as error:
        sender.send(("error", f"The solve failed ({type(error).__name__}: {error})."))


def files_for(
    upload: Upload, request: Request, method: Method, folder: Path, is_whole: bool = False
) -> Iterator[tuple[str, bytes]]:
    """Plan a table, and yield each of the page's files with its name, the quickest first."""
    method.register_models()
    done = run_batch(upload, request, method, lambda _: None)
    flags = [str(Choice("", "--model-file", x.path)) for x in method.model_files]
    if method.certify:
        flags.append("--certify")
    out = f"new_{WORKBOOK}" if upload.name.lower() == WORKBOOK else WORKBOOK
    command = import_report.command(upload.name, replace(request, out=out), *flags)
    lines = overview.item_lines(done)
    whole = [whole_units.headline(done.items)] if is_whole else []
    plan = {
        "headlines": [*overview.headlines(done, lines), *whole, overview.counts(done.totals)],
        "items": [overview.ItemLine._fields, *lines],
        "suppliers": [overview.SupplierLine._fields, *overview.supplier_lines(done, lines)],
        "sections": [each._asdict() for each in done.plan.summary.sections()],
        "command": command,
    }
    yield PLAN, json.dumps(plan, allow_nan=False).encode()
    yield REPORT, catalogue_html(done, command).encode()
    write_table(done.table, folder / WORKBOOK)
    yield WORKBOOK, (folder / WORKBOOK).read_bytes()
