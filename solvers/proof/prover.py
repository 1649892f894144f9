"""Prove one problem: bound every region, and adopt any better point that turns up."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.local.multistart import Point
from solvers.local.projection import restore_feasibility
from solvers.problem.clock import Clock
from solvers.problem.region import Candidate, Region, best_of
from solvers.proof.bounds import BoundedBoxes
from solvers.proof.branch_and_bound import Task, bound_tasks, target, tolerance
from solvers.proof.convexity import convex_lagrangian_bound
from solvers.proof.form import Form, Piece, VariableKinds, smooth_forms
from solvers.proof.stops import Cause, Stop, main_stop

_MANY_VARIABLES = 5
_FIRST_RESTART = 8  # rounds after which an open case is searched again, and at each doubling

Improve = Callable[[Region, Point], Candidate | None]


@dataclass(frozen=True)
class Proof:
    """No feasible point has a loss below `bound`. `best` may be better than the point given."""

    bound: float
    best: Candidate | None
    stop: Stop | None = None
    """Why it is not closed."""

    @property
    def closed(self) -> bool:
        """Whether `best` is optimal; or, if there is none, whether nothing is feasible."""
        if self.best is None:
            return self.bound == math.inf
        return bool(self.best.loss - self.bound <= tolerance(self.best.loss))


def prove(
    regions: Sequence[Region],
    incumbent: Candidate | None,
    clock: Clock,
    improve: Improve,
    *,
    optima: Sequence[Candidate] = (),
    far: bool = False,
    most_work: float = math.inf,
) -> Proof:
    """Bound `regions`. `improve` polishes any point met that looks better than `incumbent`.

    `optima` are the cases' local optima. `far` says that the regions reach very far out.
    """
    if any(region.ill_conditioned for region in regions):
        return Proof(-math.inf, incumbent, Stop(Cause.ILL_CONDITIONED))
    prover = _Prover(incumbent, improve)
    lowest, rest = math.inf, []
    by_case = {found.case: found for found in optima}
    for region in regions:
        many = sum(bool(a.high > a.low) for a in region.axes.values()) >= _MANY_VARIABLES
        found = by_case.get(region.case) if many and not clock.expired else None
        if found and (bound := convex_lagrangian_bound(region, found)) >= target(prover.cutoff[0]):
            lowest = min(lowest, bound)
        else:
            rest.append(region)
    tasks = _tasks(rest, far)
    (bound,) = bound_tasks(tasks, prover.cutoff, prover.watch, clock, most_work)
    stops = [stop for task in tasks for stop in task.stops if stop.bound < target(prover.cutoff[0])]
    return Proof(min(float(bound), lowest), prover.best, main_stop(stops))


def _tasks(regions: Sequence[Region], far: bool) -> list[Task]:
    """Regions that differ only in their data share a task."""
    groups: dict[Form, list[Region]] = defaultdict(list)
    for region in regions:
        kinds = VariableKinds.of({name: a for name, a in region.axes.items() if a.high > a.low})
        for form in smooth_forms(Piece.of(region.case), kinds, as_written=True, far=far):
            groups[form].append(region)
    tasks = []
    for form, members in groups.items():
        each = [form.data({**r.data, **{n: a.low for n, a in r.axes.items()}}) for r in members]
        columns = {name: np.array([own[name] for own in each], float) for name in each[0]}
        data = {name: x[0] if (x == x[0]).all() else x for name, x in columns.items()}
        low, high = (
            [[r.axes[name].end(way) for r in members] for name in form.kinds.names]
            for way in (-1, 1)
        )
        tasks.append(Task.of(form, data, np.zeros(len(members), int), low, high, members))
    return tasks


class _Prover:
    def __init__(self, incumbent: Candidate | None, improve: Improve) -> None:
        self.best, self.improve = incumbent, improve
        self.cutoff = np.array([incumbent.loss if incumbent else math.inf])

    def watch(self, task: Task, seen: BoundedBoxes) -> None:
        cutoff, place = self.cutoff[0], int(seen.value.argmin())
        if seen.value[place] < cutoff - 0.05 * tolerance(min(cutoff, 1e300)):
            self._consider(task, seen, place)
            return
        # No centre ever lies on an equation or in a corner, so a hopeful box is looked at too.
        hopeful = seen.boxes.bound < target(cutoff)
        if task.rounds < _FIRST_RESTART or task.rounds.bit_count() > 1:
            hopeful &= ~seen.scores.any(axis=0)
        if hopeful.any() and task.form.count > 1:
            self._consider(task, seen, int(np.where(hopeful, seen.boxes.bound, np.inf).argmin()))

    def _consider(self, task: Task, seen: BoundedBoxes, place: int) -> None:
        region: Region = task.about[seen.boxes.root[place]]
        point = {name: float(axis.low) for name, axis in region.axes.items()}
        levels = seen.centre[:, place]
        point |= dict(zip(task.form.kinds.names, levels.tolist(), strict=True))
        nearby = best_of(restore_feasibility(region, point), region.candidate(point))
        found = best_of(self.improve(region, point), nearby)
        if found and (not self.best or found.loss < self.best.loss - 1e-3 * tolerance(found.loss)):
            self.best, self.cutoff[0] = found, found.loss
