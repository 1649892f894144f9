"""Solve the instances that share a template all at once, and keep the answers that are sure."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.answers import answer_nodes, answers_from
from pyomo_models.bulk.method import OWN_FIXES, Answer, Method
from pyomo_models.bulk.notes import figure_nodes, notes_of_rows
from pyomo_models.bulk.templates import Template
from pyomo_models.parts.quadrature import ACCURACY
from pyomo_models.solving.answer_checks import doubtful_rows
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.fixing import fixed_values
from solvers import Statement
from solvers.algebra.graph import ONE, ZERO
from solvers.algebra.tape import Values, evaluate
from solvers.problem.box import initial_box
from solvers.problem.cases import case_of
from solvers.problem.statement import HUGE
from solvers.proof import tolerance
from solvers.vectorised import Answers, solve_many
from solvers.vectorised.rows import taken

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
            prove |= _sales_vary_with_the_cycle(compiled, known, len(columns))
        found = solve_many(statement, known, len(columns), prove, method.may_give_up)
        nodes = answer_nodes(compiled)
        figures = figure_nodes(compiled) if method.advises else []
        table = found.report(statement, known, [*nodes.values(), *figures])
        sure = _is_sure(compiled, statement, method, known, found, table[0], is_best)
        rough = np.zeros(len(columns), bool)
        if template.model.facts.integrals and (finer := template.compile(refinements + 1)):
            again = _statement(finer, method, values)
            coarse = found.report(statement, known, [statement.loss, compiled.policy.get("Q", ONE)])
            fine = found.report(again, known, [again.loss, finer.policy.get("Q", ONE)], check=False)
            rough = sure & ~(abs(coarse - fine) <= ACCURACY / 10 * abs(fine)).all(axis=0)
        places = np.flatnonzero(sure & ~rough)
        table, point = table[:, places], taken(known | found.point, places)
        selections, slack = found.selection[places], found.slack[places]
        numbers = dict(zip(nodes, table, strict=False))
        if method.certify:
            sense = compiled.sign * compiled.profit_sign * np.sign(numbers["per_yearly_profit"])
            numbers["bound"] = table[0] - sense * slack
        fields = _cases(compiled, selections, point)
        fields["status"] = ["optimal" if method.certify else "best_found"] * len(places)
        is_unsettled = slack > tolerance(table[0])
        fields["message"] = [_UNSETTLED if x else "" for x in is_unsettled.tolist()]
        if method.advises:
            own = [flats[column] for column in columns[places].tolist()]
            for_notes = table[len(nodes) :]
            fields["notes"] = notes_of_rows(compiled, own, point, selections, for_notes, is_best)
        answers = answers_from(compiled, numbers, point, **fields)
        yield from zip(columns[places].tolist(), answers, strict=True)
        columns, values = columns[rough], taken(values, np.flatnonzero(rough))


def _statement(compiled: CompiledModel, method: Method, values: dict[str, Any]) -> Statement:
    fixed = fixed_values(compiled, method.fix, "joint")
    own = {name: 1.0 for key, name in OWN_FIXES.items() if key in values}
    return compiled.statement.fixing(fixed | own)


def _is_sure(
    compiled: CompiledModel,
    statement: Statement,
    method: Method,
    known: dict[str, Any],
    found: Answers,
    objective: np.ndarray,
    is_best: bool,
) -> np.ndarray:
    sure: np.ndarray = np.isfinite(objective) & ~doubtful_rows(compiled, statement, known, found)
    if method.certify:
        sure &= found.slack <= tolerance(objective)
    if is_best and not method.may_give_up:
        sure &= ~_may_run_away(compiled, known, len(sure))
    if is_best and "P" in compiled.policy and compiled.sign < 0:
        sure &= objective > 0  # or a solve of its own asks whether any price makes a profit
    return sure


def _cases(
    compiled: CompiledModel, selections: np.ndarray, point: Mapping[str, Any]
) -> dict[str, Sequence[Any]]:
    """The fields `case` and `choices` of each answer."""
    labels, choices = np.empty((2, len(selections)), object)
    for index in np.unique(selections):
        own = np.flatnonzero(selections == index)
        disjuncts, values = compiled.statement.selections[index].disjuncts, taken(point, own)
        labels[own] = compiled.case_name(disjuncts, values)
        choices[own] = np.fromiter(compiled.cases(disjuncts, values, len(own)), object)
    return {"case": labels.tolist(), "choices": choices.tolist()}


def decides_only_cycle_and_n(compiled: CompiledModel) -> bool:
    """Each further decision multiplies the work of a bound."""
    return compiled.policy.keys() <= {"T", "Q", "n"}


def _sales_vary_with_the_cycle(compiled: CompiledModel, values: Values, count: int) -> np.ndarray:
    """Then the loss need not be convex in the logarithms, and a basin can be of any width."""
    if "Q" not in compiled.policy:
        return np.ones(count, bool)
    return np.broadcast_to(_sales_trend(compiled, values) != 0, count)


def _may_run_away(compiled: CompiledModel, values: Values, count: int) -> np.ndarray:
    """Sales that rise with the cycle can bear an ever higher price, far outside any search box."""
    limits = compiled.model.facts.limits
    if not compiled.policy.keys() >= {"P", "Q"} or "limits.demand_positive" in limits:
        return np.zeros(count, bool)
    is_open = np.minimum(values.get("max_cycle", HUGE), values.get("price_max", HUGE)) >= HUGE
    return np.broadcast_to(is_open & (_sales_trend(compiled, values) > 0), count)


def _sales_trend(compiled: CompiledModel, values: Values) -> Any:
    """Whether the mean rate of sales rises with the cycle (1), falls (-1) or stays (0)."""
    statement, policy = compiled.statement, compiled.policy
    # A limit such as whole packs would define the order, in place of the cycle.
    limits = [row.name for row in statement.all_rows if compiled.limit_of(row)]
    statement = replace(statement, selections=statement.selections[:1]).without(limits)
    case = case_of(statement, statement.selections[0])
    rate = case.reduce([(policy["Q"] - compiled.details.get("spoiled", ZERO)) / policy["T"]])
    box = initial_box(case.variables, values)
    low = {name: axis.low for name, axis in box.items()}
    doubled = {name: level if name == "P" else 2 * level for name, level in low.items()}
    (short,), (longer,) = (evaluate(rate, {**values, **point}) for point in (low, doubled))
    return np.where(np.isclose(short, longer, rtol=1e-11, atol=0), 0, np.sign(longer - short))
