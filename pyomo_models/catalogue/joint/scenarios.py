"""Plan a chunk of suppliers. This is what a worker does."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.joint.branch_and_bound import BaseCycleSearch, CyclePlan, Scenario
from pyomo_models.catalogue.joint.curves import LossCurves
from pyomo_models.catalogue.joint.polish import polish
from pyomo_models.inputs.instance import Item
from solvers import Clock
from solvers.problem.statement import HUGE

THRESHOLDS = ("min_order_value", "free_freight_from", "credit_min_value")
_LIMITS = (
    *("min_order", "order_multiple", "min_cycle"),
    *("storage_cap", "max_order", "order_budget", "max_cycle"),
)
_CONFLICTS = (*_LIMITS, "cycle_multiple", "min_order_value")
_EXTRA_PATIENCE = 30
_MOST_PERIODS = 5000


@dataclass(frozen=True)
class Group:
    """A supplier's `terms`, and its `items` by row, which do not have those terms."""

    supplier: str
    terms: Mapping[str, float]
    items: Mapping[int, Item]


@dataclass
class GroupPlan:
    """Losses are yearly costs, less sales. `base` is None if there is no plan.

    `left_out` has the status and the cause for each item that cannot join.
    """

    left_out: dict[int, tuple[str, str]] = field(default_factory=dict)
    base: float | None = None
    every: dict[int, int] = field(default_factory=dict)
    has_credit: bool = True
    loss: float = math.inf
    bound: float = math.inf
    proved: bool = False
    """Whether the bound rests on proofs alone."""
    is_open: bool = False
    """Whether the base cycle is only where the search ends."""
    worth: dict[str, dict[str, float | None]] = field(default_factory=dict)
    conflict: list[str] = field(default_factory=list)


class _Targets(NamedTuple):
    """Whether the order is to earn free freight and credit, and a threshold that is waived."""

    free: bool
    credit: bool
    waived: str = ""


def without_credit(item: Item) -> Item:
    model, flat = item
    offered = flat.get("credit_period") or flat.get("cash_discount")
    return (model, {**flat, "credit_min_order": HUGE}) if offered else item


def plan_groups(task: tuple[Sequence[Group], Method]) -> dict[str, GroupPlan]:
    groups, method = task
    plans = _planned(groups, method, questions=True)
    stuck = [
        g
        for g, plan in zip(groups, plans, strict=True)
        if plan.bound == math.inf and len(plan.left_out) < len(g.items)
    ]
    by_name = {group.supplier: plan for group, plan in zip(groups, plans, strict=True)}
    for group, names in zip(
        stuck,
        _conflicts([_only_joined(g, by_name[g.supplier]) for g in stuck], method),
        strict=True,
    ):
        by_name[group.supplier].conflict = names
    return by_name


def _planned(groups: Sequence[Group], method: Method, *, questions: bool) -> list[GroupPlan]:
    # An item's curves are under the key 2 row, and under 2 row + 1 for an order with no credit.
    variants = {2 * row: item for group in groups for row, item in group.items.items()}
    for group in (group for group in groups if group.terms.get("credit_min_value")):
        variants |= {2 * row + 1: without_credit(item) for row, item in group.items.items()}
    curves = LossCurves(variants, method)
    plans = [GroupPlan(dict(_left_out(curves, group))) for group in groups]
    scenarios: dict[Scenario, int] = {}
    scenario_of: list[dict[_Targets, int]] = []
    for index, (group, plan) in enumerate(zip(groups, plans, strict=True)):
        scenario_of.append({})
        rows = [row for row in sorted(group.items) if row not in plan.left_out]
        for targets in _possible_targets(group.terms, questions) if rows else ():
            scenario = _scenario(index, rows, group.terms, targets)
            scenario = real if (real := replace(scenario, real=True)) in scenarios else scenario
            if all(len(curves.of(item)) for item in scenario.items):
                scenario_of[-1][targets] = scenarios.setdefault(scenario, len(scenarios))
    if not scenarios:
        return plans
    search = BaseCycleSearch(curves, list(scenarios), _EXTRA_PATIENCE if method.certify else 1)
    search.run(Clock(method.time_limit))
    if questions:
        polish(
            curves,
            [(each, plan) for each, plan in zip(scenarios, search.plans, strict=True) if plan],
        )
    for group, plan, own in zip(groups, plans, scenario_of, strict=True):
        _conclude(plan, group, own, search)
    return plans


def _left_out(curves: LossCurves, group: Group) -> Iterator[tuple[int, tuple[str, str]]]:
    for row in group.items:
        own = curves.of(2 * row)
        if 2 * row in curves.unsuited:
            yield row, ("invalid", "Its model has a shape that joint orders do not handle.")
        elif not _fits_the_calendar(curves, own, group.terms.get("cycle_multiple", 0)):
            yield row, ("infeasible", "")
        elif curves.is_open[own[curves.least[own].argmin()]]:
            yield row, ("unbounded", "")


