"""The notes that a solve would give, for rows that were solved on arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_models.inputs.flat import nested_values
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parts.offers import Offer
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.notes import Figures, Note, advice, standing_notes, verdicts
from pyomo_models.solving.payment import about_offers, offer_figures
from solvers.algebra.graph import ZERO, Node
from solvers.algebra.tape import Values, evaluate
from solvers.vectorised.rows import taken


def figure_nodes(compiled: CompiledModel) -> list[Node]:
    """The fields of `Figures`, and then when the invoice is due and the price paid."""
    stock = (compiled.details.get(name, ZERO) for name in ("peak", "backlog", "lost"))
    paying = compiled.details.get("due", ZERO), compiled.details["unit_price"]
    profit = (compiled.buyer + compiled.vendor) / compiled.years
    return [profit, compiled.details["price"], compiled.policy.get("Q", ZERO), *stock, *paying]


def notes_of_rows(
    spec: ModelSpec,
    compiled: CompiledModel,
    flats: Sequence[Mapping[str, float]],
    known: Values,
    selections: np.ndarray,
    table: np.ndarray,
    is_best: bool,
) -> list[tuple[Note, ...]]:
    """`known` has the rows' values and decisions as arrays, and `table` their `figure_nodes`."""
    figures = table[: len(Figures._fields)]
    profit, price, _, _, backlog, lost = figures
    may_have_a_verdict = (backlog != 0) | (lost != 0) | ((price != 0) & (profit < 0))
    notes: list[tuple[Note, ...]] = [()] * len(flats)
    for row in np.flatnonzero(may_have_a_verdict).tolist():
        own = Figures._make(figures[:, row].tolist())
        notes[row] = tuple(verdicts(spec, _values(spec, flats[row]), own, is_best))
    for index in np.unique(selections) if spec.advise else ():
        rows = np.flatnonzero(selections == index)
        payments = _Payments(compiled, index, known, rows, table[len(figures) :])
        for place, row in enumerate(rows.tolist()):
            values = _values(spec, flats[row])
            if found := advice(spec, values, _Payment(payments, place)):
                notes[row] += tuple(found)
    standing = tuple(standing_notes(compiled.model))
    return [own + standing for own in notes] if standing else notes


def _values(spec: ModelSpec, flat: Mapping[str, float]) -> Mapping[str, Any]:
    return flat if flat.keys() <= spec.declared.keys() else _Nested(spec, flat)


class _OnDemand(Mapping[str, Any]):
    """Most advice reads a few keys, and building every row's whole dict would slow a table."""

    _whole: dict[str, Any] | None = None

    def build(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def whole(self) -> dict[str, Any]:
        if self._whole is None:
            self._whole = self.build()
        return self._whole

    def __getitem__(self, key: str) -> Any:
        return self.whole[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.whole.get(key, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)


class _Nested(_OnDemand):
    def __init__(self, spec: ModelSpec, flat: Mapping[str, float]) -> None:
        self.spec, self.flat = spec, flat

    def build(self) -> dict[str, Any]:
        return nested_values(self.spec, self.flat)

    def get(self, key: str, default: Any = None) -> Any:
        parameter = self.spec.declared.get(key)
        if parameter and parameter.is_numeric:
            return self.flat.get(key, default)
        if parameter and parameter.columns and f"{parameter.columns[0].name}[1]" not in self.flat:
            return default
        return self.whole.get(key, default)


class _Payments:
    """What the `payment` of each of some rows with the same case is made from."""

    def __init__(
        self,
        compiled: CompiledModel,
        selection: int,
        known: Values,
        rows: np.ndarray,
        paying: np.ndarray,
    ) -> None:
        facts, disjuncts = compiled.model.facts, compiled.statement.selections[selection].disjuncts
        chosen = next((facts.chosen_offer[n] for n in disjuncts if n in facts.chosen_offer), None)

        def table(offer: Offer) -> np.ndarray:
            nodes = [compiled.reading.translate(x) for x in offer_figures(offer)]
            used = {name: known[name] for node in nodes for name in node.symbols}
            return np.array([x + np.zeros(len(rows)) for x in evaluate(nodes, taken(used, rows))]).T

        self.paying = paying[:, rows].T
        self.offers = [table(offer) for offer in (chosen, *facts.offers)] if chosen else []
        self.credit_given = any(chosen is offer for offer in facts.offers)
        # Many rows have the same terms.
        self._terms = np.hstack(self.offers) if chosen else None
        self._about: dict[bytes, dict[str, Any]] = {}

    def of(self, place: int) -> dict[str, Any]:
        due, unit_price = self.paying[place].tolist()
        payment = {"due": due, "unit_price": unit_price}
        if self._terms is None:
            return payment
        if (terms := self._terms[place].tobytes()) not in self._about:
            chosen, *offers = (table[place].tolist() for table in self.offers)
            self._about[terms] = about_offers(chosen, offers, self.credit_given)
        return payment | self._about[terms]


class _Payment(_OnDemand):
    def __init__(self, payments: _Payments, place: int) -> None:
        self.payments, self.place = payments, place

    def build(self) -> dict[str, Any]:
        return self.payments.of(self.place)
