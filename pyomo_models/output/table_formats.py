"""Write a table in the format that a file's ending names. A user's text stays text in each."""

import csv
import datetime
import json
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pyomo_models.base.table import Formatted, Table, unformatted
from pyomo_models.output.files import PathLike, check_destination, replacing
from pyomo_models.output.fitting import fitted
from pyomo_models.output.wording import number
from pyomo_models.parameters import DAYS_PER_YEAR

_FORMULA = re.compile(r"\s*[=@+-]|[\t\r]")
_HARMLESS = re.compile(r"\s*([-+]?[$€£]?[\d.,]+([eE][-+]?\d+)?\s*%?|-+)\s*")
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        **{char: f"{{{char}}}" for char in "[]*"},  # each could be read as part of the \\ before it
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_MARKDOWN = str.maketrans(
    {**{char: f"\\{char}" for char in "\\|*`[]$~"}, "&": "&amp;", "<": "&lt;", ">": "&gt;"}
)


def write_table(table: Table, destination: PathLike) -> None:
    path = check_destination(destination, TABLE_FORMATS)
    with replacing(path) as temporary:
        TABLE_FORMATS[path.suffix.lower()](table, temporary)


def for_terminal(table: Table) -> str:
    """Times are in days, empty columns are left out, and no line is too long."""
    columns: list[list[str]] = []
    right = []
    for index, name in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        if name in table.times:
            name += " (days)"
            cells = [x * DAYS_PER_YEAR if type(x) is float else x for x in cells]
        if any(cell not in (None, "") for cell in cells):
            if _is_numeric(table, index):
                right.append(len(columns))
            columns.append([readable(cell) for cell in (name, *cells)])
    return "\n".join(fitted(list(zip(*columns, strict=True)), right))


def readable(cell: Any) -> str:
    """One line of text, with numbers rounded for reading."""
    if isinstance(cell, float):
        return number(cell, 0, 0) if float(f"{cell:.12g}").is_integer() else number(cell, 2, 4)
    return "" if cell is None else re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", str(cell)).strip()


def _is_numeric(table: Table, column: int) -> bool:
    return any(type(row[column]) in (int, float) for row in table.rows)


def _write_delimited(table: Table, path: Path) -> None:
    mark = table.dialect.decimal_mark

    def text(cell: Any) -> Any:
        if type(cell) is str:
            risky = _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell)
            return f"'{cell}" if risky else cell
        if type(cell) is float:
            return cell if mark == "." else repr(cell).replace(".", mark)
        if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
            return cell.date()
        return str(cell) if type(cell) is Formatted else cell

    def is_plain(cells: Sequence[Any]) -> bool:
        """Whether `text` would change nothing in a column. Most are so, and this is far quicker."""
        kinds = set(map(type, cells)) - {type(None), int}
        if kinds == {str}:
            return not re.search(r"[=@+\-\t\r]", "".join(x for x in set(cells) if type(x) is str))
        return not kinds or (kinds == {float} and mark == ".")

    delimiter = "\t" if path.suffix.lower() == ".tsv" else table.dialect.delimiter
    encoding = "utf-8-sig" if table.dialect.marked_encoding else "utf-8"
    with path.open("w", encoding=encoding, newline="") as stream:
        writer = csv.writer(stream, delimiter=delimiter)
        writer.writerow(map(text, table.columns))
        raw = zip(*table.rows, strict=True)
        columns = (cells if is_plain(cells) else tuple(map(text, cells)) for cells in raw)
        writer.writerows(zip(*columns, strict=True))


def _write_workbook(table: Table, path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for at, (title, own) in enumerate([("Results", table), *table.appendices.items()]):
        sheet = book.create_sheet(title)
        # A spreadsheet program edits all selected sheets at once.
        sheet.sheet_view.tabSelected = is_active = title == (table.opens_on or "Results")
        if is_active:
            book.active = at
        _write_sheet(sheet, own, widest=110 if at and not is_active else 50)
    book.save(path)


def _write_sheet(sheet: Any, table: Table, widest: int) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    in_years = dict.fromkeys(table.times, '0.0000 "years"')
    formats = [table.formats.get(name) or in_years.get(name) for name in table.columns]
    sheet.freeze_panes = "A2"
    for index, number_format in enumerate(formats):
        longest = max(len(readable(row[index])) for row in [table.columns, *table.rows[:200]])
        label = "".join(re.findall(r' "(.*?)"', number_format or ""))
        width = min(longest + len(label) + (6 if number_format else 3), widest)
        sheet.column_dimensions[get_column_letter(index + 1)].width = width

    def stored(value: Any, number_format: str | None = None) -> Any:
        if type(value) is Formatted:
            value, number_format = value
        if isinstance(value, datetime.datetime | datetime.time) and value.tzinfo:
            value = value.isoformat()  # a spreadsheet's times have no zone, and text keeps it
        if isinstance(value, str) and value:
            cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", value))
            cell.data_type = "s"  # openpyxl would make a formula of text that starts with =
        elif number_format and isinstance(value, int | float):
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = number_format
        else:
            return None if value == "" else value
        return cell

    head = [stored(name) for name in table.columns]
    for cell in filter(None, head):
        cell.font = Font(bold=True)
    sheet.append(head)
    for row in table.rows:
        sheet.append(list(map(stored, row, formats)))


def _write_json(table: Table, path: Path) -> None:
    def plain(cell: Any) -> Any:
        return None if isinstance(cell, float) and not math.isfinite(cell) else unformatted(cell)

    keys: list[str] = []
    for name in table.columns:
        keys.append(f"{name} ({len(keys) + 1})" if name in keys else name)
    records = [dict(zip(keys, map(plain, row), strict=True)) for row in table.rows]
    path.write_text(json.dumps(records, indent=2, default=str) + "\n", encoding="utf-8")


def markdown(table: Table) -> str:
    def escaped(cell: Any) -> str:
        # An underscore inside a word, as in Q_d, marks nothing.
        return re.sub(r"(?<![^\W_])_|_(?![^\W_])", r"\\_", readable(cell).translate(_MARKDOWN))

    rule = ["---:" if _is_numeric(table, i) else "---" for i in range(len(table.columns))]
    rows = [map(escaped, table.columns), rule, *(map(escaped, row) for row in table.rows)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex(table: Table) -> str:
    head, *body = (
        " & ".join(readable(cell).translate(_LATEX) for cell in row) + r" \\"
        for row in (table.columns, *table.rows)
    )
    sides = "".join("r" if _is_numeric(table, i) else "l" for i in range(len(table.columns)))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


TABLE_FORMATS: dict[str, Callable[[Table, Path], object]] = {
    ".csv": _write_delimited,
    ".tsv": _write_delimited,
    ".xlsx": _write_workbook,
    ".json": _write_json,
    ".md": lambda table, path: path.write_text(markdown(table), encoding="utf-8"),
    ".tex": lambda table, path: path.write_text(latex(table), encoding="utf-8"),
}
