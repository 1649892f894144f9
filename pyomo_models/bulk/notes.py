"""The notes that a solve would give, for rows that were solved on arrays."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from pyomo_models.inputs.flat import nested_values
from pyomo_models.models import find_model
from pyomo_models.parts.offers import Offer
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.notes import Figures, Note, advice, standing_notes, verdicts
from pyomo_models.solving.payment import about_offers, offer_figures
from solvers.algebra.graph import ZERO, Node
from solvers.algebra.tape import Values, evaluate
from solvers.vectorised.rows import taken


def figure_nodes(compiled: CompiledModel) -> list[Node]:
    """The fields of `Figures`, and then when the invoice is due, the price paid and its freight."""
    stock = (compiled.details.get(name, ZERO) for name in ("peak", "backlog", "lost"))
    paying = (compiled.details.get(name, ZERO) for name in ("due", "unit_price", "unit_freight"))
    profit = (compiled.buyer + compiled.vendor) / compiled.years
    return [profit, compiled.details["price"], compiled.policy.get("Q", ZERO), *stock, *paying]


def notes_of_rows(
    compiled: CompiledModel,
    flats: Sequence[Mapping[str, float]],
    known: Values,
    selections: np.ndarray,
    table: np.ndarray,
    is_best: bool,
) -> list[tuple[Note, ...]]:
    """`known` has the rows' values and decisions as arrays, and `table` their `figure_nodes`."""
    spec, figures = find_model(compiled.model.name), table[: len(Figures._fields)]
    entries = {name for name in known if name.endswith("]")}

    def values(row: int) -> Mapping[str, Any]:
        return flats[row] if entries.isdisjoint(flats[row]) else nested_values(spec, flats[row])

    profit, price, _, _, backlog, lost = figures
    may_have_a_verdict = (backlog != 0) | (lost != 0) | ((price != 0) & (profit < 0))
    notes: list[tuple[Note, ...]] = [()] * len(flats)
    for row in np.flatnonzero(may_have_a_verdict).tolist():
        own = Figures._make(figures[:, row].tolist())
        notes[row] = tuple(verdicts(spec, values(row), own, is_best))
    for index in np.unique(selections) if spec.advise else ():
        rows = np.flatnonzero(selections == index)
        paying = table[len(figures) :, rows].T.tolist()
        # Without freight the price does not matter, and many more rows are alike.
        costs = [(unit_price if freight else 0, freight) for _, unit_price, freight in paying]
        offers = _about_offers(compiled, index, known, rows, costs)
        for row, (due, unit_price, _), about in zip(rows.tolist(), paying, offers, strict=True):
            if found := advice(spec, values(row), {"due": due, "unit_price": unit_price, **about}):
                notes[row] += tuple(found)
    standing = tuple(standing_notes(compiled.model))
    return [own + standing for own in notes] if standing else notes


def _about_offers(
    compiled: CompiledModel,
    selection: int,
    known: Values,
    rows: np.ndarray,
    costs: Sequence[tuple[float, float]],
) -> list[dict[str, Any]]:
    """That part of the `payment` of each of some rows with the same case.

    `costs` has the price and the freight of a unit, for each.
    """
    facts = compiled.model.facts
    chosen = compiled.chosen_offer(compiled.statement.selections[selection].disjuncts)
    if not chosen:
        return [{}] * len(rows)

    def levels(offer: Offer) -> Iterator[tuple[float, ...]]:
        nodes = [compiled.reading.translate(x) for x in offer_figures(offer)]
        used = taken({name: known[name] for node in nodes for name in node.symbols}, rows)
        columns = [(x + np.zeros(len(rows))).tolist() for x in evaluate(nodes, used)]
        return zip(*columns, strict=True)

    @cache  # many rows have the same terms
    def about(
        cost: tuple[float, float], own: tuple[float, ...], *offers: tuple[float, ...]
    ) -> dict[str, Any]:
        return about_offers(own, offers, chosen in facts.offers, *cost)

    return list(map(about, costs, levels(chosen), *map(levels, facts.offers)))
