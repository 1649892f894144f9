"""Supplier terms as they stand on an invoice, such as `2/10 net 30`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.flat import with_changes
from pyomo_models.inputs.numerals import Ambiguous
from pyomo_models.inputs.terms_grammar import Schedule, read_schedule, said_back
from pyomo_models.inputs.text import plain, says_nothing
from pyomo_models.models.terms_as_numbers import ALWAYS_SAID, SETS
from pyomo_models.roles import Roles

Pairs = tuple[tuple[float, float], ...]
_LONGEST = 600
_LIKE = 'Write them like "2/10 net 30", "net 45 EOM", "COD" or "30% deposit, balance net 60"'


@dataclass(frozen=True)
class Terms:
    """Periods are in years. `credit_period` is when the balance is due."""

    text: str
    schedule: Schedule
    credit_period: float = 0.0
    cash_discount: float = 0.0
    discount_period: float = 0.0
    discount_steps: Pairs = ()
    deposit: float = 0.0
    instalments: Pairs = ()

    def __str__(self) -> str:
        return self.text

    @property
    def said_back(self) -> str:
        """How the terms were understood, in plain words."""
        return said_back(self.schedule)

    def parameters(self) -> dict[str, Any]:
        """The values that these terms set, by role."""
        found: dict[str, Any] = {"credit_period": self.credit_period}
        if self.cash_discount:
            found["cash_discount"] = self.cash_discount
            found["discount_period"] = self.discount_period
        for role in ("discount_steps", "deposit", "instalments"):
            if value := getattr(self, role):
                found[role] = value
        return found


def overlay(roles: Roles, base: Mapping[str, Any], change: Mapping[str, Any]) -> dict[str, Any]:
    """`base` under `change`. What `change` says of credit wins, whether as terms or as numbers.

    A name such as `K[2]` changes one entry of an indexed parameter.
    """
    text, numbers = roles["terms"], roles.names(*SETS)
    if terms := change.get(text):
        if not base.keys().isdisjoint(numbers):
            replaced = roles.names(*ALWAYS_SAID, *terms.parameters())
            base = {name: level for name, level in base.items() if name not in replaced}
    elif base.get(text) and not change.keys().isdisjoint(numbers):
        said = {roles[role] or role: x for role, x in base[text].parameters().items()}
        base = said | {name: level for name, level in base.items() if name != text}
        if base.get(roles["deposit"]) == 1 and change.get(roles["credit_period"]):
            del base[roles["deposit"]]
    return with_changes(roles, base, change)


def read_terms(raw: Any) -> Terms | None:
    """None if the text says that there are none, as `n/a` does."""
    if isinstance(raw, Terms):
        return raw
    return _parse(f"{raw:.15g}" if isinstance(raw, float) else str(raw))


@lru_cache(maxsize=1024)
def _parse(raw: str) -> Terms | None:
    text = " ".join(plain(raw).split())
    if says_nothing(text):
        return None
    start = f"the terms {text[:60]!r}"
    try:
        if len(text) > _LONGEST:
            raise InputError(f"they are longer than {_LONGEST} characters")
        schedule = read_schedule(text)
    except Ambiguous as error:
        raise Ambiguous(f"{start} are ambiguous: {error.cause}", error.readings) from None
    except InputError as error:
        cause = f"{start} are not understood: {error.cause}"
        raise Ambiguous(cause, (), error.fix or _LIKE) from None
    discounts, instalments = (
        tuple((percent / 100, due.years) for percent, due in parts)
        for parts in (schedule.discounts, schedule.instalments)
    )
    largest, within = discounts[0] if discounts else (0.0, 0.0)
    net, deposit = schedule.net.years, schedule.deposit / 100
    return Terms(text, schedule, net, largest, within, discounts[1:], deposit, instalments)
