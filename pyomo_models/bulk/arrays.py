"""Solve the instances that share a template all at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.method import FIGURES, OWN_FIXES, Answer, Method
from pyomo_models.bulk.needs_proof import (
    decides_only_cycle_and_n,
    may_run_away,
    sales_vary_with_the_cycle,
)
from pyomo_models.bulk.notes import figure_nodes, notes_of_rows
from pyomo_models.bulk.templates import Template
from pyomo_models.models import find_model
from pyomo_models.parts.limits import PACK_COUNTS
from pyomo_models.parts.quadrature import ACCURACY
from pyomo_models.solving.answer_checks import doubtful_rows
from pyomo_models.solving.case import Case
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.notes import Note
from pyomo_models.solving.problem import fixed_values
from solvers import Statement
from solvers.algebra.graph import ONE, Node, constant
from solvers.proof import tolerance
from solvers.vectorised import Answers, solve_many
from solvers.vectorised.rows import taken

_NOTHING = constant(np.nan)
_UNSETTLED = "The check for a better policy did not finish. --certify goes further."


def solve_at_once(
    template: Template,
    method: Method,
    columns: np.ndarray,
    values: dict[str, Any],
    flats: Sequence[Mapping[str, float]],
) -> Iterator[tuple[int, Answer]]:
    """An answer for each column that the arrays are sure of. `flats` are for the notes."""
    is_best = not (method.is_trial or method.fix or OWN_FIXES.keys() & values.keys())
    for refinements in itertools.count():
        if not len(columns) or (compiled := template.compile(refinements)) is None:
            return
        try:
            statement = _statement(compiled, method, values)
        except InputError:
            return
        known = {**statement.values, **values}
        prove = np.full(len(columns), method.bounds_every_answer(template.model.name))
        if compiled.decides_n and decides_only_cycle_and_n(compiled):
            prove |= sales_vary_with_the_cycle(compiled, known, len(columns))
        found = solve_many(statement, known, len(columns), prove, method.may_give_up)
        reports = _reports(compiled, statement)
        figures = figure_nodes(compiled) if method.advises else []
        table = found.report(statement, known, [*reports.values(), *figures])
        table, for_notes = table[: len(reports)], table[len(reports) :]
        sure, rough = np.isfinite(table[0]), np.zeros(len(columns), bool)
        sure &= ~doubtful_rows(compiled, statement, known, found)
        if method.certify:
            sure &= found.slack <= tolerance(table[0])
        if is_best and not method.may_give_up:
            sure &= ~may_run_away(compiled, known, len(columns))
        if is_best and "P" in compiled.policy and compiled.sign < 0:
            sure &= table[0] > 0  # or a solve of its own asks whether any price makes a profit
        if template.model.facts.integrals and (finer := template.compile(refinements + 1)):
            again = _statement(finer, method, values)
            nodes = [again.loss, finer.policy.get("Q", ONE)]
            pairs = (
                found.report(statement, known, [statement.loss, compiled.policy.get("Q", ONE)]),
                found.report(again, known, nodes, check=False),
            )
            rough = sure & ~(abs(pairs[0] - pairs[1]) <= ACCURACY / 10 * abs(pairs[1])).all(axis=0)
        places = np.flatnonzero(sure & ~rough)
        notes: list[tuple[Note, ...]] = [()] * len(places)
        if method.advises:
            notes = notes_of_rows(
                find_model(template.model.name),
                compiled,
                [flats[column] for column in columns[places].tolist()],
                taken(known | found.point, places),
                found.selection[places],
                for_notes[:, places],
                is_best,
            )
        numbers = dict(zip(reports, table[:, places], strict=True))
        answers = _answers(compiled, method, found, numbers, known, places, notes)
        yield from zip(columns[places].tolist(), answers, strict=True)
        columns, values = columns[rough], taken(values, np.flatnonzero(rough))


def _statement(compiled: CompiledModel, method: Method, values: dict[str, Any]) -> Statement:
    fixed = fixed_values(compiled, method.fix, "joint")
    return compiled.statement.fixing(
        fixed | {name: 1.0 for key, name in OWN_FIXES.items() if key in values}
    )


def _reports(compiled: CompiledModel, statement: Statement) -> dict[Any, Node]:
    """The numbers of an `Answer` by name, and those of its `more` by a name in a tuple."""
    details = compiled.details
    sign = constant(compiled.profit_sign) * details["shown_sign"]
    own = {name: compiled.policy[name] for name in compiled.model.facts.decisions}
    own |= {name: details[name] for name in FIGURES if name in details}
    return {
        "objective": constant(compiled.sign) * details["shown_sign"] * statement.loss,
        **{name: compiled.policy.get(name, _NOTHING) for name in ("T", "Q", "n", "P")},
        "buyer": sign * compiled.buyer,
        "vendor": sign * compiled.vendor if compiled.has_vendor else _NOTHING,
        "unit_price": details["unit_price"],
        "gross_margin_ratio": ONE - details["unit_price"] / details["price"],
        "per_yearly_profit": sign * compiled.years,
        "room": details.get("room", _NOTHING),
        **{(name,): node for name, node in own.items()},
    }


def _answers(
    compiled: CompiledModel,
    method: Method,
    found: Answers,
    numbers: dict[Any, np.ndarray],
    known: dict[str, Any],
    places: np.ndarray,
    notes: list[tuple[Note, ...]],
) -> Iterator[Answer]:
    count, whole = len(places), {v.name for v in compiled.statement.variables if v.integer}
    if method.certify:
        numbers["bound"] = (
            numbers["objective"]
            - compiled.sign
            * compiled.profit_sign
            * np.sign(numbers["per_yearly_profit"])
            * found.slack[places]
        )
    fields = {
        name: _cells(x, (name[0] if type(name) is tuple else name) in {*whole, *PACK_COUNTS})
        for name, x in numbers.items()
    }
    unsettled = found.slack[places] > tolerance(numbers["objective"])
    names, choices = np.empty(count, object), [Case()] * count
    for index in np.unique(found.selection[places]):
        own = np.flatnonzero(found.selection[places] == index)
        disjuncts = compiled.statement.selections[index].disjuncts
        values = taken(known | found.point, places[own])
        names[own] = compiled.case_name(disjuncts, values)
        for place, case in zip(own, compiled.cases(disjuncts, values, len(own)), strict=True):
            choices[place] = case
    fields |= {
        "status": ["optimal" if method.certify else "best_found"] * count,
        "case": names.tolist(),
        "choices": choices,
        "notes": notes,
        "message": [_UNSETTLED if is_open else "" for is_open in unsettled.tolist()],
    }
    if more := {key[0]: cells for key, cells in fields.items() if type(key) is tuple}:
        lead_time = known.get(compiled.model.facts.roles["lead_time"], 0)
        for name, has in _reported(lead_time, numbers, places).items():
            for place in np.flatnonzero(~has) if name in more else ():
                more[name][place] = None
        fields["more"] = [
            dict(zip(more, row, strict=True)) for row in zip(*more.values(), strict=True)
        ]
        fields["times"] = [
            tuple(n for n, x in compiled.model.facts.decisions.items() if x.is_time)
        ] * count
    blanks = Answer._field_defaults
    return map(
        Answer._make,
        zip(
            *(fields[n] if n in fields else [blanks[n]] * count for n in Answer._fields),
            strict=True,
        ),
    )


def _reported(
    lead_time: Any, numbers: dict[Any, np.ndarray], places: np.ndarray
) -> dict[str, np.ndarray]:
    """A template has these figures for all its items, but one with no lead time has none."""
    lead_time = taken({"": lead_time}, places)[""]
    timed = (lead_time > 0) | (numbers.get(("safety_stock",), np.zeros(len(places))) > 0)
    return dict.fromkeys(("safety_stock", "reorder_point", "order_up_to"), timed)


def _cells(levels: np.ndarray, whole: bool) -> list[Any]:
    missing = ~np.isfinite(levels)
    cells = np.where(missing, 0, levels).round().astype(int) if whole else levels
    return list(
        np.where(missing, np.array(None), cells).tolist() if missing.any() else cells.tolist()
    )
