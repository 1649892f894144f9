"""Which decimal mark a table uses."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.table import Formatted
from pyomo_models.inputs.numerals import NUMERAL, Decimal, readings


def _only_with(mark: str, other: str) -> re.Pattern[str]:
    """Digits that make sense only if `mark` is the decimal mark."""
    tail = rf"{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}}|(?<=\d{{4}}.)\d|(?<=(?<![\d.,])0.)\d)"
    return re.compile(rf"{tail}|{other}\d{{3}}(?:{mark}|{other}\d{{3}})")


_EVIDENCE: dict[Decimal, re.Pattern[str]] = {
    "point": _only_with(r"\.", ","),
    "comma": _only_with(",", r"\."),
}
EITHER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


def _text_in(cells: Sequence[Any]) -> str:
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join([cell for cell in cells if type(cell) is str])


@dataclass(frozen=True)
class Notation:
    """The table's decimal mark. If it is not `sure`, a number such as 1,200 is refused."""

    decimal: Decimal
    sure: bool

    @classmethod
    def of(cls, columns: Iterable[Sequence[Any]], delimiter: str | None) -> Notation:
        text = "\n".join(map(_text_in, columns))
        if "," not in text and delimiter != ";":
            return cls("point", True)
        point, comma = _EVIDENCE["point"], _EVIDENCE["comma"]
        if not comma.search(text):
            # With no sign either way, commas between cells mean points inside them.
            return cls("point", bool(point.search(text)) or delimiter in (",", None))
        points, commas = len(point.findall(text)), len(comma.findall(text))
        return cls("point" if points >= commas else "comma", not points and delimiter != ",")


def rough_values(cell: Any) -> list[float]:
    """Its number with a decimal point and with a comma, for use before the mark is known."""
    if isinstance(cell, str):
        match = re.search(NUMERAL, cell)
        values = list(readings(match[0]).values()) if match else []
        return values[:1] + values[-1:]
    value = cell.value if type(cell) is Formatted else cell
    return [value, value] if isinstance(value, int | float) else []
