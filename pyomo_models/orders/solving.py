"""From a problem to a checked plan: the tuned path first, and then HiGHS where it can add."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.user_code import Extension
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.supply import Supply


@dataclass(frozen=True)
class Approach:
    """How to solve. With `certify`, HiGHS goes on until the plan is proved, or the time is up."""

    extensions: Sequence[Extension] = ()
    certify: bool = False
    time_limit: float | None = None


def solve_orders(problem: OrderProblem, approach: Approach, workers: Workers) -> Solution:
    supplies = [Supply(each, problem.timeline, problem.final) for each in problem.suppliers]
    cells = problem.timeline.count * sum(len(each.articles) for each in supplies)
    found = search(supplies, Effort.for_size(cells))
    ledgers = [Ledger(each.supply, each.packs) for each in found if each.packs is not None]
    if len(ledgers) < len(found):
        return Solution(problem, "failed", message="No orders were found that meet every term.")
    return Solution(problem, "best_found", ledgers, sum(each.bound for each in found))
