"""Bound every region from below, until none can beat the best point or time runs out."""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.algebra.graph import Node, constant, magnitude, substitute
from solvers.algebra.tape import evaluate
from solvers.local.screen import Point, starting_points
from solvers.local.settle import settle
from solvers.problem.cases import FEASIBLE
from solvers.problem.clock import Clock
from solvers.problem.region import Candidate, Region, best_of
from solvers.proof import maingo
from solvers.proof.pieces import Piece

GAP = 1e-6
"""A point is optimal when a bound is within this share of its objective."""

_SMALLEST_OBJECTIVE = 1e-3
_AIM = 0.5  # of the tolerance, which leaves room for rounding in the reported figures
_ROW_UNIT = 0.01  # of a row's size, so that MAiNGO's tolerance on rows comes to FEASIBLE
_LOOSENING = 5 * FEASIBLE
_SLICE_SECONDS = 0.8
_EXHAUSTIVE = 200_000

Improve = Callable[[Region, Point], Candidate | None]


def tolerance(loss: float) -> float:
    return GAP * max(abs(loss), _SMALLEST_OBJECTIVE)


def relative_gap(distance: float, objective: float) -> float:
    """`distance` as the share of `objective` that `GAP` is compared with."""
    return GAP * distance / tolerance(objective)


@dataclass(frozen=True)
class Proof:
    """No feasible point has a loss below `bound`. `best` may be better than the point given."""

    bound: float
    best: Candidate | None


def prove(
    regions: Sequence[Region], incumbent: Candidate | None, clock: Clock, improve: Improve
) -> Proof:
    """Bound `regions`. `improve` polishes any point met that looks better than `incumbent`."""
    for region in regions:
        region.case.refuse_unless(maingo.OPERATIONS, "the global solver")
    return _Prover(incumbent, clock, improve).run(regions)


class _Prover:
    def __init__(self, incumbent: Candidate | None, clock: Clock, improve: Improve) -> None:
        self.best, self.clock, self.improve = incumbent, clock, improve
        self.seconds_per_iteration = 3e-4

    @property
    def cutoff(self) -> float:
        return self.best.loss if self.best else math.inf

    @property
    def target(self) -> float:
        return self.cutoff - _AIM * tolerance(self.cutoff) if self.best else math.inf

    def run(self, regions: Sequence[Region]) -> Proof:
        order = itertools.count()
        queue: list[tuple[float, int, Piece]] = []

        def push(pieces: Iterable[Piece]) -> None:
            for piece in pieces:
                if smaller := piece.narrowed(self.cutoff):
                    heapq.heappush(queue, (smaller.bound, next(order), smaller))

        # Intervals come first for every region, so that there is a bound whenever time runs out.
        push(map(Piece.whole, regions))
        closed = math.inf
        while queue and queue[0][0] < self.target and not self.clock.expired:
            piece = heapq.heappop(queue)[2]
            if _is_small_and_discrete(piece):
                closed = min(closed, self._try_every_point(piece.region))
            elif condition := piece.open_choice:
                push(piece.branches(condition))
            else:
                piece = replace(piece, bound=max(piece.bound, self._bound(piece)))
                halves = piece.halves() if piece.bound < self.target else []
                closed = closed if halves else min(closed, piece.bound)
                push(halves)
        return Proof(min(queue[0][0] if queue else math.inf, closed, self.cutoff), self.best)

    def _bound(self, piece: Piece) -> float:
        region, moving = piece.region, piece.moving
        still = {name: constant(a.low) for name, a in region.axes.items() if name not in moving}
        loss, *excesses = substitute(piece.guarded(), still)
        lowest = {name: float(axis.low) for name, axis in region.axes.items()}
        (reference,) = starting_points(region, most=1) or [lowest]
        rows = list(_loosened(excesses, piece.equalities, reference))
        offset = self.cutoff if self.best else float(np.nan_to_num(region.loss(reference)))
        unit = 1e3 * tolerance(offset)
        seconds = min(_SLICE_SECONDS, self.clock.remaining)
        iterations = max(int(seconds / self.seconds_per_iteration), 20)
        began = time.monotonic()
        verdict = maingo.bound_box(
            (loss - constant(offset)) / constant(unit),
            rows,
            moving,
            linear=piece.linear,
            target=(self.target - offset) / unit,
            gap=0.5 * _AIM * tolerance(offset) / unit,
            iterations=iterations,
        )
        spent = (time.monotonic() - began) / iterations
        self.seconds_per_iteration = max(self.seconds_per_iteration, spent)
        bound = offset + unit * verdict.bound
        if bound < self.target:
            self._consider(region, {**reference, **(verdict.point or {})})
        elif (known := settle(region, reference)) and known.loss < self.target:
            self._consider(region, dict(known.point))  # a point in hand outranks any bound
        return bound

    def _consider(self, region: Region, point: Point) -> None:
        if region.loss(point) < self.cutoff - 0.01 * tolerance(self.cutoff) or not self.best:
            self.best = best_of(self.best, self.improve(region, point), settle(region, point))

    def _try_every_point(self, region: Region) -> float:
        lines = [axis.grid(_EXHAUSTIVE + 1) for axis in region.axes.values()]
        grid = dict(zip(region.axes, (g.ravel() for g in np.meshgrid(*lines)), strict=True))
        loss, violation = map(np.atleast_1d, region.assess(grid))
        place = int(np.argmin(np.where(violation <= FEASIBLE, loss, np.inf)))
        found = region.candidate({name: levels[place] for name, levels in grid.items()})
        self.best = best_of(self.best, found)
        return found.loss if found else math.inf


def _loosened(
    excesses: Sequence[Node], equalities: Sequence[bool], reference: Point
) -> Iterator[Node]:
    """The rows as scaled inequalities, each a hair wider than it is.

    Loosening keeps a bound valid, and keeps rounding from emptying a very thin feasible set.
    """
    sizes = evaluate([magnitude(excess) for excess in excesses], reference)
    for excess, size, equality in zip(excesses, sizes, equalities, strict=True):
        if excess.symbols:
            share = excess / constant(size if 0 < size < math.inf else 1.0)
            for side in (share, -share) if equality else (share,):
                yield (side - constant(_LOOSENING)) / constant(_ROW_UNIT)


def _is_small_and_discrete(piece: Piece) -> bool:
    axes = piece.moving.values()
    count = math.prod(axis.high - axis.low + 1 for axis in axes)
    return all(axis.integer for axis in axes) and count <= _EXHAUSTIVE
