"""A lot-sizing model as the solvers see it, with the expressions that a result reports."""

import functools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import absent
from pyomo_models.parts.base_model import Either, Label
from pyomo_models.parts.cases import NOT_AT_STAKE
from pyomo_models.parts.cycle_limits import LAWS
from pyomo_models.parts.facts import Limit
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.packs import BLOCK
from pyomo_models.solving.case import FIGURES, Case, case_from
from solvers import Reading, Statement
from solvers.algebra.graph import ONE, constant, substitute, symbol
from solvers.algebra.tape import Values, evaluate
from solvers.problem.statement import Row

GENERATED = "_pyomo_gdp"
"""How the names begin that a GDP transformation makes."""
FLOOR_ROW = "the cycle takes time"
"""The row that rules out a cycle of an instant. It is no limit that anyone could relax."""
WHOLE_DAYS = "days"
"""Where a model defines this variable, it is the cycle in whole days."""
_OWN_BOUNDS = {"T": (0, np.inf), "Q": (-np.inf, np.inf), "n": (1, np.inf), "P": (0, np.inf)}


class CompiledModel:
    """Later changes to the Pyomo model are not seen."""

    def __init__(self, m: LotModel) -> None:
        _check_intact(m)
        m.sum_terms()
        self.model = m
        self.reading = Reading(m)
        translate = self.reading.translate
        self.has_vendor, self.decides_n = m.has_vendor, m.facts.decides_n
        self.buyer, self.vendor = translate(m.buyer_profit), translate(m.vendor_profit)
        self.terms = {name: translate(term, f"cost {name}") for name, term in m.terms().items()}
        facts = m.facts
        core = ["T", "Q", "n"] if facts.stocks else ["T", "n"]
        if m.decides_price:
            core.append("P")
        self.policy = {
            name: translate(m.find_component(name)) for name in (*core, *facts.decisions)
        }
        details = {"shown_sign": facts.shown_sign, "price": m.P, "unit_price": m.unit_price}
        if not absent(facts.purchase.unit_freight):
            details["unit_freight"] = facts.purchase.unit_freight
        if facts.stocks:
            details |= {"spoiled": m.stock.spoiled, "peak": m.stock.peak}
        for name in ("backlog", "lost", "made_until"):
            amounts = [x for stock in facts.stocks if (x := getattr(stock, name)) is not None]
            details |= {} if absent(sum(amounts)) else {name: sum(amounts)}
        if m.component("payment") is not None:
            details |= {"due": m.payment.due, "discount": m.payment.discount}
        self.details = {name: translate(x) for name, x in (details | facts.figures).items()}
        disjuncts = self.reading.disjuncts.items()
        self._names = {name: self._namer(getattr(x, "label", name)) for name, x in disjuncts}
        self._records = {
            name: {figure: translate(x) for figure, x in getattr(disjunct, "record", {}).items()}
            for name, disjunct in disjuncts
        }
        self.years = ONE if m.facts.horizon is None else translate(m.facts.horizon)
        self._guards = [(translate(condition), truth) for condition, truth in m.facts.guards]
        self.statement = _for_both_orders(m, self._with_bounds_as_rows(self.reading.statement()))
        self._unused_parameters = translate.current_values()
        self.sign = self.reading.sign
        """The objective is `sign` times the loss."""
        self.profit_sign = -1 if m.facts.reports_cost else 1

    def fits(self, values: Values) -> Any:
        """Whether the model's shape suits these parameter values, which may be arrays."""
        answers = evaluate([node for node, _ in self._guards], values)
        fit: Any = True
        for answer, (_, truth) in zip(answers, self._guards, strict=True):
            fit = fit & ((answer != 0) == truth)
        return fit

    @property
    def objective_is_own(self) -> bool:
        """Whether the objective is still the sum of the parties' terms."""
        return self.statement.loss is -(self.buyer + self.vendor)

    def decided_in(self, decision: str) -> list[str]:
        """The names in a policy, for that way to decide."""
        return [*self.policy, "C_bd"] if decision == "negotiated" else [*self.policy]

    def is_built_in(self, name: str) -> bool:
        known = self.model.facts.built_in.get(name)
        return known is not None and self.model.find_component(name) is known

    @property
    def own_variables(self) -> list[str]:
        """The variables that the user added."""
        names = (v.name for v in self.statement.variables if not self.is_built_in(v.name))
        return [name for name in names if GENERATED not in name and "indicator_var" not in name]

    @property
    def is_extended(self) -> bool:
        added = (*self.statement.all_rows, *self.model.terms().values())
        return not self.objective_is_own or not all(self.is_built_in(each.name) for each in added)

    def limit_of(self, row: Row) -> Limit | None:
        """How a row shows as a limit; None for a row that only states the model."""
        if row.name in self.model.facts.limits:
            return self.model.facts.limits[row.name]
        if row.name in LAWS:
            return LAWS[row.name]
        if GENERATED in row.name or row.name.startswith((BLOCK, FLOOR_ROW)):
            return None
        if row.name.startswith("limits.") or not self.is_built_in(row.name):
            return Limit(row.name.removeprefix("limits."))
        return None

    def case_name(self, disjuncts: Sequence[str], values: Values | None = None) -> Any:
        """A string; or, for arrays of `values` in a generic model, perhaps an array of them."""
        values = self.statement.values if values is None else values
        name: Any = ""
        for each in disjuncts:
            words = self._names[each](values)
            are_plain = isinstance(name, str) and isinstance(words, str)
            if are_plain and words in re.split("[;,] ", name):
                continue  # two parts have put the same dates in order
            name = name + _where((name != "") & (words != ""), "; ", "") + words
        return name

    def cases(self, disjuncts: Sequence[str], values: Values, count: int = 1) -> list[Case]:
        """The record of a case, for each of `count` sets of parameters and decisions."""
        nodes = dict.fromkeys(FIGURES, constant(NOT_AT_STAKE))
        for each in disjuncts:
            nodes |= self._records[each]
        figures = evaluate([*nodes.values()], {**self._unused_parameters, **values})
        return list(map(case_from, *(np.broadcast_to(x, count).tolist() for x in figures)))

    def chosen_offer(self, disjuncts: Sequence[str]) -> Offer | None:
        offers = self.model.facts.chosen_offer
        return next((offers[name] for name in disjuncts if name in offers), None)

    def _namer(self, label: Label) -> Callable[[Values], Any]:
        """From the parameters' values, the label's words."""
        if isinstance(label, Either):
            condition = [self.reading.translate(label.condition)]
            then, otherwise = self._namer(label.then), self._namer(label.otherwise)
            return lambda x: _where(evaluate(condition, x)[0] != 0, then(x), otherwise(x))
        if isinstance(label, tuple):
            parts = list(map(self._namer, label))
            return lambda x: functools.reduce(operator.add, (part(x) for part in parts))
        return lambda _: str(label)

    def transformed_case(self, point: Mapping[str, float]) -> list[str]:
        """The disjuncts that a point picks, after a transformation has made binaries of them."""
        disjuncts = self.reading.disjuncts.items()
        return [name for name, each in disjuncts if point.get(each.binary_indicator_var.name) == 1]

    def values_for(self, flat: Mapping[str, Any]) -> dict[str, Any]:
        return {**self.statement.values, **flat}

    def _with_bounds_as_rows(self, statement: Statement) -> Statement:
        """Give each bound that the user put on a decision a row, so that it can be explained."""
        rows = []
        variables = list(statement.variables)
        for index, variable in enumerate(variables):
            if variable.name not in _OWN_BOUNDS or (variable.name == "n" and not self.decides_n):
                continue
            lower, upper = map(constant, _OWN_BOUNDS[variable.name])
            level = symbol(variable.name)
            if variable.lower is not lower:
                rows.append(Row(f"lower bound of {variable.name}", variable.lower - level))
            if variable.upper is not upper:
                rows.append(Row(f"upper bound of {variable.name}", level - variable.upper))
            variables[index] = replace(variable, lower=lower, upper=upper)
        return replace(statement, variables=tuple(variables)).with_rows(*rows)


