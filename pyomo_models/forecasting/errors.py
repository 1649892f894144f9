"""How far an item's demand has been from its forecast, over the time that an order must cover."""

import numpy

from pyomo_models.forecasting.forecast import Record
from pyomo_models.forecasting.sales import TINY, Array

_OF_THE_LEVEL = 0.5
"""Variance grows with the square of a season, but only with this power of the level: an item that
has been quiet for a while can sell as much at once as it ever did."""
_OF_THE_MEAN = 0.25
"""So much of an item's mean is added to both, since either may be near 0."""
_MEMORY_YEARS, _FEWEST_PERIODS = 0.5, 12
_OF_THE_CATALOGUE = 6
"""An item starts with so many spans of the catalogue's usual error, for its size of sale."""
_ROUNDING = 1e-4
_UNKNOWN = 0.25
"""With no error at all to go by, sales are taken to scatter by half their size."""


class Errors:
    """Those of the forecasts for each item's whole number of `periods`.

    Attributes:
        expected: By period and item: the forecast for so many periods from then.
    """

    def __init__(self, record: Record, periods: Array) -> None:
        self.periods, self.expected = periods, record.expected(periods)
        self._mean = _OF_THE_MEAN * periods * record.mean + TINY
        self._level = periods * record.levels.sum(0)
        self._sizes = self._size(self.expected, slice(-1))
        squares, sizes, counts = self._sums(record)
        own, of_a_sale = squares / (sizes + TINY), (record.size + TINY) ** (2 - _OF_THE_LEVEL)
        known = (own / of_a_sale)[-1, counts[-1] > 0]
        usual = numpy.median(known) if len(known) else _UNKNOWN
        weight = counts / (counts + _OF_THE_CATALOGUE * periods * (len(known) > 1) + TINY)
        self._scatter = weight * own + (1 - weight) * usual * of_a_sale

    def _sums(self, record: Record) -> Array:
        """By period, over the spans that have ended: squared errors, their sizes, and a count."""
        totals = numpy.pad(record.usual.cumsum(0), ((1, 0), (0, 0)))
        starts = numpy.arange(len(totals))[:, None] - self.periods
        is_known, starts = (starts >= 0) & (starts > record.first), numpy.maximum(starts, 0)
        before, expected, sizes = (
            numpy.take_along_axis(x, starts, 0) for x in (totals, self.expected, self._sizes)
        )
        sums = numpy.array([(totals - before - expected) ** 2, sizes, is_known]) * is_known
        fades = 1 - 1 / max(_MEMORY_YEARS * record.per_year, _FEWEST_PERIODS)
        for row in range(1, len(totals)):
            sums[:, row] += fades * sums[:, row - 1]
        return numpy.asarray(sums)

    def _size(self, expected: Array, rows: slice | int) -> Array:
        """What the variance around such a forecast is in proportion to."""
        mean = self._mean[rows]
        return numpy.asarray(
            (expected + mean) ** 2 / (self._level[rows] + mean) ** (2 - _OF_THE_LEVEL)
        )

    @property
    def past_spreads(self) -> Array:
        """By period: the standard deviation around `expected`, from the errors known by then."""
        return numpy.asarray(numpy.sqrt(self._scatter[:-1] * self._sizes) * (self.expected > 0))

    def spread(self, rate: Array, periods: Array) -> Array:
        """Today's, over any time in which the forecast has this rate a period."""
        variance = self._scatter[-1] * self._size(rate * self.periods, -1) * (rate > 0)
        spread = numpy.sqrt(variance * periods / self.periods)
        return numpy.where(spread > _ROUNDING * rate, spread, 0)
