"""The day on which a stock runs out. Goods count from their real day, and not by whole periods."""

import numpy

from pyomo_models.orders.supply import SLACK, Supply
from pyomo_models.orders.timeline import Array, Date


def run_out_days(supply: Supply, todays: Array) -> list[Date | None]:
    """By item, with so many units ordered today and none later; None if it outlasts the plan.

    With an order, it is the first such day after that has come. `supply` has no decided order.
    """
    starts = supply.timeline.starts
    period = numpy.repeat(numpy.arange(supply.count), lengths := numpy.diff(starts))
    days = numpy.arange(len(period))
    # In units of today's stock, so that decay needs no step for each day.
    weight = numpy.minimum(supply.keep[:, None] ** -period.astype(float), 1e30)
    level = ((_given(supply, period) - (supply.demand / lengths)[:, period]) * weight).cumsum(1)
    lead = numpy.where(todays > 0, supply.each(lambda x: x.lead_days), 0)[:, None]
    lost = numpy.minimum(numpy.where(days < lead, level, 0).min(1, keepdims=True), 0)
    level += todays[:, None] * numpy.where(days == lead, weight, 0).sum(1, keepdims=True) - lost
    is_out = level < -10 * SLACK * supply.pack[:, None] * weight
    life = numpy.where(todays > 0, supply.each(lambda x: x.shelf_days), numpy.inf)[:, None]
    is_out |= (days >= lead + life) & (supply.demand[:, period] > 0)
    is_out &= days >= lead
    found = ((starts[0] + is_out.argmax(1)) * is_out.any(1)).tolist()
    return [Date.fromordinal(day) if day else None for day in found]


def _given(supply: Supply, period: Array) -> Array:
    """By day, the stock on hand and on order, less what will not sell within its life."""
    today, found = supply.timeline.today, numpy.zeros((len(supply.articles), len(period)))
    found[:, 0] = supply.each(lambda x: x.on_hand)
    for at, article in enumerate(supply.articles):
        for due, units in article.open_orders:
            if (day := max((due - today).days, 0)) < len(period):
                found[at, day] += units
    coming = numpy.add.reduceat(found, supply.timeline.starts[:-1] - today.toordinal(), axis=1)
    return numpy.asarray(found * (1 - supply.expired / numpy.maximum(coming, 1e-300))[:, period])
