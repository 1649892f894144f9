"""Equations (4) to (8) of Sanas, Kawale and Abdul Aziz (2018), as its tables use them.

T and M enter the yearly formulas as counts of days. T is a whole day, and n = 5 is given.
"""

from dataclasses import dataclass
from functools import cached_property

import pyomo.core as pyo

from pyomo_models.base.errors import ParameterError
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.parts import Interest, LotModel, Offer, Stock, payment, vendor
from pyomo_models.parts.algebra import Expr, times

_GIVEN_SHIPMENTS = 5


@dataclass(frozen=True, eq=False)
class _Series(Stock):
    """The paper's yearly amounts with T in days, multiplied by the cycle in years."""

    trend_over_decay: Expr = 0

    @cached_property
    def Q(self) -> Expr:
        a, b, theta, T = self.demand, self.trend, self.decay, self.T
        return self.a_cycle(a + a * theta * T / 2 + b * T / 2 + b * theta * T**2 / 2)

    @cached_property
    def held(self) -> Expr:
        a, b, T = self.demand, self.trend, self.T
        return self.a_cycle(a * T / 2 + b * T**2 / 2 + self.trend_over_decay * T)

    def a_cycle(self, yearly: Expr) -> Expr:
        return yearly * self.T / DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class _DayCountInterest(Interest):
    stock: _Series

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (6)."""
        stock, M = self.stock, m * DAYS_PER_YEAR
        return 0, self._earned(stock.T) + (M - stock.T) * stock.Q

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """Equation (5). Its terms in b / theta cancel."""
        stock, M = self.stock, m * DAYS_PER_YEAR
        a, b, T = stock.demand, stock.trend, stock.T
        return stock.a_cycle((a / T + b) * (T - M) ** 2 / 2), self._earned(M)

    def paid_first(self, m: Expr) -> tuple[Expr, Expr]:
        return self.paid_in_cycle(0)

    def _earned(self, days: Expr) -> Expr:
        return (self.stock.demand * days**2 / 2 + self.stock.trend * days**3 / 3) / DAYS_PER_YEAR


def build(m: LotModel) -> None:
    if m.holds(m.theta == 0) and not m.holds(m.b == 0):
        raise ParameterError("theta", "the published form divides by theta", "Use the exact form")
    m.days = pyo.Var(within=pyo.PositiveIntegers, doc="cycle, in days")
    m.facts.definitions["days"] = m.T * DAYS_PER_YEAR
    m.whole_days = pyo.Constraint(expr=m.T == m.days / DAYS_PER_YEAR)
    m.search_range[m.days] = 1, DAYS_PER_YEAR
    m.replenish(Stock(m.days, m.a, m.b, decay=m.theta), unit_cost=m.C_b, order_cost=m.S_b)
    series = _Series(
        m.days, m.a, m.b, decay=m.theta, trend_over_decay=times(m.get("b"), 1 / m.theta)
    )
    C_c, C_b = m.sell_at(m.C_c), m.negotiable(m.C_b)
    pay = payment(m, _DayCountInterest(series), [Offer("credit", m.M, "M")])
    m.add_terms(
        "buyer",
        sales=C_c * series.Q,
        purchases=-C_b * series.Q,
        ordering=-m.S_b / DAYS_PER_YEAR,
        holding=-C_b * m.I_b * series.held,
        spoilage=-C_b * series.a_cycle((m.a + m.b) * m.theta * m.days / 2),
        interest_earned=C_c * m.I_be * pay.earned,
        interest_charged=-C_b * m.I_b0 * pay.financed,
    )
    vendor(
        m,
        series,
        production_cost=m.C_v,
        setup_cost=m.S_v / DAYS_PER_YEAR,
        holding_rate=m.I_v + m.I_v0,
        utilisation=m.rho,
        interest_rate=m.I_v0 * DAYS_PER_YEAR,
    )
    m.n.fix(_GIVEN_SHIPMENTS)