def _fits_the_calendar(curves: LossCurves, own: np.ndarray, step: float) -> bool:
    """Whether one of an item's curves holds at some multiple of `step`; with no step, at all."""
    if not step:
        return bool(len(own))
    first = np.ceil(curves.low[own] / step * (1 - 1e-12))
    counts = np.floor(curves.high[own] / step * (1 + 1e-12)) - first + 1
    if (counts > np.where(curves.is_even[own], _MOST_PERIODS, 0)).any():
        return True
    place = np.repeat(np.arange(len(own)), np.maximum(counts, 0).astype(int))
    periods = first[place] + np.arange(len(place)) - np.searchsorted(place, place)
    packs = curves.at(own[place], step * periods, True).packs
    return bool(np.isclose(packs, packs.round(), rtol=1e-9, atol=0).any())


def _possible_targets(terms: Mapping[str, float], questions: bool) -> Iterator[_Targets]:
    """The real scenario_of come first."""
    frees = (False, True) if terms.get("freight") and terms.get("free_freight_from") else (False,)
    credits = (False, True) if terms.get("credit_min_value") else (True,)
    for waived in ["", *(name for name in THRESHOLDS if questions and terms.get(name))]:
        for free, credit in itertools.product(frees, credits):
            if {"free_freight_from": free, "credit_min_value": credit}.get(waived, True):
                yield _Targets(free, credit, waived)


def _scenario(
    index: int, rows: Sequence[int], terms: Mapping[str, float], targets: _Targets
) -> Scenario:
    sought = zip(THRESHOLDS, (True, targets.free, targets.credit), strict=True)
    least = max(
        [0, *(terms.get(name, 0) for name, wanted in sought if wanted and name != targets.waived)]
    )
    cost = terms.get("supplier_order_cost", 0) + (0 if targets.free else terms.get("freight", 0))
    items = tuple(2 * row + (not targets.credit) for row in rows)
    return Scenario(index, items, cost, least, terms.get("cycle_multiple", 0), not targets.waived)


def _conclude(
    plan: GroupPlan, group: Group, scenario_of: Mapping[_Targets, int], search: BaseCycleSearch
) -> None:
    real = {targets: at for targets, at in scenario_of.items() if not targets.waived}
    found: dict[_Targets, CyclePlan] = {
        targets: each for targets, at in scenario_of.items() if (each := search.plans[at])
    }

    def least(waived: str = "", **wanted: bool) -> float:
        fits = (
            p.loss
            for w, p in found.items()
            if w.waived == waived and all(getattr(w, n) == x for n, x in wanted.items())
        )
        return float(min(fits, default=math.inf))

    plan.bound = float(min((search.bounds[at] for at in real.values()), default=math.inf))
    used = np.unique([item for at in real.values() for item in search.scenarios[at].items])
    plan.proved = bool(search.curves.proved[np.isin(search.curves.item, used)].all())
    if not (candidates := [targets for targets in real if targets in found]):
        return
    targets = min(candidates, key=lambda targets: (found[targets].loss, not targets.credit))
    best, scenario = found[targets], search.scenarios[real[targets]]
    plan.base, plan.loss, plan.has_credit = float(best.base), float(best.loss), targets.credit
    plan.bound = min(plan.bound, plan.loss)
    plan.every = {
        item // 2: int(every) for item, every in zip(scenario.items, best.every, strict=True)
    }
    floor = search.ranges[0, real[targets]]
    plan.is_open = (
        not scenario.step and best.base < 1.5 * floor and not scenario.order_cost and floor < 1e-6
    )
    for name, gain in zip(THRESHOLDS, ("", "free", "credit"), strict=True):
        if group.terms.get(name) and (name != "free_freight_from" or group.terms.get("freight")):
            meeting = least("", **{gain: False}) - least("", **{gain: True}) if gain else math.inf
            plan.worth[name] = {
                "worth_of_meeting": meeting if math.isfinite(meeting) else None,
                "worth_of_dropping": max(plan.loss - least(name), 0.0),
            }


def _only_joined(group: Group, plan: GroupPlan) -> Group:
    return replace(
        group, items={row: x for row, x in group.items.items() if row not in plan.left_out}
    )


def _conflicts(groups: list[Group], method: Method) -> list[list[str]]:
    """For each group with no plan, kinds of limit that conflict, with none to spare."""
    conflicts: list[list[str]] = [[] for _ in groups]
    for name in _CONFLICTS:
        having = [
            i
            for i, g in enumerate(groups)
            if name in g.terms or any(name in flat for _, flat in g.items.values())
        ]
        trials = [_dropping(groups[i], name) for i in having]
        for i, trial, plan in zip(
            having, trials, _planned(trials, method, questions=False), strict=True
        ):
            if plan.bound == math.inf and not plan.left_out:
                groups[i] = trial
            else:
                conflicts[i].append(name)
    return conflicts


def _dropping(group: Group, name: str) -> Group:
    def rest(values: Mapping[str, float]) -> dict[str, float]:
        return {key: level for key, level in values.items() if key != name}

    items = {row: (model, rest(flat)) for row, (model, flat) in group.items.items()}
    return Group(group.supplier, rest(group.terms), items)
