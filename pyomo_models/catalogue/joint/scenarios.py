"""Plan a chunk of suppliers: a search for each choice of the thresholds to reach.

This is what a worker does.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pyomo_models.bulk.method import Method
from pyomo_models.catalogue.joint.branch_and_bound import BaseCycleSearch, Scenario
from pyomo_models.catalogue.joint.curves import LossCurves
from pyomo_models.catalogue.joint.even_orders import ragged_ranges
from pyomo_models.catalogue.joint.groups import CALENDAR, THRESHOLDS, Group
from pyomo_models.catalogue.joint.polish import polish
from pyomo_models.inputs.instance import Item
from solvers import Clock

_LIMITS = (
    *("min_order", "order_multiple", "min_cycle"),
    *("storage_cap", "max_order", "order_budget", "max_cycle"),
)
"""Every model has these, under these names."""
_CONFLICTS = (*_LIMITS, CALENDAR, "min_order_value")
_EXTRA_PATIENCE = 30
_MOST_PERIODS = 5000


@dataclass
class GroupPlan:
    """Losses are yearly costs, less sales. `base` is None if there is no plan.

    `left_out` has the status of each item that cannot join.
    """

    left_out: dict[int, str] = field(default_factory=dict)
    base: float | None = None
    every: dict[int, int] = field(default_factory=dict)
    has_credit: bool = True
    loss: float = math.inf
    bound: float = math.inf
    proved: bool = False
    """Whether the bound rests on proofs alone."""
    is_open: bool = False
    """Whether the base cycle is only where the search ends."""
    worth: dict[str, tuple[float | None, float]] = field(default_factory=dict)
    """For each threshold, the money a year that meeting it saves, and that dropping it would."""
    conflict: list[str] = field(default_factory=list)


class _Targets(NamedTuple):
    """Whether the order is to earn free freight and credit, and a threshold that is waived."""

    free: bool
    credit: bool
    waived: str = ""


def plan_groups(task: tuple[Sequence[Group], Method]) -> dict[str, GroupPlan]:
    """Each group's plan, by supplier; or else the limits that conflict."""
    groups, method = task
    method.register_models()
    plans, stuck = _planned(groups, method, questions=True), {}
    for group in groups:
        plan = plans[group.supplier]
        joined = {row: item for row, item in group.items.items() if row not in plan.left_out}
        if plan.bound == math.inf and joined:
            stuck[group.supplier] = replace(group, items=joined)
    for supplier, role in _conflicts(stuck, method):
        plans[supplier].conflict.append(role)
    return plans


def _planned(groups: Sequence[Group], method: Method, *, questions: bool) -> dict[str, GroupPlan]:
    curves = LossCurves(dict(_variants(groups)), method)
    plans = {group.supplier: GroupPlan(dict(_left_out(curves, group))) for group in groups}
    scenarios: dict[Scenario, int] = {}
    scenario_of: list[dict[_Targets, int]] = [{} for _ in groups]
    for index, group in enumerate(groups):
        rows = sorted(group.items.keys() - plans[group.supplier].left_out)
        for targets in _possible_targets(group.terms, questions) if rows else ():
            scenario = _scenario(index, rows, group, targets)
            scenario = real if (real := replace(scenario, real=True)) in scenarios else scenario
            if all(len(curves.of(item)) for item in scenario.items):
                scenario_of[index][targets] = scenarios.setdefault(scenario, len(scenarios))
    if not scenarios:
        return plans
    search = BaseCycleSearch(curves, list(scenarios), _EXTRA_PATIENCE if method.certify else 1)
    search.run(Clock(method.time_limit))
    if questions:
        found = zip(scenarios, search.plans, strict=True)
        polish(curves, [(scenario, best) for scenario, best in found if best])
    for group, own in zip(groups, scenario_of, strict=True):
        _conclude(plans[group.supplier], group, own, search)
    return plans


def _variants(groups: Sequence[Group]) -> Iterator[tuple[int, Item]]:
    """An item's curves are under the key 2 row, and under 2 row + 1 for an order with no credit."""
    yield from ((2 * row, item) for group in groups for row, item in group.items.items())
    for group in groups:
        if group.terms.get("credit_min_value"):
            yield from ((2 * row + 1, group.line(row, has_credit=False)) for row in group.items)


def _left_out(curves: LossCurves, group: Group) -> Iterator[tuple[int, str]]:
    for row in group.items:
        own = curves.of(2 * row)
        if 2 * row in curves.unsuited:
            yield row, "invalid"
        elif not _fits_the_calendar(curves, own, group.terms.get(CALENDAR, 0)):
            yield row, "infeasible"
        elif curves.is_open[own[curves.least[own].argmin()]]:
            yield row, "unbounded"


