"""The figures of one order, as they go on a purchase order."""

import math
from collections.abc import Mapping, Sequence

from pyomo_models.bulk.method import Answer
from pyomo_models.models.spec import ModelSpec
from pyomo_models.solving.given_terms import PriceBreak, price_breaks

_BY_VALUE = ("min_order_value", "free_freight_from", "credit_min_value")
_BY_SIZE = ("min_order", "credit_min_order")
_NOISE = 1e-10  # an order that stays just under a threshold is further from it than this


def order_sizes(
    answer: Answer, spec: ModelSpec, flat: Mapping[str, float], is_counted: bool, is_joint: bool
) -> tuple[float | None, float | None]:
    """The order, and the larger one if orders take turns."""
    pack = flat.get(spec.roles["order_multiple"])
    if answer.most_packs:
        counts = answer.fewest_packs or 0, answer.most_packs
        smaller, larger = (round(count * (pack or 1.0), 9) for count in counts)
        return smaller, larger if larger > smaller else None
    if not answer.Q:
        return None, None
    if pack or is_counted:
        return round(round(answer.Q / (pack or 1)) * (pack or 1.0), 9), None
    return _measured(answer, spec, flat, is_joint), None


def _measured(answer: Answer, spec: ModelSpec, flat: Mapping[str, float], is_joint: bool) -> float:
    """To a hundredth, or three figures: down for the sake of caps, or up for that of a minimum."""
    size, roles = answer.Q or 1, spec.roles
    scale = 10.0 ** max(2, 2 - math.floor(math.log10(size)))
    down = math.floor(size * scale * (1 + _NOISE)) / scale
    up = math.ceil(size * scale * (1 - _NOISE)) / scale
    floors = [flat.get(name, 0) for name in roles.names(*_BY_SIZE)]
    floors += [each.size for each in price_breaks(spec, flat)]
    if price := invoiced_price(answer, size, ()):
        floors += [flat.get(name, 0) / price for name in roles.names(*_BY_VALUE)]
    is_at_a_floor = any(down < floor <= size * (1 + _NOISE) for floor in floors)
    landed = (answer.unit_price or 0) + (answer.unit_freight or 0)
    caps = (roles["max_order"], up), (roles["order_budget"], up * landed)
    fits = all(level <= flat.get(name, math.inf) for name, level in caps)
    # In a joint order, the lines may reach a minimum only together.
    if (is_at_a_floor or is_joint) and fits:
        return up
    return round(size, 9) if is_at_a_floor else down


def invoiced_price(
    answer: Answer, order: float | None, breaks: Sequence[PriceBreak]
) -> float | None:
    """Of a unit, before any cash discount. With incremental breaks, the mean for this `order`."""
    if not answer.unit_price:
        return None
    price, tier = answer.unit_price / (1 - (answer.choices.discount or 0)), answer.choices.tier
    if order and answer.Q and tier and breaks[tier - 1 :] and breaks[tier - 1].is_incremental:
        price = (price * answer.Q - breaks[tier - 1].price * (answer.Q - order)) / order
    return float(f"{price:.12g}")


def stock_level(level: float | None, is_counted: bool) -> float | None:
    """Rounded up, so that the service is no less."""
    scale = 1 if is_counted else 100
    return None if level is None else math.ceil(round(level * scale, 6)) / scale
