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
    """Minimise `loss` subject to `rows` and one of `selections`, with parameters at `values`."""

    variables: tuple[Variable, ...]
    loss: Node
    rows: tuple[Row, ...]
    selections: tuple[Selection, ...]
    values: Mapping[str, float]

    def with_values(self, values: Mapping[str, float]) -> Statement:
        return replace(self, values={**self.values, **values})

    def with_rows(self, *rows: Row) -> Statement:
        return replace(self, rows=self.rows + rows)

    def fixing(self, point: Mapping[str, float]) -> Statement:
        """Hold variables at values. The values are parameters, so compiled forms are reused."""
        names = {fixing_name(name): name for name in point}
        rows = [Row(row, symbol(name) - symbol(row), equality=True) for row, name in names.items()]
        values = {row: point[name] for row, name in names.items()}
        return self.without(names).with_rows(*rows).with_values(values)

    def without(self, names: Collection[str]) -> Statement:
        """Drop every row that has one of `names`, inside disjuncts too."""
        return self._rewritten({row: None for row in self.all_rows if row.name in names})

    def shifting(self, amounts: Mapping[Row, float]) -> Statement:
        """Let each row's excess be as large as its amount, in place of 0."""
        return self._rewritten(
            {row: replace(row, excess=row.excess - constant(by)) for row, by in amounts.items()}
        )

    @property
    def all_rows(self) -> list[Row]:
        inner = (row for selection in self.selections for row in selection.rows)
        return list(dict.fromkeys((*self.rows, *inner)))

    def _rewritten(self, changes: Mapping[Row, Row | None]) -> Statement:
        def rewrite(rows: tuple[Row, ...]) -> tuple[Row, ...]:
            return tuple(new for row in rows if (new := changes.get(row, row)))

        if not changes:
            return self
        selections = tuple(replace(each, rows=rewrite(each.rows)) for each in self.selections)
        return replace(self, rows=rewrite(self.rows), selections=selections)
