"""Numbers as people write them, with either decimal mark."""

import re
from collections.abc import Sequence
from typing import Literal

from pyomo_models.base.errors import InputError

Decimal = Literal["point", "comma"]

NUMERAL = r"[-+]?(?:\d(?:[\d.,']|\ (?=\d{3}(?!\d)))*|[.,]\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MARKS: dict[Decimal, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_PATTERNS = {
    name: re.compile(
        # Groups of three, or the Indian grouping in twos before the last three.
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+|[1-9]\d?({re.escape(group)}\d\d)+"
        rf"{re.escape(group)}\d{{3}})({re.escape(mark)}\d*)?([eE][-+]?\d+)?"
    )
    for name, (mark, group) in _MARKS.items()
}


class Ambiguous(InputError):
    """A value that only its author can settle. `readings` are clear ways to write it."""

    def __init__(self, cause: str, readings: Sequence[str], fix: str = "") -> None:
        self.readings = tuple(dict.fromkeys(readings))
        ways = " or ".join(f'"{reading}"' for reading in self.readings)
        super().__init__(cause, fix or (f"Write {ways}" if ways else "Write it with its unit"))
        self.args = cause, self.readings, self.fix


def readings(numeral: str) -> dict[Decimal, float]:
    """Its value under each decimal mark that makes sense of it."""
    found: dict[Decimal, float] = {}
    for name, (mark, group) in _MARKS.items():
        if _PATTERNS[name].fullmatch(numeral):
            digits = re.sub(f"[{group} ']", "", numeral).replace(mark, ".")
            if _PLAIN.fullmatch(digits):
                found[name] = float(digits)
    return found


def read_numeral(numeral: str, decimal: Decimal | None = None) -> float:
    """With no `decimal`, as in instance files and flags, only a plain number is accepted."""
    if decimal is None and _PLAIN.fullmatch(numeral):
        return float(numeral)
    found = readings(numeral)
    if decimal in found:
        return found[decimal]
    if decimal is None and found:
        choices = " or ".join(f"{value:.15g}" for value in dict.fromkeys(found.values()))
        mark = "comma" if "," in numeral else "separator"
        fix = f"Use a decimal point and no thousands separator: {choices}"
        raise InputError(f"the {mark} in {numeral} is ambiguous", fix)
    if found:
        fix = f"Correct it, or pass --decimal {next(iter(found))}"
        raise InputError(f"{numeral} does not fit the table's decimal {decimal}", fix)
    raise InputError(f"{numeral} is not a number", "Write it like 1250.5")
