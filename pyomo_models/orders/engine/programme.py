"""Passes of the dynamic programme over all items, whichever lattice each is on."""

from collections.abc import Sequence

import numpy

from pyomo_models.orders.engine.lattice import Lattice, highest_states, is_capped, is_plain
from pyomo_models.orders.engine.stages import Prices, Stages
from pyomo_models.orders.timeline import Array

Costs = Sequence[Array]
"""One array for each lattice."""
_FINEST_WHEN_CAPPED = 512


class Programme:
    """Each item's cheapest lines, when it pays an `extra` for a line in each stage.

    Args:
        stages: The items.
        size: The most states that an item may have.
        relaxed: Whether its costs are to be bounds.
    """

    def __init__(self, stages: Stages, size: int, *, relaxed: bool = False) -> None:
        self.stages, fewest = stages, stages.count + 8
        needed = numpy.where(stages.is_whole, highest_states(stages) + 1, numpy.inf)
        # Under a largest order, a level must be within reach of the last.
        reach = (
            4 * highest_states(stages) / numpy.maximum(stages.largest - stages.first[:, -1], 0.25)
        )
        most = numpy.maximum(size, is_capped(stages) * numpy.minimum(reach, _FINEST_WHEN_CAPPED))
        needed = numpy.where(is_plain(stages), 0, numpy.minimum(needed, most))
        steps = numpy.ceil(numpy.log(numpy.maximum(needed, fewest) / size) / numpy.log(3))
        sizes = numpy.maximum(size * 3.0**steps, fewest).astype(int)
        kinds = numpy.column_stack([sizes, is_capped(stages), stages.keep < 1])
        distinct, kind = numpy.unique(kinds, axis=0, return_inverse=True)
        self.lattices = [
            Lattice(stages, (kind.ravel() == at).nonzero()[0], int(each[0]), relaxed=relaxed)
            for at, each in enumerate(distinct)
        ]
        self.set_prices(stages.priced())

    def set_prices(self, prices: Prices) -> None:
        self.prices = prices
        for each in self.lattices:
            each.set_prices(prices)

    def start(self) -> Costs:
        return [each.start() for each in self.lattices]

    def end(self) -> Costs:
        return [numpy.zeros(each.levels.shape) for each in self.lattices]

    def staying(self, costs: Costs, t: int) -> Costs:
        """With the cost of leaving the stage in each state."""
        return [own + each.stay(t) for each, own in zip(self.lattices, costs, strict=True)]

    def with_line(
        self, costs: Costs, t: int, dearer: Array | None = None, *, forwards: bool = False
    ) -> Costs:
        pairs = zip(self.lattices, costs, strict=True)
        return [each.with_line(own, t, dearer, forwards=forwards) for each, own in pairs]

    def either(self, without: Costs, with_line: Costs, extra: Array) -> Costs:
        found = zip(self.lattices, without, with_line, strict=True)
        return [numpy.minimum(none, line + extra[each.rows, None]) for each, none, line in found]

    def through(self, before: Costs, after: Costs) -> Array:
        """Each item's least cost, by any state in between."""
        found = numpy.empty(len(self.stages.owner))
        for each, one, other in zip(self.lattices, before, after, strict=True):
            found[each.rows] = (one + other).min(1)
        return found

    def backward(self, extra: Array, kept: dict[int, Costs] | None = None) -> Array:
        """Each item's least cost. `kept` gets the costs ahead of each stage's line."""
        costs = self.end()
        for t in reversed(range(self.stages.count)):
            costs = self.staying(costs, t)
            if (numpy.isfinite(extra[:, t]) & self.stages.can_order[:, t]).any():
                if kept is not None:
                    kept[t] = costs
                costs = self.either(costs, self.with_line(costs, t), extra[:, t])
        return numpy.asarray(self.through(self.start(), costs) + self.stages.constant)

    def closed(self, dates: Array) -> Array:
        """The `extra` that keeps each supplier's items to its dates."""
        return numpy.where(dates, 0.0, numpy.inf)[self.stages.owner]
