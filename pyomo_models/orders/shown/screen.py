"""A plan on one screen."""

from pyomo_models.orders.shown import tables
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.output.table_formats import for_terminal


def screen(plan: Contents) -> str:
    return f"{plan.solution.status} {plan.solution.message}\n" + for_terminal(
        tables.lines(plan.todays)
    )
