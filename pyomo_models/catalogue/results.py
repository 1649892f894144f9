"""The input table with the answers beside it, and a summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pyomo_models.base.table import Dialect, Table
from pyomo_models.bulk.chunks import Answer, Method
from pyomo_models.catalogue.sharing import SharedPlan
from pyomo_models.inputs.tables.headers import RESULT_COLUMNS
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.sheets import Sheet


@dataclass
class Batch:
    """`table` is the input and the results. `failures` has a line for each unsolved row."""

    table: Table
    added: int
    summary: dict[str, Any]
    failures: list[str]


def assemble(
    sheet: Sheet,
    items: Items,
    answers: Mapping[int, Answer],
    method: Method,
    tell: Callable[[str], None],
) -> Batch:
    count, compares = len(sheet.rows), "current_order" in items.extras
    negotiated = method.decision == "negotiated"
    added = [*RESULT_COLUMNS, *["C_bd"] * negotiated, *["saving"] * compares]
    rows, failures, saved = [], [], 0.0
    for row, cells in enumerate(sheet.rows):
        a = answers.get(row) or Answer("invalid")
        message = items.faults.get(row) or f"{a.message} {items.remarks.get(row, '')}".strip()
        if not a.solved:
            where = "" if row in items.faults else f"{sheet.place(row)}: {a.status}. "
            failures.append(f"{sheet.source}, {where}{message}")
        more = [a.C_bd] * negotiated
        if compares:
            today = answers.get(count + row)
            more.append(_saving(a, today, method.decision))
            saved += more[-1] or 0
            if today and a.solved and not today.solved:
                message = (
                    f"{message} No saving is shown: current_order is {today.status} here.".strip()
                )
        rows.append([*cells, a.status, a.objective, a.case, a.T, a.Q, a.n, a.P, message, *more])
    header = list(sheet.header)
    for position, name in enumerate(header):
        while header[position] in added or (header.count(header[position]) > 1 and name in added):
            header[position] += "_input"
        if header[position] != name:
            tell(f"The input's column {name} is kept as {header[position]}.")
    comma = items.notation.decimal == "comma" and sheet.delimiter != ","
    dialect = Dialect(
        ";" if sheet.delimiter == ";" else ",",
        "," if comma else ".",
        sheet.encoding not in ("ascii", "utf-8")
        and not all(str(c).isascii() for r in [header, *sheet.rows] for c in r),
    )
    summary: dict[str, Any] = {
        "rows": count,
        "statuses": dict(Counter(r[len(header)] for r in rows)),
    }
    summary |= {"saving": saved} if compares else {}
    return Batch(Table(header + added, rows, ["T"], dialect), len(added), summary, failures)


def _saving(best: Answer, today: Answer | None, decision: str) -> float | None:
    """A year, to whoever decides."""
    name = "buyer" if decision == "independent" else "objective"
    if not (today and today.solved and best.solved and best.per_yearly_profit):
        return None
    return float(getattr(best, name) - getattr(today, name)) / best.per_yearly_profit + 0.0


def shared_summary(plan: SharedPlan, capacities: Mapping[str, float]) -> dict[str, Any]:
    costs = all((a.per_yearly_profit or 0) < 0 for a in plan.answers.values() if a.solved)
    objective, bound = (x and (-x if costs else x) for x in (plan.profit, plan.bound))
    return {
        "status": plan.status,
        "sense": "minimize" if costs else "maximize",
        "objective": objective,
        "bound": bound,
        "gap": plan.gap,
        "resources": {
            name: {"capacity": size, "used": plan.used.get(name), "worth": plan.worth.get(name)}
            for name, size in capacities.items()
        },
    }
