"""What the user has chosen on the page: pairs of a command's flag and its value."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from werkzeug.exceptions import BadRequest

from pyomo_models.base.errors import InputError
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.tables.dates import ORDERS, read_day
from pyomo_models.inputs.tables.headers.meaning import folded
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.orders.request import OrderRequest
from pyomo_models.replaying.reading import ReplayRequest
from pyomo_models.web.advice import OPTIONS, ROLES
from pyomo_models.web.files import File

STEADY, ORDERS_TODAY, REPLAY = "steady", "orders", "replay"
VIEWS: dict[str, type[Request]] = {
    STEADY: Request,
    ORDERS_TODAY: OrderRequest,
    REPLAY: ReplayRequest,
}
ITEMS = "--items"
"""The page's own: which of several files has the items."""
_NAMED = {"--column": "columns", "--cell": "cells", "--rate": "rates", "--set": "values"}
_SWITCHES = ("--by-supplier", "--final")
_ONE_TABLE = ("--sheet", "--price-list", "--suppliers")
_OF_ONE_DAY = ("--today", "--start")
_NOT_FOR = {
    STEADY: (),
    ORDERS_TODAY: ("by_supplier", "shared_storage", "shared_budget"),
    REPLAY: ("by_supplier", "shared_storage", "shared_budget", "cash_limit", "final"),
}
Choices = list[list[str]]


class Asked(NamedTuple):
    """The table of items, and the options that go with it."""

    source: Upload
    request: Request


def checked(choices: Any) -> Choices:
    if not isinstance(choices, list) or not all(
        isinstance(pair, list) and [*map(type, pair)] == [str, str] for pair in choices
    ):
        raise BadRequest("The choices must be pairs of a flag and its value.")
    return choices


def items_file(files: Sequence[File], choices: Choices) -> File:
    chosen = [x for x in files if [ITEMS, x.name] in choices]
    others = {value for flag, value in choices if flag in ROLES}
    return max(chosen or files, key=lambda x: (x.name not in others, x.glance.likeness))


def asked_of(files: Sequence[File], choices: Any, view: str) -> Asked:
    """A table is named only among these files and their sheets, and never by a path."""
    if view not in VIEWS:
        raise BadRequest("The page has no such view.")
    first = items_file(files, choices := checked(choices))
    further = {each.name: each.upload for each in files if each is not first}
    options = _options(choices, {name: name for name in (*first.sheets, "none")} | further)
    named = {value for flag, value in choices if flag in ROLES}
    options["join"] = [*options.get("join", ()), *(further[x] for x in further if x not in named)]
    taken = {each.name for each in fields(VIEWS[view])}.difference(_NOT_FOR[view])
    return Asked(first.upload, VIEWS[view](**{n: x for n, x in options.items() if n in taken}))


def _options(choices: Choices, tables: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {name: {} for name in _NAMED.values()}
    for flag, value in choices:
        name = flag.removeprefix("--").replace("-", "_")
        if flag in _NAMED:
            key, _, text = value.rpartition("=")
            options[_NAMED[flag]][key] = text
        elif flag in (*ROLES, "--sheet"):
            if value not in tables or (flag == "--sheet" and tables[value] != value):
                cause = f"{value[:60]!r} is none of these files or sheets"
                raise InputError(cause, "Choose one", flag)
            several = [*dict.fromkeys([*options.get(name, ()), tables[value]])]
            options[name] = tables[value] if flag in _ONE_TABLE else several
        elif flag in (*OPTIONS, *_SWITCHES, "--model"):
            options[name] = True if flag in _SWITCHES else _plain(flag, value)
        elif flag != ITEMS:
            raise BadRequest(f"The page has no option {flag[:40]}.")
    entries = options["values"].items()
    return options | {"values": [Entry(name, x or None, f"--set {name}") for name, x in entries]}


def _plain(flag: str, value: str) -> str | int:
    if flag == "--decimal" and value not in ("point", "comma"):
        raise BadRequest("The decimal mark is point or comma.")
    if flag == "--dates" and value not in ORDERS:
        raise BadRequest("The order of dates is dmy, mdy or ymd.")
    if flag in _OF_ONE_DAY:
        read_day(value, flag)  # or a slip would show only once a date is needed
    return int(value) if flag == "--periods" and value.isdecimal() and len(value) < 9 else value


def recalled(files: Sequence[File], choices: Any, earlier: Iterable[Sequence[str]]) -> Choices:
    """Those of another week's choices that fit these files.

    `earlier` has the name and the signature of each of that week's. A date is never carried over.
    """
    names = {each.signature: each.name for each in files}
    renamed = {name: names[signature] for name, signature in earlier if signature in names}
    found = [
        [flag, renamed.get(value, value) if flag in (*ROLES, ITEMS) else value]
        for flag, value in checked(choices)
        if flag not in _OF_ONE_DAY
    ]
    first = items_file(files, found)
    tables = {*first.sheets, "none", *(each.name for each in files if each is not first)}
    headers = {folded(text) for each in files for text in each.glance.labels}

    def fits(flag: str, value: str) -> bool:
        if flag == "--column":
            return folded(value.rpartition("=")[0]) in headers
        if flag == ITEMS:
            return value == first.name
        return value in tables if flag in (*ROLES, "--sheet") else True

    return [pair for pair in found if fits(*pair)]
