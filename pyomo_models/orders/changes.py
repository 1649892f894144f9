"""The buyer's own quantities for today, and the later orders that follow from them."""

import copy
import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy

from pyomo_models.base.errors import InputError
from pyomo_models.orders.engine.search import Effort, search
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.payment import NO_CREDIT
from pyomo_models.orders.problem import OrderProblem, Supplier
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array

_MOST_PACKS = 1e9
_CELLS_SEARCHED_ANYWAY = 600
"""Items times periods. A larger supplier is planned anew only if no repair is legal, since two
searches may differ by more than the change is worth."""


def checked_quantity(supply: Supply, at: int, units: Any) -> float:
    """Minimums and maximums may be agreed away, but a pack cannot be split."""
    article = supply.articles[at]
    is_number = isinstance(units, numbers.Real) and not isinstance(units, bool)
    if not (is_number and 0 <= units <= _MOST_PACKS * article.pack):
        cause = f"{str(units)[:40]} is no quantity to order"
        raise InputError(cause, "Give a number of units, or 0 to leave it out", article.id)
    packs = float(units) / article.pack
    if abs(packs - round(packs)) > SLACK:
        below, above = (f"{x(packs) * article.pack:.12g}" for x in (math.floor, math.ceil))
        cause = f"{units:.12g} is not whole packs of {article.pack:g}"
        raise InputError(cause, f"Order {below} or {above}", article.id)
    if round(packs) and supply.arrival[at, 0] == supply.count:
        cause = "it would come after the plan's end, so its cost is not known"
        raise InputError(cause, "Raise --periods", article.id)
    return round(packs) * article.pack


def with_quantities(
    planned: Ledger, quantities: Mapping[int, float], spare_cash: Mapping[int, float]
) -> Ledger:
    """One supplier's orders, with these units of some of its items today.

    The later orders are the cheapest that are found among: the plan's own; those with new lines
    for the changed items alone; and a new plan for all. But first they keep to the `spare_cash`
    that a limit leaves in each month, as far as they can. With no change, it is `planned` itself.
    """
    before, units = planned.supply, planned.quantity[:, 0].copy()
    for at, level in quantities.items():
        units[at] = checked_quantity(before, at, level)
    changed = (abs(units - planned.quantity[:, 0]) > SLACK * before.pack).nonzero()[0]
    if not len(changed):
        return planned
    # That today's order had to last was advice on its size, which is now the buyer's.
    supplier = replace(before.supplier, decided=tuple(units.tolist()), lasts=0)

    def rank(ledger: Ledger) -> tuple[float, float]:
        more = (ledger.cash.get(x, 0) - planned.cash.get(x, 0) - y for x, y in spare_cash.items())
        return round(sum(max(x, 0) for x in more), 4), round(ledger.cost, 6)

    for each in (supplier, _without_safety_stock(supplier, changed)):
        supply = Supply(each, before.timeline, before.final)
        legal = [x for x in _repairs(planned, supply, changed) if x.is_legal]
        if not legal or supply.arrival.size <= _CELLS_SEARCHED_ANYWAY:
            legal += [x for x in _planned_anew(supply) if x.is_legal]
        if spare_cash:
            legal += [_paid_as_planned(x, planned) for x in legal]
        if legal and rank(best := min(legal, key=rank))[0]:
            legal += [x for x in [_rationed(best, planned, spare_cash)] if x.is_legal]
        if legal:
            return _checked(min(legal, key=rank))
    cause = "no later orders were found that meet the supplier's terms after this change"
    raise InputError(cause, "Stay nearer to the plan's quantity", before.articles[changed[0]].id)


def _without_safety_stock(supplier: Supplier, items: Array) -> Supplier:
    """For items whose largest lines could not make it up in time."""
    articles = list(supplier.articles)
    for at in items:
        articles[at] = replace(articles[at], safety_stock=0.0)
    return replace(supplier, articles=articles)


