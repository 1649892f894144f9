"""Pictures of one solved problem."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pyomo_models.analyses.landscape import Landscape
from pyomo_models.analyses.stock_curve import stock_curve
from pyomo_models.base.errors import InputError
from pyomo_models.output import wording
from pyomo_models.output.plots import (
    COLOURS,
    GREY,
    add_legend,
    line_style,
    literal,
    new_figure,
)
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers.algebra.tape import evaluate

_SHADES = [COLOURS[index] for index in (4, 5, 3, 2, 7, 1)]  # neighbours differ most
_CYCLE = "Cycle T (days)"
_MARK = {
    "marker": "*",
    "markersize": 15,
    "color": "black",
    "markeredgecolor": "white",
    "linestyle": "",
}


def _marked(result: Result) -> str:
    name = "optimum" if result.status == "optimal" else "best found"
    return "this policy" if result.fixed else name


def _quantity(result: Result) -> str:
    name = wording.measure(result)
    return name.replace("joint", "buyer's") if result.decision == "independent" else name


def objective_plot(problem: Problem, result: Result) -> Figure:
    """The objective against T; against T and P where the price is decided."""
    land = Landscape(problem, result)
    if "P" in result.policy:
        return _contours(land, result)
    figure, (panel,) = new_figure(f"{_quantity(result).capitalize()} against the cycle")
    T, n = land.cycles(), result.policy["n"]
    x, discrete = T * DAYS_PER_YEAR, result.horizon is not None and isinstance(n, int)
    neighbours = [n - 1, n + 1, n + 2] if land.varies_n else []
    best, cases = land.at(T=T, n=n)
    peaks = [land.answer]
    for index, each in enumerate([n, *(other for other in neighbours if other >= 1)]):
        curve, owners = land.at(T=T, n=each) if index else (best, cases)
        label = f"n = {each}" if land.varies_n else _quantity(result)
        if discrete:
            panel.plot(
                x, curve, "o", color=COLOURS[0], markersize=4, label="a whole number of orders"
            )
        elif np.isfinite(curve).any():
            _draw_with_jumps(
                panel,
                x,
                curve,
                owners,
                label=label,
                **line_style(index),
                linewidth=1.4 if index else 2.4,
            )
            peaks.append(land.better * np.nanmax(land.better * curve))
    _shade_cases(panel, x, *_choices(land, cases))
    panel.plot(
        result.policy["T"] * DAYS_PER_YEAR, land.answer, label=_marked(result), zorder=5, **_MARK
    )
    # Fit the axis to the top of the hill: all of it is within about 1% of the optimum.
    shown = np.append(best[np.isfinite(best)], peaks)
    top = land.better * max(land.better * shown)
    depth = (
        max(
            np.quantile(abs(shown - top), 1 if discrete else 0.92),
            *(abs(p - top) for p in peaks[:3]),
        )
        or 1e-3 * abs(top)
        or 1
    )
    panel.set_ylim(sorted([top + land.better * 0.12 * depth, top - land.better * 1.15 * depth]))
    allowed = np.append(x[cases >= 0], result.policy["T"] * DAYS_PER_YEAR)
    window = max(x.min(), 0.8 * allowed.min()), min(x.max(), 1.2 * allowed.max())
    panel.set(xlim=window, xlabel=_CYCLE, ylabel=_money_label(result))
    add_legend(figure)
    return figure


def _choices(land: Landscape, cases: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Cases with the same words become one."""
    names = [wording.case_words(land.result, *case) for case in land.cases]
    return np.array([*map(names.index, names), -1])[cases], names


def _money_label(result: Result) -> str:
    return f"{_quantity(result).capitalize()} (money {wording.period(result)})"


def _draw_with_jumps(
    panel: Any, x: np.ndarray, y: np.ndarray, cases: np.ndarray, **style: Any
) -> None:
    """A line that is broken where the case changes, with a dotted link across the break."""
    breaks = np.flatnonzero(np.diff(cases)) + 1
    panel.plot(np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan), **style)
    for at in breaks:
        panel.plot(x[at - 1 : at + 1], y[at - 1 : at + 1], ":", color=style["color"], linewidth=0.9)


def _shade_cases(panel: Any, x: np.ndarray, cases: np.ndarray, names: list[str]) -> None:
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    begin, order = 0, list(dict.fromkeys(cases.tolist()))
    labelled: set[int] = set()
    for case, run in itertools.groupby(cases.tolist()):
        end = begin + len(list(run))
        label = literal(names[case]) if case >= 0 else "outside the limits"
        look: dict[str, Any] = {
            "facecolor": _SHADES[order.index(case) % len(_SHADES)],
            "alpha": 0.2,
        }
        if case < 0:
            look = {"facecolor": "none", "edgecolor": "#cccccc", "hatch": "//"}
        known = case in labelled or len(labelled) >= 8
        panel.axvspan(
            edges[begin], edges[end], label=None if known else label, linewidth=0, zorder=0, **look
        )
        labelled.add(case)
        begin = end


