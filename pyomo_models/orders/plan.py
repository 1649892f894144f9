"""The result of `plan`: what to order on which day, and what to pay when."""

from __future__ import annotations

import copy
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Table
from pyomo_models.orders.shown import tables
from pyomo_models.orders.shown.contents import Contents, Unplanned, changed_account, shown_accounts
from pyomo_models.orders.shown.document import bound_of, document
from pyomo_models.orders.shown.erp import LAYOUTS
from pyomo_models.orders.shown.phrases import listed
from pyomo_models.orders.shown.screen import screen
from pyomo_models.orders.solution import Solution, Status
from pyomo_models.output.files import PathLike, check_destination, write_text
from pyomo_models.output.table_formats import write_table

if TYPE_CHECKING:
    import pandas

__all__ = ["FORMATS", "OrderPlan", "Unplanned", "contents_of", "frame_of", "write_plan", "written"]

FORMATS = (".xlsx", ".html", ".json", ".csv", ".tsv", ".md", ".tex")
"""The endings that `OrderPlan.write` knows."""
_DATES = {"date", "order_date", "delivery_date", "needed_by", "runs_out", "period_start"}


class OrderPlan:
    """Dated orders and their payments. Printing it gives the answer on one screen.

    Where there is no plan, `message` says why and the DataFrames have no rows.

    Args:
        solution: The orders that were found.
        remarks: Warnings about the input. They go into the files, and are not printed.
        unplanned: The items that were left out.
        reading: How the input was read, as a sheet for the workbook.
        command: The command that repeats the plan.
        currency: The buyer's own, for the purchase orders.
        is_extended: Whether it meets constraints of the user's own.
    """

    def __init__(
        self,
        solution: Solution,
        *,
        remarks: Sequence[str] = (),
        unplanned: Sequence[Unplanned] = (),
        reading: Table | None = None,
        command: str = "",
        currency: str = "",
        is_extended: bool = False,
    ) -> None:
        told = tuple(remarks), tuple(unplanned), reading, command, currency
        self._contents = self._planned = Contents(solution, shown_accounts(solution), *told)
        self._is_extended = is_extended

    @property
    def _solution(self) -> Solution:
        return self._contents.solution

    def changed(self, quantities: Mapping[str | tuple[str, int], float]) -> OrderPlan:
        """The plan with your own quantities today, and the later orders that suit them.

        A minimum, a maximum or the cash limit does not stop a change. The result says which one
        it breaks.

        Args:
            quantities: Units of stock by the item's id, in whole packs. 0 leaves a line out. For
                an id on several rows, give it with which one of `items` is meant, as `("A", 2)`.

        Returns:
            A new plan, which has any earlier changes too.

        Raises:
            InputError: If an id is unknown, a pack would be split, or the plan has extensions.

        Examples:
            >>> import pyomo_models
            >>> plan = pyomo_models.plan("instances/business.xlsx", today="2027-01-04")
            >>> plan.changed({"PK-303": 0}).extra_cost > 0
            True
        """
        if not self._solution.is_solved:
            raise InputError("there is no plan to change", "See its message")
        if self._is_extended:
            cause = "a change's later orders would not meet the extensions"
            raise InputError(cause, "Fix the quantity in an extension")
        accounts, other = dict(enumerate(self._contents.accounts)), copy.copy(self)
        for at, own in self._planned.by_supplier(quantities).items():
            accounts[at] = changed_account(accounts[at], own)
        other._contents = self._planned.with_accounts(accounts)
        return other

    @property
    def extra_cost(self) -> float:
        """What the changes add to the cost, with the demand that they lose at its selling price."""
        return self._contents.extra_cost

    @property
    def status(self) -> Status:
        """One of `optimal` (for the forecast as given), `best_found`, `infeasible` and `failed`."""
        return self._solution.status

    @property
    def cost(self) -> float | None:
        """The sum of the `terms`, over all the plan's periods. None if there is no plan."""
        return self._solution.cost

    @property
    def bound(self) -> float | None:
        """No plan costs less. None if no bound is known."""
        return bound_of(self._solution)

    @property
    def gap(self) -> float | None:
        """The cost less the bound, as a share of the cost above the goods at their lowest price."""
        return None if self.bound is None else self._solution.gap

    @property
    def terms(self) -> dict[str, float]:
        """The cost of `goods`, `ordering`, `holding` and `leftover`, and what extensions add."""
        return dict(self._solution.terms) if self._solution.is_solved else {}

    @property
    def message(self) -> str:
        """Why there is no plan, or what is doubtful about it."""
        return self._solution.message

    @property
    def lines(self) -> pandas.DataFrame:
        """A row for each line of each order, by date, with its reason."""
        return frame_of(tables.lines(self._contents.orders))

    @property
    def orders(self) -> pandas.DataFrame:
        """A row for each order, by date: its value, freight, discount and way to pay."""
        return frame_of(tables.orders(self._contents))

    @property
    def payments(self) -> pandas.DataFrame:
        """A row for each payment, by date. One for open orders has no `order_date`."""
        return frame_of(tables.payments(self._contents))

    @property
    def cash(self) -> pandas.DataFrame:
        """A row for each calendar month with a payment, split into new and open orders."""
        return frame_of(tables.cash(self._contents))

    @property
    def items(self) -> pandas.DataFrame:
        """A row for each item: its totals over the plan, and what is lost, overdue or wasted."""
        return frame_of(tables.items(self._contents))

    @property
    def stock(self) -> pandas.DataFrame:
        """A row for each item and period: the forecast, and the closing stock."""
        return frame_of(tables.stock(self._contents))

    def to_dict(self) -> dict[str, Any]:
        """The whole plan in plain values, as `--json` prints it."""
        return document(self._contents)

    @staticmethod
    def destinations(path: PathLike) -> list[Path]:
        """The files that `write` makes for a path.

        Args:
            path: The file that is asked for.

        Returns:
            That path, and beside a workbook or a plain CSV file, those for Odoo and ERPNext.
        """
        path = Path(path)
        if _layout_of(path) or path.suffix.lower() not in (".xlsx", ".csv"):
            return [path]
        return [path, *(path.with_name(f"{path.stem}_{name}.csv") for name in LAYOUTS)]

    def write(self, path: PathLike) -> list[Path]:
        """Write the plan in the format that the path's ending names.

        Args:
            path: `.xlsx` gives a workbook, `.html` a report with printable orders, and `.json`
                the whole plan. `.csv`, `.tsv`, `.md` and `.tex` give all lines. `.odoo.csv` and
                `.erpnext.csv` give today's orders in those systems' import layouts, which have
                not been tried on a live system.

        Returns:
            The files written, as `destinations` lists them.

        Raises:
            InputError: If the ending names no format, or a file cannot be written.
        """
        paths = [check_destination(each, FORMATS) for each in self.destinations(path)]
        write_plan(self._contents, paths[0])
        for beside, layout in zip(paths[1:], LAYOUTS.values(), strict=False):
            write_table(layout(self._contents.todays), beside)
        return paths

    def __str__(self) -> str:
        return screen(self._contents)

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost {self.cost:,.2f}"
        return f"<OrderPlan from {self._contents.today}: {self.status}{cost}>"


