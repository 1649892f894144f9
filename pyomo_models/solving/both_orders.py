"""Hold a modeller's own limits on the order for both sizes of an uneven one."""

from __future__ import annotations

from dataclasses import replace

from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import BLOCK
from solvers import Statement
from solvers.algebra.graph import substitute, symbol
from solvers.problem.statement import Row


def for_both_orders(m: LotModel, statement: Statement) -> Statement:
    """An inequality in `Q` is about each order, unless it has `T` too and so is about a rate."""
    if m.component(BLOCK) is None:
        return statement
    stated = {rule.constraint.name for rule in m.facts.purchase.rules} | m.facts.limits.keys()
    smaller = symbol(m.order_multiple.name) * symbol(m.limits.packs.name)
    larger = smaller + symbol(m.component(BLOCK).spread.name)

    def is_own(row: Row) -> bool:
        by_the_parts = row.name in stated or row.name.startswith(BLOCK)
        return not (row.equality or by_the_parts) and row.excess.symbols & {"Q", "T"} == {"Q"}

    def restated(rows: tuple[Row, ...]) -> tuple[Row, ...]:
        both = (
            replace(row, excess=substitute([row.excess], {"Q": size})[0])
            for row in filter(is_own, rows)
            for size in (smaller, larger)
        )
        return (*(row for row in rows if not is_own(row)), *both)

    if not any(map(is_own, statement.all_rows)):
        return statement
    selections = tuple(replace(each, rows=restated(each.rows)) for each in statement.selections)
    name = f"{BLOCK}.around_the_mean"
    around = Row(name, smaller - symbol("Q")), Row(name, symbol("Q") - larger)
    return replace(statement, rows=restated(statement.rows) + around, selections=selections)
