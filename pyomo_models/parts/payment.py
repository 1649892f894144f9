"""When the buyer pays, and the interest that follows: one `Disjunct` for each case."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast

import pyomo.core as pyo

from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, distinct, is_decided, smallest, times
from pyomo_models.parts.base_model import Label, if_on, refuse_if_built, span, varies
from pyomo_models.parts.cases import (
    Order,
    add_case,
    add_choice,
    choose_one,
    joined,
    name_of,
    settle,
)
from pyomo_models.parts.cycle import Cycle
from pyomo_models.parts.invoice import amending, check_whole_order
from pyomo_models.parts.limits import require_order
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Instalments, Offer
from pyomo_models.parts.segments import Date
from pyomo_models.parts.stock import Stock

Amounts = tuple[Expr, Expr]


@dataclass(frozen=True, eq=False)
class Interest:
    """The papers' convention for interest. A subclass may state any case in its own way.

    Each method takes `m` years of credit, and gives `financed` and `earned`, in unit-years:

        financed = integral of I from max(m, 0) to T,  plus max(-m, 0) Q
        earned   = integral of t R(t) from 0 to min(m, T),  plus sold max(m - T, 0)

    T is when the stock runs out, and a backlog that the delivery fills earns for all of m. See
    Goyal, Economic order quantity under conditions of permissible delay in payments, 1985.

    Attributes:
        stock: A `Stock`, a `Cycle` or a list of them.

    Examples:
        >>> from pyomo_models.parts import Interest, Stock
        >>> Interest(Stock(T=0.5, demand=1200)).paid_in_cycle(0.25)
        (37.5, 37.5)
    """

    stock: Any

    def without_credit(self, m: Expr) -> tuple[Expr, Expr]:
        """The order is too small for credit, so m <= 0.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        return self.paid_first(m)

    def paid_first(self, m: Expr) -> tuple[Expr, Expr]:
        """m <= 0: the buyer pays before any customer does.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        return self.stock.held - times(m, self.stock.Q), 0

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """T <= m.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        stock = self.stock
        backlog = times(stock.filled_at_once, stock.T)
        return 0, stock.sales_moment + stock.sold * (m - stock.T) + backlog

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """0 < m <= T.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        stock = self.stock
        return stock.after(m).held, stock.sales_until(m)[1] + times(stock.filled_at_once, m)


class CashFlowInterest(Interest):
    """Each sale earns from its date until payment: the integral of (m - t) R(t) to min(m, T).

    Attributes:
        stock: A `Stock`, a `Cycle` or a list of them.

    Examples:
        >>> from pyomo_models.parts import CashFlowInterest, Stock
        >>> CashFlowInterest(Stock(T=0.5, demand=1200)).paid_after_cycle(1)
        (0, 450.0)
    """

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """T <= m: every sale earns.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        return 0, m * self.stock.sold - self.stock.sales_moment

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """0 < m <= T: the sales until then earn.

        Args:
            m: Years of credit, less the time that customers take to pay.
        """
        sold, moment = self.stock.sales_until(m)
        return self.stock.after(m).held, m * sold - moment


