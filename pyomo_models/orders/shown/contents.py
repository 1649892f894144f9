"""All that is shown of a plan. Each part is worked out once, when a format first asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pyomo_models.base.table import Table
from pyomo_models.orders.shown.cash import Month, Payable, by_month, payables
from pyomo_models.orders.shown.outlook import Outlook, outlooks
from pyomo_models.orders.shown.purchases import Order, orders_of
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


@dataclass(frozen=True, eq=False)
class Contents:
    solution: Solution
    remarks: Sequence[str]
    unplanned: Sequence[Unplanned]
    reading: Table | None
    command: str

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
        return orders_of(self.solution)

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
        return payables(self.solution, self.orders)

    @cached_property
    def cash(self) -> list[Month]:
        return by_month(self.payments, self.timeline)

    @cached_property
    def items(self) -> list[Outlook]:
        return [each for ledger in self.solution.ledgers for each in outlooks(ledger)]
