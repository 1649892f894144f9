"""The tables that pages have sent. Each has a key that only its own tab knows."""

import secrets
import threading
from dataclasses import dataclass
from typing import Any

from werkzeug.exceptions import BadRequest, NotFound

from pyomo_models.base.errors import InputError
from pyomo_models.catalogue.request import Request, read_items
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.tables.dates import ORDERS, read_day
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.sheets import Book, Upload
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.web.job import Job

_MOST_KEPT = 12
_WORDS = ("decimal", "encoding", "model", "dates", "today", "shared_storage", "shared_budget")
_SHEETS = ("sheet", "price_list", "suppliers")
_LISTS_OF_SHEETS = ("join", "history", "forecast", "open_orders")


@dataclass
class Kept:
    """`asked` are the options of the latest reading or solve, and `job` is that solve."""

    upload: Upload
    sheets: list[str]
    asked: Request | None = None
    job: Job | None = None
    _read: tuple[Request, Items] | None = None

    def items(self, asked: Request) -> Items:
        """The table is read again only if the options have changed."""
        read = self._read
        if not read or read[0] != asked:
            self._read = read = asked, read_items(self.upload, asked)
        return read[1]

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def request(self, choices: Any) -> Request:
        """From pairs of a flag of `batch` and its value. No flag that names a file is taken."""
        if not isinstance(choices, list) or not all(
            isinstance(pair, list) and [*map(type, pair)] == [str, str] for pair in choices
        ):
            raise BadRequest("The choices must be pairs of a flag and its value.")
        named: dict[str, dict[str, str]] = {"column": {}, "cell": {}, "set": {}, "rate": {}}
        plain: dict[str, Any] = {}
        for flag, value in choices:
            name = flag.removeprefix("--").replace("-", "_")
            if name in named:
                key, _, text = value.rpartition("=")
                named[name][key] = text
            elif name in (*_SHEETS, *_LISTS_OF_SHEETS) and value not in (*self.sheets, "none"):
                raise InputError(f"{value[:60]!r} is not a sheet of this file", "Choose one", flag)
            elif name in _LISTS_OF_SHEETS:
                plain[name] = [*dict.fromkeys([*plain.get(name, ()), value])]
            elif name in (*_WORDS, *_SHEETS, "by_supplier"):
                plain[name] = True if name == "by_supplier" else value
            else:
                raise BadRequest(f"The page has no option {flag[:40]}.")
        if plain.get("decimal") not in (None, "point", "comma"):
            raise BadRequest("The decimal mark is point or comma.")
        if plain.get("dates") not in (None, *ORDERS):
            raise BadRequest("The order of dates is dmy, mdy or ymd.")
        if "today" in plain:
            read_day(plain["today"], "--today")  # or a slip would show only once a date is needed
        values = [Entry(name, text or None, f"--set {name}") for name, text in named["set"].items()]
        plain.update(columns=named["column"], cells=named["cell"], rates=named["rate"])
        return Request(values=values, **plain)


class Uploads:
    """Only the most recently used are kept, and only in memory."""

    def __init__(self, model_files: tuple[UserFile, ...] = ()) -> None:
        self.model_files = model_files
        self._kept: dict[str, Kept] = {}
        self._lock = threading.Lock()

    def add(self, upload: Upload) -> str:
        sheets = [title for title in Book(upload, lambda _: 0).titles if title]
        key = secrets.token_urlsafe(16)
        with self._lock:
            self._kept[key] = Kept(upload, sheets)
            if len(self._kept) > _MOST_KEPT:
                self._kept.pop(next(iter(self._kept))).cancel()
        return key

    def __getitem__(self, key: str) -> Kept:
        with self._lock:
            if key not in self._kept:
                raise NotFound("The server has let go of this table. Choose the file again.")
            self._kept[key] = self._kept.pop(key)
            return self._kept[key]

    def drop(self, key: str) -> None:
        with self._lock:
            if kept := self._kept.pop(key, None):
                kept.cancel()

    def close(self) -> None:
        for key in list(self._kept):
            self.drop(key)
