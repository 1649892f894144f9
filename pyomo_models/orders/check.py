"""Simulate a plan from its printed orders, and say where it breaks a term or miscounts.

It works from the articles and suppliers in plain Python. It takes no figure from `Supply`, and
only the claims to be tested from `Ledger`, so that a fault in those cannot hide itself.
"""

import datetime
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pyomo_models.inputs.terms_grammar import Schedule
from pyomo_models.orders.payment import IN_FULL, NO_CREDIT, due_date
from pyomo_models.orders.printed import PrintedAccount, PrintedLine, PrintedOrder, account_of
from pyomo_models.orders.problem import Article, OrderProblem, Supplier
from pyomo_models.orders.shelf import Lot, Shelf
from pyomo_models.orders.solution import Solution
from pyomo_models.orders.timeline import Date
from pyomo_models.parameters import DAYS_PER_YEAR

OF_A_PACK = 1e-5
"""Less than this share of a pack is rounding."""


def faults(solution: Solution) -> list[str]:
    """One sentence for each. A sound plan has none, and nor has a solution without a plan."""
    if not solution.is_solved:
        return []
    accounts = list(map(account_of, solution.ledgers))
    return faults_in(solution.problem, accounts, solution.terms, solution.cash)


def faults_in(
    problem: OrderProblem,
    accounts: Sequence[PrintedAccount],
    terms: Mapping[str, float],
    cash: Mapping[int, float],
) -> list[str]:
    """`terms` and `cash` are what the plan claims to cost, and to pay in each month."""
    if len(accounts) != len(problem.suppliers):
        return [f"the plan has {len(accounts)} of {len(problem.suppliers)} suppliers"]
    books, found = _Books(problem), list[str]()
    for supplier, account in zip(problem.suppliers, accounts, strict=True):
        found += _Audit(books, supplier, account).faults()
    return [*found, *books.faults(terms, cash)]


def _differ(one: float, other: float, slack: float = 0) -> bool:
    return not abs(one - other) <= 1e-6 + 1e-9 * abs(other) + slack


def _reaches(value: float, threshold: float) -> bool:
    return value >= threshold * (1 - 1e-11)


def _value(article: Article, quantity: float, size: float) -> float:
    """At the prices that a line of this `size` has."""
    price, dearer = article.unit_cost, 0.0
    for start, lower in article.breaks:
        if size >= start - 1e-7 * article.pack:
            price, dearer = lower, dearer + start * (price - lower)
    return price * quantity + dearer * article.incremental


def _line_sizes(article: Article) -> tuple[float, float]:
    """The smallest and the largest, in whole packs."""
    pack, most = article.pack, article.max_order
    least = pack * max(math.ceil(article.min_order / pack - 1e-7), 1)
    return least, most if most == math.inf else pack * math.floor(most / pack + 1e-7)


def _ways(terms: Schedule) -> range:
    return range(IN_FULL, IN_FULL + 1 + len(terms.discounts))


@lru_cache(maxsize=65536)
def _parts(terms: Schedule, way: int, ordered: Date, delivered: Date) -> list[tuple[Date, float]]:
    """The days on which an invoice is paid, in order, and the shares of it."""
    discount, due = (0.0, terms.net) if way <= IN_FULL else terms.discounts[way - IN_FULL - 1]
    deadline = delivered if way == NO_CREDIT else due_date(due, delivered)
    parts = [(min(due_date(when, delivered), deadline), x) for x, when in terms.instalments]
    parts += [(ordered, terms.deposit), (deadline, 100 - terms.deposit - sum(x for _, x in parts))]
    return sorted((day, x / 100 * (1 - discount / 100)) for day, x in parts if x > 1e-9)


def _worth(parts: Sequence[tuple[Date, float]], delivered: Date, rate: float) -> float:
    """What 1 of an invoice costs, on the day of delivery."""
    return sum(share * (1 - rate * (day - delivered).days / DAYS_PER_YEAR) for day, share in parts)


