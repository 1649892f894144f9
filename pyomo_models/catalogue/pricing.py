"""Put a price on shared storage and budget, and let each item answer for itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from pyomo_models.bulk.method import Answer, Method
from pyomo_models.bulk.run import solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import Item
from pyomo_models.parts.model import LotModel
from solvers.problem.statement import HUGE

Limits = Mapping[int, Mapping[str, float]]
"""Tighter limits for some items, by row: `min_order`, `max_order`, `storage_cap`, `order_budget`."""


@dataclass(frozen=True)
class ChargeForUse:
    """An extension that takes a yearly rent for each unit of peak stock and of order value."""

    keeps_shape = True  # the rent is increasing in Q, like the costs already there

    def __call__(self, m: LotModel) -> None:
        m.storage_rent = pyo.Param(initialize=0, mutable=True)
        m.budget_rent = pyo.Param(initialize=0, mutable=True)
        m.max_order = pyo.Param(initialize=HUGE, mutable=True)
        m.within_max_order = pyo.Constraint(expr=m.Q <= m.max_order)
        years = 1 if m.facts.horizon is None else m.facts.horizon
        room = m.stock.peak + m.facts.figures.get("safety_stock", 0)
        rent = (m.storage_rent * room + m.budget_rent * m.unit_price * m.Q) * years
        m.objective.expr = m.objective.expr + (rent if m.facts.reports_cost else -rent)


@dataclass(frozen=True)
class Plan:
    """An answer for each item; its yearly profit; and its use of each resource, as a share."""

    answers: list[Answer]
    profit: np.ndarray
    use: np.ndarray


class Market:
    """The items, and the capacities that they share. Prices are for a whole capacity."""

    def __init__(
        self,
        items: Mapping[int, Item],
        space: Mapping[int, float],
        capacities: Mapping[str, float],
        method: Method,
        workers: Workers,
    ) -> None:
        self.items, self.space, self.capacities, self.workers = (
            dict(items),
            space,
            capacities,
            workers,
        )
        self.method = replace(
            method, extensions=(*method.extensions, ChargeForUse()), certify=False
        )

    def respond(
        self,
        prices: np.ndarray,
        limits: Limits,
        rows: list[int] | None = None,
        *,
        certify: bool = False,
    ) -> list[Answer]:
        """Each item's best policy at `prices`. The objectives include the rent."""
        rents = {
            name: price / size
            for (name, size), price in zip(self.capacities.items(), prices.tolist(), strict=True)
        }
        priced = {}
        for row in self.items if rows is None else rows:
            model, flat = self.items[row]
            rent = {
                "storage_rent": rents.get("storage", 0) * self.space[row],
                "budget_rent": rents.get("budget", 0),
            }
            # No item can take more than there is. That also bounds one that is unbounded alone.
            flat = tightened(flat, self.caps(row, np.ones(len(prices))))
            priced[row] = model, {"max_order": HUGE, **tightened(flat, limits.get(row, {})), **rent}
        method = replace(self.method, certify=certify)
        answers = solve_items(priced, method, self.workers, show_progress=False)
        return [answers[row] for row in priced]

    def caps(self, row: int, shares: np.ndarray) -> dict[str, float]:
        """The item's own limits that hold it to these shares of the capacities."""
        amounts = {
            name: size * share
            for (name, size), share in zip(self.capacities.items(), shares.tolist(), strict=True)
        }
        caps = {"order_budget": amounts["budget"]} if "budget" in amounts else {}
        if "storage" in amounts and self.space[row]:
            caps["storage_cap"] = amounts["storage"] / self.space[row]
        return caps

    def plan(self, answers: list[Answer]) -> Plan | None:
        """None if some item has no policy."""
        if not all(answer.solved for answer in answers):
            return None
        order, room, price, buyer, vendor, per_profit = (
            np.array([getattr(answer, name) or 0.0 for answer in answers])
            for name in ("Q", "room", "unit_price", "buyer", "vendor", "per_yearly_profit")
        )
        each = {
            "storage": np.array([self.space[row] for row in self.items]) * room,
            "budget": price * order,
        }
        use = np.array([each[name] / size for name, size in self.capacities.items()])
        return Plan(answers, (buyer + vendor) / per_profit, use)


def tightened(flat: Mapping[str, float], limits: Mapping[str, float]) -> dict[str, float]:
    merged = dict(flat)
    for name, level in limits.items():
        merged[name] = (max if name == "min_order" else min)(level, flat.get(name, level))
    return merged
