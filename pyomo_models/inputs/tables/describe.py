"""Put into the `Reading` how each column was read, and what no column gives."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.headers.meaning import (
    IGNORE,
    RESULT_COLUMNS,
    column_flag,
    misspelt,
    resembles,
)
from pyomo_models.inputs.tables.joins.side import text_of
from pyomo_models.inputs.tables.reading import Choice, ColumnReading, Missing
from pyomo_models.inputs.tables.units import OFF, Column
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary
from pyomo_models.inputs.units import in_words, measure_in
from pyomo_models.inputs.values import shown
from pyomo_models.roles import FIXED_COSTS, HOLDING_COSTS, MONEY_RATES


def describe_columns(columns: Columns, table: str = "") -> list[ColumnReading]:
    """`table` names a second table. Assumptions and near misses become warnings."""
    sheet, reading, parameters = columns.sheet, columns.reading, columns.parameters
    choices = (*parameters, "id", "supplier", IGNORE)
    found = [ColumnReading(text.strip(), choices=choices, table=table) for text in sheet.header]
    for at, each in enumerate(found):
        each.typed = next(filter(None, (text_of(row[at]) for row in sheet.rows[:200])), "")
        each.why = columns.left.get(at, "")
    for name in ("id", "supplier", "model"):
        for at in columns.giving(name)[:1]:
            found[at].meaning = name
    for column in columns.used:
        _describe(column, found[column.position], columns)
        if column.position in columns.units:
            found[columns.units[column.position]].meaning = f"unit of {column.header.strip()}"
    for at, each in enumerate(found):
        is_known = at in columns.left or at in columns.meanings or each.header in RESULT_COLUMNS
        if each.meaning or is_known or not each.typed:
            continue
        each.why = next(filter(None, map(vocabulary().unclear.get, header_words(each.header))), "")
        if (meant := misspelt(each.header, parameters)) and meant not in columns.values:
            flag = Choice("", *column_flag(each.header, meant))
            reading.warn(
                "a column that was not used",
                f"Is {each.header!r} a misspelling of {meant}? If so, pass {flag}.",
            )
        elif (near := resembles(each.header, parameters)) and near[0] not in columns.values:
            each.why = f"it is not read as {near[0]}, since {near[1]}"
            if re.search(r"\d", each.typed):
                reading.warn(
                    "a column that was not used",
                    f"{each.header!r} is not read as {near[0]}, since {near[1]}.",
                )
    return found


def _describe(column: Column, each: ColumnReading, columns: Columns) -> None:
    reading, measure = columns.reading, column.measure
    by_name = {parameter.name: parameter for parameter in column.parameters}
    each.meaning, each.why = " or ".join(column.values), ""
    for row, cell in enumerate(column.cells):
        name, value = next(
            ((n, x[row]) for n, x in column.values.items() if x[row] is not None), ("", None)
        )
        if value is not None:
            measure = column.stated[row] if column.stated else measure
            each.typed, each.understood = text_of(cell), _understood(by_name[name], value)
            break
    each.unit = in_words(by_name[next(iter(column.values))], measure)
    if column.meaning.part and column.name != "demand":
        each.meaning = {"from_quantity": "break size", "tier_price": "break price"}.get(
            column.name, "break discount"
        )
    column.assumptions += _unsaid(column, columns)
    for text in column.assumptions:
        reading.warn("an assumed unit", text)
    for terms in dict.fromkeys(column.cells) if column.name == "terms" else ():
        value = (
            column.values["terms"][column.cells.index(terms)] if len(reading.terms) < 200 else None
        )
        if value and not isinstance(value, InputError):
            reading.terms[str(value)] = value.said_back


def _unsaid(column: Column, columns: Columns) -> Iterator[str]:
    """What a header leaves open, and was taken for granted."""
    name, header, meaning = column.name, column.header.strip(), column.meaning
    if header == name or meaning.settled or column.stated or column.units:
        return
    is_yearly = meaning.exact and name != "demand_sd"
    if name in ("demand", "demand_sd", "decay") and not (is_yearly or column.measure.period):
        if not re.search(r"20\d\d", header):
            flag = column.choice("", f"{name}:monthly")
            yield f"{header!r} was read as a year's. If not, say so, as in {flag}."
    if name == "holding_cost" and not (column.is_per_unit or meaning.mapped):
        costs = {x for x in column.values[name] if type(x) is float}
        prices = {x for x in columns.values.get("unit_cost", ()) if type(x) is float}
        like_a_rate = len(costs) == 1 < len(prices) and not column.measure.currency
        if like_a_rate or column.measure.period == 1:
            flag = column.choice("", "holding_rate")
            yield f"{header!r} was read as money for one unit. If it is a rate, pass {flag}."


def _understood(parameter: Any, value: Any) -> str:
    if isinstance(value, InputError):
        return "not read"
    return "none" if value is OFF else shown(parameter, value)


def missing(columns: Columns, defaults: Mapping[str, Any]) -> Iterator[Missing]:
    """All that is needed and not given. A mapping is suggested only for a slip in a header."""
    parameters = columns.parameters
    given = {split_name(name)[0] for name in (*columns.values, *defaults)}
    needed = [name for name, each in parameters.items() if each.required and name not in given]
    if "holding_rate" in parameters and "order_cost" in parameters:
        needed += ["order_cost"] * given.isdisjoint(FIXED_COSTS)
        needed += ["holding_rate"] * given.isdisjoint((*HOLDING_COSTS, *MONEY_RATES[:2]))
    unused = [text for at, text in enumerate(columns.sheet.header) if at not in columns.meanings]
    for name in needed:
        each = parameters[name]
        mend = Choice(name, "--set", f"{name}={'RATE%' if each.unit.kind == 'rate' else 'VALUE'}")
        if name in ("demand", "unit_cost") and unused:  # these differ from item to item
            mend = Choice(name, *column_flag("HEADER", name))
        for text in unused:
            if misspelt(text, parameters) == name:
                mend = Choice(name, *column_flag(text, name))
        yield Missing(name, f"{each.meaning}; {each.unit.label}", each.required, mend)


def warn_of_the_whole(columns: Columns, given: Collection[str]) -> None:
    """Doubts that are about the table, not about a row."""
    reading, sheet = columns.reading, columns.sheet
    if "holding_rate" in given and "cost_of_capital" in given:
        reading.note(
            "holding_rate and cost_of_capital are added. If the holding rate already includes the "
            "cost of money, that counts twice."
        )
    if "holding_rate" in given and "holding_cost" in given:
        reading.note("holding_rate and holding_cost are added, where a row has both.")
    if ("terms" in given or "credit_period" in given) and set(MONEY_RATES).isdisjoint(given):
        reading.warn(
            "terms with no cost of money",
            "With no cost_of_capital, time to pay is worth nothing, so every cash discount is "
            "taken. Give it, as in --set cost_of_capital=8%.",
        )
    for at in columns.giving("currency"):
        if len(found := sorted({text_of(row[at]).upper() for row in sheet.rows} - {""})) > 1:
            text = f"The rows are in {', '.join(found[:5])}. Nothing is converted, not even sums."
            reading.warn("several currencies", text)
    demand = columns.origin.get("demand")
    for at, header in enumerate(sheet.header) if demand and not demand.measure.period else ():
        cells = {text_of(row[at]) for row in sheet.rows[:50]} - {""}
        is_free = at not in columns.meanings and at not in (*columns.left, *columns.units.values())
        if (
            is_free
            and cells
            and all(len(x) > 3 and (m := measure_in(x[:40])) and m.period for x in cells)
        ):
            text = f"{header.strip()!r} holds periods. If they are the demand's, head it Period."
            reading.warn("a column that was not used", text)
    for text in sheet.titles:
        words = header_words(text[:200])
        said = vocabulary().measure([word for word in words if len(word) > 1])[0]
        of_demand = {"demand", "usage", "quantity", "figures"} & set(
            map(vocabulary().plainly, words)
        )
        has_period = any(column.measure.period for column in columns.used)
        if (
            said.scale
            or said.lot
            or (of_demand and said.period not in (None, 1) and not has_period)
        ):
            reading.warn(
                "a unit above the table",
                f"{text.strip()[:80]!r} was not applied. If it gives a column's unit, pass "
                '--column "HEADER=NAME:UNIT".',
            )