class _Books:
    """The cost and the payments over all suppliers.

    Attributes:
        slack: How far each term may be from the plan's.
    """

    def __init__(self, problem: OrderProblem) -> None:
        self.problem, self.timeline = problem, problem.timeline
        self.starts = [self.timeline.start(t) for t in range(self.timeline.count + 1)]
        self.terms = dict.fromkeys(("goods", "ordering", "holding", "leftover"), 0.0)
        self.slack, self.paid = self.terms.copy(), defaultdict[Date, float](float)
        self._best: dict[tuple[Schedule, int, float], float] = {}

    def best_worth(self, article: Article) -> float:
        """Of 1 of its invoices, on the best day and paid in the best way."""
        key = terms, days, rate = article.terms, article.lead_days, article.cost_of_capital
        if key not in self._best:
            lead = datetime.timedelta(days)
            self._best[key] = min(
                _worth(_parts(terms, way, day, day + lead), day + lead, rate)
                for day in self.starts[:-1]
                for way in _ways(terms)
            )
        return self._best[key]

    def faults(self, terms: Mapping[str, float], cash: Mapping[int, float]) -> Iterator[str]:
        for name, amount in self.terms.items():
            if _differ(claimed := terms.get(name, 0), amount, self.slack[name]):
                yield f"the cost of {name} is {amount:.2f}, not {claimed:.2f}"
        months, limit = defaultdict[int, float](float), self.problem.cash_limit
        for day, amount in self.paid.items():
            months[self.timeline.month_of(day)] += amount
        for month in sorted({*months, *cash}):
            said = f"the payments of {self.timeline.month_name(month)} are {months[month]:.2f}"
            if _differ(cash.get(month, 0), months[month]):
                yield f"{said}, not {cash.get(month, 0):.2f}"
            if limit is not None and months[month] > limit and _differ(months[month], limit):
                yield f"{said}, above the cash limit of {limit:.2f}"


