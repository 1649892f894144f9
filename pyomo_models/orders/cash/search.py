"""The cheapest orders that column generation finds within the cash limit; or the least limit."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from pyomo_models.orders.cash.master import Master, NoPick, Picked
from pyomo_models.orders.cash.months import Months
from pyomo_models.orders.engine.dates import order_days
from pyomo_models.orders.engine.programme import Programme
from pyomo_models.orders.engine.rollout import roll_out
from pyomo_models.orders.engine.search import Effort, Search, coarse_size
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.payment import IN_FULL, NO_CREDIT
from pyomo_models.orders.timeline import Array

_FIRST_PENALTY, _LAST_PENALTY = 0.01, 100.0
"""The cost of 1 over the limit. It starts low, since high prices give useless plans at first."""
_MOST_ROUNDS, _SETTLED = 14, 5e-4
_MARGIN = 1e-9
"""The share of the limit that is left free, against the linear programme's rounding."""


class Rationed(NamedTuple):
    """`ledgers` keep to the limit if `peak` does; else that is the least limit that was found.

    Attributes:
        bound: On the cost of any plan within the limit.
        least_peak: No plan has a smaller dearest month.
    """

    ledgers: Sequence[Ledger]
    peak: float
    bound: float = -math.inf
    least_peak: float = 0.0


class _Tried(NamedTuple):
    ledgers: Sequence[Ledger]
    cost: float
    peak: float
    prices: Array


