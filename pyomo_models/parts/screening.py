"""Lots that hold defective units."""

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.base_model import attach
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.phases import Selling


def screening(m: LotModel, good: Cycle, *, defective: Expr, rate: Expr) -> Cycle:
    """Add the defective part of each lot, as a second stock that leaves when screening ends.

    Salameh and Jaber, Economic production quantity model for items with imperfect quality, 2000.

    Args:
        m: The model.
        good: The cycle of the good units.
        defective: The share of each lot that is defective.
        rate: Units that are screened in a year.

    Returns:
        The cycle of the defective units.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling, screening
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
        >>> m.T.value = 0.5
        >>> value(screening(m, cycle, defective=0.2, rate=9000).Q)
        150.0
    """
    lot = good.Q / (1 - defective)
    done = attach(m, "screening_ends", pyo.Expression(expr=lot / rate))
    return m.cycle(Selling(until=done, removes=defective * lot))
