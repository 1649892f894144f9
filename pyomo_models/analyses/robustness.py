"""How much room an answer leaves: other orders that cost almost the same, and wrong inputs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pyomo_models.analyses.sensitivity import change_of, numbers_of
from pyomo_models.analyses.study import Study
from pyomo_models.bulk.method import OWN_CYCLE, Answer
from pyomo_models.bulk.run import solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.flat import flat_values
from pyomo_models.solving.result import Result

NOTICEABLE = 0.02
"""Of the costs that an order can move: all but the trade in the goods themselves."""
_TRADE = ("sales", "purchases", "unit_freight", "vendor_sales", "production")
_UP = (1, 2, 3, 5, 7, *range(10, 51, 5), 60, 70, 80, 90, 100, 125, 150, 200)
_DOWN = tuple(-step for step in _UP if step < 100)
FURTHEST = (_DOWN[-1], _UP[-1])
_WIDEST, _POINTS = 3.5, 241


class Span(NamedTuple):
    """The last steps, in percent each way, up to which keeping the order loses little."""

    name: str
    down: int
    up: int


@dataclass(frozen=True)
class Robustness:
    """`amount` is a noticeable loss. `curve` has the best policy for each cycle, or no objective.

    `orders` are the smallest and largest order, in one stretch, that lose less than `amount`.
    """

    amount: float
    curve: list[Answer]
    orders: tuple[float, float]
    inputs: list[Span]


def robustness(study: Study, result: Result, *, inputs: bool = True) -> Robustness | None:
    """From the array search, with no proof. None where that does not apply."""
    method = replace(study.method, solver=None, executable=False, may_give_up=True)
    has_order = "Q" in result.policy and result.advises_an_order
    if result.fixed or not (method.suits_arrays and has_order):
        return None
    study = replace(study, method=method, certify=False)
    amount = NOTICEABLE * sum(_movable_costs(result))
    with Workers(1) as workers:
        curve, own = _curve(study, result, workers)
        if not curve[own].solved:
            return None
        spans = _spans(study, result, amount, workers) if inputs else []
    return Robustness(amount, curve, _near(study, result, curve, own, amount), spans)


def _movable_costs(result: Result) -> Iterator[float]:
    """Whatever a model calls its purchases and sales, they are known by their amounts too."""
    Q, T, ratio = result.policy["Q"], result.policy["T"], result.gross_margin_ratio
    price, freight = result.payment["unit_price"], result.payment.get("unit_freight", 0)
    trade = [cost * Q / T for cost in (price, freight, price + freight)]
    if ratio is not None and ratio < 1:
        trade.append((price + freight) / (1 - ratio) * (Q - (result.spoiled or 0)) / T)
    for name, amount in result.terms.items():
        if name not in _TRADE and not any(math.isclose(abs(amount), x) for x in trade):
            yield abs(amount)


def _loses(result: Result, best: float | None, other: float | None) -> float:
    if best is None or other is None:
        return math.inf
    return best - other if result.sense == "maximize" else other - best


def _curve(study: Study, result: Result, workers: Workers) -> tuple[list[Answer], int]:
    """The best policy for each cycle, and the place of the answer's own.

    Without a calendar the packs are let go, so that it is a line.
    """
    spec, T = study.instance.spec, result.policy["T"]
    flat = flat_values(spec, study.instance.values)
    if not (step := flat.get(spec.roles["cycle_multiple"])):
        flat.pop("order_multiple", None)
    cycles = T * np.geomspace(1 / _WIDEST, _WIDEST, _POINTS)
    if result.horizon and isinstance(result.policy["n"], int):
        cycles = result.horizon / np.unique(np.maximum((result.horizon / cycles).round(), 1))[::-1]
    elif step:
        cycles = step * np.unique(np.maximum((cycles / step).round(), 1))
    items = {place: (spec.name, {**flat, OWN_CYCLE: x}) for place, x in enumerate(cycles.tolist())}
    found = solve_items(items, study.method, workers, show_progress=False)
    curve = [found.get(place, Answer("failed")) for place in items]
    return curve, int(abs(cycles - T).argmin())


def _near(
    study: Study, result: Result, curve: Sequence[Answer], own: int, amount: float
) -> tuple[float, float]:
    ends = []
    for side in (curve[own::-1], curve[own:]):
        order = result.policy["Q"]
        for answer in side:
            if _loses(result, result.objective, answer.objective) > amount:
                break
            order = answer.Q or order
        ends.append(order)
    if (pack := study.instance.values.get("order_multiple")) and "most_packs" not in result.stock:
        return math.ceil(ends[0] / pack - 1e-6) * pack, math.floor(ends[1] / pack + 1e-6) * pack
    return ends[0], ends[1]


def _spans(study: Study, result: Result, amount: float, workers: Workers) -> list[Span]:
    """The tightest comes first. Agreed terms and limits are known, so they are left out."""
    spec, steps = study.instance.spec, (*_DOWN, *_UP)
    levels = {
        name: level
        for name, level in numbers_of(study.instance).items()
        if level and not (own := study.parameter(name)).agreed and own.unit.kind != "count"
    }
    points = [(name, step) for name in levels for step in steps]
    changes = [change_of(study, name, levels[name] * (1 + step / 100)) for name, step in points]
    by_calendar = result.horizon or spec.roles["cycle_multiple"] in study.instance.values
    kept = {n: x for n, x in result.policy.items() if n in ("T" if by_calendar else "Q", "P")}
    holding = replace(study, method=replace(study.method, fix=kept))
    free, held = (each.solve(changes, workers, follow_up=True) for each in (study, holding))
    losses = {
        point: _loses(result, best.objective, keeping.objective)
        for point, best, keeping in zip(points, free, held, strict=True)
    }

    def reach(name: str, way: Sequence[int]) -> int:
        return max(takewhile(lambda step: losses[name, step] <= amount, way), key=abs, default=0)

    spans = [Span(name, reach(name, _DOWN), reach(name, _UP)) for name in levels]
    return sorted(spans, key=lambda span: min(span.down / FURTHEST[0], span.up / 100))
