"""Each item's yearly loss as a function of its own cycle, from its Pyomo statement."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import is_constant

from pyomo_models.bulk.families import families
from pyomo_models.bulk.method import Method
from pyomo_models.bulk.templates import by_template, one_at_a_time
from pyomo_models.inputs.instance import Item
from pyomo_models.models.spec import well_behaved
from pyomo_models.parts.algebra import Expr, smallest
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.packs import ALMOST, EVEN_CASE, WHOLE_PACKS_ROW, list_value
from pyomo_models.solving.compiled_model import CompiledModel
from solvers.algebra.graph import Node, symbol
from solvers.algebra.tape import Values, evaluate
from solvers.vectorised.case_search import Unsuitable
from solvers.vectorised.profiles import Profile, profiles_of
from solvers.vectorised.rows import taken

_SET_BY_THE_SEARCH = (WHOLE_PACKS_ROW, "limits.cycle_multiple")  # rows that a curve is free of
_FEW_SEARCHES = 20  # up to this many in each step are quick enough to need no tables


@well_behaved
def add_line_figures(m: LotModel) -> None:
    """An extension that adds the figures which a supplier's order needs of each line."""
    figures = m.facts.figures
    figures.pop("reorder_point", None)
    value = m.unit_price * m.Q if m.facts.order_value is None else m.facts.order_value
    figures["order_value"] = figures["least_value"] = value
    figures["sales"] = 0 if m.facts.reports_cost else _selling_price(m) * m.stock.sold * m.cycles
    if "most_packs" in figures:
        sizes = (figures[n] * m.order_multiple for n in ("fewest_packs", "most_packs"))
        figures["least_value"] = smallest(*(list_value(m, size) for size in sizes))
    if m.component("carriage") is not None:  # the whole order earns free freight, or none does
        for case in m.carriage.case.values():
            case.label, case.record = "", {}


def _selling_price(m: LotModel) -> Expr:
    """What the model sells at; or its parameter with that role, if it never calls `sell_at`."""
    price = m.component(m.facts.roles["price"])
    return m.P if m.decides_price or price is None or not is_constant(m.P.expr) else price


class CurvePoints(NamedTuple):
    """An item's yearly `loss`; the `value` of its smaller order; and its mean order in `packs`."""

    loss: np.ndarray
    value: np.ndarray
    packs: np.ndarray


class _Packed(NamedTuple):
    """For a profile whose figure is the order in packs: its value in Q, and each curve's data."""

    value: Node
    data: Values

    def value_of(self, curves: np.ndarray, packs: np.ndarray) -> Any:
        own = taken(self.data, curves)
        return evaluate([self.value], own | {"Q": packs * own["order_multiple"]})[0]


