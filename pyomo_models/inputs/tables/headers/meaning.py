"""What one header means: the parameters that it may give, and the unit of its numbers."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError, resolve_name
from pyomo_models.inputs.flat import one_entry, split_name
from pyomo_models.inputs.tables.vocabulary import Words, header_words, vocabulary
from pyomo_models.inputs.text import plain
from pyomo_models.inputs.units import MONTH, UNSAID, YEAR, Measure, fits, measure_in
from pyomo_models.parameters import Parameter

Parameters = Mapping[str, Parameter]

RESULT_COLUMNS = ("status", "objective", "case", "T", "Q", "n", "P", "message")
TEXTS = ("id", "supplier", "currency", "model")
"""Columns that are read as text."""
IGNORE = "ignore"
EXTRAS = {
    "current_order": p.optional("current_order", "today's order size", p.UNITS, p.POSITIVE),
    "space": p.optional("space", "shared storage that a unit takes", p.NUMBER),
}
PRICE_PARTS = {
    each.name: each
    for each in (
        p.optional("unit_price", "a price to pay or to ask", p.MONEY_A_UNIT, p.POSITIVE),
        p.optional("from_quantity", "order size from which the row's price holds", p.UNITS),
        p.optional("tier_price", "price from that size", p.MONEY_A_UNIT, p.POSITIVE),
        p.optional("tier_discount", "share off unit_cost from that size", p.SHARE, p.BELOW_ONE),
    )
}
_TIER_PARTS = {"sizes": "from_quantity", "prices": "tier_price", "discounts": "tier_discount"}
_SIZE_IN_HEADER = re.compile(
    r"(?:(?:@|>=?|≥|\b(?:from|ab|at|over|des)\b)\s*(?:qty\s*)?(\d+(?:[,.]\d{3})*)"
    r"|(\d+(?:[,.]\d{3})*)\s*(?:\+|(?:-|to|bis)\s*\d+(?:[,.]\d{3})*))"
    r"(?:\s*(?:units?|pcs|stk|stück)\b)?",
    re.IGNORECASE,
)
_SPANS = {
    **dict.fromkeys(("m", "month", "monat", "mois"), MONTH),
    **dict.fromkeys(("q", "quarter", "quartal"), 3 * MONTH),
    **dict.fromkeys(("w", "wk", "week", "kw", "cw", "woche", "semaine"), YEAR * 7 / 365),
}


class Meaning(NamedTuple):
    """Each cell gives the first of `names` that fits its unit.

    - `exact`: the header is a parameter's own name, so a bare time is in years.
    - `weak`: it counts only if no other column gives the same.
    - `settled`: the unit that the user gave in a mapping.
    - `part`: which month of a series, or which tier of a price list.
    """

    names: tuple[str, ...]
    measure: Measure = UNSAID
    exact: bool = False
    weak: bool = False
    mapped: bool = False
    settled: str = ""
    part: tuple[str, float] | None = None


def folded(header: object) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", plain(str(header)).lower())


def column_flag(header: str, target: str) -> tuple[str, str]:
    return "--column", f"{' '.join(header.split())}={target}"


class Headers:
    """`mapping` takes a header to `name`, `name:unit` or `ignore`."""

    def __init__(self, mapping: Mapping[str, str | None], names: Collection[str]) -> None:
        self._mapping = {" ".join(h.split()): (x or IGNORE).strip() for h, x in mapping.items()}
        self._names = {folded(name) for name in (*names, *EXTRAS, "model")}
        self._weights: dict[str, float] = {}

    def weight(self, cell: object) -> float:
        """How much this cell suggests a header row. A lone letter may well be a class of item."""
        if type(cell) is not str or len(cell) > 200:
            return 0
        if cell not in self._weights:
            self._weights[cell] = self._weigh(cell)
        return self._weights[cell]

    def _weigh(self, text: str) -> float:
        if folded(text) and folded(text) in map(folded, self._mapping):
            return 1
        if not re.search(r"[^\W\d_]", text):
            return 0
        words = header_words(text)
        stem = folded(text.partition("[")[0])
        for name in (stem, *("".join(head) for head, _ in _heads(words))):
            if name in self._names:
                return 1 if len(name) > 1 else 0.4
        for phrase, measure, unknown in vocabulary().matches(words):
            symbols = vocabulary().symbols.get(phrase.names[0], ())
            if set(unknown) <= set(symbols) and (phrase.names[0] not in TEXTS or measure == UNSAID):
                return 1
        return 0.2 if _one_period(words) or _tier(text) else 0

    def targets(self, header: Collection[str]) -> dict[str, str]:
        """The mapping, by this table's headers. Loosely only where none is spelled the same."""
        spelled = {text: " ".join(text.split()) for text in header}
        loose = {folded(h): x for h, x in self._mapping.items() if h not in spelled.values()}
        found = {h: self._mapping.get(x) or loose.get(folded(h)) for h, x in spelled.items()}
        return {text: target for text, target in found.items() if target}

    def check_mapped(self, header: Collection[str], names: Collection[str]) -> None:
        """Each mapped header must be in a table, and its target among `names`."""
        present = {folded(each) for each in header}
        for text, target in self._mapping.items():
            try:
                if folded(text) not in present:
                    resolve_name(text, [each.strip() for each in header], "a header of this table")
                name, _, unit = target.partition(":")
                if not _tier(name):
                    resolve_name(split_name(name.strip())[0], [*names, IGNORE], "a parameter")
                if unit and unit.strip() != "plain" and measure_in(unit) is None:
                    fix = "Use words such as days, monthly, per 100, % or fraction"
                    raise InputError(f"{unit} is not a unit", fix)
            except InputError as error:
                raise error.at(f"--column {text}={target}") from None


