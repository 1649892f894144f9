"""Price breaks as suppliers list them: `400 9.70`, `400+ $9.70`, `400-799 3%`, `$9.70 @ 400`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.numerals import Decimal, read_numeral
from pyomo_models.inputs.text import unaccented
from pyomo_models.inputs.units import CURRENCY
from pyomo_models.parameters import LARGEST
from pyomo_models.roles import PRICE_LISTS, Roles

Breaks = tuple[tuple[float, float], ...]
_LIKE = "Write pairs of order size and price, like 400 0.72  800 0.68, or 400+ 3%; 800+ 5%"
_NUMBER = r"(?:\d(?:[\d.,']*\d)?|\.\d+)(?:e[-+]?\d+)?"
# These are compiled on first use: most runs never need them.
_PART = (
    r"(?i)(?P<start>>=?|≥"
    r"|\b(?:from|over|above|ab|desde|des|a partir de|min\.?|qty|buy)(?![a-z]))?\s*"
    rf"(?P<money>{CURRENCY})?\s*(?P<number>{_NUMBER})"
    rf"(?:\s*(?:-|\.\.|to|bis|a)\s*(?P<upper>{_NUMBER})(?![\d.,]*\s*%))?\s*"
    r"(?P<count>(?:\+|(?:units?|pcs?|pieces|stk|stuck|or more|and up|and over"
    r"|unidades|uds?|piezas|pzas?|o mas|en adelante)(?![a-z])\.?|\s)*)"
    rf"(?P<after>%|{CURRENCY}(?!\s*\d))?"
)
_BETWEEN = (
    rf"(?i){CURRENCY}|\bc/u\b|(?:/|\bp[eo]r\b)\s*(?:ea|each|unit|pc|stk|ud|unidad)\b"
    rf"|->|=>|[\s,;:|@=\[\](){{}}\"'.→-]"
    r"|\b(?:at|for|each|ea|off|discount|rabatt|remise|(?:de )?descuento|dto|and|y|a|zu|je)\b"
)


class Off(float):
    """A share off the unit cost, in place of a price."""


class Discounts(tuple[tuple[float, float], ...]):
    """A price list that follows the unit cost. `listed` has `Off` for some of its prices."""

    listed: Breaks

    @classmethod
    def of(cls, listed: Breaks, unit_cost: float) -> Discounts:
        prices = cls((size, unit_cost * (1 - x) if type(x) is Off else x) for size, x in listed)
        prices.listed = listed
        return prices


def follow_unit_cost(roles: Roles, values: dict[str, Any]) -> None:
    for name in roles.names(*PRICE_LISTS):
        if type(prices := values.get(name)) is Discounts and values.get(roles["unit_cost"]):
            values[name] = Discounts.of(prices.listed, values[roles["unit_cost"]])


def check_has_base(roles: Roles, name: str, value: Any) -> None:
    if type(value) is Discounts and not (name in roles.names(*PRICE_LISTS) and roles["unit_cost"]):
        cause = f"{name} has percentages, but no unit_cost to take them off"
        raise InputError(cause, "Give prices")


class _Part(NamedTuple):
    level: float
    is_size: bool = False
    is_price: bool = False


def read_breaks(name: str, raw: Any, decimal: Decimal | None = None) -> Breaks:
    """Pairs of order size and price, by rising size."""
    try:
        parts = _parts(raw, decimal) if isinstance(raw, str) else _listed(raw, decimal)
    except InputError as error:
        raise InputError(f"in {name}, {error.cause}", _LIKE) from None
    if not parts or len(parts) % 2:
        raise InputError(f"{name} holds {len(parts)} numbers, which do not pair up", _LIKE)
    sizes, prices = parts[::2], parts[1::2]
    if sizes[0].is_price or prices[0].is_size or _is_price_at_size(raw, parts):
        sizes, prices = prices, sizes
    if any(x.is_size for x in prices) or any(type(x.level) is Off for x in sizes):
        raise InputError(f"in {name}, sizes and prices do not take turns", _LIKE)
    return price_list(name, [(x.level, y.level) for x, y in zip(sizes, prices, strict=True)])


def price_list(name: str, pairs: Iterable[tuple[float, float]]) -> Breaks:
    breaks = tuple(sorted(pairs))
    for size, price in breaks:
        allowed = 0 <= price < 1 if type(price) is Off else 0 < price < LARGEST
        if not (0 <= size < LARGEST and allowed):
            shown = f"{100 * price:g}% off" if type(price) is Off else f"{price:g}"
            raise InputError(f"{name} has size {size:g} at {shown}, out of range", _LIKE)
    for (size, _), (following, _) in itertools.pairwise(breaks):
        if size == following:
            raise InputError(f"{name} gives the size {size:g} twice", "Keep one price")
    return Discounts.of(breaks, 1.0) if any(type(x) is Off for _, x in breaks) else breaks


def _is_price_at_size(raw: Any, parts: list[_Part]) -> bool:
    """`9.70 @ 400`, as against `400 @ 9.70`."""
    first, second = parts[:2]
    unmarked = isinstance(raw, str) and "@" in raw and not (first.is_size or second.is_price)
    return unmarked and first.level % 1 > 0 and second.level % 1 == 0 and second.level > first.level


def _listed(raw: Any, decimal: Decimal | None) -> list[_Part]:
    try:
        cells = [*itertools.chain(*(raw.items() if isinstance(raw, Mapping) else raw))]
    except TypeError:
        cells = list(raw) if isinstance(raw, list | tuple) else [raw]
    if isinstance(raw, list | tuple) and all(isinstance(cell, str) for cell in raw):
        cells = list(raw)
    try:
        return [
            part
            for cell in cells
            for part in (_parts(cell, decimal) if isinstance(cell, str) else [_Part(float(cell))])
        ]
    except (TypeError, ValueError) as error:
        cause = getattr(error, "cause", f"{str(raw)[:40]!r} is no list of numbers")
        raise InputError(cause) from None


def _parts(raw: str, decimal: Decimal | None) -> list[_Part]:
    if decimal != "comma" and re.fullmatch(r"(?:\d+(?:\.\d+)?(?: +|$))+", raw):
        return [_Part(float(word)) for word in raw.split()]
    text = " ".join(unaccented(raw).split())
    parts = []
    for match in re.finditer(_PART, text):
        level = read_numeral(match["number"], decimal)
        upper = read_numeral(match["upper"], decimal) if match["upper"] else None
        is_size = bool(match["start"] or match["count"].strip() or upper is not None)
        if upper is not None and (upper < level or upper % 1):  # "400 - 9.70" is no range
            parts += [_Part(level), _Part(upper)]
        elif match["after"] == "%":
            parts.append(_Part(Off(level / 100), is_price=True))
        else:
            parts.append(_Part(level, is_size, bool(match["money"] or match["after"])))
    rest = re.sub(_BETWEEN, "", re.sub(_PART, " ", text))
    if rest.strip("/") or len(rest) not in (0, len(parts) // 2, len(parts) // 2 - 1):
        raise InputError(f"{raw[:60]!r} is not a list of sizes and the prices from them")
    if re.search(r"(?:^|\s)-[\d.]+(?![\d.]*\s*%)", text):
        raise InputError(f"{raw[:60]!r} has a number below 0, which is out of range")
    return parts
