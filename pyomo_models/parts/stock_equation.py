"""A level that rises or falls by a linear equation, over a stretch where its curves are smooth."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property

from pyomo.core import Var, exp
from pyomo.core.expr.visitor import identify_variables

from pyomo_models.parts.algebra import Expr, absent, largest, smallest, times
from pyomo_models.parts.base_model import BaseModel
from pyomo_models.parts.quadrature import GaussRule, gauss_rule, integral, weighted
from pyomo_models.parts.rates import ONE, ZERO, Exponential, Formula, Hyperbolic, Rate, grown
from pyomo_models.parts.stock import Stock
from solvers.bridge.functions import log_moment


def area(m: BaseModel, rate: Rate, start: Expr, length: Expr) -> Expr:
    """The integral of a rate."""
    return 0 if rate.vanishes else Level(m, start, length, rate).other_end


@dataclass(frozen=True, eq=False)
class Level:
    """I' = -flow - (decay + drain) I, and I is `known` at the end.

    With `rising`, I' = flow - (decay + drain) I, and I is `known` at the start.
    """

    m: BaseModel
    start: Expr
    length: Expr
    flow: Rate
    decay: Rate = ZERO
    drain: Expr = 0
    known: Expr = 0
    rising: bool = False
    _paths: dict[int, tuple[list[Expr], list[Expr], Expr]] = field(default_factory=dict, init=False)
    _cuts: dict[tuple[object, ...], list[Level]] = field(default_factory=dict, init=False)

    @cached_property
    def end(self) -> Expr:
        return self.start + self.length

    @property
    def opening(self) -> Expr:
        return self.known if self.rising else self.other_end

    @property
    def closing(self) -> Expr:
        return self.other_end if self.rising else self.known

    @cached_property
    def other_end(self) -> Expr:
        if stock := self._closed(0):
            return stock.Q
        if (backlog := self._hyperbolic(0)) is not None:
            return self.known + backlog
        return integral(self.m, Quadrature(self))

    def integral(self, weight: Rate = ONE) -> Expr:
        """Of the weight times the level."""
        if weight.vanishes:
            return 0
        if isinstance(weight, Exponential) and (stock := self._closed(weight.growth)):
            level = weight.level + times(weight.slope, self.end if self.rising else self.start)
            aged = 0 if absent(weight.slope) else weight.slope * stock.aged
            held = 0 if absent(level) else level * stock.held
            return held + times(-1 if self.rising else 1, aged)
        if (factor := weight.steady) is None:
            return self._by_quadrature(weight)
        if self.rising and (waiting := self._hyperbolic(1)) is not None:
            return factor * (times(self.known, self.length) + waiting)
        return factor * self._plain

    def at(self, time: Expr) -> Expr:
        """The level at a `time` inside, by the present rule. It adds nothing to the model."""
        start, end = (self.start, time) if self.rising else (time, self.end)
        part = replace(self, start=start, length=end - start)
        stock = part._closed(0)
        return stock.Q if stock else part.by_rule(self.m.facts.nodes, None)

    def cut(self, time: Expr, end: Expr) -> tuple[Level, Level]:
        """The parts before and after a `time` inside. `end` is where the stretch ends."""
        early = replace(self, length=time - self.start)
        late = replace(self, start=time, length=end - time)
        if self.rising:
            return early, replace(late, known=early.other_end)
        return replace(early, known=late.other_end), late

    def _closed(self, growth: Expr) -> Stock | None:
        """The level times e^(growth t) as a `Stock`, whose time runs backward if this is rising."""
        decay = self.decay.steady
        if decay is None or not isinstance(self.flow, Exponential):
            return None
        flow = replace(self.flow, growth=self.flow.growth + growth)
        local = flow.before(self.end) if self.rising else flow.after(self.start)
        rate = times(-1 if self.rising else 1, decay + self.drain - growth)
        left = times(self.known, grown(growth, self.start if self.rising else self.end))
        signed = self.rising or not absent(flow.growth) or not absent(growth)
        return Stock(self.length, local.level, local.slope, local.growth, 0, rate, signed, left)

    def _hyperbolic(self, power: int) -> Expr | None:
        """The integral of (end - t)^power flow(t), if that has a formula."""
        flow = self.flow
        if not (isinstance(flow, Hyperbolic) and flow.end is not None and absent(flow.top.growth)):
            return None
        if not self.decay.vanishes or not absent(self.drain):
            return None
        top, length = flow.top.before(self.end), self.length
        at_end = 1 + flow.impatience * (flow.end - self.start - length)
        x = flow.impatience * length / at_end
        terms = [(top.level, power), (top.slope, power + 1)]
        moments = (c * length ** (a + 1) * log_moment(x, a, 1) for c, a in terms if not absent(c))
        return sum(moments) / at_end

    @cached_property
    def _plain(self) -> Expr:
        return self._by_quadrature(ONE)

    def _by_quadrature(self, weight: Rate) -> Expr:
        level = self
        if weight.crowding > self._crowding:
            level = replace(self, flow=Formula(self.flow.at, weight.crowding))
        return integral(self.m, Quadrature(level, weight))

    def by_rule(self, nodes: int, weight: Rate | None) -> Expr:
        """The integral of the weight times the level; with no weight, `other_end`."""
        panels = self._panels(nodes)
        if weight is None:
            return panels[-1]._path(nodes)[2]
        total: Expr = 0
        gauss = gauss_rule(nodes, self._crowding)
        for panel in panels:
            dates, levels, _ = panel._path(nodes)
            terms = [times(weight.at(t), x) for t, x in zip(dates, levels, strict=True)]
            total = total + panel.length * weighted(gauss.weights, terms)
        return total

    def _panels(self, nodes: int) -> list[Level]:
        """Cut at the sharp turns of the model's curves, starting from the end that is known."""
        m = self.m
        key = nodes, m.panel_dates, m.panel_waits
        by_the_wait = m.panel_waits and any(v is m.T for v in _variables_in(self.flow))
        dates = [m.T - wait for wait in m.panel_waits[::-1]] if by_the_wait else m.panel_dates
        if not dates:
            return [self]
        if key not in self._cuts:
            inner = (smallest(largest(date - self.start, 0), self.length) for date in dates)
            spans = list(itertools.pairwise([0, *inner, self.length]))
            panels: list[Level] = []
            for early, late in spans if self.rising else reversed(spans):
                known = panels[-1]._path(nodes)[2] if panels else self.known
                panels.append(
                    replace(self, start=self.start + early, length=late - early, known=known)
                )
            self._cuts[key] = panels
        return self._cuts[key]

    @property
    def _crowding(self) -> int:
        return max(self.flow.crowding, self.decay.crowding)

    def _path(self, nodes: int) -> tuple[list[Expr], list[Expr], Expr]:
        """The nodes' dates, the level at each, and the level at the end that is not known.

        By the integrating factor, with the inner integrals from the same nodes.
        """
        if nodes in self._paths:
            return self._paths[nodes]
        gauss, length = gauss_rule(nodes, self._crowding), self.length
        dates = [self.start + length * place for place in gauss.places]
        *lost, in_all = self._drained(gauss, dates)
        factor = self.flow.steady
        flows = [
            times(self.flow.at(t) if factor is None else 1, _exp(x))
            for t, x in zip(dates, lost, strict=True)
        ]
        scale = times(1 if factor is None else factor, length)
        known = self.known if self.rising else times(self.known, _exp(in_all))
        rows = gauss.up_to if self.rising else gauss.beyond
        levels = [
            times(_exp(times(-1, x)), known + times(scale, weighted(row, flows)))
            for x, row in zip(lost, rows, strict=True)
        ]
        whole = known + times(scale, weighted(gauss.weights, flows))
        other_end = times(_exp(times(-1, in_all)), whole) if self.rising else whole
        return self._paths.setdefault(nodes, (dates, levels, other_end))

    def _drained(self, gauss: GaussRule, dates: list[Expr]) -> list[Expr]:
        """The integral of decay + drain, from the start to each node, and then to the end."""
        places = [*gauss.places, 1.0]
        exact = [self.decay.integral(self.start, self.length, place) for place in places]
        if exact[0] is None:
            rates = [self.decay.at(t) for t in dates]
            exact = [self.length * weighted(row, rates) for row in (*gauss.up_to, gauss.weights)]
        return [x + times(self.drain, self.length, at) for x, at in zip(exact, places, strict=True)]


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A recipe for `Level.by_rule` that keeps its curves, so that a check can integrate them."""

    level: Level
    weight: Rate | None = None

    def __call__(self, nodes: int) -> Expr:
        return self.level.by_rule(nodes, self.weight)


def _variables_in(rate: Rate) -> list[Expr]:
    time = Var(name="the time")
    time.construct()
    return list(identify_variables(rate.at(time)))


def _exp(x: Expr) -> Expr:
    return 1 if absent(x) else exp(x)
