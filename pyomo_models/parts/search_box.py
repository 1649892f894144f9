"""Where to search first, from the data. The solvers widen these ranges at need."""

from __future__ import annotations

from pyomo.core import sqrt

from pyomo_models.parts.algebra import absent, largest, smallest
from pyomo_models.parts.model import LotModel

_NOMINAL_HOLDING_RATE = 0.25
_SPREAD = 100
_YEARS = 10
_GROWTH = 12  # stock that grows by more than e^12 over a cycle is no policy
_SHIPMENTS = 400


def set_search_box(m: LotModel) -> None:
    """Span two orders of magnitude around a textbook cycle, and every threshold and cap."""
    facts, stock = m.facts, m.facts.stock
    assert stock is not None
    demand, rate = stock.demand, stock.rate + abs(stock.growth)
    if m.decides_price:
        lowest = smallest(facts.lowest_cost, facts.unit_cost) / 2
        m.search_range[m.P] = lowest, 30 * facts.unit_cost
        demand, rate = m.at_price(demand, 2 * facts.unit_cost), m.at_price(rate, lowest)
    if m.component("C_bd") is not None:
        m.search_range[m.C_bd] = facts.unit_cost / _SPREAD, 10 * facts.unit_cost
    textbook = sqrt(2 * facts.order_cost / (_NOMINAL_HOLDING_RATE * facts.unit_cost * demand))
    typical = smallest(largest(textbook, 1e-5), _YEARS)
    cycles_per_cap = {
        "storage_cap": 1 / demand,
        "order_budget": 1 / (demand * facts.unit_cost),
        "max_cycle": 1,
    }
    caps = [m.component(n) * by for n, by in cycles_per_cap.items() if m.component(n) is not None]
    longest = largest(_SPREAD * typical, _YEARS, *(4 * q / demand for q in facts.thresholds))
    if not absent(rate):
        longest = smallest(longest, _GROWTH / (rate + 1e-12))
    shortest = smallest(typical, longest, *caps) / _SPREAD
    m.search_range.setdefault(m.T, (shortest, longest))
    many = _SHIPMENTS if facts.horizon is None else largest(facts.horizon / shortest, _SHIPMENTS)
    m.search_range[m.n] = 1, many
    if m.limits.component("packs") is not None:
        m.search_range[m.limits.packs] = 1, 10 * demand * longest / m.order_multiple
