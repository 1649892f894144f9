"""Evaluate graph nodes, with any kind of number."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from solvers.algebra.graph import NUMPY, ROUNDED, Library, Node, in_order
from solvers.algebra.rounding import Rounded

Values = Mapping[str, Any]
"""Symbol name to number or array."""

_SERIES = {"divided_exp": 1, "log_moment": 1, "inverse_loss": 4}


def condition_name(name: str) -> str:
    """Where `Values` keep the condition number of a value that was itself computed."""
    return f"condition of {name}"


class Tape:
    """A flat list of the steps that compute `outputs`. `series` is its special functions' work."""

    def __init__(self, outputs: Sequence[Node]) -> None:
        order = in_order(outputs)
        last_user: dict[Node, Node | None] = {arg: node for node in order for arg in node.args}
        last_user.update(dict.fromkeys(outputs))
        slots: dict[Node, int] = {}
        self._start: list[Any] = []
        self._inputs: list[tuple[int, str]] = []
        self._steps: list[tuple[int, str, list[int]]] = []
        # A spent slot is used again, so that large arrays are freed while still in the cache.
        spent: list[int] = []
        for node in order:
            spent += {slots[arg] for arg in node.args if arg.args and last_user[arg] is node}
            if node.args and spent:
                slots[node] = spent.pop()
            else:
                slots[node] = len(self._start)
                self._start.append(node.label)
            if node.op == "symbol":
                self._inputs.append((slots[node], node.label))
            elif node.args:
                self._steps.append((slots[node], node.op, [slots[arg] for arg in node.args]))
        self._outputs = [slots[node] for node in outputs]
        self.series = sum(_SERIES.get(node.op, 0) for node in order)
        self._conditions = [(slots[node], node.condition) for node in order if node.condition > 1]

    def __len__(self) -> int:
        return len(self._steps)

    def __call__(self, values: Values, library: Library = NUMPY) -> list[Any]:
        """The outputs. With NumPy, overflow and domain errors give inf and nan."""
        slots = self._start.copy()
        for slot, name in self._inputs:
            value = values[name]
            slots[slot] = np.float64(value) if type(value) in (int, float) else value
        return self._run(slots, library)

    def rounded(self, values: Values) -> list[Rounded]:
        """The outputs with their rounding errors, and with residues of rounding as 0."""
        slots = [np.float64(x) if isinstance(x, float) else x for x in self._start]
        for slot, condition in self._conditions:
            slots[slot] = Rounded.of(slots[slot], condition)
        for slot, name in self._inputs:
            value = np.asarray(values[name], float)[()]
            slots[slot] = Rounded.of(value, values.get(condition_name(name), 1.0))
        return [x if isinstance(x, Rounded) else Rounded.of(x) for x in self._run(slots, ROUNDED)]

    def _run(self, slots: list[Any], library: Library) -> list[Any]:
        with np.errstate(all="ignore"):
            for slot, op, args in self._steps:
                if len(args) == 2:
                    slots[slot] = library[op](slots[args[0]], slots[args[1]])
                else:
                    slots[slot] = library[op](*[slots[arg] for arg in args])
        return [slots[slot] for slot in self._outputs]


@lru_cache(maxsize=4096)
def tape(*outputs: Node) -> Tape:
    return Tape(outputs)


def evaluate(nodes: Sequence[Node], values: Values) -> list[Any]:
    return tape(*nodes)(values)


def evaluate_rounded(nodes: Sequence[Node], values: Values) -> list[Rounded]:
    return tape(*nodes).rounded(values) if nodes else []
