"""The general model's cases as things to do. Their labels are for researchers."""

from __future__ import annotations

import re
from functools import lru_cache

_DEEDS = {
    "list price": "stay at list price",
    r"price break (\d+)": r"reach price break \1",
    "free freight": "reach free freight",
    "freight paid": "pay the freight",
    "no credit": "go without credit",
    "credit": "pay on the last day",
    "discount": "pay early for the discount",
    r"discount (\d+)": r"pay early for discount \1",
    "prepaid": "pay in advance",
    "on delivery": "pay on delivery",
}


@lru_cache(maxsize=4096)
def deeds(case: str | None) -> str:
    """Cases that differ only in where a date falls in the cycle get the same words."""
    heads = (part.partition(",")[0] for part in (case or "").split("; "))
    return "; ".join(
        match.expand(words)
        for head in heads
        for label, words in _DEEDS.items()
        if (match := re.fullmatch(label, head))
    )


def discount_taken(case: str | None) -> int:
    """Which of the offered discounts, counted from 1; or 0 for none."""
    match = re.search(r"(?:^|; )discount(?: (\d+))?(?:$|[,;])", case or "")
    return int(match[1] or 1) if match else 0
