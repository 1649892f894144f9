"""Group instances into chunks, and collect their answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from pyomo_models.base.progress import Progress
from pyomo_models.bulk.arrays import BEATEN
from pyomo_models.bulk.chunks import Chunk, solve_chunk
from pyomo_models.bulk.families import families
from pyomo_models.bulk.method import Answer, Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Item
from pyomo_models.models import BUILT_IN

_CHUNK = {True: 8192, False: 8}  # by whether it is solved at once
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

    All that can be are solved at once, with arrays. The rest then get a solve of their own.
    """
    answers: dict[int, Answer] = {}
    beaten: list[int] = []
    # A model that was registered from Python is unknown to a process that starts afresh.
    portable = {*BUILT_IN, *(file.register_model() for file in method.model_files)}
    local = not {model for model, _ in items.values()} <= portable

    def run(places: Sequence[int], method: Method, at_once: bool) -> None:
        chunks = sorted(_chunks(items, places, method, at_once), key=lambda c: -len(c.places))
        heavy = len(places) * (8 if at_once and method.certify else 1) >= _WORTH_PROCESSES[at_once]
        for found in workers.map(solve_chunk, chunks, heavy=heavy, local=local):
            beaten.extend(
                again := [p for p, answer in found.items() if answer.status == BEATEN.status]
            )
            for place in again:
                del found[place]
            answers.update(found)
            if keep:
                keep(found)
            progress.advance(len(found))

    with Progress(len(items) if show_progress else 0) as progress:
        if method.suits_arrays:
            run(list(items), method, True)
            run(list(beaten), replace(method, certify=True), False)
        if not method.may_give_up:
            run([place for place in items if place not in answers], method, False)
    return answers


def name_conflicts(
    answers: dict[int, Answer], items: Mapping[int, Item], method: Method, workers: Workers
) -> None:
    """Tell the first few infeasible items which of their limits conflict."""
    stuck = [place for place in items if answers[place].status == "infeasible"][:_MOST_CONFLICTS]
    careful = replace(method, solver=method.solver or "ipopt", names_conflicts=True)
    again = solve_items({p: items[p] for p in stuck}, careful, workers, show_progress=False)
    answers |= {place: found for place, found in again.items() if found.status == "infeasible"}


def _chunks(
    items: Mapping[int, Item], places: Sequence[int], method: Method, at_once: bool
) -> Iterator[Chunk]:
    size = _CHUNK[at_once]
    for model, names, table, members in families(items, places, exact=not at_once):
        for begin in range(0, len(members), size):
            part = slice(begin, begin + size)
            yield Chunk(method, model, names, table[:, part], members[part], at_once)
