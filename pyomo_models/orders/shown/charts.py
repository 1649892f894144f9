"""Pictures of a plan's stock and cash. Importing it imports matplotlib."""

import math
from collections.abc import Sequence
from typing import Any

import numpy
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from pyomo_models.orders.shown.contents import Contents
from pyomo_models.orders.shown.outlook import Outlook
from pyomo_models.orders.shown.phrases import item_name, month_name
from pyomo_models.orders.timeline import Date
from pyomo_models.output.plots import COLOURS, GREY, literal, new_figure, with_legend
from pyomo_models.output.table_formats import readable


def _days(plan: Contents) -> list[Date]:
    """Today for the stock on hand, and then the end of each period."""
    return [*plan.starts, plan.timeline.start(plan.timeline.count)]


def with_dates(panel: Any) -> None:
    fewest = 3 if numpy.ptp(panel.get_xlim()) > 100 else 1  # else a year would get only two
    locator = AutoDateLocator(minticks=fewest, maxticks=9)  # type: ignore[no-untyped-call]
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    panel.set_ylim(bottom=0)


def stock_chart(plan: Contents) -> Figure:
    figure, (panel,) = new_figure("Projected stock of all items, at unit cost", height=3.2)
    cost = numpy.array([each.article.unit_cost for each in plan.items])
    stock = numpy.array([[each.article.on_hand, *each.stock] for each in plan.items], float)
    panel.plot(_days(plan), cost @ stock, ".-", color=COLOURS[0], label="stock")
    if safety := cost @ [each.article.safety_stock for each in plan.items]:
        panel.axhline(safety, color=GREY, linestyle="--", label="safety stock")
    with_dates(panel)
    return with_legend(figure)


def items_chart(plan: Contents, items: Sequence[Outlook]) -> Figure:
    height = 1 + 1.1 * len(items)
    figure, panels = new_figure("Projected stock, in units", rows=len(items), height=height)
    handles: dict[str, Any] = {}
    for panel, item in zip(panels, items, strict=True):
        article = item.article
        panel.plot(_days(plan), [article.on_hand, *item.stock], color=COLOURS[0], label="stock")
        if article.safety_stock:
            panel.axhline(article.safety_stock, color=GREY, linestyle="--", label="safety stock")
        if item.runs_out:
            panel.plot(item.runs_out, 0, "X", color=COLOURS[1], clip_on=False, label="runs out")
        name = readable(item_name(article.id, article.description))[:70]
        panel.set_title(literal(name), loc="left", fontsize=10)
        with_dates(panel)
        handles |= {line.get_label(): line for line in panel.lines}
    return with_legend(figure, list(handles.values()))


def cash_chart(plan: Contents) -> Figure:
    figure, (panel,) = new_figure("Payments by month", height=3.4)
    timeline = plan.timeline
    places = [timeline.month_of(Date.fromisoformat(f"{each.month}-01")) for each in plan.cash]
    owed = [each.open_orders for each in plan.cash]
    new = [each.new_orders for each in plan.cash]
    panel.bar(places, new, bottom=owed, color=COLOURS[0], label="new orders")
    if any(owed):
        panel.bar(places, owed, color=COLOURS[4], hatch="//", label="open orders")
    if plan.cash_limit is not None:
        panel.axhline(plan.cash_limit, color=COLOURS[1], linestyle="--", label="cash limit")
    ticks = range(0, places[-1] + 1, math.ceil((places[-1] + 1) / 12))
    names = (month_name(timeline.month_name(month)) for month in ticks)
    panel.set_xticks(ticks, [f"{name[:3]}\n{name[-4:]}" for name in names])
    panel.set_xlim(-0.7, places[-1] + 0.7)
    return with_legend(figure)
