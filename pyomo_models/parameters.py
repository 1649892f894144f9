"""Parameters are declared once. Readers, templates and reference pages all work from that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

DAYS_PER_YEAR = 365
LARGEST = 1e15
NO_ROLE = "none"

Kind = Literal["number", "count", "money", "rate", "time", "credit", "terms", "breaks", "pairs"]
"""How a value may be written: a rate takes `%`, a time a unit, money a currency sign."""


@dataclass(frozen=True)
class Unit:
    """`per_year` and `goods` are powers. With them, `100/month` and `450 per 100` can be read."""

    kind: Kind
    label: str
    per_year: int = 0
    goods: int = 0


UNITS = Unit("number", "units", goods=1)
UNITS_A_YEAR = Unit("number", "units a year", per_year=1, goods=1)
NUMBER = Unit("number", "number")
COUNT = Unit("count", "whole number")
MONEY = Unit("money", "money")
MONEY_A_UNIT = Unit("money", "money a unit", goods=-1)
MONEY_A_UNIT_A_YEAR = Unit("money", "money a unit a year", per_year=1, goods=-1)
RISE_OF_DEMAND = Unit("number", "units a year", per_year=2, goods=1)
RISE_OF_HOLDING = Unit("money", "money a unit a year", per_year=2, goods=-1)
YEARLY_RATE = Unit("rate", "share a year", per_year=1)
SHARE = Unit("rate", "share")
TIME = Unit("time", "years")
CREDIT_PERIOD = Unit("credit", "years")
TERMS = Unit("terms", "text")
PRICE_LIST = Unit("breaks", "size price ...")


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    words: str
    low_allowed: bool = True

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high or (self.low_allowed and value == self.low)


POSITIVE = Range(0, LARGEST, "above 0", low_allowed=False)
NOT_NEGATIVE = Range(0, LARGEST, "0 or more")
BELOW_ONE = Range(0, 1, "from 0 to below 1")
UP_TO_ONE = Range(0, math.nextafter(1, 2), "from 0 to 1")
AT_LEAST_ONE = Range(1, LARGEST, "1 or more")
ANY = Range(-LARGEST, LARGEST, "any")


@dataclass(frozen=True)
class Parameter:
    """A named input. It is required unless it is `optional` or has a `default`.

    - `indexed`: it has a value for each of several names or numbers, such as one a buyer.
    - `columns`: it is a list of rows, such as a price list, and these are its columns.
    - `neutral`: the value at which it has no effect, if the model's formulas hold there too.
    - `topic`: its heading in templates and reference pages.
    """

    name: str
    meaning: str
    unit: Unit
    range: Range = NOT_NEGATIVE
    default: float | None = None
    optional: bool = False
    indexed: bool = False
    columns: tuple[Parameter, ...] = ()
    neutral: float | None = None
    topic: str = ""
    role: str = ""
    usual: tuple[float, float] | None = None
    headers: str = ""
    symbols: str = ""
    supplier_term: bool = False
    agreed: bool = False
    example: str = ""

    def __post_init__(self) -> None:
        if self.unit.kind == "breaks" and not self.columns:
            stem = "break" if self.name == "price_breaks" else self.name
            size = Parameter(f"{stem}_size", "order size", UNITS)
            price = Parameter(f"{stem}_price", "price", MONEY_A_UNIT, POSITIVE)
            object.__setattr__(self, "columns", (size, price))

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None

    @property
    def is_time(self) -> bool:
        return self.unit.kind in ("time", "credit")

    @property
    def is_numeric(self) -> bool:
        return not (self.unit.kind in ("terms", "pairs") or self.indexed or self.columns)


def optional(name: str, meaning: str, unit: Unit, allowed: Range = NOT_NEGATIVE) -> Parameter:
    return Parameter(name, meaning, unit, allowed, optional=True)
