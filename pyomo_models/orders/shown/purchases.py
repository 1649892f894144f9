"""A plan's orders as they are sent and paid: lines, thresholds and payments, to the cent."""

import datetime
import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pyomo_models.orders.ledger import Ledger, reaches
from pyomo_models.orders.payment import NO_CREDIT, discount_of
from pyomo_models.orders.problem import Article, Supplier
from pyomo_models.orders.shown.phrases import cents, tidy
from pyomo_models.orders.shown.reasons import Reason, reasons
from pyomo_models.orders.timeline import Date

USUAL_TERMS, WITHOUT_CREDIT = "usual terms", "too small for credit"


class Line(NamedTuple):
    """`unit_price` is the mean, where a break's price holds only for the units beyond it.

    `item` is the article's position among its supplier's.
    """

    item: int
    article: Article
    quantity: float
    packs: int
    unit_price: float
    value: float
    delivery: Date
    reason: str
    needed_by: Date | None

    @property
    def unit(self) -> str | None:
        return self.article.purchase_unit[0] if self.article.purchase_unit else None

    @property
    def unit_size(self) -> float:
        return self.article.purchase_unit[1] if self.article.purchase_unit else 1

    @property
    def purchase_quantity(self) -> float:
        return tidy(self.quantity / self.unit_size)

    @property
    def purchase_price(self) -> float:
        return float(f"{self.unit_price * self.unit_size:.11g}")


class Order(NamedTuple):
    """The payments add up to the value and both freights, less the discount.

    Attributes:
        unit_freight: The freight and duty that are charged by the unit.
        way: How it is paid, in words.
    """

    supplier: Supplier
    day: Date
    lines: list[Line]
    value: float
    freight: float
    unit_freight: float
    discount: float
    way: str
    payments: list[tuple[Date, float]]

    @property
    def to_pay(self) -> float:
        return cents(sum(amount for _, amount in self.payments))

    @property
    def below_minimum(self) -> float:
        """By how much. Only a buyer's own quantities can be."""
        least = self.supplier.min_order_value
        return 0.0 if reaches(self.value + 0.005, least) else cents(least - self.value)

    @property
    def currency(self) -> str | None:
        """The supplier's, if all the lines are quoted in it and it is not the buyer's."""
        first, *others = {line.article.currency for line in self.lines}
        return first[0] if first and not others else None

    def as_quoted(self) -> "Order":
        """With its lines, value and freight in its `currency`, as the supplier must get it."""
        if not (self.currency and (quoted := self.lines[0].article.currency)):
            return self
        prices = [float(f"{line.unit_price / quoted[1]:.12g}") for line in self.lines]
        values = [x.quantity * price for x, price in zip(self.lines, prices, strict=True)]
        lines = [
            line._replace(unit_price=price, value=cents(value))
            for line, price, value in zip(self.lines, prices, values, strict=True)
        ]
        freight = cents(self.supplier.freight / quoted[1]) if self.freight else 0.0
        return self._replace(lines=lines, value=cents(sum(values)), freight=freight)


def orders_of(ledger: Ledger, spare_cash: Mapping[int, float]) -> Iterator[Order]:
    """By date. `spare_cash` is what a limit leaves in each month."""
    supply = ledger.supply
    for t, why in zip(ledger.periods, reasons(ledger, spare_cash), strict=True):
        day, payments = supply.timeline.start(t), _to_the_cent(ledger.payments(t))
        value, freight = cents(ledger.value[t]), cents(ledger.freight[t])
        unit_freight = cents(supply.unit_freight @ ledger.quantity[:, t])
        way, has_discount = _way(ledger, t)
        # What rounding leaves over goes to the discount, or else to the freight by the unit.
        over = value + freight + unit_freight - sum(amount for _, amount in payments)
        discount = cents(over) if has_discount else 0.0
        if unit_freight and not has_discount:
            unit_freight = cents(unit_freight - over)
        lines = list(_lines(ledger, t, why))
        yield Order(
            supply.supplier, day, lines, value, freight, unit_freight, discount, way, payments
        )


def _lines(ledger: Ledger, period: int, why: list[Reason]) -> Iterator[Line]:
    supply, items = ledger.supply, ledger.packs[:, period].nonzero()[0]
    day = supply.timeline.start(period)
    figures = (x[items, period].tolist() for x in (ledger.packs, ledger.line_value))
    for at, reason, packs, value in zip(items.tolist(), why, *figures, strict=True):
        article = supply.articles[at]
        quantity, delivery = tidy(packs * article.pack), day + datetime.timedelta(article.lead_days)
        price = float(f"{value / quantity:.13g}")
        yield Line(at, article, quantity, int(packs), price, cents(value), delivery, *reason)


def _to_the_cent(payments: Mapping[Date, float]) -> list[tuple[Date, float]]:
    """The running total is rounded, so that the parts add up."""
    totals = itertools.pairwise([0.0, *map(cents, itertools.accumulate(payments.values()))])
    return [(day, cents(b - a)) for day, (a, b) in zip(payments, totals, strict=True) if b > a]


def _way(ledger: Ledger, period: int) -> tuple[str, bool]:
    """How an order is paid, and whether any discount is taken."""
    supply, words, has_discount = ledger.supply, [], False
    for at in sorted(set(supply.terms_of[ledger.packs[:, period] > 0].tolist())):
        terms, way = supply.terms[at], int(ledger.way[at, period])
        if way == NO_CREDIT:
            words.append(WITHOUT_CREDIT)
        elif taken := discount_of(terms, way):
            words.append(f"{100 * taken:g}% discount taken")
            has_discount = True
        elif terms.discounts:
            words.append(f"{terms.discounts[0][0]:g}% discount passed up")
        else:
            words.append(USUAL_TERMS)
    return ", ".join(dict.fromkeys(words)), has_discount
