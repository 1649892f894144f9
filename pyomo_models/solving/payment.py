"""What a result says about paying, from plain numbers: a solve and a table's rows share it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.offers import Offer


class _Terms(NamedTuple):
    discount: float
    schedule: list[tuple[float, float]]
    mean_due: float
    balance_due: float


_ON_DELIVERY = _Terms(0, [], 0, 0)


def offer_figures(offer: Offer) -> list[Expr]:
    """The expressions whose values `about_offers` needs."""
    return [offer.made, offer.discount, *(x for instalment in offer.schedule for x in instalment)]


def about_offers(
    chosen: Sequence[float],
    offers: Sequence[Sequence[float]],
    credit_given: bool,
    unit_price: float,
    unit_freight: float,
) -> dict[str, Any]:
    """`chosen` and each of `offers` hold the values of `offer_figures`."""
    own, made = _terms(chosen), [_terms(figures) for figures in offers if figures[0] > 0]
    about: dict[str, Any] = {
        "instalments": [{"share": share, "due": due} for share, due in own.schedule],
        "credit_given": credit_given,
    }
    in_full = [terms for terms in made if not terms.discount]
    late = max(in_full, key=lambda terms: terms.mean_due, default=_ON_DELIVERY)
    if unit_freight:
        about |= {"unit_freight": unit_freight, "unit_freight_due": own.balance_due}

    def yearly_rate(terms: _Terms) -> float:
        sooner = late.mean_due - terms.mean_due
        if unit_freight and unit_price:  # it is paid sooner too, and earns nothing for that
            discounted = unit_price / (1 - own.discount) * (1 - terms.discount)
            sooner += unit_freight / discounted * (late.balance_due - terms.balance_due)
        return terms.discount / (1 - terms.discount) / sooner if sooner > 0 else math.inf

    if discounts := [terms for terms in made if terms.discount > 0]:
        shown = own if own.discount > 0 else max(discounts, key=yearly_rate)
        rate = yearly_rate(shown)
        about |= {
            "discount_offered": shown.discount,
            "discount_taken": own.discount > 0,
            "discount_yearly_rate": rate if rate < math.inf else None,
        }
    return about


def _terms(figures: Sequence[float]) -> _Terms:
    pairs = zip(figures[2::2], figures[3::2], strict=True)
    schedule = [(share, due + 0.0) for share, due in pairs if share > 1e-12]
    mean_due = sum([share * due for share, due in schedule])
    return _Terms(figures[1], schedule, mean_due, figures[-1] + 0.0)
