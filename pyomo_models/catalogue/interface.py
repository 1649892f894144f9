"""What a planner is given, and what it returns. The command, report and page know only this."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_models.base.table import Table
from pyomo_models.bulk.method import Answer, Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.items import Items
from pyomo_models.models import find_model


class PlanningRun(NamedTuple):
    """What a planner works from.

    Attributes:
        items: The table, as it was read.
        request: The options of the batch.
        method: How to solve an item.
        workers: Where to solve.
        tell: Takes a line that the user should see.
    """

    items: Items
    request: Request
    method: Method
    workers: Workers
    tell: Callable[[str], None]

    def with_packs_of_one(self, rows: Collection[int]) -> "PlanningRun":
        """The same, but that these rows are ordered in whole units."""
        valid = dict(self.items.valid)
        for row in rows:
            model, flat = valid[row]
            valid[row] = model, {**flat, find_model(model).roles["order_multiple"]: 1.0}
        return self._replace(items=replace(self.items, valid=valid))


@dataclass(frozen=True)
class BatchTotals:
    """What every batch reports, whoever planned it.

    Attributes:
        rows: How many rows the table has.
        statuses: How many have each status.
        saving: Money a year over today's orders, if the table gives those.
        warnings: How many rows have each kind of warning, if any has.
        reading: How the table was read, if it was only checked.
    """

    rows: int
    statuses: dict[str, int]
    saving: float | None = None
    warnings: dict[str, int] | None = None
    reading: dict[str, Any] | None = None


class ReportSection(NamedTuple):
    """A table in the report, and on the page.

    Attributes:
        title: Its heading.
        columns: The columns' headings.
        rows: The cells, as they are to be shown.
        numbers_from: The first column that holds numbers.
        note: Small print below it.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers_from: int
    note: str = ""


class SupplierAdvice(NamedTuple):
    """What a plan adds to a supplier's line in the report, and on the page.

    Attributes:
        saving: Money a year.
        days: Days between its orders.
        text: What to do.
    """

    saving: float | None = None
    days: float | None = None
    text: str = ""


class PlanSummary:
    """A plan as a whole. A planner's own is a dataclass that overrides what it has to show.

    Attributes:
        status: Sets the exit code, if the plan can fail as a whole.
    """

    status = "best_found"

    def to_dict(self) -> dict[str, Any]:
        """Its keys of `--json`, and of the `attrs` that `batch` returns."""
        return {}

    def text(self, totals: BatchTotals) -> Iterable[str]:
        """The last lines of the command's output."""
        return ()

    def without_savings(self) -> "PlanSummary":
        """What to say of a plan that orders fractions of counted goods."""
        return self

    def headlines(self) -> Iterable[str]:
        """Sentences that open the report and the page."""
        return ()

    def remarks(self, totals: BatchTotals) -> Iterable[str]:
        """Sentences that follow the totals there."""
        return ()

    def sections(self) -> Iterable[ReportSection]:
        """Its own tables in the report, and on the page."""
        return ()

    def supplier_advice(self) -> Mapping[str, SupplierAdvice]:
        """By the supplier's name."""
        return {}


class PlanColumn(NamedTuple):
    """A planner's own column of the result table.

    Attributes:
        cells: By row. A row that is left out is blank.
        unit: For the workbook's legend.
        meaning: The same.
    """

    cells: Mapping[int, Any]
    unit: str
    meaning: str


@dataclass(frozen=True)
class Plan:
    """What a planner found.

    Attributes:
        answers: One for each valid row. Those of `todays_orders` may follow.
        summary: The plan as a whole.
        columns: Its own columns of the result table, by name.
        tables: One for each of the planner's `further_tables`, by the name of its sheet.
        scratch: Files to remove once the results are written.
    """

    answers: Mapping[int, Answer]
    summary: PlanSummary = field(default_factory=PlanSummary)
    columns: Mapping[str, PlanColumn] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    scratch: Sequence[Path] = ()


class FurtherTable(NamedTuple):
    """Where a planner's own table goes.

    Attributes:
        sheet: Its name in a workbook.
        suffix: For any other format: what follows the stem of the result's file name.
        notice: What the user is then told, with `{path}` for the file.
    """

    sheet: str
    suffix: str
    notice: str


class Planner:
    """One kind of plan for a table of items. `api.PLANNERS` lists those that can be asked for.

    Attributes:
        name: How the user asks for it, for messages.
        further_tables: Declared ahead, so that a file that cannot be written costs no solve.
    """

    name = ""
    further_tables: Sequence[FurtherTable] = ()

    def is_asked_for(self, request: Request) -> bool:
        """Whether the options of the batch call for this kind of plan."""
        return False

    def validate(self, request: Request, method: Method) -> None:
        """Raise `InputError` for options that it cannot honour. The table is not yet read."""

    def solve(self, run: PlanningRun) -> Plan:
        """Plan the valid rows. One that cannot be planned gets an answer that says why."""
        raise NotImplementedError

    def in_whole_units(self, run: PlanningRun, plan: Plan, rows: Collection[int]) -> Plan:
        """The plan for a buyer, in which `rows` have whole orders. A planner may know a short cut.

        Args:
            run: As for `solve`, but nothing is told or written.
            plan: What `solve` found.
            rows: Those of counted goods with no pack size.
        """
        return self.solve(run.with_packs_of_one(rows))
