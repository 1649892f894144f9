"""From a problem to a checked plan: the tuned path first, and then HiGHS where it can add."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.user_code import Extension
from pyomo_models.orders.causes import why_none, why_short
from pyomo_models.orders.engine.search import Effort, hopeless_items, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import OrderProblem, Supplier
from pyomo_models.orders.solution import PROVED, CashNeed, Solution, Status, gap_of, up_to_a_cent
from pyomo_models.orders.supply import Supply

TINY, SMALL, ALL_SMALL = 160, 600, 2600
"""Items times periods. Unasked, HiGHS proves a `TINY` problem. In one that is `ALL_SMALL`, it takes
each `SMALL` supplier if the gap is over `WORTH_CLOSING`."""
WORTH_CLOSING = 0.01
SECONDS_UNASKED, SECONDS_IF_NEEDED, SECONDS_TO_CERTIFY = 10.0, 30.0, 120.0
_ITEMS_A_CHUNK = 1000
_CELLS_BUILT_A_SECOND = 2000


@dataclass(frozen=True)
class Approach:
    """How to solve. With `certify`, HiGHS goes on until the plan is proved, or the time is up."""

    extensions: Sequence[Extension] = ()
    certify: bool = False
    time_limit: float | None = None


class _Alone(NamedTuple):
    """One supplier's orders, with no cash limit and no extension."""

    status: Status
    supply: Supply
    ledger: Ledger | None
    bound: float

    @property
    def cells(self) -> int:
        return int(self.supply.arrival.size)

    @property
    def gap(self) -> float:
        goods = self.supply.goods_at_lowest_price
        return gap_of(self.ledger.cost, max(self.bound, goods), goods) if self.ledger else 1


def solve_orders(problem: OrderProblem, approach: Approach, workers: Workers) -> Solution:
    """A plan is returned only if an independent simulation finds no fault in it."""
    solution = _Solving(problem, approach, workers).run()
    if not solution.is_solved and any(each.waits or each.lasts for each in problem.suppliers):
        # Waiting was only advice, so it must not be why there is no plan.
        at_once = [replace(each, waits=0, lasts=0) for each in problem.suppliers]
        return solve_orders(replace(problem, suppliers=at_once), approach, workers)
    if not solution.is_solved:
        return solution
    from pyomo_models.orders.check import faults

    if found := faults(solution):
        return Solution(problem, "failed", message=f"The plan failed its check. {found[0]}")
    return solution


def chunks_of(problem: OrderProblem) -> Iterator[tuple[OrderProblem, list[int]]]:
    """Each with its suppliers' positions. No chunk depends on the number of cores."""
    suppliers, chunks, count = problem.suppliers, list[list[int]](), math.inf
    # Suppliers with alike thresholds go together.
    for at in sorted(range(len(suppliers)), key=lambda x: _thresholds(suppliers[x])):
        if count >= _ITEMS_A_CHUNK:
            chunks.append([])
            count = 0
        chunks[-1].append(at)
        count += len(suppliers[at].articles)
    for chunk in chunks:
        yield replace(problem, suppliers=[suppliers[x] for x in chunk]), chunk


def _search_chunk(task: tuple[OrderProblem, Sequence[int], Effort]) -> dict[int, _Alone]:
    problem, places, effort = task
    supplies = [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]
    found = {}
    for at, (supply, packs, bound) in zip(places, search(supplies, effort), strict=True):
        if packs is not None and Ledger(supply, packs).is_legal:
            found[at] = _Alone("best_found", supply, Ledger(supply, packs), bound)
        else:
            status: Status = "infeasible" if hopeless_items(supply).any() else "failed"
            found[at] = _Alone(status, supply, None, bound if bound < math.inf else -math.inf)
    return found


def _close(task: tuple[OrderProblem, int, _Alone, float, float]) -> tuple[int, _Alone]:
    """HiGHS takes one supplier, for its share of the time and not beyond the deadline."""
    from pyomo_models.orders.highs import solve_exactly

    problem, at, alone, seconds, deadline = task
    if (seconds := min(seconds, deadline - time.time())) * _CELLS_BUILT_A_SECOND < alone.cells:
        return at, alone
    supply, start = alone.supply, [alone.ledger] if alone.ledger else None
    exact = solve_exactly(problem, [supply], start, seconds=seconds)
    if exact.status == "infeasible" and not start and supply.perishes.any():
        supply = supply.wasting(supply.perishes, freely=True)
        exact = solve_exactly(problem, [supply], None, seconds=seconds)
        alone = alone._replace(bound=-math.inf)
    if not exact.ledgers:
        return at, alone if start else alone._replace(status=exact.status)
    ledger = min([*exact.ledgers, *(start or ())], key=lambda each: each.cost)
    bound = max(alone.bound, -math.inf if exact.bound is None else exact.bound)
    return at, _Alone("best_found", supply, ledger, bound)


