"""A case, compiled for bounding: its expressions in normal form, their slopes, and their domain."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solvers.algebra.derivatives import derivatives
from solvers.algebra.graph import ONE, ZERO, Node, apply, constant, hoist, in_order, rewritten
from solvers.algebra.normal_form import NormalForm
from solvers.algebra.tape import Tape, Values
from solvers.problem.box import Box
from solvers.problem.cases import SMALLEST_SIZE, ReducedCase
from solvers.proof.clipping import clipped
from solvers.proof.coefficients import interval, with_interval_coefficients

_MOST_SWITCHES = 3
_SLACK = 4e-16  # of a row's constant, for the rounding in its data
_DOMAINS = {
    **dict.fromkeys(("log", "log10"), "above"),
    "sqrt": "from",
    **dict.fromkeys(("asin", "acos", "atanh"), "within"),
}


class Piece(NamedTuple):
    """`nodes` is the loss, then each row's excess. Every node of `above` must be above 0.

    The last rows, `switches` of them, say which side of an `if` the piece is on.
    """

    nodes: tuple[Node, ...]
    equalities: tuple[bool, ...]
    above: tuple[Node, ...] = ()
    switches: int = 0

    @classmethod
    def of(cls, case: ReducedCase) -> Piece:
        return cls(case.compiled[0][: 1 + len(case.rows)], tuple(r.equality for r in case.rows))

    def smooth_pieces(self, continuous: Sequence[str]) -> list[Piece]:
        """One piece for each side of each `if`, unless there are many.

        A box across a jump has no slope, so its bound would rise only as fast as it narrows.
        """
        gaps = [node.args[0] for node in in_order(self.nodes, continuous) if node.op == "if"]
        gaps = [gap for gap in dict.fromkeys(gaps) if not gap.symbols.isdisjoint(continuous)]
        if not 0 < len(gaps) <= _MOST_SWITCHES:
            return [self]
        # A switch inside a branch may be undefined where that branch is not taken.
        always = set(_always_evaluated(self.nodes))
        gap = next((gap for gap in gaps if gap in always), None)
        if gap is None:
            return [self]
        sides = self._side(gap, 1, gap, ()), self._side(gap, 2, -gap, (gap,))
        return [piece for side in sides for piece in side.smooth_pieces(continuous)]

    def around_floors(self) -> list[Piece]:
        """One piece for each side of a floor under an `inverse_loss`, where an optimum often rests.

        Finite differences cannot settle on such a kink, but they can on a constraint.
        """
        floors = (node for node in in_order(self.nodes) if node.op == "max")
        kink = next((x for x in floors if any(arg.op == "inverse_loss" for arg in x.args)), None)
        if kink is None:
            return [self]

        def side(larger: int) -> Piece:
            nodes = rewritten(self.nodes, lambda node, args: args[larger] if node is kink else None)
            # A row is judged by the size of its terms, and both of these may be 0.
            row = apply("exp", kink.args[1 - larger]) - apply("exp", kink.args[larger])
            return Piece((*nodes, row), (*self.equalities, False), self.above, self.switches + 1)

        return [side(0), side(1)]

    def _side(self, gap: Node, branch: int, row: Node, above: tuple[Node, ...]) -> Piece:
        def rule(node: Node, args: list[Node]) -> Node | None:
            return args[branch] if node.op == "if" and node.args[0] is gap else None

        nodes = (*rewritten(self.nodes, rule), row)
        return Piece(nodes, (*self.equalities, False), self.above + above, self.switches + 1)


@dataclass(frozen=True)
class VariableKinds:
    """The variables that move. Those in `logs` are bounded in their logarithms."""

    names: tuple[str, ...]
    integers: frozenset[str]
    logs: frozenset[str]
    positive: frozenset[str]

    @classmethod
    def of(cls, axes: Box) -> VariableKinds:
        return cls(
            tuple(axes),
            frozenset(name for name, axis in axes.items() if axis.integer),
            frozenset(name for name, axis in axes.items() if axis.logarithmic),
            frozenset(name for name, axis in axes.items() if np.all(axis.low >= 0)),
        )


class Form:
    """`as_written` also encloses the expressions as they were written, which is sometimes tighter.

    `far` also encloses the loss in the form that suits very large exponents.
    """

    def __init__(self, piece: Piece, kinds: VariableKinds, as_written: bool, far: bool) -> None:
        self.kinds, self.equality = kinds, np.array(piece.equalities, bool)
        self.integer = np.array([name in kinds.integers for name in kinds.names], bool)
        self.in_logs = np.array([name in kinds.logs for name in kinds.names], bool)
        normal = NormalForm(piece.nodes, kinds.names, kinds.positive)
        own = normal.nodes
        others = _other_forms(piece, own, kinds) if as_written else []
        if far and (wide := NormalForm(piece.nodes[:1], kinds.names, kinds.positive, True)).large:
            least = functools.reduce(functools.partial(apply, "min"), wide.large)
            others.append((0, apply("if", ONE - least, wide.nodes[0], own[0])))
        domain = [("above", node) for node in piece.above] + list(_domain(piece.nodes, kinds))
        slack = [
            constant(_SLACK) * (apply("abs", size) + constant(SMALLEST_SIZE))
            for size in normal.constants[1:]
        ]
        everything = [*own, *(node for _, node in others), *(node for _, node in domain)]
        compiled, data = hoist(everything, kinds.names, mark="@")
        self.count = len(own)
        self.nodes = compiled[: self.count]
        self.alternatives = [k for k, _ in others]
        self.domain = [kind for kind, _ in domain]
        self.at_point = Tape(self.nodes)

        functions = compiled[: self.count + len(others)]
        owners = [*range(self.count), *self.alternatives]
        stated = range(1, self.count - piece.switches)
        rows = [node for k, node in zip(owners, functions, strict=True) if k in stated]
        enclosed, margins = with_interval_coefficients(functions, rows, kinds.names)
        self._compiled = [*enclosed, *compiled[len(functions) :]]
        self.around_point = Tape(enclosed[: self.count])
        # A coefficient is a constant, or a symbol that `hoist` has made.
        self._margins = {
            name: node.label if node.symbols else name for name, node in margins.items()
        }
        inexact = {
            source: data.get(source, margins[name]) for name, source in self._margins.items()
        }
        plain = {name: node for name, node in data.items() if name not in inexact}
        plain |= {f"slack {k}": node for k, node in enumerate(slack)}
        self._plain = list(plain), Tape([*plain.values()])
        self._inexact = list(inexact), Tape([*inexact.values()])

    @functools.cached_property
    def slopes(self) -> dict[tuple[int, int], Node]:
        """By the number of the expression and of the variable."""
        nodes = self._compiled[: self.count]
        return {
            (k, i): slope
            for i, name in enumerate(self.kinds.names)
            for k, slope in enumerate(derivatives(nodes, name, name in self.kinds.logs))
            if slope is not ZERO
        }

    @functools.cached_property
    def over_box(self) -> Tape:
        """`nodes`, then the alternatives, the arguments that have a domain, and the slopes."""
        return Tape([*self._compiled, *self.slopes.values()])

    @functools.cached_property
    def second_order(self) -> tuple[Tape, Tape, list[tuple[int, int, int]]]:
        """The slopes alone; their own slopes; and the expression and two variables of each."""
        hessians: dict[Any, Node] = {}
        for j, name in enumerate(self.kinds.names):
            slopes = {place: node for place, node in self.slopes.items() if place[1] <= j}
            found = derivatives([*slopes.values()], name, name in self.kinds.logs)
            hessians |= {
                (*place, j): x for place, x in zip(slopes, found, strict=True) if x is not ZERO
            }
        return Tape([*self.slopes.values()]), Tape([*hessians.values()]), list(hessians)

    def data(self, values: Values) -> dict[str, Any]:
        """From the case's data and the variables that do not move."""
        names, numbers = self._plain
        data = dict(zip(names, numbers(values), strict=True))
        names, numbers = self._inexact
        with np.errstate(all="ignore"):
            for name, number in zip(names, numbers.rounded(values), strict=True):
                data[name], data[f"error of {name}"] = number.value, number.error
        return {name: np.clip(x, -1e300, 1e300) for name, x in data.items()}

    def with_intervals(self, data: Values) -> dict[str, Any]:
        """`data`, with what the enclosures need: an interval for each coefficient of a row."""
        margins = {n: interval(data[x], data[f"error of {x}"]) for n, x in self._margins.items()}
        return {**data, **margins}


