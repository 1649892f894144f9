"""Pictures of sweeps and of sensitivity."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pyomo_models.analyses.sensitivity import Sensitivity
from pyomo_models.analyses.sweep import Sweep
from pyomo_models.bulk.method import Answer
from pyomo_models.output.plots import COLOURS, GREY, line_style, literal, new_figure, with_legend
from pyomo_models.parameters import DAYS_PER_YEAR

_MOST_BARS = 16


def _objective_label(answers: list[Answer]) -> str:
    scale = next((a.per_yearly_profit for a in answers if a.per_yearly_profit), 1)
    measure, period = "profit" if scale > 0 else "cost", "a year" if abs(scale) == 1 else "in all"
    return f"{measure} (money {period})"


def _axis(sweep: Sweep, name: str) -> tuple[list[Any], str, float]:
    """The positions, the label and the scale of one varied parameter."""
    parameter = sweep.study.parameter(name)
    if not parameter.is_numeric:
        return [literal(level) for level in sweep.axes[name]], name, 1
    scale, unit = (DAYS_PER_YEAR, "days") if parameter.is_time else (1, parameter.unit.label)
    return [level * scale for level in sweep.axes[name]], f"{name} ({unit})", scale


def sweep_plot(sweep: Sweep) -> Figure:
    """Lines for one parameter; a map of the cases for two."""
    return _lines(sweep) if len(sweep.axes) == 1 else _case_map(sweep)


def _series_of(sweep: Sweep) -> dict[str, str]:
    """The figures to draw, each with the label of its axis."""
    objective = _objective_label(sweep.answers).capitalize().replace(" (", "\n(")
    series = {"objective": objective, "Q": "Order Q\n(units)", "T": "Cycle T\n(days)"}
    if any(answer.n not in (None, 1) for answer in sweep.answers):
        series["n"] = "n\n(count)"
    if any(answer.P for answer in sweep.answers):
        series["P"] = "Price P\n(money a unit)"
    return series


def _lines(sweep: Sweep) -> Figure:
    (name,) = sweep.axes
    levels, label, scale = _axis(sweep, name)
    series = _series_of(sweep)
    title = f"The best policy as {name} varies"
    figure, panels = new_figure(title, rows=len(series), height=1.2 + 1.4 * len(series))
    words = isinstance(levels[0], str)
    x = np.arange(len(levels)) if words else np.array(levels)
    order = np.argsort(x, kind="stable")
    marker = "o" if len(x) <= 40 else ""
    for panel, (key, words_for_it) in zip(panels, series.items(), strict=True):
        y = np.array([getattr(a, key) for a in sweep.answers], float)
        y *= DAYS_PER_YEAR if key == "T" else 1
        look = {"marker": marker, "markersize": 4, "linestyle": "" if words else "-"}
        if key == "n":
            look |= {"linestyle": ""} if marker else {"drawstyle": "steps-mid"}
            panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.plot(x[order], y[order], color=COLOURS[0], **look)
        panel.set_ylabel(words_for_it, fontsize=9)
        for index, switch in enumerate(sweep.switches):
            text = "the case or n switches" if not index and panel is panels[0] else None
            panel.axvline(switch.at * scale, label=text, linewidth=0.8, **line_style(1))
    if any(unsolved := [not answer.solved for answer in sweep.answers]):
        heights, where = np.full(sum(unsolved), 0.06), panels[0].get_xaxis_transform()
        panels[0].plot(x[unsolved], heights, "x", color=GREY, transform=where, label="no optimum")
    if words:
        panels[-1].set_xticks(x, levels)
    panels[-1].set_xlabel(label)
    return with_legend(figure)


def _case_map(sweep: Sweep) -> Figure:
    (xs, x_label, _), (ys, y_label, _) = (_axis(sweep, name) for name in sweep.axes)
    kinds = [answer.case or answer.status for answer in sweep.answers]
    names = list(dict.fromkeys(kinds))
    palette = [c for c in COLOURS if c != "#000000"]
    solved = {answer.case for answer in sweep.answers}
    colours = [palette[i % len(palette)] if x in solved else "#bbbbbb" for i, x in enumerate(names)]
    figure, (panel,) = new_figure("The best case, with n written in each region", height=5)
    positions, orders = [], []
    for axis, levels in ((panel.xaxis, xs), (panel.yaxis, ys)):
        if isinstance(levels[0], str):
            axis.set_ticks(range(len(levels)), levels)
            levels = list(range(len(levels)))
        orders.append(np.argsort(levels))
        positions.append(np.array(levels, float)[orders[-1]])

    def grid(cells: list[Any]) -> np.ndarray:
        return np.array(cells, float).reshape(len(xs), len(ys))[np.ix_(*orders)].T

    cases, n = grid([names.index(kind) for kind in kinds]), grid([a.n for a in sweep.answers])
    keyed = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(names) - 0.5}
    panel.pcolormesh(*positions, cases, shading="nearest", alpha=0.55, rasterized=True, **keyed)
    _label_regions(panel, positions, cases, n)
    panel.set(xlabel=x_label, ylabel=y_label)
    key = [Patch(color=colours[i], alpha=0.55, label=literal(name)) for i, name in enumerate(names)]
    return with_legend(figure, key)


def _label_regions(panel: Any, axes: list[np.ndarray], cases: np.ndarray, n: np.ndarray) -> None:
    x, y = np.meshgrid(*axes)
    regions = {(case, count) for case, count in zip(cases.flat, n.flat, strict=True) if count > 0}
    for case, count in regions if len(regions) <= 60 else ():
        inside = (cases == case) & (n == count)
        if n.size > 150 and min(n.shape) > 1 and not inside.all():
            panel.contour(x, y, inside, [0.5], colors="white", linewidths=0.8)
        places = np.argwhere(inside)
        central = places[np.argsort(((places - places.mean(axis=0)) ** 2).sum(axis=1))]
        for cell in map(tuple, central if n.size <= 150 else central[:1]):
            panel.text(x[cell], y[cell], f"{count:.3g}", ha="center", va="center", fontsize=9)


def tornado_plot(sensitivity: Sensitivity) -> Figure:
    """Bars for the largest change each way, with ticks for the smaller ones."""
    names = list(sensitivity.answers)[:_MOST_BARS]
    figure, (panel,) = new_figure("What matters most", height=1.5 + 0.3 * len(names))
    steps = list(sensitivity.answers[names[0]])
    handles = []
    ways = (steps[0], -0.19, COLOURS[0], ""), (steps[-1], 0.19, COLOURS[1], "///")
    for widest, offset, colour, hatch in ways:
        look: dict[str, Any] = {"facecolor": colour, "hatch": hatch, "edgecolor": "w", "lw": 0}
        handles.append(Patch(label=f"parameter {widest:+g}%", **look))
        for row, name in enumerate(names):
            answers = {step: answer for step, (_, answer) in sensitivity.answers[name].items()}
            effects = {x: sensitivity.effect(answers[x]) for x in steps if x * widest > 0}
            if effects[widest] is None:
                text = f" {answers[widest].status} at {widest:+g}%"
                panel.text(0, row + offset, text, va="center", fontsize=7.5, color=colour)
                continue
            panel.barh(row + offset, effects[widest], 0.38, **look)
            inner = [x for step, x in effects.items() if step != widest and x is not None]
            panel.plot(inner, [row + offset] * len(inner), "|", color="black", markersize=6)
    panel.set_yticks(range(len(names)), map(literal, names))
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.xaxis.set_major_locator(MaxNLocator(7))
    panel.set_ylim(len(names) - 0.4, -0.6)
    panel.set_xlabel(f"Change in {_objective_label([sensitivity.base])}")
    if len(steps) > 2:
        smaller = ", ".join(f"{step:g}%" for step in steps[len(steps) // 2 : -1])
        handles += panel.plot([], [], "|", color="black", label=f"at {smaller}")
    return with_legend(figure, handles)