def _contours(land: Landscape, result: Result) -> Figure:
    n = result.policy["n"]
    at_n = f", at n = {n}" if land.varies_n else ""
    figure, (panel,) = new_figure(f"{_quantity(result).capitalize()} against cycle and price{at_n}")
    prices = result.policy["P"] * np.linspace(0.8, 1.3, 90)
    T, P = np.meshgrid(land.cycles(140), prices)
    height, cases = (each.reshape(T.shape) for each in land.at(T=T.ravel(), P=P.ravel(), n=n))
    x = T * DAYS_PER_YEAR
    known = height[np.isfinite(height)]
    if len(np.unique(known)) > 20:
        levels = np.unique(np.quantile(known, 1 - np.linspace(0.9, 0, 12) ** 2))
        filled = panel.contourf(x, P, height, levels, cmap="cividis", extend="min")
        figure.colorbar(
            filled, label=_money_label(result), format=lambda v, _: wording.number(v, 0, 4)
        )
    cases, names = _choices(land, cases)
    for case in np.unique(cases[cases >= 0]):
        inside = cases == case
        if not inside.all():
            panel.contour(x, P, inside, [0.5], colors="white", linewidths=1, linestyles="--")
        top = P[inside].max()
        box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 2}
        panel.text(
            x[inside & (P == top)].min(),
            top,
            literal(names[case]),
            fontsize=8,
            va="top",
            bbox=box,
            rotation=90 * (inside.mean() < 0.25),
        )
    panel.plot(
        result.policy["T"] * DAYS_PER_YEAR, result.policy["P"], label=_marked(result), **_MARK
    )
    panel.set(xlabel=_CYCLE, ylabel="Selling price P (money a unit)")
    add_legend(figure)
    return figure


def stock_plot(problem: Problem, result: Result) -> Figure:
    """Stock over a few cycles, with the days on which their invoices are paid."""
    x, levels, total, paid_for, payments = stock_curve(problem, result)
    safety = result.safety_stock or 0
    figure, (panel,) = new_figure("Stock over time, and when to pay", height=3.6)
    panel.plot(x, total, color=COLOURS[0], linewidth=2, label="stock")
    for index, level in enumerate(levels if len(levels) > 1 else []):
        panel.plot(
            x,
            level,
            linewidth=1,
            label=f"stock {index + 1}",
            **line_style(index + 2),
        )
    shades = {
        "stock that is paid for": (
            paid_for,
            4,
        ),
        "backlog": (total < safety - 1e-9 * result.policy["Q"], 1),
    }
    for label, (where, colour) in shades.items():
        if where.any():
            panel.fill_between(
                x,
                total,
                safety,
                where=where,
                color=COLOURS[colour],
                alpha=0.25,
                linewidth=0,
                label=label,
            )
    if safety:
        panel.axhline(safety, color=GREY, linestyle=":", label="safety stock")
    dues = [part["due"] for part in result.payment.get("instalments", ())]
    for index, day in enumerate(payments):
        label = "_" if index else f"payment {' and '.join(map(wording.when, dues))}"
        panel.axvline(day, label=label, **line_style(1))
    panel.set(xlabel="Time (days)", ylabel="Stock (units)", ylim=(min(1.1 * total.min(), 0), None))
    add_legend(figure)
    return figure


def gains_plot(problem: Problem, result: Result) -> Figure:
    """Each party's gain over deciding alone, as the purchase price varies under the same policy."""
    if result.decision != "negotiated":
        raise InputError("the gains plot is about a negotiated price", "Add --decision negotiated")
    assert problem.solution
    compiled, decided = problem.solution
    outcome, agreed = decided.outcome, result.policy["C_bd"]
    assert outcome.best
    alone = decided.earlier[-1].evaluate([compiled.buyer, compiled.vendor])
    listed = decided.earlier[-1].point["C_bd"]
    reach = max(abs(listed - agreed), 1e-3 * agreed)
    prices = np.linspace(agreed - 1.2 * reach, agreed + 1.2 * reach, 800)
    known = {**outcome.statement.values, **outcome.point, "C_bd": prices}
    gains = [
        now - before
        for now, before in zip(
            evaluate([compiled.buyer, compiled.vendor], known), alone, strict=True
        )
    ]
    figure, (panel,) = new_figure("Gains against the negotiated price")
    for index, party in enumerate(("buyer", "vendor")):
        panel.plot(prices, gains[index], linewidth=2, label=f"{party}'s gain", **line_style(index))
    both = (gains[0] >= 0) & (gains[1] >= 0)
    panel.fill_between(
        prices,
        0,
        1,
        where=both,
        transform=panel.get_xaxis_transform(),
        color=COLOURS[2],
        alpha=0.14,
        linewidth=0,
        label="both gain",
    )
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.axvline(listed, color=GREY, linestyle=":", label=f"list price {listed:g}")
    panel.plot(
        [agreed] * 2,
        list(result.coordination["gains"].values()),
        label=f"negotiated {wording.number(agreed, 3)}",
        **_MARK,
    )
    panel.set(
        xlabel="Purchase price (money a unit)", ylabel="Gain over deciding alone (money a year)"
    )
    add_legend(figure)
    return figure


PLOTS: dict[str, Callable[[Problem, Result], Figure]] = {
    "objective": objective_plot,
    "stock": stock_plot,
    "gains": gains_plot,
}
