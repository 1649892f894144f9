"""Why each line is on its order. A reason is given only where the figures bear it out."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy

from pyomo_models.orders.ledger import Ledger, reaches
from pyomo_models.orders.payment import IN_FULL
from pyomo_models.orders.shown.phrases import as_bought, on_day
from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array, Date

_ROUNDING = 10 * SLACK


class Reason(NamedTuple):
    """`needed_by` is when the stock would fail without this line and the later ones."""

    words: str
    needed_by: Date | None


class _Need(NamedTuple):
    """What would happen without a line and the later ones.

    Attributes:
        day: When the stock would fail, as an ordinal; 0 if it lasts through the plan.
        runs_out: Whether it would run out, and not only fall below its safety stock.
        latest: The last period in which the line could be ordered in time.
        packs: The fewest that last until the item's next line arrives.
    """

    day: int
    runs_out: bool
    latest: int
    packs: int


def day_below(supply: Supply, items: Array, stock: Array, period: Array, level: Array) -> Array:
    """The day on which each stock went below its level, to stay there until that period's end.

    `stock` is the closing stock less the demand that is lost. A period's demand is spread evenly.
    """
    rows, periods, starts = (
        numpy.arange(len(items)),
        numpy.arange(supply.count),
        supply.timeline.starts,
    )
    holds = stock >= (level - _ROUNDING * supply.pack[items])[:, None]
    opening = stock + supply.demand[items]
    # A delivery that lifts the stock above the level starts the count again.
    lifted = (opening > level[:, None] + 1e-9) & (periods <= period[:, None])
    first = numpy.maximum(
        numpy.where(holds & (periods < period[:, None]), periods + 1, 0),
        numpy.where(lifted, periods, 0),
    ).max(1)
    share = (opening[rows, first] - level) / numpy.maximum(supply.demand[items, first], 1e-12)
    length = numpy.diff(starts)[first]
    days = numpy.clip(numpy.floor(share * length + 1e-9), 0, length - 1)
    return numpy.asarray(starts[first] + days.astype(int))


def _needs(ledger: Ledger) -> Iterator[tuple[int, list[int], list[_Need]]]:
    """Each order's period, items and needs. The stock is built up one order at a time."""
    supply, periods = ledger.supply, numpy.arange(ledger.supply.count)
    stock = supply.base.copy()
    for t in ledger.periods:
        items = ledger.packs[:, t].nonzero()[0]
        rows, own, pack = numpy.arange(len(items)), stock[items], supply.pack[items, None]
        arrivals, floor = supply.arrival[items], supply.floor[items]
        arrival = numpy.minimum(arrivals[:, t], supply.count - 1)
        age = periods - arrival[:, None]
        left = numpy.maximum(supply.keep[items, None] ** numpy.maximum(age, 0), 1e-30) * (age >= 0)
        lack = numpy.where(age >= 0, floor - own - _ROUNDING * pack, 0)
        fails, first = (lack > 0).any(1), (lack > 0).argmax(1)
        runs_out = own[rows, first] < -_ROUNDING * pack[:, 0]
        level = numpy.where(runs_out, 0, floor[rows, first])
        day = day_below(supply, items, own - supply.short[items], first, level) * fails
        in_time = supply.can_order[items] & (arrivals <= first[:, None])
        latest = numpy.where(in_time, periods, t).max(1)
        is_later = (ledger.packs[items] > 0) & (periods > t)
        until = numpy.where(is_later, arrivals, supply.count).min(1)
        wanted = lack / numpy.where(age >= 0, left, 1) / pack * (periods < until[:, None])
        packs = numpy.ceil(numpy.clip(wanted.max(1), 0, 1e15)).astype(int)
        columns = (each.tolist() for each in (day, runs_out, latest, packs))
        yield t, items.tolist(), list(map(_Need, *columns))
        if not t and supply.supplier.decided:  # the stock has those lines already
            continue
        room = supply.ceiling[items, arrival] - own[rows, arrival]
        stock[items] += numpy.minimum(ledger.quantity[items, t], room)[:, None] * left


def reasons(ledger: Ledger, spare_cash: Mapping[int, float]) -> Iterator[list[Reason]]:
    """For each order, those of its lines. `spare_cash` is what a limit leaves, by month."""
    for period, items, needs in _needs(ledger):
        order = _Order(ledger, period, needs, spare_cash)
        yield list(map(order.reason, items, needs))


