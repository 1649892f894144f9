"""One step of the dynamic programme, for items that each have the same number of states.

An item with few packs has a state for each. A fast mover has only some levels: those that just
last to a period's end, which is where most orders stop, and others in between. Kept to those
levels, the programme gives orders that can be placed. If it is `relaxed`, each state stands for
all up to the next level and is given the benefit of every doubt, so that its cost is a bound.
"""

from collections.abc import Iterator

import numpy

from pyomo_models.orders.engine.stages import Prices, Stages
from pyomo_models.orders.timeline import Array

NEAR = 1e-9
"""Levels within this share of each other are the same."""
_KEPT_CELLS = 3_000_000
"""Up to this many states over all stages, what each stage needs is worked out only once."""


def highest_states(stages: Stages) -> Array:
    """Beyond these, the last line could be smaller at no higher cost."""
    need, line = stages.least[:, -1], stages.first[:, 0] * stages.weight[:, -1]
    return numpy.asarray(
        numpy.minimum(need + line - stages.is_whole, stages.top[:, -1]) * (need > 0)
    )


def is_plain(stages: Stages) -> Array:
    """With one price and no limits, some best plan has only lines that last to a period's end."""
    is_free = numpy.isinf(stages.largest) & numpy.isinf(stages.top[:, 0])
    return numpy.asarray(stages.is_whole & is_free & (stages.first[:, 0] == 1))


def _levels(stages: Stages, rows: Array, size: int) -> Array:
    least, highest = stages.least[rows], highest_states(stages)[rows, None]
    found = [numpy.zeros((len(rows), 1)), least]
    if numpy.isfinite(stages.top[rows]).any():
        found.append(stages.top[rows])
    found += [stages.first[rows] * stages.weight[rows, :1], highest]
    spare = max(size - sum(each.shape[1] for each in found), 0)
    beyond, whole = spare // 5, stages.is_whole[rows, None]
    need, steps = least[:, -1:], numpy.arange(1, spare - beyond + 1) / (spare - beyond + 1)
    # With decay the state grows ever faster, so its levels are spaced by time.
    at, part = numpy.divmod(steps * stages.count, 1)
    curve = numpy.column_stack([numpy.zeros(len(rows)), least])
    timed = curve[:, at.astype(int)] * (1 - part) + curve[:, at.astype(int) + 1] * part
    found.append(numpy.where(stages.keep[rows, None] < 1, timed, need * steps))
    found.append(need + (highest - need) * numpy.arange(1, beyond + 1) / (beyond + 1))
    levels = numpy.column_stack(found)
    levels = numpy.sort(numpy.where(whole, numpy.rint(levels), levels), 1)
    levels = numpy.where(whole & (highest < levels.shape[1]), numpy.arange(levels.shape[1]), levels)
    return numpy.asarray(numpy.minimum(levels, numpy.maximum(highest, need)))


def _counts(levels: Array, values: Array) -> Array:
    """How many of each row's levels are below each of its values."""
    return numpy.array([own.searchsorted(x) for own, x in zip(levels, values, strict=True)])


class _Window:
    """For each state, the range of states from `start` to below `stop` that a line links it to."""

    def __init__(self, start: Array | None, stop: Array | None, size: int) -> None:
        self.start, self.stop, self.depth = start, stop, 0
        known = stop if start is None else start
        assert known is not None
        offset = numpy.arange(len(known))[:, None] * (size + 1)
        self.at = self.other = known + offset
        if start is not None and stop is not None:  # two overlapping runs of a power of 2
            width = stop - start
            power = numpy.log2(numpy.maximum(width, 1)).astype(int)
            self.depth, offset = int(power.max()) + 1, offset + power * len(known) * (size + 1)
            self.at = numpy.where(width > 0, start + offset, size)
            self.other = numpy.where(width > 0, stop - 2**power + offset, size)

    def least(self, costs: Array) -> Array:
        count, size = costs.shape
        table = numpy.empty((max(self.depth, 1), count, size + 1))
        if self.start is None:
            table[0, :, 0] = numpy.inf
            numpy.fmin.accumulate(costs, 1, out=table[0, :, 1:])
            return table.take(self.at)
        table[0, :, size] = numpy.inf
        if self.stop is None:
            numpy.fmin.accumulate(costs[:, ::-1], 1, out=table[0, :, size - 1 :: -1])
            return table.take(self.at)
        table[0, :, :size] = costs
        for power in range(1, self.depth):
            before, half = table[power - 1], 2 ** (power - 1)
            numpy.minimum(before[:, :-half], before[:, half:], out=table[power, :, :-half])
        return numpy.asarray(numpy.minimum(table.take(self.at), table.take(self.other)))


