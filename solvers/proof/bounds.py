"""Bound the loss over many boxes at once, and contract them.

A box gets the best of three bounds: the natural interval extension; the mean-value form, which is
the value at a centre plus the enclosed gradient times the distance from it (both in Moore, Interval
Analysis, 1966); and the mean-value form of the Lagrangian, where a constraint may bind. The last
two are wrong by the square of the box's width, or by its cube in the second-order Taylor form.

The same forms contract the box, as does the monotonicity test (Hansen and Walster, Global
Optimization Using Interval Analysis, 2004). The side to bisect is the one with the greatest smear
(Kearfott and Novoa, INTBIS, a portable interval Newton/bisection package, 1990).
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.algebra.graph import STRICT
from solvers.algebra.intervals import INTERVALS, NotNegative, ends, multiply
from solvers.algebra.tape import Values
from solvers.proof.boxes import Boxes, relative_widths, scaled, unscaled
from solvers.proof.form import Form

_ROUNDING = 2e-15


class BoundedBoxes(NamedTuple):
    """A box that holds nothing feasible, or nothing below the cutoff, has the bound inf.

    `value` is the loss at `centre`, or inf if that is not feasible. `scores` rank the sides to cut.
    """

    boxes: Boxes
    centre: np.ndarray
    value: np.ndarray
    scores: np.ndarray


class _MeanValueForm(NamedTuple):
    """Over a box, a function is at least `value + slope * step`, for some slope in its interval."""

    value: np.ndarray
    least: np.ndarray
    most: np.ndarray

    def falls(self, back: np.ndarray, forth: np.ndarray) -> np.ndarray:
        """How far it can fall along each side, by steps from `back` to `forth`."""
        return np.asarray(np.minimum(self.least * forth, self.most * back))

    def bound(self, back: np.ndarray, forth: np.ndarray) -> np.ndarray:
        fall = self.falls(back, forth).sum(axis=0)
        return np.asarray(self.value + fall - _ROUNDING * (abs(self.value) - fall))

    def at_most(self, limit: Any, back: np.ndarray, forth: np.ndarray) -> tuple[Any, Any]:
        """The steps at which it can still be at most `limit`."""
        falls = self.falls(back, forth)
        fall = falls.sum(axis=0)
        room = limit - self.value - fall + _ROUNDING * (abs(self.value) + abs(limit) - fall) + falls
        upper = np.where(self.least > 0, room / np.where(room > 0, self.least, self.most), np.inf)
        lower = np.where(self.most < 0, room / np.where(room > 0, self.most, self.least), -np.inf)
        return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)


class _Enclosure:
    """The loss and the rows over each box: their ranges, their slopes, and what those settle."""

    def __init__(self, form: Form, data: Values, boxes: Boxes) -> None:
        count, size = form.count, boxes.size
        self.sides = _sides(form, boxes.low, boxes.high)
        results = iter(form.over_box({**data, **self.sides}, INTERVALS))
        low, high = _table([next(results) for _ in range(count)], size)
        for k, other in zip(form.alternatives, results, strict=False):
            low[k], high[k] = np.fmax(low[k], ends(other)[0]), np.fmin(high[k], ends(other)[1])
        self.lowest = low[0]
        self.slack = slack = _table([data[f"slack {k}"] for k in range(count - 1)], size)[0]
        equality = form.equality[:, None]
        self.empty = ((low[1:] > slack) | (equality & (high[1:] < -slack))).any(axis=0)
        self.undecided = (high[1:] > slack) | (equality & (low[1:] < -slack))
        self.defined = np.ones(size, bool)
        for kind, argument in zip(form.domain, results, strict=False):
            outside, inside = _against_domain(kind, *ends(argument))
            self.empty, self.defined = self.empty | outside, self.defined & inside
        self.least, self.most = _slopes(form, results, size)
        self.smooth = np.isfinite(self.least + self.most).all(axis=1)
        if not self.smooth.all():
            self.least, self.most = (
                np.where(self.smooth[:, None], x, 0.0) for x in (self.least, self.most)
            )

    def monotonicity_test(self, form: Form, boxes: Boxes) -> Boxes:
        """Where the loss falls toward a face and no constraint objects, only that face matters."""
        usable = self.defined & self.smooth[0] & (self.smooth[1:] | ~self.undecided).all(axis=0)
        idle, inequality = ~self.undecided[:, None], ~form.equality[:, None, None]
        down = (self.least[0] >= 0) & (idle | (inequality & (self.least[1:] >= 0))).all(axis=0)
        up = (self.most[0] <= 0) & (idle | (inequality & (self.most[1:] <= 0))).all(axis=0)
        high = np.where(usable & down, boxes.low, boxes.high)
        return boxes._replace(low=np.where(usable & up, high, boxes.low), high=high)


def bound_boxes(
    form: Form, data: Values, boxes: Boxes, cutoff: np.ndarray, second_order: bool
) -> BoundedBoxes:
    """`data` and `cutoff` have an entry for each box. `second_order` uses the Hessians too."""
    data = form.with_intervals(data)
    over = _Enclosure(form, data, boxes)
    start, end = scaled(form, boxes.low), scaled(form, boxes.high)
    free = over.smooth[0] & ~over.undecided.any(axis=0)
    centre = _baumann_centre(form, boxes, start, end, over.least[0], over.most[0], free)
    middle = scaled(form, centre)
    blur = np.where(form.in_logs[:, None] & (end > start), _ROUNDING * (1 + abs(middle)), 0.0)
    back, forth = (start - middle) * (1 + _ROUNDING) - blur, (end - middle) * (1 + _ROUNDING) + blur
    there = {**data, **dict(zip(form.kinds.names, centre, strict=True))}
    thin = {**data, **_sides(form, centre, centre)}
    below, above = _table(form.around_point(thin, INTERVALS), boxes.size)
    over.smooth &= np.isfinite(below + above)
    holds = (above[1:] <= over.slack) & (~form.equality[:, None] | (below[1:] >= -over.slack))
    value = np.where(holds.all(axis=0), above[0], np.inf)
    least, most = over.least, over.most
    if second_order:
        least, most = _second_order_slopes(form, data, thin, over, back, forth)

    loss = _MeanValueForm(np.where(over.smooth[0], below[0], -np.inf), least[0], most[0])
    rows = _rows(form, over.undecided & over.smooth[1:], over.slack, below, above, least, most)
    weighted = [_lagrangian(loss, rows, back, forth)] if rows else []
    bound = np.fmax.reduce(
        [boxes.bound, over.lowest, *(f.bound(back, forth) for f in [loss, *weighted])]
    )
    empty = over.empty | np.any([row.bound(back, forth) > 0 for row in rows], axis=0)
    steps = [f.at_most(cutoff, back, forth) for f in [loss, *weighted]]
    lower, upper = zip(*steps, *(row.at_most(0.0, back, forth) for row in rows), strict=True)
    shrunk = _within(
        form, boxes, middle + np.max(lower, 0) - blur, middle + np.min(upper, 0) + blur
    )
    empty |= (shrunk.low > shrunk.high).any(axis=0)

    if (points := (boxes.low == boxes.high).all(axis=0) & ~empty).any():
        exact = _table(form.at_point(there, STRICT), boxes.size)[0]
        excess = np.where(form.equality[:, None], abs(exact[1:]), exact[1:])
        rounding = above[1:] - below[1:]
        excess -= np.where(rounding < 1e-6, 10 * rounding, 0.0)
        if (points & (rounding >= 1e-6) & (excess > 0)).any():  # from a jump, or from large terms
            cleaned = _table([x.value for x in form.at_point.rounded(there)], boxes.size)[0]
            excess = np.where(cleaned[1:] == 0, 0.0, excess)
        points &= np.isfinite(exact).all(axis=0)  # an overflow is no evidence
        value = np.where(points, np.where((excess <= over.slack).all(0), exact[0], np.inf), value)
        bound = np.where(points, value, bound)
    done = over.monotonicity_test(form, shrunk._replace(bound=np.where(empty, np.inf, bound)))

    def smear(function: _MeanValueForm) -> np.ndarray:
        return _shares(np.maximum(function.most, -function.least) * (forth - back))

    scores = smear([loss, *weighted][-1]) + 0.3 * _shares(sum(map(smear, rows), 0 * start))
    left = (scaled(form, done.high) - scaled(form, done.low)) / (end - start)
    rough = ~over.smooth[0] | (over.undecided & ~over.smooth[1:]).any(axis=0)
    widths = relative_widths(done)
    scores = np.fmax(np.where(rough, 0.0, scores * left), 0) + 0.02 * _shares(widths) + 1e-300
    return BoundedBoxes(done, centre, value, np.where(widths > 0, scores, 0.0))


def _sides(form: Form, low: np.ndarray, high: np.ndarray) -> dict[str, Any]:
    pairs = zip(form.kinds.names, zip(low, high, strict=True), strict=True)
    return {name: NotNegative(x) if name in form.kinds.positive else x for name, x in pairs}


def _slopes(form: Form, intervals: Iterable[Any], size: int) -> tuple[np.ndarray, np.ndarray]:
    least, most = np.zeros((2, form.count, len(form.kinds.names), size))
    for place, slope in zip(form.slopes, intervals, strict=True):
        least[place], most[place] = ends(slope)
    return least, most


def _second_order_slopes(
    form: Form, data: Values, there: Values, over: _Enclosure, back: np.ndarray, forth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of chords from the centre: its own slope, plus half the Hessian times the step.

    Terms that cancel spoil an enclosed slope in proportion to the width, and this to its square.
    """
    slopes, hessians, places = form.second_order
    least, most = _slopes(form, slopes(there, INTERVALS), back.shape[1])
    down, up = np.zeros((2, *least.shape))
    for (k, i, j), hessian in zip(places, hessians({**data, **over.sides}, INTERVALS), strict=True):
        for one, other in {(i, j), (j, i)}:
            low, high = multiply(hessian, (back[other], forth[other]))
            down[k, one] += low
            up[k, one] += high
    sound = np.isfinite(least + most + down + up).all(axis=1, keepdims=True) & over.smooth[:, None]
    down, up = (x + way * _ROUNDING * (abs(x) + abs(least)) for way, x in ((-1, down), (1, up)))

    def within(share: float) -> tuple[np.ndarray, np.ndarray]:
        return (
            np.where(sound, np.maximum(over.least, least + share * down), over.least),
            np.where(sound, np.minimum(over.most, most + share * up), over.most),
        )

    chords = within(0.5)
    over.least, over.most = within(1.0)
    return chords


