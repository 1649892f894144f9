"""What a supplier offers."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_models.parts.algebra import Expr, absent
from pyomo_models.parts.base_model import Label

Instalments = Sequence[tuple[Expr, Expr]]
"""Pairs of a share of the invoice and when it is due, in years after delivery."""


@dataclass(frozen=True, eq=False)
class Offer:
    """One way to pay that the supplier offers.

    Attributes:
        name: What a case calls it.
        due: When the balance is paid, in years after delivery.
        period: What a case calls that date; by default, the name of its parameter.
        discount: The share that comes off the invoice.
        instalments: Pairs of a share of the invoice and its date, in years. A negative date is
            before delivery. What they leave is the balance.
        made: The offer is made only where this is above 0.

    Examples:
        >>> from pyomo_models.parts import Offer
        >>> Offer("part down", 0.25, instalments=[(0.5, 0)]).schedule
        [(0.5, 0), (0.5, 0.25)]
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
