"""Dates, money and counts in a buyer's words."""

import math
from collections.abc import Sequence
from functools import lru_cache

from pyomo_models.orders.problem import Article
from pyomo_models.orders.timeline import Date
from pyomo_models.output.choices import with_cents

# Not strftime's, which follow the locale while the sentences around them do not.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)


@lru_cache(maxsize=4096)
def day_name(day: Date, today: Date | None = None) -> str:
    """With its year, unless that is today's."""
    year = "" if today and today.year == day.year else f" {day.year}"
    return f"{day.day} {_MONTHS[day.month - 1]}{year}"


def on_day(day: Date, today: Date) -> str:
    return "today" if day == today else f"on {day_name(day, today)}"


def month_name(month: str) -> str:
    """
    >>> month_name("2027-03")
    'March 2027'
    """
    return f"{_MONTHS[int(month[5:]) - 1]} {month[:4]}"


def cents(amount: float) -> float:
    """Half a cent goes up, as on an invoice, also where a float falls just short of it."""
    return math.floor(100 * amount + 0.500001) / 100


def tidy(quantity: float) -> float:
    """An int if it is whole, and without the noise of floats if not."""
    whole = round(quantity)
    return whole if abs(quantity - whole) < 1e-9 else float(f"{quantity:.12g}")


def money(amount: float) -> str:
    return f"{cents(amount):,.2f}"


def price(amount: float, places: int = 4) -> str:
    """
    >>> price(24), price(0.1275), price(0.00004)
    ('24.00', '0.1275', '0.00004')
    """
    return with_cents(amount, places if amount >= 0.01 else 8)


def exact(quantity: float) -> str:
    """A quantity to order is never rounded for reading."""
    return f"{quantity:,.12g}"


def as_bought(article: Article, units: float) -> str:
    """In its purchase unit, if it has one."""
    unit, size = article.purchase_unit or ("", 1)
    if not unit:
        return exact(units)
    return f"{exact(tidy(units / size))} {'x ' * unit[0].isdigit()}{unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def supplier_name(name: str) -> str:
    return name or "no supplier"


def item_name(id: str, description: str) -> str:
    return f"{id} {description}".strip()


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
