"""A plan under shared limits, in numbers and in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pyomo_models.catalogue.interface import BatchTotals, PlanSummary
from pyomo_models.output.wording import number


@dataclass(frozen=True)
class ResourceUse:
    """One shared limit.

    Attributes:
        capacity: In units of space, or in money.
        used: The same. None if there is no plan.
        worth: Its Lagrange multiplier: the money a year that one more unit would bring.
    """

    capacity: float
    used: float | None = None
    worth: float | None = None


@dataclass(frozen=True, kw_only=True)
class SharedSummary(PlanSummary):
    """The plan as a whole. Its numbers are None if there is none.

    Attributes:
        status: `optimal`, `best_found`, `infeasible` or `failed`.
        sense: `minimize` if every item's objective is a cost, and else `maximize`.
        objective: The total, in money a year.
        bound: No plan is better, in money a year.
        gap: The distance to `bound`, as a share of the objective.
        resources: `storage`, `budget` or both.
    """

    status: str
    sense: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    resources: dict[str, ResourceUse]

    def to_dict(self) -> dict[str, Any]:
        return {"shared": asdict(self)}

    def overall_status(self) -> str:
        return self.status

    def text(self, totals: BatchTotals) -> Iterator[str]:
        if self.objective is None:
            yield f"Shared limits: {self.status}. No plan was found that fits them."
            return
        kind = "profit" if self.sense == "maximize" else "cost"
        yield (
            f"Shared plan ({self.status}): {kind} {number(self.objective)} a year, "
            f"bound {number(self.bound or 0)}, gap {100 * (self.gap or 0):.6f}%."
        )
        for name, each in self.resources.items():
            yield (
                f"Shared {name}: {number(each.used or 0)} of {number(each.capacity)} used. "
                f"One more unit is worth {number(each.worth or 0, 2, 4)} a year."
            )
        if self.status != "optimal":
            yield "The bound holds if each item's own optimum was found; --certify proves those."
        if totals.statuses.keys() - {"optimal", "best_found", "skipped"}:
            yield "Rows that failed are not in the plan, and it leaves no room for them."

    remarks = text
