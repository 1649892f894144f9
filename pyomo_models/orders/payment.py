"""The ways to pay an invoice, and the real dates on which its parts fall due."""

import datetime
import math
from functools import lru_cache
from typing import NamedTuple

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.inputs.terms_words import Due
from pyomo_models.orders.timeline import Date, month_end, months_after

NO_CREDIT, IN_FULL = 0, 1
"""The first ways of any terms. The others are its cash discounts, the largest first."""


class Payment(NamedTuple):
    """`share` is of the invoice before any discount, and is what is really paid."""

    day: Date
    share: float


def count_ways(terms: Schedule) -> int:
    return 2 + len(terms.discounts)


def discount_of(terms: Schedule, way: int) -> float:
    return terms.discounts[way - 2][0] / 100 if way > IN_FULL else 0.0


def due_date(due: Due, invoiced: Date) -> Date:
    """A part of a day gives no time to pay."""
    months = math.floor(due.months + 1e-9)
    day = months_after(invoiced, months)
    days = math.floor(due.days + 30 * (due.months - months) + 1e-3)
    return (month_end(day) if due.from_month_end else day) + datetime.timedelta(days)


@lru_cache(maxsize=65536)
def payments(terms: Schedule, way: int, ordered: Date, delivered: Date) -> tuple[Payment, ...]:
    """In order of time. The last is the balance, with which any freight is paid.

    >>> terms = Schedule(Due(15, from_month_end=True))
    >>> payments(terms, IN_FULL, Date(2027, 1, 4), Date(2027, 1, 18))
    (Payment(day=datetime.date(2027, 2, 15), share=1.0),)
    """
    last = terms.net if way == IN_FULL else terms.discounts[way - 2][1] if way else Due()
    deadline = due_date(last, delivered)
    parts = [(ordered, terms.deposit)]
    # A discount needs every instalment by its deadline.
    parts += [(min(due_date(due, delivered), deadline), share) for share, due in terms.instalments]
    parts.append((deadline, 100 - sum(share for _, share in parts)))
    paid, kept = dict[Date, float](), (1 - discount_of(terms, way)) / 100
    for day, share in parts:
        if share > 1e-9:
            paid[day] = paid.get(day, 0) + share * kept
    return tuple(Payment(*each) for each in sorted(paid.items()))
