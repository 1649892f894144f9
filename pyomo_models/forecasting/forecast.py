"""Each item's demand to come, and what would have been forecast at each time in the past."""

from typing import NamedTuple

import numpy

from pyomo_models.forecasting.sales import (
    TINY,
    Array,
    dead_items,
    first_sales,
    net_of_returns,
    without_huge_orders,
)
from pyomo_models.forecasting.seasons import NONE, OWN, Seasons
from pyomo_models.forecasting.smoothing import INTERMITTENT, TRENDS, smooth, span_of

_DIGITS = 5
_TREND_LEFT = 0.9**12
"""After a year."""
_INTERMITTENT_GAP = 1.32
"""Periods between sales: the border of Syntetos, Boylan and Croston (2005)."""
_SEASONS = "", ", with pooled seasons", ", with its own seasons"


class Record(NamedTuple):
    """The latest periods' sales, as `Forecast` has them, beside what was forecast for them.

    Attributes:
        first: It is negative if the item's first sale is older than the record.
        levels: By kind of season, period and item: that known at the period's start, and today.
        indices: The same, for the sum of the indices before each period. It goes on for a year.
        mean: By period and item: the sales a period until then, since the first.
        size: The same, over the periods that had any.
    """

    per_year: float
    sales: Array
    usual: Array
    first: Array
    levels: Array
    indices: Array
    mean: Array
    size: Array

    def expected(self, periods: Array) -> Array:
        """What was forecast at the start of each period, for each item's so many `periods`."""
        count, within = len(self.sales), numpy.minimum(periods, round(self.per_year))
        ends = numpy.arange(count)[:, None] + within
        spans = numpy.take_along_axis(self.indices, ends[None], 1) - self.indices[:, :count]
        found = (self.levels[:, :-1] * spans).sum(0)
        return numpy.asarray(found * (periods / numpy.maximum(within, 1)).astype(found.dtype))


class Forecast:
    """What the sales so far say of those to come.

    Args:
        sales: By period and item, with returns as negative sales. There is at least one period.
        per_year: The periods of a year.

    Attributes:
        sales: Net of returns.
        usual: The same, with huge orders cut. The forecast is made from these.
        first: Each item's first period with a sale, or the number of periods.
        is_dead: Whether the item has stopped selling. Then its forecast is 0.

    Examples:
        >>> Forecast(numpy.tile([[10.0], [30.0]], (8, 1)), 2).demand(2).round().ravel().tolist()
        [10.0, 30.0]
    """

    def __init__(self, sales: Array, per_year: float) -> None:
        self.per_year, self.count, self.sales = per_year, len(sales), net_of_returns(sales)
        self.usual, self.first = without_huge_orders(self.sales, per_year), first_sales(self.sales)
        self.has_huge_order = numpy.asarray((self.sales > self.usual).any(0))
        is_dead = dead_items(self.sales, per_year)
        self._seasons = Seasons(self.usual, self.first, per_year)
        self._index = self._seasons.indices(numpy.arange(self.count + span_of(per_year)))
        self._smoothed = smooth(self.usual, self.first, self._index, per_year)
        self._smoothed.past[:, 1:] *= ~is_dead
        self.is_dead = is_dead[-1]

    def demand(self, count: int, after: int = 0) -> Array:
        """By period and item: for `count` periods, from so many `after` the history's end."""
        found, ahead = self._smoothed, numpy.arange(after + count)
        steps = (_TREND_LEFT ** ((ahead + 1) / self.per_year)).cumsum()[after:, None]
        levels = numpy.maximum(found.level[:, None] + found.slope[:, None] * steps, 0)
        index = self._seasons.indices(self.count + ahead[after:])
        demand = (levels * index).sum(0) * ~self.is_dead
        # The last digits are noise, for which a whole pack could be ordered.
        shift = 10.0 ** (_DIGITS - 1 - numpy.floor(numpy.log10(demand + TINY)))
        return numpy.asarray(numpy.rint(demand * shift) / shift * (demand > TINY))

    def record(self, items: Array, periods: int) -> Record:
        """That of these items, over at most so many periods."""
        since = max(self.count - periods, 0)
        later = self.count + span_of(self.per_year) + numpy.arange(round(self.per_year))
        index = numpy.concatenate([self._index[:, since:], self._seasons.indices(later)], 1)
        totals = numpy.pad(index[:, :, items].cumsum(1), ((0, 0), (1, 0), (0, 0)))
        sales, usual = (each[since:, items] for each in (self.sales, self.usual))
        levels, first = self._smoothed.past[:, since:, items], self.first[items] - since
        sold, times = (
            numpy.pad(x.cumsum(0), ((1, 0), (0, 0)))[since:]
            for x in (self.usual[:, items], self.usual[:, items] > 0)
        )
        ages = numpy.maximum(numpy.arange(len(sold))[:, None] - first, 1)
        means = sold / ages, sold / numpy.maximum(times, 1)
        return Record(self.per_year, sales, usual, first, levels, totals, *means)

    def methods(self) -> list[str]:
        """For each item, in words, the kind of method and of season that weigh most."""
        weights = self._smoothed.weights
        is_rare = (self.sales > 0).sum(0) * _INTERMITTENT_GAP < self.count - self.first
        by_method = weights.sum(1)
        kinds = numpy.where(by_method[TRENDS].sum(0) > 0.5, "level and trend", "level")
        is_intermittent = is_rare & (by_method[INTERMITTENT] * len(by_method) >= 1)
        kinds = numpy.where(is_intermittent, "chance and size of a sale", kinds).tolist()
        by_season = weights.sum(0)
        if len(by_season) > 1:  # with under a year of its own, an item has the catalogue's
            by_season[OWN] *= self.count - self.first >= round(self.per_year)
        seasons = numpy.where(by_season[NONE] >= 0.3, NONE, by_season.argmax(0)).tolist()
        return [kind + _SEASONS[x] for kind, x in zip(kinds, seasons, strict=True)]