class _Audit:
    """One supplier's orders and items."""

    def __init__(self, books: _Books, supplier: Supplier, account: PrintedAccount) -> None:
        self.books, self.supplier, self.account = books, supplier, account
        self.timeline, self.starts, self.count = books.timeline, books.starts, books.timeline.count
        self.lots: list[list[Lot]] = [[] for _ in supplier.articles]
        self.leads = [datetime.timedelta(each.lead_days) for each in supplier.articles]
        self.sizes = list(map(_line_sizes, supplier.articles))
        # Items that are paid alike share a number, which is quicker to look up than their terms.
        alike: dict[Any, int] = {}
        self.paid_like = [
            alike.setdefault((each.terms, each.lead_days, each.cost_of_capital), at)
            for at, each in enumerate(supplier.articles)
        ]
        cycle = supplier.cycle / self.timeline.years
        self.order_days = [
            day
            for t, day in enumerate(self.starts[:-1])
            if not cycle or math.floor(t / cycle + 1e-4) > math.floor((t - 1) / cycle + 1e-4)
            if t >= max(supplier.waits, bool(supplier.decided)) and not 0 < t < supplier.lasts
        ]
        self.decided_days = self.starts[:1] if supplier.decided else []

    def faults(self) -> Iterator[str]:
        days = [order.day for order in self.account.orders]
        if decided := self.supplier.decided:
            todays = (x for x in self.account.orders if x.day in self.decided_days)
            printed = {line.item: line.quantity for order in todays for line in order.lines}
            if any(_differ(printed.get(at, 0), units) for at, units in enumerate(decided)):
                yield f"today's order from {self.supplier.name} is not the buyer's"
        for order in self.account.orders:
            found = list(self._order(order))
            if days.count(order.day) > 1:
                found.append("it is not the only one of its day")
            yield from (f"{self.supplier.name}'s order of {order.day}: {each}" for each in found)
        for at, article in enumerate(self.supplier.articles):
            self._pay_open_orders(at, article)
            yield from (f"{article.id}: {each}" for each in self._stock(at, article))

    def _order(self, order: PrintedOrder) -> Iterator[str]:
        supplier, terms = self.supplier, self.books.terms
        is_decided = order.day in self.decided_days
        if not is_decided and order.day not in self.order_days:
            yield "the day is not on the supplier's calendar"
        if len({line.item for line in order.lines}) < len(order.lines):
            yield "an item has two lines"
        values, carriage = defaultdict[int, float](float), defaultdict[int, float](float)
        for line in order.lines:
            article, like = supplier.articles[line.item], self.paid_like[line.item]
            value = _value(article, line.quantity, line.quantity)
            if fault := self._line(order.day, line, article, value):
                yield f"{line.quantity:g} of {article.id} {fault}"
            values[like] += value
            carriage[like] += article.unit_freight * line.quantity
            terms["ordering"] += article.order_cost
            if (arrival := bisect_left(self.starts, line.delivery)) < self.count and not is_decided:
                self.lots[line.item].append(Lot(arrival, line.quantity, True))
        value = sum(values.values())
        freight = 0 if _reaches(value, supplier.free_freight_from) else supplier.freight
        terms["ordering"] += supplier.order_cost + freight
        terms["goods"] += sum(carriage.values())
        if _differ(order.value, value):
            yield f"its value is {value:.2f}, not {order.value:.2f}"
        if not is_decided and not _reaches(value, supplier.min_order_value):
            yield f"{value:.2f} is below the minimum value of {supplier.min_order_value:.2f}"
        if _differ(order.freight, freight):
            yield f"its freight is {freight:.2f}, not {order.freight:.2f}"
        if freight and values:  # it is paid with the item that comes soonest
            order_of = list(dict.fromkeys(each.terms for each in supplier.articles))
            first = min(
                values, key=lambda at: (self.leads[at], order_of.index(supplier.articles[at].terms))
            )
            carriage[first] += freight
        yield from self._pay(order, values, carriage)

    def _line(self, day: Date, line: PrintedLine, article: Article, value: float) -> str:
        """What is wrong with it first, if anything."""
        quantity, rounding = line.quantity, OF_A_PACK * article.pack
        if not quantity > 0 or abs(math.remainder(quantity, article.pack)) > rounding:
            return f"is not whole packs of {article.pack:g}"
        is_bound = day not in self.decided_days
        if is_bound and quantity < article.min_order - rounding:
            return f"is below the minimum of {article.min_order:g}"
        if is_bound and quantity > article.max_order + rounding:
            return f"is above the maximum of {article.max_order:g}"
        if line.value != value and _differ(line.value, value):
            return f"is worth {value:.2f} at its tier's price, not {line.value:.2f}"
        if line.delivery != (delivery := day + self.leads[line.item]):
            return f"is delivered on {delivery}, not on {line.delivery}"
        return "comes too late for the plan" if delivery > self.starts[-2] else ""

    def _pay(
        self, order: PrintedOrder, values: Mapping[int, float], carriage: Mapping[int, float]
    ) -> Iterator[str]:
        has_credit = _reaches(sum(values.values()), self.supplier.credit_min_value)
        due = defaultdict[Date, float](float)
        for like, freight in carriage.items():
            article, delivered = self.supplier.articles[like], order.day + self.leads[like]
            allowed = _ways(article.terms) if has_credit else [NO_CREDIT]
            if (way := order.ways.get(article.terms)) not in allowed:
                yield "its terms have no such way to pay" if has_credit else "it earns no credit"
                way = allowed[0]
            parts, value = _parts(article.terms, way, order.day, delivered), values.get(like, 0)
            for day, share in parts:
                due[day] += share * value
            due[parts[-1][0]] += freight
            self.books.terms["goods"] += value * _worth(parts, delivered, article.cost_of_capital)
        for day in sorted({*due, *order.payments}):
            self.books.paid[day] += due[day]
            if _differ(claimed := order.payments.get(day, 0), due[day]):
                yield f"{due[day]:.2f} is to pay on {day}, not {claimed:.2f}"

    def _largest_size(self, at: int) -> float:
        least, most = self.sizes[at]
        return most if least <= most else 0

    def _pay_open_orders(self, at: int, article: Article) -> None:
        """Each goes the cheapest way, and its deposit is paid already."""
        today, terms, rate = self.starts[0], article.terms, article.cost_of_capital
        for due, quantity in article.open_orders:
            delivered = max(due, today)
            ways = [_parts(terms, way, Date.min, delivered) for way in _ways(terms)]
            costs = [
                _worth([(max(day, delivered), share) for day, share in way], delivered, rate)
                for way in ways
            ]
            parts = ways[costs.index(min(costs))]
            value = _value(article, quantity, quantity)
            freight = parts[-1][0], article.unit_freight * quantity
            for day, amount in (*((day, share * value) for day, share in parts), freight):
                if day >= today:
                    self.books.paid[day] += amount

    def _deliveries(self, at: int) -> list[tuple[int, int]]:
        """For each line that the item could have: its first period, and the days until that."""
        least, most = self.sizes[at]
        days = [
            day + self.leads[at] for day in self.decided_days + self.order_days if least <= most
        ]
        firsts = [(bisect_left(self.starts, day), day) for day in days]
        return [(t, (self.starts[t] - day).days) for t, day in firsts if t < self.count]

    def _shelf(self, at: int, article: Article, new: list[Lot]) -> Shelf:
        given = [Lot(0, article.on_hand, False)]
        for due, quantity in article.open_orders:
            if (t := max(bisect_right(self.starts, due) - 1, 0)) < self.count:
                given.append(Lot(t, quantity, False))
        for day in self.decided_days:
            if (t := bisect_left(self.starts, day + self.leads[at])) < self.count:
                given.append(Lot(t, self.supplier.decided[at], False))
        lots, years, lives = given + new, self.timeline.years, []
        if article.shelf_days / DAYS_PER_YEAR / years < 20 * self.count + 1001:
            lots.sort(key=lambda lot: lot.arrival)
            waits = dict(self._deliveries(at))
            days = (article.shelf_days - waits.get(t, 0) for t in range(self.count))
            lives = [max(math.floor(each / DAYS_PER_YEAR / years + 1e-3), 1) for each in days]
        keep, final = math.exp(-article.decay * years), self.books.problem.final
        return Shelf(article.demand.tolist(), self.count, lots, keep, lives, final)

    def _stock(self, at: int, article: Article) -> Iterator[str]:
        shelf, account = self._shelf(at, article, self.lots[at]), self.account
        rounding = OF_A_PACK * article.pack + 1e-9 * max(shelf.stock)
        first_day = self.order_days[0] if self.order_days else self.starts[-1]
        reach = bisect_left(self.starts, first_day + self.leads[at])
        lost = sum(units for t, units in shelf.unmet.items() if t < reach)
        if abs(lost - account.short[at]) > rounding:
            yield f"{lost:g} are short before an order can arrive, not {account.short[at]:g}"
        if out := [t for t, units in shelf.unmet.items() if t >= reach and units > rounding]:
            yield f"it runs out in the period from {self.starts[out[0]]}"
        elif min(shelf.fresh[reach:], default=math.inf) < article.safety_stock - rounding:
            yield from self._below_floor(at, shelf, reach, rounding)
        wasted = [lot for lot in shelf.expired if lot.units > rounding]
        # Safety stock may push an open order past its life, but no more stock than that may.
        pushed = [
            lot
            for lot in wasted
            if not lot.is_new
            and any(new.arrival < lot.arrival < shelf.end(new.arrival) for new in self.lots[at])
        ]
        bought = [lot for lot in wasted if lot.is_new]
        bought += [lot for lot in pushed if self._is_overstocked(at, shelf, lot.arrival - 1)]
        if bought and not account.may_waste[at]:
            yield f"what arrives for {self.starts[bought[0].arrival]} outlives its shelf life"
        # The plan writes off the line that pushes, which leaves the shelf before the open order.
        left = max(shelf.keep ** (2 * max(shelf.lives, default=0)), 1e-30)
        doubt = sum(x.units / left for x in pushed if bought)
        if (apart := math.dist(shelf.stock, account.stock[at])) > rounding + doubt * self.count:
            yield f"its stock is not as shown, by up to {apart:g}"
        self._cost_stock(at, shelf, rounding + doubt, rounding)

    def _is_overstocked(self, at: int, shelf: Shelf, t: int) -> bool:
        """Whether new orders keep more than the safety stock at the end of this period."""
        article = self.supplier.articles[at]
        least = max(article.safety_stock, self._shelf(at, article, []).fresh[t])
        return shelf.fresh[t] > least + OF_A_PACK * article.pack

    def _below_floor(self, at: int, shelf: Shelf, reach: int, rounding: float) -> Iterator[str]:
        """Safety stock is kept only as far as the last delivery that there could be can be sold."""
        safety = self.supplier.articles[at].safety_stock
        arrivals = [t for t, _ in self._deliveries(at)]
        for t in range(reach, self.count):
            if (stock := shelf.fresh[t]) < safety - rounding:
                last = max((each for each in arrivals if each <= t), default=t)
                if stock < (floor := min(safety, shelf.can_sell(last, t))) - rounding:
                    yield f"{stock:g} is below the safety stock of {floor:g} from {self.starts[t]}"
                    return

    def _cost_stock(self, at: int, shelf: Shelf, doubt: float, rounding: float) -> None:
        article, books = self.supplier.articles[at], self.books
        holding = article.holding * self.timeline.years
        books.terms["holding"] += holding * sum(shelf.stock)
        books.slack["holding"] += holding * doubt * self.count
        if not books.problem.final and any(shelf.demand):
            size = self._largest_size(at)
            price = _value(article, 1, size) - _value(article, 0, size)
            price = price * books.best_worth(article) + article.unit_freight
            books.terms["leftover"] -= price * shelf.fresh[-1]
            books.slack["leftover"] += abs(price) * rounding
