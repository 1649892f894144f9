"""Result columns that follow from the reading of the tables, whoever planned the orders."""

from collections.abc import Mapping

from pyomo_models.bulk.method import Answer
from pyomo_models.catalogue.interface import PlanColumn
from pyomo_models.inputs.tables.items import Items
from pyomo_models.parameters import DAYS_PER_YEAR

_FOUND = {
    "description": ("", "from a further table"),
    "supplier": ("", "the one that the order is for"),
    "demand": ("units a year", "as it was used"),
    "demand_sd": ("units", "standard deviation of a year's demand, from the history"),
    "unit_cost": ("money a unit", "as it was used: for a unit of stock, in your own currency"),
    "on_hand": ("units", "as it was used"),
    "on_order": ("units", "as it was used"),
}


def further_results(items: Items, answers: Mapping[int, Answer]) -> dict[str, PlanColumn]:
    """What the joined tables gave, the order in purchase units, and when to place it."""
    columns = {
        x: PlanColumn(cells, *_FOUND.get(x, ("", "as it was used")))
        for x, cells in items.found.items()
    }
    orders = {row: answer for row in items.valid if (answer := answers[row]).Q and answer.T}
    if units := {row: unit for row, unit in items.purchase_units.items() if row in orders}:
        sizes = {row: round((orders[row].Q or 0) / size, 9) for row, (_, size) in units.items()}
        names = {row: name for row, (name, _) in units.items()}
        columns["purchase_quantity"] = PlanColumn(sizes, "purchase units", "the order Q")
        columns["purchase_unit"] = PlanColumn(names, "", "the unit in which the item is bought")
    on_hand, on_order = (items.extras.get(name, {}) for name in ("on_hand", "on_order"))
    stock = {row: level + on_order.get(row, 0) for row, level in on_hand.items() if row in orders}
    if days := {
        row: x for row in stock if (x := _days_to_order(orders[row], stock[row])) is not None
    }:
        meaning = "until stock on hand and on order falls to the reorder point; 0 is today"
        columns["days_to_order"] = PlanColumn(days, "days", meaning)
    return columns


def _days_to_order(answer: Answer, stock: float) -> float | None:
    """At the mean rate of the cycle. Orders by the calendar do not wait for the stock to fall."""
    if answer.order_up_to is not None or not (answer.Q and answer.T):
        return None
    level = answer.reorder_point
    level = (answer.safety_stock or 0) - (answer.backlog or 0) if level is None else level
    return max(stock - level, 0) / answer.Q * answer.T * DAYS_PER_YEAR
