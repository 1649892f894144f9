"""What the stages from `headers` to `joins` hand on. Columns and rows count from 0."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.price_lists import Breaks, Off
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.notation import Notation
from pyomo_models.inputs.tables.reading import Choice, Unsettled, column_choice
from pyomo_models.inputs.tables.schema import TEXTS, Schema
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.vocabulary import plain_words
from pyomo_models.inputs.terms import Terms
from pyomo_models.inputs.units import UNSAID, Measure
from pyomo_models.parameters import Parameter
from pyomo_models.roles import Roles

Value = float | Terms | Breaks | Mapping[int | str, float]


class Meaning(NamedTuple):
    """What one header says.

    Attributes:
        parameters: Each cell gives the first of them that fits its unit.
        measure: The unit of its numbers.
        exact: It is a parameter's own name, so a bare time is in years.
        weak: It counts only if no other column gives the same.
        mapped: The user said what it means.
        settled: The unit that the user gave.
        part: Which month of a series, or which tier of a price list.
        by_role: It is the name of the parameter's role, and so gives way to its own name.
    """

    parameters: tuple[Parameter, ...]
    measure: Measure = UNSAID
    exact: bool = False
    weak: bool = False
    mapped: bool = False
    settled: str = ""
    part: tuple[str, float] | None = None
    by_role: bool = False

    @property
    def role(self) -> str:
        return self.parameters[0].role

    @property
    def is_text(self) -> bool:
        return self.role in TEXTS

    @property
    def rank(self) -> tuple[bool, ...]:
        """Of two columns for one parameter, that with the higher rank is the likelier."""
        period, exact = self.measure.period, self.exact
        says_yearly = period == 1 and not exact
        return self.mapped, not self.weak, period in (None, 1), exact, says_yearly, not self.by_role


@dataclass(frozen=True)
class Headers:
    """What each column of a sheet means.

    Attributes:
        meanings: By column.
        left: Why a column with a known header is only carried along.
        unit_columns: For a column, the one that holds its units.
        elsewhere: The roles that something other than this table gives.
        series: The columns of each series that may give the demand, the likeliest first.
    """

    sheet: Sheet
    schema: Schema
    meanings: dict[int, Meaning]
    left: dict[int, str]
    unit_columns: Mapping[int, int]
    elsewhere: Collection[str]
    series: Sequence[Sequence[int]] = ()

    @property
    def roles(self) -> set[str]:
        return {meaning.role for meaning in self.meanings.values()}

    def giving(self, role: str) -> list[int]:
        """The columns that give it whole, the likeliest first."""
        found = [at for at, x in self.meanings.items() if x.role == role and not x.part]
        return sorted(found, key=lambda at: self.meanings[at].rank, reverse=True)

    def surely_gives(self, role: str) -> bool:
        return any(not self.meanings[at].weak for at in self.giving(role))

    def text_column(self, role: str) -> int | None:
        """A first column that means nothing else is taken for the id."""
        found = self.giving(role)
        if not found and role == "id" and 0 not in self.meanings and 0 not in self.left:
            return 0
        return found[0] if found else None

    def require(self, key: str, subject: str) -> None:
        """Refuse a table that has no column to join by."""
        if self.text_column(key) is None:
            cause = f"no column gives the {key}, by which {subject} joined to the items"
            raise InputError(cause, f'Map one with --column "HEADER={key}"', self.sheet.source)

    def texts(self, role: str, rows: Sequence[int]) -> list[str]:
        """The id or the supplier in each of the rows; "" where there is none."""
        at, cells = self.text_column(role), self.sheet.rows
        return [""] * len(rows) if at is None else [text_of(cells[row][at]) for row in rows]


class Cell(NamedTuple):
    """A value, a fault, or `off`: a 0 that means "none" and, unlike a blank, takes no default."""

    value: Value | None = None
    fault: InputError | None = None
    off: bool = False

    def __bool__(self) -> bool:
        """False for a blank, and for a value of 0."""
        return bool(self.value or self.fault or self.off)

    @property
    def number(self) -> float | None:
        return self.value if isinstance(self.value, float) else None


BLANK = Cell()


@dataclass(frozen=True)
class Values:
    """One parameter's cells. `levels` is None in the rows that are blank, faulty or off."""

    levels: list[Value | None]
    faults: dict[int, InputError] = field(default_factory=dict)
    off: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Values:
        faults = {row: cell.fault for row, cell in enumerate(cells) if cell.fault}
        return cls([x.value for x in cells], faults, {row for row, x in enumerate(cells) if x.off})

    def __getitem__(self, row: int) -> Cell:
        if self.is_blank(row):
            return BLANK
        return Cell(self.levels[row], self.faults.get(row), row in self.off)

    def __setitem__(self, row: int, cell: Cell) -> None:
        self.levels[row] = cell.value
        self.faults.pop(row, None)
        self.off.discard(row)
        if cell.fault:
            self.faults[row] = cell.fault
        elif cell.off:
            self.off.add(row)

    def __iter__(self) -> Iterator[Cell]:
        return map(self.__getitem__, range(len(self.levels)))

    def is_blank(self, row: int) -> bool:
        return self.levels[row] is None and row not in self.faults and row not in self.off

    @property
    def has_blanks(self) -> bool:
        return self.levels.count(None) > len(self.faults) + len(self.off)

    @property
    def numbers(self) -> list[float]:
        return [level for level in self.levels if type(level) is float]

    def copy(self) -> Values:
        return Values(self.levels.copy(), self.faults.copy(), self.off.copy())

    def as_discounts(self) -> Values:
        """Shares, as prices that follow the unit cost."""
        return replace(self, levels=[Off(x) if type(x) is float else x for x in self.levels])


