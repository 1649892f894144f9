"""What the buyer does in a case, as a record. Nothing is ever read from a case's label."""

from functools import lru_cache
from typing import Any, Literal, NamedTuple

from pyomo_models.parts.cases import NOT_AT_STAKE

OfferKind = Literal["no credit", "discount", "credit", "prepaid", "on delivery"]
FIGURES = ("tier", "free_freight", "credit_given", "discount_step", "discount", "due", "advance")
"""What the parts may put in a disjunct's `record`."""


class Case(NamedTuple):
    """Each field is None where the model, or the item, has no such choice."""

    tier: int | None = None
    """0 for the list price, 1 for the first price break."""
    free_freight: bool | None = None
    offer: OfferKind | None = None
    discount_step: int | None = None
    """Which of the offered discounts is taken, counted from 1."""
    discount: float | None = None
    due: float | None = None
    """When the balance is paid, in years after delivery."""

    def to_dict(self) -> dict[str, Any]:
        return {name: x for name, x in self._asdict().items() if x is not None}


@lru_cache(maxsize=4096)
def case_from(
    tier: float,
    free_freight: float,
    credit_given: float,
    discount_step: float,
    discount: float,
    due: float,
    advance: float,
) -> Case:
    """From the values of `FIGURES`."""
    order = Case(
        None if tier == NOT_AT_STAKE else int(tier),
        None if free_freight == NOT_AT_STAKE else bool(free_freight),
    )
    if credit_given == NOT_AT_STAKE:
        return order
    offer: OfferKind = "prepaid" if advance > 0 or due < 0 else "on delivery"
    if not credit_given:
        offer = "no credit"
    elif discount > 0:
        order, offer = order._replace(discount_step=int(discount_step)), "discount"
    elif due > 0:
        offer = "credit"
    return order._replace(offer=offer, discount=discount + 0.0, due=due + 0.0)
