"""What a line's status or type does to it: it counts, is a return, or is left out."""

import re
from collections.abc import Mapping
from typing import Any

from pyomo_models.inputs.tables.dated.columns import Kind, LineColumns
from pyomo_models.inputs.tables.sheets import is_blank, is_ticked, text_of
from pyomo_models.inputs.tables.vocabulary import plain_words, says

COUNTS, RETURNS, LEFT_OUT, UNKNOWN = "counts", "returns", "left out", "unknown"
UNDONE = "left out unless negative"
"""A sale that was refunded is none. A line of its own for the refund is a return."""


def telling_columns(columns: LineColumns, kind: Kind, taken: set[int | None]) -> dict[int, str]:
    """Those of statuses, with ""; and those such as `Cancelled`, with the effect of a yes."""
    found = dict.fromkeys(columns.headers.giving("line_kind"), "")
    for at, text in enumerate(columns.head.header):
        if at in found or at in taken or at in columns.headers.left:
            continue
        is_amount = any(re.fullmatch(r"-?[\d.,]{2,}|[2-9]", text_of(x)) for x in columns.cells(at))
        if is_amount or {"quantity", "reason", "by"}.intersection(plain_words(text)):
            continue
        has_come = says(text, "closed", "received") and not says(text, "not_yet", "due")
        if says(text, "void") or (kind == "open_orders" and has_come):
            found[at] = LEFT_OUT
        elif kind == "history" and says(text, "return") and "is" in plain_words(text):
            found[at] = RETURNS
    return found


def line_effect(cell: Any, if_ticked: str, kind: Kind, written: Mapping[str, str]) -> str:
    text = written.get(text_of(cell), text_of(cell))
    if if_ticked:
        return if_ticked if is_ticked(text) else COUNTS
    if is_blank(text):
        return COUNTS
    if says(text, "void", "money"):
        return LEFT_OUT
    if kind == "open_orders":
        return LEFT_OUT if says(text, "closed") and not says(text, "not_yet") else COUNTS
    if kind == "forecast":
        return LEFT_OUT if text.lower() in ("actual", "actuals") else COUNTS
    return _on_a_sale(text)


def _on_a_sale(text: str) -> str:
    if "refunded" in text.lower():
        return COUNTS if says(text, "not_yet") else UNDONE
    if says(text, "return"):
        return LEFT_OUT if says(text, "purchases", "prices") else RETURNS
    if says(text, "forecast") or (says(text, "no_sale") and not says(text, "history")):
        return LEFT_OUT
    is_usual = says(text, "sale", "history") or {"actual", "unit", "quantity"} & {
        *plain_words(text)
    }
    return COUNTS if is_usual else UNKNOWN
