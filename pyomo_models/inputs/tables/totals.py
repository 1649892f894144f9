"""Rows that are no items: totals, and the header again after a page break."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from pyomo_models.inputs.tables.sheets import is_blank, rough_values
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import vocabulary


@cache
def _label() -> re.Pattern[str]:
    words = "|".join(vocabulary().totals)
    pattern = rf"\W*(?:(?:grand|sub|sous|overall)\W*)?(?:{words})(?: g[eé]n[eé]ral)?\W*"
    return re.compile(pattern, re.IGNORECASE)


def is_total_label(text: str) -> bool:
    return bool(_label().fullmatch(text))


def other_rows(headers: Headers, rows: Sequence[int]) -> dict[int, str]:
    """Why each is passed over. "Total Care" is an item, unless its demand is the sum above it."""
    sheet, words = headers.sheet, "|".join(vocabulary().totals)
    mentions = re.compile(rf"\b(?:{words})\b", re.IGNORECASE)
    label = _label()
    key = headers.text_column("id")
    firsts = _first_texts(headers, rows, label)
    marked = {text for text in set(firsts) if mentions.search(text)}
    nameless = set() if key is None else {row for row in rows if sheet.rows[row][key] in (None, "")}
    if 2 * len(nameless) > len(rows):
        nameless = set()
    if not marked and not nameless and _first(sheet.header) not in firsts:
        return {}
    labels = {text: bool(label.fullmatch(text)) for text in marked}
    return _passed_over(headers, dict(zip(rows, firsts, strict=True)), labels, nameless)


def _first_texts(headers: Headers, rows: Sequence[int], label: re.Pattern[str]) -> list[str]:
    cells = headers.sheet.rows
    firsts = [_first(cells[row]) for row in rows]
    if not (key := headers.text_column("id")):
        return firsts
    own = [str(cells[row][key]) for row in rows]  # a pivot table puts "Total" beside the group
    totals = set(filter(label.fullmatch, set(own)))
    return [text if text in totals else first for text, first in zip(own, firsts, strict=True)]


def _passed_over(
    headers: Headers, firsts: dict[int, str], labels: dict[str, bool], nameless: set[int]
) -> dict[int, str]:
    """`labels` are the texts that mention a total, and whether they say nothing else."""
    header, heading = headers.sheet.header, _first(headers.sheet.header)
    demand = next((at for at, x in headers.meanings.items() if x.role == "demand"), None)
    cost = next(iter(headers.giving("unit_cost")), None)
    found: dict[int, str] = {}
    group: list[list[float]] = []
    whole: list[list[float]] = []
    for row, first in firsts.items():
        cells = headers.sheet.rows[row]
        amount = [] if demand is None else rough_values(cells[demand])
        if first == heading and [str(x or "") for x in cells] == header:
            found[row] = "This row repeats the header."
            continue
        if first in labels and not _is_supplier_of_item(headers, cells, first):
            is_empty = not amount and (cost is None or is_blank(cells[cost]))
            is_total = labels[first] or is_empty or _adds_up(amount, group, whole)
        else:
            is_total = row in nameless and len(group) > 1 and _adds_up(amount, group, whole)
        if is_total:
            found[row], group = "This row is a total, not an item.", []
        elif amount:
            group.append(amount)
            whole.append(amount)
    return found


def _is_supplier_of_item(headers: Headers, cells: Sequence[Any], text: str) -> bool:
    key, supplier = headers.text_column("id"), headers.text_column("supplier")
    is_named = key is not None and not is_blank(cells[key]) and cells[key] != text
    return is_named and supplier is not None and cells[supplier] == text


def _first(cells: Sequence[Any]) -> str:
    """The first cell that is filled, if it is text."""
    for cell in cells:
        if cell is not None and cell != "":
            return cell if type(cell) is str else ""
    return ""


def _adds_up(amount: list[float], *groups: list[list[float]]) -> bool:
    return any(
        group and total and math.isclose(total, sum(each[mark] for each in group), rel_tol=1e-4)
        for group in groups
        for mark, total in enumerate(amount)
    )