class LossCurves:
    """A curve for each case of each item, ordered by item. See `Profile` for the arrays.

    A curve that `is_even` holds only at the cycles whose order is a whole number of packs.
    `unsuited` has the items that the array search cannot take.
    """

    def __init__(self, items: Mapping[int, Item], method: Method) -> None:
        self._profiles: list[Profile] = []
        self._packed: dict[Profile, _Packed] = {}
        self.unsuited = set(items)
        owners, even, doubtful = [], [], set()
        with one_at_a_time:
            for keys, compiled, known in _compiled_models(items, method):
                try:
                    found = self._add_profiles(compiled, known, len(keys))
                except Unsuitable:
                    continue
                self.unsuited -= set(keys.tolist())
                owners += [keys[profile.owner] for profile in found]
                cases = [EVEN_CASE in each.disjuncts for each in compiled.statement.selections]
                even += [np.array(cases)[profile.selection] for profile in found]
                doubtful |= {int(key) for each in found for key in keys[each.failed]}
                model = compiled.model
                if model.facts.integrals or not method.knows_the_shape(model.name):
                    doubtful |= set(keys.tolist())
        sizes = [len(profile) for profile in self._profiles]
        order = np.argsort(_joined(owners, int), kind="stable")
        self.item, self.is_even = _joined(owners, int)[order], _joined(even, bool)[order]
        self._profile = np.repeat(np.arange(len(sizes)), sizes)[order]
        self._within = _joined([np.arange(size) for size in sizes], int)[order]

        def column(name: str, kind: type = float) -> np.ndarray:
            return _joined([getattr(profile, name) for profile in self._profiles], kind)[order]

        self.low, self.high, self.best, self.least = map(column, ("low", "high", "best", "least"))
        self.is_open = column("is_open", bool)
        self.proved = column("proved", bool) & ~np.isin(self.item, list(doubtful))
        self.alone = np.array([each.alone for each in self._profiles], bool)[self._profile]
        self.best_packs, own = np.zeros(len(order)), np.flatnonzero(self.is_even)
        self.best_packs[own] = self.at(own, self.best[own], True).packs

    def _add_profiles(self, compiled: CompiledModel, known: Values, count: int) -> list[Profile]:
        has_packs, value = "most_packs" in compiled.details, compiled.details["least_value"]
        figure = compiled.policy["Q"] / symbol("order_multiple") if has_packs else value
        statement = compiled.statement.without(_SET_BY_THE_SEARCH)
        found = profiles_of(statement, known, count, "T", figure)
        self._profiles += found
        if has_packs:
            data = {name: known[name] for name in value.symbols - {"Q"}}
            self._packed |= {each: _Packed(value, taken(data, each.owner)) for each in found}
        return found

    def of(self, item: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.item, [item, item + 1]))

    @np.errstate(all="ignore")
    def at(
        self, curves: np.ndarray, cycles: np.ndarray, order: bool = False, exact: bool = False
    ) -> CurvePoints:
        """The loss of each curve at its cycle, and the rest of its line if `order` is set."""
        line = CurvePoints(*np.zeros((3, len(curves))))
        exact = exact or sum(not each.alone for each in self._profiles) <= _FEW_SEARCHES
        for profile, at, own in self._split(curves):
            line.loss[at], figure = profile.at(own, cycles[at], order, exact)
            if order and profile in self._packed:
                line.packs[at] = figure
                figure = self._packed[profile].value_of(own, figure)
            line.value[at] = figure
        return line

    def most_value(self, curves: np.ndarray, line: CurvePoints) -> np.ndarray:
        """A bound on the value of the smaller order, at these cycles and all shorter ones.

        It can exceed the line's own value, where the larger order reaches a lower price.
        """
        most = line.value.copy()
        for profile, at, own in self._split(curves) if self._packed else ():
            if profile in self._packed:
                fewest = np.floor(line.packs[at] / ALMOST)
                most[at] = self._packed[profile].value_of(own, fewest)
        return most

    def curvature_bound(
        self, curves: np.ndarray, start: np.ndarray, end: np.ndarray, higher: np.ndarray
    ) -> np.ndarray:
        """Upper bound on d²loss/d(log T)² over [start, end]. `higher` is the greater end's loss."""
        bounds = np.empty(len(curves))
        for profile, at, own in self._split(curves):
            bounds[at] = profile.curvature_bound(own, start[at], end[at], higher[at])
        return bounds

    def _split(self, curves: np.ndarray) -> Iterator[tuple[Profile, np.ndarray, np.ndarray]]:
        """Each profile that has some of the curves: their places among these, and within it."""
        own = self._profile[curves].astype(np.uint16)
        order = np.argsort(own, kind="stable")
        edges = np.searchsorted(own[order], np.arange(len(self._profiles) + 1))
        for profile, begin, end in zip(self._profiles, edges, edges[1:], strict=False):
            if end > begin:
                yield profile, order[begin:end], self._within[curves[order[begin:end]]]


def _compiled_models(
    items: Mapping[int, Item], method: Method
) -> Iterator[tuple[np.ndarray, CompiledModel, Values]]:
    """The keys of some items, the model that serves them all, and their values."""
    for family in families(items, list(items), exact=False):
        keys = np.array(family.places)
        for template, columns, values in by_template(family, method, np.arange(len(keys))):
            # With no answer to check it at, the quadrature is taken one step finer.
            refinements = 1 if template.model.facts.integrals else 0
            compiled = template.compile(refinements) or template.compilations[0]
            yield keys[columns], compiled, compiled.values_for(values)


def _joined(parts: Sequence[np.ndarray], kind: type) -> np.ndarray:
    return np.concatenate([np.empty(0, kind), *parts])
