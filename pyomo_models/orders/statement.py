"""A dated plan as a mixed-integer programme: lot sizing with joint orders under trade credit.

Throughout, i is an item, s a supplier, t a period, k a price tier and w a way to pay.
"""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from pyomo_models.orders.line_limits import just_below, line_ranges, net_needs
from pyomo_models.orders.model import Bill, OrderModel
from pyomo_models.orders.payment import IN_FULL, NO_CREDIT, count_ways
from pyomo_models.orders.problem import OrderProblem
from pyomo_models.orders.supply import Cohort, Supply

MOST_SHARES = 60_000
"""With more than this, `sources_of_need` takes HiGHS longer than it saves."""
LEAST_LEFT = 0.01
"""There decay counts as leaving this much at least, since wider ratios lead HiGHS astray."""


def build(problem: OrderProblem, supplies: Sequence[Supply], stretch: float = 1) -> OrderModel:
    """`stretch` lets lines be so many times as large as an optimal plan needs."""
    m = OrderModel(problem, supplies)
    lines(m, stretch)
    stock_balance(m)
    waste(m)
    sources_of_need(m)
    supplier_orders(m)
    thresholds(m)
    ways_to_pay(m)
    invoices(m)
    cash(m, problem.cash_limit)
    cost(m)
    return m


def lines(m: OrderModel, stretch: float) -> None:
    """A line is whole packs in one tier, within its minimum and its maximum."""
    m.ranges = {
        (i, t): ranges
        for s, supply in m.supply.items()
        for i, own in zip(m.ids_of[s], line_ranges(supply, stretch), strict=True)
        for t, ranges in own.items()
    }
    m.tiers = pyo.Set(
        dimen=3, initialize=[(i, t, k) for (i, t), own in m.ranges.items() for k in range(len(own))]
    )
    m.in_tier = pyo.Var(m.tiers, within=pyo.Binary)
    m.tier_packs = pyo.Var(m.tiers, within=pyo.NonNegativeIntegers)
    m.tier_range = pyo.ConstraintList()
    has_line, packs, value = (defaultdict[tuple[str, int], Any](int) for _ in range(3))
    for i, t, k in m.tiers:
        tier, chosen, bought = m.ranges[i, t][k], m.in_tier[i, t, k], m.tier_packs[i, t, k]
        bought.setub(tier.last)
        m.tier_range.add(bought >= tier.first * chosen)
        m.tier_range.add(bought <= tier.last * chosen)
        has_line[i, t] += chosen
        packs[i, t] += bought
        value[i, t] += tier.pack_price * bought + tier.surcharge * chosen

    def by_line(rule: Any) -> Any:
        return pyo.Expression(m.ids, m.periods, rule=lambda _, i, t: rule(i, t))

    m.has_line = by_line(lambda i, t: has_line[i, t])
    m.quantity = by_line(lambda i, t: m.article[i].pack * packs[i, t])
    m.line_value = by_line(lambda i, t: value[i, t])
    m.largest_line = dict.fromkeys(m.quantity, 0.0) | {
        (i, t): m.article[i].pack * own[-1].last for (i, t), own in m.ranges.items()
    }


def stock_balance(m: OrderModel) -> None:
    """The stock that can be sold in its life stays between its floor and its ceiling."""
    m.arriving = {key: [] for key in m.quantity}
    for i, t in m.ranges:
        _, supply, at = m.row[i]
        m.arriving[i, int(supply.arrival[at, t])].append(t)
    m.arrivals = pyo.Expression(
        m.ids, m.periods, rule=lambda m, i, t: sum(m.quantity[i, u] for u in m.arriving[i, t])
    )
    m.may_waste = pyo.Set(
        dimen=2,
        initialize=[
            (i, t)
            for i, (_, supply, at) in m.row.items()
            for t in m.periods
            if supply.may_waste[at] and m.arriving[i, t] and supply.ceiling[at, t] < math.inf
        ],
    )
    m.waste = pyo.Var(m.may_waste, within=pyo.NonNegativeReals)
    m.fresh_stock = pyo.Var(m.ids, m.periods)
    m.balance = pyo.ConstraintList()
    for i, (_, supply, at) in m.row.items():
        given = supply.due[at] - supply.expired[at]
        sold = supply.demand[at] - supply.short[at]
        opening = m.article[i].on_hand
        for t in m.periods:
            closing, wasted = m.fresh_stock[i, t], m.waste[i, t] if (i, t) in m.may_waste else 0
            closing.bounds = float(supply.floor[at, t]), float(supply.ceiling[at, t])
            m.balance.add(
                closing == opening + m.arrivals[i, t] - wasted + float(given[t] - sold[t])
            )
            opening = float(supply.keep[at]) * closing


