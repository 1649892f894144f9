"""The planner for `--shared-storage` and `--shared-budget`, and its summary."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.method import Answer, Method
from pyomo_models.bulk.run import solve_items
from pyomo_models.catalogue.interface import BatchTotals, Plan, Planner, PlanningRun, PlanSummary
from pyomo_models.catalogue.placing import FEW_ITEMS, fractions, neighbours
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.shared.lagrangian import LagrangianSearch
from pyomo_models.catalogue.shared.subproblems import Allocation, Subproblems
from pyomo_models.catalogue.single import SingleItems, judge_losses_alone, todays_orders
from pyomo_models.output.wording import number
from solvers import Clock
from solvers.proof import relative_gap, tolerance


@dataclass(frozen=True)
class ResourceUse:
    """One shared limit.

    Attributes:
        capacity: In units of space, or in money.
        used: The same. None if there is no plan.
        worth: Its Lagrange multiplier: the money a year that one more unit would bring.
    """

    capacity: float
    used: float | None = None
    worth: float | None = None


@dataclass(frozen=True, kw_only=True)
class SharedSummary(PlanSummary):
    """The plan as a whole. Its numbers are None if there is none.

    Attributes:
        status: `optimal`, `best_found`, `infeasible` or `failed`.
        sense: `minimize` if every item's objective is a cost, and else `maximize`.
        objective: The total, in money a year.
        bound: No plan is better, in money a year.
        gap: The distance to `bound`, as a share of the objective.
        resources: `storage`, `budget` or both.
    """

    status: str
    sense: str = "minimize"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    resources: dict[str, ResourceUse]

    def to_dict(self) -> dict[str, Any]:
        return {"shared": asdict(self)}

    def text(self, totals: BatchTotals) -> Iterator[str]:
        if self.objective is None:
            yield f"Shared limits: {self.status}. No plan was found that fits them."
            return
        kind = "profit" if self.sense == "maximize" else "cost"
        yield (
            f"Shared plan ({self.status}): {kind} {number(self.objective)} a year, "
            f"bound {number(self.bound or 0)}, gap {100 * (self.gap or 0):.6f}%."
        )
        for name, each in self.resources.items():
            yield (
                f"Shared {name}: {number(each.used or 0)} of {number(each.capacity)} used. "
                f"One more unit is worth {number(each.worth or 0, 2, 4)} a year."
            )
        if self.status != "optimal":
            yield "The bound holds if each item's own optimum was found; --certify proves those."
        if totals.statuses.keys() - {"optimal", "best_found", "skipped"}:
            yield "Rows that failed are not in the plan, and it leaves no room for them."

    remarks = text


class SharedLimits(Planner):
    """The best plan in which all the items fit one store, one budget, or both."""

    name = "shared storage or a budget"

    def is_asked_for(self, request: Request) -> bool:
        return bool(request.capacities)

    def validate(self, request: Request, method: Method) -> None:
        if method.decision != "joint":
            raise InputError("shared limits need the joint decision", "Remove --decision")

    def solve(self, run: PlanningRun) -> Plan:
        if not run.items.valid:
            return SingleItems().solve(run)
        answers, summary = _branch_and_price(Subproblems(run), run.method)
        answers |= solve_items(todays_orders(run.items), run.method, run.workers)
        judge_losses_alone(answers, run)
        return Plan(answers, summary)

    def in_whole_units(self, run: PlanningRun, plan: Plan, rows: Collection[int]) -> Plan:
        """In a large plan, the orders that can go down leave room for the few that must go up."""
        if len(run.items.valid) > FEW_ITEMS and isinstance(plan.summary, SharedSummary):
            exact = fractions(plan, rows)
            whole = {
                row: next((x for x in near if x.choices == exact[row].choices), near[-1])
                for row, near in neighbours(run, exact).items()
                if near
            }
            answers = {**plan.answers, **whole}
            if len(whole) == len(exact) and (summary := _if_it_fits(run, answers, plan.summary)):
                return replace(plan, answers=answers, summary=summary)
        return super().in_whole_units(run, plan, rows)


def _if_it_fits(
    run: PlanningRun, answers: dict[int, Answer], exact: SharedSummary
) -> SharedSummary | None:
    """The summary of other answers, which keeps the exact plan's bound and prices."""
    subproblems = Subproblems(run)
    subproblems.items = {row: x for row, x in run.items.valid.items() if answers[row].solved}
    found = subproblems.plan([answers[row] for row in subproblems.items])
    if not found or (shares := found.use.sum(axis=1)).max() > 1:
        return None
    uses = zip(exact.resources.items(), shares.tolist(), strict=True)
    profit, sign = float(found.profit.sum()), 1 if exact.sense == "maximize" else -1
    return replace(
        exact,
        status="best_found",
        objective=sign * profit,
        gap=relative_gap(sign * (exact.bound or 0) - profit, profit),
        resources={name: replace(x, used=x.capacity * share) for (name, x), share in uses},
    )


def _branch_and_price(
    subproblems: Subproblems, method: Method
) -> tuple[dict[int, Answer], SharedSummary]:
    """An answer for each row. One with no policy of its own is left out of the plan."""
    clock, answers = Clock(method.time_limit), subproblems.unpriced()
    unused = {name: ResourceUse(size) for name, size in subproblems.capacities.items()}
    plan = subproblems.plan([answers[row] for row in subproblems.items])
    if not plan or not subproblems.items:
        return answers, SharedSummary(status="infeasible", resources=unused)
    search = LagrangianSearch(subproblems, plan, clock, method.certify)
    search.run()
    if search.best is None:
        none = Answer("infeasible", "The items cannot all fit the shared limits.")
        if clock.expired:
            none = Answer("failed", "The time limit ran out.")
        answers |= dict.fromkeys(subproblems.items, none)
        return answers, SharedSummary(status=none.status, resources=unused)
    summary = _summary(search, search.best)
    for row, each in zip(subproblems.items, search.best.answers, strict=True):
        without_rent = (each.buyer or 0) + (each.vendor or 0)
        answers[row] = each._replace(status=summary.status, objective=without_rent, bound=None)
    return answers, summary


def _summary(search: LagrangianSearch, best: Allocation) -> SharedSummary:
    profit, (bound, is_proved) = search.profit, search.bound()
    are_costs = all((each.per_yearly_profit or 0) < 0 for each in best.answers)
    sense, sign = ("minimize", -1) if are_costs else ("maximize", 1)
    capacities = search.subproblems.capacities.items()
    uses = zip(capacities, best.use.sum(axis=1).tolist(), search.prices.tolist(), strict=True)
    return SharedSummary(
        status="optimal" if is_proved and bound - profit <= tolerance(profit) else "best_found",
        sense=sense,
        objective=sign * profit + 0.0,
        bound=sign * bound + 0.0,
        gap=relative_gap(bound - profit, profit),
        resources={
            name: ResourceUse(size, size * share, price / size)
            for (name, size), share, price in uses
        },
    )
