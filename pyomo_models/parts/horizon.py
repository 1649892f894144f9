"""A finite horizon with inflation."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, times
from pyomo_models.parts.exponentials import divided_exp
from pyomo_models.parts.model import LotModel


def finite_horizon(m: LotModel, horizon: Expr, inflation: Expr) -> None:
    """Split `horizon` into `n` equal cycles, and weight cycle k by e^(inflation k T).

    The weights add up to (e^(inflation horizon) - 1) / (e^(inflation T) - 1).
    """
    m.n.setub(None)
    m.facts.horizon = horizon
    m.equal_cycles = pyo.Constraint(expr=m.T == horizon / m.n)
    signed = m.holds(inflation < 0)
    whole, one = (divided_exp([times(inflation, t)], (1, 1), signed=signed) for t in (horizon, m.T))
    m.cycles.expr = m.n * whole / one
