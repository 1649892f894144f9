"""The best plan for items that share storage or a budget.

Lagrangian relaxation with Kelley's cutting planes, then branching on the fractional items. At any
prices for the resources, the items' best priced profits add up to a bound on every plan. Cutting
planes find the prices with the lowest bound. There a few items are fractional: they mix two
policies, such as above and below a credit threshold. Giving those what the others leave makes a
feasible plan; splitting the range of such an item's order, and pricing again, closes the gap.

H. Everett, "Generalized Lagrange multiplier method for solving problems of optimum allocation of
resources", 1963. J. E. Kelley, "The cutting-plane method for solving convex programs", 1960.
"""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_models.catalogue.shared.subproblems import (
    LEAST_MEAN,
    MOST_MEAN,
    Allocation,
    Limits,
    Subproblems,
    tightened,
)
from pyomo_models.parts.algebra import JUST_BELOW
from solvers import Clock, SolverFailure

_FEW_ITEMS = 30
_GAP_SOUGHT = {True: 1e-10, False: 5e-7}  # by whether there are few items
_PATIENCE = {True: 100, False: 3}  # rounds, after which a branch may stop at 100 times that
_ROWS_A_PASS = 8000  # a pass has a fixed cost, so a small table answers several prices in each
_MOST_RECALLED = 24
_MOST_NODES = {True: 150, False: 15}
_MOST_ROUNDS = 60
_RAISE = 8.0
_FULL = 1 + 1e-12


@dataclass
class _Node:
    limits: Limits
    prices: np.ndarray
    bound: float
    plans: list[Allocation]


