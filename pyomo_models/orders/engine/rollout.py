"""Orders that can be placed: stage by stage, from the true stock and the programme's costs ahead.

The programme takes each item alone. Here a supplier's lines meet, so this is where an order is
topped up to its minimum value, to free freight or to credit; or is left out.
"""

from typing import NamedTuple

import numpy

from pyomo_models.orders.engine.programme import Costs, Programme
from pyomo_models.orders.engine.stages import Stages
from pyomo_models.orders.ledger import reaches
from pyomo_models.orders.supply import SLACK
from pyomo_models.orders.timeline import Array

_DOUBTFUL = 1e13
"""The cost ahead of a state that the lattice takes for a dead end, and that may not be one."""
_STAGES_AHEAD = (1, 2, 3, 4, 6, 9, 13)
_MOST_ROUNDS = 9


class Terms(NamedTuple):
    """The suppliers' terms for an order, as arrays."""

    order_cost: Array
    minimum: Array
    freight: Array
    free_from: Array
    credit_from: Array

    @classmethod
    def of(cls, stages: Stages) -> "Terms":
        suppliers = [each.supplier for each in stages.supplies]
        free = [x.free_freight_from if x.freight else numpy.inf for x in suppliers]
        rows = [(x.order_cost, x.min_order_value, x.freight, x.credit_min_value) for x in suppliers]
        order_cost, minimum, freight, credit = numpy.array(rows, float).T
        return cls(order_cost, minimum, freight, numpy.array(free, float), credit)

    @property
    def thresholds(self) -> list[Array]:
        """0 for a supplier that has no such one."""
        found = self.minimum, self.free_from, self.credit_from
        return [numpy.where(numpy.isfinite(each), each, 0) for each in found]

    def cost(self, value: Array, no_credit: Array) -> Array:
        """That of an order of this value, with what it would lose by having no credit."""
        cost = self.order_cost + self.freight * ~reaches(value, self.free_from)
        cost = cost + no_credit * ~reaches(value, self.credit_from)
        return numpy.where(value > 0, numpy.where(reaches(value, self.minimum), cost, numpy.inf), 0)


class Lines(NamedTuple):
    """For each item one line, or a row of them to choose from. `cost` is with all that follows."""

    packs: Array
    value: Array
    cost: Array

    def at(self, columns: Array) -> "Lines":
        return Lines(*(each[numpy.arange(len(columns)), columns] for each in self))

    def where(self, kept: Array, other: "Lines") -> "Lines":
        return Lines(*(numpy.where(kept, x, y) for x, y in zip(self, other, strict=True)))


class Rollout(NamedTuple):
    """A supplier's `cost` is infinite if its orders break a term, as an item's may do."""

    packs: Array
    cost: Array
    item_cost: Array


