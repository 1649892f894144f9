"""Put into the `TableReading` how each column was read, and what no column gives."""

import re
from collections.abc import Collection, Iterator

from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.headers import earlier_results
from pyomo_models.inputs.tables.headers.meaning import misspelt, resembles
from pyomo_models.inputs.tables.joins import Joined
from pyomo_models.inputs.tables.reading import (
    IGNORE,
    Choice,
    ColumnReading,
    Default,
    Missing,
    column_choice,
)
from pyomo_models.inputs.tables.schema import TEXTS
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import Column, TableValues
from pyomo_models.inputs.tables.vocabulary import header_words, vocabulary
from pyomo_models.inputs.terms import Terms
from pyomo_models.inputs.units import in_words
from pyomo_models.inputs.values import shown
from pyomo_models.roles import COSTS_OF_MONEY, FIXED_COSTS, HOLDING_COSTS

_TIER_PARTS = {"from_quantity": "size", "tier_price": "price", "tier_discount": "discount"}
_MOST_TERMS = 200


def describe(joined: Joined, defaults: Defaults) -> None:
    """Add what one model made of the table. With several models, any of them may use a column."""
    table = joined.table
    reading, parameters = table.reading, table.headers.schema.parameters
    described = _columns(table, "")
    for side in joined.sides:
        described += _columns(side, side.headers.sheet.source)
    for at, each in enumerate([*described, *joined.dated]):
        if at == len(reading.columns):
            reading.columns.append(each)
        elif each.meaning and not reading.columns[at].meaning:
            reading.columns[at] = each
    own = {name: x.default for name, x in parameters.items() if x.default is not None}
    for name, value in (own | defaults.values).items():
        if name not in table.values or table.values[name].has_blanks:
            origin = defaults.places.get(name, "the model's default")
            default = Default(name, shown(parameters[name], value), origin)
            if default not in reading.defaults:
                reading.defaults.append(default)
    given = {*table.values, *defaults.values}
    reading.missing += [each for each in _missing(table, given) if each not in reading.missing]


def _columns(table: TableValues, title: str) -> list[ColumnReading]:
    """`title` names a second table."""
    headers, sheet = table.headers, table.headers.sheet
    choices = (*headers.schema.parameters, *(x for x in TEXTS if x != "model"), IGNORE)
    found = [ColumnReading(text.strip(), choices=choices, table=title) for text in sheet.header]
    for at, each in enumerate(found):
        each.typed = next(filter(None, (text_of(row[at]) for row in sheet.rows[:200])), "")
        each.why = table.left.get(at, "")
    for at, meaning in texts_read(table).items():
        found[at].meaning = meaning
    for at, column in table.used.items():
        _describe_used(column, found[at])
        _say_back(column, table)
    known = {*table.left, *headers.meanings, *earlier_results(sheet.header)}
    for at, each in enumerate(found):
        if each.typed and not (each.meaning or at in known):
            each.why = _why_unknown(each.header, table)
    return found


def texts_read(table: TableValues) -> dict[int, str]:
    """What each column means that counts, and yet is not in `table.used`."""
    headers = table.headers
    # A further table may be joined by another column than its likeliest id.
    roles = {"id", "description", "supplier", "model"}.difference(table.texts_used.values())
    found = {at: role for role in roles for at in headers.giving(role)[:1]} | table.texts_used
    for at, beside in headers.unit_columns.items():
        if at in table.used:
            found[beside] = f"unit of {table.used[at].header.strip()}"
    return found


