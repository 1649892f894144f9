"""The sets of files that pages have sent. Each has a key that only its own tab knows."""

import secrets
import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from werkzeug.exceptions import NotFound

from pyomo_models.base.errors import InputError
from pyomo_models.catalogue.request import read_items
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.sheets import LARGEST_FILE
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.orders import reading as dated
from pyomo_models.orders.request import OrderRequest
from pyomo_models.web.choices import Asked
from pyomo_models.web.files import File
from pyomo_models.web.job import Job

_MOST_FILES, _LARGEST_SET, _MOST_JOBS = 20, 2 * LARGEST_FILE, 4
_MOST_KEPT = 12 + 4
"""While its files come one by one, a set is here several times over."""


@dataclass
class Kept:
    """`jobs` are by their numbers. `has_stock` is what the latest reading found."""

    files: Sequence[File]
    jobs: dict[int, Job] = field(default_factory=dict)
    has_stock: bool = True
    _read: dict[type, tuple[Asked, Items]] = field(default_factory=dict)
    _started: int = 0
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def items(self, asked: Asked) -> Items:
        """The tables are read again only if the options have changed."""
        source, request = asked
        read = self._read.get(type(request))
        if not read or read[0] != asked:
            reader: Any = dated.read_items if isinstance(request, OrderRequest) else read_items
            self._read[type(request)] = read = asked, reader(source, request)
        return read[1]

    def add(self, job: Job, keep: Collection[int]) -> int:
        """Of the earlier jobs, only those stay that the page still shows."""
        with self._lock:
            self.drop_jobs([x for x in self.jobs if x in keep][-_MOST_JOBS:])
            self._started += 1
            self.jobs[self._started] = job
            return self._started

    def job(self, number: int | None) -> Job:
        """By default the latest."""
        if job := self.jobs.get(self._started if number is None else number):
            return job
        raise NotFound("The server no longer has this plan. Solve again.")

    def drop_jobs(self, keep: Collection[int] = ()) -> None:
        for number in [each for each in self.jobs if each not in keep]:
            self.jobs.pop(number).cancel()


class Uploads:
    """Only the most recently used are kept, and only in memory."""

    def __init__(self, model_files: tuple[UserFile, ...] = ()) -> None:
        self.model_files = model_files
        self._kept: dict[str, Kept] = {}
        self._lock = threading.Lock()

    def add(self, files: Sequence[File]) -> str:
        """Of two files with one name, the later counts."""
        files = list({each.name: each for each in files}.values())
        size = sum(len(each.upload.content) for each in files)
        if not 0 < len(files) <= _MOST_FILES or size > _LARGEST_SET:
            cause = f"a plan takes 1 to {_MOST_FILES} files, of {_LARGEST_SET // 2**20} MiB in all"
            raise InputError(cause, "Leave some out, or pack them as zip")
        key = secrets.token_urlsafe(16)
        with self._lock:
            self._kept[key] = Kept(files)
            if len(self._kept) > _MOST_KEPT:
                self._kept.pop(next(iter(self._kept))).drop_jobs()
        return key

    def __getitem__(self, key: str) -> Kept:
        with self._lock:
            if key not in self._kept:
                raise NotFound("The server has let go of these files. Choose them again.")
            self._kept[key] = self._kept.pop(key)
            return self._kept[key]

    def drop(self, key: str) -> None:
        with self._lock:
            if kept := self._kept.pop(key, None):
                kept.drop_jobs()

    def close(self) -> None:
        for key in list(self._kept):
            self.drop(key)
