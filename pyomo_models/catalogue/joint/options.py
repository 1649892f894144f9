"""For a range of base cycles, what each item costs in every order, and in fewer than all.

An item's curve falls and then rises, so its best `every` for a base cycle is one of the two whole
numbers around its own best cycle. Over a short range each such option lies above a straight line
in log T. The least of straight lines is concave, and so is a sum of those: a bound on the whole
order is therefore lowest at one of the range's two ends, and only the ends are ever evaluated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyomo_models.catalogue.joint.curves import CurvePoints, LossCurves
from pyomo_models.catalogue.joint.even_orders import WholeOrders, everies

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


def bound_options(curves: LossCurves, entries: Entries, ends: np.ndarray) -> Priced:
    """`ends` has the two ends of each node's range."""
    item = curves.item[entries.curve]
    starts = np.ones(len(item), bool)
    starts[1:] = (item[1:] != item[:-1]) | (entries.node[1:] != entries.node[:-1])
    cell, cells = np.cumsum(starts) - 1, int(starts.sum())
    entry, every, must_be_whole, skips = _options(curves, entries, ends)
    curve, node = entries.curve[entry], entries.node[entry]
    cycles, low, high = every * ends[:, node], curves.low[curve], curves.high[curve]
    inside = (cycles >= low * (1 - _ROUNDING)) & (cycles <= high * (1 + _ROUNDING))
    cycles = np.clip(cycles, low, high)
    once = every == 1
    is_even, slot = curves.is_even[curve], 2 * cell[entry] + ~once
    loss, worth, packs = lines = np.empty((3, 2, len(entry)))
    for part, order in ((once | is_even, True), (~once & ~is_even, False)):
        found = curves.at(np.tile(curve[part], 2), cycles[:, part].ravel(), order)
        lines[:, :, part] = np.reshape(found, (3, 2, -1))
    under = _below(curves, curve, cycles, loss, inside)
    ceiling, throughout = np.full(2 * cells, np.inf), inside.all(axis=0) & ~is_even
    np.minimum.at(ceiling, slot, np.where(throughout, loss.max(axis=0), np.inf))

    even = np.flatnonzero(is_even)
    whole = WholeOrders(curves, curve[even], cycles[:, even], packs[:, even])
    # A curve's own end, such as a price break, can be a whole order inside the range.
    holds_inside = (whole.between > 0) | (whole.at_end & ~inside[:, even]).any(axis=0)
    inside[:, even] &= whole.at_end
    only_at_ends = even[must_be_whole[even] & ~holds_inside]
    under[:, only_at_ends] = np.where(inside, loss, np.inf)[:, only_at_ends]

    bounds, exact = np.full((2, 2, 2 * cells), np.inf)
    chosen = np.zeros((2, 2 * cells), int)
    for end in (0, 1):
        np.minimum.at(bounds[end], slot, under[end])
        np.minimum.at(bounds[end], 2 * cell[skips] + 1, curves.least[entries.curve[skips]])
        true = np.where(inside[end], loss[end], np.inf)
        np.minimum.at(exact[end], slot, true)
        winners = np.flatnonzero(true == exact[end, slot])
        chosen[end, slot[winners]] = winners
    # An option that another beats throughout is never chosen, so its order's value is of no use.
    lowest, most = under.min(axis=0), np.zeros(cells)
    usable = (lowest <= ceiling[slot]) & (np.isfinite(lowest) | ~is_even)
    for end in (0, 1):
        own = once & usable
        values = curves.most_value(curve[own], CurvePoints(*lines[:, end, own]))
        np.maximum.at(most, cell[entry[own]], np.nan_to_num(values))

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
    can[(~once[usable]).astype(int), entry[usable]] = True
    can[1, skips] = True
    can[1] &= curves.least[entries.curve] <= ceiling[2 * cell + 1]
    edge = _nearest_edge(ends, np.tile(node, 2), np.concatenate([low, high]) / np.tile(every, 2))
    drops = np.fmin(ceiling[slot[even]] - lowest[even], 1e100)
    cuts = _weightiest(node[even], np.where(whole.between > 0, drops / whole.between, 0))
    cuts = cuts[np.isnan(edge[node[even[cuts]]])]
    edge[node[even[cuts]]] = whole.middle_cycle(cuts) / every[even[cuts]]
    edge = np.where(np.isnan(edge), np.sqrt(ends[0] * ends[1]), edge)
    return Priced(choices, cell, entries._replace(each_time=can[0], less_often=can[1]), edge)


