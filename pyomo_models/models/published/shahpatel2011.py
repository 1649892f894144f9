"""The interest terms in equations (1) to (3) of Shah and Patel (2011), and its vendor's stock.

With k = beta P^-eta, the printed brackets are rearranged here so that they hold at k = 0.
"""

from dataclasses import replace

from pyomo_models.parts import Interest
from pyomo_models.parts.algebra import Expr


def printed_share(n: Expr, utilisation: Expr) -> Expr:
    """The factor that gives Table 1. It is not the one that the paper states."""
    return n - 1 + utilisation


class PrintedInterest(Interest):
    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (1).

        It finances the stock from 0 to T - m, and not from m to T. Its interest earned is the
        integral times beta.
        """
        stock = self.stock
        financed = stock.held - replace(stock, T=m).held
        return financed, self._beta() * stock.sales_until(m)[1]

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (2)."""
        stock = self.stock
        return 0, self._beta() * stock.sales_moment + stock.T * (m - stock.T) * stock.Q

    def paid_first(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (3), whose advance payment has a spare factor T."""
        return self.stock.held - m * self.stock.T * self.stock.Q, 0

    def _beta(self) -> Expr:
        return self.stock.T.model().beta
