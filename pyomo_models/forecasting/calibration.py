"""The safety stock that the past would have needed for a fill rate.

Real errors have long tails, lean to one side and come in runs. So the ordering is tried on the
past forecasts and sales, with more and with fewer standard deviations than the formula has.
"""

from typing import NamedTuple

import numpy

from pyomo_models.forecasting.errors import Errors
from pyomo_models.forecasting.forecast import Record
from pyomo_models.forecasting.safety import Ordering, shortage
from pyomo_models.forecasting.sales import TINY, Array

_FLOAT = numpy.float32
_SHIFTS = numpy.array([-1.5, -0.7, 0, 0.7, 1.5, 2.5, 4, 6, 9], _FLOAT)
_MEMORY_YEARS, _FEWEST_PERIODS = 0.7, 6
_WITHIN_THE_FIRST_YEAR = 0.85
"""So much of what may be lost is aimed at, while the seasons ahead have never been seen."""
_CYCLES_OF_DOUBT = 20
"""With so few cycles to go by, half of a shift is taken for chance."""
_MELTS = 0.2
"""Each period, so much of the stock that a higher forecast left. It meets demand only by luck."""
_HUGE_ORDERS_OF_A_HABIT, _MOST_TO_HUGE_ORDERS = 10, 0.8


class Calibration(NamedTuple):
    """By item.

    Attributes:
        shift: The standard deviations to add to the formula's.
        reachable: The fill rate that the largest shift gave the items with its target; or 1.
    """

    shift: Array
    reachable: Array


def calibrate(record: Record, errors: Errors, ordering: Ordering) -> Calibration:
    """So that the items of each target meet it together, by the mean of units and of value."""
    periods, target = numpy.arange(len(record.sales)), ordering.fill_rate
    memory = max(_MEMORY_YEARS * record.per_year, _FEWEST_PERIODS)
    is_counted = (periods[:, None] > record.first + numpy.rint(ordering.lead)) & (target > 0)
    weights = (numpy.exp((periods - periods[-1]) / memory)[:, None] * is_counted).astype(_FLOAT)
    sales = _sales_to_meet(record, weights, target)
    lost, sold = _Trial(record, errors, ordering).lost(sales, weights), (sales * weights).sum(0)
    cycles = (weights * (sales > 0)).sum(0) / numpy.maximum(ordering.cover, 1)
    allowed = (1 - target) * (1 if len(periods) >= int(record.per_year) else _WITHIN_THE_FIRST_YEAR)

    def fitted(items: Array, otherwise: float) -> tuple[float, float]:
        own, price = sold * items, ordering.price
        if not own.any():
            return otherwise, 1.0
        worth = items * (1 / own.sum() + price / max(price @ own, TINY))
        losses = numpy.minimum.accumulate(lost @ worth)
        excess = numpy.log(losses / (allowed * own @ worth) + 1e-3)
        shift = numpy.interp(0, 1e-9 * numpy.arange(len(excess)) - excess, _SHIFTS)
        trust = cycles @ items / (cycles @ items + _CYCLES_OF_DOUBT)
        return float(otherwise + trust * (shift - otherwise)), float(1 - losses[-1] / (own @ worth))

    overall, reachable = fitted(target > 0, 0.0)
    found = Calibration(numpy.full(len(target), overall), numpy.full(len(target), reachable))
    classes = numpy.unique(target[sold > 0].round(3))
    for level in classes if len(classes) > 1 else ():
        items = target.round(3) == level
        found.shift[items], found.reachable[items] = fitted(items, overall)
    return found


def _sales_to_meet(record: Record, weights: Array, target: Array) -> Array:
    """Huge orders count as far as they are a habit, and never for all that may be lost."""
    huge = (record.sales - record.usual) * weights
    habit = min(max(int(numpy.count_nonzero(huge)) - 1, 0) / _HUGE_ORDERS_OF_A_HABIT, 1)
    allowed = (record.sales * weights).sum(0) @ (1 - target)
    share = min(habit, _MOST_TO_HUGE_ORDERS * allowed / max(huge.sum(), TINY))
    return numpy.asarray(record.usual + share * (record.sales - record.usual), _FLOAT)


class _Trial:
    """A likeness of the rolling plan. Arrays are by period and item, or by shift and item."""

    def __init__(self, record: Record, errors: Errors, ordering: Ordering) -> None:
        self.lead = lead = numpy.rint(ordering.lead).astype(int)
        self.step, wait, cover = (
            numpy.maximum(numpy.rint(x), 1).astype(int)
            for x in (ordering.step, ordering.wait, ordering.cover)
        )
        whole = ordering._replace(step=self.step, wait=wait, cover=cover)
        self.needed = errors.expected
        self.joining, self.lasting = (record.expected(lead + x) for x in (wait, cover))
        self.rate = rate = (self.lasting / (lead + cover)).astype(_FLOAT)
        self.spread, self.least = errors.past_spreads.astype(_FLOAT), ordering.least.astype(_FLOAT)
        lot = numpy.maximum(rate * cover, self.least)
        self.factors = whole.factors(lot, rate, self.spread).astype(_FLOAT)
        self.tolerance = whole.tolerance(rate).astype(_FLOAT)
        is_first = numpy.diff(ordering.supplier, prepend=-1) != 0
        self.firsts, self.owner = is_first.nonzero()[0], is_first.cumsum() - 1
        self.worth = whole.worth(rate).astype(_FLOAT)
        self.patience = numpy.add.reduceat(whole.patience(rate) * self.worth, self.firsts, 1)
        self.entry = numpy.maximum(record.first + 1, 0)

    def lost(self, sales: Array, weights: Array) -> Array:
        """By shift and item, the weighted sum of the sales that find no stock."""
        count, items = len(sales), numpy.arange(len(self.lead))
        stock, position, lost = numpy.zeros((3, len(_SHIFTS), len(items)), _FLOAT)
        coming = numpy.zeros((count + 1, len(items), len(_SHIFTS)), _FLOAT)
        for t in range(count):
            safety = self.spread[t] * numpy.maximum(self.factors[t] + _SHIFTS[:, None], 0)
            opening = ((self.needed[t] + self.lasting[t]) / 2 + safety) * (self.entry == t)
            most = numpy.maximum(self.lasting[t], self.joining[t] + self.least) + safety
            change = opening - _MELTS * numpy.minimum(numpy.maximum(position - most, 0), stock)
            position += change
            line = self._lines(t, position, safety)
            coming[numpy.minimum(t + self.lead, count), items] = line.T
            stock += change + coming[t].T
            met = numpy.minimum(stock, sales[t])
            stock -= met
            position += line - met
            lost += (sales[t] - met) * weights[t]
        return numpy.asarray(lost)

    def _lines(self, t: int, position: Array, safety: Array) -> Array:
        spare, floor = position - self.needed[t], numpy.maximum(safety - self.tolerance[t], 0)
        is_due = numpy.logical_or.reduceat(spare < floor, self.firsts, 1)
        if self.patience[t].any():
            short = shortage(spare - _SHIFTS[:, None] * self.spread[t], self.spread[t])
            short = numpy.minimum(short, self.rate[t] * self.step.astype(_FLOAT))
            is_due &= numpy.add.reduceat(short * self.worth[t], self.firsts, 1) >= self.patience[t]
        is_low = (position < self.joining[t] + floor) & (t % self.step == 0)
        line = numpy.maximum(self.lasting[t] + safety - position, self.least)
        return numpy.asarray(line * (is_due[:, self.owner] & is_low))
