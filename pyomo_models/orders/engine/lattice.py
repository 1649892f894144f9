"""One step of the dynamic programme, for items that each have the same number of states.

An item with few packs has a state for each. A fast mover has only some levels: those that just
last to a period's end, which is where most orders stop, and others in between. Kept to those
levels, the programme gives orders that can be placed.

If it is `relaxed`, a line may also be smaller or larger than allowed by one gap between levels,
and its cost is then a bound. For round any plan's states up or down to the nearest levels, by one
random threshold: costs are linear in the states, so their mean is the plan's, and no line changes
by as much as the wider of its two gaps.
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


def is_capped(stages: Stages) -> Array:
    """Whether the largest line matters."""
    return numpy.asarray(stages.largest * stages.weight[:, 0] < highest_states(stages))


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


def _neighbours(levels: Array, is_whole: Array, is_exact: Array) -> tuple[Array, Array]:
    """The lowest and the highest state that may be rounded to each level."""
    rises = numpy.diff(levels) > 0
    below = numpy.column_stack([levels[:, 0], numpy.where(rises, levels[:, :-1], 0)])
    above = numpy.column_stack([numpy.where(rises, levels[:, 1:], numpy.inf), levels[:, -1]])
    below = numpy.minimum(numpy.maximum.accumulate(below, 1) + is_whole[:, None], levels)
    above = numpy.minimum.accumulate(above[:, ::-1], 1)[:, ::-1] - is_whole[:, None]
    above = numpy.maximum(above, levels)
    return numpy.where(is_exact[:, None], levels, below), numpy.where(
        is_exact[:, None], levels, above
    )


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
        levels: Each state's.
    """

    def __init__(self, stages: Stages, rows: Array, size: int, *, relaxed: bool) -> None:
        self.stages, self.rows = stages, rows[numpy.argsort(-stages.tier_count[rows], stable=True)]
        rows = self.rows
        self._below = self._above = self.levels = _levels(stages, rows, size)
        if relaxed:
            self._below, self._above = _neighbours(
                self.levels, stages.is_whole[rows], is_plain(stages)[rows]
            )
        counts = stages.tier_count[rows]
        self._having = [int((counts > tier).sum()) for tier in range(counts[0])]
        self._decays = (stages.keep[rows] < 1).any()
        self._is_capped = is_capped(stages)[rows].any()
        self._wastes = stages.may_waste[rows].nonzero()[0]
        self._keeps_all = self.levels.size * stages.count <= _KEPT_CELLS
        self._windows: dict[tuple[int, int, bool], _Window] = {}
        self._stays: dict[int, Array] = {}

    def set_prices(self, prices: Prices) -> None:
        self.prices, self._stays = prices.of(self.rows), {}

    def start(self) -> Array:
        """Nothing is bought before the first stage."""
        return numpy.where(self.levels == 0, 0.0, numpy.inf)

    def stay(self, t: int) -> Array:
        """The cost of leaving a stage in each state."""
        if t in self._stays:
            return self._stays[t]
        cost, stages = self.prices.carry[:, t, None] * self.levels, self.stages
        least, top = stages.least[self.rows, t, None], stages.top[self.rows, t, None]
        cost[(self.levels < least * (1 - NEAR)) | (self.levels > top * (1 + NEAR))] = numpy.inf
        if self._keeps_all:
            self._stays[t] = cost
        return numpy.asarray(cost)

    def _window(self, t: int, tier: int, forwards: bool) -> _Window:
        key = t if self._decays else 0, tier, forwards
        if key in self._windows:
            return self._windows[key]
        rows, stages = self.rows[: self._having[tier]], self.stages
        levels, weight = self.levels[: len(rows)], stages.weight[rows, t, None]
        fewest = stages.first[rows, tier, None] * weight * (1 - NEAR)
        most = stages.largest[rows, None] * weight * (1 + NEAR)
        near, far = (-most, -fewest) if forwards else (fewest, most)
        below, above = self._below[: len(rows)], self._above[: len(rows)]
        start = stop = None
        if self._is_capped or not forwards:
            start = _counts(above, levels + near)
            if self._below is not self.levels:
                start = numpy.minimum(start, _counts(levels, below + near))
                start = start if forwards else numpy.maximum(start, numpy.arange(levels.shape[1]))
        if self._is_capped or forwards:
            stop = _counts(below, levels + far)
            if self._below is not self.levels:
                stop = numpy.maximum(stop, _counts(levels, above + far))
                stop = numpy.minimum(stop, numpy.arange(levels.shape[1]) + 1) if forwards else stop
        window = _Window(start, stop, levels.shape[1])
        if self._keeps_all or not self._decays:
            self._windows[key] = window
        return window

    def with_line(self, costs: Array, t: int, dearer: Array | None, *, forwards: bool) -> Array:
        """From the costs on one side of a stage's line, the least on its other side.

        `dearer` is what 1 of each item's line's value costs beyond the prices.
        """
        stages, rows = self.stages, self.rows
        fixed, premium = self.prices.fixed[:, t], self.prices.premium[:, t]
        if dearer is not None:
            fixed = fixed + dearer[rows, None] * stages.surcharge[rows]
            premium = (
                premium + (dearer[rows] / stages.weight[rows, t])[:, None] * stages.worth[rows]
            )
        best = costs
        for tier, count in enumerate(self._having):
            window = self._window(t, tier, forwards)
            if tier or dearer is not None:
                linear = premium[:count, tier, None] * (-1 if forwards else 1) * self.levels[:count]
                found = window.least(costs[:count] + linear)
                found -= linear
            else:
                found = window.least(costs)
            found += fixed[:count, tier, None]
            if tier:
                numpy.minimum(best[:count], found, out=best[:count])
            else:
                best = found
        if len(own := self._wastes):
            cost = self._filling_up(t, fixed[own], premium[own])
            full = self.cell_of(stages.top[rows, t, None])[own, 0]
            if forwards:
                best[own, full] = numpy.minimum(best[own, full], (costs[own] + cost).min(1))
            else:
                best[own] = numpy.minimum(best[own], cost + costs[own, full, None])
        return best

    def _filling_up(self, t: int, fixed: Array, premium: Array) -> Array:
        """The cost of a line that takes each state to the top, and wastes the rest."""
        own, stages, levels = self._wastes, self.stages, self.levels[self._wastes]
        rows, best = self.rows[own], numpy.full(levels.shape, numpy.inf)
        top = stages.top[rows, t, None]
        for tier in range(len(self._having)):
            line = (stages.first[rows, tier] * stages.weight[rows, t])[:, None]
            cost = fixed[:, tier, None] + premium[:, tier, None] * line
            cost = cost + self.prices.waste[own, t, None] * (
                levels + line - numpy.nan_to_num(top, posinf=0)
            )
            is_full = (self._above[own] + line >= top) & (levels <= top * (1 + NEAR))
            best = numpy.minimum(best, numpy.where(is_full, cost, numpy.inf))
        return best

    def cell_of(self, states: Array) -> Array:
        """The last level at or below each state, by bisection in all rows at once."""
        size, states = self.levels.shape[1], states * (1 + NEAR)
        offset = numpy.arange(len(states))[:, None] * size
        at, last = numpy.repeat(offset, states.shape[1], 1), offset + size - 1
        for power in reversed(range(size.bit_length())):
            tried = numpy.minimum(at + 2**power, last)
            at = numpy.where(self.levels.take(tried) <= states, tried, at)
        return numpy.asarray(at - offset)

    def best_levels(self, ahead: Array, states: Array, t: int) -> Iterator[tuple[Array, Array]]:
        """For each tier, its items, and the level that a line from their `states` best ends at."""
        stages = self.stages
        for tier, count in enumerate(self._having):
            rows, low = self.rows[:count], self.levels[:count]
            state, weight = states[rows, None], stages.weight[rows, t, None]
            cost = ahead[:count] + self.prices.premium[:count, t, tier, None] * low
            cost[low < state + stages.first[rows, tier, None] * weight * (1 - NEAR)] = numpy.inf
            if self._is_capped:
                cost[low > state + stages.largest[rows, None] * weight * (1 + NEAR)] = numpy.inf
            yield rows, low[numpy.arange(count), cost.argmin(1)]
