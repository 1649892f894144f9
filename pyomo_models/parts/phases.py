"""What happens in a cycle. Each phase lasts `until` a date; the last one, until `T` by default.

A `Selling` or `Short` phase whose date is fixed by parameters ends sooner if the cycle does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyomo_models.parts.algebra import Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Selling:
    """A phase in which stock falls by sales and decay.

    Attributes:
        demand: A curve, in units a year.
        until: When it ends, in years; by default, at `T`.
        decay: A curve: the share of the stock that spoils, a year.
        stock_effect: Further sales a year for each unit on show.
        removes: Units that are taken out at its end, even if it is cut short.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=100, decay=0.2))
        >>> m.T.value = 0.5
        >>> round(value(cycle.spoiled), 4)
        2.5855
    """

    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0
    removes: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Producing:
    """A phase in which the order arrives, from time 0. It clears any backlog, then builds stock.

    Attributes:
        rate: In units a year. A plain 0 is a delivery at once.
        demand: A curve, in units a year.
        until: When it ends, in years; by default, once it has made what the later phases need.
        decay: A curve: the share of the stock that spoils, a year.
        stock_effect: Further sales a year for each unit on show.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Producing, Selling
        >>> m = LotModel()
        >>> cycle = m.cycle(Producing(rate=400, demand=100), Selling(demand=100))
        >>> m.T.value = 0.5
        >>> value(cycle.made_until), value(cycle.peak)
        (0.125, 37.5)
    """

    rate: Expr
    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Short:
    """A phase with no stock.

    Attributes:
        demand: A curve, in units a year.
        until: When it ends, in years; by default, at `T`.
        waits: The share of demand that waits for the next order, as a curve of the wait in years.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling, Short
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200, until=m.T / 2), Short(demand=1200, waits=0.5))
        >>> m.T.value = 0.5
        >>> value(cycle.backlog)
        150.0
    """

    demand: Any
    until: Expr = None
    waits: Any = 1


Phase = Selling | Producing | Short