def _for_both_orders(m: LotModel, statement: Statement) -> Statement:
    """An inequality in `Q` is about each order, unless it has `T` too and so is about a rate."""
    if m.component(BLOCK) is None:
        return statement
    stated = {rule.constraint.name for rule in m.facts.purchase.rules} | m.facts.limits.keys()
    smaller = symbol(m.order_multiple.name) * symbol(m.limits.packs.name)
    larger = smaller + symbol(m.component(BLOCK).spread.name)

    def is_own(row: Row) -> bool:
        by_the_parts = row.name in stated or row.name.startswith(BLOCK)
        return not (row.equality or by_the_parts) and row.excess.symbols & {"Q", "T"} == {"Q"}

    def restated(rows: tuple[Row, ...]) -> tuple[Row, ...]:
        both = (
            replace(row, excess=substitute([row.excess], {"Q": size})[0])
            for row in filter(is_own, rows)
            for size in (smaller, larger)
        )
        return (*(row for row in rows if not is_own(row)), *both)

    if not any(map(is_own, statement.all_rows)):
        return statement
    selections = tuple(replace(each, rows=restated(each.rows)) for each in statement.selections)
    name = f"{BLOCK}.around_the_mean"
    around = Row(name, smaller - symbol("Q")), Row(name, symbol("Q") - larger)
    return replace(statement, rows=restated(statement.rows) + around, selections=selections)


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    if np.all(condition) or not np.any(condition):
        return then if np.all(condition) else otherwise
    return np.where(condition, np.asarray(then, object), np.asarray(otherwise, object))


def _check_intact(m: LotModel) -> None:
    for name, component in m.facts.built_in.items():
        replaced = component.parent_block() is None and m.component(name) is not None
        if replaced and name.isidentifier() and component.ctype is not pyo.Objective:
            raise InputError(
                f"{name} is one of the model's own components, and it has been replaced",
                "Give the new component another name",
            )
