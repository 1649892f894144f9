"""The Pyomo model that parts are added to."""

import re
from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import replace_expressions

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.parts.algebra import Expr, absent, distinct, largest
from pyomo_models.parts.base_model import BaseModel, Given, if_on, refuse_if_built
from pyomo_models.parts.cycle import Cycle, StockCycle
from pyomo_models.parts.facts import Facts
from pyomo_models.parts.phases import Phase
from pyomo_models.parts.stock import Stock

PARTIES = ("buyer", "vendor")
_RESERVED = (
    *(*PARTIES, "T", "Q", "n", "P", "unit_price", "cycles", "limits", "stock", "payment"),
    *("holds", "get", "sell_at", "decide_price", "at_price", "replenish", "negotiable", "charge"),
    *("terms", "add_terms", "sum_terms", "report_cost", "has_vendor", "decides_price"),
)
_OF_THE_STOCK = ("sold", "held", "spoiled", "peak")
_TWO_PRICES = "the selling price is both given and decided", "Call sell_at or decide_price"


class LotModel(BaseModel):
    """The `ConcreteModel` that a builder is given, with a mutable `Param` for each parameter.

    `ModelSpec.build` makes one, and finishes it when the builder returns.

    Args:
        name: The model's name.
        values: Those of the parameters that are given, by name. Times are in years.
        declared: Every parameter, by name.
        generic: Whether it serves many items at once, with every case that any could need.

    Attributes:
        T: The cycle, in years.
        Q: The order, in units.
        n: Shipments in a vendor's run, or orders in a finite horizon.
        P: The selling price, in money a unit; 0 if there is none.
        unit_price: What the buyer pays, in money a unit. Tiers and discounts enter it when the
            build ends, and so enter every term that was stated with it.
        stock: A block with `sold`, `spoiled` and `peak` in units, and `held` in unit-years.
        buyer: A block with an `Expression` for each term of the buyer's profit.
        vendor: The same for the vendor.
        limits: A block for constraints that a result names when they bind.

    Examples:
        >>> from pyomo.core import value
        >>> from pyomo_models.parts import LotModel, Selling
        >>> m = LotModel()
        >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
        >>> m.T.value = 0.5
        >>> value(m.stock.held), value(m.unit_price)
        (150.0, 10)
    """

    def __init__(
        self,
        name: str = "model",
        values: Mapping[str, Any] | None = None,
        declared: Mapping[str, p.Parameter] | None = None,
        generic: bool = False,
    ) -> None:
        super().__init__(name=name)
        self.facts = Facts(declared or {})
        self._generic = generic
        self.all_cycles: list[Cycle] = []
        """Those that are no part of the order too."""
        self.expiry_dates: dict[str, tuple[Expr, Expr]] = {}
        """By constraint: the life, and the start of a phase that the cycle need not reach."""
        self.panel_dates: tuple[float, ...] = ()
        """Where each quadrature starts a new panel, so as to see a narrow peak."""
        self.panel_waits: tuple[float, ...] = ()
        """The same for the share that waits, whose turns lie at fixed times before `T`."""
        self._add_parameters(values or {}, _RESERVED)
        self.T = pyo.Var(within=pyo.PositiveReals, doc="cycle, in years")
        self.Q = pyo.Var(doc="order, in units")
        self.n = pyo.Var(within=pyo.Integers, bounds=(1, 1), initialize=1, doc="shipments")
        self.P = pyo.Expression(expr=0, doc="selling price")
        self._order = order = pyo.Block(doc="what is known only when the build ends")
        order.list_price, order.worth, order.made_good = (pyo.Expression(expr=0) for _ in range(3))
        self.unit_price = pyo.Expression(expr=order.list_price, doc="what the buyer pays a unit")
        self.cycles = pyo.Expression(
            expr=1 / self.T, doc="turns a sum per cycle into the objective"
        )
        self.yearly_weight = pyo.Expression(
            expr=self.T * self.cycles, doc="turns a steady sum per year into the objective"
        )
        self.buyer, self.vendor, self.limits = pyo.Block(), pyo.Block(), pyo.Block()
        self.buyer_profit, self.vendor_profit = pyo.Expression(expr=0), pyo.Expression(expr=0)
        self.search_range = pyo.Suffix(direction=pyo.Suffix.LOCAL, datatype=None)

    def given(self) -> Any:
        """The parameters, in the form that switches off the effects which are not wanted.

        Returns:
            An attribute for each. One that is left out, or is at its `neutral` value,
            is a plain number: that value, or else 0. One with columns is a list of rows.

        Examples:
            >>> from pyomo_models import parameters as p
            >>> from pyomo_models.parts import LotModel
            >>> LotModel(declared={"decay": p.optional("decay", "", p.YEARLY_RATE)}).given().decay
            0
        """
        return Given(self)

    def cycle(self, *phases: Phase, unit_cost: Expr = None, order_cost: Expr = None) -> Cycle:
        """Add a stock that goes through `phases`. The order `Q` is the sum of all such stocks.

        Args:
            *phases: `Producing` if at all, then `Selling` once or more, then `Short` if at all.
            unit_cost: The list price, in money a unit. Of several cycles, give it to one.
            order_cost: The cost of an order, in money. It only sets the scale of the search.

        Returns:
            The cycle, with its amounts.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Selling
            >>> m = LotModel()
            >>> cycle = m.cycle(Selling(demand=1200), unit_cost=10)
            >>> m.T.value = 0.5
            >>> value(cycle.Q)
            600.0
        """
        refuse_if_built(self, "a cycle")
        cycle = Cycle(self, *phases)
        self._stock_up(cycle, unit_cost, order_cost)
        return cycle

    def sell_at(self, price: Expr) -> Expr:
        """Set the selling price `P`.

        Args:
            price: In money a unit. A plain 0 leaves the model without one.

        Returns:
            `P`, or that 0.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel
            >>> value(LotModel().sell_at(25))
            25
        """
        if absent(price):
            return 0
        if self.decides_price:
            raise InputError(*_TWO_PRICES)
        self.P.expr = price
        for cycle in self.all_cycles:  # its demand may answer to the price
            cycle.limit_demand()
        return self.P

    def decide_price(self) -> Expr:
        """Make the selling price `P` a decision.

        Returns:
            `P`, in money a unit.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel()
            >>> m.decide_price() is m.P, m.decides_price
            (True, True)
        """
        if self.decides_price:
            return self.P
        refuse_if_built(self, "a price decision")
        if not absent(self.P.arg(0)):
            raise InputError(*_TWO_PRICES)
        # Whatever was stated with `P` so far holds this expression, so it becomes the variable.
        stand_in = self.P
        self.del_component(stand_in)
        self._order.selling_price = stand_in
        self.P = stand_in.expr = pyo.Var(within=pyo.PositiveReals, doc="selling price")
        for cycle in self.all_cycles:
            cycle.limit_demand()
        return self.P

    def at_price(self, expression: Expr, price: Expr) -> Expr:
        """Put a price in place of one that is a decision.

        Args:
            expression: Any expression.
            price: In money a unit.

        Returns:
            The expression at that price.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel()
            >>> m.at_price(100 - 2 * m.decide_price(), 30)
            40
        """
        return replace_expressions(expression, {id(self.P): price} if self.decides_price else {})

    def replenish(self, stock: Stock, *, unit_cost: Expr, order_cost: Expr) -> Stock:
        """The short form of `cycle`, for one selling phase whose curves are those of a `Stock`.

        Args:
            stock: The stock.
            unit_cost: The list price, in money a unit.
            order_cost: The cost of an order, in money. It only sets the scale of the search.

        Returns:
            `stock`.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel, Stock
            >>> m = LotModel()
            >>> stock = m.replenish(Stock(m.T, demand=1200), unit_cost=10, order_cost=40)
            >>> m.T.value = 0.5
            >>> value(m.stock.sold)
            600.0
        """
        refuse_if_built(self, "a cycle")
        self._stock_up(StockCycle(self, stock), unit_cost, order_cost)
        return stock

    def _stock_up(self, stock: Cycle, unit_cost: Expr, order_cost: Expr) -> None:
        facts = self.facts
        facts.stocks.append(stock)
        if unit_cost is not None:
            facts.purchase.unit_cost = self._order.list_price.expr = unit_cost
        if order_cost is not None:
            facts.purchase.order_cost = order_cost
        order = sum(s.Q for s in facts.stocks)
        amounts = {name: sum(getattr(s, name) for s in facts.stocks) for name in _OF_THE_STOCK}
        if all(s.peak is s.Q for s in facts.stocks):
            amounts["peak"] = self.Q
        elif self.stocks_peak_apart:
            dates = distinct(*(date for s in facts.stocks for date in s.turning_dates))
            totals = (sum(s.on_hand(date) for s in facts.stocks) for date in (0, *dates))
            amounts["peak"] = largest(*(total for total in totals if not absent(total)))
        if len(facts.stocks) == 1:
            self.stock = pyo.Block()
            self.stock.order = pyo.Constraint(expr=self.Q == order)
            for name in amounts:
                self.stock.add_component(name, pyo.Expression())
        self.stock.order.set_value(self.Q == order)
        for name, amount in amounts.items():
            self.stock.component(name).expr = amount

    def negotiable(self, list_price: Expr) -> Expr:
        """Let the parties negotiate the purchase price. Tiers and discounts start from it.

        Args:
            list_price: The price unless the decision is `negotiated`, in money a unit.

        Returns:
            The variable `C_bd`.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> LotModel().negotiable(10).name
            'C_bd'
        """
        refuse_if_built(self, "a negotiable price")
        self.C_bd = pyo.Var(within=pyo.NonNegativeReals, doc="purchase price")
        self.list_price = pyo.Constraint(expr=self.C_bd == list_price)
        return self.C_bd

    def add_terms(self, party: str, **per_cycle: Expr) -> None:
        """Add terms to a party's profit. The breakdown shows each under its name.

        Args:
            party: "buyer" or "vendor".
            **per_cycle: Money for one cycle: income with a plus sign, and costs with a minus sign.
                A plain 0, or a multiple of one, adds no term.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel()
            >>> m.add_terms("buyer", ordering=-40, freight=0)
            >>> list(m.terms())
            ['ordering']
        """
        for name, amount in per_cycle.items():
            if not absent(amount):
                self.component(party).add_component(name, pyo.Expression(expr=amount * self.cycles))
        self.sum_terms()

    def charge(
        self, name: str, *, per_cycle: Expr = None, per_year: Expr = None, to: str = "buyer"
    ) -> None:
        """Charge a cost. It appears in the breakdown.

        Args:
            name: A plain name that no other term has.
            per_cycle: Money that is paid when a cycle starts.
            per_year: Or money a year, paid steadily.
            to: "buyer"; or "vendor", once the model has one.

        Examples:
            >>> from pyomo.core import value
            >>> from pyomo_models.parts import LotModel
            >>> m = LotModel()
            >>> m.charge("freight", per_cycle=30)
            >>> m.T.value = 0.5
            >>> value(m.buyer_profit)
            -60.0
        """
        if (per_cycle is None) == (per_year is None):
            raise InputError(f"the cost {name} needs one amount", "Give per_cycle or per_year")
        if to not in PARTIES or (to == "vendor" and not self.has_vendor):
            parties = " or ".join(PARTIES if self.has_vendor else PARTIES[:1])
            raise InputError(f"this model has no {to} to charge {name} to", f"Charge the {parties}")
        is_taken = hasattr(self.buyer, name) or name in self.terms()
        if is_taken or not re.fullmatch(r"\w[\w -]*", name):
            raise InputError(f"{name!r} cannot name a new cost", "Choose a plain, unused name")
        if per_year is None:
            self.add_terms(to, **{name: -per_cycle})
        elif not absent(per_year):
            term = pyo.Expression(expr=-per_year * self.yearly_weight)
            self.component(to).add_component(name, term)
            self.sum_terms()

    def terms(self, *parties: str) -> dict[str, Expr]:
        """The terms of the profit.

        Args:
            *parties: "buyer" or "vendor"; by default, both.

        Returns:
            Each by name, in money a year, or for the whole of a finite horizon.

        Examples:
            >>> from pyomo_models.parts import LotModel
            >>> LotModel().terms("buyer")
            {}
        """
        found: dict[str, Expr] = {}
        for party in parties or PARTIES:
            for term in self.component(party).component_data_objects(pyo.Expression):
                name = term.local_name.strip("'")
                taken = party == "vendor" and self.buyer.component(name) is not None
                found[f"vendor_{name}" if taken else name] = term
        return found

    def sum_terms(self) -> None:
        """Make each party's profit the sum of its terms, those added to its block by hand too."""
        self.buyer_profit.expr = sum(self.terms("buyer").values())
        self.vendor_profit.expr = sum(self.terms("vendor").values())

    def report_cost(self, unless_sold_at: Expr = 0) -> None:
        """Minimise the cost, which is the profit with its sign changed.

        Args:
            unless_sold_at: A selling price, in money a unit. Where it is on, the profit stays.

        Examples:
            >>> from pyomo_models import ModelSpec
            >>> spec = ModelSpec("costed", "", [], lambda m: m.report_cost())
            >>> spec.build({}).objective.is_minimizing()
            True
        """
        refuse_if_built(self, "report_cost")
        self.facts.reports_cost = absent(unless_sold_at)
        self.facts.shown_sign = 1 if absent(unless_sold_at) else if_on(self, unless_sold_at, 1, -1)

    @property
    def stocks_peak_apart(self) -> bool:
        """Whether one stock of several is produced, so that their peaks do not add up."""
        stocks = self.facts.stocks
        return len(stocks) > 1 and any(s.made_until is not None for s in stocks)

    @property
    def has_vendor(self) -> bool:
        """Whether any term belongs to a vendor."""
        return bool(self.terms("vendor"))

    @property
    def decides_price(self) -> bool:
        """Whether the selling price is a decision."""
        return bool(self.P.is_variable_type())