def _options(
    curves: LossCurves, entries: Entries, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each option's entry, its `every`, and whether its bound holds for whole orders alone.

    Then the entries that have further options.
    """
    own, (short, long) = entries.curve, ends[:, entries.node]
    fewest, most = (np.maximum(np.floor(curves.best[own] / end), 1) for end in (long, short))
    every = np.array([np.ones(len(own)), fewest, fewest + 1, most, most + 1])
    even = np.flatnonzero(entries.less_often & curves.is_even[own])
    more = everies(curves, own[even], ends[:, entries.node[even]])
    often = entries.less_often & ~curves.is_even[own]
    around_fewest = often & (fewest > 1), often
    around_most = often & (most > fewest + 1), often & (most > fewest)
    wanted = np.array([entries.each_time, *around_fewest, *around_most])
    wanted &= every * long >= curves.low[own] * (1 - _ROUNDING)
    wanted &= every * short <= curves.high[own] * (1 + _ROUNDING)
    entry, row = np.nonzero(wanted.T)
    return (
        np.concatenate([entry, even[more.place]]),
        np.concatenate([every[row, entry], more.every]),
        np.concatenate([curves.is_even[own[entry]], ~more.stands_for_more]),
        np.concatenate([np.flatnonzero(often & (most > fewest + 2)), even[more.too_many]]),
    )


def _below(
    curves: LossCurves, curve: np.ndarray, cycles: np.ndarray, loss: np.ndarray, inside: np.ndarray
) -> np.ndarray:
    """The two ends of a straight line that lies below each option."""
    holds_best = (cycles[0] <= curves.best[curve]) & (curves.best[curve] <= cycles[1])
    flat = np.where(holds_best, curves.least[curve], loss.min(axis=0))
    whole = np.flatnonzero(inside.all(axis=0) & np.isfinite(loss).all(axis=0))
    start, end = cycles[:, whole]
    curvature = curves.curvature_bound(curve[whole], start, end, loss[:, whole].max(axis=0))
    sag = np.maximum(curvature, 0) * np.log(end / start) ** 2 / 8
    line = loss[:, whole] - np.where(end > start, sag, 0)
    under = np.array([flat, flat])
    under[:, whole] = np.where(line.mean(axis=0) >= flat[whole], line, flat[whole])
    # An option that only touches one end of the range is no option at the other.
    touches = cycles[1] <= cycles[0] * (1 + _HAIR)
    return np.where(touches & ~inside & inside[::-1], np.inf, under)


def _nearest_edge(ends: np.ndarray, node: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """To the middle of each node; nan if it has none inside."""
    inner = (edges > ends[0, node] * (1 + _HAIR)) & (edges < ends[1, node] * (1 - _HAIR))
    node, edges, middle = node[inner], edges[inner], np.sqrt(ends[0] * ends[1])
    distance, nearest = abs(np.log(edges / middle[node])), np.full(len(middle), np.inf)
    np.minimum.at(nearest, node, distance)
    found = np.full(len(middle), np.nan)
    found[node[distance == nearest[node]]] = edges[distance == nearest[node]]
    return found


def _weightiest(node: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each node that has a weight above 0, the place of its greatest."""
    places = np.flatnonzero(weight > 0)
    places = places[np.lexsort((-weight[places], node[places]))]
    return np.asarray(places[np.diff(node[places], prepend=-1) != 0])
