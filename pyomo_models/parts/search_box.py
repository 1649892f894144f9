"""Where to search first, from the data. The solvers widen these ranges at need."""

from pyomo.core import Expr_if, sqrt
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from pyomo_models.parts.algebra import Expr, absent, largest, smallest
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.rates import Exponential, Weibull
from solvers.problem.statement import FAR

_NOMINAL_HOLDING_RATE = 0.25
_NOMINAL_CYCLE = 0.1
_SPREAD = 100
_YEARS = 10
_GROWTH = 12  # stock that grows by more than e^12 over a cycle is no policy
_SHIPMENTS = 400


def set_search_box(m: LotModel) -> None:
    """Span two orders of magnitude around a textbook cycle, and every threshold and cap."""
    facts, purchase = m.facts, m.facts.purchase
    demand, rate, longest = _scales(m)
    cost = 1 if purchase.unit_cost is None else _nominal(m, purchase.unit_cost, 1)
    lowest, landed = cost, cost + _nominal(m, purchase.unit_freight, 1)
    if purchase.production_cost is not None:
        lowest = smallest(_nominal(m, purchase.production_cost, 1), cost)
    if m.decides_price and purchase.unit_cost is not None:
        m.search_range.setdefault(m.P, (lowest / 2, 30 * landed))
    # A demand that falls in a line may be gone at twice the cost.
    demand = largest(_nominal(m, demand, 2 * landed), _nominal(m, demand, cost) / 100, 1e-9)
    if m.component("C_bd") is not None:
        m.search_range[m.C_bd] = cost / _SPREAD, 10 * cost
    typical = _textbook_cycle(m, demand, landed)
    reach = largest(_SPREAD * typical, _YEARS, *_cycles_past_thresholds(m, demand, cost))
    if not absent(rate):
        longest.append(_GROWTH / (abs(_nominal(m, rate, lowest / 2)) + 1e-12))
    in_stock = smallest(reach, *longest)
    longest_cycle = in_stock if all(absent(each.backlog) for each in facts.stocks) else reach
    shortest = smallest(typical, in_stock, *_cycles_at_caps(m, demand, landed)) / _SPREAD
    m.search_range.setdefault(m.T, (shortest, longest_cycle))
    for name, decision in facts.decisions.items():
        var = m.find_component(name)
        if decision.is_time and var.upper is None and absent(var.lower):
            m.search_range.setdefault(var, (shortest / _SPREAD, in_stock))
    many = _SHIPMENTS if facts.horizon is None else largest(facts.horizon / shortest, _SHIPMENTS)
    m.search_range[m.n] = 1, many
    if (packs := m.limits.component("packs")) is not None:
        m.search_range[packs] = 1, largest(10 * demand * longest_cycle / m.order_multiple, 10)
    if facts.calendar.period is not None:
        m.search_range[m.limits.periods] = 1, largest(longest_cycle / facts.calendar.period, 10)


def _textbook_cycle(m: LotModel, demand: Expr, cost: Expr) -> Expr:
    """That of the economic order quantity (Harris, How many parts to make at once, 1913)."""
    if m.facts.purchase.order_cost is None:
        return _NOMINAL_CYCLE
    ordering = abs(_nominal(m, m.facts.purchase.order_cost, cost))
    cycle = sqrt(2 * ordering / (_NOMINAL_HOLDING_RATE * cost * demand))
    return smallest(largest(cycle, 1e-5), _YEARS)


def _cycles_past_thresholds(m: LotModel, demand: Expr, cost: Expr) -> list[Expr]:
    sizes = [x / cost if of_value else x for x, of_value in m.facts.purchase.thresholds]
    sizes += [x for x in map(m.component, ("min_order", "order_multiple")) if x is not None]
    return [Expr_if(q <= FAR, 4 * q / demand, 0) for q in (_nominal(m, x, cost) for x in sizes)]


def _cycles_at_caps(m: LotModel, demand: Expr, cost: Expr) -> list[Expr]:
    yearly = {
        "storage_cap": demand,
        "max_order": demand,
        "order_budget": demand * cost,
        "max_cycle": 1,
    }
    return [m.component(n) / use for n, use in yearly.items() if f"limits.{n}" in m.facts.limits]


def _scales(m: LotModel) -> tuple[Expr, Expr, list[Expr]]:
    """The demand, the rate at which stock drains, and times beyond which decay leaves nothing."""
    demand: Expr = 0
    rates, lives = list[Expr](), list[Expr]()
    for stock in m.facts.stocks:
        selling = [each for each in stock.stretches if each.kind == "selling"]
        for each in selling:
            decay, growth = each.level.decay, getattr(each.demand, "growth", 0)
            level = decay.steady
            rates.append((0 if level is None else level) + each.segment.stock_effect + abs(growth))
            if isinstance(decay, Weibull):
                age = (_GROWTH / (decay.scale + 1e-12)) ** (1 / largest(decay.shape, 0.2))
                lives.append(_nominal(m, decay.origin + age, 1))
        if selling:
            last = selling[-1].demand
            steady = isinstance(last, Exponential) and not absent(last.level)
            demand = demand + (last.level if steady else last.at(_NOMINAL_CYCLE))
    rates = [rate for rate in rates if not absent(rate)]
    return 1 if absent(demand) else demand, largest(*rates) if rates else 0, lives


def _nominal(m: LotModel, expression: Expr, price: Expr) -> Expr:
    """With a typical value in place of each decision."""
    if isinstance(expression, int | float):
        return expression
    typical = {
        id(m.T): _NOMINAL_CYCLE,
        id(m.n): 1,
        id(m.Q): 1,
        id(m.P): price if m.decides_price else m.P.expr,
    }
    for name, decision in m.facts.decisions.items():
        var = m.find_component(name)
        ends = [end for end in (var.lower, var.upper) if end is not None]
        beyond = _NOMINAL_CYCLE if decision.is_time else 1
        way = -1 if var.lower is None and ends else 1
        typical[id(var)] = sum(ends) / 2 if len(ends) == 2 else sum(ends) + beyond * way
    for name, meaning in m.facts.definitions.items():
        typical[id(m.component(name))] = replace_expressions(meaning, typical)
    result = replace_expressions(expression, typical)
    return replace_expressions(result, {id(var): 1 for var in identify_variables(result)})
