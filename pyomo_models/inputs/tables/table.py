"""One sheet, file or DataFrame, of which only the first rows are read until its role is known."""

import os
import re
from collections.abc import Collection
from functools import cached_property
from pathlib import PurePath
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.instance import locate
from pyomo_models.inputs.tables.layout import Sheet, read_layout, under_first_row
from pyomo_models.inputs.tables.sheets import (
    HEAD_LINES,
    Book,
    LongTable,
    Upload,
    Weigh,
    long_of_frame,
    read_long,
)


class Table:
    """`name` is what messages call it, and `label` the words that may tell its role."""

    name: str
    label: str
    title = ""
    is_visible = True

    @cached_property
    def head(self) -> Sheet:
        """Its first rows. With no header that we know, the first full row is taken for one."""
        raise NotImplementedError

    def whole(self) -> Sheet:
        raise NotImplementedError

    def long(self, wanted: Collection[int], dates: Collection[int]) -> LongTable:
        """All its lines, however many. The columns count as those of `head` do."""
        raise NotImplementedError


class SheetTable(Table):
    def __init__(self, book: Book, title: str, weigh: Weigh) -> None:
        self.book, self.title, self._weigh = book, title, weigh
        self.name, self.is_visible = book.source(title), title in book.visible
        stem = re.sub(r"(\.\w{2,4})+$", "", PurePath(book.name).name)
        self.label = title if len(book.titles) > 1 else f"{stem} {title}"

    @cached_property
    def head(self) -> Sheet:
        try:
            return read_layout(self.book.grid(self.title, head=True), self._weigh)
        except InputError:
            if sheet := under_first_row(self.book.grid(self.title, head=True)):
                return sheet
            raise

    def whole(self) -> Sheet:
        grid = self.book.grid(self.title)
        return read_layout(grid, self._weigh)

    def long(self, wanted: Collection[int], dates: Collection[int]) -> LongTable:
        head = self.head
        in_file = [number - 1 for number in head.columns]
        found = read_long(
            self.book,
            self.title,
            first_row=head.numbers[0],
            width=max(x + 1 for x, text in zip(in_file, head.header, strict=True) if text),
            wanted=[in_file[at] for at in wanted],
            dates=[in_file[at] for at in dates],
        )
        return found._replace(columns={at: found.columns[in_file[at]] for at in wanted})


class FrameTable(Table):
    def __init__(self, frame: Any, name: str = "the DataFrame") -> None:
        if not hasattr(frame, "columns"):
            cause = f"a table is a path or a DataFrame, and not a {type(frame).__name__}"
            raise InputError(cause, "Give one of those", name)
        self._frame, self.name, self.label = frame, name, ""

    @cached_property
    def head(self) -> Sheet:
        return Sheet.of_frame(self._frame.head(HEAD_LINES), self.name)

    def whole(self) -> Sheet:
        return Sheet.of_frame(self._frame, self.name)

    def long(self, wanted: Collection[int], dates: Collection[int]) -> LongTable:
        return long_of_frame(self._frame, wanted, dates)


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | Upload)


def tables_in(source: Any, weigh: Weigh, encoding: str | None) -> list[SheetTable]:
    """One for each sheet of a file."""
    book = Book(source if isinstance(source, Upload) else locate(source), weigh, encoding)
    return [SheetTable(book, title, weigh) for title in book.titles]
