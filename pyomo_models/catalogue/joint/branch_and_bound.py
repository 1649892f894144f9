"""Branch and bound over the base cycle, for many suppliers at once.

A node is a range of base cycles in one scenario. It is split in the cycle; or, where the bound
takes only a part of an item toward a threshold, on whether that item is in every order.

A. H. Land and A. G. Doig, "An automatic method of solving discrete programming problems", 1960.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_models.catalogue.joint.curves import LossCurves
from pyomo_models.catalogue.joint.knapsack import solve_knapsack
from pyomo_models.catalogue.joint.options import Entries, Priced, bound_options
from solvers import Clock
from solvers.proof import tolerance

_FIRST_CUTS = 6
_AT_ONCE = 150_000  # entries
_ENOUGH = 50  # times the tolerance of a proof, once that has had its share of the work
_LEAST_NODES, _WORK, _HARD_LIMIT = 120, 150_000, 30


@dataclass(frozen=True)
class Scenario:
    """One set of terms for a `group`: a cost for each order, and a value that every order reaches.

    One that is not `real` only answers a question, and does not count toward the group's bound.
    """

    group: int
    items: tuple[int, ...]
    order_cost: float
    least_value: float
    step: float
    real: bool


@dataclass
class CyclePlan:
    """`curve` and `every` have an entry for each item."""

    loss: float
    base: float
    curve: np.ndarray
    every: np.ndarray


class _Nodes(NamedTuple):
    scenario: np.ndarray
    ends: np.ndarray
    bound: np.ndarray
    depth: np.ndarray

    def take(self, which: np.ndarray) -> _Nodes:
        return _Nodes(*(array[..., which] for array in self))


class BaseCycleSearch:
    """After `run`, each scenario has its best `plans` entry, or None, and a bound in `bounds`."""

    def __init__(
        self, curves: LossCurves, scenarios: Sequence[Scenario], patience: float = 1.0
    ) -> None:
        self.curves, self.scenarios = curves, scenarios
        self.group, self.cost, self.needed, self.step, self.real = (
            np.array([getattr(each, name) for each in scenarios])
            for name in ("group", "order_cost", "least_value", "step", "real")
        )
        self.size = np.array([len(each.items) for each in scenarios])
        self.plans: list[CyclePlan | None] = [None] * len(scenarios)
        self.best, self.bounds = np.full((2, len(scenarios)), np.inf)
        self.ranges = np.zeros((2, len(scenarios)))
        self._budget = patience * np.maximum(_LEAST_NODES, _WORK / 4 / self.size)
        self._spent = np.zeros(len(scenarios))

    def run(self, clock: Clock) -> None:
        pending = [self._roots()]
        with np.errstate(all="ignore"):
            while pending:
                later = []
                for nodes, entries in (part for whole in pending for part in _in_parts(*whole)):
                    later += self._round(nodes, entries, clock)
                pending = [_merged(later)] if later else []
        self.bounds = np.minimum(self.bounds, self.best)

    def _roots(self) -> tuple[_Nodes, Entries]:
        curves, parts = self.curves, []
        for index, scenario in enumerate(self.scenarios):
            own = [curves.of(item) for item in scenario.items]
            everyone = np.concatenate(own)
            longest = min(curves.high[each].max() for each in own)
            self.ranges[:, index] = curves.low[everyone].min(), longest
            cuts = np.geomspace(self.ranges[0, index], longest, _FIRST_CUTS + 1)
            ends = self._on_steps(np.array([cuts[:-1], cuts[1:]]), scenario.step)
            ends = np.unique(ends[:, ends[0] <= ends[1]], axis=1)
            count, free = ends.shape[1], np.ones(ends.shape[1] * len(everyone), bool)
            bound, depth = np.full(count, -np.inf), np.zeros(count, int)
            node, curve = np.repeat(np.arange(count), len(everyone)), np.tile(everyone, count)
            roots = _Nodes(np.full(count, index), ends, bound, depth)
            parts.append((roots, Entries(node, curve, free, free)))
        return _merged(parts)

    @staticmethod
    def _on_steps(ends: np.ndarray, step: float) -> np.ndarray:
        if not step:
            return ends
        first, last = np.ceil(ends[0] / step * (1 - 1e-12)), np.floor(ends[1] / step * (1 + 1e-12))
        return np.array([first * step, last * step])

    def _round(self, nodes: _Nodes, entries: Entries, clock: Clock) -> list[tuple[_Nodes, Entries]]:
        priced = bound_options(self.curves, entries, nodes.ends)
        choices, own = priced.choices, nodes.scenario
        whole = np.bincount(choices.node, minlength=len(own)) == self.size[own]
        fixed = self.cost[own] / nodes.ends
        # The cost of ordering is convex in log T, so it lies above its tangent at the middle.
        half = np.log(nodes.ends[1] / nodes.ends[0]) / 2
        tangent = np.sqrt(fixed[0] * fixed[1]) * np.array([1 + half, 1 - half])
        tangent = np.where(half < 0.5, tangent, fixed[1])
        needed = self.needed[own]
        relaxed = [solve_knapsack(choices.node, x, choices.most, needed) for x in choices.under]
        for end in (0, 1):
            found = solve_knapsack(choices.node, choices.exact[end], choices.worth[end], needed)
            totals = np.where(whole, found.total + fixed[end], np.inf)
            self._record(nodes, priced, end, totals, found.taken)
        bounds = np.array([each.bound for each in relaxed]) + tangent
        lower, every = bounds.argmin(axis=0), np.arange(len(own))
        bound = np.where(whole, np.fmax(nodes.bound, bounds[lower, every]), np.inf)
        self._spent += np.bincount(own, minlength=len(self._spent))
        fractional = np.array([each.fractional for each in relaxed])[lower, every]
        rounding = np.array([each.total - each.bound for each in relaxed])[lower, every]
        is_point = half < 1e-13
        is_mostly_rounding = (rounding > 0.6 * (self.best[own] - bound)) & (half < 0.02)
        by_item = (fractional >= 0) & (is_point | is_mostly_rounding)
        has_time = not clock.expired or nodes.depth < 3
        going = self._is_open(own, bound) & (by_item | ~is_point) & has_time
        np.minimum.at(self.bounds, own[~going], bound[~going])
        if not going.any():
            return []
        parents = nodes._replace(bound=bound, depth=nodes.depth + 1)
        split_on = np.where(by_item, fractional, -1)
        return [self._child(side, parents, going, split_on, priced) for side in (0, 1)]

    def _is_open(self, own: np.ndarray, bound: np.ndarray) -> np.ndarray:
        of_group = np.full(self.group.max() + 1, np.inf)
        np.minimum.at(of_group, self.group[self.real], self.best[self.real])
        spent, rival = self._spent[own] / self._budget[own], of_group[self.group[own]]

        def short_of(best: np.ndarray, times: np.ndarray | float) -> np.ndarray:
            return np.asarray(bound < best - 0.9 * times * tolerance(np.minimum(best, 1e300)))

        has_budget = spent < _HARD_LIMIT
        may_win = short_of(rival, np.where(spent < 1, 1, _ENOUGH))
        for_the_plan = self.real[own] & may_win & has_budget
        patient = np.where(np.isinf(self.best[own]), has_budget, self._spent[own] < _LEAST_NODES)
        return np.asarray(for_the_plan | (short_of(self.best[own], 1) & patient))

    def _record(
        self, nodes: _Nodes, priced: Priced, end: int, totals: np.ndarray, taken: np.ndarray
    ) -> None:
        choices, own, before = priced.choices, nodes.scenario, self.best.copy()
        np.minimum.at(self.best, own, totals)
        for node in np.flatnonzero((totals == self.best[own]) & (totals < before[own])):
            cells = np.arange(*np.searchsorted(choices.node, [node, node + 1]))
            way = (~taken[cells]).astype(int)
            found = choices.curve[end, way, cells], choices.every[end, way, cells]
            self.plans[own[node]] = CyclePlan(totals[node], nodes.ends[end, node], *found)

    def _child(
        self, side: int, parents: _Nodes, going: np.ndarray, fractional: np.ndarray, priced: Priced
    ) -> tuple[_Nodes, Entries]:
        (short, long), step = parents.ends, self.step[parents.scenario]
        # Every other cut is at the middle, or edges near one end could make the search crawl.
        cut = np.where(parents.depth % 2, np.sqrt(short * long), priced.edge)
        steps = np.minimum(np.floor(cut / step + 1e-9), np.round(long / step) - 1) + side
        cut = np.where(step > 0, steps * step, cut)
        ends = np.where(fractional < 0, [cut, long] if side else [short, cut], parents.ends)
        entries, forced = priced.entries, priced.cell == fractional[priced.entries.node]
        entries = entries._replace(
            each_time=entries.each_time & ~(forced & bool(side)),
            less_often=entries.less_often & ~(forced & (not side)),
        )
        entries = entries.take(going[entries.node] & (entries.each_time | entries.less_often))
        children = parents._replace(ends=ends).take(going)
        return children, entries._replace(node=(np.cumsum(going) - 1)[entries.node])


def _merged(parts: Sequence[tuple[_Nodes, Entries]]) -> tuple[_Nodes, Entries]:
    each_nodes, each_entries = zip(*parts, strict=True)
    offsets = np.cumsum([0, *(len(x.scenario) for x in each_nodes[:-1])])
    shifted = [x._replace(node=x.node + by) for x, by in zip(each_entries, offsets, strict=True)]
    nodes = _Nodes(*(np.concatenate(x, axis=-1) for x in zip(*each_nodes, strict=True)))
    return nodes, Entries(*map(np.concatenate, zip(*shifted, strict=True)))


def _in_parts(nodes: _Nodes, entries: Entries) -> Iterator[tuple[_Nodes, Entries]]:
    firsts = np.unique([0, *entries.node[_AT_ONCE::_AT_ONCE], len(nodes.scenario)])
    edges = np.searchsorted(entries.node, firsts)
    for first, last, begin, end in zip(firsts, firsts[1:], edges, edges[1:], strict=False):
        own = entries.take(np.arange(begin, end))
        yield nodes.take(np.arange(first, last)), own._replace(node=own.node - first)
