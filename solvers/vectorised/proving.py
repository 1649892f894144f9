"""Spatial branch and bound for many data sets in one pass: their boxes share the same arrays."""

from collections.abc import Sequence

import numpy as np

from solvers.problem.clock import Clock
from solvers.proof.bounds import BoundedBoxes
from solvers.proof.branch_and_bound import Task, bound_tasks
from solvers.proof.form import smooth_forms
from solvers.vectorised.rows import taken
from solvers.vectorised.stacks import Stack

_AT_ONCE = 5000


def bound_many(
    stacks: Sequence[Stack], losses: np.ndarray, pairs: Sequence[np.ndarray], most_work: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each data set with a finite loss: a bound, and the least loss that was met on the way.

    The bound is over the `pairs` that are marked, for each stack.
    """
    bounds, cutoff = np.full(len(losses), -np.inf), losses.copy()

    def watch(task: Task, seen: BoundedBoxes) -> None:
        owner = task.owner[seen.boxes.root]
        better = seen.value < cutoff[owner]
        np.minimum.at(cutoff, owner[better], seen.value[better])

    wanted = np.flatnonzero(np.isfinite(losses))
    for begin in range(0, len(wanted), _AT_ONCE):
        owners = np.zeros(len(losses), bool)
        owners[wanted[begin : begin + _AT_ONCE]] = True
        tasks = [
            task
            for stack, marked in zip(stacks, pairs, strict=True)
            for task in _tasks(stack, np.flatnonzero(marked & owners[stack.owner]))
        ]
        bounds[owners] = bound_tasks(tasks, cutoff, watch, Clock(), most_work)[owners]
    return bounds, cutoff


def _tasks(stack: Stack, pairs: np.ndarray) -> list[Task]:
    if not len(pairs):
        return []
    data = taken(stack.data, pairs)
    low, high = ([axis.end(way)[pairs] for axis in stack.axes.values()] for way in (-1, 1))
    forms = smooth_forms(stack.piece, stack.kinds, as_written=False, far=False)
    return [Task.of(form, form.data(data), stack.owner[pairs], low, high) for form in forms]
