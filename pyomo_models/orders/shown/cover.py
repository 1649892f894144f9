"""How long a stock lasts, by the day. The plan itself counts goods by whole periods."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy

from pyomo_models.orders.problem import Article
from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array, Date
from pyomo_models.parameters import DAYS_PER_YEAR


class Cover(NamedTuple):
    """`runs_out` is None if the stock outlasts the plan. `spoils` are units of today's line."""

    runs_out: Date | None
    spoils: float = 0.0


def covers(supply: Supply, todays: Array) -> Iterator[Cover]:
    """By item, with so many units ordered today and none later.

    With an order, the stock runs out on the first such day after that has come.
    """
    lengths = numpy.diff(supply.timeline.starts)
    daily = numpy.repeat(supply.demand / lengths, lengths, axis=1)
    # In units of today's stock, so that decay needs no step for each day.
    decay = supply.each(lambda x: x.decay)[:, None] * numpy.arange(daily.shape[1]) / DAYS_PER_YEAR
    weights = numpy.exp(numpy.minimum(decay, 60))
    wanted = numpy.column_stack([numpy.zeros(len(daily)), (daily * weights).cumsum(1)])
    for each in zip(supply.articles, todays.tolist(), wanted, weights, strict=True):
        yield _cover(supply.timeline.today, *each)


def _cover(today: Date, article: Article, units: float, wanted: Array, weights: Array) -> Cover:
    """Lots sell first in, first out. `wanted` is all the demand before each day."""
    end, since = len(weights), article.lead_days if units else 0
    life = max(math.floor(min(article.shelf_days, end + 1) + 1e-6), 1)
    lots = [(max((due - today).days, 0), False, x) for due, x in article.open_orders]
    lots = sorted([(0, False, article.on_hand), *lots, (since, True, units)])
    met, spoils = 0.0, 0.0
    for day, is_todays, size in (*(lot for lot in lots if lot[0] < end), (end, False, 0)):
        enough = met * (1 + 1e-12) + 10 * SLACK * article.pack
        if day > since and wanted[day] > enough:
            first = max(int(wanted.searchsorted(enough, "right")) - 1, since)
            return Cover(Date.fromordinal(today.toordinal() + first), spoils)
        if day < end:
            met = max(met, wanted[day])
            sells = min(size * weights[day], max(wanted[min(day + life, end)] - met, 0))
            if is_todays and day + life <= end:
                spoils = float((size * weights[day] - sells) / weights[day + life - 1])
            met += sells
    return Cover(None, spoils)
