"""The best orders that the tuned path finds for some suppliers, and a bound for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pyomo_models.orders.engine.dates import (
    Shares,
    dates_by_value,
    improved_dates,
    order_days,
    regular_dates,
)
from pyomo_models.orders.engine.programme import Programme
from pyomo_models.orders.engine.rollout import Terms, roll_out
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array


class Effort(NamedTuple):
    """`states` is the most for an item in the last passes; `sweeps` is for the bound."""

    states: int
    sweeps: int
    rounds: int

    @classmethod
    def for_size(cls, cells: int) -> "Effort":
        """For a problem of so many items times periods."""
        return cls(1024, 8, 3) if cells <= 30_000 else cls(256, 3, 1)


class Found(NamedTuple):
    """`supply` says which items must waste. `packs` is None if no legal orders were found."""

    supply: Supply
    packs: Array | None
    bound: float


def coarse_size(stages: Stages) -> int:
    return 2 * stages.count + 16


def search(supplies: Sequence[Supply], effort: Effort) -> list[Found]:
    """One for each supplier."""
    found = _Search(_with_forced_waste(supplies), effort).run()
    # A minimum value may force waste as well.
    stuck = [
        at
        for at, each in enumerate(found)
        if each.packs is None
        and each.supply.supplier.min_order_value
        and numpy.isfinite(each.supply.life).any()
    ]
    if stuck:
        wasting = [
            found[at].supply.wasting(numpy.isfinite(found[at].supply.life), freely=True)
            for at in stuck
        ]
        for at, each in zip(stuck, _Search(wasting, effort).run(), strict=True):
            found[at] = each
    return found


def _with_forced_waste(supplies: Sequence[Supply]) -> list[Supply]:
    """An item may waste if it has no orders without that, even with every order day to use."""
    found = list(supplies)
    if perishing := [at for at, each in enumerate(found) if numpy.isfinite(each.life).any()]:
        stages = Stages([found[at] for at in perishing])
        alone = roll_out(Programme(stages, 2 * coarse_size(stages)), order_days(stages), None)
        failed = numpy.split(numpy.isinf(alone.item_cost), stages.bounds[1:-1])
        for at, items in zip(perishing, failed, strict=True):
            if (items := items & numpy.isfinite(found[at].life)).any():
                found[at] = found[at].wasting(items)
    return found


def hopeless_items(supply: Supply) -> Array:
    """Those that cannot be kept in stock, even with their largest line on every order day."""
    stages = Stages([supply.wasting(numpy.isfinite(supply.life), freely=True)])
    slack = SLACK * stages.weight
    is_late = stages.least[:, 0] > stages.step[:, 0] + slack[:, 0]
    return numpy.asarray(is_late | (stages.least > stages.top + slack).any(1))


class _Search:
    def __init__(self, supplies: Sequence[Supply], effort: Effort) -> None:
        self.stages, self.effort = Stages(supplies), effort
        self.terms, self.coarse = (
            Terms.of(self.stages),
            Programme(self.stages, coarse_size(self.stages)),
        )
        self.cost, self.packs = (
            numpy.full(len(supplies), numpy.inf),
            numpy.zeros(self.stages.least.shape),
        )
        self.dates = order_days(self.stages)
        self._tried: set[bytes] = set()

    def run(self) -> list[Found]:
        stages, terms = self.stages, self.terms
        for dates in regular_dates(stages):
            self._try(dates)
        for threshold in terms.thresholds:
            for margin in (1.0, 1.2) if threshold.any() else ():
                self._try(dates_by_value(stages, margin * numpy.maximum(threshold, terms.minimum)))
        self._improve(self.dates)
        shares = self._shares()
        self._improve(shares.keen)
        fine = Programme(stages, self.effort.states)
        self._try(self.dates, fine)
        del fine
        relaxed = Programme(stages, self.effort.states, relaxed=True)
        bound = stages.totals(relaxed.backward(shares.shares))
        packs = numpy.split(self.packs, stages.bounds[1:-1])
        found = zip(stages.supplies, packs, self.cost, bound.tolist(), strict=True)
        return [Found(x, own if cost < numpy.inf else None, least) for x, own, cost, least in found]

    def _try(self, dates: Array, programme: Programme | None = None) -> bool:
        """Keep the orders on these dates, for each supplier whose best they are so far."""
        if not programme and dates.tobytes() in self._tried:
            return False
        self._tried.add(dates.tobytes())
        found, owner = roll_out(programme or self.coarse, dates, self.terms), self.stages.owner
        is_better = found.cost < self.cost
        self.cost = numpy.minimum(found.cost, self.cost)
        self.packs[is_better[owner]] = found.packs[is_better[owner]]
        self.dates[is_better] = (self.stages.totals(found.packs) > 0)[is_better]
        return bool(is_better.any())

    def _improve(self, dates: Array) -> None:
        terms = self.terms
        order_cost = terms.order_cost + terms.freight * numpy.isinf(terms.free_from)
        for _ in range(self.effort.rounds):
            before, dates = dates, improved_dates(self.coarse, dates, order_cost)
            if (before == dates).all():
                break
        self._try(dates)

    def _shares(self) -> Shares:
        stages, terms = self.stages, self.terms
        order_cost = terms.order_cost + terms.freight * numpy.isinf(terms.free_from)
        holding = numpy.abs(self.coarse.prices.carry[:, :-1] * stages.weight[:, :-1]).sum(1)
        weights = numpy.sqrt(holding * (stages.least / stages.weight)[:, -1]) / stages.count + 1e-9
        shares = Shares(self.coarse, numpy.repeat(order_cost[:, None], stages.count, 1), weights)
        for _ in range(self.effort.sweeps if order_cost.any() else 0):
            shares.sweep()
        return shares