def contents_of(plan: OrderPlan) -> Contents:
    """For the local page, which shows one supplier or one item at a time."""
    return plan._contents


def write_plan(plan: Contents, path: Path) -> None:
    """That one file, in the format that its ending names."""
    ending = path.suffix.lower()
    if layout := _layout_of(path):
        write_table(LAYOUTS[layout](plan.todays), path)
    elif ending == ".json":
        write_text(path, json.dumps(document(plan)) + "\n")
    elif ending == ".html":
        from pyomo_models.orders.shown.page import page

        write_text(path, page(plan))
    elif ending == ".xlsx":
        from pyomo_models.orders.shown.workbook import write_workbook

        write_workbook(plan, path)
    else:
        write_table(tables.lines(plan.orders), path)


def written(paths: Sequence[Path]) -> str:
    """The line that says which files `OrderPlan.write` made."""
    is_for_erp = len(paths) > 1 or any(map(_layout_of, paths))
    caution = " The Odoo and ERPNext layouts have not been tried on a live system."
    return f"Wrote {listed([str(path) for path in paths])}.{caution * is_for_erp}"


def _layout_of(path: Path) -> str | None:
    return next((name for name in LAYOUTS if path.name.lower().endswith(f".{name}.csv")), None)


def frame_of(table: Table) -> pandas.DataFrame:
    import pandas

    frame = pandas.DataFrame(list(table.rows), columns=table.columns)
    for name in _DATES.intersection(table.columns):
        frame[name] = pandas.to_datetime(frame[name])
    return frame
