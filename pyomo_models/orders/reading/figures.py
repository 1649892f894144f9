"""An item's flat values, in the forms that a dated plan needs."""

import itertools
import math
from collections.abc import Mapping

from pyomo_models.inputs.terms import Terms
from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.inputs.terms_words import Due
from pyomo_models.parameters import DAYS_PER_YEAR

Flat = Mapping[str, float]
_ROUNDING = 0.02
"""Days. A time in years with four decimals, such as 0.0192 for a week, is off by less."""


def lead_days(flat: Flat) -> int:
    """A part of a day counts as a whole one."""
    return max(math.ceil(flat.get("lead_time", 0) * DAYS_PER_YEAR - _ROUNDING), 0)


def holding(flat: Flat) -> float:
    rate = flat.get("holding_rate", 0) + flat.get("cost_of_capital", 0)
    return flat.get("holding_cost", 0) + rate * landed_cost(flat)


def landed_cost(flat: Flat) -> float:
    return flat["unit_cost"] + flat.get("unit_freight", 0)


def smallest_line(flat: Flat) -> float:
    pack = flat.get("order_multiple", 1)
    return pack * max(math.ceil(flat.get("min_order", 0) / pack - 1e-7), 1)


def pairs(flat: Flat, first: str, second: str) -> list[tuple[float, float]]:
    """The rows of a list with these two columns."""
    numbers = itertools.takewhile(lambda at: f"{first}[{at}]" in flat, itertools.count(1))
    return [(flat[f"{first}[{at}]"], flat[f"{second}[{at}]"]) for at in numbers]


def schedule(flat: Flat, terms: Terms | None) -> Schedule:
    """The numbers say what is due. Where they are those of the `terms`, their real dates hold."""
    said = terms.schedule if terms else Schedule()
    known = [said.net, *(due for _, due in (*said.discounts, *said.instalments))]

    def in_percent(parts: list[tuple[float, float]]) -> tuple[tuple[float, Due], ...]:
        return tuple(
            (round(100 * share, 10), _due(years, known)) for share, years in parts if share
        )

    offers = [(flat.get("cash_discount", 0), flat.get("discount_period", 0))]
    offers = sorted([*offers, *pairs(flat, "step_discount", "step_period")], reverse=True)
    net = max([flat.get("credit_period", 0), *(years for share, years in offers if share)])
    return Schedule(
        _due(net, known),
        in_percent(offers),
        round(100 * flat.get("deposit", 0), 10),
        in_percent(pairs(flat, "instalment_share", "instalment_due")),
    )


def _due(years: float, known: list[Due]) -> Due:
    for due in known:
        if abs(due.years - years) < 1e-12:
            return due
    days, months = years * DAYS_PER_YEAR, years * 12
    if months >= 0.5 and abs(months - round(months)) < 1e-9:
        return Due(months=round(months))
    return Due(math.floor(days + 5 * _ROUNDING))