@dataclass(frozen=True, eq=False)
class Column:
    """One column, in the model's units.

    Attributes:
        cells: As they were typed.
        measure: The unit of its bare numbers.
        assumption: What was guessed about that unit, in words.
        doubt: The question that its bare numbers wait for.
        values: By name, for each parameter that some cell gives.
        stated: Each cell's whole measure, if any cell has its own.
    """

    position: int
    header: str
    meaning: Meaning
    cells: Sequence[Any]
    measure: Measure
    assumption: str = ""
    doubt: Unsettled | None = None
    values: Mapping[str, Values] = field(default_factory=dict)
    stated: Sequence[Measure] = ()

    @property
    def parameter(self) -> Parameter:
        return self.meaning.parameters[0]

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def role(self) -> str:
        return self.parameter.role

    @property
    def quoted(self) -> str:
        return repr(self.header.strip())

    @property
    def is_per_unit(self) -> bool:
        return bool(self.measure.per or self.measure.goods or "unit" in plain_words(self.header))

    def choice(self, target: str, label: str = "") -> Choice:
        """The flag that maps this column to `target`."""
        return column_choice(self.header, target, label)


@dataclass(frozen=True)
class Columns:
    """The columns that were read, by position. They have a cell for each of the sheet's `rows`."""

    headers: Headers
    rows: Sequence[int]
    notation: Notation
    by_position: Mapping[int, Column]


@dataclass(frozen=True)
class TableValues:
    """Each parameter's values in the sheet's `rows`, and what became of each column.

    Attributes:
        tiers: The columns that each hold a size or a price of one price break.
        left: Why a column with a known header is only carried along.
        values: By the parameter's name.
        origin: The column that each parameter came from, if any.
        used: The columns that count, by position.
        assumptions: What was taken for granted, and of which column.
    """

    headers: Headers
    rows: Sequence[int]
    tiers: list[Column]
    left: dict[int, str]
    values: dict[str, Values] = field(default_factory=dict)
    origin: dict[str, Column] = field(default_factory=dict)
    used: dict[int, Column] = field(default_factory=dict)
    assumptions: dict[str, int] = field(default_factory=dict)

    @property
    def roles(self) -> Roles:
        return self.headers.schema.roles

    def of(self, role: str) -> Values | None:
        return self.values.get(self.roles[role])

    def provide(self, name: str) -> Values:
        """The parameter's values, which start blank if no column gives them."""
        if name not in self.values:
            self.values[name] = Values([None] * len(self.rows))
        return self.values[name]

    def leave(self, column: Column, why: str) -> None:
        self.used.pop(column.position, None)
        self.left[column.position] = why

    def copy(self) -> TableValues:
        """One for the next step to change."""
        values = {name: each.copy() for name, each in self.values.items()}
        uses = self.origin.copy(), self.used.copy(), self.assumptions.copy()
        return TableValues(self.headers, self.rows, [*self.tiers], {**self.left}, values, *uses)


@dataclass(frozen=True)
class Joined:
    """The items' values, with all that other rows and tables give.

    Attributes:
        ids: One for each row of `table`; "" where there is none. So are `suppliers`.
        tier_rows: For a row of the sheet that is only a price break, its item's row.
        sides: The second tables that were joined.
    """

    table: TableValues
    ids: Sequence[str]
    suppliers: Sequence[str]
    tier_rows: Mapping[int, int]
    sides: Sequence[TableValues]
