"""Boxes as the columns of arrays, and how they are cut."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.proof.form import Form

_THIN, _TINY = 1e-14, 1e-200


class Boxes(NamedTuple):
    """`low` and `high` have a row for each variable. `root` says whose data a box has.

    No point of a box that could matter has a loss below its `bound`.
    """

    root: np.ndarray
    low: np.ndarray
    high: np.ndarray
    bound: np.ndarray

    @property
    def size(self) -> int:
        return len(self.root)

    def take(self, which: np.ndarray) -> Boxes:
        index = np.flatnonzero(which) if which.dtype == bool else which
        return Boxes(*(np.take(array, index, axis=-1) for array in self))

    @classmethod
    def joined(cls, parts: Sequence[Boxes]) -> Boxes:
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


def scaled(form: Form, levels: np.ndarray) -> np.ndarray:
    """In the coordinates that slopes are taken in."""
    if form.in_logs.all():
        return np.asarray(np.log(levels))
    result = levels.copy()
    result[form.in_logs] = np.log(levels[form.in_logs])
    return result


def unscaled(form: Form, coordinates: np.ndarray) -> np.ndarray:
    result = coordinates.copy()
    result[form.in_logs] = np.exp(coordinates[form.in_logs])
    return result


def relative_widths(boxes: Boxes) -> np.ndarray:
    """From 0 for a side that cannot be cut, upward with the orders of magnitude that it spans."""
    low, high = boxes.low, boxes.high
    size = np.maximum(abs(low), abs(high))
    unit = np.where((low > 0) | (high < 0), np.minimum(abs(low), abs(high)), np.minimum(size, 1))
    widths = np.log1p((high - low) / unit) * np.minimum(size / _TINY, 1)
    # A side that touches 0 looks the same at every scale, so it must yield to the others in time.
    widths = np.where((low <= 0) & (high >= 0) & (size < 1), widths * size**0.25, widths)
    return np.where((high - low > _THIN * size) & (size > _TINY), widths, 0.0)


def halved(form: Form, boxes: Boxes, scores: np.ndarray) -> tuple[Boxes, np.ndarray]:
    """Each box cut across its side with the highest score, and the halves' scores."""
    side, every = scores.argmax(axis=0), np.arange(boxes.size)
    low, high = boxes.low[side, every], boxes.high[side, every]
    cut = _middle(low, high, form.in_logs[side])
    whole = form.integer[side]
    below = np.where(whole, np.clip(np.floor(cut), low, np.maximum(high - 1, low)), cut)
    first, second = boxes.high.copy(), boxes.low.copy()
    first[side, every], second[side, every] = below, np.minimum(below + whole, high)
    halves = Boxes.joined([boxes._replace(high=first), boxes._replace(low=second)])
    scores = scores.copy()
    scores[side, every] /= 2
    return halves, np.where(halves.high > halves.low, np.concatenate([scores, scores], -1), 0)


def _middle(low: np.ndarray, high: np.ndarray, in_logs: np.ndarray) -> np.ndarray:
    """A side that spans orders of magnitude is cut by those, and one across 0 is cut there."""
    if in_logs.all():
        return np.asarray(np.sqrt(low) * np.sqrt(high))
    near, far = np.minimum(abs(low), abs(high)), np.maximum(abs(low), abs(high))
    from_zero = np.where(far > 100, np.sqrt(far), np.where(far < 1e-4, far**1.5, far / 4))
    cut = np.where(in_logs | (far > 8 * near), np.sqrt(near) * np.sqrt(far), (near + far) / 2)
    cut = np.where(in_logs | (near > 1e-3 * from_zero), cut, from_zero)
    return np.where((low < 0) & (high > 0), 0.0, np.copysign(cut, low + high))
