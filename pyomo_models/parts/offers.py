"""What a supplier offers."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_models.parts.algebra import Expr


@dataclass(frozen=True, eq=False)
class Offer:
    """Pay `due` years after delivery, less the share `discount`. `period` names `due` in a case."""

    name: str
    due: Expr
    period: str
    discount: Expr = 0
