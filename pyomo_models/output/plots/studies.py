"""Pictures of sweeps and of sensitivity."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pyomo_models.analyses.sensitivity import Sensitivity
from pyomo_models.analyses.sweep import Sweep
from pyomo_models.bulk.method import Answer
from pyomo_models.inputs.flat import parameter_for
from pyomo_models.output.plots import (
    COLOURS,
    GREY,
    add_legend,
    line_style,
    literal,
    new_figure,
)
from pyomo_models.parameters import DAYS_PER_YEAR

_MOST_BARS = 16


def _objective_label(answers: list[Answer]) -> str:
    scale = next((a.per_yearly_profit for a in answers if a.per_yearly_profit), 1)
    return (
        f"{'profit' if scale > 0 else 'cost'} (money {'a year' if abs(scale) == 1 else 'in all'})"
    )


def _axis(sweep: Sweep, name: str) -> tuple[list[Any], str, float]:
    """The positions, the label and the scale of one varied parameter."""
    parameter = parameter_for(sweep.study.instance.spec, name)
    if not parameter.is_numeric:
        return [literal(level) for level in sweep.axes[name]], name, 1
    scale, unit = (DAYS_PER_YEAR, "days") if parameter.is_time else (1, parameter.unit.label)
    return [level * scale for level in sweep.axes[name]], f"{name} ({unit})", scale


def sweep_plot(sweep: Sweep) -> Figure:
    """Lines for one parameter; a map of the cases for two."""
    return _lines(sweep) if len(sweep.axes) == 1 else _case_map(sweep)


def _series_of(sweep: Sweep) -> dict[str, str]:
    """The figures to draw, each with the label of its axis."""
    series = {
        "objective": _objective_label(sweep.answers).capitalize().replace(" (", "\n("),
        "Q": "Order Q\n(units)",
        "T": "Cycle T\n(days)",
    }
    if any(answer.n not in (None, 1) for answer in sweep.answers):
        series["n"] = "n\n(count)"
    if any(answer.P for answer in sweep.answers):
        series["P"] = "Price P\n(money a unit)"
    return series


def _lines(sweep: Sweep) -> Figure:
    (name,) = sweep.axes
    levels, label, scale = _axis(sweep, name)
    series = _series_of(sweep)
    figure, panels = new_figure(
        f"The best policy as {name} varies", rows=len(series), height=1.2 + 1.4 * len(series)
    )
    words = isinstance(levels[0], str)
    x = np.arange(len(levels)) if words else np.array(levels)
    order = np.argsort(x, kind="stable")
    marker = "o" if len(x) <= 40 else ""
    for panel, (key, words_for_it) in zip(panels, series.items(), strict=True):
        y = np.array([getattr(a, key) for a in sweep.answers], float) * (
            DAYS_PER_YEAR if key == "T" else 1
        )
        steps = "steps-mid" if key == "n" else "default"
        panel.plot(
            x[order],
            y[order],
            marker=marker,
            markersize=4,
            color=COLOURS[0],
            drawstyle=steps,
            linestyle="" if words or (marker and key == "n") else "-",
        )
        panel.set_ylabel(words_for_it, fontsize=9)
        if key == "n":
            panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        for index, switch in enumerate(sweep.switches):
            text = "the case or n switches" if not index and panel is panels[0] else None
            panel.axvline(switch.at * scale, label=text, linewidth=0.8, **line_style(1))
    if any(unsolved := [not answer.solved for answer in sweep.answers]):
        heights, where = np.full(sum(unsolved), 0.06), panels[0].get_xaxis_transform()
        panels[0].plot(x[unsolved], heights, "x", color=GREY, transform=where, label="no optimum")
    if words:
        panels[-1].set_xticks(x, levels)
    panels[-1].set_xlabel(label)
    add_legend(figure)
    return figure


def _case_map(sweep: Sweep) -> Figure:
    (xs, x_label, _), (ys, y_label, _) = (_axis(sweep, name) for name in sweep.axes)
    kinds = [answer.case or answer.status for answer in sweep.answers]
    names = list(dict.fromkeys(kinds))
    palette = [c for c in COLOURS if c != "#000000"]
    solved = {answer.case for answer in sweep.answers}
    colours = [
        palette[i % len(palette)] if name in solved else "#bbbbbb" for i, name in enumerate(names)
    ]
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
    panel.pcolormesh(
        *positions,
        cases,
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(names) - 0.5,
        shading="nearest",
        alpha=0.55,
        rasterized=True,
    )
    _write_n_in_regions(panel, positions, cases, n)
    panel.set(xlabel=x_label, ylabel=y_label)
    add_legend(
        figure,
        [
            Patch(color=c, alpha=0.55, label=literal(name))
            for c, name in zip(colours, names, strict=True)
        ],
    )
    return figure


def _write_n_in_regions(
    panel: Any, positions: list[np.ndarray], cases: np.ndarray, n: np.ndarray
) -> None:
    x, y = np.meshgrid(*positions)
    regions = {(case, count) for case, count in zip(cases.flat, n.flat, strict=True) if count > 0}
    for case, count in regions if len(regions) <= 60 else ():
        inside = (cases == case) & (n == count)
        if n.size > 150 and min(n.shape) > 1 and not inside.all():
            panel.contour(x, y, inside, [0.5], colors="white", linewidths=0.8)
        places = np.argwhere(inside)
        central = places[np.argsort(((places - places.mean(axis=0)) ** 2).sum(axis=1))]
        for row, column in central if n.size <= 150 else central[:1]:
            panel.text(
                x[row, column], y[row, column], f"{count:.3g}", ha="center", va="center", fontsize=9
            )


def tornado_plot(sensitivity: Sensitivity) -> Figure:
    """Bars for the largest change each way, with ticks for the smaller ones."""
    names = list(sensitivity.answers)[:_MOST_BARS]
    figure, (panel,) = new_figure("What matters most", height=1.5 + 0.3 * len(names))
    steps = list(sensitivity.answers[names[0]])
    handles = []
    for index, (widest, offset) in enumerate(((steps[0], -0.19), (steps[-1], 0.19))):
        look: dict[str, Any] = {
            "facecolor": COLOURS[index],
            "hatch": "///" if index else "",
            "edgecolor": "white",
            "linewidth": 0,
        }
        handles.append(Patch(label=f"parameter {widest:+g}%", **look))
        for row, name in enumerate(names):
            effects = {
                step: sensitivity.effect(a)
                for step, (_, a) in sensitivity.answers[name].items()
                if step * widest > 0
            }
            if effects[widest] is None:
                status = sensitivity.answers[name][widest][1].status
                panel.text(
                    0,
                    row + offset,
                    f" {status} at {widest:+g}%",
                    va="center",
                    fontsize=7.5,
                    color=COLOURS[index],
                )
                continue
            panel.barh(row + offset, effects[widest], 0.38, **look)
            inner = [x for step, x in effects.items() if step != widest and x is not None]
            panel.plot(inner, [row + offset] * len(inner), "|", color="black", markersize=6)
    panel.set_yticks(range(len(names)), map(literal, names))
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.xaxis.set_major_locator(MaxNLocator(7))
    panel.set(
        ylim=(len(names) - 0.4, -0.6), xlabel=f"Change in {_objective_label([sensitivity.base])}"
    )
    if len(steps) > 2:
        smaller = ", ".join(f"{step:g}%" for step in steps[len(steps) // 2 : -1])
        handles += panel.plot([], [], "|", color="black", label=f"at {smaller}")
    add_legend(figure, handles)
    return figure
