"""Explain an infeasible model by a smallest set of constraints that cannot hold together."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from solvers.algebra.graph import ZERO
from solvers.local.multistart import starting_points
from solvers.problem.box import initial_box, open_sides, widened
from solvers.problem.clock import Clock
from solvers.problem.region import regions_of
from solvers.problem.statement import Statement
from solvers.search import Settings

_MOST_SUBSETS = 200


def is_feasible(statement: Statement, settings: Settings, clock: Clock) -> bool:
    statement = replace(statement, loss=ZERO)
    box = initial_box(statement.variables, statement.values)
    regions = regions_of(statement, widened(box, open_sides(box), 1000))
    if any(r.candidate(point) for r in regions for point in starting_points(r, most=1)):
        return True
    return bool(settings.engine()(regions, clock))


def smallest_conflict(
    limits: Sequence[str], feasible_with: Callable[[list[str]], bool]
) -> list[str]:
    """Names from `limits` that conflict, given that all of them together do.

    The deletion filter (Chinneck and Dravnieks, Locating minimal infeasible constraint sets in
    linear programs, 1991) drops limits one by one, which leaves an irreducible infeasible subset.
    Every smaller set is then tried, unless there are too many of those.
    """
    conflict = list(limits)
    for name in limits:
        rest = [other for other in conflict if other != name]
        if not feasible_with(rest):
            conflict = rest
    for size in range(1, len(conflict)):
        if math.comb(len(limits), size) > _MOST_SUBSETS:
            break
        for subset in itertools.combinations(limits, size):
            if not set(subset) <= set(conflict) and not feasible_with(list(subset)):
                return list(subset)
    return conflict
