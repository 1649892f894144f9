"""Equations (8), (10), (13) and (15) of Tripathi, Singh and Aneja (2018).

Three misprints are mended: (13) means M_2; the term (theta + beta) M / 3 is subtracted, as in (12);
and (15) has no interest payable.
"""

from functools import cached_property

from pyomo_models.parts import Interest, Stock
from pyomo_models.parts.algebra import Expr


class TruncatedStock(Stock):
    @cached_property
    def Q(self) -> Expr:
        """Equation (3)."""
        return self.demand * self.T * (1 + self.rate * self.T / 2)

    @cached_property
    def held(self) -> Expr:
        """As in equation (6)."""
        return self.demand * self.T**2 * (3 + self.rate * self.T) / 6

    @cached_property
    def aged(self) -> Expr:
        """Equation (4)."""
        return self.demand * self.T**3 * (1 + self.rate * self.T / 4) / 6


class TruncatedInterest(Interest):
    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equations (9) and (14)."""
        beta, k, T = self.stock.stock_effect, self.stock.rate, self.stock.T
        series = m - (1 - beta * m) * T / 2 + beta * (k * m - 2) * T**2 / 6 - beta * k * T**3 / 8
        return 0, self.stock.demand * T * series

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equations (6) and (12)."""
        beta, k, T = self.stock.stock_effect, self.stock.rate, self.stock.T
        constant = 1 / 2 - beta * m / 3 + beta * k * m**2 / 8
        series = constant + beta * (1 / 2 - k * m / 3) * T + beta * k * T**2 / 4
        return self.stock.after(m).held, self.stock.demand * m**2 * series
