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


def offer_figures(offer: Offer) -> list[Expr]:
    """The expressions whose values `about_offers` needs."""
    return [offer.made, offer.discount, *(x for instalment in offer.schedule for x in instalment)]


def about_offers(
    chosen: Sequence[float], offers: Sequence[Sequence[float]], credit_given: bool
) -> dict[str, Any]:
    """`chosen` and each of `offers` hold the values of `offer_figures`."""
    own, made = _terms(chosen), [_terms(figures) for figures in offers if figures[0] > 0]
    about: dict[str, Any] = {
        "instalments": [{"share": share, "due": due} for share, due in own.schedule],
        "credit_given": credit_given,
    }
    late = max((terms.mean_due for terms in made if not terms.discount), default=0)

    def yearly_rate(terms: _Terms) -> float:
        sooner = late - terms.mean_due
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
    return _Terms(figures[1], schedule, sum([share * due for share, due in schedule]))
