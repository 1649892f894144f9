"""Files are written whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pyomo_models.base.errors import InputError

PathLike = str | os.PathLike[str]


def check_destination(
    destination: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike | None] = ()
) -> Path:
    """Refuse a bad destination before any work is done for it."""
    path = Path(destination)
    for source in filter(None, inputs):
        if path.exists() and Path(source).exists() and path.samefile(source):
            raise InputError("this is one of the inputs", "Write to another file", str(path))
    if path.suffix.lower() not in suffixes:
        cause = f"the ending {path.suffix or '(none)'} names no format that fits here"
        raise InputError(cause, f"Use {', '.join(suffixes)}", str(path))
    if path.is_dir():
        raise InputError("this is a folder", "Name a file", str(path))
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist", "Create it first", str(path))
    return path


@contextmanager
def replacing(destination: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `destination` once the block has succeeded."""
    path = Path(destination).resolve()
    temporary = path.with_name(f".{path.stem[:80]}.{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield temporary
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        fix = "Close it if it is open, and check the folder and its free space"
        raise InputError(cause, fix, str(destination)) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(destination: PathLike, text: str) -> None:
    with replacing(destination) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
