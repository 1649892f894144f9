"""Equation (5) of Shah, Patel and Shah (2013). The rest of the paper is the exact form."""

from pyomo_models.parts import Interest
from pyomo_models.parts.algebra import Expr


class WholeYearInterest(Interest):
    def without_credit(self, m: Expr) -> tuple[Expr, Expr]:
        """A year's interest on each order, however soon it is sold."""
        return self.stock.Q, 0
