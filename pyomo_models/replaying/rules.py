"""Reorder rules, to set beside the plan. Their orders keep to the same terms."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy

from pyomo_models.forecasting.safety import Ordering
from pyomo_models.orders.ledger import reaches
from pyomo_models.orders.rhythm import Rhythm
from pyomo_models.orders.supply import SLACK
from pyomo_models.orders.timeline import Array
from pyomo_models.replaying.course import Course
from pyomo_models.replaying.store import Store

TRAILING = {"day": 91, "week": 13, "month": 12}
"""The periods of a trailing mean."""
REVIEWS = 0, 0.5, 1
"""A supplier's items are looked at on each order day, or after this share of its usual wait."""
_TOP_UPS = 0.1 * 1.2 ** numpy.arange(45)
"""Periods of demand."""
_ROUNDS_DOWN = 0.3
"""Of a pack, in a usual line."""


class Levels(NamedTuple):
    """What a rule does in one period, by item. Its levels are raised by some times the `spread`.

    Attributes:
        reorder: An item is ordered when its stock and its open orders are at or below this.
        up_to: Its line brings them up to this, and is at least the `lot`.
        rate: Its demand in a period.
        wait: The periods until its supplier's items are looked at again.
    """

    reorder: Array
    up_to: Array
    lot: Array
    spread: Array
    rate: Array
    wait: Array


Rule = Sequence[Levels]
"""For each period."""


def levels_for(
    ordering: Ordering, rate: Array, deviation: Array, mean: Callable[[Array], Array] | None = None
) -> list[Levels]:
    """One for each of `REVIEWS`.

    Args:
        ordering: The usual lines and waits.
        rate: The demand a period that those are for.
        deviation: The standard deviation of one period's demand.
        mean: The demand a period over each item's next so many, if it is not steady.
    """
    found, lot = [], rate * ordering.cover * (ordering.cover > ordering.wait + SLACK)
    for share in REVIEWS:
        wait = numpy.maximum(numpy.rint(share * ordering.wait / ordering.step), 1) * ordering.step
        exposed = ordering.lead + wait
        needed = (mean(exposed) if mean else rate) * exposed
        found.append(Levels(needed, needed, lot, deviation * numpy.sqrt(exposed), rate, wait))
    return found


def _trailing(course: Course) -> Iterator[tuple[Array, Array]]:
    """For each period, the mean and the standard deviation of those before it."""
    timeline, window = course.timeline, TRAILING[course.timeline.period]
    starts = numpy.array([timeline.start(t).toordinal() for t in range(-window, course.count + 1)])
    sold, first = course.sold(starts), starts.searchsorted(course.first_sale, "right") - 1
    for t in range(course.count):
        own, is_known = sold[:, t : t + window], numpy.arange(t, t + window) >= first[:, None]
        counts = numpy.maximum(is_known.sum(1), 1)
        mean = (own * is_known).sum(1) / counts
        variance = ((own - mean[:, None]) ** 2 * is_known).sum(1) / numpy.maximum(counts - 1, 1)
        yield mean, numpy.where(counts > 1, numpy.sqrt(variance), mean)


def on_trailing_mean(course: Course) -> list[Rule]:
    """One for each of `REVIEWS`."""
    found = []
    for mean, deviation in _trailing(course):
        ordering = course.rhythm.ordering(mean)
        found.append(levels_for(ordering, mean, deviation))
    return list(zip(*found, strict=True))


def on_own_levels(course: Course, given: Array, otherwise: float) -> Rule:
    """`given` has rows of reorder levels, top levels and order sizes, with NaN for none.

    An item with no level follows the trailing mean, with so many standard deviations `otherwise`.
    """
    found, (reorder, up_to, lot), rhythm = [], given, course.rhythm
    for mean, deviation in _trailing(course):
        ordering = rhythm.ordering(mean)
        plain = levels_for(ordering, mean, deviation)[0]
        level = numpy.where(numpy.isnan(reorder), plain.reorder + otherwise * plain.spread, reorder)
        usual = numpy.maximum(mean * ordering.cover, rhythm.first[:, 0]) * numpy.isnan(up_to)
        line = numpy.where(
            numpy.isnan(reorder), plain.lot, numpy.where(numpy.isnan(lot), usual, lot)
        )
        found.append(plain._replace(reorder=level, up_to=numpy.fmax(up_to, level), lot=line))
    return found


def run_rule(course: Course, opening: Array, rule: Rule, factor: float = 0) -> Store:
    """With so many standard deviations of safety stock."""
    store, rhythm = Store(course, opening), course.rhythm
    looked_at = numpy.full(len(rhythm.firsts), -numpy.inf)
    for t, levels in enumerate(rule):
        store.open(t)
        is_day = course.order_days[:, t] & (t - looked_at >= levels.wait[rhythm.firsts])
        looked_at[is_day] = t
        is_open = is_day[rhythm.owner] & (course.entry <= t)
        store.close(
            t, orders_by(rhythm, levels, store.position(t) - factor * levels.spread, is_open)
        )
    return store


def orders_by(rhythm: Rhythm, levels: Levels, position: Array, is_open: Array) -> Array:
    """Each item's packs. Below a minimum value, all order as if some periods had passed."""
    packs = _lines(rhythm, levels, position) * is_open
    for periods in _TOP_UPS:
        value = rhythm.totals(rhythm.values(packs))
        if not (is_short := ((value > 0) & ~reaches(value, rhythm.minimum))[rhythm.owner]).any():
            return numpy.asarray(packs)
        more = _lines(rhythm, levels, position - periods * levels.rate) * is_open
        packs = numpy.where(is_short, more, packs)
    can_go = reaches(rhythm.totals(rhythm.values(packs)), rhythm.minimum)
    return numpy.asarray(packs * can_go[rhythm.owner])


def _lines(rhythm: Rhythm, levels: Levels, position: Array) -> Array:
    """In whole packs, within each item's limits."""
    lack, lot = levels.up_to - position, levels.lot / rhythm.pack
    packs = numpy.maximum(numpy.ceil(lack / rhythm.pack - SLACK), numpy.ceil(lot - _ROUNDS_DOWN))
    units = numpy.clip(packs * rhythm.pack, rhythm.first[:, 0], rhythm.largest)
    is_due = (position <= levels.reorder) & (packs > 0)
    return numpy.asarray(numpy.rint(units / rhythm.pack) * is_due)
