"""IPOPT: a nonlinear program for each case and each integer choice that could be the best.

IPOPT is the interior-point method of Wächter and Biegler (On the implementation of an
interior-point filter line-search algorithm for large-scale nonlinear programming, 2006). Around it
is a depth-first NLP-based branch and bound (Gupta and Ravindran, Branch and bound experiments in
convex nonlinear integer programming, 1985), from each point of a multistart.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from solvers.local.multistart import Point, starting_points, variation
from solvers.local.projection import restore_feasibility
from solvers.nlp.in_process import InProcess
from solvers.nlp.program import OPERATIONS, Backend, Scaled
from solvers.problem.clock import Clock
from solvers.problem.region import Candidate, Region, best_of
from solvers.proof.bound_tightening import tightened

_ROUGHLY_FEASIBLE = 1e-6
_WHOLE = 1e-8
_TIE = 1e-12
_MOST_NODES = 2000
_NODES_FOR_A_RUNNER_UP = 12


@dataclass(frozen=True)
class Ipopt:
    """Starts in every basin of every case, and branches on the integers.

    A range of integers is dropped only if its continuous relaxation is no better than a point in
    hand. Stopping at the first integer that gets worse would miss a later, better one. A case
    whose first nodes yield no point is followed further only where it could beat the earlier cases:
    an equation between integers may have no solution, which takes every node to show.
    """

    backend: Backend = field(default_factory=InProcess)

    def __call__(
        self, regions: Sequence[Region], clock: Clock, hint: Point | None = None
    ) -> list[Candidate]:
        for region in regions:
            region.case.refuse_unless(OPERATIONS, "IPOPT")
        found: list[Candidate] = []
        for region in filter(None, map(tightened, regions)):
            starts = starting_points(region)
            if hint:
                starts += _inside(region, hint)
            if best := self.descend(region, starts, clock, best_of(*found)):
                found.append(best)
            if clock.expired and found:
                break
        return found

    def descend(
        self,
        region: Region,
        starts: Sequence[Point],
        clock: Clock,
        incumbent: Candidate | None = None,
    ) -> Candidate | None:
        """The best point that branch and bound reaches from `starts`."""
        best = None
        relaxed: list[Point] = []
        for start in starts:
            scaled, point = self._root_relaxation(region, start, clock)
            if point is not None and not any(_same(point, other) for other in relaxed):
                relaxed.append(point)
                best = self._branch_and_bound(scaled, point, best, incumbent, clock)
        # IPOPT may leave a narrow basin, or fail, and then the start itself is the better point.
        better = [s for s in starts if (c := region.candidate(s)) and best_of(best, c) is c]
        return best_of(best, *(restore_feasibility(region, start) for start in better))

    def _root_relaxation(
        self, region: Region, start: Point, clock: Clock
    ) -> tuple[Scaled, Point | None]:
        """The relaxation. A start far up a slope sets too coarse a scale, so it is solved again."""
        point, scale = None, variation(region, start)
        for _ in range(4):
            scaled = Scaled(region, start, float(region.loss(start)), scale)
            if (found := self._relax(scaled, region, start, clock)) is None:
                break
            start = point = found
            coarse, scale = scale, variation(region, found)
            if scale > 1e-2 * coarse:
                break
        return scaled, point

    def _branch_and_bound(
        self,
        scaled: Scaled,
        root: Point,
        best: Candidate | None,
        incumbent: Candidate | None,
        clock: Clock,
    ) -> Candidate | None:
        stack = [(float(scaled.region.loss(root)), scaled.region, root)]
        for count in range(_MOST_NODES):
            if not stack:
                break
            bound, region, point = stack.pop()
            known = best or (incumbent if count >= _NODES_FOR_A_RUNNER_UP else None)
            if known and bound >= known.loss - _TIE * abs(known.loss):
                continue
            distances = {
                name: abs(point[name] - round(point[name]))
                for name, axis in region.axes.items()
                if axis.integer and axis.high > axis.low
            }
            name = max(distances, key=distances.__getitem__, default="")
            if not name or distances[name] <= _WHOLE * (10 + abs(point[name])) or clock.expired:
                whole = restore_feasibility(region, point)
                best = best_of(best, whole)
                if whole or not name or clock.expired:
                    continue
            axis = region.axes[name]
            cut = min(max(math.floor(point[name]), axis.low), axis.high - 1)
            children = []
            for part in (axis.within(cut + 1, math.inf), axis.within(-math.inf, cut)):
                child = region.with_axes({name: part})
                if (found := self._relax(scaled, child, point, clock)) is not None:
                    children.append((float(child.loss(found)), child, found))
            stack += sorted(children, key=lambda node: -node[0])  # the better one is taken first
        return best

    def _relax(self, scaled: Scaled, region: Region, start: Point, clock: Clock) -> Point | None:
        """A local optimum with the integers treated as continuous."""
        if clock.expired:
            return None
        if all(axis.high == axis.low for axis in region.axes.values()):
            point = {name: float(axis.low) for name, axis in region.axes.items()}
        else:
            ranges = scaled.ranges(region, start)
            found = self.backend.run("ipopt", scaled.program, ranges, scaled.data, clock)
            if found is None:
                return None
            point = scaled.unscaled(found)
        return point if region.assess(point)[1] <= _ROUGHLY_FEASIBLE else None


def _inside(region: Region, hint: Point) -> list[Point]:
    if not region.axes.keys() <= hint.keys():
        return []
    axes = region.axes.items()
    point = {name: float(min(max(hint[name], axis.low), axis.high)) for name, axis in axes}
    return [point] if math.isfinite(region.assess(point)[0]) else []


def _same(one: Point, other: Point) -> bool:
    return all(math.isclose(one[name], other[name], rel_tol=1e-4, abs_tol=1e-9) for name in one)
