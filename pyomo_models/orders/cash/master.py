"""The linear programme that picks one of its known plans for each item, on fixed order dates."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy

from pyomo_models.orders.cash.months import Months
from pyomo_models.orders.ledger import Ledger, reaches
from pyomo_models.orders.payment import NO_CREDIT
from pyomo_models.orders.timeline import Array

_MOST_GROUPS = 600
"""Beyond this many items, several of a supplier's take their plans together."""
_MOST_NODES, _CLOSE_ENOUGH = 200, 0.002


class NoPick(Exception):
    """HiGHS came back with no values."""


class Column(NamedTuple):
    """A plan for every item. `other` is its cost but for the goods, and `mix` its ways to pay."""

    packs: Array
    value: Array
    other: Array
    mix: Array


class Picked(NamedTuple):
    """The programme's answer.

    Attributes:
        weights: By column and item.
        objective: With the penalty on the `excess` of the dearest month over the limit.
        prices: Those of the months' cash.
        rebates: Those of the orders' thresholds, by supplier and period.
    """

    weights: Array
    objective: float
    excess: float
    prices: Array
    rebates: Array


class Master:
    """Each order keeps its date in `start`, and the thresholds that it reaches there."""

    def __init__(self, months: Months, start: Sequence[Ledger], limit: float) -> None:
        self.months, self.stages, self.limit, self.start = months, months.stages, limit, start
        self.dates = numpy.array([each.is_ordered for each in start])
        self.thresholds = numpy.array([_thresholds_reached(each) for each in start])
        lost = numpy.concatenate([each.way == NO_CREDIT for each in start])
        self.has_no_credit: Array = lost
        """By invoice and period."""
        self.columns: list[Column] = []
        bounds, size = self.stages.bounds, -(-len(self.stages.owner) // _MOST_GROUPS)
        self._firsts = numpy.concatenate(
            [numpy.arange(x, y, size) for x, y in itertools.pairwise(bounds)]
        )
        self._group = numpy.searchsorted(self._firsts, numpy.arange(bounds[-1]), "right") - 1
        self._per_pack = (self.stages.pack * self.stages.joined(lambda x: x.unit_freight))[:, None]
        self._scale = sum(x.cost - x.supply.goods_at_lowest_price for x in start)
        self._orders_cost = sum(x.terms["ordering"] - x.item_costs["ordering"].sum() for x in start)

    def add(self, packs: Array, mix: Array) -> None:
        ledgers = self.months.ledgers(packs)
        costs = [
            sum(x for name, x in each.item_costs.items() if name != "goods") for each in ledgers
        ]
        other = numpy.concatenate(costs) + (self._per_pack * packs).sum(1)
        value = numpy.concatenate([each.line_value for each in ledgers])
        is_legal = numpy.concatenate([each.legal_items for each in ledgers])
        self.columns.append(Column(packs, value, numpy.where(is_legal, other, numpy.inf), mix))

    def _grouped(self, figures: Array) -> Array:
        return numpy.add.reduceat(figures, self._firsts, axis=0)

    def _room(self, mix: Array) -> Array:
        """What open orders and the orders' freight leave of each month."""
        freight = numpy.zeros(mix.shape[:2])
        for ledger, first in zip(self.start, self.stages.bounds, strict=False):
            for t in ledger.periods:
                at = ledger.supply.first_to_come(ledger.packs[:, t].nonzero()[0])
                freight[first + at, t] = ledger.freight[t]
        return numpy.asarray(
            self.limit - self.months.committed - self.months.paid(0 * freight, freight, mix).sum(0)
        )

    def solve(self, penalty: float, mix: Array | None = None, *, whole: bool = False) -> Picked:
        """With no `mix` of the ways to pay, each column keeps its own."""
        from scipy import sparse

        months, groups, factor = (
            self.months,
            len(self._firsts),
            numpy.nan_to_num(self.months.factor, posinf=0),
        )
        costs, cash, values = [], [], []
        for each in self.columns:
            own = each.mix if mix is None else mix
            costs.append(self._grouped(each.other + (each.value * (factor * own).sum(2)).sum(1)))
            cash.append(self._grouped(months.paid(each.value, self._per_pack * each.packs, own)))
            values.append(self._grouped(each.value))
        cost, group = numpy.concatenate(costs), numpy.tile(numpy.arange(groups), len(costs))
        paid = numpy.concatenate(cash)
        keys = numpy.column_stack([group, cost, paid @ numpy.arange(1, months.count + 1)])
        kept = numpy.sort(numpy.unique(keys, axis=0, return_index=True)[1])
        kept = kept[numpy.isfinite(cost[kept])]
        lowest, group = numpy.min(costs, 0), group[kept]
        owner, value = self.stages.owner[self._firsts][group], numpy.concatenate(values)[kept]
        at, t = (value * (self.thresholds[owner] > 0)).nonzero()
        tested = self.thresholds.ravel().nonzero()[0]
        rows = numpy.searchsorted(tested, owner[at] * self.stages.count + t)
        worth = sparse.coo_array((value[at, t], (rows, at)), (len(tested), len(kept)))
        limits = sparse.bmat(
            [[paid[kept].T, -numpy.ones((months.count, 1))], [-worth, None]], "csr"
        )
        room = numpy.concatenate(
            [
                self._room(self.columns[-1].mix if mix is None else mix),
                -self.thresholds.ravel()[tested],
            ]
        )
        one_each = sparse.coo_array(
            (numpy.ones(len(kept)), (group, numpy.arange(len(kept)))), (groups, len(kept) + 1)
        )
        # HiGHS's gap is then a share of about the controllable cost.
        shift = self._scale / groups
        objective = numpy.append(cost[kept] - lowest[group] + shift, penalty)
        x, duals = _solved(objective, limits, room, one_each, whole)
        weights, rebates = numpy.zeros(len(cost)), numpy.zeros(self.thresholds.size)
        weights[kept], rebates[tested] = x[:-1], duals[months.count :]
        total = objective @ x + lowest.sum() - self._scale + self._orders_cost
        weights = weights.reshape(len(costs), groups)[:, self._group]
        return Picked(
            weights, total, x[-1], duals[: months.count], rebates.reshape(self.thresholds.shape)
        )


def _thresholds_reached(ledger: Ledger) -> Array:
    every = numpy.array(ledger.supply.supplier.thresholds)[:, None]
    # An order that only just reaches one must not fall short by rounding.
    reached = numpy.where(reaches(ledger.value, every), every, 0).max(0)
    return numpy.asarray(numpy.minimum(reached * (1 + 1e-7), ledger.value))


def _solved(
    cost: Array, limits: Any, room: Array, one_each: Any, whole: bool
) -> tuple[Array, Array]:
    """The columns' weights and then the excess; and the prices of the `limits`."""
    import highspy
    from scipy import sparse

    rows, ones = sparse.vstack([limits, one_each], "csc"), numpy.ones(one_each.shape[0])
    model, highs = highspy.HighsLp(), highspy.Highs()  # type: ignore[no-untyped-call]
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_, model.col_lower_ = cost, numpy.zeros(len(cost))
    model.col_upper_ = numpy.full(len(cost), numpy.inf)
    model.row_lower_ = numpy.concatenate([numpy.full(len(room), -numpy.inf), ones])
    model.row_upper_ = numpy.concatenate([room, ones])
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = rows.indptr, rows.indices, rows.data
    if whole:
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger] * (len(cost) - 1) + [kinds.kContinuous]
    options = {"output_flag": False, "threads": 1, "mip_max_nodes": _MOST_NODES}
    for name, value in (options | {"mip_rel_gap": _CLOSE_ENOUGH}).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.run()
    found = highs.getSolution()
    if not found.value_valid:
        raise NoPick
    prices = -numpy.array(found.row_dual[: len(room)]) if found.dual_valid else 0 * room
    return numpy.array(found.col_value), numpy.maximum(prices, 0)
