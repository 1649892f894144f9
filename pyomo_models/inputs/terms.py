"""Supplier terms as they stand on an invoice, such as `2/10 net 30`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.flat import with_changes
from pyomo_models.inputs.text import plain
from pyomo_models.models.general_terms import SETS
from pyomo_models.parameters import DAYS_PER_YEAR

_ON_DELIVERY = re.compile(r"c\.?o\.?d\.?|cash( on delivery)?|(due )?(up)?on (receipt|delivery)")
_DAYS = r"(?:\s*(?:days?|d))?"
_TERMS = re.compile(
    rf"(?:(?P<percent>\d+(?:[.,]\d+)?|\.\d+)\s*(?:%\s*(?:/|within|in)?|/)\s*(?P<within>\d+){_DAYS}"
    rf"[\s,;/-]*)?(?:net|n)[\s/-]*(?P<net>\d+){_DAYS}"
)


@dataclass(frozen=True)
class Terms:
    """Periods are in years."""

    text: str
    credit_period: float = 0.0
    cash_discount: float = 0.0
    discount_period: float = 0.0

    def __str__(self) -> str:
        return self.text

    def parameters(self) -> dict[str, float]:
        """The parameters that these terms set."""
        return {name: getattr(self, name) for name in (SETS if self.cash_discount else SETS[:1])}


def overlay(base: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """`base` under `change`. What `change` says of credit wins, whether as terms or as numbers."""
    if "terms" in change:
        base = {name: level for name, level in base.items() if name not in SETS}
    elif base.get("terms") and not change.keys().isdisjoint(SETS):
        base = base["terms"].parameters() | {n: x for n, x in base.items() if n != "terms"}
    return with_changes(base, change)


def read_terms(raw: Any) -> Terms:
    return raw if isinstance(raw, Terms) else _parse(str(raw))


@lru_cache(maxsize=256)
def _parse(raw: str) -> Terms:
    text = " ".join(plain(raw).split())
    if _ON_DELIVERY.fullmatch(text.lower()):
        return Terms(text)
    match = _TERMS.fullmatch(text.lower()) if len(text) < 60 else None
    if not match:
        raise InputError(
            f"the terms {text[:60]!r} are not understood",
            'Write them like "2/10 net 30", "net 45" or "COD", or give credit_period, '
            "cash_discount and discount_period in their place",
        )
    net, within = int(match["net"]), int(match["within"] or 0)
    percent = float((match["percent"] or "0").replace(",", "."))
    if percent >= 100 or within > net:
        raise InputError(
            f"the terms {text!r} give {percent:g}% off within {within} days, and {net} days to pay",
            "The discount must be below 100%, and its period must not be the longer one",
        )
    return Terms(text, net / DAYS_PER_YEAR, percent / 100, within / DAYS_PER_YEAR if percent else 0)
