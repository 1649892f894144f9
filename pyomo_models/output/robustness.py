"""The room that an answer leaves, in words."""

from __future__ import annotations

from pyomo_models.analyses.robustness import FURTHEST, NOTICEABLE, Robustness, Span
from pyomo_models.output import wording
from pyomo_models.solving.result import Result

METHOD = (
    f"A noticeable loss is {NOTICEABLE:.0%} of the costs other than the goods themselves. Each "
    "input is changed alone, in steps, and keeping this order is compared with choosing again. "
    "These solves are not proved."
)


def orders_line(result: Result, room: Robustness) -> str:
    low, high = map(wording.units, room.orders)
    amount = f"{wording.number(room.amount)} {wording.period(result)}"
    if low == high:
        return f"The next possible orders lose more than {amount}."
    order = "mean order" if "most_packs" in result.stock else "order"
    return f"Any {order} from {low} to {high} units loses less than {amount}."


def input_rows(room: Robustness) -> list[tuple[str, str, str]]:
    def shown(step: int, furthest: int) -> str:
        return f"{abs(step)}%{' or more' if step == furthest else ''}" if step else "under 1%"

    return [
        (each.name, shown(each.down, FURTHEST[0]), shown(each.up, FURTHEST[1]))
        for each in room.inputs
    ]


def robustness_lines(result: Result, room: Robustness, most: int = 3) -> list[str]:
    def words(span: Span) -> str:
        return f"{span.name} by {span.down}% to +{span.up}%"

    tight = [words(each) for each in room.inputs if (each.down, each.up) != FURTHEST][:most]
    more = [f"This order loses no more if one input is off: {', '.join(tight)}."] if tight else []
    return [orders_line(result, room), *more]
