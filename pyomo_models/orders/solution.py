"""The orders that were found, and what is known of them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import OrderProblem

Status = Literal["optimal", "best_found", "infeasible", "failed"]
TERMS = "goods", "ordering", "holding", "leftover"
PROVED = 1e-6
"""A plan is optimal if its gap is within this."""


class CashNeed(NamedTuple):
    """The smallest monthly limit that is known to be enough, and the month that needs it.

    Attributes:
        bound: No limit below this can be met. It is the `limit` if that is proved the smallest.
    """

    limit: float
    month: str
    bound: float


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan, or why there is none.

    Attributes:
        ledgers: One for each of the problem's suppliers; none if there is no plan.
        bound: No plan costs less.
        message: Why there is no plan, or what is doubtful about it.
        cash_need: What would do, if the cash limit cannot be met.
        charges: The costs that extensions add, by name.
    """

    problem: OrderProblem
    status: Status
    ledgers: Sequence[Ledger] = ()
    bound: float | None = None
    message: str = ""
    cash_need: CashNeed | None = None
    charges: dict[str, float] = field(default_factory=dict)

    @property
    def keeps_to_limit(self) -> bool:
        limit = self.problem.cash_limit
        return limit is None or max(self.cash.values(), default=0) <= limit * (1 + 1e-11) + 1e-6

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "best_found")

    @cached_property
    def terms(self) -> dict[str, float]:
        return {
            name: sum(each.terms[name] for each in self.ledgers) for name in TERMS
        } | self.charges

    @property
    def cost(self) -> float | None:
        return sum(self.terms.values()) if self.is_solved else None

    @property
    def controllable(self) -> float:
        """The cost above the goods at their lowest price, which is all that a plan can change."""
        return (self.cost or 0) - sum(each.supply.goods_at_lowest_price for each in self.ledgers)

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        return gap_of(self.cost, self.bound, self.cost - self.controllable)

    @cached_property
    def cash(self) -> dict[int, float]:
        """By calendar month from today's, over all suppliers and with the open orders."""
        found = defaultdict[int, float](float)
        for month, amount in (pair for each in self.ledgers for pair in each.cash.items()):
            found[month] += amount
        return dict(sorted(found.items()))


def up_to_a_cent(amount: float) -> float:
    return math.ceil(100 * amount - 1e-6) / 100


def gap_of(cost: float, bound: float, goods: float) -> float:
    """A share of the cost above the `goods`. A difference in the cost's last digits is none."""
    if cost - bound <= 1e-10 * max(abs(cost), abs(goods), 1):
        return 0.0
    return (cost - bound) / max(cost - goods, cost - bound)
