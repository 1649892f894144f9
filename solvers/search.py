"""Solve a statement: search a box, widen it while the answer rests on it, then prove the answer."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from solvers.local.engine import Engine
from solvers.local.enumeration import enumerate_cases
from solvers.local.screen import Point, starting_points
from solvers.nlp.bonmin import Bonmin
from solvers.nlp.executables import Executable
from solvers.nlp.in_process import InProcess
from solvers.nlp.ipopt import Ipopt
from solvers.nlp.program import Route
from solvers.problem.box import Box, Side, initial_box, open_sides, widened
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure, UnsupportedModel
from solvers.problem.outcome import Outcome, Status
from solvers.problem.region import Candidate, Region, best_of, noise, regions_of
from solvers.problem.statement import Statement
from solvers.proof import Proof, prove, tolerance

SOLVERS = ("ipopt", "bonmin", "enumerate")
UNPROVED_INFEASIBLE = "The search found no feasible point, but did not prove that none exists."

_WIDEN, _WIDENINGS = 10.0, 4
_LOOK_AHEAD = 100.0
_EXPLOSION = 1e12
"""A loss that falls by this many times its size is taken to fall without limit."""


@dataclass(frozen=True)
class Settings:
    """`executable` is True to look for the solver's executable, or a path to one."""

    solver: str = "ipopt"
    certify: bool = True
    executable: str | bool = False
    proof_seconds: float = 5.0
    """How long the proof may take when there is no time limit."""

    def engine(self) -> Engine:
        if self.solver not in SOLVERS:
            raise ValueError(f"unknown solver {self.solver!r}; choose from {', '.join(SOLVERS)}")
        if self.solver == "enumerate":
            return enumerate_cases
        route: Route = InProcess()
        if self.executable:
            route = Executable(self.executable if isinstance(self.executable, str) else None)
            route.locate(self.solver)
        return Ipopt(route) if self.solver == "ipopt" else Bonmin(route)

    def for_side_questions(self) -> Settings:
        """The quickest settings that keep to the same kind of method."""
        solver = "enumerate" if self.solver == "enumerate" else "ipopt"
        return Settings(solver, certify=False, proof_seconds=1.5)


def solve(
    statement: Statement,
    settings: Settings | None = None,
    clock: Clock | None = None,
    hint: Point | None = None,
) -> Outcome:
    """Minimise the statement's loss. What the solver cannot handle raises `UnsupportedModel`."""
    search = _Search(statement, settings or Settings(), clock or Clock(), hint)
    try:
        return search.run()
    except SolverFailure as error:
        return Outcome("failed", statement, search.box, notes=[str(error)])


