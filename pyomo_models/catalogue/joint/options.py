"""For a range of base cycles, what each item costs in every order, and in fewer than all.

An item's curve falls and then rises, so its best `every` for a base cycle is one of the two whole
numbers around its own best cycle. Over a short range each such option lies above a straight line
in log T. The least of straight lines is concave, and so is a sum of those: a bound on the whole
order is therefore lowest at one of the range's two ends, and only the ends are ever evaluated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyomo_models.catalogue.joint.curves import Curves

_HAIR = 3e-9  # a tier ends 1e-9 before the next begins
_ROUNDING = 1e-13


class Entries(NamedTuple):
    """The curves that can still matter, by node and then by item, and how each may be used."""

    node: np.ndarray
    curve: np.ndarray
    each_time: np.ndarray
    less_often: np.ndarray

    def take(self, which: np.ndarray) -> Entries:
        return Entries(*(array[which] for array in self))


class Choices(NamedTuple):
    """For each cell, which is an item in a node. The first axis, where there is one, is the end.

    `under` is a bound and `exact` a true loss; each has a second axis for being in every order,
    or not. `worth` is the true value of its line, and `most` a bound on that over the range.
    """

    node: np.ndarray
    under: np.ndarray
    exact: np.ndarray
    every: np.ndarray
    curve: np.ndarray
    worth: np.ndarray
    most: np.ndarray


class Priced(NamedTuple):
    choices: Choices
    cell: np.ndarray
    """Of each entry."""
    entries: Entries
    """With what is now known to be of no use switched off."""
    edge: np.ndarray
    """For each node, the base cycle nearest its middle at which some option starts or ends."""


def price(curves: Curves, entries: Entries, ends: np.ndarray) -> Priced:
    """`ends` has the two ends of each node's range."""
    item = curves.item[entries.curve]
    starts = np.ones(len(item), bool)
    starts[1:] = (item[1:] != item[:-1]) | (entries.node[1:] != entries.node[:-1])
    cell, cells = np.cumsum(starts) - 1, int(starts.sum())
    entry, every, skips = _options(curves, entries, ends)
    curve, node = entries.curve[entry], entries.node[entry]
    cycles, low, high = every * ends[:, node], curves.low[curve], curves.high[curve]
    inside = (cycles >= low * (1 - _ROUNDING)) & (cycles <= high * (1 + _ROUNDING))
    cycles = np.clip(cycles, low, high)
    once = every == 1
    loss, worth = np.empty((2, 2, len(entry)))
    for part, value in ((once, True), (~once, False)):
        found = curves.at(np.tile(curve[part], 2), cycles[:, part].ravel(), value)
        loss[:, part], worth[:, part] = (x.reshape(2, -1) for x in found)
    under = _below(curves, curve, cycles, loss, inside)
    slot = 2 * cell[entry] + ~once

    bounds, exact = np.full((2, 2, 2 * cells), np.inf)
    chosen = np.zeros((2, 2 * cells), int)
    for end in (0, 1):
        np.minimum.at(bounds[end], slot, under[end])
        np.minimum.at(bounds[end], 2 * cell[skips] + 1, curves.least[entries.curve[skips]])
        true = np.where(inside[end], loss[end], np.inf)
        np.minimum.at(exact[end], slot, true)
        winners = np.flatnonzero(true == exact[end, slot])
        chosen[end, slot[winners]] = winners
    most, ceiling = np.zeros(cells), np.full(2 * cells, np.inf)
    np.maximum.at(most, cell[entry[once]], np.nan_to_num(worth[:, once]).max(axis=0))
    np.minimum.at(ceiling, slot, np.where(inside.all(axis=0), loss.max(axis=0), np.inf))

    def by_cell(array: np.ndarray) -> np.ndarray:
        return array.reshape(2, cells, 2).transpose(0, 2, 1)

    pad = len(entry) == 0
    every_of, curve_of, worth_of = (
        np.zeros((*x.shape[:-1], 1), x.dtype) if pad else x for x in (every, curve, worth)
    )
    picked = by_cell(chosen)
    choices = Choices(
        entries.node[starts],
        by_cell(bounds),
        by_cell(exact),
        every_of[picked],
        curve_of[picked],
        np.take_along_axis(worth_of, picked[:, 0], 1),
        most,
    )
    can = np.zeros((2, len(item)), bool)
    can[(~once).astype(int), entry] = True
    can[1, skips] = True
    can[1] &= curves.least[entries.curve] <= ceiling[2 * cell + 1]
    edge = _nearest_edge(ends, np.tile(node, 2), np.concatenate([low, high]) / np.tile(every, 2))
    return Priced(choices, cell, entries._replace(each_time=can[0], less_often=can[1]), edge)


def _options(
    curves: Curves, entries: Entries, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The entry and the `every` of each option, and the entries that have further options."""
    own, (short, long) = entries.curve, ends[:, entries.node]
    fewest, most = (np.maximum(np.floor(curves.best[own] / end), 1) for end in (long, short))
    every = np.array([np.ones(len(own)), fewest, fewest + 1, most, most + 1])
    often = entries.less_often
    wanted = np.array(
        [
            entries.each_time,
            often & (fewest > 1),
            often,
            often & (most > fewest + 1),
            often & (most > fewest),
        ]
    )
    wanted &= (every * long >= curves.low[own] * (1 - _ROUNDING)) & (
        every * short <= curves.high[own] * (1 + _ROUNDING)
    )
    entry, row = np.nonzero(wanted.T)
    return entry, every[row, entry], np.flatnonzero(often & (most > fewest + 2))


def _below(
    curves: Curves, curve: np.ndarray, cycles: np.ndarray, loss: np.ndarray, inside: np.ndarray
) -> np.ndarray:
    """The two ends of a straight line that lies below each option."""
    best = curves.best[curve]
    flat = np.where(
        (cycles[0] <= best) & (best <= cycles[1]), curves.least[curve], loss.min(axis=0)
    )
    whole = np.flatnonzero(inside.all(axis=0) & np.isfinite(loss).all(axis=0))
    start, end = cycles[:, whole]
    bend = curves.bend(curve[whole], start, end, loss[:, whole].max(axis=0))
    line = loss[:, whole] - np.where(
        end > start, np.maximum(bend, 0) * np.log(end / start) ** 2 / 8, 0
    )
    under = np.array([flat, flat])
    under[:, whole] = np.where(line.mean(axis=0) >= flat[whole], line, flat[whole])
    # An option that only touches one end of the range is no option at the other.
    touches = cycles[1] <= cycles[0] * (1 + _HAIR)
    return np.where(touches & ~inside & inside[::-1], np.inf, under)


def _nearest_edge(ends: np.ndarray, node: np.ndarray, edges: np.ndarray) -> np.ndarray:
    inner = (edges > ends[0, node] * (1 + _HAIR)) & (edges < ends[1, node] * (1 - _HAIR))
    node, edges, middle = node[inner], edges[inner], np.sqrt(ends[0] * ends[1])
    distance, nearest = abs(np.log(edges / middle[node])), np.full(len(middle), np.inf)
    np.minimum.at(nearest, node, distance)
    middle[node[distance == nearest[node]]] = edges[distance == nearest[node]]
    return np.asarray(middle)
