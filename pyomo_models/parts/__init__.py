"""The parts that every model is built from."""

from pyomo_models.parts.base_model import if_on, is_on
from pyomo_models.parts.curves import (
    Curve,
    expiry,
    exponential,
    impatient,
    linear_response,
    piecewise,
    power_response,
    ramp,
    weibull,
)
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.horizon import finite_horizon, present_value
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.packs import rounding
from pyomo_models.parts.payment import CashFlowInterest, Interest, payment
from pyomo_models.parts.phases import Producing, Selling, Short
from pyomo_models.parts.reserves import reserve, safety_stock
from pyomo_models.parts.screening import screening
from pyomo_models.parts.stock import Stock
from pyomo_models.parts.supplier import order_terms, price_breaks
from pyomo_models.parts.vendor import share, vendor

__all__ = [
    "CashFlowInterest",
    "Curve",
    "Cycle",
    "Interest",
    "LotModel",
    "Offer",
    "Producing",
    "Selling",
    "Short",
    "Stock",
    "expiry",
    "exponential",
    "finite_horizon",
    "if_on",
    "impatient",
    "is_on",
    "linear_response",
    "order_terms",
    "payment",
    "piecewise",
    "power_response",
    "present_value",
    "price_breaks",
    "ramp",
    "reserve",
    "rounding",
    "safety_stock",
    "screening",
    "share",
    "vendor",
    "weibull",
]
