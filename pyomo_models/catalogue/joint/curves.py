"""Each item's yearly loss as a function of its own cycle, from its Pyomo statement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_models.bulk.families import families
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.templates import by_template, one_at_a_time
from pyomo_models.inputs.instance import Item
from pyomo_models.models import find_model
from pyomo_models.parts.limits import at_least_one_pack
from pyomo_models.parts.model import LotModel
from solvers.many.case_search import Unsuitable
from solvers.many.profiles import Profile, profiles_of

_FEW_SEARCHES = 20  # up to this many in each step are quick enough to need no tables


@dataclass(frozen=True)
class InGroup:
    """An extension for an item that is ordered by the calendar."""

    keeps_shape = True

    def __call__(self, m: LotModel) -> None:
        figures = m.facts.figures
        if m.limits.component("packs") is not None:
            m.limits.del_component("order_multiple")
            at_least_one_pack(m)
        if m.facts.cover is not None:
            m.facts.cover.expr = m.facts.cover.expr + m.T
            figures["order_up_to"] = figures.pop("reorder_point") + m.Q
        figures["order_value"] = m.facts.order_value
        figures["sales"] = m.terms("buyer").get("sales", 0)


class Curves:
    """A curve for each case of each item, ordered by item. See `Profile` for the arrays.

    `unsuited` has the items that the array search cannot take.
    """

    def __init__(self, items: Mapping[int, Item], method: Method) -> None:
        self._profiles: list[Profile] = []
        self.unsuited = set(items)
        owners, doubtful = [], set()
        with one_at_a_time:
            for model, names, table, places in families(items, list(items), exact=False):
                keys, everyone = np.array(places), np.arange(len(places))
                for template, columns, values in by_template(
                    find_model(model), method, names, table, everyone
                ):
                    # With no answer to check it at, the quadrature is taken one step finer.
                    view = template.view(bool(template.model.facts.integrals)) or template.views[0]
                    known, figure = view.values_for(values), view.details["order_value"]
                    try:
                        found = profiles_of(view.statement, known, len(columns), "T", figure)
                    except Unsuitable:
                        continue
                    self.unsuited -= set(keys[columns].tolist())
                    self._profiles += found
                    owners += [keys[columns][profile.owner] for profile in found]
                    doubtful |= {int(key) for each in found for key in keys[columns][each.failed]}
                    if template.model.facts.integrals or not method.knows_the_shape(model):
                        doubtful |= set(keys[columns].tolist())
        sizes = [len(profile) for profile in self._profiles]
        order = np.argsort(_joined(owners, int), kind="stable")
        self.item = _joined(owners, int)[order]
        self._profile = np.repeat(np.arange(len(sizes)), sizes)[order]
        self._within = _joined([np.arange(size) for size in sizes], int)[order]
        self.low, self.high, self.best, self.least = (
            self._column(n, float)[order] for n in ("low", "high", "best", "least")
        )
        self.is_open = self._column("is_open", bool)[order]
        self.proved = self._column("proved", bool)[order] & ~np.isin(self.item, list(doubtful))

    def of(self, item: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.item, [item, item + 1]))

    def at(
        self, curves: np.ndarray, cycles: np.ndarray, value: bool = False, exact: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The loss of each curve at its cycle, and the order's value if that is wanted."""
        loss, worth = np.empty((2, len(curves)))
        exact = exact or sum(not each.alone for each in self._profiles) <= _FEW_SEARCHES
        for profile, places in self._split(curves):
            loss[places], worth[places] = profile.at(
                self._within[curves[places]], cycles[places], value, exact
            )
        return loss, worth

    def bend(
        self, curves: np.ndarray, start: np.ndarray, end: np.ndarray, higher: np.ndarray
    ) -> np.ndarray:
        bends = np.empty(len(curves))
        for profile, at in self._split(curves):
            bends[at] = profile.bend(self._within[curves[at]], start[at], end[at], higher[at])
        return bends

    def _split(self, curves: np.ndarray) -> list[tuple[Profile, np.ndarray]]:
        own = self._profile[curves].astype(np.uint16)
        order = np.argsort(own, kind="stable")
        edges = np.searchsorted(own[order], np.arange(len(self._profiles) + 1))
        return [
            (p, order[a:b])
            for p, a, b in zip(self._profiles, edges, edges[1:], strict=False)
            if b > a
        ]

    def _column(self, name: str, kind: type) -> np.ndarray:
        return _joined([getattr(profile, name) for profile in self._profiles], kind)


def _joined(parts: Sequence[np.ndarray], kind: type) -> np.ndarray:
    return np.concatenate([np.empty(0, kind), *parts])
