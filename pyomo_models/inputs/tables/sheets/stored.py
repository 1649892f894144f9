"""A file's bytes, on disk or in memory, plain or packed, read no further than is needed."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from pyomo_models.base.errors import InputError


@dataclass(frozen=True)
class Stored:
    """`member` is the one to read, if the file is a zip archive."""

    name: str
    origin: Path | bytes
    gzipped: bool = False
    member: str | None = None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                origin, enter = self.origin, stack.enter_context
                stream: IO[bytes]
                stream = (
                    enter(origin.open("rb")) if isinstance(origin, Path) else io.BytesIO(origin)
                )
                if self.member is not None:
                    stream = enter(enter(zipfile.ZipFile(stream)).open(self.member))
                if self.gzipped:
                    stream = cast(IO[bytes], enter(gzip.GzipFile(fileobj=stream)))
                yield stream
        except InputError:
            raise
        except Exception as error:
            is_packed = self.gzipped or self.member is not None
            if is_packed and isinstance(error, _UNPACKING_FAILED):
                cause = f"the packed file is damaged or cut short ({error})"
                raise InputError(cause, "Copy or export it again", self.name) from None
            if isinstance(error, OSError):
                cause = f"cannot be read ({error.strerror or error})"
                raise InputError(cause, "Check the file's name and folder", self.name) from None
            raise

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def whole(self, most: int) -> bytes:
        if len(content := self.start(most + 1)) > most:
            raise self.too_large(most)
        return content

    def too_large(self, most: int) -> InputError:
        verb = "unpacks to more" if self.gzipped or self.member else "is larger"
        cause = f"the file {verb} than the limit of {most / 2**20:g} MiB"
        return InputError(cause, "Check that it is the right file, or split it", self.name)


_UNPACKING_FAILED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)