form_of = lru_cache(maxsize=1024)(Form)


def smooth_forms(piece: Piece, kinds: VariableKinds, as_written: bool, far: bool) -> list[Form]:
    continuous = [name for name in kinds.names if name not in kinds.integers]
    return [form_of(each, kinds, as_written, far) for each in piece.smooth_pieces(continuous)]


def _other_forms(piece: Piece, normal: list[Node], kinds: VariableKinds) -> list[tuple[int, Node]]:
    """The expressions as they were written, by number, with arguments kept to what is feasible."""
    inequalities = [
        x for x, equal in zip(piece.nodes[1:], piece.equalities, strict=True) if not equal
    ]
    written = clipped(piece.nodes, inequalities, kinds.names)
    return [(k, node) for k, node in enumerate(written) if node is not normal[k]]


def _always_evaluated(roots: Sequence[Node]) -> list[Node]:
    found, stack = dict[Node, Any](), list(roots)
    while stack:
        if (node := stack.pop()) not in found:
            found[node] = None
            stack += node.args[:1] if node.op == "if" else node.args
    return list(found)


def _domain(roots: Sequence[Node], kinds: VariableKinds) -> Iterator[tuple[str, Node]]:
    """Arguments that must be `above` 0, `from` 0 up, `within` 1 of 0, or `apart` from 0."""
    needs: dict[Any, Any] = {}
    for node in _always_evaluated(roots):
        if node.op in _DOMAINS:
            needs[_DOMAINS[node.op], node.args[0]] = None
        elif node.op == "acosh":
            needs["from", node.args[0] - ONE] = None
        elif node.op == "div":
            needs["apart", node.args[1]] = None
        elif node.op == "pow" and node.args[1].op == "constant":
            if node.args[1].label % 1:
                needs["from", node.args[0]] = None
            if node.args[1].label < 0:
                needs["apart", node.args[0]] = None
    for kind, node in needs:
        if kind == "within" or node.label not in kinds.logs:
            yield kind, node