def waste(m: OrderModel) -> None:
    """Only what arrives above the ceiling is waste. It is in stock to the end of its life."""
    m.is_full = pyo.Var(m.may_waste, within=pyo.Binary)
    m.waste_only_if_full = pyo.ConstraintList()
    for i, t in m.may_waste:
        fresh, most = m.fresh_stock[i, t], sum(m.largest_line[i, u] for u in m.arriving[i, t])
        m.waste_only_if_full.add(m.waste[i, t] <= most * m.is_full[i, t])
        m.waste_only_if_full.add(fresh >= fresh.lb + (fresh.ub - fresh.lb) * m.is_full[i, t])

    doomed = [(i, t, m.waste[i, t]) for i, t in m.may_waste]
    for i, (_, supply, at) in m.row.items():
        doomed += [(i, t, units) for t, units in enumerate(supply.expired[at].tolist()) if units]
    stock = dict(m.fresh_stock.items())
    for i, t, units in doomed:
        _, supply, at = m.row[i]
        for age in range(int(min(supply.life[at, t], supply.count - t))):
            stock[i, t + age] = stock[i, t + age] + float(supply.keep[at]) ** age * units
    m.stock = pyo.Expression(m.ids, m.periods, rule=lambda _, i, t: stock[i, t])


def sources_of_need(m: OrderModel) -> None:
    """Each period's need is met by shares of lines that arrive in time, as in facility location.

    Every plan keeps to this already. It tightens the relaxation, in which a sliver of a large
    line would otherwise get that line's price for a sliver of its order cost.
    """
    if len(m.tiers) * len(m.periods) / 2 > MOST_SHARES:
        return
    m.share, m.sourcing = pyo.VarList(within=pyo.NonNegativeReals), pyo.ConstraintList()
    needs = {s: net_needs(supply) for s, supply in m.supply.items()}
    for i, (s, supply, at) in m.row.items():
        need, keep = needs[s][at].tolist(), float(supply.keep[at])
        shares: dict[int, list[Any]] = {u: [] for u in m.periods if need[u]}
        for t, arrival in enumerate(supply.arrival[at].tolist()):
            left = {u: max(keep ** (u - arrival), LEAST_LEFT) for u in shares if u >= arrival}
            for k in range(len(m.ranges.get((i, t), ()))):
                own = {u: m.share.add() for u in left}
                for u, share in own.items():
                    m.sourcing.add(share <= m.in_tier[i, t, k])
                    shares[u].append(share)
                used = sum(need[u] / left[u] * share for u, share in own.items())
                m.sourcing.add(used <= m.tier_packs[i, t, k])
        for sources in filter(None, shares.values()):
            m.sourcing.add(sum(sources) == 1)


def supplier_orders(m: OrderModel) -> None:
    """An order is a supplier's lines of one date, and is worth at least the minimum."""
    m.candidates = {}  # the items that each order can have
    for i, t in m.ranges:
        m.candidates.setdefault((m.supplier_of[i], t), []).append(i)
    m.is_ordered = pyo.Var(m.suppliers, m.periods, within=pyo.Binary)
    m.order_value = pyo.Var(m.suppliers, m.periods, within=pyo.NonNegativeReals)
    m.order_of_lines, m.minimum_value = pyo.ConstraintList(), pyo.ConstraintList()
    for (s, t), is_ordered in m.is_ordered.items():
        ids, value = m.candidates.get((s, t), []), m.order_value[s, t]
        for i in ids:
            m.order_of_lines.add(m.has_line[i, t] <= is_ordered)
        m.order_of_lines.add(is_ordered <= sum(m.has_line[i, t] for i in ids))
        m.order_of_lines.add(value == sum(m.line_value[i, t] for i in ids))
        if least := m.supplier[s].min_order_value:
            m.minimum_value.add(value >= least * is_ordered)


