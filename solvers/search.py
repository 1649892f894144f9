"""Solve a statement: search a box, widen it while the answer rests on it, then prove the answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from solvers.algebra.normal_form import without_residues
from solvers.algebra.tape import Values
from solvers.local.engine import Engine
from solvers.local.enumeration import enumerate_cases
from solvers.local.multistart import Point
from solvers.local.widening import Widening
from solvers.nlp.bonmin import Bonmin
from solvers.nlp.executables import Executable
from solvers.nlp.in_process import InProcess
from solvers.nlp.ipopt import Ipopt
from solvers.nlp.program import Backend, Program, Ranges
from solvers.problem.box import everything
from solvers.problem.clock import Clock, WorkBudget
from solvers.problem.equations import (
    error_from_elimination,
    loss_to_meet_equations,
    needs_absolute_tolerance,
)
from solvers.problem.errors import SolverFailure
from solvers.problem.outcome import Outcome
from solvers.problem.region import Candidate, Region, regions_beyond, regions_of
from solvers.problem.statement import Statement
from solvers.proof import Proof, prove, tolerance
from solvers.proof.stops import Cause, Stop

SOLVERS = ("ipopt", "bonmin", "enumerate")
"""The names that `Settings` takes as its `solver`."""
_MOST_PROOFS = 6  # each starts again from a better point that lay outside the box
_LOCAL_SOLVE_SECONDS = 0.005


@dataclass(frozen=True)
class Settings:
    """How `solve` searches, and how hard it tries to prove the answer.

    Attributes:
        solver: The local method, one of `SOLVERS`.
        certify: Whether to prove the answer by spatial branch and bound.
        executable: False to run IPOPT or Bonmin in this process, True to look for the solver's
            executable, or the path of one.
        proof_seconds: With no time limit, the proof gets the work that an idle core does in about
            this many seconds.
        keep_in: A folder in which an executable's files are kept. None deletes them.
        labels: Whether those files name the variables and constraints.
        work_beyond: The operations on boxes that may go into proving the region outside the
            search box.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading, Settings, solve
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 10))
        >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
        >>> solve(Reading(m).statement(), Settings("enumerate", certify=False)).status
        'best_found'
    """

    solver: str = "ipopt"
    certify: bool = True
    executable: str | bool = False
    proof_seconds: float = 5.0
    keep_in: str | None = None
    labels: bool = False
    work_beyond: float = 4e6

    def engine(self) -> Engine:
        """The local method that these settings name.

        Returns:
            A function from regions and a `Clock` to the feasible points that it finds in them.

        Raises:
            ValueError: `solver` is not one of `SOLVERS`.
            SolverFailure: The executable is not found.

        Examples:
            >>> type(Settings("bonmin").engine()).__name__
            'Bonmin'
        """
        if self.solver not in SOLVERS:
            raise ValueError(f"unknown solver {self.solver!r}; choose from {', '.join(SOLVERS)}")
        if self.solver == "enumerate":
            return enumerate_cases
        backend: Backend = InProcess()
        if self.executable:
            path = self.executable if isinstance(self.executable, str) else None
            backend = Executable(path, self.keep_in, self.labels)
            backend.locate(self.solver)
        return Ipopt(backend) if self.solver == "ipopt" else Bonmin(backend)

    def for_side_questions(self) -> Settings:
        """The quickest settings that keep to the same kind of method.

        Returns:
            Settings that run in this process and ask for no proof.

        Examples:
            >>> quick = Settings("bonmin").for_side_questions()
            >>> quick.solver, quick.certify
            ('ipopt', False)
        """
        solver = "enumerate" if self.solver == "enumerate" else "ipopt"
        return Settings(solver, certify=False, proof_seconds=1.5)


def solve(
    statement: Statement,
    settings: Settings | None = None,
    clock: Clock | None = None,
    hint: Point | None = None,
) -> Outcome:
    """Minimise a statement's loss, and prove that no point is better.

    A local method searches a box, which is widened while the answer lies at its edge. Spatial
    branch and bound then proves the answer, or finds a better one.

    Args:
        statement: The model, from `Reading.statement`.
        settings: The method. By default it is IPOPT in this process, with a proof.
        clock: The time limit. With none, the proof has `settings.proof_seconds` of work.
        hint: A value for each variable, by name, as one more start for IPOPT.

    Returns:
        The outcome. A solver that is missing or breaks down gives the status `failed` and a note.

    Raises:
        UnsupportedModel: The solver cannot handle something in the model.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading, solve
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 10))
        >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
        >>> outcome = solve(Reading(m).statement())
        >>> outcome.status, round(outcome.point["x"], 6)
        ('optimal', 2.0)
    """
    search = _GlobalSearch(statement, settings or Settings(), clock or Clock(), hint)
    try:
        outcome = search.run()
    except SolverFailure as error:
        return Outcome("failed", statement, search.box, notes=[str(error)])
    if runaway := {name for name, _ in outcome.runaway} & statement.loss.symbols:
        # Far enough out, a slope that is a rounding residue looks like an endless gain.
        loss = without_residues(statement.loss, statement.values)
        if not runaway <= loss.symbols:
            return solve(replace(statement, loss=loss), settings, clock, hint)
    return outcome


class _MeteredBackend(InProcess):
    """Counts each local solve as work."""

    def run(
        self, solver: str, program: Program, ranges: Ranges, data: Values, clock: Clock
    ) -> Point | None:
        clock.spend(_LOCAL_SOLVE_SECONDS)
        return super().run(solver, program, ranges, data, clock)


class _GlobalSearch(Widening):
    def __init__(
        self, statement: Statement, settings: Settings, clock: Clock, hint: Point | None
    ) -> None:
        super().__init__(statement, clock, hint)
        self.settings = settings
        self.notes: list[str] = []

    def run(self) -> Outcome:
        settings, self.engine = self.settings, self.settings.engine()
        if settings.solver == "bonmin" and settings.certify and not settings.executable:
            self.engine = self._with_ipopt_fallback(self.engine)
        self.search_first()
        proof, everywhere = None, False
        for _ in range(_MOST_PROOFS):
            if runaway := self.widen_until_inside():
                return Outcome("unbounded", self.statement, self.box, runaway=runaway)
            if self.clock.expired and not proof:
                return self._out_of_time()
            # Even with no proof asked for, `infeasible` needs one.
            if self.best and not self.settings.certify:
                return self._verdict(None, False)
            clock = self.clock if self.clock.limited else WorkBudget(self.settings.proof_seconds)
            proof = self._prove(regions_of(self.statement, self.box), clock, far=False)
            if proof.best is not self.best:
                if self.settings.solver == "enumerate":
                    break
                self._adopt(proof)
                if self.sides_reached():
                    continue
            if not proof.closed:
                break
            beyond = self._prove(regions_beyond(self.statement, self.box), clock, far=True)
            if beyond.best is self.best:
                everywhere = beyond.closed
                if not everywhere and beyond.stop and beyond.stop.cause is Cause.TIME:
                    self._note("The time limit ran out before the proof beyond the box closed.")
                break
            self._adopt(beyond)
            proof = None
        return self._verdict(proof, everywhere)

    def _with_ipopt_fallback(self, engine: Engine) -> Engine:
        """Bonmin gives up on kinks and poles. Where a proof follows, any good point will do."""

        def run(
            regions: Sequence[Region], clock: Clock, hint: Point | None = None
        ) -> list[Candidate]:
            try:
                return engine(regions, clock, hint)
            except SolverFailure:
                self._note("Bonmin gave up, and IPOPT took over.")
                return Ipopt()(regions, clock, hint)

        return run

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _adopt(self, proof: Proof) -> None:
        assert proof.best
        self._note("The global solver found a better point than the local search.")
        self.move_to(proof.best)

    def _prove(self, regions: list[Region], clock: Clock, *, far: bool) -> Proof:
        local = Ipopt(_MeteredBackend())
        box = everything(self.box) if far else self.box

        def improve(region: Region, point: Point) -> Candidate | None:
            if self.settings.solver == "enumerate" or far:
                return None
            return local.descend(Region(region.case, region.values, box), [point], clock)

        most = self.settings.work_beyond if far else math.inf
        optima = [*self.by_case.values()]
        return prove(regions, self.best, clock, improve, optima=optima, far=far, most_work=most)

    def _out_of_time(self) -> Outcome:
        if not self.best:
            note = "The time limit ran out before an answer was found. Allow more time."
            return Outcome("failed", self.statement, self.box, notes=[note])
        self.notes.append("The time limit ran out before the search was complete.")
        return self._verdict(None, False)

    def _verdict(self, proof: Proof | None, everywhere: bool) -> Outcome:
        outcome = Outcome("failed", self.statement, self.box, notes=self.notes)
        if not self.best:
            if proof and proof.best:
                self.notes.append("The global solver found a feasible point that enumerate missed.")
            elif proof and proof.closed:
                return replace(outcome, status="infeasible", everywhere=everywhere)
            else:
                self.notes.append(
                    "No feasible point was found, and it was not proved that there is none. "
                    + _why_open(proof)
                )
            return outcome
        ranked = sorted(self.by_case.values(), key=lambda found: found.loss)
        bound = proof.bound if proof and math.isfinite(proof.bound) else None
        outcome = replace(outcome, status="best_found", best=self.best, by_case=ranked, bound=bound)
        if self.unsettled:
            self.notes.append("The answer lies at the edge of the search, and may improve past it.")
        elif needs_absolute_tolerance(self._everywhere(self.best), self.best.point):
            self.notes.append(
                "A constraint's terms are so small that it holds only within the tolerance of "
                "1e-15. Multiply it by a large number."
            )
        elif proof and self._is_ill_conditioned(self.best):
            self.notes.append(Stop(Cause.ILL_CONDITIONED).explanation)
        elif proof and Proof(proof.bound, self.best).closed:
            return replace(outcome, status="optimal", everywhere=everywhere)
        elif proof and proof.best is not self.best and self.settings.solver == "enumerate":
            self.notes.append("The global solver found a better point; enumerate's own is shown.")
        elif self.settings.certify and (proof or not self.clock.expired):
            self.notes.append(_why_open(proof))
        return outcome

    def _is_ill_conditioned(self, found: Candidate) -> bool:
        region = self._everywhere(found)
        doubt = loss_to_meet_equations(region, found.point)
        doubt += error_from_elimination(region, found.point)
        return bool(doubt > tolerance(found.loss))


def _why_open(proof: Proof | None) -> str:
    if proof and proof.stop:
        return proof.stop.explanation
    return "The proof did not close: it kept finding better points outside the search box."
