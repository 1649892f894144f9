"""The cycles at which an item's orders are all alike, because each is a whole number of packs.

There nothing is left over, so the item's cost drops below its curve for uneven orders. The search
counts on that drop only in a range that holds such a cycle, and cuts its ranges at them.
"""

from typing import NamedTuple

import numpy as np

from pyomo_models.catalogue.joint.curves import LossCurves
from solvers.vectorised.roots import find_root

_EXACT, _ESTIMATED = 2e-12, 1e-6  # of the order, without and with further decisions
_NEAR = 1e-3
_MOST_OPTIONS = 400


class Everies(NamedTuple):
    """Options by their place among the curves. One that `stands_for_more` bounds those beyond it.

    `too_many` marks the curves that got none, as they would have too many.
    """

    place: np.ndarray
    every: np.ndarray
    stands_for_more: np.ndarray
    too_many: np.ndarray


def ragged_ranges(first: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ranges of whole numbers, end to end: which range each number is of, and the numbers.

    Examples:
        >>> [x.tolist() for x in ragged_ranges(np.array([5, 0, 2]), np.array([2, -1, 1]))]
        [[0, 0, 2], [5, 6, 2]]
    """
    sizes = np.maximum(counts, 0).astype(int)
    place = np.repeat(np.arange(len(first)), sizes)
    return place, first[place] + np.arange(len(place)) - (np.cumsum(sizes) - sizes)[place]


def everies(curves: LossCurves, curve: np.ndarray, ends: np.ndarray) -> Everies:
    """Each `every` above 1 at which even orders could beat the best uneven ones."""
    (short, long), best = ends, curves.best[curve]
    fewest, most = (np.maximum(np.floor(best / end), 1) for end in (long, short))
    # A textbook cost rises with cosh(log(T / best)): here by three times what is left over.
    reach = np.exp(np.acosh(1 + 1.5 / curves.best_packs[curve]))
    lowest = np.maximum(np.ceil(curves.low[curve] / long * (1 - _EXACT)), 2)
    highest = np.floor(curves.high[curve] / short * (1 + _EXACT))
    first = np.maximum(np.floor(fewest / reach) - 1, lowest)
    last = np.minimum(np.ceil((most + 1) * reach) + 1, highest)
    too_many = (most > fewest + 2) | ~(last - first <= _MOST_OPTIONS)
    place, every = ragged_ranges(first, np.where(too_many, 0, last - first + 1))
    at_first, at_last = every == first[place], every == last[place]
    beyond = (at_first & (first > lowest)[place]) | (at_last & (last < highest)[place])
    return Everies(place, every, beyond, too_many)


class WholeOrders:
    """Where options of even orders hold. `cycles` and `packs` have a row for each end of a range.

    `at_end` says whether the order is whole there, and `between` how many cycles between are so.
    """

    def __init__(
        self, curves: LossCurves, curve: np.ndarray, cycles: np.ndarray, packs: np.ndarray
    ) -> None:
        self._curves, self._curve, self._cycles, self._packs = curves, curve, cycles, packs
        self._tolerance = np.where(curves.alone[curve], _EXACT, _ESTIMATED)
        self.at_end = abs(packs - packs.round()) <= self._tolerance * packs
        self._first = np.floor(packs[0] * (1 + self._tolerance)) + 1
        self._last = np.ceil(packs[1] * (1 - self._tolerance)) - 1
        self.between = np.fmax(self._last - self._first + 1, 0)

    def middle_cycle(self, which: np.ndarray) -> np.ndarray:
        """Of those between the ends, the one nearest the middle; nan if it is not found."""
        curve, packs = self._curve[which], self._packs[:, which]
        whole = np.clip(np.sqrt(packs[0] * packs[1]).round(), self._first[which], self._last[which])

        def excess(cycles: np.ndarray) -> np.ndarray:
            found = np.log(self._curves.at(curve, cycles, True).packs / whole)
            return np.where(abs(found) > self._tolerance[which] / 100, found, 0.0)

        short, long = self._cycles[:, which]
        return find_root(excess, short, long, np.log(packs / whole))


def exactly_whole(curves: LossCurves, curve: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """The cycles, moved onto the whole orders that further decisions let the search only near."""

    def packs(levels: np.ndarray) -> np.ndarray:
        return curves.at(curve, levels, True, exact=True).packs

    whole, short, long = packs(cycles).round(), cycles * (1 - _NEAR), cycles * (1 + _NEAR)
    short, long = np.maximum(short, curves.low[curve]), np.minimum(long, curves.high[curve])
    ends = np.log(np.array([packs(short), packs(long)]) / whole)
    found = find_root(lambda levels: np.log(packs(levels) / whole), short, long, ends)
    return np.where(np.isnan(found), cycles, found)
