"""What one header means by itself: the parameters that it may give, and the unit of its numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.flat import one_entry, split_name
from pyomo_models.inputs.tables.dates import SPAN_WORDS, Span, is_date
from pyomo_models.inputs.tables.schema import EXTRAS, KEYS, PRICE_PARTS, TEXTS, Schema
from pyomo_models.inputs.tables.sheets import Weigh
from pyomo_models.inputs.tables.stages import Meaning
from pyomo_models.inputs.tables.vocabulary import Words, header_words, symbols_of, vocabulary
from pyomo_models.inputs.text import plain
from pyomo_models.inputs.units import DAY, MONTH, UNSAID, YEAR, Measure, fits, measure_in
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names

_TIER_PARTS = {"sizes": "from_quantity", "prices": "tier_price", "discounts": "tier_discount"}
_SIZE_IN_HEADER = re.compile(
    r"(?:(?:@|>=?|≥|\b(?:from|ab|at|over|des|desde)\b)\s*(?:qty\s*)?(\d+(?:[,.]\d{3})*)"
    r"|(\d+(?:[,.]\d{3})*)\s*(?:\+|(?:-|to|bis)\s*\d+(?:[,.]\d{3})*))"
    r"(?:\s*(?:units?|pcs|stk|stück)\b)?",
    re.IGNORECASE,
)
SPAN_YEARS: dict[Span, Fraction] = {
    "day": DAY,
    "week": 7 * DAY,
    "month": MONTH,
    "quarter": 3 * MONTH,
    "year": YEAR,
}
_SPANS = {word: SPAN_YEARS[span] for word, span in SPAN_WORDS.items()}


def folded(header: object) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", plain(str(header)).lower())


def meaning_of(header: str, schema: Schema) -> Meaning | None:
    """None unless every word of the header is understood."""
    text = plain(header).strip()
    if len(text) > 200 or len(words := schema.vocabulary.words(text)) > 14:
        return None
    if meaning := _with_symbol(words, schema):
        return meaning
    listed = _listed(words, schema)
    named = named_by(text, schema) or _entry_with_unit(text, schema)
    named = named or _name_with_unit(text, words, schema, listed)
    if named and listed and named.parameters[0] in listed.parameters:
        return named._replace(parameters=tuple(dict.fromkeys(named.parameters + listed.parameters)))
    tier = tier_in(text) if schema.has_tiers else None
    return named or _dated(text, schema) or tier or period_of_demand(words, schema) or listed


def _with_symbol(words: Words, schema: Schema) -> Meaning | None:
    """`Order cost (K)`."""
    for at, word in enumerate(words if len(words) > 1 else ()):
        if word in schema.vocabulary.symbols and words[at - 1 : at] != ("per",):
            meaning = meaning_of(" ".join(words[:at] + words[at + 1 :]), schema)
            if meaning and not meaning.part:
                if any(word in symbols_of(each) for each in meaning.parameters):
                    return meaning
    return None


def _entry_with_unit(text: str, schema: Schema) -> Meaning | None:
    """`d[north] monthly`."""
    if not (entry := re.fullmatch(r"(\w+\[[^]]+\])(.+)", text)):
        return None
    named, measure = named_by(entry[1], schema), measure_in(entry[2])
    return named._replace(measure=measure) if named and measure is not None else None


def _name_with_unit(
    text: str, words: Words, schema: Schema, listed: Meaning | None
) -> Meaning | None:
    """`max_cycle days`, unless the whole header is a sure phrase for something else."""
    first = re.match(r"[^\W_]+", text)
    for head, measure in _heads(words):
        spelled = first[0] if first and len(head) == 1 and folded(first[0]) == head[0] else None
        found = named_by(spelled or "".join(head), schema)
        if found and not found.is_text and fits(found.parameters[0], measure):
            if not listed or listed.weak or listed.parameters[0] == found.parameters[0]:
                return found._replace(measure=measure)
    return None


def _heads(words: Words) -> Iterator[tuple[Words, Measure]]:
    """Each start of the header after which there is only a unit."""
    for cut in range(len(words) - 1, 0, -1):
        if (measure := measure_in(" ".join(words[cut:]))) is not None:
            yield words[:cut], measure


def named_by(text: str, schema: Schema) -> Meaning | None:
    """The parameter with this name, or else with this role. A model may have both `H` and `h`."""
    is_entry = re.fullmatch(r"\w+ ?\[[^]\"\\]*\w[^]\"\\]*\]", text)
    stem, index = split_name(text) if is_entry else (text, None)
    if re.search(r"[%$€£¥₹#]", stem):
        return None
    key, known = folded(stem), schema.known
    found = [stem] if stem in known else [name for name in known if folded(name) == key]
    if len(found) > 1:
        cause = f"the header {text!r} could mean {' or '.join(found)}"
        raise InputError(cause, f'Settle it with --column "{text}={found[0]}"')
    renamed = (x for x in known.values() if x.role != x.name and x.role in schema.roles)
    by_role = (x for x in renamed if folded(x.role) == key)
    parameter = known[found[0]] if found else next(by_role, None)
    if not parameter or (index is not None and not parameter.indexed):
        return None
    parameter = parameter if index is None else one_entry(parameter, index)
    return Meaning((parameter,), exact=parameter.role not in PRICE_PARTS, by_role=not found)


def _listed(words: Words, schema: Schema) -> Meaning | None:
    for phrase, measure, unknown in schema.vocabulary.matches(words):
        if unknown:
            break
        may_give = (x for x in phrase.parameters if measure == UNSAID or x.role not in TEXTS)
        if fitting := tuple(each for each in may_give if fits(each, measure)):
            return Meaning(fitting, measure, weak=phrase.weak)
    return None


def _dated(text: str, schema: Schema) -> Meaning | None:
    """A header that is only a day or a month. How far apart they are tells the period, later."""
    is_month = re.fullmatch(r"(19|20)\d\d[-/. ]?(0[1-9]|1[0-2])", text)
    is_day = len(re.findall(r"\d+", text)) > 2 or re.fullmatch(r"\d\d?\W?[^\W\d]{3,}", text)
    if "demand" not in schema.roles or not (is_month or (is_day and is_date(text, yearless=True))):
        return None
    return Meaning((schema["demand"],), Measure(period=MONTH), part=("", float(MONTH)))


def period_of_demand(words: Words, schema: Schema) -> Meaning | None:
    """`Jan`, `Sales Mar 24`, `2024-03`, `Q1` or `Week 7`: a part of a series of demands."""
    if "demand" not in schema.roles:
        return None
    known = vocabulary()
    text = " ".join(words)
    patterns = (
        rf"\b(?:20\d\d |\d\d? )?({'|'.join(known.months)})\b(?: \d\d?\b)?(?: (?:19|20)\d\d\b)?",
        rf"\b(?:20\d\d )?({'|'.join(_SPANS)}) \d{{1,4}}\b(?: 20\d\d\b)?",
        r"\b20\d\d (?:per )?(0?[1-9]|1[0-2])\b(?: (?:per )?\d\d\b)?(?: 00 00 00)?",
        r"\b(?:\d\d?(?: per |\.))?(\d\d?)(?: per |\.| )20\d\d\b",
    )
    match = next(filter(None, (re.search(pattern, text) for pattern in patterns)), None)
    if not match:
        return None
    rest = (text[: match.start()] + " " + text[match.end() :]).split()
    stem = [x for x in rest if known.plainly(x) in known.series_words]
    measure, unknown = known.measure([x for x in rest if x not in stem])
    if unknown or measure.time or measure.currency or measure.share or measure.per:
        return None
    span = _SPANS.get(match[1], MONTH)
    part = " ".join(rest), float(span)
    return Meaning((schema["demand"],), measure._replace(period=span), part=part)


@lru_cache(maxsize=1024)
def tier_in(header: str) -> Meaning | None:
    """`Break 1 qty` and `Price 2` are numbered. `Price 400+` holds its own size."""
    known, tiers = vocabulary(), vocabulary().tiers
    sized = _SIZE_IN_HEADER.search(header)
    words = list(header_words(_SIZE_IN_HEADER.sub(" ", header, count=1)))
    numbers = [i for i, x in enumerate(words) if re.fullmatch(r"0?\d", x)]
    index = float(words.pop(numbers[0])) if numbers else 0
    plain_words = [known.plainly(word) for word in words]
    parts = _tier_parts(words, plain_words)
    is_tier = bool(tiers["words"].intersection(plain_words))
    # "Break price" needs no number. "Price breaks" is the whole list.
    is_single = is_tier and parts == ["prices"] and words[-1] in ("price", "preis", "cost")
    if not (sized or (index and (parts or is_tier)) or is_single):
        return None
    own = frozenset().union(*tiers.values(), ["purchase", "#"]) - {"unit"}
    rest = [word for word, plainly in zip(words, plain_words, strict=True) if plainly not in own]
    measure, unknown = known.measure(rest)
    part = "prices" if sized and "discounts" not in parts else ["sizes", *parts][-1]
    parameter = PRICE_PARTS[_TIER_PARTS[part]]
    which = _size(sized) if sized else ("tier", index)
    if unknown or not which or not fits(parameter, measure):
        return None
    return Meaning((parameter,), measure, part=which)


def _tier_parts(words: Sequence[str], plain_words: Sequence[str]) -> list[str]:
    """Which of a size, a price and a discount the words speak of."""
    parts = [part for part in _TIER_PARTS if vocabulary().tiers[part].intersection(plain_words)]
    if "sizes" in parts:
        if "price break" in " ".join(plain_words) and plain_words.count("price") == 1:
            parts.remove("prices")
        if "discounts" in parts and "%" not in words:
            parts.remove("discounts")
    return parts


def _size(sized: re.Match[str]) -> tuple[str, float] | None:
    size = float(re.sub(r"[.,]", "", sized[1] or sized[2]))
    is_years = re.search(r"20\d\d\s*-\s*(20)?\d\d\b", sized[0]) and size % 50
    return None if is_years else ("size", size)


def misspelt(header: str, schema: Schema) -> str | None:
    """The parameter that this header would give but for one slip."""
    for words in schema.vocabulary.respellings(schema.vocabulary.words(header[:200])):
        meaning = meaning_of(" ".join(words), schema)
        if meaning and not (meaning.part or meaning.weak):
            if meaning.parameters[0].name in schema.parameters:
                return meaning.parameters[0].name
    return None


def resembles(header: str, schema: Schema) -> tuple[str, str] | None:
    """A parameter that the header mentions, and why it does not give it."""
    for phrase, _, unknown in schema.vocabulary.matches(schema.vocabulary.words(header[:200])):
        meant = phrase.parameters[0]
        if meant.role == "unit_price" and "unit_cost" in schema.roles:
            meant = schema["unit_cost"]
        if meant.name in schema.parameters and not (phrase.weak or phrase.borrowed):
            if unknown:
                return meant.name, f"{' '.join(unknown)!r} may change its meaning"
            return meant.name, f"its unit is not {meant.unit.label}"
    return None


def header_weight(mapped: Iterable[str]) -> Weigh:
    """How much a cell looks like a header, whichever model the table is for.

    From 0 to 1, which the `mapped` headers get. A lone letter may well be a class of item.
    """
    parameters = [each for model in model_names() for each in find_model(model).by_name.values()]
    names = {folded(name) for name in (*(each.name for each in parameters), *EXTRAS, "model")}
    listed = dict.fromkeys(each for each in parameters if each.headers)
    known = vocabulary(*listed, *(EXTRAS | PRICE_PARTS | KEYS).values())
    sure, general = set(map(folded, mapped)) - {""}, Schema(find_model(DEFAULT_MODEL).parameters)

    @cache
    def weigh(text: str) -> float:
        if folded(text) in sure:
            return 1
        if not re.search(r"[^\W\d_]", text):
            return 0
        words = known.words(text)
        for name in (folded(text.partition("[")[0]), *("".join(x) for x, _ in _heads(words))):
            if name in names:
                return 1 if len(name) > 1 else 0.4
        for phrase, measure, unknown in known.matches(words):
            first = phrase.parameters[0]
            may_have_unit = first.role not in TEXTS or measure == UNSAID
            if may_have_unit and set(unknown) <= set(symbols_of(first)):
                return 1
        return 0.2 if period_of_demand(words, general) or tier_in(text) else 0

    return lambda cell: weigh(cell) if type(cell) is str and len(cell) <= 200 else 0