def mapped_meaning(header: str, target: str, parameters: Parameters) -> Meaning | None:
    """The header's own words for its unit still count, unless the mapping says otherwise."""
    name, _, unit = (part.strip() for part in target.partition(":"))
    meaning = _named(name, parameters) or ("unit_cost" in parameters and _tier(name))
    if not meaning or meaning.names[0] in TEXTS:
        return meaning._replace(mapped=True) if meaning else None
    parameter = parameter_named(meaning.names[0], parameters)
    words = header_words(header)
    own = meaning_of(header, parameters)
    period = _one_period(words) if parameter.name == "demand" else None
    said = period or (own if own and parameter.name in own.names else None)
    measure = said.measure if said else _fitting(parameter, words)
    stated = measure_in(unit) or UNSAID
    if not fits(parameter, stated):
        cause = f"{unit} does not fit {parameter.name}, whose unit is: {parameter.unit.label}"
        raise InputError(cause, "Remove or change the unit", f"--column {header}={target}")
    measure = UNSAID if unit == "plain" else stated.over(measure)
    part = period.part if period and not unit else meaning.part
    return Meaning(meaning.names[:1], measure, True, False, True, unit, part)


def _fitting(parameter: Parameter, words: Words) -> Measure:
    """What the words say that can be said of this parameter. A lone letter is too little."""
    measure = vocabulary().measure([word for word in words if len(word) > 1 or not word.isalpha()])[
        0
    ]
    for facets in (
        ("time", "period"),
        ("share",),
        ("scale",),
        ("currency",),
        ("goods", "lot", "per"),
    ):
        if not fits(parameter, Measure(**{name: getattr(measure, name) for name in facets})):
            measure = measure._replace(**dict.fromkeys(facets))
    return measure


def parameter_named(name: str, parameters: Parameters) -> Parameter:
    stem, index = split_name(name)
    parameter = parameters.get(stem) or PRICE_PARTS[stem]
    return parameter if index is None else one_entry(parameter, index)


def meaning_of(header: str, parameters: Parameters) -> Meaning | None:
    """None unless every word of the header is understood."""
    text = plain(header).strip()
    if len(text) > 200 or len(header_words(text)) > 14:
        return None
    words = header_words(text)
    for at, word in enumerate(words if len(words) > 1 else ()):
        names = [name for name, symbols in vocabulary().symbols.items() if word in symbols]
        if names and words[at - 1 : at] != ("per",):
            meaning = meaning_of(" ".join(words[:at] + words[at + 1 :]), parameters)
            if meaning and not meaning.part and set(names) & set(meaning.names):
                return meaning
    listed = _listed(words, parameters)
    named = _named(text, parameters)
    if not named and (entry := re.fullmatch(r"(\w+\[[^]]+\])(.+)", text)):
        named, measure = _named(entry[1], parameters), measure_in(entry[2])
        named = named._replace(measure=measure) if named and measure is not None else None
    for head, measure in () if named else _heads(words):
        first = re.match(r"[^\W_]+", text)
        spelled = first[0] if first and len(head) == 1 and folded(first[0]) == head[0] else None
        found = _named(spelled or "".join(head), parameters)
        if (
            found
            and found.names[0] not in TEXTS
            and fits(parameter_named(found.names[0], parameters), measure)
        ):
            if not listed or listed.weak or listed.names[0] == found.names[0]:
                named = found._replace(measure=measure)
                break
    if named and listed and named.names[0] in listed.names:
        return named._replace(names=tuple(dict.fromkeys(named.names + listed.names)))
    tier = _tier(text) if "price_breaks" in parameters else None
    period = _one_period(words) if "demand" in parameters else None
    return named or tier or period or listed


def _heads(words: Words) -> list[tuple[Words, Measure]]:
    """Each start of the header after which there is only a unit."""
    cuts = [
        (words[:cut], measure_in(" ".join(words[cut:]))) for cut in range(len(words) - 1, 0, -1)
    ]
    return [(head, measure) for head, measure in cuts if measure is not None]


