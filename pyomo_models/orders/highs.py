"""Solve the statement with HiGHS, from a known plan, and verify what comes back."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy
import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.orders.extending import extend
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.matrix import Matrix, Run
from pyomo_models.orders.model import OrderModel
from pyomo_models.orders.payment import IN_FULL
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.solution import PROVED, CashNeed, Solution, Status, gap_of, up_to_a_cent
from pyomo_models.orders.statement import build
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Array

STRETCH = 100
"""How much larger lines may be, if an extension cannot be met with those that a plan needs."""
TO_VERIFY = 10.0
"""Seconds for an extension's own variables once the orders are fixed, even if the time is up."""


class Exact(NamedTuple):
    """There are ledgers if the status is "optimal" or "best_found". A bound may be None."""

    status: Status
    ledgers: Sequence[Ledger]
    bound: float | None
    charges: dict[str, float]


def solve_exactly(
    problem: OrderProblem,
    supplies: Sequence[Supply],
    start: Sequence[Ledger] | None,
    *,
    seconds: float,
    extensions: Sequence[Any] = (),
    gap: float = PROVED,
) -> Exact:
    """The cheapest orders from these suppliers, within the problem's cash limit.

    Args:
        problem: Its timeline and its cash limit are used.
        supplies: They say which items may waste, whatever those of `start` say.
        start: A ledger for each supply. If they keep to every limit, the answer is no dearer.
        seconds: For building and solving. HiGHS looks at the clock only now and then.
        extensions: Each is called with the model.
        gap: Where to stop, as a share of the cost above the goods at their lowest price. The
            status is "optimal" only within `PROVED`.
    """
    search = _searched(_Search, problem, supplies, start, seconds, extensions, gap)
    best, bound = search.best, search.bound if search.bound > -math.inf else None
    if best is None:
        return Exact("infeasible" if search.is_infeasible else "failed", (), bound, {})
    is_proved = bound is not None and gap_of(best.objective, bound, search.goods) <= PROVED
    return Exact("optimal" if is_proved else "best_found", best.ledgers, bound, best.charges)


def smallest_cash_limit(
    problem: OrderProblem,
    supplies: Sequence[Supply],
    start: Sequence[Ledger] | None,
    *,
    seconds: float,
    extensions: Sequence[Any] = (),
) -> tuple[CashNeed | None, Sequence[Ledger]]:
    """The lowest peak of monthly payments, in whole cents, and orders that keep to it.

    Those orders are not the cheapest that do. There is no need if no orders were found at all.
    """
    unlimited = replace(problem, cash_limit=None)
    search = _searched(_PeakSearch, unlimited, supplies, start, seconds, extensions, 0)
    if (best := search.best) is None:
        return None, ()
    cash = Solution(problem, "best_found", best.ledgers).cash
    month = problem.timeline.month_name(max(cash, key=cash.__getitem__, default=0))
    limit = up_to_a_cent(best.objective)
    return CashNeed(limit, month, min(up_to_a_cent(max(search.bound, 0)), limit)), best.ledgers


def decisions(m: OrderModel, ledgers: Sequence[Ledger]) -> list[tuple[Any, float]] | None:
    """The statement's variables for these orders and their ways to pay. None if it has no such."""
    found = []
    for s, ledger in zip(m.suppliers, ledgers, strict=True):
        for i, packs in zip(m.ids_of[s], ledger.packs.tolist(), strict=True):
            for t, bought in enumerate(packs):
                ranges = m.ranges.get((i, t), ())
                is_in = [tier.first <= bought <= tier.last for tier in ranges]
                if bought and not any(is_in):
                    return None
                for k, chosen in enumerate(is_in):
                    found += [
                        (m.in_tier[i, t, k], chosen),
                        (m.tier_packs[i, t, k], chosen * bought),
                    ]
        for (terms, t), way in numpy.ndenumerate(ledger.way):
            for w in m.ways[s, terms]:
                found.append((m.pays[s, terms, t, w], bool(ledger.is_ordered[t] and w == way)))
    return found


class _Plan(NamedTuple):
    """Orders that were verified. `values` are the statement's variables for them."""

    objective: float
    ledgers: Sequence[Ledger]
    charges: dict[str, float]
    values: Array


