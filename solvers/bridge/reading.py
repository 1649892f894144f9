"""Read a Pyomo model into a `Statement`, and write a point back into the model.

Three optional suffixes guide the solvers:

- `search_range[var] = (low, high)` says where to look for a variable that has no bound. The ends
  may be expressions of parameters. They are never treated as constraints.
- `guessed_bounds[var] = (low, high)` says that these bounds of `var` are there for tools that need
  some. While they stand, and no transformation has built on them, they are left out.
- `solves_for[constraint] = var` says that an equation is linear in `var`, with a coefficient that
  is never zero, so that `var` can be eliminated.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_mutable_parameters
from pyomo.gdp import Disjunct, Disjunction

from solvers.algebra.graph import ONE, ZERO, constant
from solvers.bridge.checking import Evaluator
from solvers.bridge.expressions import Translator
from solvers.bridge.logic import Logic, active_in
from solvers.problem.big_m import with_big_m_as_cases
from solvers.problem.errors import SolverFailure, UnsupportedModel
from solvers.problem.statement import HUGE, Row, Selection, Statement, Variable

_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, pyo.Suffix),
    *(Disjunct, Disjunction),
)


class Reading:
    """A Pyomo model as it stands now, translated for `solve`.

    Args:
        model: A concrete Pyomo model with one active objective. It may have integers,
            disjunctions, and logical constraints on their indicators.

    Attributes:
        model: That model.
        objective: Its active objective.
        sign: 1 if that is minimised and -1 if maximised. The loss is the objective times this.
        disjuncts: Every disjunct of the model, by name.
        transformed: Whether a transformation such as `gdp.bigm` has been applied.
        translate: Turns a Pyomo expression into one that `Outcome.evaluate` takes.

    Raises:
        UnsupportedModel: Something active cannot be honoured. The message names it.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading, solve
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 10))
        >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
        >>> reading = Reading(m)
        >>> outcome = solve(reading.statement())
        >>> reading.load(outcome.point, outcome.best.case.disjuncts)
        >>> round(m.x.value, 6)
        2.0
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.translate = Translator()
        everywhere = (pyo.Block, Disjunct)
        self._refuse_unknown_components(everywhere)
        self._logic = Logic(model)
        self.disjuncts = self._logic.disjuncts
        self.transformed = any(d.transformation_block is not None for d in self.disjuncts.values())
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
        self._inner = {name: self._rows_of(each) for name, each in self._logic.reached.items()}

    def statement(self) -> Statement:
        """Detach the model from Pyomo.

        Returns:
            The statement, with every variable and parameter that `translate` has met so far. The
            parameters have their present values, and fixed variables are held at theirs.

        Raises:
            UnsupportedModel: A variable cannot be handled, or there are too many cases.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> [variable.name for variable in Reading(m).statement().variables]
            ['x']
        """
        met, logic = self.translate.variables, self._logic
        binaries = {name: each.binary_indicator_var.name for name, each in self.disjuncts.items()}
        used = {name for name in logic.reached if binaries[name] in met}
        decided = [name for name in binaries if name in logic.in_rules or name in used]
        selections = tuple(
            Selection(
                chosen,
                tuple(row for name in chosen for row in self._inner[name]),
                tuple((binaries[name], ONE if states[name] else ZERO) for name in decided),
            )
            for chosen, states in logic.choices(decided)
        )
        indicators = {binaries[name] for name in decided}
        own = {name: var for name, var in met.items() if name not in indicators}
        variables = tuple(self._variable(var) for var in own.values())
        values = self.translate.current_values()
        statement = Statement(variables, self._loss, self._rows, selections, values)
        fixed = {name: var.value for name, var in own.items() if var.fixed}
        return with_big_m_as_cases(statement.fixing(fixed), fixed)

    def load(self, point: Mapping[str, float], disjuncts: Sequence[str]) -> None:
        """Put a solution into the model. Nothing becomes fixed or inactive.

        Args:
            point: The variables' values by name, as in `Outcome.point`.
            disjuncts: The names of the disjuncts that are chosen.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> Reading(m).load({"x": 2.5}, disjuncts=[])
            >>> m.x.value
            2.5
        """
        for name, level in point.items():
            var = self.translate.variables.get(name)
            if var is not None:
                var.set_value(round(level) if var.is_integer() else level, skip_validation=True)
        for name, disjunct in self.disjuncts.items():
            binary = disjunct.binary_indicator_var
            if not binary.fixed and (name in self._logic.reached or binary.name in point):
                disjunct.indicator_var.set_value(name in disjuncts or point.get(binary.name) == 1)

    def verify(self, disjuncts: Sequence[str], skipping: Collection[str] = ()) -> float:
        """Check the loaded point with Pyomo's own arithmetic.

        Args:
            disjuncts: The names of the chosen disjuncts, whose constraints are checked too.
            skipping: The names of constraints to leave unchecked.

        Returns:
            The objective at that point, in its own sense and unit.

        Raises:
            SolverFailure: The point breaks a constraint, or an expression has no value there.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> m.x.value = 4
            >>> Reading(m).verify(disjuncts=[])
            5.0
        """
        evaluate = Evaluator()
        for block in (self.model, *(self.disjuncts[name] for name in disjuncts)):
            for constraint in active_in(block, pyo.Constraint):
                if constraint.name not in skipping:
                    evaluate.check(constraint)
        if not math.isfinite(objective := evaluate(self.objective.expr)):
            raise SolverFailure(f"{self.objective.name} is not defined at the point found")
        return objective

    def _refuse_unknown_components(self, everywhere: tuple[Any, ...]) -> None:
        for component in self.model.component_objects(active=True, descend_into=everywhere):
            if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
                raise UnsupportedModel(
                    f"{component.name} is a {component.ctype.__name__}, which these solvers cannot "
                    "handle. State it with constraints, integer variables or a Disjunction"
                )

    def _hint(self, suffix: str, component: Any) -> Any:
        hints = self.model.component(suffix)
        return hints.get(component) if isinstance(hints, pyo.Suffix) else None

    def _variable(self, var: Any) -> Variable:
        if not (var.is_continuous() or var.is_integer()):
            raise UnsupportedModel(
                f"variable {var.name} has the domain {var.domain}. Use a real or an integer range"
            )
        if var.fixed and var.value is None:
            raise UnsupportedModel(f"variable {var.name} is fixed but has no value")
        guess = (not self.transformed and self._hint("guessed_bounds", var)) or (None, None)
        lower, upper = (
            constant(way * math.inf) if bound is None else self.translate(bound)
            for way, bound in zip((-1, 1), _stated_bounds(var, guess), strict=True)
        )
        ends = self._hint("search_range", var)
        search = (self.translate(ends[0]), self.translate(ends[1])) if ends else None
        return Variable(var.name, var.is_integer(), lower, upper, search)

    def _rows_of(self, block: Any) -> tuple[Row, ...]:
        return tuple(
            row for each in active_in(block, pyo.Constraint) for row in self._rows_for(each)
        )

    def _rows_for(self, constraint: Any) -> Iterator[Row]:
        name, sides = constraint.name, [x for x in constraint.expr.args if x is not None]
        nodes = [self.translate(side, f"constraint {name}") for side in sides]
        if constraint.equality:
            hint = self._hint("solves_for", constraint)
            yield Row(name, nodes[0] - nodes[1], True, None if hint is None else hint.name)
            return
        for low, high in itertools.pairwise(nodes):
            if low.label != -HUGE and high.label != HUGE:
                yield Row(name, low - high)


def number_in(bound: Any) -> float | None:
    """Its value, unless it rests on a parameter. Pyomo may wrap even a number in max()."""
    if bound is None or next(identify_mutable_parameters(bound), None) is not None:
        return None
    return float(pyo.value(bound))


def _stated_bounds(var: Any, guess: tuple[Any, Any]) -> list[Any]:
    """Its bounds; but the domain's in place of one that is still the guess."""
    own, domain = (var.lower, var.upper), var.domain.bounds()
    return [
        wide if guessed is not None and number_in(bound) == guessed else bound
        for bound, guessed, wide in zip(own, guess, domain, strict=True)
    ]
