"""Bonmin: every case and every integer in one mixed-integer nonlinear program.

Bonmin runs its NLP-based branch and bound, B-BB (Bonami and others, An algorithmic framework for
convex mixed integer nonlinear programs, 2008).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from solvers.algebra.graph import ONE, Node, constant, substitute, symbol, total
from solvers.algebra.tape import evaluate
from solvers.local.multistart import Point, starting_points, variation
from solvers.local.projection import restore_feasibility
from solvers.nlp.in_process import InProcess
from solvers.nlp.program import OPERATIONS, Backend, Program, Ranges, Scaled
from solvers.problem.clock import Clock
from solvers.problem.errors import SolverFailure
from solvers.problem.region import Candidate, Region, best_of
from solvers.proof.bound_tightening import tightened

_HUGE = 5e4
Copies = list[tuple[Region, Point]]


@dataclass(frozen=True)
class Bonmin:
    """Solves the disjunction in its disaggregated form.

    Each case k has its own copy x_k of the variables and a binary y_k, with sum y_k = 1. The
    objective is sum y_k f_k(x_k), and each integer equals sum y_k x_k. This follows the hull
    reformulation (Grossmann and Lee, Generalized convex disjunctive programming: nonlinear convex
    hull relaxation, 2003), with x_k for its v_k / y_k. It needs no big M over the box, and never
    evaluates a case outside its own region.
    """

    backend: Backend = field(default_factory=InProcess)

    def __call__(
        self, regions: Sequence[Region], clock: Clock, hint: Point | None = None
    ) -> list[Candidate]:
        for region in regions:
            region.case.refuse_unless(OPERATIONS, "Bonmin")
        copies = _with_starts(filter(None, map(tightened, regions)))
        known = best_of(*(restore_feasibility(region, start) for region, start in copies))
        best = None
        # Bonmin is a heuristic here. It is asked again without its winner, until that stops paying.
        while copies := _presolved(copies, best_of(best, known)):
            chosen, found = self._solve_in_parts(copies, clock)
            if chosen is None or (found and best_of(best, found) is best):
                break
            best = best_of(best, found)
            del copies[chosen]
            if clock.expired:
                break
        if known and not best and not clock.expired:
            raise SolverFailure("Bonmin found no point, though there is one. Try ipopt.")
        if best and known and known.loss > best.loss - 1e-10 * abs(best.loss):
            known = None  # it is no better, and Bonmin's point is the more exact
        return list(filter(None, [known or best]))

    def _solve_in_parts(self, copies: Copies, clock: Clock) -> tuple[int | None, Candidate | None]:
        """If Bonmin gives up on the whole disjunction, it gets each half in turn."""
        chosen, found = self._solve(copies, clock)
        if chosen is not None or len(copies) == 1 or clock.expired:
            return chosen, found
        half = len(copies) // 2
        first, in_first = self._solve_in_parts(copies[:half], clock)
        second, in_second = self._solve_in_parts(copies[half:], clock)
        if second is None or (first is not None and best_of(in_first, in_second) is in_first):
            return first, in_first
        return half + second, in_second

    def _solve(self, copies: Copies, clock: Clock) -> tuple[int | None, Candidate | None]:
        if len(copies) == 1 and all(a.low == a.high for a in copies[0][0].axes.values()):
            return 0, copies[0][0].candidate(copies[0][1])
        merits = [region.assess(start) for region, start in copies]
        lead = min(range(len(copies)), key=lambda k: (merits[k][1] > 0.05, float(merits[k][0])))
        offset = float(merits[lead][0])
        # A smaller scale would ask for more digits than there are, and Bonmin would give up.
        scale = max(variation(*copies[lead]), 1e-4 * abs(offset))
        parts = [Scaled(region, start, offset, scale) for region, start in copies]
        program, ranges = _disaggregated_program(parts, [start for _, start in copies], lead)
        point = self.backend.run("bonmin", program, ranges, {}, clock)
        if point is None:
            return None, None
        chosen = max(range(len(parts)), key=lambda k: point[f"y{k}"])
        part = parts[chosen]
        levels = part.unscaled({name: point[f"{name}@{chosen}"] for name in part.region.axes})
        return chosen, restore_feasibility(part.region, levels)


def _with_starts(regions: Iterable[Region]) -> Copies:
    return [(region, start) for region in regions for start in starting_points(region, most=1)]


def _presolved(copies: Copies, known: Candidate | None) -> Copies:
    """Presolve: cut away, by interval arithmetic, what cannot beat a known point."""
    if known is None:
        return copies
    cutoff = known.loss + 1e-9 * abs(known.loss)
    return _with_starts(filter(None, (tightened(region, cutoff) for region, _ in copies)))


def _with_integer_bounds_relaxed(region: Region) -> Region:
    """A copy of an integer may stray a little, or fixing it at an end leaves no interior."""
    integers = {name: axis for name, axis in region.axes.items() if axis.integer}
    return region.with_axes(
        {name: replace(a, low=a.low - 0.1, high=a.high + 0.1) for name, a in integers.items()}
    )


def _disaggregated_program(
    parts: Sequence[Scaled], starts: Sequence[Point], lead: int
) -> tuple[Program, Ranges]:
    ranges: dict[str, tuple[float, float, float]] = {}
    shares: list[Node] = []
    rows: list[tuple[Node, bool]] = []
    chosen = [symbol(f"y{k}") for k in range(len(parts))]
    integers: dict[str, dict[int, Node]] = {}
    for k, (part, start) in enumerate(zip(parts, starts, strict=True)):
        own = part.ranges(_with_integer_bounds_relaxed(part.region), start)
        ranges |= {f"{name}@{k}": span for name, span in own.items()}
        ranges[f"y{k}"] = float(len(parts) == 1), 1 / len(parts), 1
        binding = _binding(part, k)
        nodes = [part.program.objective, *part.program.constraints]
        objective, *bodies = substitute(nodes, binding)
        shares.append(chosen[k] * objective)
        at_start = evaluate(bodies, {f"{name}@{k}": span[1] for name, span in own.items()})
        for body, excess, equality in zip(bodies, at_start, part.program.equalities, strict=True):
            rows.append((body - _allowance(excess, equality) * (ONE - chosen[k]), equality))
        for name, axis in part.region.axes.items():
            if axis.integer:
                integers.setdefault(name, {})[k] = substitute([part.levels[name]], binding)[0]
    # Bonmin cannot tell huge integers from their neighbours, so those are rounded afterwards.
    integers = {name: x for name, x in integers.items() if abs(starts[lead].get(name, 0)) < _HUGE}
    for name, levels in integers.items():
        axes = [parts[k].region.axes[name] for k in levels]
        low, high = float(min(a.low for a in axes)), float(max(a.high for a in axes))
        mix = total(y * levels.get(k, constant(low)) for k, y in enumerate(chosen))
        rows.append(((mix - symbol(name)) / constant(max(abs(low), 1)), True))
        ranges[name] = low, sum(start.get(name, low) for start in starts) / len(starts), high
    if len(parts) > 1:
        rows.append((total(chosen) - ONE, True))
    constraints, equalities = zip(*rows, strict=True) if rows else ((), ())
    whole = frozenset((*integers, *(y.label for y in chosen)))
    return Program(tuple(ranges), total(shares), constraints, equalities, whole), ranges


def _binding(part: Scaled, k: int) -> dict[str, Node]:
    """The numbers of case `k`, and its own copies of the variables."""
    numbers = {name: constant(level) for name, level in part.data.items()}
    return numbers | {name: symbol(f"{name}@{k}") for name in part.region.axes}


def _allowance(excess: float, equality: bool) -> Node:
    """A case that is not chosen may stay as infeasible as its start is."""
    if equality:
        return constant(excess)
    return constant(2 * excess + 1e-3 if excess > -1e-3 else 0)
