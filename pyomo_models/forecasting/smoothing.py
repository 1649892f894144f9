"""Exponential smoothing in several forms, each under each kind of season, weighted by past error.

A level is smoothed sales over the smoothed index. So it needs no first value, and a period with
an index near 0 leaves it as it is.
"""

from collections import deque
from typing import NamedTuple

import numpy

from pyomo_models.forecasting.sales import TINY, Array
from pyomo_models.forecasting.seasons import NONE, OWN, POOLED

_MEMORIES = numpy.array([2, 4, 8, 16, 32, 1000])
"""Months. Weeks are shorter and noisier, so more of them are remembered."""
_QUICK, _SLOW = [0, 2], [2, 4]
"""A trend is the slope between two of those levels."""
_SALES_REMEMBERED = 10
TRENDS, INTERMITTENT = slice(len(_MEMORIES), -1), -1
"""Positions among the methods. The last is that of Teunter, Syntetos and Babai (2011)."""
_ERROR_YEARS = 1.5
_OWN_EVIDENCE, _POOLED_EVIDENCE = 0.8, 15
"""A method's weight is exp(-score). The score counts the log of its error on this item once for
each span of sales, and that on the whole catalogue so many times."""
_DOUBT_OF_TRENDS, _DOUBT_OF_POOLED_SEASONS, _DOUBT_OF_OWN_SEASONS = 1.0, 2.0, 4.0
_POWER = 1.25
"""Of an error. At 1 rare sales would favour forecasts of 0, and at 2 one order would decide."""
_FLOAT = numpy.float32


class Smoothed(NamedTuple):
    """All the methods' weighted sums, by kind of season and item.

    Attributes:
        level: That at the history's end, with its `slope` for each further period.
        past: The level for the periods just ahead, as it was known at each period's start.
        weights: By method too.
    """

    level: Array
    slope: Array
    past: Array
    weights: Array


class _Methods:
    """Their state after some periods. Arrays are by method, kind of season and item."""

    def __init__(self, kinds: int, waited: Array, per_year: float) -> None:
        memories = _MEMORIES * (1.5 if per_year > 20 else 1)
        self._keep = (1 - 1 / memories).astype(_FLOAT)[:, None, None]
        shape = len(memories), kinds, len(waited)
        self._sold, self._index, self._age = numpy.zeros((3, *shape), _FLOAT)
        self._sizes, self._sales, self._periods = numpy.zeros((3, len(waited)), _FLOAT)
        self._index_of_sales = numpy.zeros((kinds, len(waited)), _FLOAT)
        self._waited = waited.astype(_FLOAT)

    def learn(self, sales: Array, index: Array, is_first: Array, is_on_sale: Array) -> None:
        periods, keep = is_on_sale + is_first * self._waited, self._keep
        self._age = keep * (self._age + self._index)
        self._sold = keep * self._sold + sales
        self._index = keep * self._index + index * periods
        # The size of a sale is learnt only from sales, and its chance from every period.
        is_sale, fades = sales > 0, _FLOAT(1 - 1 / _SALES_REMEMBERED)
        kept = numpy.where(is_sale, fades, 1)
        self._sizes = kept * self._sizes + sales
        self._index_of_sales = kept * self._index_of_sales + index * is_sale
        self._sales = fades * self._sales + is_sale
        self._periods = fades * self._periods + periods

    def levels_and_slopes(self) -> tuple[Array, Array]:
        index = self._index + TINY
        levels, ages = self._sold / index, self._age / index
        slopes = (levels[_QUICK] - levels[_SLOW]) / (abs(ages[_SLOW] - ages[_QUICK]) + 0.5)
        size, chance = self._sizes / (self._index_of_sales + TINY), self._sales
        intermittent = size * chance / (self._periods + TINY)
        ends = levels[_QUICK] + slopes * ages[_QUICK]
        return numpy.concatenate([levels, ends, intermittent[None]]), slopes


