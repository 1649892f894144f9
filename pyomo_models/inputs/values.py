"""Read one parameter's value, and check its range."""

from __future__ import annotations

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import TableColumn
from pyomo_models.inputs.flat import Index, one_entry, read_index
from pyomo_models.inputs.numerals import NUMERAL, Decimal, read_numeral
from pyomo_models.inputs.terms import read_terms
from pyomo_models.inputs.text import plain
from pyomo_models.parameters import DAYS_PER_YEAR, LARGEST, Parameter

Breaks = tuple[tuple[float, float], ...]
Rows = tuple[tuple[float, ...], ...]

LONGEST_BARE_CREDIT = 2
_PER_YEAR = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 24 * DAYS_PER_YEAR),
    **dict.fromkeys(("d", "day", "days"), DAYS_PER_YEAR),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), DAYS_PER_YEAR / 7),
    **dict.fromkeys(("mo", "month", "months"), 12),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 1),
}
_CURRENCY = r"(?:(?:US|[ACR])?\$|[€£¥₹]|USD|EUR|GBP|INR|CHF|JPY|CAD|AUD|Rs\.?)"
_VALUE = re.compile(
    rf"(?P<sign>-(?={_CURRENCY}))?(?P<before>{_CURRENCY})?\s*(?P<top>{NUMERAL})"
    rf"(?:\s*/\s*(?P<bottom>{NUMERAL}))?\s*(?:(?P<after>{_CURRENCY})|(?P<unit>%|[A-Za-z]+))?"
)
_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s\[\]]+""")
_CELL = re.compile(r"[-+]?[.\d]+(?:,\d+)?(?:[eE][-+]?\d+)?(?:/\d+)?(?:\s*(?:%|[A-Za-z]+))?")
_RARELY_ABOVE_ONE = (
    *("holding_rate", "vendor_holding_rate", "inflation"),
    *("interest_charged", "interest_earned", "vendor_interest"),
)
_EXAMPLES = {
    "time": "0.25, 30 days, 6 weeks or 30/365",
    "credit": "30 days, 6 weeks or 30/365",
    "rate": "0.1 or 10%",
}


def read_value(parameter: Parameter, raw: Any, decimal: Decimal | None = None) -> Any:
    """The checked value: years for a time, a share for a percentage."""
    if parameter.indexed:
        return _read_indexed(parameter, raw, decimal)
    if isinstance(raw, TableColumn):
        raise InputError(f"{parameter.name} has no index", "Give it a statement of its own")
    if parameter.unit.kind == "terms":
        return read_terms(raw)
    if parameter.unit.kind == "breaks":
        return read_breaks(raw, decimal)
    if parameter.columns:
        return _read_rows(parameter, raw, decimal)
    value, bare = read_amount(parameter, raw, decimal)
    check_range(parameter, value)
    if bare:
        check_bare_credit(parameter, value)
    return value


def _read_indexed(parameter: Parameter, raw: Any, decimal: Decimal | None) -> dict[Index, float]:
    name = parameter.name
    like = f'Write each index and its value, like {name} := 1 1.87  2 5.27, and quote "30 days"'
    if isinstance(raw, str):
        words = [x.strip(",") for x in _WORD.findall(plain(getattr(raw, "typed", raw)))]
        if len(words := [word for word in words if word]) % 2:
            raise InputError(f"{name} holds {len(words)} words, which do not pair up", like)
        pairs = list(zip(words[::2], (word.strip("\"'") for word in words[1::2]), strict=True))
    elif hasattr(raw, "items"):
        pairs = list(raw.items())
    else:
        pairs = list(enumerate(raw, start=1)) if isinstance(raw, Iterable) else []
    if not pairs:
        raise InputError(f"{name} needs a value for each index", like)
    entries: dict[Index, float] = {}
    for key, cell in pairs:
        if (index := read_index(key)) in entries:
            raise InputError(f"{name} gives the index {index} twice", like)
        entries[index] = read_value(one_entry(parameter, index), cell, decimal)
    return entries


def _read_rows(parameter: Parameter, raw: Any, decimal: Decimal | None) -> Rows:
    name, columns = parameter.name, parameter.columns
    like = f"Write {' and '.join(column.meaning for column in columns)}, row after row"
    if isinstance(raw, str):
        if re.search(r"[^\s,;:|@=()\[\]\"']", _CELL.sub("", plain(raw))):
            raise InputError(f"{name} is {raw[:40]!r}, which is not a list of numbers", like)
        cells: list[Any] = _CELL.findall(plain(raw))
    else:
        rows = raw.items() if isinstance(raw, Mapping) else raw if isinstance(raw, Iterable) else []
        cells = [x for row in rows for x in (row if isinstance(row, list | tuple) else [row])]
    if not cells or len(cells) % len(columns):
        raise InputError(f"{name} holds {len(cells)} values, which do not fill its rows", like)
    levels = [read_value(c, x, decimal) for c, x in zip(itertools.cycle(columns), cells)]
    return tuple(zip(*[iter(levels)] * len(columns), strict=True))


def check_bare_credit(parameter: Parameter, value: float) -> None:
    if parameter.unit.kind == "credit" and value > LONGEST_BARE_CREDIT:
        raise InputError(
            f"{parameter.name} is {value:g}, and a bare time is in years. Did you mean days?",
            f'Write "{value:g} days", or "{value:g} years"',
        )


def read_amount(
    parameter: Parameter, raw: Any, decimal: Decimal | None = None
) -> tuple[float, bool]:
    """The number that `raw` stands for, and whether it came without a unit."""
    name, kind = parameter.name, parameter.unit.kind
    if type(raw) is float or (isinstance(raw, numbers.Real) and not isinstance(raw, bool)):
        return float(raw), True
    text = plain(str(raw)).strip()
    match = _VALUE.fullmatch(text) if len(text) < 100 else None
    like = f"Write it like {_EXAMPLES.get(kind, '1250.5')}"
    if not match:
        raise InputError(f"{name} is {text[:40]!r}, which is not a number", like)
    try:
        value = read_numeral(match["top"], decimal) * (-1 if match["sign"] else 1)
        bottom = read_numeral(match["bottom"], decimal) if match["bottom"] else 1
    except InputError as error:
        raise InputError(f"in {name}, {error.cause}", error.fix) from None
    if bottom == 0:
        raise InputError(f"{name} is {text}, which divides by zero", like)
    unit = (match["unit"] or "").lower()
    if unit == "%" and kind == "rate":
        bottom *= 100
    elif unit in _PER_YEAR and parameter.is_time:
        bottom *= _PER_YEAR[unit]
    elif unit or ((match["before"] or match["after"]) and kind != "money"):
        raise InputError(f"{name} is {text!r}, but its unit is: {parameter.unit.label}", like)
    return value / bottom, not unit


def check_range(parameter: Parameter, value: float) -> None:
    name = parameter.name
    if value not in parameter.range:
        if not math.isfinite(value):
            raise InputError(f"{name} is {value}, which is not a finite number", "Give a number")
        allowed = parameter.range.words if abs(value) < LARGEST else f"below {LARGEST:g} in size"
        percent = parameter.unit.kind == "rate" and value / 100 in parameter.range
        fix = f"If it is a percentage, write {value:g}%" if percent else "Correct the value"
        raise InputError(f"{name} is {value:g}, which is out of range: it must be {allowed}", fix)
    if parameter.unit.kind == "count" and value % 1:
        raise InputError(f"{name} is {value:g}, which is not a whole number", "Round it")


def doubtful_rates(values: Mapping[str, Any]) -> list[str]:
    """A warning for each rate of 100% a year or more, which is likely to have lost its % sign."""
    return [
        f"{name} is {100 * level:g}% a year. If {level:g}% was meant, write it with the % sign."
        for name in _RARELY_ABOVE_ONE
        if (level := values.get(name, 0)) >= 1
    ]


def read_breaks(raw: Any, decimal: Decimal | None = None) -> Breaks:
    """Pairs of order size and all-units price, by rising size."""
    like = "Write pairs of order size and price, like 400 0.72  800 0.68"
    if isinstance(raw, str):
        text = re.sub(rf"{_CURRENCY}|[\[\](){{}}\"]", " ", plain(raw))
        items: list[Any] = [part for part in re.split(r",\s|[\s;:|@=]", text + " ") if part]
    else:
        try:
            items = [*itertools.chain(*(raw.items() if isinstance(raw, Mapping) else raw))]
        except TypeError:
            items = list(raw) if isinstance(raw, list | tuple) else [raw]
    try:
        flat = [read_numeral(x, decimal) if isinstance(x, str) else float(x) for x in items]
    except InputError as error:
        raise InputError(f"in price_breaks, {error.cause}", like) from None
    if not flat or len(flat) % 2:
        raise InputError(f"price_breaks holds {len(flat)} numbers, which do not pair up", like)
    breaks = tuple(sorted(zip(flat[::2], flat[1::2], strict=True)))
    for size, price in breaks:
        if not (0 <= size < LARGEST and 0 < price < LARGEST):
            raise InputError(f"price_breaks has size {size:g} at {price:g}, out of range", like)
    for (size, _), (following, _) in itertools.pairwise(breaks):
        if size == following:
            raise InputError(f"price_breaks gives the size {size:g} twice", "Keep one price")
    return breaks
