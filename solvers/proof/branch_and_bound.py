"""Spatial branch and bound in interval arithmetic, for one problem or thousands in one pass.

See Hansen and Walster, Global Optimization Using Interval Analysis, 2004. Here all live boxes are
columns of arrays, and each round bounds, prunes and bisects thousands of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solvers.algebra.tape import Values
from solvers.problem.clock import Clock
from solvers.proof.bounds import BoundedBoxes, bound_boxes
from solvers.proof.boxes import Boxes, halved, relative_widths
from solvers.proof.form import Form
from solvers.proof.stops import Cause, Stop

GAP = 1e-6
"""A point is optimal when a bound is within this share of its objective."""

_SMALLEST_OBJECTIVE = 1e-3
_AIM = 0.9  # of the tolerance, which leaves room for rounding in the reported figures
_AT_ONCE = 6000  # boxes whose arrays still fit the cache
_WORTH_A_ROUND = 300  # fewer boxes than this cost the same, so they are cut finer
_SECOND_ORDER_AFTER, _MOST_SECOND_ORDER_VARIABLES = 6000, 6
_MOST_LIVE = 3_000_000
_SERIES_STEPS = 9  # what a special function costs, in plain operations


def tolerance(loss: Any) -> Any:
    return GAP * np.maximum(abs(loss), _SMALLEST_OBJECTIVE)


def relative_gap(distance: float, objective: float) -> float:
    """`distance` as the share of `objective` that `GAP` is compared with."""
    return float(GAP * distance / tolerance(objective))


def target(cutoff: Any) -> Any:
    """A bound this high is close enough."""
    return cutoff - _AIM * tolerance(np.minimum(cutoff, 1e300))


@dataclass(eq=False)
class Task:
    """Root boxes that share a form. Each has its `data` and the `owner` whose loss it bounds."""

    form: Form
    data: Values
    owner: np.ndarray
    live: Boxes
    about: Any = None
    rounds: int = field(default=0, init=False)
    examined: int = field(default=0, init=False)
    stops: list[Stop] = field(default_factory=list, init=False)
    """The lowest box of each lot that was given up."""

    @property
    def needs_second_order(self) -> bool:
        """Whether second derivatives are likely to repay their cost."""
        few = 1 < len(self.form.kinds.names) <= _MOST_SECOND_ORDER_VARIABLES
        return few and self.examined > _SECOND_ORDER_AFTER + 300 * len(self.owner)

    def seconds_for(self, boxes: int) -> float:
        """What a round takes on an idle core, by a fit to measured rounds."""
        form = self.form
        tapes = [form.over_box, form.around_point]
        if self.needs_second_order:
            tapes += form.second_order[:2]
        steps = sum(len(tape) + _SERIES_STEPS * tape.series for tape in tapes)
        pricing = form.count * len(form.kinds.names) ** 2
        for_each_box = 9e-7 + 1.2e-8 * steps + 3e-8 * pricing
        return 1.2e-3 + 3.5e-4 * form.count + 6e-6 * steps + boxes * for_each_box

    def give_up(self, boxes: Boxes, cause: Cause) -> None:
        if boxes.size:
            place = boxes.bound.argmin()
            middle = (boxes.low[:, place] + boxes.high[:, place]) / 2
            near = dict(zip(self.form.kinds.names, middle.tolist(), strict=True))
            self.stops.append(Stop(cause, float(boxes.bound[place]), near))

    @classmethod
    def of(
        cls, form: Form, data: Values, owner: Any, low: Any, high: Any, about: Any = None
    ) -> Task:
        low, high = (np.array(ends, float).reshape(-1, len(owner)) for ends in (low, high))
        roots = Boxes(np.arange(len(owner)), low, high, np.full(len(owner), -np.inf))
        return cls(form, data, owner, roots, about)


Watcher = Callable[[Task, BoundedBoxes], None]
"""Sees each round's centres, and may lower the cutoffs."""


