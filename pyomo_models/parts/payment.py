"""When the buyer pays, and the interest that follows: one `Disjunct` for each case."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.gdp import Disjunct

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, is_decided, smallest, times
from pyomo_models.parts.base_model import either, span
from pyomo_models.parts.cases import add_case, choose_one, name_of, settle
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.labels import Label, joined
from pyomo_models.parts.limits import at_least, below
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Instalments, Offer
from pyomo_models.parts.packs import order_value
from pyomo_models.parts.segments import Date
from pyomo_models.parts.stock import Stock

Amounts = tuple[Expr, Expr]


@dataclass(frozen=True, eq=False)
class Interest:
    """Each method gives `financed` and `earned`, in unit-years, for `m` years of credit.

        financed = integral of I from max(m, 0) to T,  plus max(-m, 0) Q
        earned   = integral of t R(t) from 0 to min(m, T),  plus sold max(m - T, 0)

    This is the papers' convention for `earned`. T is when the stock runs out, and a backlog that
    the delivery fills earns for all of m. `stock` is a `Stock`, a `Cycle` or a list of them.
    """

    stock: Any

    def without_credit(self, m: Expr) -> tuple[Expr, Expr]:
        """The order is too small for credit, so m <= 0."""
        return self.paid_first(m)

    def paid_first(self, m: Expr) -> tuple[Expr, Expr]:
        """m <= 0: the buyer pays before any customer does."""
        return self.stock.held - times(m, self.stock.Q), 0

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """T <= m."""
        stock = self.stock
        return 0, stock.sales_moment + stock.sold * (m - stock.T) + times(
            stock.filled_at_once, stock.T
        )

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """0 < m <= T."""
        return self.stock.after(m).held, self.stock.sales_until(m)[1] + times(
            self.stock.filled_at_once, m
        )


class CashFlowInterest(Interest):
    """Each sale earns from its date until payment: the integral of (m - t) R(t) to min(m, T)."""

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        return 0, m * self.stock.sold - self.stock.sales_moment

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        sold, moment = self.stock.sales_until(m)
        return self.stock.after(m).held, m * sold - moment


class _Timing(NamedTuple):
    """Where a payment falls in a stock's cycle: after all of `after`, before all of `before`."""

    key: str
    after: tuple[Date, ...]
    before: tuple[Date, ...]
    amounts: Any
    words: tuple[str, str]
    """What a label has to the left and to the right of the payment's name."""


_DELIVERY = Date(0, "0")


def _timings(m: LotModel, interest: Interest) -> Iterator[_Timing]:
    stock = interest.stock
    end = Date(stock.T, stock.end_name) if isinstance(stock, Cycle) else Date(m.T, "T")
    yield _Timing("paid_first", (), (_DELIVERY,), interest.paid_first, ("", ""))
    yield _Timing("short", (_DELIVERY, end), (), interest.paid_after_cycle, (f"{end.name} <= ", ""))
    places = stock.places() if isinstance(stock, Cycle) else []
    if len(places) <= 1:
        inside = replace(interest, stock=places[0]) if places else interest
        yield _Timing("long", (_DELIVERY,), (end,), inside.paid_in_cycle, (f"{end.name} >= ", ""))
        return
    for place in places:
        stretch = place.stretches[place.index]
        after = (_DELIVERY, *(date for date in stretch.after if not absent(date.at)))
        words = f"{stretch.before[-1].name} >= ", f" >= {after[-1].name}" * (len(after) > 1)
        amounts = replace(interest, stock=place).paid_in_cycle
        yield _Timing(f"long_{place.index + 1}", after, stretch.before, amounts, words)


def payment(
    m: LotModel,
    interest: Interest | Stock | Cycle | Sequence[Stock | Cycle],
    offers: Sequence[Offer],
    *,
    min_order: Expr = 0,
    min_value: Expr = 0,
    customer_credit: Expr | Instalments = 0,
) -> Any:
    """Add the block `m.payment`, with the variables `due`, `discount`, `financed` and `earned`.

    The buyer picks one of `offers`. An order below `min_order` or `min_value` gets no discount,
    and owes nothing after delivery. Customers pay `customer_credit` after a sale, or in such
    instalments. The variables are means over the instalments; `m.unit_price` takes the discount.
    Given stock in place of an `Interest`, the convention is `CashFlowInterest`.
    """
    if m.component("payment") is not None:
        raise InputError(
            "payment is called twice, but an order has one invoice",
            "Give one call several offers, instalments, or a list of stocks",
        )
    if not offers:
        raise InputError("payment has no offers", 'For cash on delivery, give Offer("cash")')
    convention = interest if isinstance(interest, Interest) else CashFlowInterest(interest)
    lags = customer_credit if isinstance(customer_credit, list | tuple) else [(1, customer_credit)]
    cases = _Cases(m, convention, Offer("", instalments=lags).schedule)
    order_value(m)  # which is settled before the discount comes off the price
    limits = [
        (least, of_value)
        for least, of_value in ((min_order, False), (min_value, True))
        if not absent(least) and (m.facts.generic or m.holds(least > 0))
    ]
    m.facts.offers = list(offers)
    m.facts.thresholds += [x / m.facts.unit_cost if of_value else x for x, of_value in limits]
    for index, (least, of_value) in enumerate(limits):
        case = cases.without_credit("no_credit" + "_value" * index, offers[0], least)
        below(m, case, least, of_value=of_value)
        for met, by_value in limits[:index]:
            at_least(m, case, met, of_value=by_value)
    for offer in offers:
        for case in cases.of(offer):
            for least, of_value in limits:
                at_least(m, case, least, of_value=of_value)
    choose_one(m.payment, m.payment.case)
    m.unit_price.expr = m.unit_price.expr * (1 - m.payment.discount)
    return m.payment


