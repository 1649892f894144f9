"""Every way to satisfy a model's disjunctions and logic, with the meaning that `gdp.bigm` gives.

A disjunction binds when the disjunct that holds it is in force. A disjunct is in force when it is
true and the one that holds its disjunction is. One that is transformed, deactivated or out of reach
imposes nothing, and its indicator is an ordinary binary.
"""

import itertools
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from solvers.problem.errors import UnsupportedModel

MOST_CASES = 5000
_MOST_TRIED = 40 * MOST_CASES

States = dict[str, bool]
Choice = tuple[tuple[str, ...], States]
"""The disjuncts in force, and the state of each indicator that was decided."""


def active_in(block: Any, kind: Any) -> list[Any]:
    return list(block.component_data_objects(kind, active=True, descend_into=pyo.Block))


class Logic:
    """`disjuncts` has every disjunct of the model by name, and `reached` those that can bind."""

    def __init__(self, model: Any) -> None:
        self.model = model
        everywhere = (pyo.Block, Disjunct)
        self.disjuncts = {
            each.name: each
            for each in model.component_data_objects(Disjunct, descend_into=everywhere)
        }
        self.reached: dict[str, Any] = {}
        self._inside: dict[str | None, list[Any]] = {}
        self._visit(None, model)
        self._loose = self._loose_disjuncts(everywhere)
        self._rules = {
            name: active_in(block, pyo.LogicalConstraint)
            for name, block in [(None, model), *self.reached.items()]
        }
        self._names = {id(each.indicator_var): name for name, each in self.disjuncts.items()}
        self._allowed = {name: _allowed(each) for name, each in self.disjuncts.items()}
        self.in_rules = {
            self._indicator(rule, var)
            for rules in self._rules.values()
            for rule in rules
            for var in identify_variables(rule.expr, include_fixed=False)
        }

    def _visit(self, holder: str | None, block: Any) -> None:
        self._inside[holder] = active_in(block, Disjunction)
        for disjunction in self._inside[holder]:
            for member in disjunction.disjuncts:
                self.disjuncts.setdefault(member.name, member)
                off = member.indicator_var.fixed and not member.indicator_var.value
                if not member.active and not off and member.transformation_block is None:
                    raise UnsupportedModel(
                        f"disjunct {member.name} is deactivated, but its indicator_var is not "
                        "fixed to False. Activate it, or fix that"
                    )
                self._reach(member)

    def _reach(self, disjunct: Any) -> None:
        if disjunct.active and disjunct.name not in self.reached:
            self.reached[disjunct.name] = disjunct
            self._visit(disjunct.name, disjunct)

    def _loose_disjuncts(self, everywhere: tuple[Any, ...]) -> list[str]:
        """Active disjuncts outside any active disjunction. Each binds if its indicator is true."""
        disjunctions = self.model.component_data_objects(Disjunction, descend_into=everywhere)
        placed = {member.name for each in disjunctions for member in each.disjuncts}
        loose = []
        for each in self.model.component_data_objects(
            Disjunct, active=True, descend_into=everywhere
        ):
            if each.name not in self.reached:
                if each.name not in placed and not each.indicator_var.fixed:
                    raise UnsupportedModel(
                        f"disjunct {each.name} is in no Disjunction. Add it, or deactivate it"
                    )
                loose.append(each.name)
                self._reach(each)
        return loose

    def _indicator(self, rule: Any, var: Any) -> str:
        if id(var) not in self._names:
            raise UnsupportedModel(
                f"logical constraint {rule.name} uses {var.name}. Only the indicator_var of a "
                "Disjunct can appear in one; use a binary variable and a Constraint instead"
            )
        return str(self._names[id(var)])

    def choices(self, watched: Collection[str]) -> list[Choice]:
        """Each indicator in `watched` gets a state, whether or not a disjunction decides it."""
        found: list[Choice] = []
        partial = self._satisfying([*self._inside[None], *self._loose], (), {})
        complete = (
            (chosen, states | dict(zip(free, more, strict=True)))
            for chosen, states in partial
            for free in [[name for name in watched if name not in states]]
            for more in itertools.product(*(self._allowed[name] for name in free))
        )
        for tried, (chosen, states) in enumerate(complete):
            rules = (rule for holder in (None, *chosen) for rule in self._rules[holder])
            if all(self._truth(rule.expr, states) for rule in rules):
                found.append((chosen, states))
            if len(found) > MOST_CASES or tried > _MOST_TRIED:
                raise UnsupportedModel(
                    f"the disjunctions combine into more than {MOST_CASES} cases. State some of "
                    "them with integer variables"
                )
        return found

    def _satisfying(
        self, todo: list[Any], chosen: tuple[str, ...], states: States
    ) -> Iterator[Choice]:
        if not todo:
            yield chosen, states
            return
        for names, true in self._options(todo[0], states):
            new = [name for name in true if name in self.reached and name not in chosen]
            inner = [each for name in new for each in self._inside[name]]
            decided = states | dict.fromkeys(names, False) | dict.fromkeys(true, True)
            yield from self._satisfying([*inner, *todo[1:]], (*chosen, *new), decided)

    def _options(self, rule: Any, states: States) -> Iterator[tuple[list[str], list[str]]]:
        """The members of a disjunction, or one loose disjunct, and each set that may be true."""
        loose = isinstance(rule, str)
        names = [rule] if loose else list(dict.fromkeys(each.name for each in rule.disjuncts))
        may = {name: [states[name]] if name in states else self._allowed[name] for name in names}
        if not all(may.values()):
            return
        forced = [name for name in names if False not in may[name]]
        free = [name for name in names if len(may[name]) == 2]
        for size in range(int(not loose), 2 if loose or rule.xor else len(names) + 1):
            if size >= len(forced):
                for more in itertools.combinations(free, size - len(forced)):
                    yield names, [*forced, *more]

    def _truth(self, node: Any, states: Mapping[str, bool]) -> Any:
        if id(node) in self._names and self._names[id(node)] in states:
            return states[self._names[id(node)]]
        if getattr(node, "is_expression_type", bool)():
            return node._apply_operation([self._truth(arg, states) for arg in node.args])
        return pyo.value(node)


def _allowed(disjunct: Any) -> list[bool]:
    binary = disjunct.binary_indicator_var
    if binary.fixed and binary.value is None:
        raise UnsupportedModel(f"the indicator of {disjunct.name} is fixed but has no value")
    low, high = (binary.value,) * 2 if binary.fixed else binary.bounds
    return [bool(level) for level in (0, 1) if (low or 0) <= level <= (1 if high is None else high)]
