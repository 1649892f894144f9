"""Finished rows, kept beside the output so that an interrupted run can go on from them."""

import base64
import hashlib
import json
import pickle
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.base.version import __version__
from pyomo_models.bulk.method import Answer, Decision, Method
from pyomo_models.inputs.instance import Item
from pyomo_models.solving.case import Case
from pyomo_models.solving.notes import Note


def fingerprint(items: Mapping[int, Item], method: Method) -> str:
    """Changes if any item's values or any option that could change an answer does."""
    digest = hashlib.sha256(repr((__version__, Answer._fields, method)).encode())
    # Pickling is quickest for many rows. Without its memo, equal data gives equal bytes.
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update))
    pickler.fast = True
    pickler.dump(dict(items))
    return digest.hexdigest()


def _packed(cells: Sequence[Any]) -> Any:
    """Printing floats in full takes as long as a tenth of the solve, and their bytes do not.

    Texts and records repeat from row to row, so each is printed once.
    """
    if cells.count(cells[0]) == len(cells):
        return {"distinct": cells[:1], "count": len(cells)}
    if isinstance(cells[0], str | tuple):
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return {"distinct": list(places), "places": list(map(places.get, cells))}
    if set(map(type, cells)) != {float}:
        return cells
    return base64.b64encode(np.array(cells, "<f8").tobytes()).decode()


def _unpacked(column: Any) -> Any:
    if isinstance(column, str):
        return np.frombuffer(base64.b64decode(column), "<f8").tolist()
    if isinstance(column, dict):
        return [column["distinct"][x] for x in column.get("places") or [0] * column["count"]]
    return column


class Journal:
    """A line of JSON with each chunk's columns, after a first line that names the run."""

    def __init__(self, output: Path, run: str) -> None:
        self.path = output.with_name(f"{output.name}.partial")
        self._first_line = json.dumps({"run": run})
        self._started = False

    def finished(self, tell: Callable[[str], None]) -> dict[int, Answer]:
        """The rows that an earlier attempt at the same run solved."""
        try:
            first, *lines = self.path.read_text(encoding="utf-8", errors="replace").split("\n")
        except OSError:
            return {}
        if first != self._first_line:
            tell(f"{self.path} is from other data, options or another version. Starting again.")
            return {}
        self._started = True
        answers: dict[int, Answer] = {}
        for line in lines:
            try:
                places, *columns = map(_unpacked, json.loads(line))
                answers |= zip(places, map(Answer._make, zip(*columns, strict=True)), strict=True)
            except (ValueError, TypeError, LookupError):
                continue  # cut off while it was being written; those rows are solved again
        return {
            place: answer._replace(
                decisions=tuple(map(Decision._make, answer.decisions)),
                notes=tuple(map(Note._make, answer.notes)),
                choices=Case._make(answer.choices),
            )
            for place, answer in answers.items()
            if answer.status != "failed"
        }

    def add(self, answers: Mapping[int, Answer]) -> None:
        try:
            with self.path.open("a" if self._started else "w", encoding="utf-8") as stream:
                first = "" if self._started else self._first_line
                columns = [list(answers), *map(_packed, zip(*answers.values(), strict=True))]
                stream.write(f"{first}\n{json.dumps(columns)}")
        except OSError as error:
            cause = f"cannot be written ({error.strerror or error})"
            raise InputError(cause, "Check the folder and its free space", str(self.path)) from None
        self._started = True