def _ledger(supply: Supply, packs: Array, may_waste: Array) -> Ledger:
    packs = packs.copy()
    packs[:, 0] = numpy.round(numpy.array(supply.supplier.decided) / supply.pack)
    return Ledger(supply.wasting(may_waste, freely=True), packs)


def _paid_as_planned(ledger: Ledger, planned: Ledger) -> Ledger:
    """Under a cash limit, the plan may have passed up a discount to pay later."""
    is_kept = planned.is_ordered & (planned.way != NO_CREDIT)
    return Ledger(ledger.supply, ledger.packs, numpy.where(is_kept, planned.way, ledger.way))


def _repairs(planned: Ledger, supply: Supply, changed: Array) -> Iterator[Ledger]:
    """The other items keep their lines."""
    supplier, may_waste = supply.supplier, planned.supply.may_waste
    yield _ledger(supply, planned.packs, may_waste)
    alone = Supplier(
        supplier.name,
        [supplier.articles[at] for at in changed],
        cycle=supplier.cycle,
        waits=supplier.waits,
        decided=tuple(numpy.array(supplier.decided)[changed].tolist()),
    )
    riding = Supply(alone, supply.timeline, supply.final)
    any_day = copy.copy(riding)
    any_day.supplier = replace(alone, order_cost=supplier.order_cost + supplier.freight)
    riding.can_order = riding.can_order & planned.is_ordered
    riding.order_days = riding.order_days & planned.is_ordered
    for own, found, _ in search([riding, any_day], _effort(riding)):
        if found is not None:
            packs, wastes = planned.packs.copy(), may_waste.copy()
            packs[changed], wastes[changed] = found, own.may_waste
            yield _ledger(supply, packs, wastes)


def _planned_anew(supply: Supply) -> Iterator[Ledger]:
    ((own, packs, _),) = search([supply], _effort(supply))
    if packs is not None:
        yield _ledger(supply, packs, own.may_waste)


def _rationed(free: Ledger, planned: Ledger, spare_cash: Mapping[int, float]) -> Ledger:
    """With the later orders of `free` spread over the cash that the other suppliers leave."""
    from pyomo_models.orders.cash.search import ration

    supply, packs = free.supply, free.packs.copy()
    packs[:, 0] = 0
    later = Ledger(supply, packs, free.way)
    room = [
        spare + planned.cash.get(month, 0) - (free.cash.get(month, 0) - later.cash.get(month, 0))
        for month, spare in sorted(spare_cash.items())
    ]
    limit = max(*room, 1.0)
    (found,) = ration([later], limit, _effort(supply), [limit - x for x in room]).ledgers
    packs, way = found.packs.copy(), found.way.copy()
    packs[:, 0], way[:, 0] = free.packs[:, 0], free.way[:, 0]
    return Ledger(supply, packs, way)


def _effort(supply: Supply) -> Effort:
    """A buyer is waiting."""
    usual = Effort.for_size(10 * supply.arrival.size)
    return usual._replace(trials=min(usual.trials, 2), has_bound=False)


def _checked(ledger: Ledger) -> Ledger:
    from pyomo_models.orders.check import faults

    supply = ledger.supply
    problem = OrderProblem(supply.timeline, [supply.supplier], supply.final)
    if found := faults(Solution(problem, "best_found", [ledger])):
        cause = f"the orders after this change failed their check: {found[0]}"
        raise InputError(cause, "Try another quantity")
    return ledger


def lost_by(changed: Ledger, planned: Ledger) -> Array:
    """By item, the further demand that is lost; below 0 if less is."""
    more = changed.supply.short.sum(1) - planned.supply.short.sum(1)
    return numpy.where(abs(more) > 10 * SLACK * planned.supply.pack, more, 0)


def extra_cost(changed: Ledger, planned: Ledger) -> float:
    """Lost demand counts at its selling price. With none, at its cost, so that it is no saving."""
    supply = planned.supply
    worth = numpy.maximum(supply.each(lambda x: x.price), supply.lowest_price)
    return changed.cost - planned.cost + float(worth @ lost_by(changed, planned))
