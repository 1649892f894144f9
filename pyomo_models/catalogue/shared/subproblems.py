"""The Lagrangian subproblems: each item's best policy, at a price for each shared resource."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from pyomo_models.bulk.families import owners
from pyomo_models.bulk.method import Answer
from pyomo_models.bulk.run import solve_items
from pyomo_models.catalogue.interface import PlanningRun
from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.instance import Item
from pyomo_models.models import find_model
from pyomo_models.parameters import NO_ROLE, UNITS
from pyomo_models.parts.invoice import landed_price
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import mean_order, order_sizes
from solvers.problem.statement import HUGE

Limits = Mapping[int, Mapping[str, float]]
"""Tighter limits, by row: `_OWN_LIMITS`; and `storage_cap` and `order_budget`, which all have."""
LEAST_MEAN, MOST_MEAN = "least_mean_order", "most_mean_order"
_OWN_LIMITS = {LEAST_MEAN: 0.0, MOST_MEAN: HUGE}
_OF_THRESHOLDS = ("credit_min_order", "price_breaks", NO_ROLE)


@dataclass(frozen=True)
class ChargeForUse:
    """An extension that takes a yearly rent for each unit of peak stock and of order value."""

    has_budget: bool
    keeps_shape = True  # the rent is increasing in Q, like the costs already there

    def __call__(self, m: LotModel) -> None:
        m.storage_rent = pyo.Param(initialize=0, mutable=True)
        m.budget_rent = pyo.Param(initialize=0, mutable=True)
        for name, level in _OWN_LIMITS.items():
            m.add_component(name, pyo.Param(initialize=level, mutable=True))
        # Unlike min_order and max_order, these leave out no uneven order that lies between them.
        m.mean_order = pyo.Constraint(expr=(m.least_mean_order, mean_order(m), m.most_mean_order))
        spent = landed_price(m) * (order_sizes(m)[1] if self.has_budget else m.Q)
        years = 1 if m.facts.horizon is None else m.facts.horizon
        rent = (m.storage_rent * m.facts.figures["room"] + m.budget_rent * spent) * years
        m.objective.expr = m.objective.expr + (rent if m.facts.reports_cost else -rent)


@dataclass(frozen=True)
class Allocation:
    """An answer for each item; its yearly profit; and its use of each resource, as a share."""

    answers: list[Answer]
    profit: np.ndarray
    use: np.ndarray


class Subproblems:
    """The items, and the capacities that they share. Prices are for a whole capacity."""

    def __init__(self, run: PlanningRun) -> None:
        self.items, self.capacities = run.items.valid, run.request.capacities
        self.space = dict.fromkeys(self.items, 1.0) | run.items.extras.get("space", {})
        method, self.workers = run.method, run.workers
        rent = ChargeForUse("budget" in self.capacities)
        self.method = replace(method, extensions=(*method.extensions, rent), time_limit=None)
        self._capped: set[int] = set()
        self._answered: dict[tuple[bytes, int, object], Answer] = {}

    def unpriced(self) -> dict[int, Answer]:
        """Each item alone. One that would take more than there is gets capped from here on.

        One that has no policy even then is left out from here on.
        """
        free = np.zeros(len(self.capacities))
        answers = dict(zip(self.items, self.respond(free, {}, is_trial=False), strict=True))
        is_over = self._use([*answers.values()]).max(axis=0) > 1
        over = zip(answers, is_over, strict=True)
        rows = [row for row, is_too_much in over if is_too_much or not answers[row].solved]
        self._capped.update(rows)
        answers |= zip(rows, self.respond(free, {}, rows, is_trial=False), strict=True)
        self.items = {row: item for row, item in self.items.items() if answers[row].solved}
        return answers

    def respond(
        self,
        prices: np.ndarray,
        limits: Limits,
        rows: list[int] | None = None,
        *,
        certify: bool = False,
        is_trial: bool = True,
    ) -> list[Answer]:
        """Each item's best policy at `prices`. The objectives include the rent."""
        own = self.items if rows is None else rows
        return self._solved([self._priced(row, prices, limits) for row in own], certify, is_trial)

    def respond_to_each(self, offers: Sequence[np.ndarray], limits: Limits) -> list[list[Answer]]:
        """`respond` for several prices in one pass. An item answers each question only once."""
        extras = {row: tuple(own.items()) for row, own in limits.items()}
        marks = [prices.tobytes() for prices in offers]
        keys = [[(mark, row, extras.get(row)) for row in self.items] for mark in marks]
        new = {
            key: self._priced(key[1], prices, limits)
            for prices, own in zip(offers, keys, strict=True)
            for key in own
            if key not in self._answered
        }
        self._answered |= zip(new, self._solved([*new.values()]), strict=True)
        return [[self._answered[key] for key in own] for own in keys]

    def _priced(self, row: int, prices: np.ndarray, limits: Limits) -> Item:
        pairs = zip(self.capacities.items(), prices.tolist(), strict=True)
        rents = {name: price / size for (name, size), price in pairs}
        model, flat = self.items[row]
        if row in self._capped:
            flat = tightened(flat, self.caps(row, np.ones(len(prices))))
        return model, {
            **_OWN_LIMITS,
            **tightened(flat, limits.get(row, {})),
            "storage_rent": rents.get("storage", 0) * self.space[row],
            "budget_rent": rents.get("budget", 0),
        }

    def _solved(
        self, items: list[Item], certify: bool = False, is_trial: bool = True
    ) -> list[Answer]:
        method = replace(self.method, certify=certify, is_trial=is_trial)
        answers = solve_items(dict(enumerate(items)), method, self.workers, show_progress=False)
        return [answers[place] for place in range(len(items))]

    def caps(self, row: int, shares: np.ndarray) -> dict[str, float]:
        """The item's own limits that hold it to these shares of the capacities."""
        pairs = zip(self.capacities.items(), shares.tolist(), strict=True)
        amounts = {name: size * share for (name, size), share in pairs}
        caps = {"order_budget": amounts["budget"]} if "budget" in amounts else {}
        if "storage" in amounts and self.space[row]:
            caps["storage_cap"] = amounts["storage"] / self.space[row]
        return caps

    def thresholds(self, row: int) -> Iterator[float]:
        """The order sizes at which the item's terms may change. One with no role may be such."""
        model, flat = self.items[row]
        declared = owners(find_model(model))
        for name, level in flat.items():
            owner, own = declared.get(split_name(name)[0], (None, None))
            if owner and own and own.unit == UNITS and owner.role in _OF_THRESHOLDS:
                yield level

    def plan(self, answers: list[Answer]) -> Allocation | None:
        """None if some item has no policy."""
        if not all(answer.solved for answer in answers):
            return None
        buyer, vendor, per_profit = _columns(answers, "buyer", "vendor", "per_yearly_profit")
        return Allocation(answers, (buyer + vendor) / per_profit, self._use(answers))

    def _use(self, answers: list[Answer]) -> np.ndarray:
        room, price, freight = _columns(answers, "room", "unit_price", "unit_freight")
        space = np.array([self.space[row] for row in self.items])
        order = np.array([*map(_largest_order, answers, self.items.values())])
        each = {"storage": space * room, "budget": (price + freight) * order}
        return np.array([each[name] / size for name, size in self.capacities.items()])


def _largest_order(answer: Answer, item: Item) -> float:
    return answer.most_packs * item[1]["order_multiple"] if answer.most_packs else answer.Q or 0.0


def _columns(answers: list[Answer], *names: str) -> list[np.ndarray]:
    return [np.array([getattr(answer, name) or 0.0 for answer in answers]) for name in names]


def tightened(flat: Mapping[str, float], limits: Mapping[str, float]) -> dict[str, float]:
    merged = dict(flat)
    for name, level in limits.items():
        merged[name] = (max if name == LEAST_MEAN else min)(level, flat.get(name, level))
    return merged
