"""How to solve many instances, and the answer for one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyomo_models.inputs.user_code import Extension, UserFile
from pyomo_models.models import find_model
from pyomo_models.parts.limits import PACK_COUNTS
from pyomo_models.solving.case import Case
from pyomo_models.solving.notes import Note
from pyomo_models.solving.result import SOLVED
from solvers.problem.statement import fixing_name

OWN_ORDER, OWN_CYCLE = fixing_name("Q"), fixing_name("T")
"""A value under such a name fixes that instance's order, or its cycle."""
OWN_FIXES = {OWN_ORDER: "Q", OWN_CYCLE: "T"}
FIGURES = (
    *("safety_stock", "reorder_point", "order_up_to", *PACK_COUNTS),
    *("order_value", "least_value", "sales"),
)
"""What an answer's `more` may hold beside the model's own decisions."""


class Answer(NamedTuple):
    """The part of a result that goes in a table. `status` may also be `invalid`."""

    status: str
    message: str = ""
    case: str | None = None
    objective: float | None = None
    T: float | None = None
    Q: float | None = None
    n: float | None = None
    P: float | None = None
    buyer: float | None = None
    vendor: float | None = None
    unit_price: float | None = None
    gross_margin_ratio: float | None = None
    per_yearly_profit: float | None = None
    """The objective that a profit of 1 a year makes: negative for a cost, and times any horizon."""
    C_bd: float | None = None
    gain_percent: float | None = None
    bound: float | None = None
    room: float | None = None
    """The most stock that there is at any time."""
    more: Mapping[str, float] | None = None
    """The model's own decisions, and `FIGURES`."""
    times: Sequence[str] = ()
    """Which of those are in years."""
    notes: Sequence[Note] = ()
    """What `solve` would note of this answer, if the method `advises`."""
    choices: Case = Case()

    @property
    def solved(self) -> bool:
        return self.status in SOLVED


@dataclass(frozen=True)
class Method:
    """How to solve every instance. With no `solver`, many are solved at once if they can be."""

    form: str = "exact"
    extensions: tuple[Extension, ...] = ()
    model_files: tuple[UserFile, ...] = ()
    solver: str | None = None
    decision: str = "joint"
    fix: Mapping[str, Any] = field(default_factory=dict)
    certify: bool = False
    time_limit: float | None = None
    executable: str | bool = False
    may_give_up: bool = False
    """For side questions: one hasty pass on arrays, which leaves out what it does not solve."""
    names_conflicts: bool = False
    """Whether an infeasible instance gets the further solves that find which limits conflict."""
    advises: bool = False
    """Whether the answers get their `notes`."""
    is_trial: bool = False
    """For answers at trial prices: a loss is no verdict, and nothing is proved unasked."""

    @property
    def suits_arrays(self) -> bool:
        plain = (self.form, self.decision, self.solver) == ("exact", "joint", None)
        return plain and not self.executable

    def bounds_every_answer(self, model: str) -> bool:
        return self.certify or not self.knows_the_shape(model)

    def knows_the_shape(self, model: str) -> bool:
        """Whether the array search is known to suit it. If not, the proof checks every answer."""
        builders = find_model(model).exact, *self.extensions
        return all(getattr(each, "keeps_shape", False) for each in builders)


def further_columns(answers: Iterable[Answer]) -> dict[str, bool]:
    """The names in any answer's `more`, and whether each is a time."""
    kinds = {(tuple(a.more), tuple(a.times)): None for a in answers if a.more}
    found = {name: name in times for names, times in kinds for name in names}
    return dict(sorted(found.items(), key=lambda entry: entry[0] in FIGURES))
