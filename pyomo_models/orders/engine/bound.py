"""A Lagrangian bound: with prices on all that ties a supplier's items together, each is alone.

A supplier's thresholds cut its orders into a few kinds, such as "with freight" and "free". Each
kind's cost is shared out among the items, stage by stage. Its threshold gets a price: a rebate on
every line's value, which the order's cost pays back. Any shares and rebates give a bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy

from pyomo_models.orders.engine.dates import HUGE, order_days
from pyomo_models.orders.engine.programme import Costs, Programme
from pyomo_models.orders.engine.rollout import Terms
from pyomo_models.orders.ledger import reaches
from pyomo_models.orders.timeline import Array


class OrderKind(NamedTuple):
    """For each supplier, the orders that are worth `threshold` or more, up to the next one.

    Attributes:
        cost: That of such an order; infinite if the supplier has fewer kinds.
        rebate: The price of the threshold, for 1 of value.
    """

    threshold: Array
    cost: Array
    has_credit: Array
    rebate: Array

    @property
    def priced_cost(self) -> Array:
        return numpy.asarray(self.cost + self.rebate * self.threshold)


def order_kinds(terms: Terms) -> list[OrderKind]:
    """From the largest orders down, with no rebates yet."""
    thresholds = numpy.sort(numpy.maximum(terms.thresholds, terms.minimum), 0)[::-1]
    found, before = [], numpy.full(len(terms.minimum), numpy.inf)
    for _ in thresholds:
        threshold = numpy.where(thresholds < before, thresholds, -1).max(0)
        if (threshold < 0).all():
            break
        cost = terms.order_cost + terms.freight * ~reaches(threshold, terms.free_from)
        cost, before = numpy.where(threshold < 0, numpy.inf, cost), threshold
        has_credit = reaches(threshold, terms.credit_from) | (threshold < 0)
        found.append(OrderKind(numpy.maximum(threshold, 0), cost, has_credit, 0 * terms.minimum))
    return found


class Shares:
    """Each item's share of its supplier's order cost, for each kind of order in each stage.

    A sweep gives each in turn the shares that are best for it, and of those the ones that leave
    all items equally keen. The programme's costs before and after a stage give each item's exact
    gain from having that order to join.

    Attributes:
        keen: The stages in which the items would together pay for an order.
    """

    def __init__(self, programme: Programme, kinds: Sequence[OrderKind]) -> None:
        stages, prices = programme.stages, programme.prices
        # A rebate must not make it pay to buy for its own sake.
        spare = numpy.where(
            stages.can_order, prices.rest * stages.weight / stages.worth[:, -1:], numpy.inf
        )
        spare = numpy.maximum(numpy.minimum.reduceat(spare, stages.bounds[:-1]), 0)
        rebates = [numpy.minimum(kind.rebate[:, None], spare) for kind in kinds]
        self._costs = [
            x.cost[:, None] + y * x.threshold[:, None] for x, y in zip(kinds, rebates, strict=True)
        ]
        self._dearer = [
            prices.no_credit * ~kind.has_credit[stages.owner, None] - rebate[stages.owner]
            for kind, rebate in zip(kinds, rebates, strict=True)
        ]
        holding = numpy.abs(prices.carry[:, :-1] * stages.weight[:, :-1]).sum(1)
        size = numpy.sqrt(holding * (stages.least / stages.weight)[:, -1]) / stages.count + 1e-9
        self._weights = size[:, None] * stages.can_order
        parts = self._weights / numpy.maximum(stages.totals(self._weights), 1e-300)[stages.owner]
        self._shares = [_shared(parts, cost[stages.owner]) for cost in self._costs]
        self._keen = numpy.zeros((len(kinds), *spare.shape), bool)
        self._days = numpy.asarray(order_days(stages).any(0))

    @property
    def keen(self) -> Array:
        return numpy.asarray(self._keen.any(0))

    def improve(self, programme: Programme, sweeps: int) -> Array:
        """Each supplier's cost after so many sweeps there and back. Relaxed, it is a bound."""
        other_side: dict[tuple[int, int], Costs] | None = {} if sweeps else None
        found = self._pass(programme, other_side, forwards=False, updates=False)
        for _ in range(sweeps):
            self._pass(programme, other_side, forwards=True, updates=True)
            found = self._pass(programme, other_side, forwards=False, updates=True)
        return programme.stages.totals(
            programme.through(programme.start(), found) + programme.stages.constant
        )

    def _pass(
        self,
        programme: Programme,
        other_side: dict[tuple[int, int], Costs] | None,
        *,
        forwards: bool,
        updates: bool,
    ) -> Costs:
        costs, way = programme.start() if forwards else programme.end(), 1 if forwards else -1
        for t in range(programme.stages.count)[::way]:
            costs = costs if forwards else programme.staying(costs, t)
            for kind in range(len(self._costs))[::way] if self._days[t] else ():
                dearer = self._dearer[kind][:, t]
                lines = programme.with_line(
                    costs, t, dearer if dearer.any() else None, forwards=forwards
                )
                if other_side is not None:
                    if updates:
                        without, with_line = (
                            programme.through(x, other_side[t, kind]) for x in (costs, lines)
                        )
                        self._share(programme, kind, t, without, with_line)
                    other_side[t, kind] = costs
                costs = programme.either(costs, lines, self._shares[kind][:, t])
            costs = programme.staying(costs, t) if forwards else costs
        return costs

    def _share(
        self, programme: Programme, kind: int, t: int, without: Array, with_line: Array
    ) -> None:
        stages, weights, exists = (
            programme.stages,
            self._weights[:, t],
            numpy.isfinite(self._costs[kind][:, t]),
        )
        cost = numpy.where(exists, self._costs[kind][:, t], 0)
        paying = (weights > 0) & (with_line < HUGE)
        gains = numpy.minimum(without, HUGE) - numpy.minimum(with_line, HUGE)
        gains = numpy.where(paying, numpy.minimum(gains, 100 * (cost[stages.owner] + weights)), 0)
        self._keen[kind, :, t] = exists & (stages.totals(numpy.maximum(gains, 0)) > cost)
        for _ in range(20):  # the projection onto a simplex
            total = numpy.maximum(stages.totals(weights * paying), 1e-300)
            level = (stages.totals(gains * paying) - cost) / total
            with numpy.errstate(invalid="ignore", over="ignore"):
                shares = numpy.where(paying, gains - level[stages.owner] * weights, 0)
            if not (shares < 0).any():
                break
            paying &= shares > 0
        shares = numpy.maximum(shares, 0)
        parts = shares / numpy.maximum(stages.totals(shares), 1e-300)[stages.owner]
        self._shares[kind][:, t] = _shared(parts, self._costs[kind][stages.owner, t])


def _shared(parts: Array, cost: Array) -> Array:
    """An order that does not exist is closed to every item."""
    return numpy.where(numpy.isfinite(cost), parts * numpy.minimum(cost, HUGE), numpy.inf)