class _Stage:
    """The lines that the items could have in one stage."""

    def __init__(self, programme: Programme, t: int, states: Array) -> None:
        self.programme, self.stages, self.t, self.states = programme, programme.stages, t, states
        self.weight = self.stages.weight[:, t, None]

    def taken(self, packs: Array) -> tuple[Array, Array, Array]:
        """For each row of lines: their values, their costs in this stage, and the states after."""
        stages, prices, t = self.stages, self.programme.prices, self.t
        value, cost, bought = (
            numpy.zeros(packs.shape),
            numpy.where(packs > 0, numpy.inf, 0),
            packs * self.weight,
        )
        for tier in reversed(range(stages.first.shape[1])):
            is_in = packs >= stages.first[:, tier, None]
            worth = packs * stages.worth[:, tier, None] + stages.surcharge[:, tier, None]
            own = prices.fixed[:, t, tier, None] + prices.premium[:, t, tier, None] * bought
            value, cost = numpy.where(is_in, worth, value), numpy.where(is_in, own, cost)
        states, slack = self.states[:, None] + bought, SLACK * self.weight
        over = numpy.maximum(states - stages.top[:, t, None], 0)
        states = states - over * stages.may_waste[:, None]
        cost += prices.carry[:, t, None] * states + prices.waste[:, t, None] * over
        is_illegal = (states < stages.least[:, t, None] - slack) | (packs > stages.most[:, t, None])
        cost[is_illegal | (states > stages.top[:, t, None] + slack)] = numpy.inf
        return value, cost, states

    def lines(self, packs: Array, ahead: Costs, is_open: Array) -> Lines:
        packs, prices, t = packs * is_open[:, None], self.programme.prices, self.t
        value, cost, states = self.taken(packs)
        later = numpy.empty(packs.shape)
        for lattice, costs in zip(self.programme.lattices, ahead, strict=True):
            cells = lattice.cell_of(states[lattice.rows])
            cells += numpy.arange(len(cells))[:, None] * costs.shape[1]
            later[lattice.rows] = costs.take(cells) - prices.carry[
                lattice.rows, t, None
            ] * lattice.levels.take(cells)
        is_done = states >= self.stages.least[:, -1:]
        later = numpy.where(is_done, (prices.rest - prices.carry)[:, t, None] * states, later)
        return Lines(packs, value, cost + numpy.minimum(later, _DOUBTFUL))

    def to_reach(self, levels: Array) -> Array:
        """The smallest lines that take the states there."""
        packs = numpy.ceil((levels - self.states[:, None]) / self.weight - SLACK)
        return numpy.asarray(numpy.maximum(packs, self.stages.first[:, -1:]))

    def sizes(self, ahead: Costs) -> Array:
        """No line; then each tier's smallest and its best; and those at the limits."""
        stages, t = self.stages, self.t
        levels = numpy.repeat(stages.least[:, t, None], stages.first.shape[1] + 1, 1)
        for lattice, costs in zip(self.programme.lattices, ahead, strict=True):
            for tier, (rows, best) in enumerate(lattice.best_levels(costs, self.states, t)):
                levels[rows, tier] = best
        best = self.to_reach(levels)
        found = [numpy.zeros(len(best)), stages.first, best]
        if not stages.is_whole.all():
            found.append(best[:, :-1] - 1)
        room = numpy.floor((stages.top[:, t] - self.states) / self.weight[:, 0] + SLACK)
        if numpy.isfinite(most := numpy.minimum(room, stages.most[:, t])).any():
            found.append(numpy.where(numpy.isfinite(most), numpy.maximum(most, 0), 0))
        return numpy.column_stack(found)