def _fits_the_calendar(curves: LossCurves, own: np.ndarray, step: float) -> bool:
    """Whether one of an item's curves holds at some multiple of `step`; with no step, at all."""
    if not step:
        return bool(len(own))
    first = np.ceil(curves.low[own] / step * (1 - 1e-12))
    counts = np.floor(curves.high[own] / step * (1 + 1e-12)) - first + 1
    if (counts > np.where(curves.is_even[own], _MOST_PERIODS, 0)).any():
        return True
    place, periods = ragged_ranges(first, counts)
    packs = curves.at(own[place], step * periods, True).packs
    return bool(np.isclose(packs, packs.round(), rtol=1e-9, atol=0).any())


def _possible_targets(terms: Mapping[str, float], questions: bool) -> Iterator[_Targets]:
    """Those that waive nothing come first."""
    frees = (False, True) if terms.get("freight") and terms.get("free_freight_from") else (False,)
    credits = (False, True) if terms.get("credit_min_value") else (True,)
    for waived in ["", *(name for name in THRESHOLDS if questions and terms.get(name))]:
        for free, credit in itertools.product(frees, credits):
            if {"free_freight_from": free, "credit_min_value": credit}.get(waived, True):
                yield _Targets(free, credit, waived)


def _scenario(index: int, rows: Sequence[int], group: Group, targets: _Targets) -> Scenario:
    sought = itertools.compress(THRESHOLDS, (True, targets.free, targets.credit))
    least = max([0, *(group.terms.get(role, 0) for role in sought if role != targets.waived)])
    items = tuple(2 * row + (not targets.credit) for row in rows)
    cost, step = group.fee(targets.free), group.terms.get(CALENDAR, 0)
    return Scenario(index, items, cost, least, step, not targets.waived)


def _conclude(
    plan: GroupPlan, group: Group, scenario_of: Mapping[_Targets, int], search: BaseCycleSearch
) -> None:
    real = {targets: at for targets, at in scenario_of.items() if not targets.waived}
    found = {targets: each for targets, at in scenario_of.items() if (each := search.plans[at])}
    plan.bound = float(min((search.bounds[at] for at in real.values()), default=math.inf))
    used = np.unique([item for at in real.values() for item in search.scenarios[at].items])
    plan.proved = bool(search.curves.proved[np.isin(search.curves.item, used)].all())
    if not (candidates := [targets for targets in real if targets in found]):
        return
    targets = min(candidates, key=lambda targets: (found[targets].loss, not targets.credit))
    best, scenario = found[targets], search.scenarios[real[targets]]
    plan.base, plan.loss, plan.has_credit = float(best.base), float(best.loss), targets.credit
    plan.bound = min(plan.bound, plan.loss)
    pairs = zip(scenario.items, best.every, strict=True)
    plan.every = {item // 2: int(every) for item, every in pairs}
    floor = search.ranges[0, real[targets]]
    is_at_the_floor = best.base < 1.5 * floor and floor < 1e-6
    plan.is_open = is_at_the_floor and not (scenario.step or scenario.order_cost)
    plan.worth = dict(_worth(group.terms, {each: best.loss for each, best in found.items()}))


def _worth(
    terms: Mapping[str, float], losses: Mapping[_Targets, float]
) -> Iterator[tuple[str, tuple[float | None, float]]]:
    def least(**wanted: object) -> float:
        fitting = (x for each, x in losses.items() if wanted.items() <= each._asdict().items())
        return float(min(fitting, default=math.inf))

    for role, gain in zip(THRESHOLDS, ("", "free", "credit"), strict=True):
        if terms.get(role) and (role != "free_freight_from" or terms.get("freight")):
            meeting = math.inf
            if gain:
                meeting = least(waived="", **{gain: False}) - least(waived="", **{gain: True})
            dropping = max(least(waived="") - least(waived=role), 0.0)
            yield role, (meeting if math.isfinite(meeting) else None, dropping)


def _conflicts(stuck: dict[str, Group], method: Method) -> Iterator[tuple[str, str]]:
    """Each supplier with no plan, and kinds of limit that conflict, with none to spare.

    A deletion filter: J. W. Chinneck and E. W. Dravnieks, "Locating minimal infeasible constraint
    sets in linear programs", 1991.
    """
    for role in _CONFLICTS:
        trials = {name: x for name, group in stuck.items() if (x := _without(group, role)) != group}
        for supplier, plan in _planned([*trials.values()], method, questions=False).items():
            if plan.bound == math.inf and not plan.left_out:
                stuck[supplier] = trials[supplier]
            else:
                yield supplier, role


def _without(group: Group, role: str) -> Group:
    def rest(values: Mapping[str, float]) -> dict[str, float]:
        return {key: level for key, level in values.items() if key != role}

    if role not in _LIMITS:
        return replace(group, terms=rest(group.terms))
    return replace(group, items={row: (x[0], rest(x[1])) for row, x in group.items.items()})