class LagrangianSearch:
    """After `run`, `best` is the best plan that fits, or None; with its `profit` and `prices`."""

    def __init__(
        self, subproblems: Subproblems, unpriced: Allocation, clock: Clock, certify: bool
    ) -> None:
        self.subproblems, self.clock, self.certify = subproblems, clock, certify
        self.rows = list(subproblems.items)
        self.few = len(self.rows) <= _FEW_ITEMS
        self.size = abs(float(unpriced.profit.sum())) + 1e-3
        # A resource is rarely worth much more than the cost of holding what fills it.
        self.first_price = 0.1 * sum((a.unit_price or 0) * (a.Q or 0) for a in unpriced.answers)
        self.rounds, self.tried = 0, list[np.ndarray]()
        self.patience, self.has_branched = _PATIENCE[self.few or certify], False
        self._around = (0.93, 1.07, 1.0) if 3 * len(self.rows) <= _ROWS_A_PASS else (1.0,)
        self.best: Allocation | None = None
        self.profit, self.prices = -np.inf, np.zeros(len(subproblems.capacities))
        self._consider(unpriced, self.prices)
        self._cover = [_Node({}, self.prices, float(unpriced.profit.sum()), [unpriced])]

    def run(self) -> None:
        """Split the root into nodes that between them cover every plan."""
        order, (root,) = itertools.count(), self._cover
        queue, leaves = [(-root.bound, next(order), root)], []
        for _ in range(_MOST_NODES[self.few]):
            if not queue or self._beaten(queue[0][2]) or self.clock.expired:
                break
            node = heapq.heappop(queue)[2]
            mix = self._price(node)
            children = self._repair_and_split(node, mix) if mix else []
            self.has_branched |= bool(children)
            leaves += [] if children else [node]
            for child in children:
                heapq.heappush(queue, (-child.bound, next(order), child))
        self._cover = leaves + [node for _, _, node in queue]

    def bound(self) -> tuple[float, bool]:
        """The most profit that any plan can have, and whether that is proved."""
        proofs = [self._proved_bound(node) if self.certify else None for node in self._cover]
        pairs = zip(proofs, self._cover, strict=True)
        bounds = [node.bound if proved is None else proved for proved, node in pairs]
        return max([self.profit, *bounds]), self.certify and None not in proofs

    def _proved_bound(self, node: _Node) -> float | None:
        answers = self.subproblems.respond(node.prices, node.limits, certify=True)
        if any(answer.status == "infeasible" for answer in answers):
            return -np.inf
        if any(each.bound is None or not each.per_yearly_profit for each in answers):
            return None
        bounds = ((each.bound or 0) / (each.per_yearly_profit or 1) for each in answers)
        return sum(bounds) + float(node.prices.sum())

    @property
    def slack(self) -> float:
        is_patient = self.rounds < self.patience or not self.has_branched
        return _GAP_SOUGHT[self.few] * self.size * (1 if is_patient else 100)

    def _beaten(self, node: _Node) -> bool:
        return node.bound <= self.profit + self.slack

    def _consider(self, plan: Allocation | None, prices: np.ndarray) -> None:
        if plan and (plan.use.sum(axis=1) <= _FULL).all() and plan.profit.sum() > self.profit:
            self.best, self.profit, self.prices = plan, float(plan.profit.sum()), prices

    def _price(self, node: _Node) -> list[Allocation]:
        """Lower the node's bound by cutting planes. Returns the plans whose mixture attains it."""
        # At the prices tried before, only the items with new limits have to answer again.
        ceiling = 2 * node.prices.max() or self.first_price
        recalled = self.tried[-_MOST_RECALLED:]
        if self._beaten(node) or not self._offer(node, recalled or self._ladder()):
            return []
        for _ in range(_MOST_ROUNDS):
            totals = np.array([plan.profit.sum() for plan in node.plans])
            uses = np.array([plan.use.sum(axis=1) for plan in node.plans]).T
            ceiling = max(ceiling, 2 * node.prices.max())
            weights, prices, overflows = _mix(totals, uses, np.zeros(len(totals), int), ceiling)
            if overflows:
                ceiling *= _RAISE
                if ceiling > 1e7 * self.first_price:
                    return []
            elif node.bound - weights @ totals <= self.slack / 4 or self.clock.expired:
                return [plan for plan, w in zip(node.plans, weights, strict=True) if w > 0]
            self.rounds += 1
            if not self._offer(node, [prices * factor for factor in self._around]):
                return []
        return node.plans[-3:]

    def _ladder(self) -> list[np.ndarray]:
        count = len(self.prices)
        directions = np.unique([*np.eye(count), np.ones(count)], axis=0)
        steps = min(_ROWS_A_PASS // len(self.rows) // len(directions), 8)
        levels = np.geomspace(0.3, 100, steps) if steps > 2 else [1.0]
        return [self.first_price * level * each for level in levels for each in directions]

    def _offer(self, node: _Node, offers: list[np.ndarray]) -> bool:
        """Add the items' answers to these prices. Returns whether the node still needs work."""
        known = {prices.tobytes() for prices in self.tried}
        self.tried += [prices for prices in offers if prices.tobytes() not in known]
        responses = self.subproblems.respond_to_each(offers, node.limits)
        for prices, answers in zip(offers, responses, strict=True):
            if not (plan := self.subproblems.plan(answers)):
                if any(answer.status == "infeasible" for answer in answers):
                    node.bound = -np.inf
                return False
            node.plans.append(plan)
            self._consider(plan, prices)
            bound = float(plan.profit.sum() + prices @ (1 - plan.use.sum(axis=1)))
            if bound < node.bound:
                node.bound, node.prices = bound, prices
        return not self._beaten(node)

    def _repair_and_split(self, node: _Node, plans: Sequence[Allocation]) -> list[_Node]:
        count = len(self.rows)
        profits = np.array([plan.profit for plan in plans])
        uses = np.hstack([plan.use for plan in plans])
        owners = np.tile(np.arange(count), len(plans))
        ceiling = 1e3 * (node.prices.max() + self.first_price)
        flat, _, _ = _mix(profits.ravel(), uses, owners, ceiling)
        weights = flat.reshape(len(plans), count)
        fractional = np.flatnonzero(weights.max(axis=0) < 1 - 1e-9).tolist()
        answers = [plans[k].answers[item] for item, k in enumerate(weights.argmax(axis=0))]
        allotted = (uses * flat).reshape(-1, len(plans), count).sum(axis=1)
        for item in fractional:
            spare = 1 - allotted.sum(axis=1)
            row = self.rows[item]
            caps = self.subproblems.caps(row, allotted[:, item] + spare)
            limits = {row: tightened(node.limits.get(row, {}), caps)}
            (answer,) = self.subproblems.respond(0 * node.prices, limits, [row])
            answers[item] = answer if answer.solved else answers[item]
            if plan := self.subproblems.plan(answers):
                allotted[:, item] = plan.use[:, item]
        repaired = self.subproblems.plan(answers)
        self._consider(repaired, node.prices)
        if not fractional or not repaired or self._beaten(node):
            return []
        shortfall = (weights * profits).sum(axis=0) - repaired.profit
        item = max(fractional, key=lambda item: abs(shortfall[item]))
        orders = np.array([plan.answers[item].Q for plan in plans])
        mixture = weights[:, item]
        return self._split(node, item, orders[mixture > 0], float(mixture @ orders))

    def _split(self, node: _Node, item: int, orders: np.ndarray, middle: float) -> list[_Node]:
        """Cut the item's order at a threshold that its mixture straddles, or else in between."""
        row, low, high = self.rows[item], orders.min(), orders.max()
        if high - low <= 1e-7 * high:
            return []
        middle = float(np.clip(middle, 0.8 * low + 0.2 * high, 0.2 * low + 0.8 * high))
        cut = next((x for x in self.subproblems.thresholds(row) if low < x <= high), None)
        below, above = (cut * JUST_BELOW, cut) if cut else (middle, middle)
        children = []
        for name, level, way in ((MOST_MEAN, below, -1), (LEAST_MEAN, above, 1)):
            limits = {**node.limits, row: tightened(node.limits.get(row, {}), {name: level})}
            kept = [plan for plan in node.plans if way * (plan.answers[item].Q or 0) >= way * level]
            children.append(_Node(limits, node.prices, node.bound, kept))
        return children


def _mix(
    profits: np.ndarray, uses: np.ndarray, owners: np.ndarray, ceiling: float
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The master problem: the best mixture of options, with each owner's weights adding up to 1.

    More of a resource can be bought at the price `ceiling`. Returns the weights, the resources'
    prices, and whether any was bought.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    resources, options = uses.shape
    best = np.full(owners.max() + 1, -np.inf)
    np.maximum.at(best, owners, profits)
    regret = best[owners] - profits
    unit = max(regret.max(), 1e-9 * ceiling, 1e-300) / 1e3
    shape = len(best), options + resources
    belongs = sparse.coo_array((np.ones(options), (owners, np.arange(options))), shape)
    found: Any = linprog(
        np.append(regret, [ceiling] * resources) / unit,
        A_ub=1e3 * np.hstack([uses, -np.eye(resources)]),
        b_ub=np.full(resources, 1e3),
        A_eq=belongs,
        b_eq=np.ones(len(best)),
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not found.success:
        raise SolverFailure(f"pricing the shared limits failed: {found.message}")
    prices = np.maximum(-1e3 * unit * found.ineqlin.marginals, 0)
    return found.x[:options], prices, bool(found.x[options:].max() > 1e-12)