class _Rationing:
    def __init__(self, start: Sequence[Ledger], effort: Effort, elsewhere: Sequence[float]) -> None:
        self.start, self.effort, self.stages = start, effort, Stages([x.supply for x in start])
        self.months = Months(self.stages, elsewhere)
        self.programme = Programme(self.stages, min(effort.states, 2 * coarse_size(self.stages)))
        self.scale = max(sum(x.cost - x.supply.goods_at_lowest_price for x in start), 1e-9)

    def tried(self, ledgers: Sequence[Ledger], prices: Array) -> _Tried:
        peak = self.months.totals(ledgers).max() if all(x.is_legal for x in ledgers) else math.inf
        return _Tried(ledgers, sum(each.cost for each in ledgers), float(peak), prices)

    def searched(
        self, prices: Array, *, dearer_stock: float = 0.0, full: bool = False
    ) -> tuple[list[Ledger], float]:
        """The tuned path's orders and its bound, with these prices on cash."""
        tariff = self.months.tariff(prices)
        # Money that is cheaper the later it is spent makes orders smaller and more frequent.
        later = (
            dearer_stock
            * self.stages.supplies[0].timeline.years
            * numpy.arange(self.stages.count)[::-1]
        )
        tariff = tariff._replace(value=tariff.value + later, no_credit=tariff.no_credit + later)
        found = Search(
            self.stages.under(tariff), self.effort._replace(trials=0) if full else Effort.least()
        ).run()
        pairs = zip(found, self.start, strict=True)
        ledgers = [own if x.packs is None else Ledger(x.supply, x.packs) for x, own in pairs]
        return ledgers, sum(each.bound for each in found)

    def bound(self, prices: Array, limit: float) -> tuple[list[Ledger], float]:
        ledgers, priced = self.searched(prices, full=True)
        return ledgers, priced + float(prices @ (self.months.committed - limit))

    def least_peak(self, prices: Array) -> float:
        """No month is dearer than a weighted mean of all, which is least if each item's is."""
        if not prices.any():
            return float(self.months.committed.max())
        weights = prices / prices.sum()
        stages = self.stages.under(self.months.tariff(weights, others=0.0))
        value = numpy.minimum(stages.tariff.value, stages.tariff.no_credit)
        has_threshold = (
            stages.of_suppliers(lambda x: x.supplier.credit_min_value)[stages.owner, None] > 0
        )
        stages = stages.under(
            stages.tariff._replace(value=numpy.where(has_threshold, value, stages.tariff.value))
        )
        relaxed = Programme(stages, self.effort.states, relaxed=True)
        least = relaxed.backward(relaxed.closed(order_days(stages))).sum()
        return float(max(least + weights @ self.months.committed, self.months.committed.max()))

    def on_the_dates_of(self, start: Sequence[Ledger], limit: float) -> _Tried:
        try:
            return self._mixed(start, limit)
        except NoPick:
            return self.tried(start, numpy.zeros(self.months.count))

    def _mixed(self, start: Sequence[Ledger], limit: float) -> _Tried:
        """First each line is paid as suits it. Then each gets its invoice's one way to pay."""
        months, master = self.months, Master(self.months, start, limit * (1 - _MARGIN))
        ways = numpy.concatenate([each.way for each in start])
        master.add(numpy.concatenate([each.packs for each in start]), self._as_mix(ways))
        relaxed, penalty = self._generate(master, _FIRST_PENALTY, None)
        ways = self._one_way_each(master, relaxed, penalty)
        _, penalty = self._generate(master, penalty, mix := self._as_mix(ways))
        weights = master.solve(max(30 * penalty, 1.0), mix, whole=True).weights
        packs = numpy.array([each.packs for each in master.columns])
        chosen = packs[weights.argmax(0), numpy.arange(packs.shape[1])]
        return self.tried(months.ledgers(chosen, ways), relaxed.prices)

    def _as_mix(self, ways: Array) -> Array:
        return numpy.asarray(numpy.eye(self.months.ways)[ways[self.months.invoice]])

    def _generate(self, master: Master, penalty: float, mix: Array | None) -> tuple[Picked, float]:
        months, picked, prices = self.months, master.solve(penalty, mix), None
        for _ in range(_MOST_ROUNDS):
            prices = picked.prices if prices is None else 0.6 * picked.prices + 0.4 * prices
            own = mix
            if own is None:
                best = months.costs(prices)[:, :, IN_FULL:].argmin(2) + IN_FULL
                own = numpy.eye(months.ways)[
                    numpy.where(master.has_no_credit[months.invoice], NO_CREDIT, best)
                ]
            tariff = months.tariff_of(prices, own)
            tariff = tariff._replace(value=tariff.value - picked.rebates[self.stages.owner])
            self.programme.set_prices(self.stages.under(tariff).priced())
            master.add(roll_out(self.programme, master.dates, None).packs, own)
            before, picked = picked, master.solve(penalty, mix)
            gain = before.objective - picked.objective
            if (
                picked.excess > 0
                and penalty < _LAST_PENALTY
                and gain < 0.2 * penalty * picked.excess
            ):
                picked = master.solve(penalty := 5 * penalty, mix)
            elif gain < _SETTLED * max(self.scale, penalty * picked.excess):
                break
        return picked, penalty

    def _one_way_each(self, master: Master, relaxed: Picked, penalty: float) -> Array:
        """By invoice and period. One that is split takes in turn the way that then does best."""
        months, count = self.months, self.months.first_invoice[-1]
        shares = numpy.zeros((count, self.stages.count, months.ways))
        for weights, each in zip(relaxed.weights, master.columns, strict=True):
            numpy.add.at(
                shares,
                months.invoice,
                (weights[:, None] * (each.value + 1e-9))[:, :, None] * each.mix,
            )
        values = shares.sum(2)
        shares /= values[:, :, None]
        mixed = numpy.argwhere((shares.max(2) < 0.999) & (values > 1e-3))
        split = sorted(
            mixed.tolist(), key=lambda at: -values[tuple(at)] * (1 - shares[tuple(at)].max())
        )
        for invoice, t in split[:8]:
            outcomes = {}
            for way in (shares[invoice, t] > 1e-4).nonzero()[0].tolist():
                shares[invoice, t] = numpy.eye(months.ways)[way]
                outcomes[way] = master.solve(penalty, shares[months.invoice]).objective
            shares[invoice, t] = numpy.eye(months.ways)[min(outcomes, key=outcomes.__getitem__)]
        return numpy.asarray(shares.argmax(2))

    def denser(self) -> Iterator[list[Ledger]]:
        """Orders on ever more dates, which leave more ways to spread the payments."""
        seen = [[each.periods for each in self.start]]
        for rate in (0.6, 8.0, 200.0):
            ledgers = self.searched(numpy.zeros(self.months.count), dearer_stock=rate)[0]
            if (dates := [each.periods for each in ledgers]) not in seen:
                seen.append(dates)
                yield ledgers


def ration(
    start: Sequence[Ledger], limit: float, effort: Effort, elsewhere: Sequence[float] = ()
) -> Rationed:
    """`start` is the plan with no limit, which breaks it.

    `elsewhere` is what each month pays beside the orders of these suppliers that are to be found.
    """
    work = _Rationing(start, effort, elsewhere)

    def rank(each: _Tried) -> tuple[float, float]:
        return max(each.peak, limit), each.cost

    best, denser = work.on_the_dates_of(start, limit), []
    for ledgers in work.denser():
        denser.append(ledgers)
        best = min(best, work.on_the_dates_of(ledgers, limit), key=rank)
        if best.peak <= limit:
            break
    if best.peak > limit:
        # This does not depend on the limit, so the one that it finds will do if it is given.
        lowest = [work.on_the_dates_of(each, 0.0) for each in (start, *denser)]
        least = max(work.least_peak(each.prices) for each in (best, *lowest))
        best = min(lowest, key=rank)
        return Rationed(best.ledgers, best.peak, least_peak=least)
    ledgers, bound = work.bound(best.prices, limit)
    best = min(best, work.on_the_dates_of(ledgers, limit), key=rank)
    return Rationed(best.ledgers, best.peak, max(bound, work.bound(0.6 * best.prices, limit)[1]))
