"""The arithmetic behind the tables of Tripathi, Singh and Mishra (2014).

It is equations (10), (12) and (15) with each e^x cut to E(x) = 1 + x + x^2 / 2, which is not the
printed equations (18) to (21). The quotients are multiplied out here, so that they hold at rate 0.
"""

from functools import cached_property

import pyomo.core as pyo

from pyomo_models.parts import Interest, LotModel, Stock
from pyomo_models.parts.algebra import Expr


class SecondOrderStock(Stock):
    @cached_property
    def Q(self) -> Expr:
        return self.demand * self.T * (1 + (self.growth + self.decay) * self.T / 2)

    @cached_property
    def held(self) -> Expr:
        return self.held_from(0)

    def held_from(self, m: Expr) -> Expr:
        """demand / (a + d) [E(aT) (E(d (T - m)) - 1) / d - (E(aT) - E(am)) / a]"""
        a, d, T = self.growth, self.decay, self.T
        rest = T - m
        # The share of growth in the two rates. With neither, the terms that it weights vanish.
        weight = a / (a + d + 1e-300)
        return self.demand * (
            rest**2 / 2 + weight * T * rest * (a * T + d * rest * (1 + a * T / 2)) / 2
        )


class SecondOrderInterest(Interest):
    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (11)."""
        a, T = self.stock.growth, self.stock.T
        return 0, self.stock.demand * T * (m * (1 + a * T / 2) - T / 2)

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equations (13) and (14)."""
        assert isinstance(self.stock, SecondOrderStock)
        return self.stock.held_from(m), self.stock.demand * m**2 * (1 + self.stock.growth * m) / 2


def continuous_horizon(m: LotModel, horizon: Expr, inflation: Expr) -> None:
    """The number of cycles need not be whole."""
    m.n.domain = pyo.Reals
    m.n.setub(None)
    m.facts.horizon = horizon
    m.equal_cycles = pyo.Constraint(expr=m.n == horizon / m.T)
    m.cycles.expr = horizon * (1 + inflation * horizon / 2) / m.T
