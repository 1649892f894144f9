"""Say aloud what looks as if it mattered and is not used, and what is used and looks wrong."""

from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.describe import texts_read
from pyomo_models.inputs.tables.doubts.absurd import doubt_values
from pyomo_models.inputs.tables.doubts.unused import doubt_unused
from pyomo_models.inputs.tables.headers import earlier_results
from pyomo_models.inputs.tables.joins import Joined
from pyomo_models.inputs.tables.reading import column_choice
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.inputs.tables.vocabulary import header_words, plain_words, vocabulary
from pyomo_models.roles import MONEY_RATES


def raise_doubts(joined: Joined, defaults: Defaults) -> None:
    """Add the warnings on one model's columns, and put a question in each absurd cell."""
    table = joined.table
    for each in (table, *joined.sides):
        doubt_unused(each, table)
    doubt_values(joined, defaults)
    _doubt_costs(table, {*table.values, *defaults.values})
    _doubt_currencies(table)
    _doubt_titles(table)
    _doubt_earlier_result(joined)


def _doubt_costs(table: TableValues, given: set[str]) -> None:
    roles, reading = table.roles, table.reading
    rate, cost, capital = roles["holding_rate"], roles["holding_cost"], roles["cost_of_capital"]
    if rate in given and capital in given:
        text = "If the holding rate already includes the cost of money, that counts twice."
        reading.note(f"{rate} and {capital} are added. {text}")
    if rate in given and cost in given:
        reading.note(f"{rate} and {cost} are added, where a row has both.")
    has_credit = not given.isdisjoint(roles.names("terms", "credit_period"))
    if capital and has_credit and given.isdisjoint(roles.names(*MONEY_RATES)):
        text = f"With no {capital}, time to pay is worth nothing, so every cash discount is taken."
        reading.warn("terms with no cost of money", f"{text} Give it, as in --set {capital}=8%.")


def _doubt_currencies(table: TableValues) -> None:
    headers, sheet = table.headers, table.headers.sheet
    for at in set(headers.giving("currency")).difference(texts_read(table)):
        if len(found := sorted({text_of(row[at]).upper() for row in sheet.rows} - {""})) > 1:
            text = f"The rows are in {', '.join(found[:5])}. Nothing is converted, not even sums."
            table.reading.warn("several currencies", text)


def _doubt_titles(table: TableValues) -> None:
    has_period = any(column.measure.period for column in table.used.values())
    for text in table.headers.sheet.titles:
        said, _ = vocabulary().measure([word for word in header_words(text) if len(word) > 1])
        of_demand = {"demand", "usage", "quantity", "figures"}.intersection(plain_words(text))
        says_period = of_demand and said.period not in (None, 1) and not has_period
        if said.scale or said.lot or says_period:
            fix = f"If it gives a column's unit, pass {column_choice('HEADER', 'NAME:UNIT')}."
            warning = f"{text.strip()[:80]!r} was not applied. {fix}"
            table.reading.warn("a unit above the table", warning)


def _doubt_earlier_result(joined: Joined) -> None:
    table = joined.table
    results = earlier_results(table.headers.sheet.header)
    if any(at in table.used for at in results) and not (joined.sides or joined.dated):
        text = "This is a result that further tables went into, and it does not hold all they gave."
        table.reading.warn("an earlier result", f"{text} For the same orders, give them again.")