def _table(intervals: Sequence[Any], size: int) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.empty((2, len(intervals), size))
    for k, interval in enumerate(intervals):
        low[k], high[k] = ends(interval)
    return low, high


def _against_domain(kind: str, low: Any, high: Any) -> tuple[Any, Any]:
    """Whether an argument is wholly outside its function's domain, and whether wholly inside."""
    if kind == "within":
        return (low > 1) | (high < -1), (low > -1) & (high < 1)
    if kind == "apart":
        return (low == 0) & (high == 0), (low > 0) | (high < 0)
    return (high <= 0, low > 0) if kind == "above" else (high < 0, low >= 0)


def _shares(amounts: np.ndarray) -> np.ndarray:
    return np.asarray(amounts / (amounts.sum(axis=0) + 1e-300))


def _baumann_centre(
    form: Form,
    boxes: Boxes,
    start: np.ndarray,
    end: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    free: np.ndarray,
) -> np.ndarray:
    """The midpoint; or in a `free` box the point that makes the bound highest.

    See Baumann, Optimal centered forms, 1988.
    """
    down, up = np.maximum(-least, 0), np.maximum(most, 0)
    share = np.where(free & (down + up > 0), down / (down + up), 0.5)
    inside = np.clip(unscaled(form, start + share * (end - start)), boxes.low, boxes.high)
    centre = np.where(share == 0, boxes.low, np.where(share == 1, boxes.high, inside))
    centre[form.integer] = centre[form.integer].round()
    return centre


