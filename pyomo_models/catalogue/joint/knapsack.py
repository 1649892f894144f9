"""Which items to put in every order, so that the smallest order reaches a value: a knapsack.

The bound is that of the continuous relaxation, which takes items by their cost for each unit of
value: G. B. Dantzig, "Discrete-variable extremum problems", 1957.
"""

from typing import NamedTuple

import numpy as np

_ROUNDING = 1e-13


class KnapsackSolution(NamedTuple):
    """For each node: a `bound` on the total loss, and a feasible `total`; inf if there is none.

    `taken` marks that plan's cells. `fractional` is the cell that the bound takes only a part of.
    """

    bound: np.ndarray
    total: np.ndarray
    taken: np.ndarray
    fractional: np.ndarray


def solve_knapsack(
    node: np.ndarray, losses: np.ndarray, worth: np.ndarray, needed: np.ndarray
) -> KnapsackSolution:
    """`losses` has a row for being in every order, and one for not. At least one item must be."""
    count = len(needed)
    taken = (losses[0] <= losses[1]) & np.isfinite(losses[0])
    base = np.bincount(node, losses.min(axis=0), count)
    reached = np.bincount(node, np.where(taken, worth, 0), count)
    short = np.maximum(needed * (1 - _ROUNDING), 1e-300) - reached
    bound, total, fractional = base.copy(), base.copy(), np.full(count, -1)
    lacking = (short > 0) & np.isfinite(base)
    bound[lacking] = total[lacking] = np.inf
    spare = np.flatnonzero(lacking[node] & ~taken & np.isfinite(losses[0]) & (worth > 0))
    if not len(spare):
        return KnapsackSolution(bound, total, taken, fractional)
    regret = losses[0, spare] - losses[1, spare]
    order = np.lexsort((regret / worth[spare], node[spare]))
    spare, regret = spare[order], regret[order]
    own, size = node[spare], worth[spare]
    rest = short[own] - _before(own, size)
    whole = rest > size  # it is needed, and is not enough
    paid = base + np.bincount(own, np.where(whole, regret, 0), count)
    last = np.flatnonzero((rest > 0) & ~whole)
    cheapest = np.full(count, np.inf)
    np.minimum.at(cheapest, own, regret)
    at = own[last]
    in_part = regret[last] * rest[last] / size[last]
    bound[at] = np.maximum(paid[at] + in_part, base[at] + cheapest[at])
    fractional[at] = spare[last]
    # The plan takes the same items, and then the cheapest one that is enough.
    gap = np.full(count, np.inf)
    gap[at] = rest[last]
    enough = np.flatnonzero(~whole & (size >= gap[own]))
    cheapest[:] = np.inf
    np.minimum.at(cheapest, own[enough], regret[enough])
    closing = np.full(count, -1)
    winners = enough[regret[enough] == cheapest[own[enough]]]
    closing[own[winners]] = spare[winners]
    total[at] = paid[at] + cheapest[at]
    taken[spare[whole]] = taken[closing[at]] = True
    return KnapsackSolution(bound, total, taken, fractional)


def _before(node: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The sum of the earlier amounts of the same node, with no rounding from other nodes."""
    sums, step = amounts.copy(), 1
    while (same := node[step:] == node[:-step]).any():
        sums[step:] += np.where(same, sums[:-step], 0)
        step *= 2
    return np.where(np.diff(node, prepend=-1) == 0, np.roll(sums, 1), 0.0)
