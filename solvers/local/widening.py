"""Search a box, and widen it for as long as the answer follows its edge."""

from collections.abc import Mapping
from dataclasses import replace

from solvers.local.engine import Engine
from solvers.local.multistart import Point, starting_points
from solvers.local.projection import restore_feasibility
from solvers.local.ray import follow, is_at_infinity
from solvers.problem.box import Box, Side, everything, open_sides, widened
from solvers.problem.cases import ReducedCase
from solvers.problem.clock import Clock
from solvers.problem.region import Candidate, Region, best_of, first_box, noise, regions_of
from solvers.problem.statement import Statement

_WIDEN, _MOST_WIDENINGS = 10.0, 24
_FAR_OUT = 100.0


class Widening:
    """Holds the best point so far, and a `box` that has it inside unless it is `unsettled`."""

    engine: Engine

    def __init__(self, statement: Statement, clock: Clock, hint: Point | None) -> None:
        self.statement, self.clock, self.hint = statement, clock, hint
        self.box: Box = first_box(statement)
        self.best: Candidate | None = None
        self.by_case: dict[ReducedCase, Candidate] = {}
        self.unsettled = False

    def search_first(self) -> None:
        self._search(self.box)
        sides = open_sides(self.box)
        if not sides or self.clock.expired:
            return
        if not self.best:
            self._search(widened(self.box, sides, _FAR_OUT * _WIDEN))
            self.box = self._covering(self.best.point) if self.best else self.box
        elif far := self._probe_far_out():
            self.move_to(far)

    def move_to(self, found: Candidate) -> None:
        """Take a better point. If it is outside the box, widen that and search again."""
        found = self._pulled_in(found)
        self._keep(found)
        outside = self._outside(found.point)
        self.box = self._covering(found.point)
        if outside and not is_at_infinity(self._everywhere(found), found, outside):
            self._search(self.box)

    def widen_until_inside(self) -> list[Side]:
        """Returns the sides along which the loss is shown to fall without end."""
        for _ in range(_MOST_WIDENINGS):
            self.unsettled = bool(sides := self.sides_reached())
            if not sides or not self.best or self.clock.expired:
                return []
            if self._reaches_zero(sides):
                continue
            before, box = self.best, self.box
            region = self._everywhere(before)
            if is_at_infinity(region, before, sides) and self._pulled_in(before) is before:
                return sides
            outward = {
                name: _WIDEN ** (way if before.point[name] > 0 else -way) for name, way in sides
            }
            ray = follow(region, before, outward, sides)
            if ray.endless:
                return sides
            self.box = widened(self.box, sides, _WIDEN)
            self._search(self.box)
            if self.best is not before and self.best.case is before.case:
                # Other variables may have to keep pace, as the cycle does with a rising price.
                if follow(region, self.best, _growth(before, self.best), sides).endless:
                    return self.sides_reached() or sides
            if best_of(self.best, ray.last) is not self.best:
                self.move_to(ray.last)
            if self.best is before:  # it is flat out there
                self.box, self.unsettled = box, False
                self.best = self._pulled_in(before)
                return []
        return []

    def _reaches_zero(self, sides: list[Side]) -> bool:
        """A variable that is searched in logarithms may be best at 0, which they never reach."""
        assert self.best
        for name in (name for name, way in sides if way < 0 and self.box[name].floor == 0):
            box = {**self.box, name: replace(self.box[name], low=0.0)}
            there = self._region(self.best, box).candidate({**self.best.point, name: 0.0})
            if there and there.loss <= self.best.loss + noise(self.best.loss):
                self.box, self.best = box, there
                self._search(box)
                return True
        return False

    def sides_reached(self) -> list[Side]:
        """Provisional ends that the best point is close to, or could move to at no loss."""
        if not self.best:
            return []
        best, region = self.best, self._region(self.best, self.box)
        sides = []
        for name, way in open_sides(self.box):
            if name not in best.point or region.axes[name].end(way) != self.box[name].end(way):
                continue
            axis, level = region.axes[name], best.loss + noise(best.loss)
            there = region.candidate({**best.point, name: axis.end(way)})
            slopes = region.loss({**best.point, name: axis.end(-way)}) > level
            costs_nothing = there and slopes and there.loss <= level
            if costs_nothing or self.box[name].rests(best.point[name], way):
                sides.append((name, way))
        return sides

    def _search(self, box: Box) -> None:
        for found in self.engine(regions_of(self.statement, box), self.clock, self.hint):
            self._keep(found)

    def _keep(self, found: Candidate) -> None:
        found = self._smallest_equal(found)
        self.by_case[found.case] = best_of(self.by_case.get(found.case), found) or found
        self.best = best_of(self.best, found)

    def _smallest_equal(self, found: Candidate) -> Candidate:
        """Where a variable makes no difference, put it at its true lower bound."""
        region = self._region(found, self._covering(found.point))
        for name, axis in region.axes.items():
            if found.point[name] > axis.low >= 0 and not self.box[name].is_open(-1):
                lower = region.candidate({**found.point, name: axis.low})
                found = lower if lower and lower.loss <= found.loss else found
        return found

    def _pulled_in(self, found: Candidate) -> Candidate:
        """Far out on a flat, come back toward the usual sizes for as long as that costs nothing."""
        region = self._everywhere(found)
        for name, way in open_sides(self.box):
            while name in found.point and way * found.point[name] > 0:
                level = found.point[name] / 2
                level = round(level) if region.axes[name].integer else level
                if abs(level) < 1 or level == found.point[name]:
                    break
                nearer = region.candidate({**found.point, name: level})
                if not nearer or nearer.loss > found.loss:
                    break
                found = nearer
        return found

    def _region(self, found: Candidate, box: Box) -> Region:
        return Region(found.case, self.statement.values, box)

    def _everywhere(self, found: Candidate) -> Region:
        return self._region(found, everything(self.box))

    def _outside(self, point: Mapping[str, float]) -> list[Side]:
        return [
            (name, way)
            for name, way in open_sides(self.box)
            if name in point and way * point[name] > way * self.box[name].end(way)
        ]

    def _covering(self, point: Mapping[str, float]) -> Box:
        """The box, widened until it holds a point."""
        box = dict(self.box)
        for name, way in self._outside(point):
            while box[name].is_open(way) and way * point[name] > way * box[name].end(way):
                box[name] = box[name].widened(way, _WIDEN)
        return box

    def _probe_far_out(self) -> Candidate | None:
        """A point far outside the box that beats the best, as when profit dips before it soars."""
        assert self.best
        found = self.best
        wide = widened(self.box, open_sides(self.box), _FAR_OUT)
        for region in regions_of(self.statement, wide):
            for point in starting_points(region, most=1):
                if self._outside(point) and region.loss(point) < found.loss:
                    feasible = region.candidate(point) or restore_feasibility(region, point)
                    found = best_of(found, feasible) or found
        return None if found is self.best else found


def _growth(before: Candidate, after: Candidate) -> dict[str, float]:
    """The factor by which each variable changed, where that is far from 1."""
    ratios = {name: after.point[name] / level for name, level in before.point.items() if level}
    return {name: ratio for name, ratio in ratios.items() if ratio > 1.5 or 0 < ratio < 1 / 1.5}