@dataclass(frozen=True, eq=False)
class _Timing:
    """Where a payment falls in a stock's cycle: after all of `after`, before all of `before`."""

    key: str
    after: tuple[Date, ...]
    before: tuple[Date, ...]
    amounts: Callable[[Expr], Amounts]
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
        words = f"{stretch.before[-1].name} >= ", f" >= {after[-1].name}" if after[1:] else ""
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
    unit_freight: Expr = 0,
) -> Any:
    """Let the buyer pick an offer, with a case for each place where a payment can fall.

    Args:
        m: The model.
        interest: The convention, with its stock. Stock alone takes `CashFlowInterest`.
        offers: What the supplier offers. `m.unit_price` takes the discount of the one picked.
        min_order: An order of fewer units gets no discount, and owes nothing after delivery.
        min_value: The same for an order's value, in money, before any cash discount.
        customer_credit: Years that customers take to pay, or pairs of a share and such a time.
        unit_freight: Money a unit beyond the price, for you to charge. It is paid on the day of
            the balance. It gets no discount, and counts toward a budget but not the order's value.

    Returns:
        The block `m.payment`. It has `due` in years, `discount` as a share, `financed` and `earned`
        in unit-years, and `lead`, which is `due` less the customers' time. They are means over the
        instalments. With `unit_freight`, it also has `balance_financed`, `balance_earned` and
        `balance_lead`: the same for what is all paid on the day of the balance.

    Examples:
        >>> from pyomo_models.parts import LotModel, Offer, Selling, payment
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
        >>> pay = payment(m, cycle, [Offer("credit", 30 / 365, "M")])
        >>> [case.label for case in pay.case.values()]
        ['credit, T <= M', 'credit, T >= M']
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
    thresholds = [
        (least, of_value)
        for least, of_value in ((min_order, False), (min_value, True))
        if not absent(least) and (varies(m, least) or m.holds(least > 0))
    ]
    check_whole_order(m, credit_min_value=min_value)
    with amending(m, "payment"):
        m.facts.offers = [offer for offer in offers if not absent(offer.made)]
        m.facts.purchase.thresholds += thresholds
        cases = _PaymentCases(m, convention, Offer("", instalments=lags).schedule)
        if not absent(unit_freight):
            refuse_if_built(m, "with unit_freight, payment")
            m.facts.purchase.unit_freight = unit_freight
            cases.follow_the_balance(offers)
        for index, (least, of_value) in enumerate(thresholds):
            key = "no_credit_value" if index else "no_credit"
            case = cases.without_credit(key, offers[0], least)
            require_order(m, case, "below", least, of_value)
            for met in thresholds[:index]:
                require_order(m, case, "at_least", *met)
        for case in itertools.chain.from_iterable(map(cases.of, m.facts.offers)):
            for met in thresholds:
                require_order(m, case, "at_least", *met)
        choose_one(m.payment.case)
    return m.payment


class _PaymentCases:
    """A disjunct for each offer and each order in which its dates and the phases' ends can fall."""

    def __init__(self, m: LotModel, interest: Interest, lags: Instalments) -> None:
        self.m, self.lags, self.interests = m, lags, [interest]
        if isinstance(interest.stock, list | tuple):
            self.interests = [replace(interest, stock=each) for each in interest.stock]
        self.block = add_choice(m, "payment", "due", "discount", "financed", "earned")
        self.block.lead = pyo.Expression(expr=self.block.due - _mean(lags))
        self.settles_balance = False

    def follow_the_balance(self, offers: Sequence[Offer]) -> None:
        """Add the balance's own figures. Without instalments, they are those of the invoice."""
        block = self.block
        self.settles_balance = any(not absent(x) for each in offers for x, _ in each.instalments)
        for name in ("lead", "financed", "earned"):
            own = pyo.Var() if self.settles_balance else pyo.Expression(expr=block.component(name))
            block.add_component(f"balance_{name}", own)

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
        shares, leads, names, interests = zip(*payments, strict=True)
        stem = offer.name if isinstance(offer.name, str) else f"offer {len(self.block.case)}"

        @cache
        def amounts(index: int, timing: _Timing) -> Amounts:
            return timing.amounts(leads[index])

        for timings in itertools.product(*(_timings(self.m, each) for each in interests)):
            pairs = list(zip(leads, timings, strict=True))
            if self._contradict(pairs):
                continue
            key = "_".join([stem.replace(" ", "_"), *(timing.key for timing in timings)])
            if key in self.block.case:
                key += "_again"
            label = self._label(offer, names, timings)
            positive = [offer.made, *distinct(*(x for x, timing in pairs if timing.after))]
            case = add_case(self.m, self.block.case, key, label, _in_order(pairs), positive)
            if case is not None:
                parts = [(shares[i], amounts(i, timing)) for i, timing in enumerate(timings)]
                self._settle(case, offer, parts)
                yield case

    def _leads(self, offer: Offer) -> list[tuple[Expr, Expr, Label]]:
        """For each instalment of the buyer and of its customers: share, time between, name."""
        leads = []
        for (index, (share, due)), (part, lag) in itertools.product(
            enumerate(offer.schedule), self.lags
        ):
            named = offer.period if due is offer.due and len(self.lags) == 1 else ""
            words = if_on(self.m, lag, f" - {name_of(lag, 'credit')}", "")
            own = joined(name_of(due, f"instalment {index + 1}"), words)
            leads.append((times(share, part), due - lag, named or own))
        return leads

    def _contradict(self, pairs: Sequence[tuple[Expr, _Timing]]) -> bool:
        """Whether a payment would be before a date that it, or an earlier payment, is after."""
        for (early, first), (late, second) in itertools.product(pairs, repeat=2):
            if {id(d.at) for d in first.after} & {id(d.at) for d in second.before}:
                known = not varies(self.m, late - early) and not is_decided(late - early)
                if early is late or (known and self.m.holds(early <= late)):
                    return True
        return False

    def _label(self, offer: Offer, names: Sequence[Label], timings: Sequence[_Timing]) -> Label:
        parts = {
            (name, t.words): joined(", ", t.words[0], name, t.words[1])
            for name, t in zip(names, timings, strict=True)
            if any(t.words)
        }
        if parts:
            return joined(offer.name, *parts.values())
        early = joined(offer.name, ", ", names[-1], " <= 0")
        return cast(Label, if_on(self.m, _mean(self.lags), early, offer.name))

    def _settle(self, case: Any, offer: Offer, parts: Sequence[tuple[Expr, Amounts]]) -> None:
        financed, earned = _weighted(parts)
        due = _mean(offer.schedule)
        settle(case, due=due, discount=offer.discount, financed=financed, earned=earned)
        if self.settles_balance:
            # The last instalment has the last parts: one for each lag and each stock.
            shares = [share for share, _ in self.lags for _ in self.interests]
            last = [amounts for _, amounts in parts[-len(shares) :]]
            financed, earned = _weighted([*zip(shares, last, strict=True)])
            lead = offer.schedule[-1][1] - _mean(self.lags)
            settle(case, balance_lead=lead, balance_financed=financed, balance_earned=earned)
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


def _in_order(pairs: Sequence[tuple[Expr, _Timing]]) -> Iterable[Order]:
    """Each payment against each date that it is after or before, once."""
    orders = [(d.at, x) for x, timing in pairs for d in timing.after if d is not _DELIVERY]
    orders += [(x, d.at) for x, timing in pairs for d in timing.before]
    return {(id(early), id(late)): (early, late) for early, late in orders}.values()


def _weighted(parts: Sequence[tuple[Expr, Amounts]]) -> Amounts:
    financed, earned = (sum(times(share, pair[i]) for share, pair in parts) for i in (0, 1))
    return financed, earned


def _mean(instalments: Instalments) -> Expr:
    return sum(times(share, due) for share, due in instalments)


def _not_after_delivery(m: LotModel, due: Expr) -> Expr:
    low, high = span(m, due)
    return 0 if low >= 0 else due if high <= 0 else smallest(due, 0)
