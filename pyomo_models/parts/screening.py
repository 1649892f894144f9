"""Lots that hold defective units."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.base_model import attach
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.phases import Selling


def screening(m: LotModel, good: Cycle, *, defective: Expr, rate: Expr) -> Cycle:
    """The share `defective` of each lot, as a second stock that is held until screening ends.

    The lot is screened at `rate` units a year, and its defective units then leave together.
    """
    lot = good.Q / (1 - defective)
    done = attach(m, "screening_ends", pyo.Expression(expr=lot / rate))
    return m.cycle(Selling(until=done, removes=defective * lot))
