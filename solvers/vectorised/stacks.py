"""Every case of every data set as a row of data for one compiled form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.algebra.graph import ZERO, Node, hoist
from solvers.algebra.tape import Values, evaluate
from solvers.problem.box import Axis, Box
from solvers.problem.cases import ReducedCase, case_of, condition_holds
from solvers.problem.region import Region
from solvers.problem.statement import Row, Statement
from solvers.proof.form import Form, Piece, VariableKinds, form_of
from solvers.vectorised.rows import Arrays, taken

_Member = tuple[int, np.ndarray, Region]
"""A selection's index, the data sets that can have it, and its region for those."""


@dataclass(frozen=True)
class Stack:
    """Pairs of a data set, `owner`, and a `selection`. Each array has an entry for each pair.

    `axes` are the pairs' own ranges, and `box` the search box that those were cut from.
    """

    piece: Piece
    kinds: VariableKinds
    owner: np.ndarray
    selection: np.ndarray
    data: Arrays
    axes: dict[str, Axis]
    box: dict[str, Axis]
    ill_conditioned: np.ndarray
    figure: Node = ZERO
    """A further expression of the variables and the data, if one was asked for."""

    def __len__(self) -> int:
        return len(self.owner)

    @property
    def form(self) -> Form:
        return form_of(self.piece, self.kinds, False, False)

    def sides(self) -> list[Stack]:
        """Those to search in its place. A proof does better with the whole."""
        return [replace(self, piece=piece) for piece in self.piece.around_floors()]

    def take(self, pairs: np.ndarray) -> Stack:
        """Each of `pairs`, as its own owner."""
        return replace(
            self,
            owner=np.arange(len(pairs)),
            selection=self.selection[pairs],
            data=taken(self.data, pairs),
            axes=_taken_box(self.axes, pairs),
            box=_taken_box(self.box, pairs),
            ill_conditioned=self.ill_conditioned[pairs],
        )


def stacks_of(
    statement: Statement, values: Values, box: Box, count: int, figure: Node = ZERO
) -> list[Stack]:
    """A price tier, an offer or a threshold changes the data of a form, and so adds no stack."""
    groups: dict[tuple[Piece, tuple[str, ...], Node], list[_Member]] = defaultdict(list)
    for index, owners, case in _possible_cases(statement, values, count):
        (shown,), more = hoist(case.reduce([figure]), case.declared, mark="$")
        names = case.parameters.union(*(node.symbols for node in more.values()))
        used = taken({name: values[name] for name in names}, owners)
        own = {variable.name: box[variable.name] for variable in case.variables}
        region = Region(case, used, _taken_box(own, owners))
        region.data |= dict(zip(more, evaluate([*more.values()], used), strict=True))
        if np.any(region.possible):
            groups[Piece.of(case), tuple(region.axes), shown].append((index, owners, region))
    return [_stacked(piece, shown, members, box) for (piece, _, shown), members in groups.items()]


def _possible_cases(
    statement: Statement, values: Values, count: int
) -> Iterator[tuple[int, np.ndarray, ReducedCase]]:
    """Only a case whose conditions some data set meets is worked out at all."""
    known: dict[Row, Any] = {}
    for index, selection in enumerate(statement.selections):
        possible = np.ones(count, bool)
        for row in selection.rows:
            if not row.equality and row.excess.symbols <= values.keys():
                if row not in known:
                    known[row] = condition_holds(row, values)
                possible &= known[row]
        if possible.any():
            yield index, np.flatnonzero(possible), case_of(statement, selection)


def _taken_box(box: Box, places: np.ndarray) -> dict[str, Axis]:
    return {name: Axis(**taken(vars(axis), places)) for name, axis in box.items()}


def _stacked(piece: Piece, figure: Node, members: list[_Member], box: Box) -> Stack:
    kept = [np.flatnonzero(np.broadcast_to(r.possible, len(owners))) for _, owners, r in members]

    def column(parts: Iterator[Any]) -> np.ndarray:
        pairs = zip(parts, kept, strict=True)
        return np.concatenate([x[at] if np.ndim(x) else np.full(len(at), x) for x, at in pairs])

    first, regions = members[0][2], [region for *_, region in members]
    owner = column(owners for _, owners, _ in members)
    axes = {
        name: Axis(
            column(r.axes[name].low for r in regions),
            column(r.axes[name].high for r in regions),
            axis.integer,
        )
        for name, axis in first.axes.items()
    }
    data = {name: column(region.data[name] for region in regions) for name in first.data}
    whole = _taken_box({name: box[name] for name in axes}, owner)
    return Stack(
        piece,
        VariableKinds.of(axes),
        owner,
        column(index for index, *_ in members),
        data,
        axes,
        whole,
        column(region.ill_conditioned for region in regions),
        figure,
    )
