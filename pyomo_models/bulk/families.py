"""Items that one built model can serve, though they differ in which values they have.

A limit that is left out is a bound at infinity, a rate that is left out is 0, and a short price
list is a long one whose last breaks are out of reach. A parameter's `neutral` says so.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.instance import Item
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter
from solvers.problem.statement import HUGE

_SHORT_LIST = 6  # items with longer lists than this form families by doubling lengths


@dataclass(frozen=True)
class Family:
    """`table` has a row for each of `names` and a column for each of `places`. nan is left out."""

    model: str
    names: tuple[str, ...]
    table: np.ndarray
    places: list[int]


@lru_cache(maxsize=64)
def owners(spec: ModelSpec) -> dict[str, tuple[Parameter, Parameter]]:
    """For each parameter and column: the parameter that it belongs to, and itself."""
    return {c.name: (each, c) for each in spec.declared.values() for c in each.columns or (each,)}


def neutral_of(spec: ModelSpec, name: str) -> float | None:
    found = owners(spec).get(split_name(name)[0])
    return None if found is None or found[1].neutral is None else min(found[1].neutral, HUGE)


@lru_cache(maxsize=4096)
def _structure(spec: ModelSpec, name: str) -> tuple[str, int] | None:
    """What having this value says about an item's family, if anything."""
    if neutral_of(spec, name) is None:
        return name, 0
    stem, index = split_name(name)
    owner = owners(spec)[stem][0]
    size = ((index - 1) // _SHORT_LIST).bit_length() if isinstance(index, int) else 0
    return (owner.name, size) if size or owner.neutral is None else None


def families(items: Mapping[int, Item], places: Sequence[int], *, exact: bool) -> Iterator[Family]:
    """With `exact`, only items that have the very same names share a family."""
    by_names: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    for place in places:
        model, flat = items[place]
        by_names[model, tuple(flat)].append(place)
    known = {
        (model, name): _structure(find_model(model), name)
        for model, name in {(m, n) for m, names in by_names for n in names}
    }
    groups: dict[tuple[str, object], dict[tuple[str, ...], list[int]]] = defaultdict(dict)
    for (model, names), alike in by_names.items():
        key = frozenset(names if exact else [known[model, name] for name in names]) - {None}
        groups[model, key][names] = alike
    for (model, _), members in groups.items():
        rows = {name: row for row, name in enumerate(sorted(set().union(*members)))}
        ordered = [place for alike in members.values() for place in alike]
        cells = [level for place in ordered for level in items[place][1].values()]
        down = np.concatenate([[rows[n] for n in names] * len(members[names]) for names in members])
        across = np.repeat(np.arange(len(ordered)), [len(items[place][1]) for place in ordered])
        table = np.full((len(rows), len(ordered)), np.nan)
        table[down.astype(int), across] = cells
        yield Family(model, tuple(rows), table, ordered)