class _Search:
    def __init__(
        self, statement: Statement, settings: Settings, clock: Clock, hint: Point | None
    ) -> None:
        self.statement, self.settings, self.clock, self.hint = statement, settings, clock, hint
        self.box: Box = initial_box(statement.variables, statement.values)
        self.best: Candidate | None = None
        self.by_case: dict[tuple[str, ...], Candidate] = {}
        self.notes: list[str] = []
        self.first_size, self.widenings = 0.0, 0

    def run(self) -> Outcome:
        self.engine = self.settings.engine()
        self._search(self.box)
        if not self.best and not self.clock.expired:
            wide = widened(self.box, open_sides(self.box), _LOOK_AHEAD * _WIDEN)
            if self._search(wide):
                self.box = self._covering(self.best)
        runaway = self._widen_until_inside()
        if self.clock.expired:
            return self._out_of_time(runaway)
        proof = None
        while self.settings.certify and not runaway:
            proof, searched = self._prove(), self.box
            if not proof or proof.best is self.best or self.settings.solver == "enumerate":
                break
            self.notes.append("The global solver found a better point than the local search.")
            self._keep(proof.best)
            runaway = self._widen_until_inside()
            if self.box is searched:
                break
        if runaway:
            return Outcome("unbounded", self.statement, self.box, runaway=runaway)
        return self._judged(proof)

    def _search(self, box: Box) -> bool:
        """Run the solver on `box`, and say whether that improved the best point."""
        before = self.best
        for found in self.engine(regions_of(self.statement, box), self.clock, self.hint):
            self._keep(found)
        return self.best is not before

    def _keep(self, found: Candidate | None) -> None:
        if found:
            found = self._smallest_equal(found)
            name = found.case.disjuncts
            self.by_case[name] = best_of(self.by_case.get(name), found) or found
            self.best = best_of(self.best, found)

    def _smallest_equal(self, found: Candidate) -> Candidate:
        """Where a variable makes no difference, put it at its true lower bound."""
        region = self._region(found, self._covering(found))
        for name, axis in region.axes.items():
            if found.point[name] > axis.low >= 0 and not self.box[name].is_open(-1):
                lower = region.candidate({**found.point, name: axis.low})
                found = lower if lower and lower.loss <= found.loss else found
        return found

    def _region(self, found: Candidate, box: Box) -> Region:
        return Region(found.case, self.statement.values, box)

    def _covering(self, found: Candidate | Point | None) -> Box:
        """The box, widened until it holds a point."""
        box = self.box
        point = found.point if isinstance(found, Candidate) else found or {}
        for name, way in open_sides(box):
            while name in point and way * point[name] > way * box[name].end(way):
                if not box[name].is_open(way):
                    break
                box = widened(box, [(name, way)], _WIDEN)
        return box

    def _widen_until_inside(self) -> list[Side]:
        """Widen while the best point rests on the box. Returns the sides that it never leaves."""
        if not self.best:
            return []
        size = self.first_size = self.first_size or abs(self.best.loss) + 1.0
        if not self.widenings and (far := self._look_ahead()):
            loss, point = far
            if loss < -_EXPLOSION * size:
                return [(n, way) for n, way in open_sides(self.box) if self._beyond(point, n, way)]
            self.box = self._covering(point)
            self._search(self.box)
        while (sides := self._resting()) and self.widenings < _WIDENINGS:
            if self.clock.expired or self.best.loss < -_EXPLOSION * size:
                break
            self.box, self.widenings = widened(self.box, sides, _WIDEN), self.widenings + 1
            self._search(self.box)
        return sides

    def _beyond(self, point: Point, name: str, way: int) -> bool:
        return name in point and bool(way * point[name] > way * self.box[name].end(way))

    def _look_ahead(self) -> tuple[float, Point] | None:
        """A point far outside the box that beats the best, as when profit dips before it soars."""
        assert self.best
        sides = open_sides(self.box)
        found = []
        for region in regions_of(self.statement, widened(self.box, sides, _LOOK_AHEAD)):
            for point in starting_points(region, most=1):
                loss, violation = region.assess(point, 0.05)
                if violation <= 0 and any(self._beyond(point, *side) for side in sides):
                    found.append((float(loss), point))
        far = min(found, key=lambda entry: entry[0], default=None)
        return far if far and far[0] < self.best.loss - noise(self.best.loss) else None

    def _resting(self) -> list[Side]:
        """Provisional ends that the best point is close to, or could move to at no loss."""
        assert self.best
        best, region = self.best, self._region(self.best, self.box)
        sides = []
        for name, way in open_sides(self.box):
            if name not in best.point or region.axes[name].end(way) != self.box[name].end(way):
                continue
            axis = region.axes[name]
            there = region.candidate({**best.point, name: axis.end(way)})
            slopes = region.loss({**best.point, name: axis.end(-way)}) > best.loss + noise(
                best.loss
            )
            drifts = there and slopes and there.loss <= best.loss + noise(best.loss)
            if drifts or self.box[name].rests(best.point[name], way):
                sides.append((name, way))
        return sides

    def _prove(self) -> Proof | None:
        clock = self.clock if self.clock.limited else Clock(self.settings.proof_seconds)
        local = Ipopt()

        def improve(region: Region, point: Point) -> Candidate | None:
            if self.settings.solver == "enumerate":
                return None
            return local.descend(Region(region.case, region.values, self.box), [point], clock)

        try:
            return prove(regions_of(self.statement, self.box), self.best, clock, improve)
        except UnsupportedModel as error:
            self.notes.append(f"No proof: {str(error).split('. ')[0]}.")
        except ImportError as error:
            self.notes.append(f"No proof: MAiNGO does not load ({error}). Run `doctor`.")
        return None

    def _out_of_time(self, runaway: list[Side]) -> Outcome:
        if not self.best or runaway:
            note = "The time limit ran out before an answer was found. Allow more time."
            return Outcome("failed", self.statement, self.box, notes=[note])
        self.notes.append("The time limit ran out before the search was complete.")
        return self._judged(None)

    def _judged(self, proof: Proof | None) -> Outcome:
        outcome = Outcome("infeasible", self.statement, self.box, notes=self.notes)
        if not self.best:
            if proof and proof.best:
                self.notes.append("The global solver found a feasible point that enumerate missed.")
                return replace(outcome, status="failed")
            if not proof or proof.bound < np.inf:
                self.notes.append(UNPROVED_INFEASIBLE)
            return outcome
        status: Status = "best_found"
        bound = proof.bound if proof and np.isfinite(proof.bound) else None
        if bound is not None and self.best.loss - bound <= tolerance(self.best.loss):
            status = "optimal"
        elif proof and proof.best is not self.best:
            self.notes.append("The global solver found a better point; enumerate's own is shown.")
        elif proof:
            self.notes.append("The proof ran out of time. A time limit can allow it more.")
        ranked = sorted(self.by_case.values(), key=lambda found: found.loss)
        return replace(outcome, status=status, best=self.best, by_case=ranked, bound=bound)
