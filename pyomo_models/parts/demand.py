"""How demand answers to the price."""

from __future__ import annotations

import pyomo.core as pyo

from pyomo_models.parts.algebra import Expr, absent, is_decided, times
from pyomo_models.parts.base_model import defined
from pyomo_models.parts.model import LotModel


def power_response(m: LotModel, price: Expr, elasticity: Expr) -> Expr:
    """price^-elasticity: what to multiply demand by.

    Args:
        m: The model.
        price: The selling price, in money a unit. It may be the decision `P`.
        elasticity: A number. A plain 0 gives 1.

    Returns:
        The factor.

    Examples:
        >>> from pyomo_models.parts import LotModel, power_response
        >>> power_response(LotModel(), 4, 0.5)
        0.5
    """
    if absent(elasticity):
        return 1
    appeal = price**-elasticity
    return defined(m, "appeal", appeal, pyo.NonNegativeReals) if is_decided(price) else appeal


def linear_response(demand: Expr, slope: Expr, price: Expr) -> Expr:
    """demand - slope price. A cycle keeps it from going below 0.

    Args:
        demand: At a price of 0, in units a year.
        slope: Units a year that are lost for each 1 of price.
        price: The selling price, in money a unit.

    Returns:
        Units a year.

    Examples:
        >>> from pyomo_models.parts import linear_response
        >>> linear_response(1200, 40, 15)
        600
    """
    return demand - times(slope, price)