def smooth(sales: Array, first: Array, index: Array, per_year: float) -> Smoothed:
    """Walk through the history. `index` goes on for at least `span_of` periods after it."""
    count, year, span = len(sales), round(per_year), span_of(per_year)
    # In units of each item's mean, single precision is enough, and twice as fast.
    scale = numpy.maximum(sales.sum(0) / numpy.maximum(count - first, 1), TINY)
    sales, index = (sales / scale).astype(_FLOAT), index.astype(_FLOAT)
    methods = _Methods(len(index), _waits(sales, first, per_year), per_year)
    sold = (sales > 0).sum(0) / numpy.maximum(count - first, 1)
    sizes = scale * (count - first >= year)
    own_share = float(sizes.sum() / max(numpy.sqrt(sizes).sum() ** 2, TINY))  # of a pooled season
    doubts = _doubts(len(index), own_share, sold)
    errors, spans = numpy.zeros((*doubts.shape[:2], len(first)), _FLOAT), numpy.zeros(len(first))
    past, waiting = numpy.zeros((len(index), count + 1, len(first)), _FLOAT), deque[Array]()
    fades = 1 - 1 / max(_ERROR_YEARS * per_year, 2)
    for t in range(count):
        methods.learn(sales[t], index[:, t], first == t, first <= t)
        levels, slopes = methods.levels_and_slopes()
        ahead = levels.copy()
        ahead[TRENDS] = numpy.maximum(ahead[TRENDS] + slopes * ((span + 1) / 2), 0)
        expected = ahead * index[:, t + 1 : t + 1 + span].sum(1)
        is_first_year = t + 1 < first + year
        if len(index) > 1:  # a season earns nothing in the year that it is taken from
            expected[:, POOLED] = expected[:, POOLED if t + 1 >= year else NONE]
            expected[:, OWN] = numpy.where(is_first_year, expected[:, POOLED], expected[:, OWN])
        waiting.append(expected)
        if len(waiting) > span:
            is_known, came = t - span >= first, sales[t + 1 - span : t + 1].sum(0)
            errors *= fades
            errors += abs(waiting.popleft() - came) ** _POWER * is_known
            spans = fades * spans + is_known / span
        weights = _weights(errors, spans, scale, doubts)
        known = _as_known(weights, is_first_year, own_share * (t + 1 < year))
        past[:, t + 1] = (known * ahead).sum(0) * scale
    level, slope = (weights * levels).sum(0), (weights[TRENDS] * slopes).sum(0)
    return Smoothed(level * scale, slope * scale, past, weights)


def _as_known(weights: Array, is_first_year: Array, own_share: float) -> Array:
    """The weights for a past forecast. A first year's index is made of that year's own sales.

    What other items tell of the season is left in: it stands for the season that is known now.
    """
    if weights.shape[1] == 1 or not is_first_year.any():
        return weights
    none, pooled, own = weights.swapaxes(0, 1)
    pooled = pooled + own * is_first_year
    return numpy.stack(
        [none + own_share * pooled, (1 - own_share) * pooled, own * ~is_first_year], 1
    )


def span_of(per_year: float) -> int:
    """The periods over which an error is taken: an order is for more than the next one."""
    return min(max(round(per_year / 13), 2), 4)


def _waits(sales: Array, first: Array, per_year: float) -> Array:
    """The periods that each item is likely to have been on sale before its first sale."""
    periods, sold = len(sales) - first, numpy.count_nonzero(sales, axis=0)
    usual = (sold.sum() + 1) / (periods.sum() + 1)
    chance = (numpy.maximum(sold - 1, 0) + usual) / numpy.maximum(periods, 1)
    is_once = (sold == 1) & (periods > 1)  # that is no sign of a steady demand
    return numpy.asarray(
        numpy.minimum(first, numpy.maximum(1 / chance - 1, is_once * per_year / 2))
    )


def _doubts(kinds: int, own_share: float, sold: Array) -> Array:
    """The scores before any error is known: against seasons of thin sales, or of few items."""
    doubts = numpy.zeros((len(_MEMORIES) + len(_QUICK) + 1, kinds, len(sold)), _FLOAT)
    doubts[TRENDS] += _DOUBT_OF_TRENDS
    if kinds > 1:
        doubts[:, OWN] += _DOUBT_OF_OWN_SEASONS * (1 - sold)
        doubts[:, POOLED] += _DOUBT_OF_POOLED_SEASONS * own_share
    return doubts


def _weights(errors: Array, spans: Array, scale: Array, doubts: Array) -> Array:
    shares = (errors + 1e-4) / (errors.mean((0, 1)) + 1e-4)
    say = (spans * numpy.sqrt(scale)).astype(_FLOAT)
    # One short history says little, however many times it is counted.
    evidence = min(_POOLED_EVIDENCE, _OWN_EVIDENCE * float(spans.sum()))
    # The mean comes before the log, or one item with no error at all would decide for all.
    pooled = evidence * numpy.log((shares @ say + TINY) / (float(say.sum()) + TINY))[:, :, None]
    score = (numpy.log(shares) * (_OWN_EVIDENCE * spans).astype(_FLOAT) + pooled) / _POWER + doubts
    weights = numpy.exp(score.min((0, 1)) - score)
    return numpy.asarray(weights / weights.sum((0, 1)))
