"""Read a Pyomo model into a `Statement`, and write a point back into the model.

Two optional suffixes guide the solvers:

- `search_range[var] = (low, high)` says where to look for a variable that has no bound. The ends
  may be expressions of parameters. They are never treated as constraints.
- `solves_for[constraint] = var` says that an equation is linear in `var`, with a coefficient that
  is never zero, so that `var` can be eliminated.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import evaluate_expression, identify_variables
from pyomo.gdp import Disjunct, Disjunction

from solvers.algebra.graph import ONE, ZERO, Node, constant
from solvers.bridge.expressions import Translator
from solvers.problem.errors import SolverFailure, UnsupportedModel
from solvers.problem.statement import Row, Selection, Statement, Variable

MOST_CASES = 5000
_CHECK_TOLERANCE = 1e-8
_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, pyo.Suffix),
    *(Disjunct, Disjunction),
)


def _active(block: Any, kind: Any) -> list[Any]:
    return list(block.component_data_objects(kind, active=True, descend_into=pyo.Block))


class Reading:
    """The model as it stands now. Anything active that cannot be honoured is refused by name."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.translate = Translator()
        everywhere = (pyo.Block, Disjunct)
        self.disjuncts = {
            disjunct.name: disjunct
            for disjunct in model.component_data_objects(Disjunct, descend_into=everywhere)
        }
        self._refuse_unknown_components(everywhere)
        objectives = list(
            model.component_data_objects(pyo.Objective, active=True, descend_into=everywhere)
        )
        if len(objectives) != 1:
            names = ", ".join(objective.name for objective in objectives) or "none"
            raise UnsupportedModel(f"the model needs exactly one active objective; it has {names}")
        self.objective = objectives[0]
        self.sign = 1 if self.objective.is_minimizing() else -1
        goal = self.translate(self.objective.expr, f"objective {self.objective.name}")
        self._loss = goal if self.sign == 1 else -goal
        self._rows = self._rows_of(model)
        self._selections = self._all_selections()

    def statement(self) -> Statement:
        """The model, with every variable and parameter met so far by `translate`."""
        indicators = {disjunct.binary_indicator_var.name for disjunct in self.disjuncts.values()}
        used = {n: var for n, var in self.translate.variables.items() if n not in indicators}
        variables = tuple(self._variable(var) for var in used.values())
        values = self.translate.current_values()
        statement = Statement(variables, self._loss, self._rows, self._selections, values)
        fixed = {name: var.value for name, var in used.items() if var.fixed}
        for name in (name for name, level in fixed.items() if level is None):
            raise UnsupportedModel(f"variable {name} is fixed but has no value")
        return statement.fixing(fixed)

    def load(self, point: Mapping[str, float], disjuncts: Sequence[str]) -> None:
        """Put a solution into the model. Nothing becomes fixed or inactive."""
        for name, level in point.items():
            var = self.translate.variables.get(name)
            if var is not None:
                var.set_value(round(level) if var.is_integer() else level, skip_validation=True)
        for name, disjunct in self.disjuncts.items():
            if not disjunct.indicator_var.fixed:
                disjunct.indicator_var.set_value(name in disjuncts)

    def verify(self, disjuncts: Sequence[str], skipping: Collection[str] = ()) -> float:
        """Check the loaded point with Pyomo's own arithmetic, and return the objective there."""
        for block in (self.model, *(self.disjuncts[name] for name in disjuncts)):
            for constraint in _active(block, pyo.Constraint):
                if constraint.name in skipping:
                    continue
                body = pyo.value(constraint.body)
                low, high = constraint.lb, constraint.ub
                excess = max(0 if low is None else low - body, 0 if high is None else body - high)
                if excess and not excess <= _CHECK_TOLERANCE * (1e-3 + _size(constraint.body)):
                    raise SolverFailure(f"the point found breaks {constraint.name} by {excess:.3g}")
        return float(pyo.value(self.objective))

    def _refuse_unknown_components(self, everywhere: tuple[Any, ...]) -> None:
        for component in self.model.component_objects(active=True, descend_into=everywhere):
            if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
                raise UnsupportedModel(
                    f"{component.name} is a {component.ctype.__name__}, which these solvers cannot "
                    "handle. State it with constraints, integer variables or a Disjunction"
                )
        placed = {
            disjunct.name
            for disjunction in self.model.component_data_objects(
                Disjunction, descend_into=everywhere
            )
            for disjunct in disjunction.disjuncts
        }
        for name, disjunct in self.disjuncts.items():
            if disjunct.active and name not in placed:
                raise UnsupportedModel(
                    f"disjunct {name} is in no Disjunction. Add it to one, or deactivate it"
                )

    def _hint(self, suffix: str, component: Any) -> Any:
        hints = self.model.component(suffix)
        return hints.get(component) if isinstance(hints, pyo.Suffix) else None

    def _variable(self, var: Any) -> Variable:
        if not (var.is_continuous() or var.is_integer()):
            raise UnsupportedModel(
                f"variable {var.name} has the domain {var.domain}. Use a real or an integer range"
            )
        lower = constant(-math.inf) if var.lower is None else self.translate(var.lower)
        upper = constant(math.inf) if var.upper is None else self.translate(var.upper)
        ends = self._hint("search_range", var)
        search = (self.translate(ends[0]), self.translate(ends[1])) if ends else None
        return Variable(var.name, var.is_integer(), lower, upper, search)

    def _rows_of(self, block: Any) -> tuple[Row, ...]:
        return tuple(row for each in _active(block, pyo.Constraint) for row in self._rows_for(each))

    def _rows_for(self, constraint: Any) -> Iterator[Row]:
        name, sides = constraint.name, constraint.expr.args
        if any(side is None for side in sides):
            sides = tuple(side for side in sides if side is not None)
        nodes = [self.translate(side, f"constraint {name}") for side in sides]
        if constraint.equality:
            hint = self._hint("solves_for", constraint)
            yield Row(name, nodes[0] - nodes[1], True, None if hint is None else hint.name)
            return
        for low, high in itertools.pairwise(nodes):
            if low.label != -math.inf and high.label != math.inf:
                yield Row(name, low - high)

    def _choices(self, block: Any) -> list[tuple[str, ...]]:
        """Every set of disjuncts that satisfies the disjunctions in `block`, nested ones too."""
        choices: list[tuple[str, ...]] = [()]
        for disjunction in _active(block, Disjunction):
            members = [disjunct for disjunct in disjunction.disjuncts if disjunct.active]
            sizes = range(1, 2 if disjunction.xor else len(members) + 1)
            options = (
                tuple(itertools.chain((each.name for each in chosen), *inner))
                for size in sizes
                for chosen in itertools.combinations(members, size)
                for inner in itertools.product(*map(self._choices, chosen))
            )
            combined = (earlier + option for option in options for earlier in choices)
            choices = list(itertools.islice(combined, MOST_CASES + 1))
            if len(choices) > MOST_CASES:
                raise UnsupportedModel(
                    f"with {disjunction.name} the disjunctions combine into more than {MOST_CASES} "
                    "cases. State some of them with integer variables"
                )
        return choices

    def _all_selections(self) -> tuple[Selection, ...]:
        rows = {name: self._rows_of(each) for name, each in self.disjuncts.items() if each.active}
        logic = {name: _active(self.disjuncts[name], pyo.LogicalConstraint) for name in rows}
        everywhere = _active(self.model, pyo.LogicalConstraint)
        symbols = {name: each.binary_indicator_var.name for name, each in self.disjuncts.items()}
        fixed = {
            name: bool(each.indicator_var.value)
            for name, each in self.disjuncts.items()
            if each.indicator_var.fixed
        }
        selections = []
        for chosen in self._choices(self.model):
            rules = everywhere + [rule for name in chosen for rule in logic[name]]
            if all((name in chosen) == state for name, state in fixed.items()) and all(
                self._holds(rule, chosen) for rule in rules
            ):
                states: list[tuple[str, Node]] = [
                    (symbols[name], ONE if name in chosen else ZERO) for name in symbols
                ]
                inner = tuple(row for name in chosen for row in rows[name])
                selections.append(Selection(chosen, inner, tuple(states)))
        return tuple(selections)

    def _holds(self, rule: Any, chosen: tuple[str, ...]) -> bool:
        indicators = {id(each.indicator_var) for each in self.disjuncts.values()}
        for var in identify_variables(rule.expr, include_fixed=False):
            if id(var) not in indicators:
                raise UnsupportedModel(
                    f"logical constraint {rule.name} uses {var.name}. Only the indicator_var of a "
                    "Disjunct can appear in one; use a binary variable and a Constraint instead"
                )
        self.load({}, chosen)
        return bool(evaluate_expression(rule.expr))


def _size(expression: Any) -> float:
    """The sum of the sizes of an expression's terms."""
    kind = getattr(expression, "getname", lambda: "")() if hasattr(expression, "args") else ""
    if kind in ("sum", "neg") or (kind and expression.is_named_expression_type()):
        return sum(map(_size, expression.args))
    return abs(float(pyo.value(expression)))