class Lattice:
    """Arrays of costs have a row for each of `rows`, and a column for each state.

    Attributes:
        rows: The items, those with most tiers first.
        low: Each state's level. `high` is the highest that it stands for.
    """

    def __init__(self, stages: Stages, rows: Array, size: int, *, relaxed: bool) -> None:
        self.stages, self.rows = stages, rows[numpy.argsort(-stages.tier_count[rows], stable=True)]
        rows = self.rows
        self.high = self.low = _levels(stages, rows, size)
        if relaxed:
            above = numpy.column_stack(
                [self.low[:, 1:] - stages.is_whole[rows, None], self.low[:, -1]]
            )
            self.high = numpy.where(
                is_plain(stages)[rows, None], self.low, numpy.maximum(above, self.low)
            )
        counts = stages.tier_count[rows]
        self._having = [int((counts > tier).sum()) for tier in range(counts[0])]
        self._decays, self._is_capped = (
            (stages.keep[rows] < 1).any(),
            numpy.isfinite(stages.largest[rows]).any(),
        )
        self._wastes = stages.may_waste[rows].nonzero()[0]
        self._keeps_all = self.low.size * stages.count <= _KEPT_CELLS
        self._windows: dict[tuple[int, int, bool], _Window] = {}
        self._stays: dict[int, Array] = {}

    def set_prices(self, prices: Prices) -> None:
        self.prices, self._stays = prices.of(self.rows), {}

    def start(self) -> Array:
        """Nothing is bought before the first stage."""
        return numpy.where(self.low == 0, 0.0, numpy.inf)

    def stay(self, t: int) -> Array:
        """The cost of leaving a stage in each state."""
        if t in self._stays:
            return self._stays[t]
        carry, stages = self.prices.carry[:, t, None], self.stages
        cost = carry * (
            self.low if (carry >= 0).all() else numpy.where(carry < 0, self.high, self.low)
        )
        least, top = stages.least[self.rows, t, None], stages.top[self.rows, t, None]
        cost[(self.low < least * (1 - NEAR)) | (self.low > top * (1 + NEAR))] = numpy.inf
        if self._keeps_all:
            self._stays[t] = cost
        return numpy.asarray(cost)

    def _window(self, t: int, tier: int, forwards: bool) -> _Window:
        key = t if self._decays else 0, tier, forwards
        if key in self._windows:
            return self._windows[key]
        rows, stages = self.rows[: self._having[tier]], self.stages
        low, high, weight = (
            self.low[: len(rows)],
            self.high[: len(rows)],
            stages.weight[rows, t, None],
        )
        fewest = stages.first[rows, tier, None] * weight * (1 - NEAR)
        most = stages.largest[rows, None] * weight * (1 + NEAR)
        if forwards:
            start = _counts(high, low - most) if self._is_capped else None
            window = _Window(start, _counts(low, high - fewest), low.shape[1])
        else:
            stop = _counts(low, high + most) if self._is_capped else None
            window = _Window(_counts(high, low + fewest), stop, low.shape[1])
        if self._keeps_all or not self._decays:
            self._windows[key] = window
        return window

    def with_line(self, costs: Array, t: int, *, forwards: bool) -> Array:
        """From the costs on one side of a stage's line, the least on its other side."""
        prices = self.prices
        best = self._window(t, 0, forwards).least(costs)
        best += prices.fixed[:, t, :1]
        for tier, count in enumerate(self._having[1:], 1):
            premium = prices.premium[:count, t, tier, None]
            to, since = premium * self.low[:count], premium * self.high[:count]
            found = self._window(t, tier, forwards).least(
                costs[:count] - since if forwards else costs[:count] + to
            )
            found += (to if forwards else -since) + prices.fixed[:count, t, tier, None]
            numpy.minimum(best[:count], found, out=best[:count])
        if len(own := self._wastes):
            cost, full = (
                self._filling_up(t),
                self.cell_of(self.stages.top[self.rows, t, None])[own, 0],
            )
            if forwards:
                best[own, full] = numpy.minimum(best[own, full], (costs[own] + cost).min(1))
            else:
                best[own] = numpy.minimum(best[own], cost + costs[own, full, None])
        return best

    def _filling_up(self, t: int) -> Array:
        """The cost of a line that takes each state to the top, and wastes the rest."""
        own, stages, prices = self._wastes, self.stages, self.prices
        rows, best = self.rows[own], numpy.full(self.low[own].shape, numpy.inf)
        top = stages.top[rows, t, None]
        for tier in range(len(self._having)):
            line = (stages.first[rows, tier] * stages.weight[rows, t])[:, None]
            cost = prices.fixed[own, t, tier, None] + prices.premium[own, t, tier, None] * line
            cost = cost + prices.waste[own, t, None] * numpy.maximum(self.low[own] + line - top, 0)
            is_full = (self.high[own] + line >= top) & (self.low[own] <= top * (1 + NEAR))
            best = numpy.minimum(best, numpy.where(is_full, cost, numpy.inf))
        return best

    def cell_of(self, states: Array) -> Array:
        """The last level at or below each state, by bisection in all rows at once."""
        size, states = self.low.shape[1], states * (1 + NEAR)
        offset = numpy.arange(len(states))[:, None] * size
        at, last = numpy.repeat(offset, states.shape[1], 1), offset + size - 1
        for power in reversed(range(size.bit_length())):
            tried = numpy.minimum(at + 2**power, last)
            at = numpy.where(self.low.take(tried) <= states, tried, at)
        return numpy.asarray(at - offset)

    def best_levels(self, ahead: Array, states: Array, t: int) -> Iterator[tuple[Array, Array]]:
        """For each tier, its items, and the level that a line from their `states` best ends at."""
        stages = self.stages
        for tier, count in enumerate(self._having):
            rows, low = self.rows[:count], self.low[:count]
            state, weight = states[rows, None], stages.weight[rows, t, None]
            cost = ahead[:count] + self.prices.premium[:count, t, tier, None] * low
            cost[low < state + stages.first[rows, tier, None] * weight * (1 - NEAR)] = numpy.inf
            if self._is_capped:
                cost[low > state + stages.largest[rows, None] * weight * (1 + NEAR)] = numpy.inf
            yield rows, low[numpy.arange(count), cost.argmin(1)]
