"""By how much each period of the year sells more than usual."""

import numpy

from pyomo_models.forecasting.sales import TINY, Array

NONE, POOLED, OWN = range(3)
_A_YEAR_OLDER = 0.6
"""The weight of a year, beside that of the next."""
_FEWEST_TO_BLUR = 20
_SHARPER = 0.7
_LEAST_SHARE = 0.02
"""Of an item's own index, so much is the catalogue's. So no index is quite 0."""


class Seasons:
    """With less than a year of sales, there is only the kind `NONE`."""

    def __init__(self, sales: Array, first: Array, per_year: float) -> None:
        self._first, self._per_year, self._year = first, per_year, round(per_year)
        self.kinds = 3 if self._year > 1 and (len(sales) - first >= self._year).any() else 1
        if self.kinds > 1:
            self._usual = _yearly_means(sales, first, self._year)
            self._sales = sales * (self._usual > 0)
            # So weighted, a few large items do not drown the others, nor many thin ones the large.
            weight = 1 / numpy.sqrt(numpy.maximum(self._usual.max(0), TINY))
            self._all_sales, self._all_usual = self._sales @ weight, self._usual @ weight
            self._is_blurred = self._year >= _FEWEST_TO_BLUR and not self._keeps_its_weeks()

    def indices(self, periods: Array) -> Array:
        """By kind, period and item. Periods are counted from the history's first.

        An index comes from earlier years, so that its past errors are honest ones. An item's first
        year has its own index instead, which serves only to find its level.
        """
        found = numpy.ones((self.kinds, len(periods), len(self._first)), numpy.float32)
        if self.kinds == 1:
            return found
        earlier, least = self._earlier_years(periods), _LEAST_SHARE * self._usual.max(0) + TINY
        usual = earlier @ self._all_usual
        pooled = numpy.where(usual > 0, earlier @ self._all_sales / (usual + TINY), 1)
        found[POOLED] = pooled = numpy.maximum(pooled, _LEAST_SHARE)[:, None]
        found[OWN] = (earlier @ self._sales + least * pooled) / (earlier @ self._usual + least)
        known = periods[is_known := periods < len(self._sales)]
        itself = (self._sales[known] + least * pooled[is_known]) / (self._usual[known] + least)
        is_first_year = (known[:, None] < self._first + self._year) & (self._usual[known] > 0)
        found[OWN, is_known] = numpy.where(is_first_year, itself, found[OWN, is_known])
        return found

    def _keeps_its_weeks(self) -> bool:
        """Holidays move, so three weeks of last year mostly tell more than the one."""
        index, year = self._all_sales / (self._all_usual + TINY), self._year
        now, then = index[year + 1 :], index[1 : len(index) - year]
        blurred = numpy.convolve(index, [1 / 3] * 3, "same")[1 : len(index) - year]
        is_sharper = abs(now - then).sum() < _SHARPER * abs(now - blurred).sum()
        return bool(len(now) >= year / 4 and is_sharper)

    def _earlier_years(self, periods: Array) -> Array:
        """For each period, the weights of the known ones at that time of the year."""
        known, rows = len(self._sales), numpy.arange(len(periods))
        weights = numpy.zeros((len(periods), known))
        is_first_year = periods < self._year
        weights[rows[is_first_year], periods[is_first_year]] = 1
        for years in range(1, periods.max() // self._year + 2):
            then = periods - round(years * self._per_year)
            is_known = (then >= 0) & (then < known)
            weights[rows[is_known], then[is_known]] = _A_YEAR_OLDER**years
        if self._is_blurred:
            beside = numpy.pad(weights, ((0, 0), (1, 1)))
            weights = weights + beside[:, 2:] + beside[:, :-2]
        return numpy.asarray(weights / numpy.maximum(weights.sum(1, keepdims=True), 1e-300))


def _yearly_means(sales: Array, first: Array, year: int) -> Array:
    """Over the year around each period; 0 before an item's first sale, or if it has no year."""
    count, periods = len(sales), numpy.arange(len(sales))[:, None]
    totals = numpy.pad(sales.cumsum(0), ((1, 0), (0, 0)))
    start = numpy.clip(periods - year // 2, first, count - year)
    sums = numpy.take_along_axis(totals, start + year, 0) - numpy.take_along_axis(totals, start, 0)
    return numpy.where((periods >= first) & (count - first >= year), sums / year, 0)
