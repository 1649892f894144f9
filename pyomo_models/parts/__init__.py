"""The parts that every model is built from."""

from pyomo_models.parts.horizon import finite_horizon
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.payment import CashFlowInterest, Interest, payment
from pyomo_models.parts.price_breaks import price_breaks
from pyomo_models.parts.stock import Stock
from pyomo_models.parts.vendor import share, vendor

__all__ = [
    "CashFlowInterest",
    "Interest",
    "LotModel",
    "Offer",
    "Stock",
    "finite_horizon",
    "payment",
    "price_breaks",
    "share",
    "vendor",
]
