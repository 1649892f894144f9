"""The result of a solve. Times are in years."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from pyomo_models.base.display import shown
from pyomo_models.inputs.plausibility import doubtful_policy

SOLVED = ("optimal", "best_found")


@dataclass
class Result:
    """`objective`, `parties` and `terms` are profits if `sense` is maximize, and else costs.

    They are for one year, or for the whole `horizon` where the model has one.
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
    """For each binding limit, the gain from relaxing it by one step."""
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    """The best policy of each other case and of the neighbouring n, and what each loses."""
    conflict: list[str] = field(default_factory=list)
    """For an infeasible model, limits that cannot hold together."""
    payment: dict[str, Any] = field(default_factory=dict)
    spoiled: float | None = None
    """Units a cycle."""
    coordination: dict[str, Any] = field(default_factory=dict)
    """The comparison with the independent decision."""
    gross_margin_ratio: float | None = None
    fixed: dict[str, float] = field(default_factory=dict)
    optimum: dict[str, Any] = field(default_factory=dict)
    """With fixed decisions: the free optimum, and its yearly `saving`."""
    variables: dict[str, float] = field(default_factory=dict)
    """The variables of an extension, and the model's own decisions."""
    charged_to: dict[str, str] = field(default_factory=dict)
    horizon: float | None = None
    search_box: dict[str, list[float]] = field(default_factory=dict)
    message: str = ""
    notes: list[str] = field(default_factory=list)
    proved_everywhere: bool = False
    """Whether `optimal` or `infeasible` is proved beyond `search_box` too."""
    decisions: dict[str, dict[str, str]] = field(default_factory=dict)
    """The meaning and unit of each of the model's own decisions, whose values are in `policy`."""
    decides_n: bool = False
    stock: dict[str, float] = field(default_factory=dict)
    """For a cycle, where they apply: `peak`, `room`, `backlog`, `lost`, `made_until`, and packs."""
    safety_stock: float | None = None
    reorder_point: float | None = None
    quadrature: dict[str, float] = field(default_factory=dict)
    """If integrals were approximated: the `nodes` of the rule, and its `error` at the answer."""
    order_up_to: float | None = None
    """For orders by the calendar, in place of `reorder_point`."""
    never_stock: bool = False
    """Whether it is best never to stock the item. `message` or a note says why."""
    choices: dict[str, Any] = field(default_factory=dict)
    """The case as a record: `tier`, `free_freight`, `offer`, `discount_step`, `discount`, `due`."""
    for_planners: bool = False
    """Whether the text puts the case in a buyer's words."""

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
        return asdict(self)

    def to_json(self) -> str:
        """`to_dict` as text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __str__(self) -> str:
        return shown("result", self)

    def _repr_html_(self) -> str:
        return shown("result as HTML", self)
