"""A chunk of instances with the same parameters, and how a worker solves it."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.instance import instance_of
from pyomo_models.inputs.user_code import Extension, UserFile
from pyomo_models.inputs.values import doubtful_rates
from pyomo_models.models import BUILT_IN, find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.solving.problem import Problem, fixed_values
from pyomo_models.solving.result import SOLVED, Result
from pyomo_models.solving.snapshot import Snapshot
from solvers.algebra.graph import constant
from solvers.many import solve_many
from solvers.problem.statement import fixing_name

# A Dask worker may have several threads, and they would share the built models.
_one_at_a_time = threading.Lock()

OWN_ORDER = fixing_name("Q")
"""A value under this name fixes that instance's order."""


class Answer(NamedTuple):
    """The part of a result that goes in a table. `status` may also be `invalid`."""

    status: str
    message: str = ""
    case: str | None = None
    objective: float | None = None
    T: float | None = None
    Q: float | None = None
    n: float | None = None
    P: float | None = None
    buyer: float | None = None
    vendor: float | None = None
    unit_price: float | None = None
    gross_margin_ratio: float | None = None
    per_yearly_profit: float | None = None
    """The objective that a profit of 1 a year makes: negative for a cost, and times any horizon."""
    C_bd: float | None = None
    gain_percent: float | None = None
    bound: float | None = None

    @property
    def solved(self) -> bool:
        return self.status in SOLVED


@dataclass(frozen=True)
class Method:
    """How to solve every instance. With no `solver`, many are solved at once if they can be."""

    form: str = "exact"
    extensions: tuple[Extension, ...] = ()
    model_files: tuple[UserFile, ...] = ()
    solver: str | None = None
    decision: str = "joint"
    fix: Mapping[str, Any] = field(default_factory=dict)
    certify: bool = False
    time_limit: float | None = None
    executable: str | bool = False

    def suits_arrays(self, model: str) -> bool:
        """The array method rests on the shape of the built-in models, so others go one by one."""
        known = all(getattr(each, "keeps_shape", False) for each in self.extensions)
        plain = (self.form, self.decision, self.solver) == ("exact", "joint", None)
        return model in BUILT_IN and known and plain and not (self.certify or self.executable)


@dataclass(frozen=True)
class Chunk:
    """`table` has a row for each of `names` and a column for each of `places`."""

    method: Method
    model: str
    names: tuple[str, ...]
    table: np.ndarray
    places: list[int]
    at_once: bool

    def values(self, column: int) -> dict[str, float]:
        return dict(zip(self.names, self.table[:, column].tolist(), strict=True))


def solve_chunk(chunk: Chunk) -> dict[int, Answer]:
    """Answers by place. A chunk that is solved at once leaves out those it is not sure of."""
    with _one_at_a_time:
        return _solve_chunk(chunk)


def _solve_chunk(chunk: Chunk) -> dict[int, Answer]:
    for file in chunk.method.model_files:
        file.register_model()
    answers: dict[int, Answer] = {}
    for columns, built in _by_structure(chunk):
        if isinstance(built, InputError):
            found: Any = ((column, Answer("invalid", str(built))) for column in columns)
        elif chunk.at_once:
            found = _at_once(chunk, columns, built[1])
        else:
            found = ((column, _alone(chunk, column, built[0])) for column in columns)
        answers |= {chunk.places[column]: answer for column, answer in found}
    return answers


Built = tuple[Problem, Snapshot]


@lru_cache(maxsize=1024)
def _built_models(
    spec: ModelSpec, form: str, extensions: tuple[Extension, ...], names: tuple[str, ...]
) -> list[Built]:
    return []


def forget_built_models() -> None:
    """For a new run: an extension that is a function may have changed its mind since the last."""
    _built_models.cache_clear()


def _by_structure(chunk: Chunk) -> Iterator[tuple[np.ndarray, Built | InputError]]:
    """The columns that each built model suits. A model is built only when none does."""
    spec, method = find_model(chunk.model), chunk.method
    known = _built_models(spec, method.form, method.extensions, chunk.names)
    del known[:-16]
    todo = np.arange(len(chunk.places))
    unused = list(known)
    while len(todo):
        fresh = not unused
        if fresh:
            instance = instance_of(spec, chunk.values(todo[0]))
            try:
                problem = Problem(instance, method.form, method.extensions)
                known.append((problem, problem.view()))
            except InputError as error:
                yield todo[:1], error
                todo = todo[1:]
                continue
        built = known[-1] if fresh else unused.pop()
        columns = dict(zip(chunk.names, chunk.table[:, todo], strict=True))
        fits = np.array(np.broadcast_to(built[1].fits(built[1].values_for(columns)), len(todo)))
        fits[0] |= fresh
        if fits.any():
            yield todo[fits], built
        todo = todo[~fits]


def _at_once(chunk: Chunk, columns: np.ndarray, view: Snapshot) -> Iterator[tuple[int, Answer]]:
    try:
        fixed = fixed_values(view, chunk.method.fix, "joint")
    except InputError:
        return
    statement = view.statement.fixing(fixed | ({"Q": 1.0} if OWN_ORDER in chunk.names else {}))
    values = {**statement.values, **dict(zip(chunk.names, chunk.table[:, columns], strict=True))}
    sign, details, nothing = constant(view.profit_sign), view.details, constant(np.nan)
    nodes = [
        constant(view.sign) * statement.loss,
        *(view.policy.get(name, nothing) for name in ("T", "Q", "n", "P")),
        sign * view.buyer,
        sign * view.vendor if view.has_vendor else nothing,
        details["unit_price"],
        constant(1) - details["unit_price"] / details["price"],
        sign * view.years,
    ]
    found = solve_many(statement, values, len(columns), nodes)
    cells = found.reports.astype(object)
    cells[3] = np.nan_to_num(found.reports[3]).round().astype(int)
    cells[~np.isfinite(found.reports)] = None
    names = [view.case_name(case.disjuncts) for case in found.cases]
    for column, case, row in zip(
        columns.tolist(), found.case.tolist(), cells.T.tolist(), strict=True
    ):
        if case >= 0:
            yield column, Answer("best_found", "", names[case], *row)


def _alone(chunk: Chunk, column: int, problem: Problem) -> Answer:
    method, flat = chunk.method, chunk.values(column)
    fix = {**method.fix, "Q": flat.pop(OWN_ORDER)} if OWN_ORDER in flat else method.fix
    problem.adopt(flat)
    try:
        result = problem.solve(
            method.solver or "ipopt",
            decision=method.decision,
            fix=fix,
            certify=method.certify,
            time_limit=method.time_limit,
            executable=method.executable,
            explain=False,
        )
    except InputError as error:
        return Answer("invalid", str(error))
    return _answer_from(result, known=doubtful_rates(flat))


def _answer_from(result: Result, known: list[str]) -> Answer:
    """Notes on the input, in `known`, are left to whoever read it."""
    numbers: dict[str, Any] = {**result.policy, **result.parties}
    return Answer(
        result.status,
        " ".join(text for text in (result.message, *result.notes) if text and text not in known),
        result.case,
        result.objective,
        unit_price=result.payment.get("unit_price"),
        gross_margin_ratio=result.gross_margin_ratio,
        per_yearly_profit=(result.horizon or 1) * (1 if result.sense == "maximize" else -1),
        gain_percent=result.coordination.get("gain_percent"),
        bound=result.bound,
        **numbers,
    )
