"""A replay's pictures, and the page that holds them. Importing it imports matplotlib."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pyomo_models.base.version import __version__
from pyomo_models.orders.shown.charts import with_dates
from pyomo_models.output.html_report import embedded, rendered
from pyomo_models.output.plots import line_style, new_figure, with_legend
from pyomo_models.replaying import words
from pyomo_models.replaying.comparison import Comparison

_MARKERS = "*", "o", "s", "D"
_MOST_REMARKS = 50


def trade_off(found: Comparison) -> Figure:
    figure, (panel,) = new_figure("Stock against fill rate")
    lowest = min(run.store.score.fill_rate for run in found.runs.values())
    least = max(lowest - max(1 - lowest, 0.05), 0)
    for at, (name, run) in enumerate(found.runs.items()):
        score, style = run.store.score, line_style(at)
        rates, _, stocks = zip(*run.curve or [score], strict=True)
        panel.plot(rates, stocks, **style)
        style |= {"marker": _MARKERS[at], "markersize": 8 if at else 16, "zorder": 9 - at}
        style["linestyle"] = style["linestyle"] if run.curve else "none"
        panel.plot(score.fill_rate, score.mean_stock_value, label=words.NAMES[name], **style)
    most = max(run.store.score.mean_stock_value for run in found.runs.values())
    panel.set(xlim=(least, 1 + 0.02 * (1 - least)), ylim=(0, 1.6 * most or 1))
    panel.set(xlabel="share of the demand that was met", ylabel="mean stock value")
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    return with_legend(figure)


def over_time(found: Comparison) -> Figure:
    figure, (stock, lost) = new_figure("Period by period", rows=2, height=5)
    course = found.course
    days, price = list(map(course.timeline.start, range(course.count))), course.rhythm.unit_cost
    for at, (name, (store, *_)) in enumerate(found.runs.items()):
        stock.plot(days, price @ store.closing, label=words.NAMES[name], **line_style(at))
        lost.plot(days, price @ store.lost, **line_style(at))
    for panel, label in (stock, "closing stock, at cost"), (lost, "lost demand, at cost"):
        panel.set_ylabel(label)
        with_dates(panel)
    return with_legend(figure)


def page(found: Comparison, remarks: Sequence[str], command: str) -> str:
    curves = "Lower and further right is better. A line is a rule with more and less safety stock."
    return rendered(
        "replay.html",
        scope=words.scope(found),
        headlines=words.headlines(found),
        rows=words.rows(found),
        pictures=[
            (embedded(trade_off(found)), curves),
            (embedded(over_time(found)), "Each policy's stock, and the demand that it lost."),
        ],
        notes=[*words.notes(found), *remarks[:_MOST_REMARKS]],
        command=command,
        version=__version__,
    )