class _Search:
    """For the lowest cost."""

    def __init__(self, problem: OrderProblem, m: OrderModel, deadline: float, gap: float) -> None:
        self.problem, self.m, self.deadline = problem, m, deadline
        self.goods = sum(each.goods_at_lowest_price for each in m.supply.values())
        # A little inside the gap, so that rounding does not take the plan out of it.
        self.options: dict[str, Any] = {"mip_rel_gap": 0.9 * gap}
        self.options["mip_abs_gap"] = 5e-11 * max(abs(self.goods), 1)
        self.matrix = self._matrix()
        for name, amount in m.charges.items():
            self.matrix.linear(amount, f"the charge {name}")
        self.best: _Plan | None = None
        self.bound, self.is_infeasible = -math.inf, False

    def _matrix(self) -> Matrix:
        return Matrix(self.m, self.m.cost.expr, self.goods)

    def _objective(self, plan: Solution) -> float:
        return sum(plan.terms.values())

    def run(self, start: Sequence[Ledger] | None) -> None:
        if start:
            start = list(self._trimmed(start))
            self._keep(start)
            if self._wants_repair():
                self._repair(start)
        # HiGHS's tolerance on a whole number, times a big-M, can let a pack through for nothing.
        for tolerance in (1e-6, 1e-9):
            run, plan = self._solve(1, mip_feasibility_tolerance=tolerance)
            self.is_infeasible = run.ending == "infeasible" and not self.best
            self.bound = max(self.bound, run.bound)
            if plan and abs(plan.objective - run.objective) <= self._noise(run):
                self.bound = max(self.bound, run.bound + plan.objective - run.objective)
                break
            if run.ending != "solved" and not (run.ending == "infeasible" and self.best):
                break
        if self.best:
            self.bound = min(self.bound, self.best.objective)

    def _wants_repair(self) -> bool:
        return not self.best

    def _repair(self, start: Sequence[Ledger]) -> None:
        """Search among the start's lines, then on its dates: HiGHS finds a plan far sooner so."""
        m, ledger = self.m, dict(zip(self.m.suppliers, start, strict=True))
        other_dates = [(x, 0) for (s, t), x in m.is_ordered.items() if not ledger[s].is_ordered[t]]
        other_lines = [
            (chosen, 0)
            for (i, t, _), chosen in m.in_tier.items()
            if not ledger[m.supplier_of[i]].packs[m.row[i].at, t]
        ]
        for closed in (other_lines, other_dates):
            self._solve(1 / 2, fixed=closed, mip_rel_gap=0.01, mip_max_nodes=100)

    def _noise(self, run: Run) -> float:
        return 1e-5 + 1e-9 * abs(run.objective)

    def _solve(self, share: float, **options: Any) -> tuple[Run, _Plan | None]:
        """With a share of the time that is left."""
        if (seconds := share * (self.deadline - time.monotonic())) <= 0:
            return Run("stopped"), None
        start = self.best.values if self.best else None
        run = self.matrix.solve(seconds, start=start, **self.options | options)
        if run.ending == "unbounded" and self.m.charges:
            fix = "Give the variables of the extension's charges bounds"
            raise InputError("the cost can fall without end", fix)
        return run, None if run.values is None else self._keep(self._rounded(run.values))

    def _trimmed(self, start: Sequence[Ledger]) -> Iterator[Ledger]:
        """Without the packs that the statement's limits leave out as needless."""
        m = self.m
        for (s, supply), ledger in zip(m.supply.items(), start, strict=True):
            packs = numpy.rint(ledger.packs)
            for at, t in zip(*packs.nonzero(), strict=True):
                ranges = m.ranges.get((m.ids_of[s][at], t), ())
                ends = [tier.last for tier in ranges if tier.first <= packs[at, t]]
                packs[at, t] = min([packs[at, t], *ends[-1:]])
            yield Ledger(supply, packs, ledger.way)

    def _rounded(self, values: Array) -> list[Ledger]:
        m = self.m
        self.matrix.load(values)
        packs = {s: numpy.zeros(each.arrival.shape) for s, each in m.supply.items()}
        way = {s: numpy.full((len(x.terms), x.count), IN_FULL) for s, x in m.supply.items()}
        for (i, t, _), bought in m.tier_packs.items():
            packs[m.supplier_of[i]][m.row[i].at, t] += round(bought.value)
        for (s, terms, t, w), chosen in m.pays.items():
            if chosen.value > 0.5:
                way[s][terms, t] = w
        return [Ledger(supply, packs[s], way[s]) for s, supply in m.supply.items()]

    def _keep(self, ledgers: Sequence[Ledger]) -> _Plan | None:
        """Verify the orders, and keep them if they are the best so far."""
        plan = Solution(self.problem, "best_found", ledgers)
        if not (all(each.is_legal for each in ledgers) and plan.keeps_to_limit):
            return None
        if (fixed := decisions(self.m, ledgers)) is None:
            return None
        # With whole packs fixed, this tests the extensions, and gives their variables values.
        run = self.matrix.solve(TO_VERIFY, fixed=fixed, **self.options)
        if run.values is None:
            return None
        self.matrix.load(run.values)
        charges = {name: float(pyo.value(amount)) for name, amount in self.m.charges.items()}
        found = _Plan(self._objective(replace(plan, charges=charges)), ledgers, charges, run.values)
        if not self.best or found.objective < self.best.objective:
            self.best = found
        return found


class _PeakSearch(_Search):
    """For the lowest payments in the month that has the highest."""

    def _matrix(self) -> Matrix:
        m, peak = self.m, pyo.Block(concrete=True)
        m.add_component("the peak month", peak)  # a name that no extension has taken
        peak.amount = pyo.Var(within=pyo.NonNegativeReals)
        peak.covers = pyo.Constraint(m.months, rule=lambda _, x: m.payments[x] <= peak.amount)
        self.options = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-6}
        return Matrix(m, peak.amount)

    def _wants_repair(self) -> bool:
        return True  # the start was chosen for its cost

    def _objective(self, plan: Solution) -> float:
        return max(plan.cash.values(), default=0.0)


def _searched(
    kind: type[_Search],
    problem: OrderProblem,
    supplies: Sequence[Supply],
    start: Sequence[Ledger] | None,
    seconds: float,
    extensions: Sequence[Any],
    gap: float,
) -> _Search:
    deadline = time.monotonic() + seconds
    for stretch in (1, STRETCH) if extensions else (1,):
        m = build(problem, supplies, stretch)
        extend(m, extensions)
        search = kind(problem, m, deadline, gap)
        search.run(start)
        if not search.is_infeasible:
            break
    return search
