"""How to solve many instances, and the answer for one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

from pyomo_models.inputs.user_code import Extension, UserFile
from pyomo_models.models import BUILT_IN, find_model
from pyomo_models.models.spec import is_well_behaved
from pyomo_models.parameters import TIME
from pyomo_models.parts.packs import PACK_COUNTS
from pyomo_models.parts.reserves import FILL_RATE_REACHED
from pyomo_models.solving.case import Case
from pyomo_models.solving.notes import Note
from pyomo_models.solving.result import SOLVED
from solvers.problem.statement import fixing_name

OWN_ORDER, OWN_CYCLE = fixing_name("Q"), fixing_name("T")
"""A value under such a name fixes that instance's order, or its cycle."""
OWN_FIXES = {OWN_ORDER: "Q", OWN_CYCLE: "T"}
FURTHER_FIGURES = ("safety_stock", "reorder_point", "order_up_to", FILL_RATE_REACHED, *PACK_COUNTS)
"""The fields of an `Answer` that get a column only in a table in which some row has them."""


class Decision(NamedTuple):
    """One of a model's own decisions, at an answer. `level` is in `unit`."""

    name: str
    level: float
    unit: str
    meaning: str


class Answer(NamedTuple):
    """The part of a `Result` that goes in a table. A number that does not apply is None.

    Attributes:
        status: As in a `Result`; or `invalid`.
        message: Why there is no policy, or what is doubtful about it.
        case: The label of the case that holds.
        objective: Profit or cost, in money a year, or over the horizon.
        T: The cycle, in years.
        Q: The order, in units.
        n: Shipments for each production run, or orders in the horizon.
        P: The selling price if it is decided, in money a unit.
        buyer: The buyer's part of the objective.
        vendor: The vendor's part.
        unit_price: What the buyer pays, in money a unit.
        gross_margin_ratio: The margin, as a share of the selling price.
        per_yearly_profit: The objective that a profit of 1 a year makes: negative for a cost, and
            times any horizon.
        C_bd: The negotiated price, in money a unit.
        gain_percent: The gain over the independent decision.
        bound: No policy has a better objective.
        room: The most stock that there is at any time, in units.
        backlog: Units that wait for a delivery, if the model allows shortages.
        lost: Units of sales that a cycle loses, if the model allows that.
        safety_stock: Units kept against a high demand or a late delivery.
        reorder_point: Units on hand and on order at which to order.
        order_up_to: Units to order up to, for orders by the calendar.
        whole_packs: The packs nearest to the mean order, for orders by the calendar.
        fewest_packs: The packs in the smaller order.
        most_packs: The packs in the larger order.
        order_value: The money that the mean order is worth, if an extension asks for it.
        least_value: The same for the smaller order.
        sales: The same for the takings, in money a year.
        decisions: The model's own.
        notes: What `solve` would note of this answer, if the method `advises`.
        choices: The case as a record.
        unit_freight: What a unit costs beyond `unit_price`, in money.
        fill_rate_reached: The share of demand that is met from stock, if a `fill_rate` is asked.
    """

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
    C_bd: float | None = None
    gain_percent: float | None = None
    bound: float | None = None
    room: float | None = None
    backlog: float | None = None
    lost: float | None = None
    safety_stock: float | None = None
    reorder_point: float | None = None
    order_up_to: float | None = None
    whole_packs: int | None = None
    fewest_packs: int | None = None
    most_packs: int | None = None
    order_value: float | None = None
    least_value: float | None = None
    sales: float | None = None
    decisions: Sequence[Decision] = ()
    notes: Sequence[Note] = ()
    choices: Case = Case()
    unit_freight: float | None = None
    fill_rate_reached: float | None = None

    @property
    def solved(self) -> bool:
        return self.status in SOLVED

    @property
    def more(self) -> dict[str, float | None]:
        """Its cells in a table's `further_columns`."""
        cells = dict(zip(FURTHER_FIGURES, _further_figures(self), strict=True))
        for each in self.decisions:
            cells[each.name] = each.level
        return cells


_further_figures = attrgetter(*FURTHER_FIGURES)


@dataclass(frozen=True)
class Method:
    """How to solve every instance.

    Attributes:
        form: `exact` or `published`.
        extensions: Functions that add to each model.
        model_files: Files that declare models, for a worker to register.
        solver: With none, many instances are solved at once on arrays, if they can be.
        decision: `joint`, `independent` or `negotiated`.
        fix: Decisions to hold, by name.
        certify: Whether to prove each optimum.
        time_limit: Seconds for each solve.
        executable: The path of the solver's executable, or True to look for it.
        may_give_up: For side questions: one hasty pass on arrays, which leaves out what it does
            not solve.
        names_conflicts: Whether an infeasible instance gets the further solves that find which
            limits conflict.
        advises: Whether the answers get their `notes`.
        is_trial: For answers at trial prices: a loss is no verdict, and nothing is proved unasked.
    """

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
    names_conflicts: bool = False
    advises: bool = False
    is_trial: bool = False

    def register_models(self) -> set[str]:
        """Returns the models that any process can know. One registered from Python is not."""
        return {*BUILT_IN, *(file.register_model() for file in self.model_files)}

    @property
    def suits_arrays(self) -> bool:
        plain = (self.form, self.decision, self.solver) == ("exact", "joint", None)
        return plain and not self.executable

    def bounds_every_answer(self, model: str) -> bool:
        return self.certify or not self.knows_the_shape(model)

    def knows_the_shape(self, model: str) -> bool:
        """Whether the array search is known to suit it. If not, the proof checks every answer."""
        return all(map(is_well_behaved, (find_model(model).exact, *self.extensions)))


def further_columns(answers: Collection[Answer]) -> dict[str, bool]:
    """The own decisions and `FURTHER_FIGURES` that any answer has, and whether each is a time."""
    columns = {x.name: x.unit == TIME.label for answer in answers for x in answer.decisions}
    figures = zip(FURTHER_FIGURES, zip(*map(_further_figures, answers), strict=True), strict=False)
    return columns | {name: False for name, cells in figures if cells.count(None) < len(cells)}