def _named(text: str, parameters: Parameters) -> Meaning | None:
    """An exact match comes first, since a model may have both `H` and `h`."""
    stem, index = (
        split_name(text) if re.fullmatch(r"\w+ ?\[[^]\"\\]*\w[^]\"\\]*\]", text) else (text, None)
    )
    if "%" in stem or re.search(r"[$€£¥₹#]", stem):
        return None
    key = folded(stem)
    names = [*parameters, *TEXTS, *(PRICE_PARTS if "unit_cost" in parameters else ())]
    found = [stem] if stem in names else [name for name in names if folded(name) == key]
    if len(found) > 1:
        cause = f"the header {text!r} could mean {' or '.join(found)}"
        raise InputError(cause, f'Settle it with --column "{text}={found[0]}"')
    if not found or (index is not None) != (
        found[0] in parameters and parameters[found[0]].indexed
    ):
        is_whole = found and index is None
        return Meaning((found[0],), exact=True) if is_whole else None
    name = found[0] if index is None else one_entry(parameters[found[0]], index).name
    return Meaning((name,), exact=name not in PRICE_PARTS)


def _listed(words: Words, parameters: Parameters) -> Meaning | None:
    known = {**PRICE_PARTS, **parameters} if "unit_cost" in parameters else parameters
    for phrase, measure, unknown in vocabulary().matches(words):
        if unknown:
            break
        names = tuple(
            name
            for name in phrase.names
            if (name in TEXTS and measure == UNSAID)
            or (name in known and fits(known[name], measure))
        )
        if names:
            return Meaning(names, measure, weak=phrase.weak)
    return None


def _one_period(words: Words) -> Meaning | None:
    """`Jan`, `Sales Mar 24`, `2024-03`, `Q1` or `Week 7`: a part of a series of demands."""
    known = vocabulary()
    text = " ".join(words)
    patterns = (
        rf"\b(?:20\d\d )?({'|'.join(known.months)})\b(?: (?:20)?\d\d\b)?",
        rf"\b(?:20\d\d )?({'|'.join(_SPANS)}) \d\d?\b(?: 20\d\d\b)?",
        r"\b20\d\d (0?[1-9]|1[0-2])\b(?: \d\d\b)?(?: 00 00 00)?",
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
    return Meaning(("demand",), measure._replace(period=span), part=(" ".join(rest), float(span)))


@lru_cache(maxsize=1024)
def _tier(header: str) -> Meaning | None:
    """`Break 1 qty` and `Price 2` are numbered. `Price 400+` holds its own size."""
    known, tiers = vocabulary(), vocabulary().tiers
    sized = _SIZE_IN_HEADER.search(header)
    words = list(header_words(_SIZE_IN_HEADER.sub(" ", header, count=1)))
    numbers = [i for i, x in enumerate(words) if re.fullmatch(r"0?\d", x)]
    index = float(words.pop(numbers[0])) if numbers else 0
    plain_words = [known.plainly(word) for word in words]
    parts = [part for part in _TIER_PARTS if tiers[part].intersection(plain_words)]
    is_tier = bool(tiers["words"].intersection(plain_words))
    if (
        "price break" in " ".join(plain_words)
        and "sizes" in parts
        and plain_words.count("price") == 1
    ):
        parts.remove("prices")
    if "discounts" in parts and "sizes" in parts and "%" not in words:
        parts.remove("discounts")
    part = parts[-1] if parts else "prices" if sized else "sizes"
    # "Break price" needs no number. "Price breaks" is the whole list.
    is_single = is_tier and parts == ["prices"] and words[-1] in ("price", "preis", "cost")
    if not (sized or (index and (parts or is_tier)) or is_single):
        return None
    own = frozenset().union(*tiers.values(), ["purchase", "#"]) - {"unit"}
    rest = [word for word, plainly in zip(words, plain_words, strict=True) if plainly not in own]
    measure, unknown = known.measure(rest)
    name = _TIER_PARTS["prices" if sized and part == "sizes" else part]
    if unknown or not fits(PRICE_PARTS[name], measure):
        return None
    if sized:
        size = float(re.sub(r"[.,]", "", sized[1] or sized[2]))
        is_years = bool(re.search(r"20\d\d\s*-\s*(20)?\d\d\b", sized[0]) and size % 50)
        return None if is_years else Meaning((name,), measure, part=("size", size))
    return Meaning((name,), measure, part=("tier", index))


def misspelt(header: str, parameters: Parameters) -> str | None:
    """The parameter that this header would give but for one slip."""
    for words in vocabulary().respellings(header_words(header[:200])):
        meaning = meaning_of(" ".join(words), parameters)
        if meaning and not (meaning.part or meaning.weak) and meaning.names[0] in parameters:
            return meaning.names[0]
    return None


def resembles(header: str, parameters: Parameters) -> tuple[str, str] | None:
    """A parameter that the header mentions, and why it does not give it."""
    for phrase, _, unknown in vocabulary().matches(header_words(header[:200])):
        name = "unit_cost" if phrase.names[0] == "unit_price" else phrase.names[0]
        if name in parameters and not phrase.weak:
            if unknown:
                return name, f"{' '.join(unknown)!r} may change its meaning"
            return name, f"its unit is not {parameters[name].unit.label}"
    return None