class _Cases:
    """A disjunct for each offer and each order in which its dates and the phases' ends can fall."""

    def __init__(self, m: LotModel, interest: Interest, lags: Instalments) -> None:
        self.m, self.interest, self.lags = m, interest, lags
        stocks = interest.stock if isinstance(interest.stock, list | tuple) else [interest.stock]
        self.interests = (
            [interest]
            if stocks[0] is interest.stock
            else [replace(interest, stock=s) for s in stocks]
        )
        m.payment = self.block = pyo.Block()
        for name in ("due", "discount", "financed", "earned"):
            self.block.add_component(name, pyo.Var())
        self.block.case = Disjunct(pyo.Any)
        self.block.lead = pyo.Expression(expr=self.block.due - _mean(lags))

    def without_credit(self, key: str, usual: Offer, threshold: Expr) -> Any:
        early = [(share, _not_after_delivery(self.m, due)) for share, due in usual.schedule]
        offer = Offer("no credit", instalments=[pair for pair in early if not absent(pair[1])])
        case = add_case(self.m, self.block.case, key, offer.name, positive=[threshold])
        parts = [
            (share, each.without_credit(lead))
            for share, lead, _ in self._leads(offer)
            for each in self.interests
        ]
        self._settle(case, offer, parts)
        return case

    def of(self, offer: Offer) -> Iterator[Any]:
        payments = [(*lead, each) for lead in self._leads(offer) for each in self.interests]
        stem = (
            offer.name.replace(" ", "_")
            if isinstance(offer.name, str)
            else f"offer_{len(self.block.case)}"
        )
        amounts: dict[tuple[int, str], Amounts] = {}
        for timings in itertools.product(*(_timings(self.m, each) for *_, each in payments)):
            pairs = [
                (lead, timing) for (_, lead, _, _), timing in zip(payments, timings, strict=True)
            ]
            if self._contradict(pairs):
                continue
            ordered = {
                (id(d.at), id(x)): (d.at, x)
                for x, t in pairs
                for d in t.after
                if d is not _DELIVERY
            }
            ordered |= {(id(x), id(d.at)): (x, d.at) for x, t in pairs for d in t.before}
            positive = [offer.made, *{id(x): x for x, t in pairs if t.after}.values()]
            key = "_".join([stem, *(timing.key for timing in timings)])
            key += "_again" * (key in self.block.case)
            label = self._label(offer, [name for _, _, name, _ in payments], timings)
            if (
                case := add_case(self.m, self.block.case, key, label, ordered.values(), positive)
            ) is None:
                continue
            for index, (lead, timing) in enumerate(pairs):
                if (index, timing.key) not in amounts:
                    amounts[index, timing.key] = timing.amounts(lead)
            self._settle(
                case, offer, [(payments[i][0], amounts[i, t.key]) for i, t in enumerate(timings)]
            )
            yield case

    def _leads(self, offer: Offer) -> list[tuple[Expr, Expr, Label]]:
        """For each instalment of the buyer and of its customers: share, time between, name."""
        leads = []
        for (index, (share, due)), (part, lag) in itertools.product(
            enumerate(offer.schedule), self.lags
        ):
            named = offer.period if due is offer.due and len(self.lags) == 1 else ""
            less = "" if absent(lag) else f" - {name_of(lag, 'credit')}"
            words = either(self.m, lag > 0, less, "") if less and self.m.facts.generic else less
            own = joined(name_of(due, f"instalment {index + 1}"), words)
            leads.append((times(share, part), due - lag, named or own))
        return leads

    def _contradict(self, pairs: Sequence[tuple[Expr, _Timing]]) -> bool:
        """Whether a payment would be before a date that it, or an earlier payment, is after."""
        for (early, first), (late, second) in itertools.product(pairs, repeat=2):
            if {id(d.at) for d in first.after} & {id(d.at) for d in second.before}:
                known = not self.m.facts.generic and not is_decided(late - early)
                if early is late or (known and self.m.holds(early <= late)):
                    return True
        return False

    def _label(self, offer: Offer, names: Sequence[Label], timings: Sequence[_Timing]) -> Label:
        parts = {
            (name, t.words): joined(", ", t.words[0], name, t.words[1])
            for name, t in zip(names, timings, strict=True)
            if any(t.words)
        }
        if parts or absent(lag := _mean(self.lags)):
            return joined(offer.name, *parts.values())
        early = joined(offer.name, ", ", names[-1], " <= 0")
        return either(self.m, lag > 0, early, offer.name) if self.m.facts.generic else early

    def _settle(self, case: Any, offer: Offer, parts: Sequence[tuple[Expr, Amounts]]) -> None:
        financed, earned = (sum(times(share, pair[i]) for share, pair in parts) for i in (0, 1))
        values = {
            "due": _mean(offer.schedule),
            "discount": offer.discount,
            "financed": financed,
            "earned": earned,
        }
        settle(case, {name: (self.block.component(name), x) for name, x in values.items()})
        self.m.facts.chosen_offer[case.name] = offer
        offers = self.m.facts.offers
        so_far = offers[: offers.index(offer) + 1] if offer in offers else []
        case.record = {
            "credit_given": 1 if so_far else 0,
            "discount_step": sum(pyo.Expr_if(each.discount > 0, 1, 0) for each in so_far),
            "discount": offer.discount,
            "due": offer.due,
            "advance": sum(share for share, _ in offer.instalments),
        }


def _mean(instalments: Instalments) -> Expr:
    return sum(times(share, due) for share, due in instalments)


def _not_after_delivery(m: LotModel, due: Expr) -> Expr:
    low, high = span(m, due)
    return 0 if low >= 0 else due if high <= 0 else smallest(due, 0)
