"""A smooth program, scaled for a local solver, and what a backend for such a solver must offer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

from solvers.algebra.graph import NUMPY, Node, apply, substitute, symbol
from solvers.algebra.tape import Values
from solvers.local.multistart import Point
from solvers.local.redundancy import redundant_rows
from solvers.problem.clock import Clock
from solvers.problem.region import Region

OPERATIONS = frozenset(NUMPY) - {"floor", "ceil"}

IPOPT_OPTIONS: Mapping[str, float | str] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-10,
    "acceptable_tol": 1e-7,
    "acceptable_iter": 5,
    "max_iter": 200,
    # Starts are good already; a large barrier would push them out of their basin.
    "mu_init": 1e-4,
    "bound_push": 1e-5,
    "bound_frac": 1e-5,
    "bound_relax_factor": 1e-10,
}
BONMIN_OPTIONS: Mapping[str, float | str] = {
    "algorithm": "B-BB",
    "bb_log_level": 0,
    "nlp_log_level": 0,
    "variable_selection": "osi-simple",  # "most-fractional" crashes the process
    "nlp_failure_behavior": "fathom",
    # Neighbouring integers differ by far less than the default gaps.
    "allowable_gap": 0.0,
    "allowable_fraction_gap": 0.0,
    "cutoff_decr": 1e-8,
    "integer_tolerance": 1e-7,
    "node_limit": 2000,
}
_IPOPT_IN_BONMIN = {
    "mu_init": 1e-2,  # the weights of the cases need the central path to sort them out
    "mu_strategy": "monotone",
    "expect_infeasible_problem": "no",
    "tiny_step_tol": 0.0,  # Bonmin reads a stop for a tiny step as infeasibility
    "honor_original_bounds": "yes",  # an integer just past its bound is branched on for ever
}
OPTIONS: Mapping[str, Mapping[str, Any]] = {
    "ipopt": IPOPT_OPTIONS,
    "bonmin": {**IPOPT_OPTIONS, **_IPOPT_IN_BONMIN, **BONMIN_OPTIONS},
}


@dataclass(frozen=True)
class Program:
    """Minimise `objective` with each constraint `<= 0`, or `== 0` where `equalities` says so."""

    variables: tuple[str, ...]
    objective: Node
    constraints: tuple[Node, ...]
    equalities: tuple[bool, ...]
    integers: frozenset[str] = frozenset()


Ranges = Mapping[str, tuple[float, float, float]]
"""Each variable's lower bound, start and upper bound."""


class Backend(Protocol):
    def run(
        self, solver: str, program: Program, ranges: Ranges, data: Values, clock: Clock
    ) -> Point | None:
        """The solver's last point, feasible or not; None if it has none."""


class Scaled:
    """A region in coordinates of order 1: logarithms of positive variables, multiples of others.

    All scale factors are parameters, so one compiled program serves every start and every data set.
    """

    def __init__(self, region: Region, start: Point, offset: float, scale: float) -> None:
        self.region = region
        self._units = {n: a.unit(start[n]) for n, a in region.axes.items() if not a.logarithmic}
        redundant = redundant_rows(region, start)
        kept = [k for k in range(len(region.case.rows)) if k not in redundant]
        loss, *excesses = region.case.compiled[0]
        self.program, self.levels = _program(
            (loss, *(excesses[k] for k in kept)),
            tuple(region.case.rows[k].equality for k in kept),
            tuple(region.axes),
            frozenset(self._units),
        )
        every_size = region.outputs(start)[2]
        sizes = [every_size[k] for k in kept]
        self.data = {
            **region.data,
            "#offset": offset,
            "#scale": scale,
            **{f"#unit {name}": unit for name, unit in self._units.items()},
            **{f"#size {i}": s if 0 < s < math.inf else 1.0 for i, s in enumerate(sizes)},
        }

    def ranges(self, region: Region, start: Point) -> Ranges:
        ranges = {}
        for name, axis in region.axes.items():
            levels = axis.low, min(max(start[name], axis.low), axis.high), axis.high
            low, middle, high = (
                level / self._units[name] if name in self._units else math.log(level)
                for level in levels
            )
            ranges[name] = float(low), float(middle), float(high)
        return ranges

    def unscaled(self, point: Point) -> Point:
        return {
            name: level * self._units[name] if name in self._units else math.exp(min(level, 700))
            for name, level in point.items()
        }


@lru_cache(maxsize=512)
def _program(
    outputs: tuple[Node, ...],
    equalities: tuple[bool, ...],
    names: tuple[str, ...],
    linear: frozenset[str],
) -> tuple[Program, dict[str, Node]]:
    levels = {
        name: symbol(f"#unit {name}") * symbol(name)
        if name in linear
        else apply("exp", symbol(name))
        for name in names
    }
    loss, *excesses = substitute(outputs, levels)
    objective = (loss - symbol("#offset")) / symbol("#scale")
    constraints = tuple(excess / symbol(f"#size {i}") for i, excess in enumerate(excesses))
    return Program(names, objective, constraints, equalities), levels
