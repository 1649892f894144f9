"""The planner for `--shared-storage` and `--shared-budget`."""

from __future__ import annotations

from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.run import solve_items
from pyomo_models.catalogue.interface import Plan, Planner, PlanningRun
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.shared.lagrangian import branch_and_price
from pyomo_models.catalogue.shared.subproblems import Subproblems
from pyomo_models.catalogue.single import SingleItems, judge_losses_alone, todays_orders
from solvers import Clock


class SharedLimits(Planner):
    """The best plan in which all the items fit one store, one budget, or both."""

    name = "shared storage or a budget"

    def is_asked_for(self, request: Request) -> bool:
        return bool(request.capacities)

    def validate(self, request: Request, method: Method) -> None:
        if method.decision != "joint":
            raise InputError("shared limits need the joint decision", "Remove --decision")

    def solve(self, run: PlanningRun) -> Plan:
        items, request, method, workers, _ = run
        if not items.valid:
            return SingleItems().solve(run)
        space = dict.fromkeys(items.valid, 1.0) | items.extras.get("space", {})
        unhurried = replace(method, time_limit=None)
        subproblems = Subproblems(items.valid, space, request.capacities, unhurried, workers)
        answers, summary = branch_and_price(subproblems, Clock(method.time_limit), method.certify)
        answers |= solve_items(todays_orders(items), method, workers)
        judge_losses_alone(answers, run)
        return Plan(answers, summary)
