"""The user's own Python files: extensions of a model, and whole models."""

from __future__ import annotations

import linecache
import logging
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass, replace
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any

from pyomo_models.base.display import STDOUT_IS_FOR_RESULTS
from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import LARGEST_FILE
from pyomo_models.inputs.text import decode, read_bytes, with_unix_newlines
from pyomo_models.models import register
from pyomo_models.models.spec import Builder, ModelSpec
from pyomo_models.parts.model import LotModel

Extension = Callable[[LotModel], None]
ExtensionSource = Extension | str | os.PathLike[str]

_loading = threading.RLock()


@dataclass(frozen=True)
class UserFile:
    """A Python file and its text, so that it can be sent to a worker on another machine."""

    path: str
    text: str

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> UserFile:
        text, _ = decode(read_bytes(Path(path), LARGEST_FILE), str(path))
        return cls(str(path), with_unix_newlines(text))

    @property
    def folder(self) -> str:
        return str(Path(self.path).resolve().parent)

    def __call__(self, m: LotModel) -> None:
        """Apply the file's `extend(m)`."""
        self._guarded(_module(self).extend)(m)

    def as_extension(self) -> UserFile:
        """Runs the file now, so that a fault in it is reported once and not for every item."""
        if not callable(getattr(_module(self), "extend", None)):
            raise InputError("it defines no extend(m)", "Add: def extend(m): ...", self.path)
        return self

    def register_model(self) -> str:
        """Make the file's `MODEL` known by its name, and return that."""
        spec = getattr(_module(self), "MODEL", None)
        if not isinstance(spec, ModelSpec):
            raise InputError("it defines no MODEL", "Add: MODEL = ModelSpec(...)", self.path)
        if self.folder not in sys.path:  # for its checks and advice; only a command gets here
            sys.path.append(self.folder)
        published = spec.published and self._guarded(spec.published)
        with self.blamed():
            register(replace(spec, exact=self._guarded(spec.exact), published=published))
        return spec.name

    def _guarded(self, function: Builder) -> Builder:
        @wraps(function)
        def run(m: LotModel) -> None:
            with self.blamed():
                function(m)

        return run

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn any error into one that points at the line of this file where it arose."""
        thread, log = threading.get_ident(), logging.getLogger("pyomo.core")

        def from_other_threads(record: logging.LogRecord) -> bool:
            return record.thread != thread  # Pyomo logs an error before it raises it

        log.addFilter(from_other_threads)
        sys.path.append(self.folder)  # so that it can import its neighbours, as a script can
        try:
            with redirect_stdout(sys.stderr) if STDOUT_IS_FOR_RESULTS.is_set() else nullcontext():
                yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == self.path]
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
            if isinstance(error, SyntaxError) and error.filename == self.path:
                lines, cause = [error.lineno], f"SyntaxError: {error.msg}"
            line = lines[-1] if lines else None
            place = f"{self.path}, line {line}" if line else self.path
            if isinstance(error, InputError):
                raise error.at(place) from error
            code = "".join(self.text.split("\n")[line - 1 : line]).strip() if line else ""
            raise InputError(cause, f"Mend `{code}`" if code else "Mend it", place) from error
        finally:
            log.removeFilter(from_other_threads)
            if self.folder in sys.path:  # the last such entry is ours
                del sys.path[-1 - sys.path[::-1].index(self.folder)]


def _module(file: UserFile) -> Any:
    with _loading:
        return _loaded(file)


@cache
def _loaded(file: UserFile) -> Any:
    module = ModuleType(f"pyomo_models_user_file_{abs(hash(file))}")
    module.__file__ = file.path
    sys.modules[module.__name__] = module  # dataclasses and pickle look for their module here
    linecache.cache[file.path] = (len(file.text), None, file.text.splitlines(True), file.path)
    with file.blamed():
        exec(compile(file.text, file.path, "exec", dont_inherit=True), module.__dict__)
    return module


def as_extensions(sources: ExtensionSource | Any) -> tuple[Extension, ...]:
    """Functions from one or several functions or paths."""
    if callable(sources) or isinstance(sources, str | os.PathLike):
        sources = [sources]
    return tuple(
        each if callable(each) else UserFile.read(each).as_extension() for each in sources or ()
    )
