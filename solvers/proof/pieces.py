"""A piece of a case: a box, and a settled branch for each `if` that the box straddles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.algebra.graph import (
    Node,
    apply,
    constant,
    in_order,
    magnitude,
    split_linear,
    substitute,
)
from solvers.problem.box import Axis
from solvers.problem.region import Region
from solvers.proof.intervals import Interval, breaks_a_row, enclose, narrow
from solvers.proof.normal_form import normal_form


@dataclass(frozen=True)
class Piece:
    """`nodes` is the loss and then each row's excess, with numbers in place of parameters.

    No point of the piece that could beat the best one has a loss below `bound`.
    """

    region: Region
    nodes: tuple[Node, ...]
    equalities: tuple[bool, ...]
    bound: float = -math.inf

    @classmethod
    def whole(cls, region: Region) -> Piece:
        rows = region.case.rows
        numbers = {name: constant(level) for name, level in region.data.items()}
        nodes = substitute(region.case.compiled[0][: 1 + len(rows)], numbers)
        return cls(region, tuple(nodes), tuple(row.equality for row in rows))

    @property
    def moving(self) -> dict[str, Axis]:
        return {name: axis for name, axis in self.region.axes.items() if axis.high > axis.low}

    @cached_property
    def collected(self) -> list[Node]:
        positive = {name for name, axis in self.region.axes.items() if axis.logarithmic}
        return normal_form(self.nodes, positive)

    @cached_property
    def linear(self) -> set[str]:
        """Continuous variables that only ever get a constant factor. Branching on one is waste."""
        return {
            name
            for name, axis in self.moving.items()
            if not (axis.integer or axis.logarithmic)
            and all((p := split_linear(node, name)) and not p[0].symbols for node in self.collected)
        }

    @property
    def open_choice(self) -> Node | None:
        """The condition of an outermost `if` that is not settled yet."""
        choices = [node for node in in_order(self.nodes) if node.op == "if"]
        return choices[-1].args[0] if choices else None

    def narrowed(self, cutoff: float) -> Piece | None:
        """Without the parts that are infeasible or worse than `cutoff`; None if that is all."""
        lowest = self.bound

        def excluded(bounds: list[Interval]) -> np.ndarray:
            nonlocal lowest
            low = np.where(np.isnan(bounds[0][0]), -np.inf, bounds[0][0])
            out = breaks_a_row(self.equalities, bounds[1:]) | (low > cutoff + 1e-12 * abs(cutoff))
            lowest = max(lowest, float(np.min(np.where(out, np.inf, low))))
            return np.asarray(out)

        nodes = [*self.collected, *map(magnitude, self.collected[1:])]
        axes = narrow(self.region.axes, nodes, {}, excluded, finely=True)
        if axes is None:
            return None
        smaller = replace(self, region=self.region.with_axes(axes), bound=lowest)
        return smaller._settled(smaller._signs_in_box())

    def guarded(self) -> list[Node]:
        """`collected`, with each divisor held away from zero where cells show that it stays away.

        Over the whole box a divisor's range may seem to hold zero, and MAiNGO then gives up.
        """
        order = in_order(self.collected)
        divisors = list({node.args[1]: 0 for node in order if node.op == "div"})
        spans = {}

        def excluded(bounds: list[Interval]) -> np.ndarray:
            out = breaks_a_row(self.equalities, bounds[len(divisors) :])
            for divisor, (low, high) in zip(divisors, bounds, strict=False):
                spans[divisor] = (
                    np.min(np.where(out, np.inf, low)),
                    np.max(np.where(out, -np.inf, high)),
                )
            return np.asarray(out)

        if divisors:
            rows = self.collected[1:]
            narrow(self.region.axes, [*divisors, *rows, *map(magnitude, rows)], {}, excluded)
        new: dict[Node, Node] = {}
        for node in order:
            args = [new[arg] for arg in node.args]
            low, high = spans.get(node.args[1], (0, 0)) if node.op == "div" else (0, 0)
            if 0 < low < np.inf and args[1].symbols:
                args[1] = apply("at_least", args[1], constant(low))
            elif 0 > high > -np.inf and args[1].symbols:
                args[1] = -apply("at_least", -args[1], constant(-high))
            new[node] = apply(node.op, *args) if args else node
        return [new[node] for node in self.collected]

    def branches(self, condition: Node) -> list[Piece]:
        """One piece where `condition <= 0`, and one where it is `>= 0`.

        A relaxation across a switch never closes, however small the box; on each side it does.
        """
        pieces = []
        for negative in (True, False):
            piece = self._settled({condition: negative})
            nodes = (*piece.nodes, condition if negative else -condition)
            pieces.append(replace(piece, nodes=nodes, equalities=(*self.equalities, False)))
        return pieces

    def halves(self) -> list[Piece]:
        """Cut in two across the relatively widest variable; none if the piece is a point."""
        widths = {
            name: float((axis.high - axis.low) / (abs(axis.high) + abs(axis.low) + 1e-9))
            for name, axis in self.moving.items()
            if name not in self.linear
        }
        name = max(widths, key=widths.__getitem__, default="")
        if not name or widths[name] < 1e-13:
            return []
        axis = self.region.axes[name]
        middle = math.sqrt(axis.low * axis.high) if axis.logarithmic else (axis.low + axis.high) / 2
        above = math.floor(middle) + 1 if axis.integer else middle
        parts = axis.within(-math.inf, middle), axis.within(above, math.inf)
        return [replace(self, region=self.region.with_axes({name: part})) for part in parts]

    def _signs_in_box(self) -> dict[Node, bool]:
        tests = [node.args[0] for node in in_order(self.nodes) if node.op in ("if", "abs")]
        box = {name: (axis.low, axis.high) for name, axis in self.region.axes.items()}
        spans = zip(tests, enclose(tests, box), strict=True)
        return {test: bool(high <= 0) for test, (low, high) in spans if high <= 0 or low > 0}

    def _settled(self, negative: Mapping[Node, bool]) -> Piece:
        """With each `if` and `abs` resolved whose argument has a known sign."""
        new: dict[Node, Node] = {}
        for node in in_order(self.nodes):
            args = [new[arg] for arg in node.args]
            if node.op in ("if", "abs") and node.args[0] in negative:
                when_negative = args[1] if node.op == "if" else -args[0]
                new[node] = when_negative if negative[node.args[0]] else args[-1]
            else:
                new[node] = apply(node.op, *args) if args else node
        return replace(self, nodes=tuple(new[node] for node in self.nodes))
