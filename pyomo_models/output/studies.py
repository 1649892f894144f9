"""Comparisons, sensitivity and the room that an answer leaves, as text."""

from dataclasses import replace

from pyomo_models.analyses.compare import Comparison
from pyomo_models.analyses.robustness import FURTHEST, NOTICEABLE, Robustness
from pyomo_models.analyses.sensitivity import Sensitivity, numbers_of
from pyomo_models.base.table import Table
from pyomo_models.output.table_formats import for_terminal
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import number, period, units
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.result import Result

ROOM_METHOD = (
    f"A noticeable loss is {NOTICEABLE:.0%} of the costs other than the goods themselves. Each "
    "input is changed alone, in steps, and keeping this order is compared with choosing again. "
    "These solves are not proved."
)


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
    levels, rows = numbers_of(done.study.instance), []
    for name, points in done.answers.items():
        level, is_time = levels[name], done.study.parameter(name).is_time
        value = f"{level * DAYS_PER_YEAR:.5g} days" if is_time else f"{level:,.10g}"
        effects = [(done.effect(answer), answer.status) for _, answer in points.values()]
        shown = [status if x is None else number(round(x, 6), 2, 2) for x, status in effects]
        rows.append([name, value, *shown])
    steps = [f"{percent:+g}%" for percent in next(iter(done.answers.values()))]
    return Table(["parameter", "value", *steps], rows)


def orders_line(result: Result, room: Robustness) -> str:
    low, high = map(units, room.orders)
    amount = f"{number(room.amount)} {period(result)}"
    if low == high:
        return f"The next possible orders lose more than {amount}."
    order = "mean order" if "most_packs" in result.stock else "order"
    return f"Any {order} from {low} to {high} units loses less than {amount}."


def input_rows(room: Robustness) -> list[tuple[str, str, str]]:
    def shown(step: int, furthest: int) -> str:
        return f"{abs(step)}%{' or more' if step == furthest else ''}" if step else "under 1%"

    down, up = FURTHEST
    return [(each.name, shown(each.down, down), shown(each.up, up)) for each in room.inputs]


def robustness_lines(result: Result, room: Robustness) -> list[str]:
    tight = [each for each in room.inputs if (each.down, each.up) != FURTHEST][:3]
    words = ", ".join(f"{name} by {down}% to +{up}%" for name, down, up in tight)
    more = [f"This order loses no more if one input is off: {words}."] if tight else []
    return wrapped([orders_line(result, room), *more])
