"""Each item's stock over the plan, and what is wrong with it."""

import datetime
import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy

from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Article, OpenOrder
from pyomo_models.orders.shown.phrases import tidy
from pyomo_models.orders.shown.reasons import day_below
from pyomo_models.orders.timeline import Array, Date


class Outlook(NamedTuple):
    """Quantities are units of stock.

    Attributes:
        stock: At the close of each period.
        short: The demand that is lost, from the day `runs_out`.
        earliest_delivery: That of an order placed today.
        short_by: Why the demand is lost: for the `lead time`, if such an order would save none.
        gap: The day on which the stock runs out while an open order is still to come in that
            period, and that order's day. The plan counts no loss for it.
        waste: What new orders bring and cannot sell within its shelf life.
        expired: The same, of the stock on hand and on order.
        safety_stock_kept: The least of it in any period that an order can reach.
        excess: The stock beyond need at the plan's end, if it would last another year.
    """

    article: Article
    supplier: str
    forecast: list[float]
    stock: list[float]
    overdue: list[OpenOrder]
    runs_out: Date | None
    earliest_delivery: Date
    short_by: Literal["lead time", "waiting", "change"]
    gap: tuple[Date, Date] | None
    leftover_price: float
    ordered: float
    short: float
    waste: float
    expired: float
    safety_stock_kept: float
    excess: float

    @property
    def lacks_safety_stock(self) -> bool:
        return self.safety_stock_kept < self.article.safety_stock - 1e-6


def outlooks(ledger: Ledger) -> Iterator[Outlook]:
    supply = ledger.supply
    today, safety = supply.timeline.today, supply.each(lambda x: x.safety_stock)
    is_reached = numpy.arange(supply.count) >= supply.reach[:, None]
    kept = numpy.where(is_reached, supply.floor, safety[:, None]).min(1)
    yearly = supply.demand.mean(1) / supply.timeline.years
    left = ledger.fresh_stock[:, -1] - safety
    waste, expired = ledger.waste.sum(1), supply.expired.sum(1)
    if supply.supplier.decided:  # the supply counts those lines among the open orders
        first = numpy.minimum(supply.arrival[:, :1], supply.count - 1)
        own = numpy.minimum(numpy.take_along_axis(supply.expired, first, 1), ledger.quantity[:, :1])
        waste, expired = waste + own[:, 0], expired - own[:, 0]
    sums = ledger.quantity.sum(1), supply.short.sum(1), waste, expired
    figures = _plain(numpy.column_stack([*sums, kept, numpy.where(left > yearly, left, 0)]))
    is_short, items = supply.short > 1e-9, numpy.arange(len(safety))
    days = day_below(supply, items, supply.base - supply.short, is_short.argmax(1), 0 * safety)
    days, prices = (days * is_short.any(1)).tolist(), supply.leftover_price.tolist()
    forecast, stock = _plain(supply.demand), _plain(ledger.stock)
    avoidable: Any = "waiting" if supply.supplier.waits else "change"
    for at, article in enumerate(supply.articles):
        yield Outlook(
            article,
            supply.supplier.name,
            forecast[at],
            stock[at],
            [OpenOrder(due, tidy(units)) for due, units in article.open_orders if due < today],
            Date.fromordinal(days[at]) if days[at] else None,
            Date.fromordinal(today.toordinal() + article.lead_days),
            avoidable if is_short[at, supply.arrival[at, 0] :].any() else "lead time",
            _gap(ledger, at),
            prices[at],
            *figures[at],
        )


def _gap(ledger: Ledger, item: int) -> tuple[Date, Date] | None:
    supply = ledger.supply
    timeline, coming = supply.timeline, supply.articles[item].open_orders
    for due, _ in coming:
        if (t := timeline.period_of(due)) == supply.count or due <= (start := timeline.start(t)):
            continue
        demand, end = supply.demand[item, t], timeline.start(t + 1)
        later = sum(units for day, units in coming if due <= day < end)
        there = ledger.stock[item, t] + demand - supply.short[item, t] - later
        lasts = there / demand * (end - start).days + 1e-6 if demand else math.inf
        if lasts < (due - start).days and not supply.short[item, : t + 1].any():
            return start + datetime.timedelta(max(int(lasts), 0)), due
    return None


def _plain(figures: Array) -> list[list[Any]]:
    """As `tidy` has them, for a whole array at once."""
    rounded = figures.round(9)
    cells, is_whole = rounded.astype(object), (rounded % 1 == 0) & (abs(rounded) < 1e15)
    cells[is_whole] = rounded[is_whole].astype(numpy.int64)
    return list(cells.tolist())
