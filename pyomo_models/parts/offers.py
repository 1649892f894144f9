"""What a supplier offers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.labels import Label

Instalments = Sequence[tuple[Expr, Expr]]
"""Pairs of a share of the invoice and when it is due, in years after delivery."""


@dataclass(frozen=True, eq=False)
class Offer:
    """Pay `due` years after delivery, less the share `discount`. `period` names `due` in a case.

    `instalments` are (share, due) pairs, and a negative `due` is before delivery. What they leave
    of the invoice is paid at `due`. The offer is made only where `made` is above 0.
    """

    name: Label
    due: Expr = 0
    period: Label = ""
    discount: Expr = 0
    instalments: Instalments = ()
    made: Expr = 1

    @property
    def schedule(self) -> Instalments:
        """Every instalment, the balance last."""
        parts = [(share, due) for share, due in self.instalments if not absent(share)]
        balance = 1 - sum(share for share, _ in parts)
        whole = isinstance(balance, int | float) and abs(balance) < 1e-12
        return parts if whole else [*parts, (balance, self.due)]
