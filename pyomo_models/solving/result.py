"""The result of a solve. Times are in years."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from pyomo_models.base.display import shown
from pyomo_models.inputs.plausibility import doubtful_policy
from pyomo_models.solving.given_terms import PriceBreak

SOLVED = ("optimal", "best_found")
_FOR_THE_TEXT = ("assumes_payment", "price_breaks")


@dataclass
class Result:
    """What a solve found. Times are in years, and quantities in the units of the demand.

    Sums of money are for one year, or for the whole `horizon` where the model has one. They are
    profits if `sense` is maximize, and else costs.

    Attributes:
        model: The model's name.
        form: `exact` or `published`.
        decision: `joint`, `independent` or `negotiated`.
        solver: The local solver's name.
        status: `optimal`, `best_found`, `infeasible`, `unbounded` or `failed`.
        sense: `maximize` or `minimize`.
        objective: The profit or the cost, in money.
        bound: No policy is better than this, in money.
        gap: The distance to `bound`, as a share of the objective.
        case: The label of the case that holds.
        policy: `T` in years, `Q` in units, `n`, prices in money a unit, and own decisions.
        parties: Each party's part of the objective, in money.
        terms: Each term of the objective, in money.
        binding: The limits that hold with nothing to spare.
        worth: For each binding limit, the money gained by relaxing it one step.
        alternatives: The best policy of each other case and neighbouring n, and what it loses.
        conflict: For an infeasible model, limits that cannot hold together.
        payment: When the invoice is `due`, in years after delivery, and the `unit_price` paid.
            Any `unit_freight` comes on top, and is paid at `unit_freight_due`.
        spoiled: Units that decay in a cycle.
        coordination: The comparison with the independent decision.
        gross_margin_ratio: The margin, as a share of the selling price.
        fixed: The decisions that were held, with their values.
        optimum: With fixed decisions: the free optimum, and its `saving` in money a year.
        variables: The variables of an extension, and the model's own decisions.
        charged_to: The party that bears each term.
        horizon: Years, if the horizon is finite.
        search_box: The range of each variable that the search covered.
        message: Why there is no policy.
        notes: Warnings and advice.
        proved_everywhere: Whether `optimal` or `infeasible` is proved beyond `search_box` too.
        decisions: The meaning and unit of each of the model's own decisions.
        decides_n: Whether n is a decision.
        stock: Where they apply: `peak`, `room`, `backlog` and `lost` in units; `runs_out` and
            `made_until` in years; and the packs in an order.
        safety_stock: Units kept against a high demand or a late delivery.
        reorder_point: The units on hand and on order at which to order.
        quadrature: If integrals were approximated: the rule's `nodes`, and its relative `error`.
        order_up_to: Units, for orders by the calendar, in place of `reorder_point`.
        never_stock: Whether it is best never to stock the item. `message` or a note says why.
        choices: The case as a record. Where they apply: `tier`, `free_freight`, `offer`,
            `discount_step`, `discount` as a share, and when the balance is `due` in years.
        for_planners: Whether the text puts the case in a buyer's words.
        fill_rate_reached: The share of demand met from stock, if a target sets the safety stock.
        assumes_payment: Whether payment on delivery is counted only for want of terms. It is for
            the text, and not in the JSON.
        price_breaks: The item's own, likewise.

    Examples:
        >>> from pyomo_models import solve
        >>> result = solve("instances/perishable.dat")
        >>> result.status, round(result.policy["Q"], 1), result.choices["offer"]
        ('optimal', 294.5, 'discount')
    """

    model: str
    form: str
    decision: str
    solver: str
    status: str
    sense: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    case: str | None = None
    policy: dict[str, float] = field(default_factory=dict)
    parties: dict[str, float] = field(default_factory=dict)
    terms: dict[str, float] = field(default_factory=dict)
    binding: list[str] = field(default_factory=list)
    worth: list[dict[str, Any]] = field(default_factory=list)
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    payment: dict[str, Any] = field(default_factory=dict)
    spoiled: float | None = None
    coordination: dict[str, Any] = field(default_factory=dict)
    gross_margin_ratio: float | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    optimum: dict[str, Any] = field(default_factory=dict)
    variables: dict[str, float] = field(default_factory=dict)
    charged_to: dict[str, str] = field(default_factory=dict)
    horizon: float | None = None
    search_box: dict[str, list[float]] = field(default_factory=dict)
    message: str = ""
    notes: list[str] = field(default_factory=list)
    proved_everywhere: bool = False
    decisions: dict[str, dict[str, str]] = field(default_factory=dict)
    decides_n: bool = False
    stock: dict[str, float] = field(default_factory=dict)
    safety_stock: float | None = None
    reorder_point: float | None = None
    quadrature: dict[str, float] = field(default_factory=dict)
    order_up_to: float | None = None
    never_stock: bool = False
    choices: dict[str, Any] = field(default_factory=dict)
    for_planners: bool = False
    fill_rate_reached: float | None = None
    assumes_payment: bool = False
    price_breaks: list[PriceBreak] = field(default_factory=list)

    @property
    def solved(self) -> bool:
        """Whether it has a policy: the status is `optimal` or `best_found`."""
        return self.status in SOLVED

    @property
    def advises_an_order(self) -> bool:
        """An item that is best never stocked may have a policy that only stands in for no order."""
        if not (self.solved and self.never_stock):
            return self.solved
        return not doubtful_policy(self.policy.get("Q", 1), self.policy["T"])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {name: x for name, x in asdict(self).items() if name not in _FOR_THE_TEXT}

    def to_json(self) -> str:
        """`to_dict` as text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __str__(self) -> str:
        return shown("result", self)

    def _repr_html_(self) -> str:
        return shown("result as HTML", self)
