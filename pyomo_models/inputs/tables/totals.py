"""Rows that are no items: totals, and the header again after a page break."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.notation import rough_values
from pyomo_models.inputs.tables.sheets import is_blank
from pyomo_models.inputs.tables.vocabulary import vocabulary


def other_rows(columns: Columns, rows: Sequence[int]) -> dict[int, str]:
    """Why each is passed over. "Total Care" is an item, unless its demand is the sum above it."""
    sheet, words = columns.sheet, "|".join(vocabulary().totals)
    mentions = re.compile(rf"\b(?:{words})\b", re.IGNORECASE)
    label = re.compile(
        rf"\W*(?:(?:grand|sub|sous|overall)\W*)?(?:{words})(?: g[eé]n[eé]ral)?\W*", re.IGNORECASE
    )
    demand = next((at for at, x in columns.meanings.items() if x.names[0] == "demand"), None)
    cost = next(iter(columns.giving("unit_cost")), None)
    key, supplier = columns.text_column("id"), columns.text_column("supplier")
    firsts = [_first(sheet.rows[row]) for row in rows]
    if key:  # a pivot table puts "Total" beside the group's name
        ids = {
            text for text in {str(sheet.rows[row][key]) for row in rows} if label.fullmatch(text)
        }
        own = (str(sheet.rows[row][key]) for row in rows)
        firsts = [text if text in ids else first for text, first in zip(own, firsts, strict=True)]
    marked = {text for text in set(firsts) if mentions.search(text)}
    nameless = set() if key is None else {row for row in rows if sheet.rows[row][key] in (None, "")}
    if 2 * len(nameless) > len(rows):
        nameless = set()
    heading = _first(sheet.header)
    if not marked and not nameless and heading not in firsts:
        return {}
    found: dict[int, str] = {}
    group: list[list[float]] = []
    whole: list[list[float]] = []
    for row, first in zip(rows, firsts, strict=True):
        cells = sheet.rows[row]
        amount = [] if demand is None else rough_values(cells[demand])
        if first == heading and [str(x or "") for x in cells] == sheet.header:
            found[row] = "This row repeats the header."
            continue
        is_named = key is not None and not is_blank(cells[key]) and cells[key] != first
        if first in marked and not (is_named and supplier is not None and cells[supplier] == first):
            is_empty = not amount and (cost is None or is_blank(cells[cost]))
            is_total = bool(label.fullmatch(first)) or is_empty or _adds_up(amount, group, whole)
        else:
            is_total = row in nameless and len(group) > 1 and _adds_up(amount, group, whole)
        if is_total:
            found[row], group = "This row is a total, not an item.", []
        elif amount:
            group.append(amount)
            whole.append(amount)
    return found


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
