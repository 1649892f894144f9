"""One item of a dated plan: its past sales, forecast, stock and deliveries."""

from collections.abc import Iterator
from typing import Any

import numpy

from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.problem import Past
from pyomo_models.orders.shown import notices, sentences
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.phrases import price, tidy
from pyomo_models.orders.timeline import Date, Timeline
from pyomo_models.web.orders_view import ordering, said

_YEARS_BACK = {"day": 0.5, "week": 2, "month": 3}


def item_view(plan: Contents, at: int, item: int) -> dict[str, Any]:
    account, timeline = plan.accounts[at], plan.timeline
    outlook, planned = account.items[item], account.planned or account
    article = outlook.article
    lines = [(order, x) for order in account.orders for x in order.lines if x.item == item]
    deliveries = [
        *(
            (max(due, plan.today), units, None, "", _open(due, plan))
            for due, units in article.open_orders
        ),
        *((x.delivery, x.quantity, order.day, price(x.unit_price), x.reason) for order, x in lines),
    ]
    return ordering(article) | {
        "description": article.description,
        "supplier": outlook.supplier,
        "period": timeline.period,
        "method": article.basis.method,
        "sold": _sold(article.past, timeline) if article.past else [],
        "forecast": list(zip(plan.starts, outlook.forecast, strict=True)),
        "stock": list(_stock(account.ledger, item)),
        "safety_stock": tidy(round(article.safety_stock, 1)),
        "deliveries": sorted(deliveries, key=lambda each: each[0]),
        "quantity": tidy(float(account.ledger.quantity[item, 0])),
        "planned": tidy(float(planned.ledger.quantity[item, 0])),
        "without": account.stock_ends[item],
        "with": account.covers[item].runs_out,
        "changes": sentences.changes([account]),
        "other_changes": sum(x.article is not article for x in account.changes),
        "notices": [said(*each) for each in notices.notices_on(outlook, plan.today)],
    }


def _open(due: Date, plan: Contents) -> str:
    return "on order" if due >= plan.today else "on order and overdue: counted as coming today"


def _stock(ledger: Ledger, item: int) -> Iterator[tuple[Date, float]]:
    """Each period's, after its deliveries and at its close; and the day on which it is used up."""
    supply, timeline = ledger.supply, ledger.supply.timeline
    yield timeline.today, supply.articles[item].on_hand
    figures = (each[item].tolist() for each in (ledger.stock, supply.demand, supply.short))
    for t, (closing, demand, short) in enumerate(zip(*figures, strict=True)):
        start, end = timeline.start(t), timeline.start(t + 1)
        yield start, closing + demand - short
        if 0 < short < demand:
            yield start + (end - start) * (1 - short / demand), closing
        yield end, closing


def _sold(past: Past, timeline: Timeline) -> list[tuple[Date, float]]:
    """In the plan's own periods, for those that lie wholly within the history."""
    history, back = past.history, round(_YEARS_BACK[timeline.period] / timeline.years)
    days = map(timeline.start, range(-back, 1))
    starts = [day for day in days if history.flow.calendar.first <= day <= history.end]
    if len(starts) < 2:
        return []
    sold = history.sold(numpy.array([day.toordinal() for day in starts]))[past.item]
    return list(zip(starts, sold.round(3).tolist(), strict=False))