class _Solving:
    def __init__(self, problem: OrderProblem, approach: Approach, workers: Workers) -> None:
        self.problem, self.approach, self.workers = problem, approach, workers
        self.began = time.time()
        self.cells = problem.timeline.count * sum(len(x.articles) for x in problem.suppliers)
        self.effort = Effort.for_size(self.cells)

    def _seconds(self, *, is_needed: bool) -> float:
        """What HiGHS may take now."""
        if self.approach.time_limit is not None:
            return self.approach.time_limit - (time.time() - self.began)
        if self.approach.certify:
            return SECONDS_TO_CERTIFY
        return SECONDS_IF_NEEDED if is_needed else SECONDS_UNASKED

    def run(self) -> Solution:
        found: dict[int, _Alone] = {}
        tasks = [(*chunk, self.effort) for chunk in chunks_of(self.problem)]
        for some in self.workers.map(_search_chunk, tasks):
            found |= some
        alone = [found[at] for at in range(len(found))]
        if not any(each.status == "infeasible" for each in alone):
            alone = self._closed(alone, [x for x, each in enumerate(alone) if not each.ledger])
        if lacking := [each for each in alone if not each.ledger]:
            worst = min(lacking, key=lambda each: each.status != "infeasible")
            return Solution(
                self.problem,
                worst.status,
                message=why_none(worst.supply, worst.status == "infeasible"),
            )
        if not self.approach.extensions and self._plan(alone).keeps_to_limit:
            closed = self._closed(alone, self._to_close(alone))
            if (plan := self._plan(closed)).keeps_to_limit:
                return plan
            known = _judged(replace(self._plan(alone), bound=plan.bound))
            return self._exactly(known, known.ledgers, is_needed=False)
        return self._together(self._plan(alone))

    def _to_close(self, alone: Sequence[_Alone]) -> list[int]:
        if self.approach.certify or self.cells <= TINY:
            return [at for at, each in enumerate(alone) if each.gap > PROVED]
        if self.cells > ALL_SMALL or (self._plan(alone).gap or 0) <= WORTH_CLOSING:
            return []
        return [at for at, x in enumerate(alone) if x.cells <= SMALL and x.gap > WORTH_CLOSING]

    def _closed(self, alone: list[_Alone], places: Sequence[int]) -> list[_Alone]:
        if not places:
            return alone
        seconds = self._seconds(is_needed=not alone[places[0]].ledger)
        # Most suppliers need far less than their share, so the smallest go first.
        share, deadline = (
            seconds * min(1, 3 * self.workers.jobs / len(places)),
            time.time() + seconds,
        )
        bare = replace(self.problem, suppliers=(), cash_limit=None)
        tasks = [
            (bare, at, alone[at], share, deadline)
            for at in sorted(places, key=lambda x: alone[x].cells)
        ]
        found = dict(self.workers.map(_close, tasks, heavy=self.cells > TINY))
        return [found.get(at, each) for at, each in enumerate(alone)]

    def _plan(self, alone: Sequence[_Alone]) -> Solution:
        ledgers = [each.ledger for each in alone if each.ledger]
        bound = sum(max(x.bound, x.supply.goods_at_lowest_price) for x in alone)
        return _judged(Solution(self.problem, "best_found", ledgers, bound))

    def _together(self, free: Solution) -> Solution:
        """A cash limit or an extension ties the suppliers together. `free` heeds neither."""
        limit, extensions = self.problem.cash_limit, self.approach.extensions
        if limit is None or free.keeps_to_limit:
            return self._exactly(free, free.ledgers, is_needed=True)
        plan = Solution(self.problem, "failed")
        if self.cells <= TINY:
            plan = self._exactly(free, free.ledgers, is_needed=False)
        if plan.status in ("optimal", "infeasible"):
            return plan if plan.is_solved else self._short_of_cash(plan, free, free, 0)
        from pyomo_models.orders.cash.search import ration

        ledgers, _, bound, least_peak = ration(free.ledgers, limit, self.effort)
        rationed = _judged(
            replace(
                free,
                ledgers=ledgers,
                bound=max(bound, -math.inf if free.bound is None else free.bound),
            )
        )
        is_met, uses_highs = (
            rationed.keeps_to_limit,
            self.cells <= SMALL or self.approach.certify,
        )
        if least_peak > limit * (1 + 1e-9) + 1e-6:
            return self._short_of_cash(
                Solution(self.problem, "infeasible"), free, rationed, least_peak
            )
        if is_met and not extensions and (not uses_highs or rationed.status == "optimal"):
            return rationed
        if plan.is_solved and not (
            is_met and not extensions and (rationed.cost or 0) < (plan.cost or 0)
        ):
            ledgers = plan.ledgers
        if uses_highs or extensions:
            plan = self._exactly(rationed, ledgers, is_needed=bool(extensions) or not is_met)
        return plan if plan.is_solved else self._short_of_cash(plan, free, rationed, least_peak)

    def _exactly(self, known: Solution, start: Sequence[Ledger], *, is_needed: bool) -> Solution:
        """HiGHS takes all suppliers at once. `known` has a bound, and perhaps a legal plan."""
        from pyomo_models.orders.highs import solve_exactly

        extensions, supplies = self.approach.extensions, [each.supply for each in start]
        seconds = max(self._seconds(is_needed=is_needed), 0)
        exact = solve_exactly(self.problem, supplies, start, seconds=seconds, extensions=extensions)
        # An extension's charge may be a gain, of which the tuned path knows nothing.
        bounds = [x for x in (exact.bound, None if exact.charges else known.bound) if x is not None]
        if exact.ledgers:
            return _judged(
                Solution(
                    self.problem,
                    "best_found",
                    exact.ledgers,
                    max(bounds, default=None),
                    charges=exact.charges,
                )
            )
        if not extensions and known.keeps_to_limit:
            return known
        if exact.status == "infeasible":
            return Solution(self.problem, "infeasible", message="No orders meet the extensions.")
        text = f"HiGHS found no orders that meet the extensions in {seconds:.0f} seconds."
        return Solution(self.problem, "failed", message=f"{text} Give a longer --time-limit.")

    def _short_of_cash(
        self, none: Solution, free: Solution, lowest: Solution, least_peak: float
    ) -> Solution:
        """No plan within the limit is known. `lowest` has the least peak that was found."""
        problem, extensions = self.problem, self.approach.extensions
        need = None if extensions else _need_of(lowest, least_peak)
        if extensions or self.cells <= SMALL or self.approach.certify:
            from pyomo_models.orders.highs import smallest_cash_limit

            supplies, seconds = (
                [each.supply for each in free.ledgers],
                max(self._seconds(is_needed=bool(extensions)), 1),
            )
            exact, ledgers = smallest_cash_limit(
                problem, supplies, lowest.ledgers, seconds=seconds, extensions=extensions
            )
            if exact and exact.limit <= (problem.cash_limit or 0) + 0.01:
                if (
                    plan := self._exactly(replace(free, ledgers=ledgers), ledgers, is_needed=False)
                ).is_solved:
                    return plan
            need = (
                exact._replace(bound=min(max(exact.bound, least_peak), exact.limit))
                if exact
                else need
            )
        if need is None:
            return none
        is_proved = none.status == "infeasible" or need.bound > (problem.cash_limit or 0) + 0.01
        return Solution(
            problem,
            "infeasible" if is_proved else "failed",
            message=why_short(problem, free, need, is_proved),
            cash_need=need,
        )


def _thresholds(supplier: Supplier) -> tuple[bool, ...]:
    is_free = bool(supplier.freight) and supplier.free_freight_from < math.inf
    return is_free, supplier.credit_min_value > 0, supplier.min_order_value > 0


def _judged(plan: Solution) -> Solution:
    """A bound may pass the cost by rounding. By more, it would be no bound."""
    cost, bound = sum(plan.terms.values()), plan.bound
    if bound is not None and bound > cost:
        bound = cost if bound - cost <= 1e-6 * max(abs(cost), plan.controllable, 1) else None
    plan = replace(plan, status="best_found", bound=bound)
    return replace(plan, status="optimal") if plan.gap is not None and plan.gap <= PROVED else plan


def _need_of(lowest: Solution, least_peak: float) -> CashNeed:
    month = max(lowest.cash, key=lowest.cash.__getitem__)
    limit = up_to_a_cent(lowest.cash[month])
    return CashNeed(limit, lowest.problem.timeline.month_name(month), min(least_peak, limit))