def _rows(
    form: Form,
    usable: np.ndarray,
    slack: np.ndarray,
    under: np.ndarray,
    over: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> list[_MeanValueForm]:
    """Each constraint that may bind, as functions that are at most 0. It is 0 where it cannot."""
    rows = []
    for k in np.flatnonzero(usable.any(axis=1)):
        sides = [(under[k + 1] - slack[k], least[k + 1], most[k + 1])]
        if form.equality[k]:
            sides.append((-over[k + 1] - slack[k], -most[k + 1], -least[k + 1]))
        rows += [_MeanValueForm(*(np.where(usable[k], x, 0.0) for x in side)) for side in sides]
    return rows


def _lagrangian(
    loss: _MeanValueForm, rows: list[_MeanValueForm], back: np.ndarray, forth: np.ndarray
) -> _MeanValueForm:
    """The loss plus multiples of the rows. Any multiples of 0 or more give a valid bound."""
    table = _MeanValueForm(*map(np.array, zip(*rows, strict=True)))
    tilts = table.least * forth - table.most * back

    def weighted(multipliers: np.ndarray) -> _MeanValueForm:
        spent = (multipliers * abs(table.value)).sum(axis=0)
        return _MeanValueForm(
            loss.value + (multipliers * table.value).sum(axis=0) - _ROUNDING * spent,
            loss.least + (multipliers[:, None] * table.least).sum(axis=0),
            loss.most + (multipliers[:, None] * table.most).sum(axis=0),
        )

    multipliers = np.zeros_like(table.value)
    if len(rows) > 1 and len(back) > 1:
        trial = _least_squares_multipliers(tilts, loss.least * forth - loss.most * back)
        multipliers = np.where(
            weighted(trial).bound(back, forth) > loss.bound(back, forth), trial, 0.0
        )
    # In one multiplier the bound is concave and piecewise linear, with kinks where a side is flat.
    for k, row in enumerate(rows):
        multipliers[k] = 0
        rest = weighted(multipliers)
        trials = np.nan_to_num(-(rest.least * forth - rest.most * back) / tilts[k], posinf=0.0)
        trials = np.concatenate([0 * multipliers[:1], np.clip(trials, 0, 1e100)])
        least, most = (x + trials[:, None] * y for x, y in zip(rest[1:], row[1:], strict=True))
        heights = trials * row.value + np.minimum(least * forth, most * back).sum(axis=1)
        multipliers[k] = np.take_along_axis(trials, heights.argmax(axis=0)[None], 0)[0]
    return weighted(multipliers)


def _least_squares_multipliers(tilts: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """Multipliers of 0 or more that come near to cancelling `tilt`, by least squares."""
    sizes = np.sqrt((tilts**2).sum(axis=1)) + 1e-300
    # Squares can underflow, and then a column is far from a unit vector.
    columns = np.clip(np.nan_to_num(tilts / sizes[:, None]), -1, 1).transpose(2, 0, 1)
    wanted = np.nan_to_num(-tilt.T[:, :, None], posinf=0.0, neginf=0.0)
    for _ in range(2):
        matrix = columns @ columns.transpose(0, 2, 1) + 1e-9 * np.eye(len(tilts))
        multipliers = np.linalg.solve(matrix, columns @ wanted)
        columns = columns * (multipliers > 0)
    return np.asarray(np.clip(np.nan_to_num(multipliers[:, :, 0].T / sizes), 0, 1e100))


def _within(form: Form, boxes: Boxes, start: np.ndarray, end: np.ndarray) -> Boxes:
    low, high = unscaled(form, start), unscaled(form, end)
    low, high = low - _ROUNDING * abs(low), high + _ROUNDING * abs(high)
    low, high = np.fmax(boxes.low, low), np.fmin(boxes.high, high)
    low[form.integer], high[form.integer] = np.ceil(low[form.integer]), np.floor(high[form.integer])
    return boxes._replace(low=low, high=high)
