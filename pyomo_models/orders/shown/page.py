"""One self-contained page: the report, and then each of today's orders ready to print."""

import heapq
import warnings
from collections.abc import Iterator, Sequence

from pyomo_models.base.version import __version__
from pyomo_models.orders.shown import charts, notices, phrases, sentences
from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.purchases import Order
from pyomo_models.output.html_report import embedded, rendered

_MOST_ROWS, _MOST_CHARTED = 50, 6
_MOST_OPEN_LINES = 150
"""With more lines today, each order starts folded."""


def page(plan: Contents) -> str:
    found = notices.notices(plan)
    excess = {
        kind: found.pop(kind)
        for kind in [notices.EXCESS, *notices.FLAGGED.values()]
        if kind in found
    }
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, and the tables have it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        stock = list(_stock_pictures(plan))
    return rendered(
        "orders.html",
        plan=plan,
        say=sentences,
        phrases=phrases,
        notices=found,
        excess=excess,
        is_folded=sum(len(each.lines) for each in plan.todays) > _MOST_OPEN_LINES,
        most=_MOST_ROWS,
        stock_pictures=stock,
        cash_picture=plan.cash and embedded(charts.cash_chart(plan)),
        rounding=_rounding,
        version=__version__,
    )


def purchase_orders(plan: Contents, orders: Sequence[Order]) -> str:
    """Those alone, to send to their suppliers."""
    shown = {"plan": plan, "orders": orders, "rounding": _rounding}
    return rendered("purchase_orders.html", say=sentences, phrases=phrases, **shown)


def _rounding(order: Order) -> float:
    """Lines and totals are each rounded from their exact values."""
    return phrases.cents(order.value - sum(line.value for line in order.lines))


def _stock_pictures(plan: Contents) -> Iterator[tuple[str, str]]:
    if not plan.items:
        return
    closing = "The stock on hand today, and then at the close of each period."
    yield embedded(charts.stock_chart(plan)), closing
    items = heapq.nlargest(
        _MOST_CHARTED, plan.items, key=lambda x: sum(x.forecast) * x.article.unit_cost
    )
    which = f"The {len(items)} items whose demand costs most; the workbook has them all."
    yield embedded(charts.items_chart(plan, items)), which if plan.items[len(items) :] else closing
