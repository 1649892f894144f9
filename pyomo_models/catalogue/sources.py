"""Buy each item from the best of its sources, and say what the next would cost."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyomo_models.bulk.method import Answer
from pyomo_models.bulk.run import solve_items
from pyomo_models.catalogue.interface import PlanColumn, PlanningRun
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.items import Items, Offer
from pyomo_models.inputs.tables.keys import key_of
from pyomo_models.models import find_model
from pyomo_models.output.wording import number

_MET_TOGETHER = ("min_order_value", "credit_min_value")
_FAR_APART = 3
_COLUMNS = {
    "next_supplier": ("", "the second best of the item's sources"),
    "next_objective": ("money a year", "the objective of that source's best policy"),
    "next_costs_more": ("money a year", "how much worse that is"),
}


def choose_sources(run: PlanningRun) -> dict[str, PlanColumn]:
    """Leave each item with its best offer. Each is solved by itself, with all its costs."""
    items, cells = run.items, defaultdict[str, dict[int, Any]](dict)
    if not items.offers:
        return {}
    contested = {offer.row for offers in items.offers for offer in offers}
    sure = (items.suppliers.get(row, "") for row in items.valid.keys() - contested)
    busy = set(map(key_of, sure)) if run.request.by_supplier else set()
    every = [offer for offers in items.offers for offer in offers]
    work = {at: _as_compared(offer, busy, run.request.capacities) for at, offer in enumerate(every)}
    method = replace(run.method, certify=False)
    solved = solve_items(work, method, run.workers, show_progress=False)
    answers = (solved[at] for at in range(len(every)))
    for offers in items.offers:
        found = [(offer, next(answers)) for offer in offers]
        profits = [yearly_profit(answer, method.decision) for _, answer in found]
        ranked = sorted(zip(profits, found, strict=True), key=lambda each: -each[0])
        (most, (best, _)), (less, (second, answer)) = ranked[:2]
        items.take(best)
        for profit, (offer, own) in ranked[1:]:
            _pass_over(items, best, offer, own, most - profit)
        if answer.solved:
            said = second.supplier, answer.objective, most - less
            for name, cell in zip(_COLUMNS, said, strict=True):
                cells[name][best.row] = cell
    return {name: PlanColumn(cells[name], *about) for name, about in _COLUMNS.items()}


def _as_compared(offer: Offer, busy: set[str], capacities: Mapping[str, float]) -> Item:
    """In a joint order, a supplier's other items help to reach its minimums."""
    model, values = offer.item
    roles = find_model(model).roles
    if "budget" in capacities and "order_budget" in roles:  # no order may take more than all
        values = {roles["order_budget"]: capacities["budget"], **values}
    shared = roles.names(*_MET_TOGETHER) if key_of(offer.supplier) in busy else ()
    return model, {name: level for name, level in values.items() if name not in shared}


def yearly_profit(answer: Answer, decision: str) -> float:
    """A year, to whoever decides. A cost is a negative one."""
    level = answer.buyer if decision == "independent" else answer.objective
    if not (answer.solved and answer.per_yearly_profit and level is not None):
        return -float("inf")
    return level / answer.per_yearly_profit


def _pass_over(items: Items, best: Offer, offer: Offer, answer: Answer, loss: float) -> None:
    name, chosen = (each.supplier or "the source with no name" for each in (offer, best))
    why = f"would cost {number(loss)} a year more" if answer.solved else f"is {answer.status}"
    text = f"Buying from {name} {why}."
    if offer.row != best.row:
        items.valid.pop(offer.row, None)
        items.remarks.pop(offer.row, None)
        items.skipped[offer.row] = (
            f"It is bought from {chosen}, in {items.sheet.place(best.row)}. {text}"
        )
    if not answer.solved:
        items.remark(best.row, "a source that cannot be used", text)
    prices = sorted(
        x[find_model(model).roles["unit_cost"]]
        for model, x in (best.item, offer.item)
        if "unit_cost" in find_model(model).roles
    )
    if prices[1:] and prices[1] > _FAR_APART * prices[0]:
        text = f"{chosen} and {name} ask {number(prices[0])} and {number(prices[1])} a unit."
        items.remark(best.row, "prices far apart", f"{text} Check their units and currencies.")
