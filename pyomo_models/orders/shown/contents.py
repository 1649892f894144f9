"""All that is shown of a plan. Each part is worked out once, when a format first asks for it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError, nearest
from pyomo_models.base.table import Table
from pyomo_models.orders.changes import with_quantities
from pyomo_models.orders.shown.account import Change, ShownAccount
from pyomo_models.orders.shown.cash import Month, Payable, by_month
from pyomo_models.orders.shown.outlook import Outlook
from pyomo_models.orders.shown.purchases import Order
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.timeline import Date, Timeline


class Unplanned(NamedTuple):
    """An item that is left out of the plan.

    Attributes:
        id: The item's id.
        description: Its name, or "".
        why: What keeps it out.
    """

    id: str
    description: str
    why: str


def shown_accounts(solution: Solution) -> list[ShownAccount]:
    limit, spare = solution.problem.cash_limit, {}
    if limit is not None and solution.cash:
        months = range(max(solution.cash) + 13)
        spare = {month: limit - solution.cash.get(month, 0) for month in months}
    return [ShownAccount(ledger, spare) for ledger in solution.ledgers]


def changed_account(account: ShownAccount, quantities: Mapping[int, float]) -> ShownAccount:
    """With these units today, by position among its items, beside any earlier changes."""
    planned = account.planned or account
    earlier = dict(enumerate(account.ledger.supply.supplier.decided))
    ledger = with_quantities(planned.ledger, earlier | dict(quantities), planned.spare_cash)
    return (
        planned if ledger is planned.ledger else ShownAccount(ledger, planned.spare_cash, planned)
    )


@dataclass(frozen=True, eq=False)
class Contents:
    """`currency` is the buyer's own, if the tables name it."""

    solution: Solution
    accounts: Sequence[ShownAccount]
    remarks: Sequence[str]
    unplanned: Sequence[Unplanned]
    reading: Table | None
    command: str
    currency: str = ""

    def with_accounts(self, changed: Mapping[int, ShownAccount]) -> "Contents":
        """With these in place of some suppliers', by position. No bound holds for the result."""
        accounts = [changed.get(at, each) for at, each in enumerate(self.accounts)]
        if all(new is old for new, old in zip(accounts, self.accounts, strict=True)):
            return self
        ledgers = [each.ledger for each in accounts]
        problem = replace(self.solution.problem, suppliers=[x.supply.supplier for x in ledgers])
        return replace(self, solution=Solution(problem, "best_found", ledgers), accounts=accounts)

    @cached_property
    def places(self) -> dict[tuple[str, int], tuple[int, int]]:
        """By an id and which of that id's rows: the supplier's position, and the item's in it."""
        found, seen = {}, Counter[str]()
        for at, supplier in enumerate(self.solution.problem.suppliers):
            for item, article in enumerate(supplier.articles):
                seen[article.id] += 1
                found[article.id, seen[article.id]] = at, item
        return found

    def by_supplier(self, quantities: Mapping[Any, float]) -> dict[int, dict[int, float]]:
        """From the keys of `places`, or bare ids, to its positions."""
        found = defaultdict[int, dict[int, float]](dict)
        for key, units in quantities.items():
            name, row = (str(key[0]), key[-1]) if isinstance(key, tuple) else (str(key), 1)
            if not isinstance(key, tuple) and (name, 2) in self.places:
                raise InputError(f"{name} is on several rows", f"Say which, as in ({name!r}, 2)")
            if (name, row) not in self.places:
                meant = nearest(name, [each for each, _ in self.places])
                fix = f"Did you mean {meant}?" if meant not in (None, name) else "See its items"
                raise InputError(f"{key!r} is no item of this plan", fix)
            at, item = self.places[name, row]
            found[at][item] = units
        return found

    @cached_property
    def changes(self) -> list[Change]:
        return [change for each in self.accounts for change in each.changes]

    @property
    def extra_cost(self) -> float:
        return sum(each.extra_cost for each in self.accounts)

    @property
    def timeline(self) -> Timeline:
        return self.solution.problem.timeline

    @property
    def today(self) -> Date:
        return self.timeline.today

    @property
    def cash_limit(self) -> float | None:
        return self.solution.problem.cash_limit

    @cached_property
    def starts(self) -> list[Date]:
        return list(map(self.timeline.start, range(self.timeline.count)))

    @cached_property
    def orders(self) -> list[Order]:
        """By date, and then as the suppliers were given."""
        return sorted((x for each in self.accounts for x in each.orders), key=lambda x: x.day)

    @cached_property
    def todays(self) -> list[Order]:
        """The largest first."""
        return sorted((x for x in self.orders if x.day == self.today), key=lambda x: -x.value)

    @property
    def later(self) -> list[Order]:
        return self.orders[len(self.todays) :]

    @property
    def waits(self) -> list[tuple[str, Date]]:
        """The suppliers whose first order is held back, and until when."""
        suppliers = self.solution.problem.suppliers
        return [(x.name, self.timeline.start(x.waits)) for x in suppliers if x.waits]

    @property
    def lasting(self) -> list[tuple[str, Date]]:
        """The suppliers whose order of today had to last, and the first day for their next."""
        suppliers = self.solution.problem.suppliers
        return [(x.name, self.timeline.start(x.lasts)) for x in suppliers if x.lasts]

    @cached_property
    def payments(self) -> list[Payable]:
        new = [Payable(day, x.supplier.name, a, x) for x in self.orders for day, a in x.payments]
        owed = (x for each in self.accounts for x in each.open_payables)
        return sorted([*new, *owed], key=lambda each: each.day)

    @cached_property
    def cash(self) -> list[Month]:
        return by_month(self.payments, self.timeline)

    @cached_property
    def items(self) -> list[Outlook]:
        return [item for each in self.accounts for item in each.items]
