"""The result of `replay`: what each policy would have come to."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_models.orders.plan import frame_of
from pyomo_models.orders.shown.contents import Unplanned
from pyomo_models.output.files import PathLike, check_destination, write_text
from pyomo_models.output.table_formats import write_table
from pyomo_models.replaying import tables, words
from pyomo_models.replaying.comparison import Comparison

if TYPE_CHECKING:
    import pandas

PICTURES = ".png", ".svg", ".pdf"
FORMATS = ".xlsx", ".html", ".json", ".csv", ".tsv", ".md", ".tex", *PICTURES
"""The endings that `Replay.write` knows."""


class Replay:
    """The plan and simpler rules, on past sales. Printing it gives the answer on one screen.

    Args:
        comparison: Their runs.
        remarks: Warnings about the input. They go into the files, and are not printed.
        unplanned: The items that were left out.
        command: The command that repeats the replay.
    """

    def __init__(
        self,
        comparison: Comparison,
        *,
        remarks: Sequence[str] = (),
        unplanned: Sequence[Unplanned] = (),
        command: str = "",
    ) -> None:
        self._comparison, self._remarks = comparison, list(remarks)
        self._unplanned, self._command = unplanned, command

    @property
    def policies(self) -> pandas.DataFrame:
        """A row for each policy, by its name: fill rates, stock, orders, discounts and cost."""
        return tables.policies(self._comparison).to_frame().set_index("policy")

    @property
    def items(self) -> pandas.DataFrame:
        """A row for each policy and item: its demand, what was lost, and its mean stock."""
        return tables.items(self._comparison).to_frame()

    @property
    def lines(self) -> pandas.DataFrame:
        """A row for each line that the plan ordered, by date."""
        return frame_of(tables.lines(self._comparison))

    @property
    def periods(self) -> pandas.DataFrame:
        """A row for each policy and period: the demand, what was lost, and the stock's value."""
        return frame_of(tables.periods(self._comparison))

    def to_dict(self) -> dict[str, Any]:
        """The whole replay in plain values, as `--json` prints it."""
        return tables.document(self._comparison) | {
            "notes": words.notes(self._comparison),
            "unplanned": [each._asdict() for each in self._unplanned],
            "remarks": self._remarks,
        }

    def in_words(self) -> tuple[str, list[str], list[list[str]], list[str]]:
        """What printing it says: the scope, the headlines, the table with its header, the notes."""
        found = self._comparison
        return words.scope(found), words.headlines(found), words.rows(found), words.notes(found)

    def write(self, path: PathLike) -> Path:
        """Write the replay in the format that the path's ending names.

        Args:
            path: `.html` gives a report, `.xlsx` a workbook and `.json` the whole. `.png`, `.svg`
                and `.pdf` draw stock against fill rate. Other tables give the policies.

        Returns:
            The file written.

        Raises:
            InputError: If the ending names no format, or the file cannot be written.
        """
        path, found = check_destination(path, FORMATS), self._comparison
        ending = path.suffix.lower()
        if ending == ".json":
            write_text(path, json.dumps(self.to_dict()) + "\n")
        elif ending == ".html":
            from pyomo_models.replaying.pictures import page

            write_text(path, page(found, self._remarks, self._command))
        elif ending in PICTURES:
            from pyomo_models.output.plots import save
            from pyomo_models.replaying.pictures import trade_off

            save(trade_off(found), path)
        else:
            table = tables.policies(found)
            if ending == ".xlsx":
                said = [*words.summary(found), *self._remarks, *filter(None, [self._command])]
                table.appendices = tables.appendices(found, said)
            write_table(table, path)
        return path

    def __str__(self) -> str:
        return words.screen(self._comparison)

    def __repr__(self) -> str:
        return f"<Replay of {words.scope(self._comparison)}>"
