"""What the parts declare about a model, beyond its Pyomo components."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pyomo_models import parameters as p
from pyomo_models.parts.algebra import Expr
from pyomo_models.parts.offers import Offer
from pyomo_models.roles import Roles

Relation = Literal["at_least", "below", "at_most"]


@dataclass(frozen=True)
class Limit:
    """A constraint that a parameter sets. Adding `step` to `parameter` relaxes it by one `unit`."""

    label: str
    parameter: str = ""
    step: float = 0
    unit: str = ""


class OrderRule(NamedTuple):
    """A constraint that an order's size, or its value, is `at_least`, `below` or `at_most`."""

    constraint: Any
    relation: Relation
    threshold: Expr
    of_value: bool
    surcharge: Expr = 0
    """Money a unit that this rule counts beyond the value."""


@dataclass
class Purchase:
    """What is declared about buying. `compose_invoice` makes one price of it.

    Attributes:
        unit_cost: The list price.
        unit_freight: What a unit costs beyond its price.
        order_cost: The cost of an order, for the scale of the search.
        production_cost: The vendor's cost of a unit, for the same.
        tiers: The block of the price list.
        tier_value: From the price list, the value of an order of any size.
        rules: What every order must meet, even if orders differ in size.
        thresholds: Each size or value at which the terms change, and whether it is a value.
        vendor_credit: The vendor's rate of interest, and the units that it waits to be paid for.
    """

    unit_cost: Expr = None
    order_cost: Expr = None
    production_cost: Expr = None
    tiers: Any = None
    tier_value: Callable[[Expr], Expr] | None = None
    rules: list[OrderRule] = field(default_factory=list)
    thresholds: list[tuple[Expr, bool]] = field(default_factory=list)
    vendor_credit: tuple[Expr, Expr] = (0, 0)
    unit_freight: Expr = 0


@dataclass
class Calendar:
    """Orders on set days, in place of a reorder point.

    Attributes:
        applies: Whether orders are placed so.
        period: What those days are a multiple of apart, unless a joint order sets them.
        was_ruled_out: Whether `rounding` has answered that orders are all alike.
    """

    applies: bool = False
    period: Expr = None
    was_ruled_out: bool = False


@dataclass
class Facts:
    """What the parts share with each other, and with the code that solves and reports.

    Attributes:
        declared: The parameters, by name.
        guards: Conditions on parameters that shaped the model. It fits values that answer alike.
        decisions: The model's own, by name.
        definitions: Variables that only stand for an expression.
        stocks: The cycles that make up the order.
        date_cases: For a pair of dates, by their ids: the block that orders them, and the pair.
        integrals: Each quadrature's named expression, and how to state it with a number of nodes.
        nodes: How many they have now.
        purchase: What the parts declare about buying.
        calendar: What they declare about the days for ordering.
        safety_stocks: What `safety_stock` declares.
        offers: Those of `payment`.
        chosen_offer: The offer of each of its disjuncts, by name.
        horizon: In years, if it is finite.
        reports_cost: Whether the objective is a cost.
        shown_sign: In a generic model, -1 for the items whose profit is to be shown as a cost.
        limits: How constraints are reported, by name.
        figures: What the result reports beside the policy.
        notes: What every answer comes with.
        no_negotiation: Why the price cannot be negotiated, if it cannot.
        decides_n: Whether `n` is free.
        order_value: At the tier's price, before any cash discount.
        built_in: The components that the model had when its build ended.
    """

    # Of the base model
    declared: Mapping[str, p.Parameter]
    guards: list[tuple[Expr, bool]] = field(default_factory=list)
    decisions: dict[str, p.Parameter] = field(default_factory=dict)
    definitions: dict[str, Expr] = field(default_factory=dict)
    # Of the cycles
    stocks: list[Any] = field(default_factory=list)
    date_cases: dict[tuple[int, int], Any] = field(default_factory=dict)
    integrals: list[tuple[Any, Callable[[int], Expr]]] = field(default_factory=list)
    nodes: int = 8
    # Of the order and its payment
    purchase: Purchase = field(default_factory=Purchase)
    calendar: Calendar = field(default_factory=Calendar)
    safety_stocks: list[Any] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    chosen_offer: dict[str, Offer] = field(default_factory=dict)
    # Of the objective
    horizon: Expr = None
    reports_cost: bool = False
    shown_sign: Expr = 1
    # For the result
    limits: dict[str, Limit] = field(default_factory=dict)
    figures: dict[str, Expr] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    no_negotiation: str = ""
    # Set when the build ends
    decides_n: bool = False
    order_value: Expr = None
    built_in: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def roles(self) -> Roles:
        return Roles(self.declared.values())
