"""How much a cell looks like a header, whichever model the table is for."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache

from pyomo_models.inputs.tables.headers.meaning import folded, heads, period_of_demand, tier_in
from pyomo_models.inputs.tables.schema import EXTRAS, PRICE_PARTS, TEXTS, Schema
from pyomo_models.inputs.tables.sheets import Weigh
from pyomo_models.inputs.tables.vocabulary import symbols_of, vocabulary
from pyomo_models.inputs.units import UNSAID
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names


def header_weight(mapped: Iterable[str]) -> Weigh:
    """From 0 to 1, which the `mapped` headers get. A lone letter may well be a class of item."""
    parameters = [each for model in model_names() for each in find_model(model).by_name.values()]
    names = {folded(name) for name in (*(each.name for each in parameters), *EXTRAS, "model")}
    listed = dict.fromkeys(each for each in parameters if each.headers)
    known = vocabulary(*listed, *(EXTRAS | PRICE_PARTS | TEXTS).values())
    sure, general = set(map(folded, mapped)) - {""}, Schema(find_model(DEFAULT_MODEL).parameters)

    @cache
    def weigh(text: str) -> float:
        if folded(text) in sure:
            return 1
        if not re.search(r"[^\W\d_]", text):
            return 0
        words = known.words(text)
        for name in (folded(text.partition("[")[0]), *("".join(head) for head, _ in heads(words))):
            if name in names:
                return 1 if len(name) > 1 else 0.4
        for phrase, measure, unknown in known.matches(words):
            first = phrase.parameters[0]
            if set(unknown) <= set(symbols_of(first)) and (
                first.role not in TEXTS or measure == UNSAID
            ):
                return 1
        return 0.2 if period_of_demand(words, general) or tier_in(text) else 0

    return lambda cell: weigh(cell) if type(cell) is str and len(cell) <= 200 else 0