class _Order:
    """Chooses every supplier's order in one stage."""

    def __init__(self, stage: _Stage, terms: Terms, ahead: Costs, is_open: Array) -> None:
        self.stage, self.terms, self.ahead, self.is_open = stage, terms, ahead, is_open
        self.stages, self.menu = stage.stages, self._lines(stage.sizes(ahead))
        self.free = self.menu.at(self.menu.cost.argmin(1))
        self._is_widened = False

    def _lines(self, packs: Array) -> Lines:
        return self.stage.lines(packs, self.ahead, self.is_open)

    def _total(self, lines: Lines) -> Array:
        totals, loss = self.stages.totals, self.stage.programme.prices.no_credit[:, self.stage.t]
        return numpy.asarray(
            totals(lines.cost) + self.terms.cost(totals(lines.value), totals(lines.value * loss))
        )

    def best(self) -> Lines:
        best, value = self.free, self.stages.totals(self.free.value)
        least, rivals = self._total(best), [self.menu.at(numpy.zeros(len(best.cost), int))]
        for threshold in self.terms.thresholds:
            wanted = numpy.maximum(threshold, self.terms.minimum) * (value > 0) * (threshold > 0)
            if not reaches(value, wanted).all():
                rivals.append(self._topped_up(wanted))
        for lines in rivals:
            total = self._total(lines)
            best, least = (
                lines.where((total <= least)[self.stages.owner], best),
                numpy.minimum(total, least),
            )
        return best

    def _widen(self) -> None:
        stage, later = self.stage, numpy.array(_STAGES_AHEAD) + self.stage.t
        levels = self.stages.least[:, [*later[later < self.stages.count - 1], -1]]
        more = self._lines(stage.to_reach(levels))
        self.menu = Lines(*map(numpy.column_stack, zip(self.menu, more, strict=True)))
        self._is_widened = True

    def _topped_up(self, wanted: Array) -> Lines:
        """Take the steps that add value most cheaply, until the order is worth enough."""
        stages, lines = self.stages, self.free
        if not self._is_widened:
            self._widen()
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            value = stages.totals(lines.value)
            lack = numpy.where(reaches(value, wanted), 0, wanted - value)[stages.owner, None]
            if not lack.any():
                break
            # Each item could also make up the lack by itself, at its dearest or its cheapest price.
            packs = numpy.ceil((lines.value[:, None] + lack) / stages.worth[:, [0, -1]] - SLACK)
            packs = numpy.maximum(
                numpy.column_stack([packs, lines.packs + 1]), stages.first[:, -1:]
            )
            menu = Lines(*map(numpy.column_stack, zip(self.menu, self._lines(packs), strict=True)))
            gain = numpy.minimum(menu.value - lines.value[:, None], lack)
            with numpy.errstate(invalid="ignore", divide="ignore"):
                rates = numpy.where(gain > 0, (menu.cost - lines.cost[:, None]) / gain, numpy.inf)
            rates[numpy.isnan(rates)] = numpy.inf
            if rounds_left < 3:  # now only a step that is enough will do, if there is one
                is_enough = reaches(gain, lack) & numpy.isfinite(rates)
                has_one = stages.totals(is_enough.sum(1))[stages.owner, None] > 0
                rates[has_one & ~is_enough] = numpy.inf
            step, rate = menu.at(rates.argmin(1)), rates.min(1)
            if not (taken := self._cheapest(rate, step.value - lines.value, lack[:, 0])).any():
                break
            lines = step.where(taken, lines)
        return lines

    def _cheapest(self, rate: Array, gain: Array, lack: Array) -> Array:
        """Each supplier's best step, and those after it that do not overshoot."""
        stages, order = self.stages, numpy.lexsort((rate, self.stages.owner))
        gain = numpy.where(numpy.isfinite(rate), gain, 0)[order]
        sums, firsts = gain.cumsum(), stages.bounds[:-1]
        sums -= (sums - gain)[firsts][stages.owner]
        fits = sums <= lack
        fits[firsts] = True
        taken = numpy.zeros(len(rate), bool)
        taken[order] = fits & (gain > 0)
        return taken


def roll_out(programme: Programme, dates: Array, terms: Terms | None) -> Rollout:
    """Order on some of each supplier's `dates`. With no `terms`, each item goes its own way."""
    stages, kept = programme.stages, dict[int, Costs]()
    programme.backward(programme.closed(dates), kept)
    states, item_cost = numpy.zeros(len(stages.owner)), stages.constant.copy()
    packs, cost = numpy.zeros(stages.least.shape), numpy.zeros(len(dates))
    for t in range(stages.count):
        stage = _Stage(programme, t, states)
        if t in kept:
            is_open = dates[stages.owner, t] & stages.can_order[:, t]
            order = _Order(stage, terms or Terms.of(stages), kept.pop(t), is_open)
            packs[:, t] = (order.best() if terms else order.free).packs
        value, own, states = (each[:, 0] for each in stage.taken(packs[:, t, None]))
        item_cost += own
        if terms:
            loss = stages.totals(value * programme.prices.no_credit[:, t])
            cost += terms.cost(stages.totals(value), loss)
    return Rollout(packs, cost + stages.totals(item_cost), item_cost)
