"""Every case for every data set, and the best of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.algebra.graph import Node, magnitude
from solvers.algebra.tape import Values, evaluate, tape
from solvers.problem.box import Axis, initial_box, open_sides, widened
from solvers.problem.cases import FEASIBLE, case_of, relative
from solvers.problem.statement import Statement
from solvers.proof import tolerance
from solvers.vectorised.case_search import CaseSearch, Unsuitable
from solvers.vectorised.proving import bound_many
from solvers.vectorised.rows import Arrays, taken
from solvers.vectorised.stacks import Stack, stacks_of

# A second try costs as much for one data set as for a thousand, so the first box is generous.
_WIDER = (4.0, 40.0)
_WIDER_FOR_INTEGERS = 1000.0
# For one data set, by whether a proof was asked for. Beyond this a solve of its own does better.
_MOST_WORK = {True: 3e7, False: 5e6}


@dataclass(frozen=True)
class Answers:
    """`selection[i]` indexes the statement's, or is -1 where data set i needs a solve of its own.

    `slack` is how far the loss is above its bound: nan with no proof. `beaten` marks the data sets
    for which the proof met a better point.
    """

    selection: np.ndarray
    point: Arrays
    slack: np.ndarray
    beaten: np.ndarray

    def report(
        self, statement: Statement, values: Values, nodes: Sequence[Node], check: bool = True
    ) -> np.ndarray:
        """A row for each node, at each answer. It is nan where there is none, or it is invalid."""
        table = np.full((len(nodes), len(self.selection)), np.nan)
        for index in np.unique(self.selection[self.selection >= 0]):
            places = np.flatnonzero(self.selection == index)
            case, own = case_of(statement, statement.selections[index]), taken(values, places)
            free = {
                name: x[places] for name, x in self.point.items() if name not in case.definitions
            }
            known = {**own, **case.complete(free, own)}
            rows = case.rows if check else []
            checks = [node for row in rows for node in (row.excess, magnitude(row.excess))]
            levels = evaluate([*checks, *nodes], known)
            holds = np.ones(len(places), bool)
            for row, excess, size in zip(rows, levels[::2], levels[1::2], strict=False):
                holds &= relative(abs(excess) if row.equality else excess, size) <= FEASIBLE
            for line, level in zip(table, levels[len(checks) :], strict=True):
                line[places] = np.where(holds, level, np.nan)
        return table


def solve_many(
    statement: Statement,
    values: Values,
    count: int,
    prove: bool | np.ndarray = False,
    hasty: bool = False,
) -> Answers:
    """Solve `statement` for `count` data sets; each of `values` is a number or an array.

    The search is local. It suits up to four variables, with constraints on one variable that are
    monotone, and a few wide basins in a case. The answers that `prove` marks are bounded as well.
    A `hasty` search has one try, and keeps what it found even if some iteration failed.
    """
    selection, point = np.full(count, -1), {v.name: np.zeros(count) for v in statement.variables}
    answers = Answers(selection, point, np.full(count, np.nan), np.zeros(count, bool))
    todo, marked = np.arange(count), np.broadcast_to(prove, count)
    try:
        with np.errstate(all="ignore"):
            for factor in _WIDER[: 1 if hasty else None]:
                _solve(statement, taken(values, todo), todo, factor, marked[todo], hasty, answers)
                if not len(todo := np.flatnonzero((selection < 0) & ~answers.beaten)):
                    break
    except Unsuitable:
        pass
    return answers


def generous_box(
    statement: Statement, values: Values, factor: float = _WIDER[0]
) -> dict[str, Axis]:
    box = initial_box(statement.variables, values)
    sides = open_sides(box)
    box = widened(box, sides, factor)
    return widened(box, [side for side in sides if box[side[0]].integer], _WIDER_FOR_INTEGERS)


def _search_order(stack: Stack) -> tuple[int, int]:
    """Cases with equations go last: they may hold nowhere, and only an incumbent ends branching.

    The order follows from the cases' forms alone, and not from which data sets have them.
    """
    return sum(stack.piece.equalities), len(tape(*stack.piece.nodes))


def _solve(
    statement: Statement,
    values: Values,
    places: np.ndarray,
    factor: float,
    prove: np.ndarray,
    hasty: bool,
    answers: Answers,
) -> None:
    count = len(places)
    box = generous_box(statement, values, factor)
    stacks = stacks_of(statement, values, box, count)
    best, loss_outside = np.full(count, np.inf), np.full(count, np.inf)
    stacks.sort(key=_search_order)
    best_point = {name: np.full(count, np.nan) for name in box}
    by_stack = [[CaseSearch(side, best, best_point) for side in x.sides()] for x in stacks]
    searches = [search for own in by_stack for search in own]
    for search in searches:
        search.run()
    for search in searches:
        search.retry()
        np.minimum.at(loss_outside, search.stack.owner, search.loss_outside)
    # A tie, to rounding error, goes to the earliest case.
    winner = np.full(count, len(statement.selections))
    level = [search.loss <= (best + 1e-14 * abs(best))[search.stack.owner] for search in searches]
    for search, near in zip(searches, level, strict=True):
        np.minimum.at(winner, search.stack.owner[near], search.stack.selection[near])
    for name, axis in box.items():
        answers.point[name][places] = np.clip(0.0, axis.low, axis.high)
    for search, near in zip(searches, level, strict=True):  # a case may have two sides
        won = near & (winner[search.stack.owner] == search.stack.selection)
        for name, levels in search.point.items():
            answers.point[name][places[search.stack.owner[won]]] = levels[won]
    sure = np.isfinite(best) & (loss_outside >= best)
    for stack in stacks:
        sure[stack.owner[stack.ill_conditioned]] = False
    # Where an iteration failed, only a bound can say that nothing better was missed.
    unsettled = [np.any([x.failed | prove[x.stack.owner] for x in own], axis=0) for own in by_stack]
    if not hasty and any(marked.any() for marked in unsettled):
        bounds, met = bound_many(
            stacks, np.where(sure, best, np.inf), unsettled, _MOST_WORK[bool(prove.any())]
        )
        answers.slack[places] = np.where(sure & prove, best - bounds, np.nan)
        answers.beaten[places] = sure & (met < best - 0.05 * tolerance(best))
        for search in searches:
            owners = search.stack.owner[search.failed]
            sure[owners] &= best[owners] - bounds[owners] <= tolerance(best[owners])
    answers.selection[places] = np.where(sure & ~answers.beaten[places], winner, -1)
