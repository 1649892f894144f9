"""The notes on an answer. A solve and a table's rows both get them from here."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from pyomo_models.models.spec import ModelSpec
from pyomo_models.parts.model import LotModel

NEVER_STOCK, NO_PROFIT, AT_A_LOSS = "best never stocked", "no profit at any price", "makes a loss"
AGAINST_STOCKING = (NEVER_STOCK, NO_PROFIT)
VERDICTS = (*AGAINST_STOCKING, AT_A_LOSS)
"""The kinds of note that question whether to buy the item at all."""
_MOSTLY_LOST = 20  # lost sales for each unit that is ordered


class Note(NamedTuple):
    """Notes of one `kind` are counted together."""

    kind: str
    text: str


class Figures(NamedTuple):
    """Of an answer. Stock is for a cycle, and `profit` for a year: a cost is negative."""

    profit: float
    price: float
    order: float
    peak: float
    backlog: float
    lost: float


def advice(spec: ModelSpec, values: Mapping[str, Any], payment: Mapping[str, Any]) -> list[Note]:
    """The model's own notes."""
    return [_note(text) for text in spec.advise(values, payment) if text] if spec.advise else []


def standing_notes(m: LotModel) -> list[Note]:
    """Those that the parts attach to every answer."""
    return list(map(_note, m.facts.notes))


@lru_cache(maxsize=1024)
def _note(text: str) -> Note:
    """A model's notes are plain text, so their first words stand for their kind."""
    words = re.findall(r"[^\W\d]\w*", text)
    return Note(f"{' '.join(words[:5])} ...", text)


def never_stock(reason: str) -> Note:
    return Note(NEVER_STOCK, f"On these figures it is best never to stock it: {reason}.")


def verdicts(
    spec: ModelSpec, values: Mapping[str, Any], figures: Figures, is_best: bool
) -> list[Note]:
    """Whether the item is worth its stock. `is_best` says that nothing but its limits held it."""
    profit, price, order, peak, backlog, lost = figures
    notes = []
    if is_best and backlog and peak <= 1e-9 * order:
        notes.append(never_stock("buy only for the customers who wait"))
    elif is_best and lost > _MOSTLY_LOST * order:
        notes.append(never_stock("even at best, most sales are lost"))
    elif lost and spec.cost_of_no_stock and (cost := spec.cost_of_no_stock(values)) is not None:
        if is_best and cost < -profit:
            reason = f"losing every sale costs {_money(cost)} a year, and this policy costs more"
            notes.append(never_stock(reason))
    if price and profit < 0:
        policy = "even the best policy found" if is_best else "this policy"
        text = f"At this selling price {policy} loses {_money(-profit)} a year."
        notes.append(Note(AT_A_LOSS, text))
    return notes


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 or not amount else f"{amount:.3g}"
