"""The records that several stages work on. Columns and rows count from 0."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import Values
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.periods import Calendar
from pyomo_models.inputs.tables.reading import Choice, TableReading, Unsettled, column_choice
from pyomo_models.inputs.tables.schema import TEXTS, Schema
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.vocabulary import plain_words, says
from pyomo_models.inputs.units import UNSAID, Measure
from pyomo_models.parameters import Parameter
from pyomo_models.roles import Roles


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


class Series(NamedTuple):
    """Columns that each hold one period's demand.

    Attributes:
        periods: For each column, which period of the `calendar` it is.
        doubt: The question, if day and month could be swapped in their headers.
        rivals: The first column of each other series that is as likely.
    """

    columns: Sequence[int]
    periods: Sequence[int]
    calendar: Calendar
    doubt: Unsettled | None = None
    rivals: Sequence[int] = ()


@dataclass(frozen=True)
class Headers:
    """What each column of a sheet means.

    Attributes:
        options: How the later stages are to read it.
        reading: Gets their remarks.
        meanings: By column.
        left: Why a column with a known header is only carried along.
        unit_columns: For a column, the one that holds its units.
        elsewhere: The roles that something other than this table gives.
        series: The columns that give the demand period by period, if any.
    """

    sheet: Sheet
    schema: Schema
    options: Options
    reading: TableReading
    meanings: dict[int, Meaning]
    left: dict[int, str]
    unit_columns: Mapping[int, int]
    elsewhere: Collection[str]
    series: Series | None = None

    @property
    def naming_columns(self) -> list[int]:
        """Those that may name an item, the likeliest first."""
        named = self.text_column("id"), *self.giving("id"), *self.giving("description")
        return [at for at in dict.fromkeys(named) if at is not None]

    def is_forecast(self, series: Series) -> bool:
        """Whether its periods lie ahead; or, with no dates, whether its headers say so."""
        if not series.calendar.dated:
            return says(self.sheet.header[series.columns[0]], "forecast")
        return series.calendar.finished_by(self.options.day) < series.calendar.count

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
        """With no id, a description is taken for it; or a first column that means nothing else."""
        found = self.giving(role) or (self.giving("description") if role == "id" else [])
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


@dataclass
class TableValues:
    """Each parameter's values in the sheet's `rows`, and what became of each column.

    Attributes:
        tiers: The columns that each hold a size or a price of one price break.
        left: Why a column with a known header is only carried along.
        values: By the parameter's name.
        origin: The column that each parameter came from, if any.
        used: The columns that count, by position.
        assumptions: What was taken for granted, and of which column.
        series: The columns that were added up to the demand.
        series_levels: The yearly rates in each of them.
        texts_used: What the columns of text that count were read as, by position.
    """

    headers: Headers
    rows: Sequence[int]
    tiers: list[Column]
    left: dict[int, str]
    values: dict[str, Values] = field(default_factory=dict)
    origin: dict[str, Column] = field(default_factory=dict)
    used: dict[int, Column] = field(default_factory=dict)
    assumptions: dict[str, int] = field(default_factory=dict)
    series: Series | None = None
    series_levels: Sequence[Sequence[Any]] = ()
    texts_used: dict[int, str] = field(default_factory=dict)

    @property
    def roles(self) -> Roles:
        return self.headers.schema.roles

    @property
    def reading(self) -> TableReading:
        return self.headers.reading

    def of(self, role: str) -> Values | None:
        return self.values.get(self.roles[role])

    def provide(self, name: str) -> Values:
        """The parameter's values, which start blank if no column gives them."""
        if name not in self.values:
            self.values[name] = Values([None] * len(self.rows))
        return self.values[name]

    def use_texts(self, *roles: str) -> None:
        self.texts_used |= {at: role for role in roles for at in self.headers.giving(role)[:1]}

    def leave(self, column: Column, why: str, warning: str = "") -> None:
        """Only carry the column along. A `warning` is a sentence of which it is the subject."""
        self.used.pop(column.position, None)
        self.left[column.position] = why
        if warning:
            self.reading.not_used(f"{column.quoted} {warning}")

    def copy(self) -> TableValues:
        """One for the next stage to change."""
        values = {name: each.copy() for name, each in self.values.items()}
        tiers = [replace(x, values={x.name: x.values[x.name].copy()}) for x in self.tiers]
        uses = {**self.left}, values, {**self.origin}, {**self.used}, {**self.assumptions}
        series = self.series, self.series_levels
        return TableValues(self.headers, self.rows, tiers, *uses, *series, {**self.texts_used})