def _describe_used(column: Column, each: ColumnReading) -> None:
    by_name, measure = {x.name: x for x in column.meaning.parameters}, column.measure
    each.meaning, each.why = " or ".join(column.values), ""
    rows = range(len(column.cells))
    filled = ((row, n, x) for row in rows for n, x in column.values.items() if not x.is_blank(row))
    if first := next(filled, None):
        row, name, values = first
        measure = column.stated[row] if column.stated else measure
        each.typed = text_of(column.cells[row])
        value, fault, off = values[row]
        each.understood = "not read" if fault else "none" if off else shown(by_name[name], value)
    each.unit = in_words(by_name[next(iter(column.values))], measure)
    if column.meaning.part and column.role in _TIER_PARTS:
        each.meaning = f"break {_TIER_PARTS[column.role]}"


def _say_back(column: Column, table: TableValues) -> None:
    """What was assumed of a column, and what its payment terms were taken to mean."""
    assumed = [text for text, at in table.assumptions.items() if at == column.position]
    for text in (*assumed, *_unsaid(column, table)):
        table.reading.warn("an assumed unit", text)
    if column.role == "terms":
        for terms in {id(x): x for x in column.values[column.name].levels}.values():
            if isinstance(terms, Terms) and len(table.reading.terms) < _MOST_TERMS:
                table.reading.terms[str(terms)] = terms.said_back


def _unsaid(column: Column, table: TableValues) -> Iterator[str]:
    """What a header leaves open, and was taken for granted."""
    name, role, meaning = column.name, column.role, column.meaning
    has_units = meaning.settled or column.stated or column.position in table.headers.unit_columns
    if has_units or column.header.strip() in (name, role):
        return
    is_yearly = meaning.exact and role != "demand_sd"
    if role in ("demand", "demand_sd", "decay") and not (is_yearly or column.measure.period):
        if not re.search(r"20\d\d", column.header):
            flag = column.choice(f"{name}:monthly")
            yield f"{column.quoted} was read as a year's. If not, say so, as in {flag}."
    if role == "holding_cost" and (rate := table.roles["holding_rate"]):
        if not (column.is_per_unit or meaning.mapped) and _may_be_a_rate(column, table):
            flag = column.choice(rate)
            yield f"{column.quoted} was read as money for one unit. If it is a rate, pass {flag}."


def _may_be_a_rate(column: Column, table: TableValues) -> bool:
    costs, prices = set(column.values[column.name].numbers), table.of("unit_cost")
    same_for_all = len(costs) == 1 < len(set(prices.numbers if prices else ()))
    return (same_for_all and not column.measure.currency) or column.measure.period == 1


def _why_unknown(header: str, table: TableValues) -> str:
    """Why a column that means nothing is not what it looks like."""
    if (near := resembles(header, table.headers.schema)) and near[0] not in table.values:
        return f"it is not read as {near[0]}, since {near[1]}"
    return next(filter(None, map(vocabulary().unclear.get, header_words(header))), "")


def _missing(table: TableValues, given: Collection[str]) -> Iterator[Missing]:
    """All that is needed and not given. A mapping is suggested only for a slip in a header."""
    headers, schema, roles = table.headers, table.headers.schema, table.roles
    stems = {split_name(name)[0] for name in given}
    needed = [name for name, x in schema.parameters.items() if x.required and name not in stems]
    if "holding_rate" in roles and "order_cost" in roles:
        if stems.isdisjoint(roles.names(*FIXED_COSTS)):
            needed.append(roles["order_cost"])
        if stems.isdisjoint(roles.names(*HOLDING_COSTS, *COSTS_OF_MONEY)):
            needed.append(roles["holding_rate"])
    unused = [text for at, text in enumerate(headers.sheet.header) if at not in headers.meanings]
    for name in dict.fromkeys(needed):
        each = schema.parameters[name]
        mend = Choice(name, "--set", f"{name}={'RATE%' if each.unit.kind == 'rate' else 'VALUE'}")
        if each.role in ("demand", "unit_cost") and unused:  # these differ from item to item
            mend = column_choice("HEADER", name, name)
        for text in unused:
            if misspelt(text, schema) == name:
                mend = column_choice(text, name, name)
        yield Missing(name, f"{each.meaning}; {each.unit.label}", each.required, mend)
