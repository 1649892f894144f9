"""One source for each item, chosen at its mean demand before any order is dated."""

from dataclasses import replace

from pyomo_models.bulk.method import Method
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.interface import PlanningRun
from pyomo_models.catalogue.sources import choose_sources
from pyomo_models.inputs.tables.items import Items, Offer
from pyomo_models.orders.reading import figures
from pyomo_models.orders.reading.articles import name_of
from pyomo_models.orders.request import OrderRequest
from pyomo_models.output.wording import number
from pyomo_models.parameters import DAYS_PER_YEAR

_NO_NAME = "the source with no name"


def settle_sources(
    items: Items, request: OrderRequest, workers: Workers, *, has_stock: bool = True
) -> list[str]:
    """Leave each item with its best offer. Returns a remark on each next best."""
    if not (every := items.offers):
        return []
    remarks, quickest = {}, [min(offers, key=_lead_days) for offers in every]
    rivals = {x.row: own for offers, own in zip(every, quickest, strict=True) for x in offers}
    for offers in (offers for offers in every if not all(map(_has_a_cycle, offers))):
        best, *others = sorted(offers, key=lambda each: figures.landed_cost(each.item[1]))
        items.take(best)
        for other in (each for each in others if each.row != best.row):
            items.valid.pop(other.row, None)
            items.skipped[other.row] = f"It is bought from {best.supplier or _NO_NAME}."
        price = number(figures.landed_cost(others[0].item[1]))
        remarks[best.row] = f"Next by price is {others[0].supplier or _NO_NAME}, at {price} a unit."
    items.offers = [list(map(_in_packs, x)) for x in every if all(map(_has_a_cycle, x))]
    run = PlanningRun(items, replace(request, by_supplier=True), Method(), workers, print)
    if columns := choose_sources(run):
        for row, loss in columns["next_costs_more"].cells.items():
            name = columns["next_supplier"].cells[row] or _NO_NAME
            remarks[row] = f"The next best, {name}, would cost {number(loss)} a year more."
    said = []
    for row, text in sorted(remarks.items()):
        said.append(
            f"{name_of(items, row)} is bought from {items.suppliers.get(row) or _NO_NAME}. {text}"
        )
        items.reading.warn("several sources", said[-1], [row])
        if has_stock:
            _doubt_wait(items, row, rivals[row])
    return said


def _lead_days(offer: Offer) -> int:
    return figures.lead_days(offer.item[1])


def _doubt_wait(items: Items, row: int, quickest: Offer) -> None:
    """The choice of a source takes no account of the stock."""
    flat, sooner = items.valid[row][1], _lead_days(quickest)
    stock = sum(items.extras.get(name, {}).get(row, 0) for name in OrderRequest.extras)
    if sooner < (days := figures.lead_days(flat)) and stock * DAYS_PER_YEAR < flat["demand"] * days:
        text = (
            f"Its stock will not last the {days} days that its cheapest source takes. "
            f"{quickest.supplier or 'Another'} takes {sooner}: order from there to bridge the gap."
        )
        items.remark(row, "a quicker source", text)


def _has_a_cycle(offer: Offer) -> bool:
    """With no demand, or with stock that is free to keep, no order size is best."""
    flat = offer.item[1]
    return bool(flat["demand"] and (figures.holding(flat) or flat.get("decay")))


def _in_packs(offer: Offer) -> Offer:
    """Whole units, as in the plan. They also keep an order that costs nothing from vanishing."""
    model, flat = offer.item
    return offer._replace(item=(model, {"order_multiple": 1.0, **flat}))
