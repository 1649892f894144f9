"""Read one parameter's value, and check its range."""

import datetime
import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import TableColumn
from pyomo_models.inputs.flat import Index, one_entry, read_index
from pyomo_models.inputs.numerals import NUMERAL, Ambiguous, Decimal, read_numeral
from pyomo_models.inputs.price_lists import Off, read_breaks
from pyomo_models.inputs.terms import read_terms
from pyomo_models.inputs.text import plain
from pyomo_models.inputs.units import (
    CURRENCY,
    DAY,
    PIECE,
    UNSAID,
    Measure,
    factor,
    fits,
    measure_in,
    time_power,
)
from pyomo_models.parameters import DAYS_PER_YEAR, LARGEST, Parameter
from pyomo_models.roles import ORDERING_COSTS

Rows = tuple[tuple[float, ...], ...]

LONGEST_BARE_CREDIT = 2
_VALUE = re.compile(
    rf"(?P<sign>-(?=\D))??(?P<before>{CURRENCY})?\s*(?P<top>{NUMERAL})(?:(?<=[.,])-+)?"
    rf"(?:\s*(?P<sign2>[/xX*\u00d7])\s*(?P<bottom>{NUMERAL}))?"
    r"\s*(?P<after>[^-+\d\s.,?*:;=~!&^|\\][^-+?*:;=~!&^|\\]*)?"
)
_PACK_OF = re.compile(
    r"^(?:case|pack|box|carton|cs|pk|ctn)s?\s*(?:of|/)?\s*"
    r"|(?<=\d)[ -]?(?:pack|pk|ct|er)$",
    re.IGNORECASE,
)
_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s\[\]]+""")
_CELL = re.compile(r"[-+]?[.\d]+(?:,\d+)?(?:[eE][-+]?\d+)?(?:/\d+)?(?:\s*(?:%|[A-Za-z]+))?")
_EXAMPLES = {
    "time": "0.25, 30 days, 6 weeks or 30/365",
    "credit": "30 days, 6 weeks or 30/365",
    "rate": "0.1 or 10%",
}


def read_value(parameter: Parameter, raw: Any, decimal: Decimal | None = None) -> Any:
    """The checked value: years for a time, a share for a percentage. None if there is none."""
    if parameter.indexed:
        return _read_indexed(parameter, raw, decimal)
    if isinstance(raw, TableColumn):
        raise InputError(f"{parameter.name} has no index", "Give it a statement of its own")
    if parameter.unit.kind == "terms":
        return read_terms(raw)
    if parameter.unit.kind == "breaks":
        return read_breaks(parameter.name, raw, decimal)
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
        cause = f"{parameter.name} is {value:g}, and a bare time is in years. Did you mean days?"
        raise InputError(cause, f'Write "{value:g} days", or "{value:g} years"')


class Quantity(NamedTuple):
    """A number as it was written, and what the words beside it say."""

    number: float
    measure: Measure = UNSAID


def read_amount(
    parameter: Parameter, raw: Any, decimal: Decimal | None = None
) -> tuple[float, bool]:
    """The number that `raw` stands for, and whether it came without a unit."""
    number, measure = read_quantity(parameter, raw, decimal)
    return convert(parameter, number, measure, raw), measure.is_bare


def convert(parameter: Parameter, number: float, measure: Measure, raw: Any) -> float:
    if measure == UNSAID:
        return number
    if not fits(parameter, measure):
        cause = f"{parameter.name} is {str(raw)!r}, but its unit is: {parameter.unit.label}"
        raise InputError(cause, _like(parameter))
    times, over = factor(parameter, measure)
    return number * times / over


def _like(parameter: Parameter) -> str:
    return f"Write it like {_EXAMPLES.get(parameter.unit.kind, '1250.5')}"


def read_quantity(parameter: Parameter, raw: Any, decimal: Decimal | None = None) -> Quantity:
    if type(raw) is float or (isinstance(raw, numbers.Real) and not isinstance(raw, bool)):
        return Quantity(float(raw))
    if isinstance(raw, datetime.timedelta):
        return Quantity(raw / datetime.timedelta(days=1), Measure(time=DAY))
    name, text = parameter.name, plain(str(raw)).strip()
    if is_pack := parameter.role == "order_multiple":
        text = "1" if text.lower() in ("ea", "each", "single") else _PACK_OF.sub("", text)
    match = _VALUE.fullmatch(text) if len(text) < 100 else None
    bottom, measure = _after_the_number(parameter, match) if match else (None, None)
    if not match or measure is None:
        raise InputError(f"{name} is {text[:40]!r}, which is not a number", _like(parameter))
    try:
        number = read_numeral(match["top"], decimal) * (-1 if match["sign"] else 1)
        second = read_numeral(bottom, decimal) if bottom else 1
    except InputError as error:
        raise InputError(f"in {name}, {error.cause}", error.fix) from None
    if is_pack and match["bottom"]:
        return _pack_of_packs(match, Quantity(number, measure), decimal)
    if is_pack and measure.per == "goods":  # "24/case"
        measure = measure._replace(goods=None, per=None)
    if second == 0:
        raise InputError(f"{name} is {text}, which divides by zero", _like(parameter))
    return Quantity(number / second, measure)


def _after_the_number(
    parameter: Parameter, match: re.Match[str]
) -> tuple[str | None, Measure | None]:
    """A second number, if any; and the unit, or None if the words are no unit."""
    bottom, after = match["bottom"], match["after"] or ""
    # In "450/100" and "100/3 months" the second number belongs to the unit.
    if bottom and not parameter.is_time and match["sign2"] == "/" and bottom.isdecimal():
        if int(bottom) and (parameter.unit.goods < 0 or after.strip(" %")):
            bottom, after = None, f"/{bottom} {after}"
    is_product = bottom and match["sign2"] != "/" and parameter.role != "order_multiple"
    if is_product or after.strip().lower() in ("per", "/", "in", "m"):
        return bottom, None
    return bottom, measure_in(f"{match['before'] or ''} {after}")


def _pack_of_packs(match: re.Match[str], outer: Quantity, decimal: Decimal | None) -> Quantity:
    """`6 x 4` is 24 units, but `6/4` and `6 x 4 kg` could be several things."""
    number, inner = outer.number, read_numeral(match["bottom"], decimal)
    if match["sign2"] == "/" or outer.measure.goods not in (None, PIECE):
        levels = [number * inner, number, *([number / inner] if inner else [])]
        ways = [f"{level:.6g}" for level in levels]
        raise Ambiguous(f"a pack of {match[0]} could be {' or '.join(ways)} units", ways)
    return Quantity(number * inner, outer.measure)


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


def shown(parameter: Parameter, value: Any) -> str:
    """A value as it was understood, for a person to check."""
    unit = parameter.unit
    if unit.kind == "terms":
        return str(value.said_back)
    if parameter.indexed:
        return ", ".join(f"{i}: {shown(one_entry(parameter, i), x)}" for i, x in value.items())
    if unit.kind == "breaks":
        return ", ".join(
            f"{f'{100 * x:g}% off' if type(x) is Off else _figure(x)} from {_figure(size)} units"
            for size, x in getattr(value, "listed", value)
        )
    if parameter.columns:
        return ", ".join(" ".join(map(shown, parameter.columns, row)) for row in value)
    if parameter.is_time:
        return f"{value * DAYS_PER_YEAR:.4g} days" if value < 1 else f"{value:.4g} years"
    yearly = " a year" if time_power(parameter) else ""
    if unit.kind == "rate":
        return f"{100 * value:.6g}%{yearly}"
    if unit.goods:
        return f"{_figure(value)} {'units' if unit.goods > 0 else 'a unit'}{yearly}"
    return f"{_figure(value)}{' an order' if parameter.role in ORDERING_COSTS else ''}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
