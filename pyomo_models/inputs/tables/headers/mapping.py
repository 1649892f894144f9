"""What the user says that headers mean: `--column "HEADER=name:unit"`."""

from collections.abc import Collection, Mapping

from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.flat import split_name
from pyomo_models.inputs.tables.headers.meaning import (
    folded,
    meaning_of,
    named_by,
    period_of_demand,
    tier_in,
)
from pyomo_models.inputs.tables.reading import IGNORE
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.tables.stages import Meaning
from pyomo_models.inputs.tables.vocabulary import Words, header_words, vocabulary
from pyomo_models.inputs.units import UNSAID, Measure, fits, measure_in
from pyomo_models.parameters import Parameter

ColumnMapping = Mapping[str, str | None]
_FACETS = (("time", "period"), ("share",), ("scale",), ("currency",), ("goods", "lot", "per"))


def _tidied(mapping: ColumnMapping) -> dict[str, str]:
    return {" ".join(header.split()): (x or IGNORE).strip() for header, x in mapping.items()}


def targets(mapping: ColumnMapping, header: Collection[str]) -> dict[str, str]:
    """The mapping, by this table's headers. Loosely only where none is spelled the same."""
    tidy, spelled = _tidied(mapping), {text: " ".join(text.split()) for text in header}
    loose = {folded(h): x for h, x in tidy.items() if h not in spelled.values()}
    return {h: tidy.get(x) or loose.get(folded(h), "") for h, x in spelled.items()}


def check_mapping(mapping: ColumnMapping, header: Collection[str], names: Collection[str]) -> None:
    """Each mapped header must be in a table, and its target among `names`."""
    present = {folded(each) for each in header}
    for text, target in _tidied(mapping).items():
        try:
            if folded(text) not in present:
                resolve_name(text, [each.strip() for each in header], "a header of this table")
            name, _, unit = target.partition(":")
            if not tier_in(name):
                resolve_name(split_name(name.strip())[0], [*names, IGNORE], "a parameter")
            if unit and unit.strip() != "plain" and measure_in(unit) is None:
                fix = "Use words such as days, monthly, per 100, % or fraction"
                raise InputError(f"{unit} is not a unit", fix)
        except InputError as error:
            raise error.at(f"--column {text}={target}") from None


def mapped_meaning(header: str, target: str, schema: Schema) -> Meaning | None:
    """The header's own words for its unit still count, unless the mapping says otherwise."""
    name, _, unit = (part.strip() for part in target.partition(":"))
    meaning = named_by(name, schema) or (tier_in(name) if "unit_cost" in schema.roles else None)
    if not meaning or meaning.is_text:
        return meaning._replace(mapped=True) if meaning else None
    if meaning.role == "date":
        return meaning._replace(mapped=True, settled=unit)
    parameter, words, own = meaning.parameters[0], header_words(header), meaning_of(header, schema)
    period = period_of_demand(words, schema) if parameter.role == "demand" else None
    said = period or (own if own and parameter in own.parameters else None)
    measure = said.measure if said else _fitting(parameter, words)
    stated = measure_in(unit) or UNSAID
    if not fits(parameter, stated):
        cause = f"{unit} does not fit {parameter.name}, whose unit is: {parameter.unit.label}"
        raise InputError(cause, "Remove or change the unit", f"--column {header}={target}")
    measure = UNSAID if unit == "plain" else stated.over(measure)
    part = period.part if period and not unit else meaning.part
    return Meaning((parameter,), measure, exact=True, mapped=True, settled=unit, part=part)


def _fitting(parameter: Parameter, words: Words) -> Measure:
    """What the words say that can be said of this parameter. A lone letter is too little."""
    measure, _ = vocabulary().measure([x for x in words if len(x) > 1 or not x.isalpha()])
    for facets in _FACETS:
        if not fits(parameter, Measure(**{name: getattr(measure, name) for name in facets})):
            measure = measure._replace(**dict.fromkeys(facets))
    return measure