def thresholds(m: OrderModel) -> None:
    """An order has free freight, and credit, exactly if its value reaches their thresholds."""
    m.has_free_freight = pyo.Var(m.suppliers, m.periods, within=pyo.Binary)
    m.has_credit = pyo.Var(m.suppliers, m.periods, within=pyo.Binary)
    m.threshold = pyo.ConstraintList()
    for s, supplier in m.supplier.items():
        _, free_from, credit_from = supplier.thresholds
        _reaches(m, s, m.has_free_freight, free_from)
        _reaches(m, s, m.has_credit, credit_from)

    def freight(m: OrderModel, s: str, t: int) -> Any:
        return m.supplier[s].freight * (m.is_ordered[s, t] - m.has_free_freight[s, t])

    m.freight = pyo.Expression(m.suppliers, m.periods, rule=freight)


def _reaches(m: OrderModel, s: str, reached: Any, threshold: float) -> None:
    if threshold in (0, math.inf):
        for t in m.periods:
            m.threshold.add(reached[s, t] == (0 if threshold else m.is_ordered[s, t]))
        return
    least, below = m.supplier[s].min_order_value, just_below(m.supply[s], threshold)
    for t in m.periods:
        value, above = m.order_value[s, t], reached[s, t]
        under = m.is_ordered[s, t] - above
        most = _most_value(m, m.candidates.get((s, t), []), t)
        m.threshold.add(under >= 0)
        m.threshold.add(value >= max(threshold, least) * above + least * under)
        m.threshold.add(value <= most * above + below * under)


def _most_value(m: OrderModel, ids: Sequence[str], t: int) -> float:
    return float(sum(max(tier.most_value for tier in m.ranges[i, t]) for i in ids))


def ways_to_pay(m: OrderModel) -> None:
    """An order takes one way for each of its supplier's terms. Without credit there is one."""
    m.ways = {
        (s, terms): range(
            NO_CREDIT if supply.supplier.credit_min_value else IN_FULL, count_ways(schedule)
        )
        for s, supply in m.supply.items()
        for terms, schedule in enumerate(supply.terms)
    }
    choices = [(s, x, t, w) for (s, x), ways in m.ways.items() for t in m.periods for w in ways]
    m.pays = pyo.Var(pyo.Set(dimen=4, initialize=choices), within=pyo.Binary)
    m.one_way = pyo.ConstraintList()
    for (s, terms), ways in m.ways.items():
        for t in m.periods:
            m.one_way.add(sum(m.pays[s, terms, t, w] for w in ways) == m.is_ordered[s, t])
            if NO_CREDIT in ways:
                without_credit = m.is_ordered[s, t] - m.has_credit[s, t]
                m.one_way.add(m.pays[s, terms, t, NO_CREDIT] == without_credit)


def invoices(m: OrderModel) -> None:
    """Lines that are paid on the same days go together, and all of their value goes one way."""
    m.part, m.all_one_way = pyo.VarList(within=pyo.NonNegativeReals), pyo.ConstraintList()
    m.goods_paid = []
    for (s, t), candidates in m.candidates.items():
        supply, groups = m.supply[s], defaultdict[tuple[Cohort, float], list[str]](list)
        for i in candidates:
            groups[supply.cohort_of[m.row[i].at], m.article[i].cost_of_capital].append(i)
        for (cohort, _), ids in groups.items():
            value, most = sum(m.line_value[i, t] for i in ids), _most_value(m, ids, t)
            for w, part in _by_way(m, s, cohort, t, value, most).items():
                m.goods_paid.append(float(supply.factor[m.row[ids[0]].at, t, w]) * part)
                for day, share in supply.payments(cohort, t, w):
                    m.bills[s].append(Bill(_delivery(m, cohort, t), day, share * part))
            if rates := {i: rate for i in ids if (rate := m.article[i].unit_freight)}:
                freight = sum(rate * m.quantity[i, t] for i, rate in rates.items())
                most = sum(rate * m.largest_line[i, t] for i, rate in rates.items())
                _bill_freight(m, s, cohort, t, freight, most)
        if supply.supplier.freight:
            _bill_order_freight(m, s, t)


