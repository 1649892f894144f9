"""Built models, each kept for all the instances that it suits."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.families import Family, neutral_of
from pyomo_models.bulk.method import Method
from pyomo_models.inputs.flat import nested_values, split_name
from pyomo_models.inputs.instance import instance_of
from pyomo_models.inputs.user_code import Extension
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec, is_well_behaved
from pyomo_models.parts.assembly import watching
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.quadrature import finer, use_nodes
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.problem import Problem
from solvers import UnsupportedModel

one_at_a_time = threading.Lock()
"""A Dask worker may have several threads, and they would share the built models."""


@dataclass
class Template:
    """A built model.

    Attributes:
        model: The Pyomo model.
        looked_at: The parameters that users' code asked for, and so may treat specially.
        compilations: One for each refinement of the quadrature so far.
        problem: Its owner, if it is for solving instances one by one.
    """

    model: LotModel
    looked_at: set[str] = field(default_factory=set)
    compilations: list[CompiledModel] = field(default_factory=list)
    problem: Problem | None = None

    def fits(self, values: Mapping[str, Any]) -> Any:
        """Whether it suits these parameter values, which may be arrays."""
        return self.compilations[0].fits(self.compilations[0].values_for(values))

    def compile(self, refinements: int = 0) -> CompiledModel | None:
        """With the quadrature refined so many times; None if there is no finer rule."""
        while len(self.compilations) <= refinements:
            if self.compilations:
                if (nodes := finer(self.model.facts.nodes)) is None:
                    return None
                use_nodes(self.model, nodes)
            self.compilations.append(CompiledModel(self.model))
        return self.compilations[refinements]


@lru_cache(maxsize=1024)
def _kept(
    spec: ModelSpec, extensions: tuple[Extension, ...], names: tuple[str, ...], form: str | None
) -> deque[Template]:
    """The latest templates of one kind. Those for arrays have no `form`."""
    return deque(maxlen=16)


def forget_built_models() -> None:
    """For a new run: an extension that is a function may have changed its mind since the last."""
    _kept.cache_clear()


def problem_for(spec: ModelSpec, method: Method, flat: Mapping[str, float]) -> Problem:
    """A problem with these values. One is built only if none suits."""
    known = _kept(spec, method.extensions, tuple(flat), method.form)
    problem = next((each.problem for each in known if each.fits(flat)), None)
    if problem is None:
        problem = Problem(instance_of(spec, flat), method.form, method.extensions)
        known.append(Template(problem.built, compilations=[problem.compile()], problem=problem))
    problem.adopt(flat)
    return problem


def by_template(
    family: Family, method: Method, columns: np.ndarray
) -> Iterator[tuple[Template, np.ndarray, dict[str, Any]]]:
    """Each template, the columns that it suits, and their values. One is built only if none suits.

    A column whose model cannot be built is left out, for a solve of its own to explain.
    """
    spec, names, table = find_model(family.model), family.names, family.table
    absent = np.isnan(table[:, columns])
    used = np.flatnonzero(~absent.all(axis=1))
    values = {
        names[row]: np.where(absent[row], neutral_of(spec, names[row]) or 0.0, table[row, columns])
        for row in used
    }
    known = _kept(spec, method.extensions, tuple(values), None)
    unused = list(known)
    while len(columns):
        if fresh := not unused:
            try:
                known.append(_built(spec, method, {n: float(x[0]) for n, x in values.items()}))
            except (InputError, UnsupportedModel):
                if absent[used].any():
                    yield from _apart(family, method, columns, absent)
                return
        template = known[-1] if fresh else unused.pop()
        sparse = used[absent[used].any(axis=1)]
        if special := [row for row in sparse if split_name(names[row])[0] in template.looked_at]:
            yield from _apart(family, method, columns, absent[special])
            return
        fits = np.array(np.broadcast_to(template.fits(values), len(columns)))
        fits[0] |= fresh
        if fits.any():
            yield template, columns[fits], {name: x[fits] for name, x in values.items()}
        columns, absent = columns[~fits], absent[:, ~fits]
        values = {name: x[~fits] for name, x in values.items()}


def _apart(
    family: Family, method: Method, columns: np.ndarray, absent: np.ndarray
) -> Iterator[tuple[Template, np.ndarray, dict[str, Any]]]:
    """With the columns grouped by which of some values they lack."""
    kinds = np.unique(absent, axis=1, return_inverse=True)[1].ravel()
    for kind in range(kinds.max() + 1):
        yield from by_template(family, method, columns[kinds == kind])


def _built(spec: ModelSpec, method: Method, flat: Mapping[str, float]) -> Template:
    values = nested_values(spec, flat) | {
        name: flat[name] for name in spec.declared.keys() - spec.by_name.keys() if name in flat
    }
    generic = any(parameter.neutral is not None for parameter in spec.parameters)
    m, looked_at = spec.build(values, generic=generic), set[str]()
    if not generic and not method.knows_the_shape(spec.name):
        looked_at |= spec.by_name.keys()  # its builder may ask which limits there are
    with watching(m):
        for extension in method.extensions:
            with nullcontext() if is_well_behaved(extension) else _watching_names(m, looked_at):
                extension(m)
    if "objective" in looked_at:
        looked_at.add(spec.roles["price"])  # which decides whether that is a profit or a cost
    template = Template(m, looked_at)
    template.compile()
    return template


@contextmanager
def _watching_names(m: LotModel, seen: set[str]) -> Iterator[None]:
    """Record the names that are asked of `m`: `hasattr(m, "decay")` leaves no other trace."""

    # The class is swapped because Pyomo takes no proxy for a block, and has no hook for reads.
    class Watched(type(m)):  # type: ignore[misc]
        def __getattribute__(self, name: str) -> Any:
            seen.add(name)
            return super().__getattribute__(name)

        def component(self, name: Any) -> Any:
            seen.add(str(name))
            return super().component(name)

    kind, m.__class__ = m.__class__, Watched
    try:
        yield
    finally:
        m.__class__ = kind
