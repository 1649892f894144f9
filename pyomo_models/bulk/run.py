"""Group instances into chunks, and collect their answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import repeat

from pyomo_models.base.progress import Progress
from pyomo_models.bulk.chunks import Chunk, has_further_decisions, solve_chunk
from pyomo_models.bulk.families import Family, families
from pyomo_models.bulk.method import Answer, Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Item

_CHUNK = {True: 8192, False: 8}  # by whether it is solved at once
_PROVED_CHUNK = {True: 64, False: 1024}  # by whether it has more decisions than T and n
_MOST_CONFLICTS = 50
_WORTH_PROCESSES = {True: 5000, False: 12}


def solve_items(
    items: Mapping[int, Item],
    method: Method,
    workers: Workers,
    *,
    keep: Callable[[dict[int, Answer]], None] | None = None,
    show_progress: bool = True,
) -> dict[int, Answer]:
    """An answer for each key of `items`. `keep` is given each chunk's answers as they arrive.

    All that can be are solved at once, with arrays. The rest then get a proved solve of their own.
    """
    answers: dict[int, Answer] = {}
    local = not {model for model, _ in items.values()} <= method.register_models()

    def run(places: Sequence[int], at_once: bool) -> None:
        alike, in_steps = families(items, places, exact=not at_once), keep is not None
        chunks = [x for family in alike for x in _chunks(family, method, at_once, in_steps)]
        if workers.jobs > 1:
            chunks.sort(key=lambda chunk: -len(chunk.places))
        heavy = len(places) * (8 if at_once and method.certify else 1) >= _WORTH_PROCESSES[at_once]
        for found in workers.map(solve_chunk, chunks, heavy=heavy, local=local):
            answers.update(found)
            if keep:
                keep(found)
            progress.advance(len(found))

    with Progress(len(items) if show_progress else 0) as progress:
        if method.suits_arrays:
            run(list(items), at_once=True)
        if not method.may_give_up:
            run([place for place in items if place not in answers], at_once=False)
    return answers


def name_conflicts(
    answers: dict[int, Answer], items: Mapping[int, Item], method: Method, workers: Workers
) -> None:
    """Tell the first few infeasible items which of their limits conflict."""
    stuck = [place for place in items if answers[place].status == "infeasible"][:_MOST_CONFLICTS]
    careful = replace(method, solver=method.solver or "ipopt", names_conflicts=True)
    again = solve_items({p: items[p] for p in stuck}, careful, workers, show_progress=False)
    answers |= {place: found for place, found in again.items() if found.status == "infeasible"}


def _chunks(family: Family, method: Method, at_once: bool, in_steps: bool) -> Iterator[Chunk]:
    sizes = _steps(family, method) if in_steps and at_once else repeat(_CHUNK[at_once])
    begin = 0
    while begin < len(family.places):
        part = slice(begin, begin := begin + next(sizes))
        table, places = family.table[:, part], family.places[part]
        yield Chunk(family.model, family.names, table, places, method, at_once)


def _steps(family: Family, method: Method) -> Iterator[int]:
    """Sizes of chunks that are each done soon, so that an interrupted run loses little."""
    size = _CHUNK[True]
    if method.bounds_every_answer(family.model) and len(family.places) > _PROVED_CHUNK[True]:
        size = _PROVED_CHUNK[has_further_decisions(family, method)]
        yield from (size // 4, size // 2)
    yield from repeat(size)
