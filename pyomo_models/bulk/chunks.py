"""A chunk of instances of one family, and how a worker solves it."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.answers import answer_nodes, answers_from
from pyomo_models.bulk.arrays import decides_only_cycle_and_n, solve_at_once
from pyomo_models.bulk.families import Family
from pyomo_models.bulk.method import OWN_FIXES, Answer, Method
from pyomo_models.bulk.templates import by_template, forget_built_models, one_at_a_time, problem_for
from pyomo_models.inputs.plausibility import doubtful_values
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.solving.case import Case
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result

_log = logging.getLogger(__name__)
_MOST_CRASHES = 200  # in a chunk; after that its other rows are solved one by one


@dataclass(frozen=True)
class Chunk(Family):
    """A part of a family, and how to solve it: `at_once` on arrays, or else one by one."""

    method: Method
    at_once: bool


def solve_chunk(chunk: Chunk) -> dict[int, Answer]:
    """Answers by place. A chunk that is solved at once leaves out those it is not sure of."""
    with one_at_a_time:
        chunk.method.register_models()
        found = _at_once(chunk) if chunk.at_once else _one_by_one(chunk)
        return {chunk.places[column]: answer for column, answer in found}


def has_further_decisions(family: Family, method: Method) -> bool:
    """Beside the cycle and n. The first row stands for all."""
    with one_at_a_time, contextlib.suppress(Exception):  # solving the row will report it
        for template, _, _ in by_template(family, method, np.arange(1)):
            return not decides_only_cycle_and_n(template.compilations[0])
    return True


def _flats(chunk: Chunk) -> list[dict[str, float]]:
    given = ~np.isnan(chunk.table.T)
    names = np.array(chunk.names, object)[np.nonzero(given)[1]]
    cells = zip(names.tolist(), chunk.table.T[given].tolist(), strict=True)
    return [dict(islice(cells, count)) for count in given.sum(axis=1).tolist()]


def _at_once(chunk: Chunk) -> Iterator[tuple[int, Answer]]:
    """If the arrays crash, each half of the rows gets another try, to leave out only the cause."""
    flats = _flats(chunk) if chunk.method.advises else []
    waiting, crashes = [np.arange(len(chunk.places))], 0
    while waiting and crashes < _MOST_CRASHES:
        own, found = waiting.pop(), dict[int, Answer]()
        try:
            for template, columns, values in by_template(chunk, chunk.method, own):
                found.update(solve_at_once(template, chunk.method, columns, values, flats))
        except Exception:
            _log.debug("the arrays crashed", exc_info=True)
            crashes, rest = crashes + 1, own[~np.isin(own, list(found))]
            waiting += np.array_split(rest, 2) if len(rest) > 1 else []
        yield from found.items()


def _one_by_one(chunk: Chunk) -> Iterator[tuple[int, Answer]]:
    for column, flat in enumerate(_flats(chunk)):
        try:
            answer = _alone(find_model(chunk.model), chunk.method, flat)
        except InputError as error:
            answer = Answer("invalid", str(error))
        except Exception as error:
            forget_built_models()  # the crash may have left a model half changed
            _log.debug("a row crashed", exc_info=True)
            answer = Answer("failed", f"Its solve crashed ({type(error).__name__}: {error}).")
        yield column, answer


def _alone(spec: ModelSpec, method: Method, flat: dict[str, float]) -> Answer:
    own = {name: flat.pop(key) for key, name in OWN_FIXES.items() if key in flat}
    problem = problem_for(spec, method, flat)
    problem.is_trial = method.is_trial
    # What the arrays could not settle has a hard shape, and only a proof can be trusted with it.
    proves_unasked = method.suits_arrays and not (method.certify or method.is_trial)
    result = problem.solve(
        method.solver or "ipopt",
        decision=method.decision,
        fix={**method.fix, **own},
        certify=method.certify or proves_unasked,
        time_limit=method.time_limit,
        executable=method.executable,
        explain=method.names_conflicts,
    )
    told_apart = [*doubtful_values(spec, flat), *problem.advice(result)]
    notes = [note for note in result.notes if note not in told_apart]
    if result.conflict:
        notes.insert(0, f"These cannot all hold: {', '.join(result.conflict)}.")
    answer = _answer_of(problem, result)._replace(
        message=" ".join(filter(None, (result.message, *notes))),
        notes=tuple(problem.notes) if method.advises else (),
    )
    if proves_unasked and answer.solved:
        return answer._replace(status="best_found", bound=None)
    return answer


def _answer_of(problem: Problem, result: Result) -> Answer:
    if result.objective is None or not problem.solution:
        return Answer(result.status)
    compiled, decided = problem.solution
    nodes = answer_nodes(compiled)
    levels = np.array(decided.outcome.evaluate([*nodes.values()]))
    numbers = dict(zip(nodes, levels[:, None], strict=True))
    (answer,) = answers_from(compiled, numbers, problem.instance.values, status=[result.status])
    return answer._replace(
        case=result.case,
        choices=Case(**result.choices),
        objective=result.objective,  # as Pyomo has checked it
        bound=result.bound,
        C_bd=result.policy.get("C_bd"),
        gain_percent=result.coordination.get("gain_percent"),
    )