def bound_tasks(
    tasks: Sequence[Task],
    cutoff: np.ndarray,
    watch: Watcher,
    clock: Clock,
    most_work: float = np.inf,
) -> np.ndarray:
    """For each owner, a loss that no feasible point goes below. It is at most the owner's cutoff.

    Work on an owner stops when that is close to its cutoff, or after `most_work`: operations
    times boxes, where a round costs as much as 1,000 boxes more.
    """
    lowest, spent = np.full(len(cutoff), np.inf), np.zeros(len(cutoff))
    # The tasks take turns, so that each has a bound whenever time runs out.
    with np.errstate(all="ignore"):
        while live := [task for task in tasks if task.live.size]:
            for task in live:
                if task.rounds and (clock.expired or task.live.size > _MOST_LIVE):
                    np.minimum.at(lowest, task.owner[task.live.root], task.live.bound)
                    spent_all = Cause.TIME if clock.limited else Cause.WORK
                    task.give_up(task.live, spent_all if clock.expired else Cause.MEMORY)
                    task.live = task.live.take(np.arange(0))
                else:
                    _round(task, cutoff, lowest, spent, watch, clock, most_work)
    return np.asarray(np.minimum(lowest, cutoff))


def _round(
    task: Task,
    cutoff: np.ndarray,
    lowest: np.ndarray,
    spent: np.ndarray,
    watch: Watcher,
    clock: Clock,
    most_work: float,
) -> None:
    boxes, waiting = task.live, []
    if boxes.size > _AT_ONCE:
        order = (
            np.argpartition(boxes.bound, _AT_ONCE) if len(cutoff) == 1 else np.arange(boxes.size)
        )
        boxes, waiting = boxes.take(order[:_AT_ONCE]), [boxes.take(order[_AT_ONCE:])]
    elif not task.rounds and len(boxes.low):
        boxes = _subdivided(task.form, boxes, relative_widths(boxes), _WORTH_A_ROUND // 4)
    owner = task.owner[boxes.root]
    data = {name: x[boxes.root] if np.ndim(x) else x for name, x in task.data.items()}
    seen = bound_boxes(task.form, data, boxes, cutoff[owner], task.needs_second_order)
    clock.spend(task.seconds_for(boxes.size))
    task.rounds, task.examined = task.rounds + 1, task.examined + boxes.size
    watch(task, seen)
    counts = np.bincount(owner, minlength=len(spent))
    spent += counts * (len(task.form.over_box) + 100) * (1 + 1000 / boxes.size)
    was_wide, boxes = relative_widths(boxes).any(axis=0), seen.boxes
    # Once an owner has a bound that cannot be raised, boxes above it change nothing.
    enough = np.minimum(target(cutoff[owner]), lowest[owner])
    can_go_on = seen.scores.any(axis=0) | was_wide  # one that has just shrunk is bounded again
    going = (boxes.bound < enough) & can_go_on & (spent[owner] < most_work)
    if (unfinished := (boxes.bound < enough) & ~going).any():
        task.give_up(boxes.take(unfinished & ~can_go_on), Cause.PRECISION)
        task.give_up(boxes.take(unfinished & can_go_on), Cause.WORK)
    np.minimum.at(lowest, owner[~going], boxes.bound[~going])
    rest = _subdivided(
        task.form, boxes.take(going), seen.scores[:, going], _WORTH_A_ROUND, once=True
    )
    task.live = Boxes.joined([*waiting, rest])


def _subdivided(
    form: Form, boxes: Boxes, scores: np.ndarray, wanted: int, once: bool = False
) -> Boxes:
    """Cut until there are `wanted` boxes; with `once`, at least one time."""
    finished: list[Boxes] = []
    for level in range(8):
        cuttable = np.asarray((scores > 0).any(axis=0))
        if not cuttable.any() or (boxes.size >= wanted and (level or not once)):
            break
        if not cuttable.all():
            finished.append(boxes.take(~cuttable))
            boxes, scores = boxes.take(cuttable), scores[:, cuttable]
        boxes, scores = halved(form, boxes, scores)
    return Boxes.joined([*finished, boxes])
