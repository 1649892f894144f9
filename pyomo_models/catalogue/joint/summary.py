"""The suppliers' orders in numbers, as a table, and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pyomo_models.base.table import Table
from pyomo_models.catalogue.interface import BatchTotals, PlanSummary, SupplierAdvice
from pyomo_models.catalogue.joint.scenarios import GroupPlan
from pyomo_models.catalogue.overview import counted_for, described, saves, some
from pyomo_models.output.table_formats import readable
from pyomo_models.output.text import wrapped
from pyomo_models.output.wording import days, number, packs
from pyomo_models.parameters import DAYS_PER_YEAR

_PLANS = (
    "every plan in which the supplier's orders are evenly spaced, each item joins them at a steady "
    "interval, and one item joins them all"
)
_ESTIMATED = "For an item with further decisions, or with quadrature, the bound is an estimate."
_COLUMNS = (
    *("supplier", "status", "items", "base_cycle", "smallest_order_value", "mean_order_value"),
    *("cost", "saving", "objective", "bound", "gap"),
)
_WORDS = {
    "min_order_value": "the minimum order value",
    "free_freight_from": "free freight",
    "credit_min_value": "credit",
}
_MOST_ITEMS, _MOST_SUPPLIERS = 5, 20


@dataclass(frozen=True)
class ValueThreshold:
    """A value that a supplier asks an order to reach.

    Attributes:
        value: In money.
        met: Whether every order reaches it.
        worth_of_meeting: Money a year; None if there is no choice.
        worth_of_dropping: Money a year that would be saved with no such threshold.
    """

    value: float
    met: bool
    worth_of_meeting: float | None
    worth_of_dropping: float


@dataclass(frozen=True)
class UnevenLine:
    """An `item` whose orders take turns at two numbers of `packs`, which may be single units."""

    item: str
    packs: list[int]
    description: str = ""
    in_units: bool = False

    def __str__(self) -> str:
        sizes = "{:,} or {:,} units".format(*self.packs) if self.in_units else packs(*self.packs)
        return f"{described(self.item, self.description)} takes {sizes}"


@dataclass(frozen=True)
class UnplannedSupplier:
    """A supplier with no plan. `conflict` names the limits that cannot all hold, if it is known."""

    supplier: str
    items: int
    status: str
    message: str
    conflict: list[str] | None = None


@dataclass(frozen=True)
class PlannedSupplier:
    """A supplier's order.

    Attributes:
        supplier: Its name.
        items: How many items are in its orders.
        status: `optimal` or `best_found`.
        base_cycle: Years between orders.
        smallest_order_value: In money.
        mean_order_value: In money.
        cost: Money a year, with the purchases and without the sales.
        cost_of_orders: The part of that which is the supplier's fees.
        saving: Money a year over ordering each item alone; None if some item cannot be.
        sense: `maximize` if anything is sold, and else `minimize`.
        objective: The profit or the cost, in money a year.
        bound: No plan is better, in money a year.
        gap: The distance to `bound`, as a share of the objective.
        bound_is_proved: Whether it rests on proofs alone.
        thresholds: By role.
        uneven_orders: The lines that vary from order to order.
        message: What is odd about the saving.
    """

    supplier: str
    items: int
    status: str
    base_cycle: float
    smallest_order_value: float
    mean_order_value: float
    cost: float
    cost_of_orders: float
    saving: float | None
    sense: str
    objective: float
    bound: float
    gap: float
    bound_is_proved: bool
    thresholds: dict[str, ValueThreshold]
    uneven_orders: list[UnevenLine]
    message: str


@dataclass(frozen=True)
class JointSummary(PlanSummary):
    """Each of the `suppliers`. `fees` are the models' names for what an order costs.

    `searched` is what the search found for each, and `currency` goes with a headline's money.
    """

    suppliers: Sequence[PlannedSupplier | UnplannedSupplier]
    fees: Sequence[str]
    searched: Mapping[str, GroupPlan] = field(default_factory=dict)
    currency: str = ""

    @property
    def planned(self) -> list[PlannedSupplier]:
        return [each for each in self.suppliers if isinstance(each, PlannedSupplier)]

    def to_dict(self) -> dict[str, Any]:
        suppliers = [asdict(each) for each in self.suppliers]
        for each in suppliers:
            if each.get("conflict", ()) is None:  # no search was made for one
                del each["conflict"]
            for line in each.get("uneven_orders", ()):
                del line["in_units"]
                if not line["description"]:
                    del line["description"]
        return {"suppliers": suppliers}

    def text(self, totals: BatchTotals) -> Iterator[str]:
        yield from wrapped(map(readable, self._sentences()))

    def without_savings(self) -> "JointSummary":
        def bare(order: PlannedSupplier) -> PlannedSupplier:
            met = {n: ValueThreshold(x.value, x.met, None, 0) for n, x in order.thresholds.items()}
            return replace(order, saving=None, thresholds=met, message="")

        orders = [bare(x) if isinstance(x, PlannedSupplier) else x for x in self.suppliers]
        return replace(self, suppliers=orders)

    def headlines(self) -> Iterator[str]:
        savings = [each.saving for each in self.planned if each.saving is not None]
        whose = counted_for(len(savings), len(self.suppliers), "suppliers")
        amount = saves(sum(savings), self.currency)
        yield f"Ordering together {amount} a year over separate orders{whose}."
        has_fees = (x.cost_of_orders or "free_freight_from" in x.thresholds for x in self.planned)
        if self.fees and not any(has_fees):
            lack = "with neither" if len(self.fees) == 2 else "with none"
            yield f"Give {' or '.join(self.fees)}: {lack}, joining orders saves no fee."

    def supplier_advice(self) -> dict[str, SupplierAdvice]:
        advice = {each.supplier: SupplierAdvice(text=each.message) for each in self.suppliers}
        for each in self.planned:
            least = f"Each order is worth {number(each.smallest_order_value)} or more."
            text = " ".join([least, *_about_thresholds(each), each.message]).strip()
            days_apart = each.base_cycle * DAYS_PER_YEAR
            advice[each.supplier] = SupplierAdvice(each.saving, days_apart, text)
        return advice

    def table(self) -> Table:
        """A row for each supplier."""
        words = {each.supplier: " ".join(_about_thresholds(each)) for each in self.planned}
        rows = [
            [*map(vars(each).get, _COLUMNS), words.get(each.supplier, ""), each.message]
            for each in self.suppliers
        ]
        formats = dict.fromkeys(_COLUMNS[4:10], "#,##0.00") | {"gap": "0.0000%"}
        return Table([*_COLUMNS, "thresholds", "message"], rows, ["base_cycle"], formats=formats)

    def _sentences(self) -> Iterator[str]:
        planned = sorted(self.planned, key=lambda each: -each.cost)
        failed = [each for each in self.suppliers if isinstance(each, UnplannedSupplier)]
        lines = [f"{each.supplier}: {each.status}. {each.message}" for each in failed]
        yield from [*lines, *map(_in_words, planned[:_MOST_SUPPLIERS])][:_MOST_SUPPLIERS]
        if (more := len(self.suppliers) - _MOST_SUPPLIERS) > 0:
            yield f"{more:,} more suppliers are in the output."
        if any(each.status == "optimal" for each in planned):
            yield f"Optimal means proved to 1e-6 over {_PLANS}."
        if not all(each.bound_is_proved for each in planned):
            yield _ESTIMATED


def _in_words(order: PlannedSupplier) -> str:
    proof = "optimal" if order.status == "optimal" else f"best found, gap {100 * order.gap:.4f}%"
    cost = f"It costs {number(order.cost)} a year"
    if order.saving is not None:
        cost += f", which {saves(order.saving)} over ordering each item alone"
    sentences = [
        f"{order.supplier} ({some(order.items, 'item')}, {proof}):",
        f"order every {days(order.base_cycle)}, for {number(order.smallest_order_value)} or more.",
        f"{cost}.",
    ]
    if uneven := order.uneven_orders:
        named = ", ".join(map(str, uneven[:_MOST_ITEMS]))
        others = f", and {len(uneven) - _MOST_ITEMS:,} more" if len(uneven) > _MOST_ITEMS else ""
        sentences.append(f"Some lines vary from order to order: {named}{others}.")
    return " ".join([*sentences, *_about_thresholds(order), order.message]).strip()


def _about_thresholds(order: PlannedSupplier) -> Iterator[str]:
    for role, about in order.thresholds.items():
        verb = "Reaches" if about.met else "Does not reach"
        text = f"{verb} {_WORDS[role]} ({number(about.value, 0)})"
        if (worth := about.worth_of_meeting) is not None:
            text += f", which {'saves' if worth >= 0 else 'would cost'} {number(abs(worth))} a year"
        if (dropped := about.worth_of_dropping) >= 0.005:
            text += f"; with no such threshold you would save {number(dropped)}"
        yield f"{text}."
