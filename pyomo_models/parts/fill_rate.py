"""The share of demand that is met from stock, and the safety stock that a given share takes.

Demand is normal, and what is short waits. With G the standard normal loss function, s the safety
stock and q a cycle's demand, the units short in a cycle are the backlog before a delivery less that
which was left after the one before:

    sd G(s / sd) - opening_sd G((s + q) / opening_sd)

See Silver, Pyke and Peterson, Inventory management and production planning and scheduling, 1998.
"""

from typing import NamedTuple

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent
from solvers.algebra.normal import PEAK
from solvers.bridge.functions import inverse_loss, normal_tail

_NO_DOUBT = 1e-12  # units, added to a standard deviation that is divided by, since it may be 0


class Exposure(NamedTuple):
    """What a safety stock has to cover in a cycle.

    Attributes:
        sd: The standard deviation of the stock just before a delivery, in units.
        opening_share: That just after a delivery, as a share of `sd`. With a reorder point it is 1.
        demand: That of a cycle, in units.
    """

    sd: Expr
    opening_share: Expr
    demand: Expr

    def factor_for(self, fill_rate: Expr) -> Expr:
        """The standard deviations to cover. Below 0, the order alone gives more than was asked."""
        return inverse_loss(self.demand / (self.sd + _NO_DOUBT), self.opening_share, 1 - fill_rate)

    def fill_rate_with(self, safety_stock: Expr) -> Expr:
        sd = self.sd + _NO_DOUBT
        carried = _backlog(safety_stock + self.demand, self.opening_share * sd)
        return 1 - (_backlog(safety_stock, sd) - carried) / self.demand


class Spread(NamedTuple):
    """Standard deviations in units: of a year's demand, and of that which a late delivery adds."""

    of_demand: Expr
    of_delay: Expr

    def over(self, years: Expr) -> Expr:
        if absent(self.of_demand):
            return self.of_delay
        if absent(self.of_delay):
            return self.of_demand * pyo.sqrt(years)
        return pyo.sqrt(self.of_demand**2 * years + self.of_delay**2)

    def by_the_calendar(self, lead_time: Expr, cover: Expr) -> Expr:
        """The `opening_share`, where each order brings the stock up to a level."""
        if absent(self.of_demand):
            return 1
        return (self.over(lead_time) + _NO_DOUBT) / (self.over(cover) + _NO_DOUBT)


def _backlog(mean_stock: Expr, sd: Expr) -> Expr:
    k = mean_stock / sd
    return sd * PEAK * pyo.exp(-0.5 * k**2) - mean_stock * normal_tail(k)


def check_fill_rate(fill_rate: Expr) -> None:
    """A plain number has no declared range that would have been checked."""
    if isinstance(fill_rate, int | float) and fill_rate and not 0.5 <= fill_rate < 1:
        cause = f"safety_stock has a fill_rate of {fill_rate:g}"
        raise InputError(cause, "Give a share from 0.5 to below 1, such as 0.98")
