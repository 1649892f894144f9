"""A disjunctive model, detached from Pyomo and immutable, so that variants of it are cheap."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from solvers.algebra.graph import Node, constant, symbol

FAR = 1e20
"""Beyond this size a variable counts as infinite, as it does in IPOPT and SCIP."""
HUGE = 1e100
"""What stands for an infinite parameter."""


@dataclass(frozen=True)
class Variable:
    """`lower` and `upper` are the modeller's bounds. `search` only says where to look first."""

    name: str
    integer: bool = False
    lower: Node = field(default=constant(-math.inf))
    upper: Node = field(default=constant(math.inf))
    search: tuple[Node, Node] | None = None


@dataclass(frozen=True)
class Row:
    """The constraint `excess <= 0`, or `excess == 0`."""

    name: str
    excess: Node
    equality: bool = False
    solves_for: str | None = None


@dataclass(frozen=True)
class Selection:
    """One way to satisfy every disjunction: the disjuncts chosen, and their constraints."""

    disjuncts: tuple[str, ...] = ()
    rows: tuple[Row, ...] = ()
    indicators: tuple[tuple[str, Node], ...] = ()


def fixing_name(variable: str) -> str:
    """The name of the row that holds a variable at a value."""
    return f"fixed {variable}"


@dataclass(frozen=True)
class Statement:
    """Minimise `loss` subject to `rows` and one of `selections`, with parameters at `values`.

    It is immutable and holds nothing of Pyomo. `Reading.statement` makes one, and its methods
    return variants that share the compiled expressions.

    Attributes:
        variables: Each with its name, its bounds and whether it is an integer.
        loss: The objective, negated if it is maximised.
        rows: The constraints that always apply, each as `excess <= 0` or `excess == 0`.
        selections: Each way to satisfy the disjunctions, with the rows that it adds.
        values: The value of each mutable parameter, by name, in the model's own units.

    Examples:
        >>> import pyomo.environ as pyo
        >>> from solvers import Reading
        >>> m = pyo.ConcreteModel()
        >>> m.x = pyo.Var(bounds=(1, 10))
        >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
        >>> m.cap = pyo.Constraint(expr=m.x <= 1.6)
        >>> statement = Reading(m).statement()
        >>> [each.name for each in (*statement.variables, *statement.rows)]
        ['x', 'cap']
    """

    variables: tuple[Variable, ...]
    loss: Node
    rows: tuple[Row, ...]
    selections: tuple[Selection, ...]
    values: Mapping[str, float]

    def with_values(self, values: Mapping[str, float]) -> Statement:
        """Change the values of parameters.

        Args:
            values: New values by name, in the model's own units. The others stay as they are.

        Returns:
            A new statement.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x, m.fee = pyo.Var(bounds=(1, 10)), pyo.Param(initialize=4, mutable=True)
            >>> m.cost = pyo.Objective(expr=m.x + m.fee / m.x)
            >>> Reading(m).statement().with_values({"fee": 9}).values
            {'fee': 9}
        """
        return replace(self, values={**self.values, **values})

    def with_rows(self, *rows: Row) -> Statement:
        """Add constraints.

        Args:
            *rows: The constraints, which apply in every case.

        Returns:
            A new statement.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> m.cap = pyo.Constraint(expr=m.x <= 1.6)
            >>> capped = Reading(m).statement()
            >>> capped.without(["cap"]).with_rows(*capped.rows) == capped
            True
        """
        return replace(self, rows=self.rows + rows)

    def fixing(self, point: Mapping[str, float]) -> Statement:
        """Hold variables at values. The values are parameters, so compiled forms are reused.

        Args:
            point: The value of each variable to hold, by name, in that variable's unit.

        Returns:
            A new statement.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading, solve
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> solve(Reading(m).statement().fixing({"x": 4})).best.loss
            5.0
        """
        names = {fixing_name(name): name for name in point}
        rows = [Row(row, symbol(name) - symbol(row), equality=True) for row, name in names.items()]
        values = {row: point[name] for row, name in names.items()}
        return self.without(names).with_rows(*rows).with_values(values)

    def without(self, names: Collection[str]) -> Statement:
        """Drop constraints, inside disjuncts too.

        Args:
            names: The names of the constraints. One that the statement lacks is ignored.

        Returns:
            A new statement.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> m.cap = pyo.Constraint(expr=m.x <= 1.6)
            >>> Reading(m).statement().without(["cap"]).rows
            ()
        """
        return self._rewritten({row: None for row in self.all_rows if row.name in names})

    def shifting(self, amounts: Mapping[Row, float]) -> Statement:
        """Loosen constraints, or tighten them.

        Args:
            amounts: For each row, how large its excess may be in place of 0, in the constraint's
                own unit.

        Returns:
            A new statement.

        Examples:
            >>> import pyomo.environ as pyo
            >>> from solvers import Reading, solve
            >>> m = pyo.ConcreteModel()
            >>> m.x = pyo.Var(bounds=(1, 10))
            >>> m.cost = pyo.Objective(expr=m.x + 4 / m.x)
            >>> m.cap = pyo.Constraint(expr=m.x <= 1.6)
            >>> statement = Reading(m).statement()
            >>> round(solve(statement.shifting({statement.rows[0]: 0.2})).point["x"], 6)
            1.8
        """
        return self._rewritten(
            {row: replace(row, excess=row.excess - constant(by)) for row, by in amounts.items()}
        )

    @property
    def all_rows(self) -> list[Row]:
        """Every constraint once, those inside disjuncts included."""
        inner = (row for selection in self.selections for row in selection.rows)
        return list(dict.fromkeys((*self.rows, *inner)))

    def _rewritten(self, changes: Mapping[Row, Row | None]) -> Statement:
        def rewrite(rows: tuple[Row, ...]) -> tuple[Row, ...]:
            return tuple(new for row in rows if (new := changes.get(row, row)))

        if not changes:
            return self
        selections = tuple(replace(each, rows=rewrite(each.rows)) for each in self.selections)
        return replace(self, rows=rewrite(self.rows), selections=selections)
