"""How a table was read, as data for a terminal, a workbook or a page. Rows count from 0."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_models.base.errors import InputError

IGNORE = "ignore"


class Choice(NamedTuple):
    """An answer, and the flag and value that give it."""

    label: str
    flag: str
    value: str

    def __str__(self) -> str:
        value = self.value
        if any(char in value for char in '$`"\\!'):
            return "{} '{}'".format(self.flag, value.replace("'", "'\\''"))
        is_plain = self.flag not in ("--column", "--cell") and re.fullmatch(r"[\w=%./-]+", value)
        return f"{self.flag} {value}" if is_plain else f'{self.flag} "{value}"'


def column_choice(header: str, target: str, label: str = "") -> Choice:
    """The flag that maps a header to `target`."""
    return Choice(label, "--column", f"{' '.join(header.split())}={target}")


class Unsettled(InputError):
    """A cell that waits for the answer to a question."""

    def __init__(self, cause: str, choices: Sequence[Choice]) -> None:
        super().__init__(cause, f"Pass {' or '.join(map(str, choices))}")
        self.choices = tuple(choices)
        self.args = cause, self.choices


@dataclass
class ColumnReading:
    """`meaning` is None for a column that is only carried along. `why` may then say why."""

    header: str
    meaning: str | None = None
    unit: str = ""
    typed: str = ""
    understood: str = ""
    why: str = ""
    choices: Sequence[str] = ()
    """What `--column HEADER=...` could make of it."""
    table: str = ""
    """The second sheet or file that it is in, if any."""


class Default(NamedTuple):
    name: str
    understood: str
    origin: str


class Missing(NamedTuple):
    """`required` is False for a cost that counts as 0 if it is not given."""

    name: str
    meaning: str
    required: bool
    mend: Choice


class Join(NamedTuple):
    """A second table, and how many rows on either side found a partner.

    Attributes:
        role: What it was taken for.
        key: The header of its column that was matched to the items' `items_key`.
        rows: How many it has; `rows_unmatched` of them belong to no item.
        items: How many there are; `items_unmatched` of them have no row in it.
    """

    table: str
    role: str
    key: str
    items_key: str
    rows: int
    rows_unmatched: int
    items: int
    items_unmatched: int

    def __str__(self) -> str:
        keys = " = ".join(dict.fromkeys(repr(x) for x in (self.key, self.items_key) if x))
        noun = "suppliers" if self.role == "suppliers" else "items"
        return (
            f"Joined {self.table} as {self.role}{f', by {keys}' if keys else ''}. "
            f"Without a partner: {self.rows_unmatched:,} of its {self.rows:,} rows, and "
            f"{self.items_unmatched:,} of the {self.items:,} {noun}."
        )


@dataclass
class Question:
    text: str
    place: str
    choices: Sequence[Choice]
    rows: list[int] = field(default_factory=list)


@dataclass
class Caution:
    """`text` is that of the first row. With no rows, it is about a column or the whole table."""

    kind: str
    text: str
    rows: list[int] = field(default_factory=list)


@dataclass
class TableReading:
    """What was understood, assumed, asked and missed. Every stage adds to it."""

    source: str
    columns: list[ColumnReading] = field(default_factory=list)
    defaults: list[Default] = field(default_factory=list)
    missing: list[Missing] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    terms: dict[str, str] = field(default_factory=dict)
    """Each distinct text of payment terms, said back."""
    notes: list[str] = field(default_factory=list)
    joins: list[Join] = field(default_factory=list)
    currency: str = ""
    """The code or sign of the money that all amounts are in, if the tables say it."""

    def __post_init__(self) -> None:
        self._asked: dict[object, Question] = {}
        self._asked_of: set[object] = set()
        self._warned: dict[object, Caution] = {}

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def join(self, join: Join) -> None:
        """With several models, a table is joined once for each."""
        if all((x.table, x.role) != (join.table, join.role) for x in self.joins):
            self.joins.append(join)

    def warn(self, kind: str, text: str, rows: Iterable[int] = ()) -> None:
        rows = list(rows)
        key = kind if rows else (kind, text)
        if key not in self._warned:
            self._warned[key] = Caution(kind, text)
            self.warnings.append(self._warned[key])
        self._warned[key].rows += rows

    def not_used(self, text: str) -> None:
        """Warn of a column that is passed over, and looks as if it mattered."""
        self.warn("a column that was not used", text)

    def ask(self, unsettled: Unsettled, place: str, row: int) -> None:
        """Cells that the same flags settle make one question."""
        if unsettled.choices not in self._asked:
            self._asked[unsettled.choices] = Question(unsettled.cause, place, unsettled.choices)
            self.questions.append(self._asked[unsettled.choices])
        if (row, unsettled.choices) not in self._asked_of:
            self._asked_of.add((row, unsettled.choices))
            self._asked[unsettled.choices].rows.append(row)
