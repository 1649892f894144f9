"""Every case for every data set, and the best of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.algebra.graph import Node
from solvers.algebra.tape import Values, evaluate
from solvers.many.case_search import CaseSearch, Unsuitable
from solvers.many.rows import taken
from solvers.problem.box import initial_box
from solvers.problem.cases import Case, cases_of
from solvers.problem.region import Region, noise
from solvers.problem.statement import Statement


@dataclass(frozen=True)
class Answers:
    """`case[i]` indexes `cases`, or is -1 where data set i needs a solve of its own."""

    cases: Sequence[Case]
    case: np.ndarray
    reports: np.ndarray
    """A row for each node that was asked for."""


def solve_many(
    statement: Statement, values: Values, count: int, reports: Sequence[Node]
) -> Answers:
    """Solve `statement` for `count` data sets; each of `values` is a number or an array.

    The method is local. It suits a statement with up to three positive variables, whose
    constraints are monotone, and whose loss has at most two basins in a case. It claims no proof.
    """
    cases = cases_of(statement)
    winner, table = np.full(count, -1), np.full((len(reports), count), np.nan)
    with np.errstate(all="ignore"):
        box = initial_box(statement.variables, values)
        try:
            searches = [CaseSearch(Region(case, values, box), box, count) for case in cases]
        except Unsuitable:
            return Answers(cases, winner, table)
        best, doubt = np.full(count, np.inf), np.full(count, np.inf)
        for index, search in enumerate(searches):
            search.run()
            better = (search.loss < best - noise(search.loss)) & (search.loss < np.inf)
            winner[better], best[better] = index, search.loss[better]
            doubt = np.minimum(doubt, search.doubt)
    winner[doubt < best] = -1
    lowest = {name: np.clip(0.0, axis.low, axis.high) for name, axis in box.items()}
    for index, (case, search) in enumerate(zip(cases, searches, strict=True)):
        if len(places := np.flatnonzero(winner == index)):
            unused = {name: x for name, x in lowest.items() if name not in case.definitions}
            own = taken(values, places)
            point = case.complete(taken({**unused, **search.point}, places), own)
            for line, levels in zip(table, evaluate(reports, {**own, **point}), strict=True):
                line[places] = levels
    return Answers(cases, winner, table)
