"""Sales as they are to be learnt from."""

from typing import Any

import numpy
from numpy.typing import NDArray

Array = NDArray[Any]
TINY = 1e-9
_HUGE = 4
"""A huge order is so many times the best of the item's other periods."""
_FEWEST_SALES, _SALES_FOR_TWO = 5, 20
"""The periods of sales that it takes to know one as unusual, and two."""
_SILENCE_YEARS, _BY_CHANCE = 0.25, 0.01


def net_of_returns(sales: Array) -> Array:
    """A period with more returns than sales takes the rest off the periods before it.

    >>> net_of_returns(numpy.array([[5.0], [90], [-80], [4]])).ravel().tolist()
    [5.0, 10.0, 0.0, 4.0]
    """
    sales, returned = sales.copy(), (sales < 0).any(0)
    kept = numpy.minimum.accumulate(sales[:, returned].cumsum(0)[::-1])[::-1]
    net = numpy.diff(numpy.maximum(kept, 0), axis=0, prepend=0)
    sales[:, returned] = numpy.where(net > TINY, net, 0)
    return sales


def first_sales(sales: Array) -> Array:
    """Each item's first period with a sale, or the number of periods."""
    return numpy.where(sales.any(0), (sales > 0).argmax(0), len(sales))


def without_huge_orders(sales: Array, per_year: float) -> Array:
    """Each is cut to the best of the item's other periods.

    A peak of most items is none, and nor is one that the item also had a year earlier or later.
    """
    if len(sales) < _FEWEST_SALES:
        return sales
    counts, common = (sales > 0).sum(0), numpy.ones((len(sales), 1))
    if (is_known := counts >= _FEWEST_SALES).sum() >= _FEWEST_SALES:
        known = sales[:, is_known]
        common = numpy.maximum(numpy.median(known / known.mean(0), 1, keepdims=True), 1)
    third, second = numpy.partition(sales / common, (-3, -2), 0)[-3:-1]
    usual = numpy.where(counts >= _SALES_FOR_TWO, third, second) * common
    is_huge = is_known & (sales > _HUGE * usual)
    for lag in range(max(round(0.98 * per_year), 1), round(1.02 * per_year) + 1):
        is_yearly = is_huge[lag:] & is_huge[:-lag]
        is_huge[lag:] &= ~is_yearly
        is_huge[:-lag] &= ~is_yearly
    return numpy.where(is_huge, usual, sales)


def dead_items(sales: Array, per_year: float) -> Array:
    """After each period, those whose silence is too long for chance, and unlike an earlier one."""
    sold, year, first = sales > 0, round(per_year), first_sales(sales)
    periods = numpy.arange(len(sales), dtype=numpy.int32)[:, None]
    last = numpy.maximum.accumulate(numpy.where(sold, periods, -1))
    silence = numpy.where(last < 0, 0, periods - last)
    then, items = (silence >= max(_SILENCE_YEARS * per_year, 2)).nonzero()
    last, first, now = last[then, items], first[items], silence[then, items]
    # Laplace's rule, so that a single sale is not taken for one in every period.
    chance = (sold.cumsum(0)[then, items] - 1) / (last - first + 2)
    came_back = numpy.maximum.accumulate(silence)[last, items] >= 0.75 * now
    # It sold nothing a year ago either, and then it started.
    is_off_season = (then >= year) & (first >= then - year) & (first < then - year / 2)
    is_dead = ((1 - chance) ** now < _BY_CHANCE) & ~came_back & ~is_off_season
    found = numpy.zeros(sales.shape, bool)
    found[then, items] = is_dead | (now >= 2 * per_year)
    return found
