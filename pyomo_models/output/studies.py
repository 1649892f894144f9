"""Comparisons and sensitivity, as text."""

from __future__ import annotations

from dataclasses import replace

from pyomo_models.analyses.compare import Comparison
from pyomo_models.analyses.sensitivity import Sensitivity, numbers_of
from pyomo_models.base.table import Table
from pyomo_models.inputs.flat import parameter_for
from pyomo_models.output.table_formats import for_terminal
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number
from pyomo_models.parameters import DAYS_PER_YEAR


def describe_comparison(done: Comparison) -> str:
    table = done.table()
    rows = [[*row[:-2], row[-2] and f"{row[-2]:.0e}", round(row[-1], 3)] for row in table.rows]
    lines = [f"{name} cannot solve this model: {why}" for name, why in done.refused.items()]
    lines += done.disagreements or [f"The solvers agree to {done.allowed:g}."]
    lines += list({each.message: 0 for each in done.results.values() if each.message})
    if done.proof and done.proof.bound is not None:
        lines.append(f"The global bound is {done.proof.bound:,.4f} ({done.proof.status}).")
    return "\n".join([for_terminal(replace(table, rows=rows)), "", *wrapped(lines)])


def sensitivity_summary(done: Sensitivity) -> Table:
    """One row a parameter, with the change in the objective at each step."""
    instance = done.study.instance
    rows = []
    for name, points in done.answers.items():
        level, is_time = numbers_of(instance)[name], parameter_for(instance.spec, name).is_time
        value = f"{level * DAYS_PER_YEAR:.5g} days" if is_time else f"{level:,.10g}"
        effects = [(done.effect(answer), answer.status) for _, answer in points.values()]
        shown = [status if x is None else number(round(x, 6), 2, 2) for x, status in effects]
        rows.append([name, value, *shown])
    steps = [f"{percent:+g}%" for percent in next(iter(done.answers.values()))]
    return Table(["parameter", "value", *steps], rows)
