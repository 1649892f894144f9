"""Group instances into chunks, and collect their answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from pyomo_models.base.progress import Progress
from pyomo_models.bulk.chunks import Answer, Chunk, Method, solve_chunk
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Item
from pyomo_models.models import BUILT_IN

_CHUNK = {True: 4096, False: 8}  # by whether it is solved at once
_WORTH_PROCESSES = {True: 1500, False: 12}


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
    suits = {model: method.suits_arrays(model) for model in {model for model, _ in items.values()}}
    # A model that was registered from Python is unknown to a process that starts afresh.
    local = not suits.keys() <= {*BUILT_IN, *(file.register_model() for file in method.model_files)}
    with Progress(len(items) if show_progress else 0) as progress:
        for at_once in (True, False):
            places = [
                p for p, (m, _) in items.items() if p not in answers and (suits[m] or not at_once)
            ]
            chunks = sorted(_chunks(items, places, method, at_once), key=lambda c: -len(c.places))
            heavy = len(places) >= _WORTH_PROCESSES[at_once]
            for found in workers.map(solve_chunk, chunks, heavy=heavy, local=local):
                answers |= found
                if keep:
                    keep(found)
                progress.advance(len(found))
    return answers


def _chunks(
    items: Mapping[int, Item], places: Sequence[int], method: Method, at_once: bool
) -> Iterator[Chunk]:
    groups: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    for place in places:
        model, flat = items[place]
        groups[model, tuple(flat)].append(place)
    for (model, names), members in groups.items():
        for begin in range(0, len(members), _CHUNK[at_once]):
            part = members[begin : begin + _CHUNK[at_once]]
            table = np.array([list(items[place][1].values()) for place in part], dtype=float).T
            yield Chunk(method, model, names, table, part, at_once)
