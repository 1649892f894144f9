"""Each supplier's order dates: some to start from, better ones, and a bound on the best.

Both sweeps use the programme's costs before and after a stage, which give each item's exact gain
from having that stage's order to join.
"""

from collections.abc import Iterator

import numpy

from pyomo_models.orders.engine.programme import Costs, Programme
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.timeline import Array

_HUGE = 1e12
"""In place of an infinite cost, so that differences mean something."""


def order_days(stages: Stages) -> Array:
    return numpy.asarray(stages.totals(stages.can_order.astype(int)) > 0)


def _from_first_need(stages: Stages) -> Array:
    """The suppliers' order days, from the last one that is early enough."""
    is_needed = stages.totals((stages.least > 0).astype(int)) > 0
    return numpy.asarray(order_days(stages) & is_needed)


def regular_dates(stages: Stages) -> Iterator[Array]:
    """Every order day; then every second, every third, and so on."""
    yield order_days(stages)
    days = _from_first_need(stages)
    count, step = days.cumsum(1) - 1, 2
    while step < 1.5 * count.max() + 2:
        yield days & (count % step == 0)
        step += 1 + step // 4


def dates_by_value(stages: Stages, wanted: Array) -> Array:
    """Dates between which a supplier's needs are worth about this much. The last has the rest."""
    needs = numpy.diff(stages.least, prepend=0) / stages.weight * stages.worth[:, :1]
    needs, days = stages.totals(needs), _from_first_need(stages)
    left, dates = needs[:, ::-1].cumsum(1)[:, ::-1], numpy.zeros(days.shape, bool)
    since = numpy.full(len(days), numpy.inf)
    for t in range(stages.count):
        dates[:, t] = days[:, t] & (since >= wanted) & (numpy.isinf(since) | (left[:, t] >= wanted))
        since = numpy.where(dates[:, t], 0, since) + needs[:, t]
    return dates


def improved_dates(programme: Programme, dates: Array, order_cost: Array) -> Array:
    """One sweep, which tries every way to use each two neighbouring stages."""
    stages, dates = programme.stages, dates.copy()
    free, days = numpy.zeros(len(stages.owner)), order_days(stages)
    used = [t for t in range(stages.count) if days[:, t].any()]
    ahead: dict[int, tuple[Costs, Costs]] = {}
    costs = programme.end()
    for t in reversed(range(stages.count)):
        costs = programme.staying(costs, t)
        if t in used:
            ahead[t] = costs, programme.with_line(costs, t)
            costs = programme.either(*ahead[t], programme.closed(dates[:, t]))
    costs = programme.start()
    for t, later in zip(used, [*used[1:], None], strict=True):
        lines, between = (
            programme.with_line(costs, t, forwards=True),
            range(t, later or stages.count),
        )
        before = [costs, programme.either(costs, lines, free)]
        for each in between:
            before = [programme.staying(own, each) for own in before]
        after = [programme.end()] * 2
        if later is not None:
            after = [ahead[later][0], programme.either(*ahead.pop(later), free)]
        pairs = [(one, other) for one in (0, 1) for other in (0, 1)]
        items = [numpy.minimum(programme.through(before[x], after[y]), _HUGE) for x, y in pairs]
        totals = stages.totals(numpy.column_stack(items)) + order_cost[:, None] * [0, 1, 1, 2]
        dates[:, t], next_date = numpy.divmod(totals.argmin(1), 2)
        if later is not None:
            dates[:, later] = next_date
        costs = programme.either(before[0], before[1], programme.closed(dates[:, t]))
    return numpy.asarray(dates & days)


class Shares:
    """Lagrangian multipliers: each item's share of its supplier's order cost, in each stage.

    Whatever the shares, the items' own least costs add up to a bound. A sweep gives each stage in
    turn the shares that are best for it, and of those the ones that leave all items equally keen.

    Attributes:
        keen: The stages whose order the items would together pay for.
    """

    def __init__(self, programme: Programme, order_cost: Array, weights: Array) -> None:
        self.programme, self.order_cost, stages = programme, order_cost, programme.stages
        self.weights = weights[:, None] * stages.can_order
        total = numpy.maximum(stages.totals(self.weights), 1e-300)
        self.shares = self.weights * (order_cost / total)[stages.owner]
        self.keen = order_days(stages)
        self._other_side: dict[int, Costs] = {}
        programme.backward(self.shares, self._other_side)

    def sweep(self) -> Array:
        """There and back. Returns each supplier's cost at the new shares."""
        programme, stages, kept = self.programme, self.programme.stages, self._other_side
        costs = programme.start()
        for t in range(stages.count):
            costs = programme.staying(
                self._share(costs, t, forwards=True) if t in kept else costs, t
            )
        costs = programme.end()
        for t in reversed(range(stages.count)):
            costs = programme.staying(costs, t)
            costs = self._share(costs, t, forwards=False) if t in kept else costs
        return stages.totals(programme.through(programme.start(), costs) + stages.constant)

    def _share(self, costs: Costs, t: int, *, forwards: bool) -> Costs:
        programme, stages, other = self.programme, self.programme.stages, self._other_side[t]
        lines = programme.with_line(costs, t, forwards=forwards)
        without, with_line = (
            numpy.minimum(programme.through(x, other), _HUGE) for x in (costs, lines)
        )
        cost, weights = self.order_cost[:, t], self.weights[:, t]
        gains = numpy.minimum(without - with_line, 100 * cost[stages.owner] + 100 * weights)
        self.keen[:, t] = stages.totals(numpy.maximum(gains, 0) * (weights > 0)) > cost
        paying = (weights > 0) & (with_line < _HUGE)
        for _ in range(20):  # the projection onto a simplex, as Michelot (1986) finds it
            total = stages.totals(weights * paying)
            level = (stages.totals(gains * paying) - cost) / numpy.maximum(total, 1e-300)
            shares = numpy.where(paying, gains - level[stages.owner] * weights, 0)
            if not (shares < 0).any():
                break
            paying &= shares > 0
        shares = numpy.maximum(shares, 0)
        shares *= (cost / numpy.maximum(stages.totals(shares), 1e-300))[stages.owner] * (shares > 0)
        self.shares[:, t], self._other_side[t] = shares, costs
        return programme.either(costs, lines, shares)
