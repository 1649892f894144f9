"""The best orders that the tuned path finds for some suppliers, and a bound for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pyomo_models.orders.engine.bound import OrderKind, Shares, order_kinds
from pyomo_models.orders.engine.dates import (
    HUGE,
    dates_by_value,
    improved_dates,
    nudged,
    order_days,
    regular_dates,
    repaired,
)
from pyomo_models.orders.engine.programme import Programme
from pyomo_models.orders.engine.rollout import Terms, roll_out
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array

_MOST_CELLS = 30_000_000
"""States over all items and stages that one pass may keep."""


class Effort(NamedTuple):
    """How hard to look.

    Attributes:
        states: The most for an item in the last passes.
        sweeps: Those for the bound, on few states; `fine_sweeps` follow on many.
        rounds: Sweeps for better dates.
        trials: Further dates to try, where thresholds hide from the sweeps what dates cost.
        has_bound: Whether to work one out.
    """

    states: int
    sweeps: int
    fine_sweeps: int
    rounds: int
    trials: int
    has_bound: bool = True

    @classmethod
    def for_size(cls, cells: int) -> "Effort":
        """For a problem of so many items times periods."""
        return cls(768, 4, 2, 3, 8) if cells <= 30_000 else cls(256, 2, 0, 1, 0)

    @classmethod
    def least(cls) -> "Effort":
        """For orders alone, with no use for the bound."""
        return cls(0, 1, 0, 1, 0)


class Found(NamedTuple):
    """`supply` says which items must waste. `packs` is None if no legal orders were found."""

    supply: Supply
    packs: Array | None
    bound: float


def coarse_size(stages: Stages) -> int:
    return 2 * stages.count + 16


def search(supplies: Sequence[Supply], effort: Effort) -> list[Found]:
    """One for each supplier."""
    found = Search(Stages(_with_forced_waste(supplies)), effort).run()
    # A minimum value may force waste as well.
    stuck = [
        at
        for at, each in enumerate(found)
        if each.packs is None
        and each.supply.supplier.min_order_value
        and each.supply.perishes.any()
    ]
    if stuck:
        wasting = [found[at].supply.wasting(found[at].supply.perishes, freely=True) for at in stuck]
        for at, each in zip(stuck, Search(Stages(wasting), effort).run(), strict=True):
            found[at] = each
    return found


def _with_forced_waste(supplies: Sequence[Supply]) -> list[Supply]:
    """An item may waste if it has no orders without that, even with every order day to use."""
    found = list(supplies)
    if perishing := [at for at, each in enumerate(found) if each.perishes.any()]:
        stages = Stages([found[at] for at in perishing])
        alone = roll_out(Programme(stages, 2 * coarse_size(stages)), order_days(stages), None)
        failed = numpy.split(numpy.isinf(alone.item_cost), stages.bounds[1:-1])
        for at, items in zip(perishing, failed, strict=True):
            if (items := items & found[at].perishes).any():
                found[at] = found[at].wasting(items)
    return found


def hopeless_items(supply: Supply) -> Array:
    """Those that cannot be kept in stock, even with their largest line on every order day."""
    stages = Stages([supply.wasting(supply.perishes, freely=True)])
    slack = SLACK * stages.weight
    is_late = stages.least[:, 0] > stages.step[:, 0] + slack[:, 0]
    return numpy.asarray(is_late | (stages.least > stages.top + slack).any(1))


class Search:
    """Tries dates for all the suppliers at once, and keeps each one's best orders."""

    def __init__(self, stages: Stages, effort: Effort) -> None:
        self.stages, self.effort, supplies = stages, effort, stages.supplies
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
        stages, effort = self.stages, self.effort
        patterns = list(regular_dates(stages))
        costs = numpy.array([self.coarse.backward(self.coarse.closed(x)) for x in patterns])
        # An item that cannot wait so long will get further dates.
        costs = numpy.where(
            numpy.isinf(costs),
            numpy.maximum.accumulate(numpy.nan_to_num(costs, posinf=-HUGE)),
            costs,
        )
        kinds, best, dates = self._priced_kinds(numpy.array(patterns), stages.totals(costs.T).T)
        self._try(dates)
        self._improve(dates, best)
        shares = Shares(self.coarse, list(map(_for_the_bound, kinds)))
        has_shares = any(numpy.nan_to_num(kind.priced_cost, posinf=0).any() for kind in kinds)
        if has_shares:
            shares.improve(self.coarse, effort.sweeps)
            self._improve(shares.keen, _for_the_bound(best))
        if any(kind.threshold.any() for kind in kinds):
            self._meet_thresholds(kinds, best)
        if numpy.isinf(self.cost).any():
            self._try(patterns[0])
        states = max(min(effort.states, _MOST_CELLS // stages.least.size), coarse_size(stages))
        self._try(self.dates, Programme(stages, states))
        bound = numpy.full(len(self.cost), -numpy.inf)
        if effort.has_bound:
            relaxed = Programme(stages, states, relaxed=True)
            bound = shares.improve(relaxed, effort.fine_sweeps * has_shares)
        packs = numpy.split(self.packs, stages.bounds[1:-1])
        found = zip(stages.supplies, packs, self.cost, bound.tolist(), strict=True)
        return [Found(x, own if cost < numpy.inf else None, least) for x, own, cost, least in found]

    def _priced_kinds(
        self, patterns: Array, costs: Array
    ) -> tuple[list[OrderKind], OrderKind, Array]:
        """The kinds of order with their rebates; and each supplier's best kind, and its dates.

        A threshold allows only so many orders. Its rebate makes an order cost what the last of
        those saves, by the `costs` of the regular `patterns`.
        """
        stages, counts, kinds, scores = self.stages, patterns.sum(2), [], []
        values = (numpy.diff(stages.least, prepend=0) / stages.weight) * stages.worth[:, :1]
        value, loss = (
            stages.totals(x.sum(1)) for x in (values, values * self.coarse.prices.no_credit)
        )
        for kind in order_kinds(self.terms):
            rebate = numpy.zeros(len(value))
            for at in kind.threshold.nonzero()[0]:
                saving = _saving(counts[:, at], costs[:, at], value[at] / kind.threshold[at])
                rebate[at] = max(saving - kind.cost[at], 0) / kind.threshold[at]
            kinds.append(kind := kind._replace(rebate=rebate))
            ordering = counts * numpy.minimum(kind.priced_cost, HUGE) + HUGE * numpy.isinf(
                kind.cost
            )
            scores.append(costs + ordering - rebate * value + loss * ~kind.has_credit)
        every = numpy.arange(len(value))
        which, pattern = numpy.divmod(numpy.concatenate(scores).argmin(0), len(patterns))
        best = OrderKind(*(numpy.array(each)[which, every] for each in zip(*kinds, strict=True)))
        return kinds, best, patterns[pattern, every]

    def _meet_thresholds(self, kinds: list[OrderKind], best: OrderKind) -> None:
        stages, trials = self.stages, self.effort.trials
        self._try(repaired(self.coarse, dates_by_value(stages, best.threshold)))
        for margin in (1.12, 1.05, 1.2, 1.3, 1.0)[: 5 if trials else 1]:
            self._try(
                repaired(
                    self.coarse, dates_by_value(stages, margin * best.threshold, on_average=True)
                )
            )
        for kind in kinds if trials and kinds[1:] else ():
            if (kind.threshold != best.threshold).any():
                self._improve(dates_by_value(stages, 1.1 * kind.threshold, on_average=True), kind)
        draw = numpy.random.default_rng(0)
        for _ in range(trials):
            self._try(nudged(stages, self.dates, draw))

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

    def _improve(self, dates: Array, kind: OrderKind) -> None:
        cost = numpy.repeat(numpy.minimum(kind.priced_cost, HUGE)[:, None], self.stages.count, 1)
        dates = repaired(self.coarse, dates)
        for _ in range(self.effort.rounds):
            before, dates = dates, improved_dates(self.coarse, dates, cost)
            if (before == dates).all():
                break
        self._try(dates)


def _for_the_bound(kind: OrderKind) -> OrderKind:
    """Priced alone, items can use parts of more orders, so a smaller rebate does better."""
    return kind._replace(rebate=0.35 * kind.rebate)


def _saving(counts: Array, costs: Array, wanted: float) -> float:
    """What one more order saves, around so many orders."""
    counts, first = numpy.unique(counts[numpy.isfinite(costs)], return_index=True)
    if len(counts) < 2 or wanted >= counts[-1]:
        return 0.0
    savings = -numpy.diff(costs[numpy.isfinite(costs)][first]) / numpy.diff(counts)
    middles = numpy.sqrt(counts[1:] * numpy.maximum(counts[:-1], 0.5))
    logs = numpy.log(max(wanted, 0.1)), numpy.log(middles), numpy.log(numpy.maximum(savings, 1e-9))
    return float(numpy.exp(numpy.interp(*logs)))
