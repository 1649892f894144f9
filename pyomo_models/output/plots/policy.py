"""Pictures of one solved problem."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pyomo_models.analyses.landscape import Landscape
from pyomo_models.analyses.stock_curve import stock_curve
from pyomo_models.base.errors import InputError
from pyomo_models.output import wording
from pyomo_models.output.plots import COLOURS, GREY, line_style, literal, new_figure, with_legend
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result
from solvers.algebra.tape import evaluate

_SHADES = [COLOURS[index] for index in (4, 5, 3, 2, 7, 1)]  # neighbours differ most
_MOST_NAMED = 8
_CYCLE = "Cycle T (days)"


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
        if discrete:
            label = "a whole number of orders"
            panel.plot(x, curve, "o", color=COLOURS[0], markersize=4, label=label)
        elif np.isfinite(curve).any():
            label = f"n = {each}" if land.varies_n else _quantity(result)
            style = line_style(index) | {"linewidth": 1.4 if index else 2.4}
            _draw_with_jumps(panel, x, curve, owners, label=label, **style)
            peaks.append(land.better * np.nanmax(land.better * curve))
    _shade_cases(panel, x, *_choices(land, cases))
    chosen = result.policy["T"] * DAYS_PER_YEAR
    _star(panel, chosen, land.answer, _policy_label(result), zorder=5)
    # Fit the axis to the top of the hill: all of it is within about 1% of the optimum.
    shown = np.append(best[np.isfinite(best)], peaks)
    top = land.better * max(land.better * shown)
    slope = np.quantile(abs(shown - top), 1 if discrete else 0.92)
    depth = max(slope, *(abs(peak - top) for peak in peaks[:3])) or 1e-3 * abs(top) or 1
    panel.set_ylim(sorted([top + land.better * 0.12 * depth, top - land.better * 1.15 * depth]))
    allowed = np.append(x[cases >= 0], chosen)
    window = max(x.min(), 0.8 * allowed.min()), min(x.max(), 1.2 * allowed.max())
    panel.set(xlim=window, xlabel=_CYCLE, ylabel=_money_label(result))
    return with_legend(figure)


def _star(panel: Any, x: Any, y: Any, label: str, **style: Any) -> None:
    panel.plot(x, y, "*", markersize=15, color="black", markeredgecolor="w", label=label, **style)


def _policy_label(result: Result) -> str:
    name = "optimum" if result.status == "optimal" else "best found"
    return "this policy" if result.fixed else name


def _quantity(result: Result) -> str:
    name = wording.measure(result)
    return name.replace("joint", "buyer's") if result.decision == "independent" else name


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
    starts = [0, *np.flatnonzero(np.diff(cases)) + 1]
    order = list(dict.fromkeys(cases.tolist()))
    for begin, end in zip(starts, [*starts[1:], len(cases)], strict=True):
        case, rank = cases[begin], order.index(cases[begin])
        look: dict[str, Any] = {"facecolor": _SHADES[rank % len(_SHADES)], "alpha": 0.2}
        if case < 0:
            look = {"facecolor": "none", "edgecolor": "#cccccc", "hatch": "//"}
        if rank < _MOST_NAMED and case not in cases[:begin]:
            look["label"] = literal(names[case]) if case >= 0 else "outside the limits"
        panel.axvspan(edges[begin], edges[end], linewidth=0, zorder=0, **look)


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
        left, turn = x[inside & (P == top)].min(), 90 if inside.mean() < 0.25 else 0
        box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 2}
        panel.text(left, top, literal(names[case]), fontsize=8, va="top", bbox=box, rotation=turn)
    _star(panel, result.policy["T"] * DAYS_PER_YEAR, result.policy["P"], _policy_label(result))
    panel.set(xlabel=_CYCLE, ylabel="Selling price P (money a unit)")
    return with_legend(figure)


def stock_plot(problem: Problem, result: Result) -> Figure:
    """Stock over a few cycles, with the days on which their invoices are paid."""
    x, levels, total, paid_for, payments = stock_curve(problem, result)
    safety = result.safety_stock or 0
    title = "Stock over time, and when to pay" if payments else "Stock over time"
    figure, (panel,) = new_figure(title, height=3.6)
    panel.plot(x, total, color=COLOURS[0], linewidth=2, label="stock")
    for index, level in enumerate(levels if len(levels) > 1 else []):
        panel.plot(x, level, linewidth=1, label=f"stock {index + 1}", **line_style(index + 2))
    short = total < safety - 1e-9 * result.policy["Q"]
    for label, where, colour in (("stock that is paid for", paid_for, 4), ("backlog", short, 1)):
        if where.any():
            look = {"color": COLOURS[colour], "alpha": 0.25, "linewidth": 0}
            panel.fill_between(x, total, safety, where=where, label=label, **look)
    if safety:
        panel.axhline(safety, color=GREY, linestyle=":", label="safety stock")
    dues = [part["due"] for part in result.payment.get("instalments", ())]
    for index, day in enumerate(payments):
        label = "_" if index else f"payment {' and '.join(map(wording.when, dues))}"
        panel.axvline(day, label=label, **line_style(1))
    panel.set(xlabel="Time (days)", ylabel="Stock (units)", ylim=(min(1.1 * total.min(), 0), None))
    return with_legend(figure)


def gains_plot(problem: Problem, result: Result) -> Figure:
    """Each party's gain over deciding alone, as the purchase price varies under the same policy."""
    if result.decision != "negotiated":
        raise InputError("the gains plot is about a negotiated price", "Add --decision negotiated")
    assert problem.solution
    compiled, decided = problem.solution
    outcome, alone = decided.outcome, decided.earlier[-1]
    parties = [compiled.buyer, compiled.vendor]
    agreed, listed = result.policy["C_bd"], alone.point["C_bd"]
    reach = max(abs(listed - agreed), 1e-3 * agreed)
    prices = np.linspace(agreed - 1.2 * reach, agreed + 1.2 * reach, 800)
    profits = evaluate(parties, {**outcome.statement.values, **outcome.point, "C_bd": prices})
    gains = [now - before for now, before in zip(profits, alone.evaluate(parties), strict=True)]
    figure, (panel,) = new_figure("Gains against the negotiated price")
    for index, party in enumerate(("buyer", "vendor")):
        panel.plot(prices, gains[index], linewidth=2, label=f"{party}'s gain", **line_style(index))
    both, full_height = (gains[0] >= 0) & (gains[1] >= 0), panel.get_xaxis_transform()
    look = {"color": COLOURS[2], "alpha": 0.14, "linewidth": 0}
    panel.fill_between(prices, 0, 1, where=both, transform=full_height, label="both gain", **look)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.axvline(listed, color=GREY, linestyle=":", label=f"list price {listed:g}")
    achieved = list(result.coordination["gains"].values())
    _star(panel, [agreed] * 2, achieved, f"negotiated {wording.number(agreed, 3)}")
    panel.set_xlabel("Purchase price (money a unit)")
    panel.set_ylabel("Gain over deciding alone (money a year)")
    return with_legend(figure)


PLOTS = {"objective": objective_plot, "stock": stock_plot, "gains": gains_plot}
