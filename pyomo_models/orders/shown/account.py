"""All that is shown of one supplier. A change to another's order leaves it as it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy

from pyomo_models.orders.changes import extra_cost, lost_by
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Article
from pyomo_models.orders.shown.cash import Payable, open_payables
from pyomo_models.orders.shown.cover import Cover, covers
from pyomo_models.orders.shown.outlook import Outlook, outlooks
from pyomo_models.orders.shown.phrases import as_bought, tidy
from pyomo_models.orders.shown.purchases import Line, Order, orders_of
from pyomo_models.orders.supply import SLACK
from pyomo_models.orders.timeline import Date


class Change(NamedTuple):
    """One of today's lines as the buyer has it. `lost` is the further demand that is lost."""

    article: Article
    planned: float
    quantity: float
    lost: float


@dataclass(frozen=True, eq=False)
class ShownAccount:
    """One supplier's orders, payments and items.

    Attributes:
        spare_cash: What a limit leaves in each month.
        planned: The same before the buyer changed today's order, if they have.
    """

    ledger: Ledger
    spare_cash: Mapping[int, float]
    planned: ShownAccount | None = None

    @cached_property
    def orders(self) -> list[Order]:
        found = list(orders_of(self.ledger, self.spare_cash))
        if self.planned and self.ledger.is_ordered[0]:
            before = self.planned.todays
            lines = {x.item: x for x in before.lines} if before else {}
            own = [_as_decided(x, lines.get(x.item)) for x in found[0].lines]
            found[0] = found[0]._replace(lines=own)
        return found

    @property
    def todays(self) -> Order | None:
        return self.orders[0] if self.ledger.is_ordered[0] else None

    @cached_property
    def open_payables(self) -> list[Payable]:
        return open_payables(self.ledger.supply)

    @cached_property
    def items(self) -> list[Outlook]:
        return list(outlooks(self.ledger))

    @cached_property
    def stock_ends(self) -> list[Date | None]:
        """By item, when it runs out with no new order."""
        if self.planned:
            return self.planned.stock_ends
        return [each.runs_out for each in covers(self.ledger.supply, 0 * self.ledger.supply.pack)]

    @cached_property
    def covers(self) -> list[Cover]:
        """By item, how long it lasts with today's order."""
        return list(covers(self.ledger.supply, self.ledger.quantity[:, 0]))

    @cached_property
    def changes(self) -> list[Change]:
        if not self.planned:
            return []
        now, before = self.ledger, self.planned.ledger
        lost = lost_by(now, before)
        figures = numpy.column_stack([before.quantity[:, 0], now.quantity[:, 0], lost])
        places = (now.packs[:, 0] != before.packs[:, 0]).nonzero()[0].tolist()
        return [Change(now.supply.articles[at], *map(tidy, figures[at].tolist())) for at in places]

    @property
    def unprotected(self) -> list[Article]:
        """The items whose safety stock had to be given up, for any later orders to be legal."""
        before = (self.planned or self).ledger.supply.articles
        pairs = zip(self.ledger.supply.articles, before, strict=True)
        return [now for now, then in pairs if now.safety_stock < then.safety_stock]

    @cached_property
    def extra_cost(self) -> float:
        return extra_cost(self.ledger, self.planned.ledger) if self.planned else 0.0


def _as_decided(line: Line, planned: Line | None) -> Line:
    if planned and planned.quantity == line.quantity:
        return line._replace(reason=planned.reason, needed_by=planned.needed_by)
    article, slack = line.article, SLACK * line.article.pack
    reason = "added by you"
    if planned:
        reason = f"changed by you from {as_bought(article, planned.quantity)}"
    if line.quantity < article.min_order - slack:
        reason += f"; below the minimum of {as_bought(article, article.min_order)}"
    if line.quantity > article.max_order + slack:
        reason += f"; above the maximum of {as_bought(article, article.max_order)}"
    return line._replace(reason=reason, needed_by=planned.needed_by if planned else None)