def _bill_order_freight(m: OrderModel, s: str, t: int) -> None:
    """It goes with the first of the order's lines to come."""
    supply, freight = m.supply[s], m.supplier[s].freight
    lines = defaultdict[Cohort, list[Any]](list)
    for i in m.candidates[s, t]:
        lines[supply.cohort_of[m.row[i].at]].append(m.has_line[i, t])
    billed = 0
    for cohort in sorted(lines, key=lambda each: (each.lead_days, each.terms)):
        billed = billed + (part := m.part.add())
        m.all_one_way.add(part <= freight * sum(lines[cohort]))
        for has_line in lines[cohort] if len(lines) > 1 else ():
            m.all_one_way.add(billed >= m.freight[s, t] - freight * (1 - has_line))
        _bill_freight(m, s, cohort, t, part, freight)
    m.all_one_way.add(billed == m.freight[s, t])


def _by_way(
    m: OrderModel, s: str, cohort: Cohort, t: int, amount: Any, most: float
) -> dict[int, Any]:
    """The amount for the way that is taken, and 0 for the others."""
    parts = {w: m.part.add() for w in m.ways[s, cohort.terms]}
    m.all_one_way.add(sum(parts.values()) == amount)
    for w, part in parts.items() if len(parts) > 1 else ():
        m.all_one_way.add(part <= most * m.pays[s, cohort.terms, t, w])
    return parts


def _bill_freight(m: OrderModel, s: str, cohort: Cohort, t: int, amount: Any, most: float) -> None:
    """Freight is paid with the balance, and gets no discount."""
    for w, part in _by_way(m, s, cohort, t, amount, most).items():
        balance = m.supply[s].payments(cohort, t, w)[-1]
        m.bills[s].append(Bill(_delivery(m, cohort, t), balance.day, part))


def _delivery(m: OrderModel, cohort: Cohort, t: int) -> datetime.date:
    return m.date[t] + datetime.timedelta(cohort.lead_days)


def cash(m: OrderModel, limit: float | None) -> None:
    """Each calendar month's payments, over all suppliers and with those for open orders."""
    due = defaultdict[int, list[Any]](list)
    for bills in m.bills.values():
        for bill in bills:
            due[m.timeline.month_of(bill.due)].append(bill.amount)
    last = max([m.timeline.month_of(m.date[-2]), *due])
    amounts = {m.timeline.month_name(month): due[month] for month in range(last + 1)}
    m.months = pyo.Set(initialize=list(amounts))
    m.payments = pyo.Expression(m.months, rule=lambda _, month: sum(amounts[month]))
    if limit is not None:
        m.within_cash = pyo.Constraint(m.months, rule=lambda m, month: m.payments[month] <= limit)


def cost(m: OrderModel) -> None:
    goods, holding, leftover = list(m.goods_paid), [], []
    ordering = [
        m.supplier[s].order_cost * m.is_ordered[s, t] + m.freight[s, t] for s, t in m.candidates
    ]
    for i, t in m.ranges:
        goods.append(m.article[i].unit_freight * m.quantity[i, t])
        ordering.append(m.article[i].order_cost * m.has_line[i, t])
    for i, (_, supply, at) in m.row.items():
        holding.append(float(supply.holding[at]) * sum(m.stock[i, t] for t in m.periods))
        leftover.append(float(supply.leftover_price[at]) * m.fresh_stock[i, m.periods.last()])
    m.cost = pyo.Objective(expr=sum(goods) + sum(ordering) + sum(holding) - sum(leftover))
