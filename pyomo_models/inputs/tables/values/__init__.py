"""The stage that decides which columns give each parameter."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.cells import BLANK, Cell, Values
from pyomo_models.inputs.tables.reading import IGNORE, Unsettled
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.tables.units import Columns
from pyomo_models.inputs.tables.values.goods import count_alike
from pyomo_models.inputs.tables.values.series import add_up_series


def read_values(columns: Columns) -> TableValues:
    """One value for each parameter and row, with all sizes and prices counting the same goods.

    Args:
        columns: The columns, each in the model's unit.
    """
    table = choose_columns(columns)
    count_alike(table, table, ([row] for row in range(len(table.rows))))
    return table


def choose_columns(columns: Columns) -> TableValues:
    """`read_values`, with the goods counted as each column counts them."""
    headers, read = columns.headers, columns.by_position.values()
    tiers = [c for c in read if c.meaning.part and c.role != "demand"]
    tiers = [replace(c, values={c.name: c.values[c.name].copy()}) for c in tiers]
    table = TableValues(headers, columns.rows, tiers, dict(headers.left))
    table.assumptions.update((c.assumption, c.position) for c in read if c.assumption)
    rivals: dict[str, list[Column]] = defaultdict(list)
    whole = (column for column in read if not column.meaning.part)
    for column in sorted(whole, key=lambda c: headers.meanings[c.position].rank, reverse=True):
        if column.meaning.weak and not _has_values(column):
            table.leave(column, "")
        elif _is_prose(column):
            why = "it holds no number"
            table.leave(column, why, f"is not read as {column.name}: {why}.")
        else:
            for name in column.values:
                rivals[name].append(column)
    if headers.series:
        demand = add_up_series(columns, table, headers.series)
        rivals[demand.name] = [demand]
    for name, (best, *others) in rivals.items():
        table.values[name], table.origin[name] = best.values[name].copy(), best
        table.used[best.position] = best
        for other in others:
            _merge(table, name, other)
    _drop_derived_holding(table)
    if "tier_discount" in table.values:
        table.values.setdefault("tier_price", table.values.pop("tier_discount").as_discounts())
        table.origin.setdefault("tier_price", table.origin.pop("tier_discount"))
    return table


def _has_values(column: Column) -> bool:
    cells = (cell for values in column.values.values() for cell in values)
    return any(cell != BLANK and type(cell.fault) is not InputError for cell in cells)


def _is_prose(column: Column) -> bool:
    """Such as "Prepaid" and "Collect" under "Freight"."""
    meaning, parameter = column.meaning, column.parameter
    if meaning.mapped or (meaning.exact and column.role not in ("freight", "deposit")):
        return False
    faults = column.values.get(column.name, Values([])).faults.values()
    if not (parameter.optional and parameter.is_numeric and InputError in map(type, faults)):
        return False
    return not any(re.search(r"[\d#=]", str(cell)) for cell in column.cells)


def _merge(table: TableValues, name: str, other: Column) -> None:
    """The likeliest column wins. Those as likely fill its blanks, and must agree with it."""
    best, pairs = table.origin[name], list(zip(table.values[name], other.values[name], strict=True))
    close = 0.04 if best.measure.period != other.measure.period else 1e-6
    differ = [row for row, pair in enumerate(pairs) if _differ(*pair, close)]
    both = f"columns {best.quoted} and {other.quoted} both give {name}"
    if other.meaning.rank < best.meaning.rank or (not differ and other.meaning.weak):
        table.left[other.position] = f"{best.quoted} gives {name}"
        if differ and not (other.meaning.weak or best.meaning.mapped):
            text = f"The {both}, and they differ. The first is used; for the second, pass "
            table.reading.warn("columns that disagree", f"{text}{other.choice(name)}.")
        return
    if differ and best.meaning.exact and best.measure == other.measure:
        fix = f"Rename or remove one of them, or pass {other.choice(IGNORE)}"
        raise InputError(f"the {both}", fix, table.headers.sheet.source)
    values = table.values[name] = Values.of([b if a == BLANK else a for a, b in pairs])
    choices = [column.choice(name, column.header.strip()) for column in (best, other)]
    question = Cell(fault=Unsettled(f"the {both}, and they differ", choices))
    for row in differ:
        values[row] = question
    table.used[other.position] = other


def _differ(one: Cell, other: Cell, close: float) -> bool:
    if BLANK in (one, other) or one.fault or other.fault:
        return False
    if one.number is not None and other.number is not None:
        return not math.isclose(one.number, other.number, rel_tol=close)
    return getattr(one.value, "schedule", one) != getattr(other.value, "schedule", other)


def _drop_derived_holding(table: TableValues) -> None:
    """A holding cost that a sheet works out from its rate is not a further cost."""
    names = [table.roles[role] for role in ("holding_cost", "holding_rate", "unit_cost")]
    if not all(name in table.values for name in names):
        return
    cost, rate = (table.origin[name] for name in names[:2])
    if cost is rate or (cost.meaning.exact and rate.meaning.exact):
        return
    costs, rates, prices = (table.values[name] for name in names)
    rows = [row for row in range(len(table.rows)) if not costs.is_blank(row)]
    follows = all(_is_product(costs[row], rates[row], prices[row]) for row in rows)
    is_total = cost.measure.period and not (cost.is_per_unit or cost.meaning.exact)
    if rows and (follows or is_total):
        name, kept = (names[1], cost) if cost.meaning.exact else (names[0], rate)
        del table.values[name]
        table.leave(table.origin.pop(name), f"{kept.quoted} already gives the cost of holding")


def _is_product(cost: Cell, rate: Cell, price: Cell) -> bool:
    if cost.number is None or rate.number is None or price.number is None:
        return False
    return math.isclose(cost.number, rate.number * price.number, rel_tol=0.02, abs_tol=0.005)
