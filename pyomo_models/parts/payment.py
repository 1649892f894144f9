"""When the buyer pays, and the interest that follows: one `Disjunct` for each case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

from pyomo_models.parts.algebra import Expr, absent, times
from pyomo_models.parts.limits import at_least, below
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.offers import Offer
from pyomo_models.parts.stock import Stock


@dataclass(frozen=True, eq=False)
class Interest:
    """Each method gives `financed` and `earned`, in unit-years, for `m` years of credit.

        financed = integral of I from max(m, 0) to T,  plus max(-m, 0) Q
        earned   = integral of t R(t) from 0 to min(m, T),  plus sold max(m - T, 0)

    This is the papers' convention for `earned`.
    """

    stock: Stock

    def without_credit(self, m: Expr) -> tuple[Expr, Expr]:
        """The order is too small for credit, so m <= 0."""
        return self.paid_first(m)

    def paid_first(self, m: Expr) -> tuple[Expr, Expr]:
        """m <= 0: the buyer pays before any customer does."""
        return self.stock.held - times(m, self.stock.Q), 0

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """T <= m."""
        return 0, self.stock.sales_moment + self.stock.sold * (m - self.stock.T)

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        """0 < m <= T."""
        return self.stock.after(m).held, self.stock.sales_until(m)[1]


class CashFlowInterest(Interest):
    """Each sale earns from its date until payment: the integral of (m - t) R(t) to min(m, T)."""

    def paid_after_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        return 0, m * self.stock.sold - self.stock.sales_moment

    def paid_in_cycle(self, m: Expr) -> tuple[Expr, Expr]:
        sold, moment = self.stock.sales_until(m)
        return self.stock.after(m).held, m * sold - moment


def payment(
    m: LotModel,
    interest: Interest,
    offers: Sequence[Offer],
    *,
    min_order: Expr = 0,
    customer_credit: Expr = 0,
) -> Any:
    """Add the block `m.payment`, with the variables `due`, `discount`, `financed` and `earned`.

    The buyer picks one of `offers`, but an order below `min_order` is paid on delivery.
    `m.unit_price` takes the discount. Only cases that the data allows are built.
    """
    m.facts.offers = list(offers)
    m.payment = block = pyo.Block()
    for name in ("due", "discount", "financed", "earned"):
        block.add_component(name, pyo.Var())
    block.case = Disjunct(pyo.Any)
    has_threshold = m.holds(min_order > 0)

    def add_case(name: str, label: str, offer: Offer, amounts: tuple[Expr, Expr]) -> Any:
        case = block.case[name]
        case.label = label
        case.sets_due = pyo.Constraint(expr=block.due == offer.due)
        case.sets_discount = pyo.Constraint(expr=block.discount == offer.discount)
        case.sets_financed = pyo.Constraint(expr=block.financed == amounts[0])
        case.sets_earned = pyo.Constraint(expr=block.earned == amounts[1])
        if has_threshold:
            (at_least if offer in offers else below)(m, case, min_order)
        return case

    if has_threshold:
        m.facts.thresholds.append(min_order)
        on_delivery = Offer("no credit", 0, "0")
        add_case("no_credit", "no credit", on_delivery, interest.without_credit(-customer_credit))
    for offer in offers:
        name, lead = offer.name.replace(" ", "_"), offer.due - customer_credit
        if not m.holds(lead > 0):
            label = offer.name if absent(customer_credit) else f"{offer.name}, {offer.period} <= 0"
            add_case(f"{name}_paid_first", label, offer, interest.paid_first(lead))
            continue
        label, amounts = f"{offer.name}, T <= {offer.period}", interest.paid_after_cycle(lead)
        add_case(f"{name}_short", label, offer, amounts).timing = pyo.Constraint(expr=m.T <= lead)
        label, amounts = f"{offer.name}, T >= {offer.period}", interest.paid_in_cycle(lead)
        add_case(f"{name}_long", label, offer, amounts).timing = pyo.Constraint(expr=m.T >= lead)
    block.choice = Disjunction(expr=list(block.case.values()))
    m.unit_price.expr = m.unit_price.expr * (1 - block.discount)
    return block
