"""How items are ordered, and what the normal distribution says of their safety stock."""

import math
from functools import cache
from typing import NamedTuple

import numpy

from pyomo_models.forecasting.sales import TINY, Array

_PATIENCE = 1.8
"""An order waits while the loss is within so many times what the fill rate allows on average. Most
of a cycle loses nothing."""
_STEP, _WIDEST = 0.005, 8
"""Of the table of the loss function, in standard deviations."""


class Ordering(NamedTuple):
    """How each item is ordered. Times are in periods, and a supplier's items are neighbours.

    Attributes:
        supplier: A number that its items share.
        step: Between the days on which an order may go.
        wait: Between the supplier's usual orders.
        cover: The time that a usual line lasts.
        least: The smallest line, in units.
        price: What a unit costs.
        fill_rate: The one to reach, or 0.
    """

    supplier: Array
    lead: Array
    step: Array
    wait: Array
    cover: Array
    least: Array
    price: Array
    fill_rate: Array

    def of(self, items: Array) -> "Ordering":
        return Ordering(*(each[items] for each in self))

    def stretched(self, factor: float) -> "Ordering":
        """In other periods, of which so many make one of these."""
        times = ("lead", "step", "wait", "cover")
        return self._replace(**{name: factor * getattr(self, name) for name in times})

    def tolerance(self, rate: Array) -> Array:
        """The units by which an item may fall below its safety stock before it is ordered for that.

        A planned line ends exactly at the safety stock. So half of all lines would end a period
        early by chance, however small the error.
        """
        return numpy.asarray(0.5 * rate * self.step * (self.cover >= 1.5 * self.step))

    def patience(self, rate: Array) -> Array:
        """Each item's share of the units that may be lost while an order waits a step."""
        allowed = rate * self.step * (1 - self.fill_rate)
        return numpy.asarray(_PATIENCE * allowed * (self.wait > self.step))

    def worth(self, rate: Array) -> Array:
        """What a lost unit counts for. A fill rate is both in units and by value."""
        return numpy.asarray(self.price + ((rate @ self.price) / (rate.sum(-1) + TINY))[..., None])

    def factors(self, lot: Array, rate: Array, spread: Array) -> Array:
        """Standard deviations of safety stock, for a fill rate over all the items together.

        That takes the least stock if erratic items run out no more rarely than steady ones, so all
        count as equally erratic. A longer line meets fewer shortages, but errs further by its end.
        """
        value = self.price * (self.fill_rate > 0)
        scatter = ((spread @ value + TINY) / (rate @ value + TINY))[..., None]
        periods = numpy.sqrt(self.step * lot / (rate + TINY))
        return deviations((1 - self.fill_rate) * periods, scatter)


@cache
def _losses() -> tuple[Array, Array]:
    """The mean excess of a standard normal variable over each z."""
    z = _STEP * numpy.arange(-round(_WIDEST / _STEP), round(_WIDEST / _STEP) + 1)
    above = numpy.array([math.erfc(x / math.sqrt(2)) / 2 for x in z])
    return z, numpy.exp(-(z**2) / 2) / math.sqrt(math.tau) - z * above


def shortage(spare: Array, spread: Array) -> Array:
    """What is expected to be short, with so much stock beyond a normal demand's mean."""
    z, losses = _losses()
    steps = numpy.minimum(abs(spare) / (spread + TINY), _WIDEST) * (1 / _STEP) + 0.5
    tail = losses[len(z) // 2 :].astype(spare.dtype).take(steps.astype(numpy.int32))
    return numpy.asarray(numpy.maximum(-spare, 0) + spread * tail)


def deviations(allowed: Array, spread: Array) -> Array:
    """Those of safety stock with which so much is expected to be short. They may be negative.

    >>> float(deviations(numpy.array(0.833), numpy.array(10.0)).round(3))
    1.0
    """
    z, losses = _losses()
    wanted = -numpy.log((allowed + TINY) / (spread + TINY))
    return numpy.asarray(numpy.interp(wanted, -numpy.log(losses), z))
