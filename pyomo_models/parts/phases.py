"""What happens in a cycle. Each phase lasts `until` a date; the last one, until `T` by default.

A `Selling` or `Short` phase whose date is fixed by parameters ends sooner if the cycle does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyomo_models.parts.algebra import Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Selling:
    """Stock falls by `demand`, by `stock_effect` more sales for each unit on show, and by `decay`.

    `removes` units are taken out at the end of the phase, even one that is cut short.
    """

    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0
    removes: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Producing:
    """The order arrives at `rate` from time 0. It first clears any backlog, and then builds stock.

    With no `until`, it lasts as long as the later phases need. A rate of 0 is a delivery at once.
    """

    rate: Expr
    demand: Any = 0
    until: Expr = None
    decay: Any = 0
    stock_effect: Expr = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Short:
    """There is no stock. Of the demand, the share `waits(wait)` waits for the next order."""

    demand: Any
    until: Expr = None
    waits: Any = 1


Phase = Selling | Producing | Short
