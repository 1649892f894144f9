"""Move each plan's base cycle to the exact best for its choice of `every`."""

from collections.abc import Sequence

import numpy as np

from pyomo_models.catalogue.joint.branch_and_bound import CyclePlan, Scenario
from pyomo_models.catalogue.joint.curves import LossCurves
from pyomo_models.catalogue.joint.even_orders import exactly_whole

_WINDOW = 0.03
_POINTS, _ROUNDS = 7, 9


def polish(curves: LossCurves, pairs: Sequence[tuple[Scenario, CyclePlan]]) -> None:
    """The search leaves a base cycle within its tolerance, and so not quite on a threshold."""
    pairs = [(scenario, plan) for scenario, plan in pairs if not scenario.step]
    if not pairs:
        return
    _pin_on_whole_orders(curves, [plan for _, plan in pairs])
    sizes = [len(plan.curve) for _, plan in pairs]
    starts = np.cumsum([0, *sizes[:-1]])
    curve = np.concatenate([plan.curve for _, plan in pairs])
    every = np.concatenate([plan.every for _, plan in pairs])
    cost, needed = np.array([(s.order_cost, s.least_value) for s, _ in pairs]).T
    base, loss = np.array([(plan.base, plan.loss) for _, plan in pairs]).T
    low = np.maximum(np.maximum.reduceat(curves.low[curve] / every, starts), base * (1 - _WINDOW))
    longest = np.minimum.reduceat(curves.high[curve] / every, starts)
    high = np.minimum(longest, base * (1 + _WINDOW))
    is_pinned = np.logical_or.reduceat(curves.is_even[curve], starts)  # by a whole order
    low, high = np.where(is_pinned, base, low), np.where(is_pinned, base, high)

    def at(bases: np.ndarray, exact: bool = False) -> tuple[np.ndarray, np.ndarray]:
        cycles = np.repeat(bases, sizes, axis=1) * every
        cycles = np.clip(cycles, curves.low[curve], curves.high[curve])
        lines = curves.at(np.tile(curve, len(bases)), cycles.ravel(), True, exact)
        losses = np.add.reduceat(lines.loss.reshape(cycles.shape), starts, 1)
        worth = np.add.reduceat(lines.value.reshape(cycles.shape) * (every == 1), starts, 1)
        return losses + cost / bases, worth

    with np.errstate(all="ignore"):
        # The order's value is almost proportional to the cycle, so secants find the threshold.
        edge, (under, over) = base, at(np.array([low, base]))[1]
        slope, value = np.log(over / under) / np.log(base / low), over
        for _ in range(6 if np.any(under < needed) else 0):
            step = (needed * (1 + 2e-14) / value) ** (1 / slope)
            edge = np.where(under < needed, edge * step, edge)
            value = at(edge[None])[1][0]
        low = np.where(under < needed, np.clip(np.nan_to_num(edge), low, base), low)
        columns = np.arange(len(pairs))
        for _ in range(_ROUNDS):
            bases = np.linspace(low, high, _POINTS)
            losses, worth = at(bases)
            losses = np.where(worth >= needed * (1 - 1e-13), losses, np.inf)
            winner = losses.argmin(axis=0)
            better = losses[winner, columns] <= loss
            base = np.where(better, bases[winner, columns], base)
            loss = np.minimum(losses[winner, columns], loss)
            low, high = (bases[np.clip(winner + way, 0, _POINTS - 1), columns] for way in (-1, 1))
        # A value that was read from a table can be just short of the threshold.
        is_near = at(base[None])[1][0] < 1.01 * needed
        for _ in range(4 if is_near.any() and not curves.proved[curve].all() else 0):
            lack = np.where(is_near, needed / at(base[None], exact=True)[1][0], 0)
            if not (short := lack > 1 + 1e-12).any():
                break
            base = np.where(short, np.minimum(base * lack**1.2 * (1 + 1e-9), longest), base)
    for (_, plan), best, least in zip(pairs, base, loss, strict=True):
        plan.base, plan.loss = float(best), float(least)


@np.errstate(all="ignore")
def _pin_on_whole_orders(curves: LossCurves, plans: Sequence[CyclePlan]) -> None:
    """An item with even orders and no further decision has pinned its plan exactly already."""
    loose = [
        (plan, even[0])
        for plan in plans
        if len(even := np.flatnonzero(curves.is_even[plan.curve]))
        and not curves.alone[plan.curve[even]].any()
    ]
    if not loose:
        return
    curve = np.array([plan.curve[item] for plan, item in loose])
    cycles = np.array([plan.base * plan.every[item] for plan, item in loose])
    for (plan, item), cycle in zip(loose, exactly_whole(curves, curve, cycles), strict=True):
        plan.base = float(cycle / plan.every[item])
