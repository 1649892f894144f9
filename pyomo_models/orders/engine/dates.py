"""Each supplier's order dates: some to start from, and better ones."""

import itertools
from collections.abc import Iterator

import numpy

from pyomo_models.orders.engine.programme import Costs, Programme
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.timeline import Array

HUGE = 1e12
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


def dates_by_value(stages: Stages, wanted: Array, *, on_average: bool = False) -> Array:
    """Dates between which a supplier's needs are worth this much. The last has the rest.

    If that holds only `on_average`, a short span's order must borrow from the next.
    """
    needs = numpy.diff(stages.least, prepend=0) / stages.weight * stages.worth[:, :1]
    needs, days = stages.totals(needs), _from_first_need(stages)
    left, dates = needs[:, ::-1].cumsum(1)[:, ::-1], numpy.zeros(days.shape, bool)
    since = numpy.full(len(days), numpy.inf)
    for t in range(stages.count):
        is_first = numpy.isinf(since)
        is_due = since + 0.5 * on_average * needs[:, t] >= wanted
        dates[:, t] = (
            days[:, t] & is_due & (is_first | (left[:, t] >= wanted * (1 - 0.2 * on_average)))
        )
        carried = (
            numpy.minimum(numpy.where(is_first, wanted, since) - wanted, 0.5 * wanted) * on_average
        )
        since = numpy.where(dates[:, t], carried, since) + needs[:, t]
    return dates


def repaired(programme: Programme, dates: Array) -> Array:
    """With the further dates that a shelf life or a largest line makes necessary."""
    if numpy.isfinite(programme.backward(programme.closed(dates))).all():
        return dates
    everywhere = order_days(programme.stages)
    return improved_dates(programme, everywhere, numpy.where(dates, -1e-4, 1e-2) * HUGE)


def nudged(stages: Stages, dates: Array, draw: numpy.random.Generator) -> Array:
    """With one of each supplier's dates dropped, or with some moved to a neighbouring order day."""
    found = dates.copy()
    for own, days in zip(found, order_days(stages), strict=True):
        used, kind = own[days], draw.integers(4)
        if len(orders := used.nonzero()[0]):
            at = draw.integers(len(orders))
            moved = orders[at : None if kind == 3 else at + 1]
            used[moved] = False
            if kind:
                used[numpy.clip(moved + draw.choice([-1, 1]), 0, len(used) - 1)] = True
            own[days] = used
    return found


def improved_dates(programme: Programme, dates: Array, order_cost: Array) -> Array:
    """One sweep, which tries every way to use each two neighbouring stages.

    `order_cost` is by supplier and stage.
    """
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
    for t, later in itertools.zip_longest(used, used[1:]):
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
        items = [numpy.minimum(programme.through(before[x], after[y]), HUGE) for x, y in pairs]
        totals = (
            stages.totals(numpy.column_stack(items))
            + order_cost[:, [t, later or t]] @ numpy.array(pairs).T
        )
        dates[:, t], next_date = numpy.divmod(totals.argmin(1), 2)
        if later is not None:
            dates[:, later] = next_date
        costs = programme.either(before[0], before[1], programme.closed(dates[:, t]))
    return numpy.asarray(dates & days)
