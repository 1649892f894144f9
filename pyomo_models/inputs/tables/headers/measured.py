"""A column of fill rates may hold targets, or what was measured. Only a target sets an order."""

from pyomo_models.inputs.tables.reading import IGNORE, column_choice
from pyomo_models.inputs.tables.sheets import rough_values
from pyomo_models.inputs.tables.stages import Headers
from pyomo_models.inputs.tables.vocabulary import plain_words

_OF_A_TARGET = {"target", "goal", "required", "minimum", "planned", "type", "beta"}
_PLAIN = {"fill", "rate", "%", "percent", "pct", "in"}


def drop_measured_fill_rates(headers: Headers) -> None:
    """Leave out those that look measured, and warn of those that may be."""
    for at in headers.giving("fill_rate"):
        text, meaning = headers.sheet.header[at], headers.meanings[at]
        name, words = meaning.parameters[0].name, set(plain_words(text))
        if meaning.mapped or text.strip() == name or words & _OF_A_TARGET:
            continue
        is_full = any({1, 100}.intersection(rough_values(row[at])) for row in headers.sheet.rows)
        if is_full or words - _PLAIN:
            why = "it has a value of 100%" if is_full else "its header does not say it is a target"
            headers.reading.warn(
                "a measured fill rate",
                f"{text.strip()!r} is left out as a fill rate that was measured, since {why}. "
                f"If it is the one to reach, pass {column_choice(text, name)}.",
            )
            del headers.meanings[at]
            headers.left[at] = "a measured fill rate"
        else:
            headers.reading.warn(
                "a fill rate",
                f"{text.strip()!r} is read as the fill rate to reach. "
                f"If it is one that was measured, pass {column_choice(text, IGNORE)}.",
            )
