"""A chunk of instances of one family, and how a worker solves it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.arrays import solve_at_once
from pyomo_models.bulk.method import FIGURES, OWN_FIXES, Answer, Method
from pyomo_models.bulk.templates import by_template, forget_templates, one_at_a_time
from pyomo_models.inputs.instance import instance_of
from pyomo_models.inputs.user_code import Extension
from pyomo_models.inputs.values import doubtful_rates
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from pyomo_models.solving.snapshot import Snapshot


@dataclass(frozen=True)
class Chunk:
    """`table` has a row for each of `names` and a column for each of `places`. nan is left out."""

    method: Method
    model: str
    names: tuple[str, ...]
    table: np.ndarray
    places: list[int]
    at_once: bool


def solve_chunk(chunk: Chunk) -> dict[int, Answer]:
    """Answers by place. A chunk that is solved at once leaves out those it is not sure of."""
    with one_at_a_time:
        for file in chunk.method.model_files:
            file.register_model()
        found = _at_once(chunk) if chunk.at_once else _one_by_one(chunk)
        return {chunk.places[column]: answer for column, answer in found}


def _at_once(chunk: Chunk) -> Iterator[tuple[int, Answer]]:
    spec, everyone = find_model(chunk.model), np.arange(len(chunk.places))
    for template, columns, values in by_template(
        spec, chunk.method, chunk.names, chunk.table, everyone
    ):
        yield from solve_at_once(template, chunk.method, columns, values)


@lru_cache(maxsize=256)
def _built_problems(
    spec: ModelSpec, form: str, extensions: tuple[Extension, ...], names: tuple[str, ...]
) -> list[tuple[Problem, Snapshot]]:
    return []


def forget_built_models() -> None:
    """For a new run: an extension that is a function may have changed its mind since the last."""
    _built_problems.cache_clear()
    forget_templates()


def _one_by_one(chunk: Chunk) -> Iterator[tuple[int, Answer]]:
    spec, method = find_model(chunk.model), chunk.method
    known = _built_problems(spec, method.form, method.extensions, chunk.names)
    for column, cells in enumerate(chunk.table.T.tolist()):
        flat = dict(zip(chunk.names, cells, strict=True))
        fix = {
            **method.fix,
            **{name: flat.pop(key) for key, name in OWN_FIXES.items() if key in flat},
        }
        try:
            problem = next((p for p, view in known if view.fits(view.values_for(flat))), None)
            if problem is None:
                problem = Problem(instance_of(spec, flat), method.form, method.extensions)
                known[:] = [*known[-15:], (problem, problem.view())]
            problem.adopt(flat)
            result = problem.solve(
                method.solver or "ipopt",
                decision=method.decision,
                fix=fix,
                certify=method.certify,
                time_limit=method.time_limit,
                executable=method.executable,
                explain=method.names_conflicts,
            )
        except InputError as error:
            yield column, Answer("invalid", str(error))
        else:
            yield (
                column,
                _answer_from(
                    result,
                    problem.figures(FIGURES),
                    known=[*doubtful_rates(flat), *problem.advice(result)],
                ),
            )


def _answer_from(result: Result, figures: dict[str, float], known: list[str]) -> Answer:
    """Notes on the input, in `known`, are left to whoever read it."""
    numbers: dict[str, Any] = {**result.policy, **result.parties}
    more = {name: numbers.pop(name) for name in result.decisions}
    notes = [note for note in result.notes if note not in known]
    if result.conflict:
        notes.insert(0, f"These cannot all hold: {', '.join(result.conflict)}.")
    return Answer(
        result.status,
        " ".join(filter(None, (result.message, *notes))),
        result.case,
        result.objective,
        unit_price=result.payment.get("unit_price"),
        gross_margin_ratio=result.gross_margin_ratio,
        per_yearly_profit=(result.horizon or 1) * (1 if result.sense == "maximize" else -1),
        gain_percent=result.coordination.get("gain_percent"),
        bound=result.bound,
        room=result.stock.get("room"),
        more=more | figures or None,
        times=[name for name, about in result.decisions.items() if about["unit"] == "years"],
        **numbers,
    )
