"""Reduce a statement to its cases: one small smooth program for each choice of disjuncts.

The reduction is a presolve: equations eliminate variables by substitution, and singleton rows
become bounds (Andersen and Andersen, Presolving in linear programming, 1995).
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from solvers.algebra.graph import (
    ZERO,
    Node,
    constant,
    hoist,
    in_order,
    inner_magnitude,
    magnitude,
    signed_terms,
    split_linear,
    substitute,
    symbol,
)
from solvers.algebra.rounding import ILL_CONDITIONED, ROUNDING
from solvers.algebra.tape import Values, condition_name, evaluate, evaluate_rounded
from solvers.problem.errors import UnsupportedModel
from solvers.problem.statement import Row, Selection, Statement, Variable, fixing_name

FEASIBLE = 1e-11
"""A constraint holds if its excess is at most this share of the size of its terms."""

SMALLEST_SIZE = 1e-4
_INNER_WEIGHT = constant(10 * ROUNDING / FEASIBLE)  # terms inside a product excuse rounding alone


class ReducedCase:
    """The program that is left once disjuncts are chosen and defined variables are eliminated.

    `rows` are its real constraints. A row that only bounds one variable is in `bounds`, and one
    that has no variable at all is in `conditions`.
    """

    def __init__(
        self, variables: tuple[Variable, ...], loss: Node, rows: tuple[Row, ...], chosen: Selection
    ) -> None:
        self.disjuncts = chosen.disjuncts
        self.declared = {variable.name: variable for variable in variables}
        self.definitions = dict(chosen.indicators)
        self.stated_rows = rows + chosen.rows
        remaining = self._reduced(self.stated_rows)
        if not self.definitions.keys().isdisjoint(self.declared):  # a big-M form, switched
            remaining = self._with_pairs_as_equations(remaining)
        remaining = self._eliminate(remaining)
        remaining += self._reduced(list(self._bounds_of_eliminated()))
        (self.loss,) = self.reduce([loss])
        self.rows: list[Row] = []
        self.bounds: list[tuple[str, Node, Node, bool]] = []
        self.conditions: list[Row] = []
        for row in remaining:
            if row.excess.symbols.isdisjoint(self.declared):
                self.conditions.append(row)
            elif bound := self._as_bound(row):
                self.bounds.append(bound)
            else:
                self.rows.append(row)
        used = self.loss.symbols.union(*(row.excess.symbols for row in remaining))
        self.variables = [variable for variable in variables if variable.name in used]

    @property
    def free_names(self) -> set[str]:
        """The variables that no equation of their own pins down."""
        pinned = {name for name, _, _, equality in self.bounds if equality}
        for row in self.rows:
            if row.equality and len(names := row.excess.symbols & self.declared.keys()) == 1:
                pinned |= names
        return {variable.name for variable in self.variables} - pinned

    def reduce(self, nodes: Sequence[Node]) -> list[Node]:
        """`nodes` in terms of this case's own variables."""
        return substitute(nodes, self.definitions)

    @cached_property
    def compiled(self) -> tuple[tuple[Node, ...], dict[str, Node]]:
        """The loss, then each row's excess, then each row's size; and the data that they use."""
        excesses = [row.excess for row in self.rows]
        continuous = {name for name, variable in self.declared.items() if not variable.integer}
        outputs, data = hoist([self.loss, *excesses, *map(magnitude, excesses)], self.declared)
        # After hoisting, so that cases which share a form also share the names of their data.
        for k in range(1, 1 + len(excesses)):
            outputs[k + len(excesses)] += _INNER_WEIGHT * inner_magnitude(outputs[k], continuous)
        return tuple(outputs), data

    def data(self, values: Values) -> dict[str, Any]:
        """The numbers that `compiled` uses. Those in rows come with their condition numbers."""
        nodes = self.compiled[1]
        data = dict(zip(nodes, evaluate([*nodes.values()], values), strict=True))
        computed = self._computed_in_rows
        numbers = evaluate_rounded([*computed.values()], values)
        for name, number in zip(computed, numbers, strict=True):
            data[name], data[condition_name(name)] = number.value, number.condition
        return data

    @cached_property
    def _computed_in_rows(self) -> dict[str, Node]:
        outputs, data = self.compiled
        used = frozenset().union(*(row.symbols for row in outputs[1 : 1 + len(self.rows)]))
        return {name: node for name, node in data.items() if name in used}

    @cached_property
    def parameters(self) -> frozenset[str]:
        """Those that its data, bounds and conditions use."""
        nodes = [self.loss, *(row.excess for row in (*self.rows, *self.conditions))]
        nodes += [node for _, slope, offset, _ in self.bounds for node in (slope, offset)]
        return frozenset().union(*(node.symbols for node in nodes)).difference(self.declared)

    def possible(self, values: Values) -> Any:
        """Whether the conditions on the parameters hold."""
        holds = np.True_
        for row in self.conditions:
            holds = holds & condition_holds(row, values)
        return holds

    def nearly_contradicts(self, values: Values) -> Any:
        """Whether an equation between parameters is off by more than rounding.

        A value that a variable is fixed at may be an earlier answer, with its tolerance.
        """
        fixed = {fixing_name(name) for name in self.declared}
        rows = [
            r.excess for r in self.conditions if r.equality and fixed.isdisjoint(r.excess.symbols)
        ]
        off = np.False_
        for excess in evaluate_rounded(rows, values):
            off = off | (excess.value != 0)
        return off

    def complete(self, point: Values, values: Values) -> dict[str, Any]:
        """Every variable's value. One that is a rounding error from a limit is put on the limit."""
        levels = evaluate([*self.definitions.values()], {**values, **point})
        defined = dict(zip(self.definitions, levels, strict=True))
        for name, slope, offset, _ in self._limits_on_defined:
            (limit,) = evaluate([-offset / slope], values)
            close = abs(defined[name] - limit) <= 4 * FEASIBLE * abs(limit)
            defined[name] = np.where(close, limit + 0.0, defined[name])
        return {**point, **defined}

    def refuse_unless(self, operations: Collection[str], solver: str) -> None:
        """Raise if a variable passes through an operation that `solver` lacks."""
        parts = [("the objective", self.loss)]
        parts += [(f"constraint {row.name}", row.excess) for row in self.rows]
        for owner, root in parts:
            for node in in_order([root], self.declared):
                if node.args and node.op not in operations:
                    raise UnsupportedModel(
                        f"{owner} uses {node.op}(), which {solver} cannot handle. State it with an "
                        "integer variable or a Disjunction, or use the enumerate solver"
                    )

    @cached_property
    def _limits_on_defined(self) -> list[tuple[str, Node, Node, bool]]:
        bounds = map(self._as_bound, self.stated_rows)
        indicators = self.definitions.keys() - self.declared.keys()
        return [
            bound
            for bound in bounds
            if bound
            and bound[0] in self.definitions
            and indicators.isdisjoint(bound[1].symbols | bound[2].symbols)
        ]

    def _as_bound(self, row: Row) -> tuple[str, Node, Node, bool] | None:
        names = [name for name in row.excess.symbols if name in self.declared]
        linear = split_linear(row.excess, names[0]) if len(names) == 1 else None
        return (names[0], *linear, row.equality) if linear else None

    def _reduced(self, rows: Sequence[Row]) -> list[Row]:
        excesses = self.reduce([row.excess for row in rows])
        return [replace(row, excess=new) for row, new in zip(rows, excesses, strict=True)]

    def _bounds_of_eliminated(self) -> Iterator[Row]:
        for name, variable in self.declared.items():
            if name in self.definitions:
                if variable.lower.label != -np.inf:
                    yield Row(f"lower bound of {name}", variable.lower - symbol(name))
                if variable.upper.label != np.inf:
                    yield Row(f"upper bound of {name}", symbol(name) - variable.upper)

    def _with_pairs_as_equations(self, rows: list[Row]) -> list[Row]:
        """`a <= b` together with `b <= a`, or with such a bound, becomes `a == b`."""
        bounds = {
            signed_terms(excess)
            for name, each in self.declared.items()
            for excess in (each.lower - symbol(name), symbol(name) - each.upper)
        }
        places: dict[frozenset[tuple[Node, float]], int] = {}
        kept: list[Row] = []
        for row in rows:
            opposite = signed_terms(-row.excess)
            if row.equality or row.excess.symbols.isdisjoint(self.declared):
                kept.append(row)
            elif opposite in places:
                kept[places[opposite]] = replace(kept[places[opposite]], equality=True)
            else:
                places[signed_terms(row.excess)] = len(kept)
                kept.append(replace(row, equality=opposite in bounds))
        return kept

    def _eliminate(self, rows: list[Row]) -> list[Row]:
        # Rows with the fewest variables go first, so that `Q == 500` defines Q and `Q == f(T)`
        # stays. Plain definitions go before equations that have to be rearranged.
        def simplicity(row: Row) -> tuple[int, int]:
            return len(row.excess.symbols & self.declared.keys()), _size(row.excess)

        equations = sorted((row for row in rows if row.equality), key=simplicity)
        for rearrange in (False, True):
            unsolved = []
            for equation in equations:
                (row,) = self._reduced([equation])
                if solved := self._solved(row, rearrange):
                    earlier = substitute([*self.definitions.values()], solved)
                    self.definitions = dict(zip(self.definitions, earlier, strict=True)) | solved
                else:
                    unsolved.append(equation)
            equations = unsolved
        return self._reduced(equations + [row for row in rows if not row.equality])

    def _solved(self, row: Row, rearrange: bool) -> dict[str, Node] | None:
        excess = row.excess
        if rearrange:
            # Eliminating a variable that has a search range would lose the range.
            names = sorted(
                (name for name in self.declared if name in excess.symbols),
                key=lambda name: (name != row.solves_for, self.declared[name].search is not None),
            )
        else:
            sides = excess.args if excess.op == "sub" else (excess,)
            names = [side.label for side in sides if side.op == "symbol" and not row.solves_for]
        for name in names:
            if name in self.declared and not self.declared[name].integer:
                linear = split_linear(excess, name)
                if not linear or linear[0] is ZERO:
                    continue
                if name == row.solves_for or _is_firm_number(linear[0]):
                    return {name: _root(*linear)}
        return None