def briefly(reason: str) -> str:
    """
    >>> briefly("rides along: saves an order on 13 September 2028")
    'saves an order on 13 Sep 2028'
    """
    reason = reason.removeprefix("rides along: ").removeprefix("falls ")
    return re.sub(r"(?<=\d [A-Z][a-z]{2})[a-z]+", "", reason)


class _Order:
    def __init__(
        self, ledger: Ledger, period: int, needs: list[_Need], spare_cash: Mapping[int, float]
    ) -> None:
        self.ledger, self.supply, self.period = ledger, ledger.supply, period
        self.spare_cash, self.today = spare_cash, ledger.supply.timeline.today
        self.packs, self.values = (x[:, period].tolist() for x in (ledger.packs, ledger.line_value))
        self.next_order = next((t for t in ledger.periods if t > period), self.supply.count)
        supplier, value = self.supply.supplier, float(ledger.value[period])
        names = "the minimum order", "free freight", "credit"
        self.margins = {
            name: value - least * (1 - 1e-11)
            for name, least in zip(names, supplier.thresholds, strict=True)
            if least and reaches(value, least)
        }
        self.has_due_line = any(each.day and each.latest == period for each in needs)

    def reason(self, at: int, need: _Need) -> Reason:
        day = Date.fromordinal(need.day) if need.day else None
        words = None if day and need.latest == self.period else self._early(at, need)
        return Reason(words or self._raised(at, need) or self._failure(need, day), day)

    def _failure(self, need: _Need, day: Date | None) -> str:
        if day is None:
            return "not needed within the plan"
        if need.runs_out:
            return f"runs out {on_day(day, self.today)}"
        return f"falls below safety stock {on_day(day, self.today)}"

    def _missed_without(self, value: float) -> str | None:
        return next((name for name, margin in self.margins.items() if value > margin), None)

    def _early(self, at: int, need: _Need) -> str | None:
        """Why a line that could wait does not."""
        saves_an_order = need.day and self.has_due_line and need.latest < self.next_order
        # Where the whole order could wait, no line of it is there to fill it up.
        if self.has_due_line and (threshold := self._missed_without(self.values[at])):
            return f"added to reach {threshold}"
        if not need.day:
            return None
        if self._would_break_the_limit(at, need.latest, self.values[at]):
            return "bought early for the cash limit"
        if saves_an_order:
            day = self.supply.timeline.start(need.latest)
            return f"rides along: saves an order {on_day(day, self.today)}"
        return None

    def _raised(self, at: int, need: _Need) -> str | None:
        """Why a line is more than lasts until the next."""
        packs, tiers, article = self.packs[at], self.supply.tiers[at], self.supply.articles[at]
        if packs <= need.packs or not need.day:
            return None
        if packs == tiers[0].first:
            return (
                f"raised to the minimum of {as_bought(article, article.min_order)}"
                if packs > 1
                else None
            )
        for tier in tiers[1:]:
            if packs == tier.first and not article.incremental:
                size = next(size for size, price in article.breaks if price == tier.price)
                return f"raised to the price break at {as_bought(article, size)}"
        least = max(need.packs, tiers[0].first)
        tier = [each for each in tiers if each.first <= least][-1]
        added = self.values[at] - least * article.pack * tier.price - tier.surcharge
        if threshold := self._missed_without(added):
            return f"raised to reach {threshold}"
        later = self.ledger.packs[at, self.period + 1 :].nonzero()[0]
        if len(later) and self._would_break_the_limit(at, self.period + 1 + later[0], added):
            return "raised early for the cash limit"
        return None

    def _would_break_the_limit(self, at: int, later: int, value: float) -> bool:
        """Whether some month could not pay for that value, were it ordered in a later period."""
        if not self.spare_cash:
            return False
        supply, change = self.supply, dict[int, float]()
        cohort = supply.cohort_of[at]
        for period, sign in (self.period, -1), (later, 1):
            is_ordered = self.ledger.is_ordered[period]
            way = int(self.ledger.way[cohort.terms, period]) if is_ordered else IN_FULL
            for day, share in supply.payments(cohort, period, way):
                month = supply.timeline.month_of(day)
                change[month] = change.get(month, 0) + sign * share * value
        return any(
            more > max(self.spare_cash.get(month, numpy.inf), 0) + 0.005
            for month, more in change.items()
        )
