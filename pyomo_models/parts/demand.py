"""How demand answers to the price."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, absent, is_decided, times
from pyomo_models.parts.base_model import defined
from pyomo_models.parts.model import LotModel


def power_response(m: LotModel, price: Expr, elasticity: Expr) -> Expr:
    """price^-elasticity: what to multiply demand by."""
    if absent(elasticity):
        return 1
    appeal = price**-elasticity
    return defined(m, "appeal", appeal, pyo.NonNegativeReals) if is_decided(price) else appeal


def linear_response(demand: Expr, slope: Expr, price: Expr) -> Expr:
    """demand - slope price. A cycle keeps it from going below 0."""
    return demand - times(slope, price)