def _root(slope: Node, offset: Node) -> Node:
    if offset.op == "sub" and offset.args[0].label == 0:
        return offset.args[1] / slope
    return offset if slope.label == -1 else -offset / slope


def _is_firm_number(node: Node) -> bool:
    return node.op == "constant" and node.condition < ILL_CONDITIONED


def condition_holds(row: Row, values: Values) -> Any:
    """Whether a row that has no variable in it holds."""
    share = relative(*evaluate([row.excess, magnitude(row.excess)], values))
    holds = (abs(share) if row.equality else share) <= FEASIBLE
    # Terms may have cancelled inside a product, or when constants were folded.
    if not holds.all():
        (excess,) = evaluate_rounded([row.excess], values)
        holds = holds | (excess.value == 0) | (excess.condition >= 1 / FEASIBLE)
    return holds


@lru_cache(maxsize=4096)
def _size(node: Node) -> int:
    return len(in_order([node]))


def relative(excess: Any, size: Any) -> Any:
    """An excess as a share of the size of its constraint's terms."""
    with np.errstate(all="ignore"):
        return np.clip(excess, -1e300, 1e300) / (np.minimum(size, 1e300) + SMALLEST_SIZE)


_case = lru_cache(maxsize=2048)(ReducedCase)


def case_of(statement: Statement, selection: Selection) -> ReducedCase:
    """It does not depend on the parameters' values, and is cached."""
    return _case(statement.variables, statement.loss, statement.rows, selection)


def cases_of(statement: Statement) -> list[ReducedCase]:
    return [case_of(statement, selection) for selection in statement.selections]
