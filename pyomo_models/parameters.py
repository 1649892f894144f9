"""Parameters are declared once. Readers, templates and reference pages all work from that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

from pyomo_models.base.errors import InputError

DAYS_PER_YEAR = 365
LARGEST = 1e15
NO_ROLE = "none"

Kind = Literal["number", "count", "money", "rate", "time", "credit", "terms", "breaks", "pairs"]
"""How a value may be written: a rate takes `%`, a time a unit, money a currency sign."""


@dataclass(frozen=True)
class Unit:
    """What a value measures. From its powers, `100/month` and `450 per 100` can be converted.

    Attributes:
        kind: How a value may be written.
        label: The unit in words.
        per_year: The power of 1/year: 1 for a yearly amount.
        goods: The power of the unit of goods: 1 for a quantity, -1 for a price.

    Examples:
        >>> Unit("money", "money a unit a year", per_year=1, goods=-1) == MONEY_A_UNIT_A_YEAR
        True
    """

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
    """The values that a parameter may take, in its unit.

    Attributes:
        low: The lower end.
        high: The upper end, which is itself refused.
        words: The range as an error message puts it.
        low_allowed: Whether the lower end itself is allowed.

    Examples:
        >>> 0 in POSITIVE, 0.5 in Range(0.5, 1, "from 0.5 to below 1")
        (False, True)
    """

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

    Attributes:
        name: What files and the model call it.
        meaning: A few words for templates, forms and reports.
        unit: What it measures. Every number below is in this unit.
        range: The values that are allowed.
        default: Its value if it is left out.
        optional: Whether it may be left out, with no default.
        indexed: Whether it has a value for each of several names or numbers, such as one a buyer.
        columns: If it is a list of rows, such as a price list, its columns.
        neutral: The value at which it has no effect, if the model's formulas hold there too.
        topic: Its heading in templates and reference pages.
        role: The parameter of `general` that means the same. It then inherits the fields below.
            By default that is the one with its own name, if any; `NO_ROLE` says that none does.
        usual: A value below the first number, or from the second up, gets a warning.
        headers: Phrases, separated by commas, by which a table's column gives it.
        symbols: Its letters in textbooks, separated by spaces, as in "Order cost (K)".
        supplier_term: Whether it holds for a supplier's whole order, and not for one item.
        agreed: Whether it is known for certain, so that no error in it need be weighed.
        example: A value for templates and forms, as it is written in a .dat file.

    Examples:
        >>> Parameter("D", "yearly demand", UNITS_A_YEAR, POSITIVE, role="demand").required
        True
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
        for field, is_right, fix in (
            ("unit", isinstance(self.unit, Unit), "Give a Unit, such as parameters.MONEY"),
            ("headers", isinstance(self.headers, str), 'Give one text, like "fee, dock fee"'),
            ("usual", isinstance(self.usual, tuple | None), "Give two numbers, like (0, 1)"),
        ):
            if not is_right:
                raise InputError(f"{self.name} has {field}={getattr(self, field)!r}", fix)
        if self.unit.kind == "breaks" and not self.columns:
            stem = "break" if self.name == "price_breaks" else self.name
            size = Parameter(f"{stem}_size", "order size", UNITS)
            price = Parameter(f"{stem}_price", "price", MONEY_A_UNIT, POSITIVE)
            object.__setattr__(self, "columns", (size, price))

    @property
    def required(self) -> bool:
        """Whether an instance must give it."""
        return not self.optional and self.default is None

    @property
    def is_time(self) -> bool:
        """Whether it is in years."""
        return self.unit.kind in ("time", "credit")

    @property
    def is_numeric(self) -> bool:
        """Whether its value is one number."""
        return not (self.unit.kind in ("terms", "pairs") or self.indexed or self.columns)


def optional(
    name: str, meaning: str, unit: Unit, allowed: Range = NOT_NEGATIVE, **more: Any
) -> Parameter:
    """A parameter that may be left out.

    Args:
        name: What files and the model call it.
        meaning: A few words for templates, forms and reports.
        unit: What it measures.
        allowed: The values that it may take, in that unit.
        **more: Further fields of `Parameter`, such as `role`.

    Examples:
        >>> optional("F", "freight on an order", MONEY, role="freight").required
        False
    """
    return Parameter(name, meaning, unit, allowed, optional=True, **more)
