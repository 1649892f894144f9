"""From a plan's exact optimum to orders that can be placed: counted goods come in whole units.

No order is merely rounded. Each new one is put to the item's own model, with all its limits.
"""

import math
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

from pyomo_models.bulk.method import OWN_ORDER, Answer, Method
from pyomo_models.bulk.run import solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.goods import measured_rows
from pyomo_models.catalogue.interface import Plan, Planner, PlanningRun
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.items import Items
from pyomo_models.models import find_model

FEW_ITEMS = 300
"""A plan that ties items together is simply made again in whole units, up to this size."""
_MOST_PROOFS = 20
_NO_WHOLE_ORDER = "No order in whole units was found that meets its limits and terms."


class Placed(NamedTuple):
    """The plan that a buyer is shown.

    Attributes:
        plan: With whole orders for counted goods. Those that take turns have counts of packs.
        measured: The rows of goods that are weighed or measured, whose orders stay as they are.
        changed: The rows whose exact order was a fraction of counted goods.
        uncosted: Those of `changed` whose objective is still that of the exact order.
        without_an_order: Those that have an exact order, and no whole one.
    """

    plan: Plan
    measured: Collection[int] = ()
    changed: Collection[int] = ()
    uncosted: Collection[int] = ()
    without_an_order: Collection[int] = ()


class Placing(NamedTuple):
    """What a batch keeps of its run, since only some outputs need whole orders."""

    planner: Planner
    items: Items
    request: Request
    method: Method

    def has_fractions(self, plan: Plan) -> bool:
        """Whether some order of counted goods is not whole."""
        return bool(fractions(plan, _unpacked(self.items, measured_rows(self.items, self.request))))

    def place(self, plan: Plan) -> Placed:
        """What the planner has warned of, told or written, it does not do again."""
        items = replace(self.items, reading=deepcopy(self.items.reading))
        request = replace(self.request, out=None)
        with Workers(request.jobs, request.scheduler) as workers:
            run = PlanningRun(items, request, self.method, workers, lambda _: None)
            return _place(self.planner, run, plan)


def is_whole(size: float) -> bool:
    return size > 0.5 and abs(size - round(size)) <= 1e-10 * size


def _is_fraction(answer: Answer) -> bool:
    return bool(answer.solved and answer.Q and not answer.most_packs and not is_whole(answer.Q))


def _unpacked(items: Items, measured: Collection[int]) -> list[int]:
    """The rows of counted goods with no pack size."""
    valid = items.valid
    rows = (row for row in valid if row not in measured)
    return [x for x in rows if find_model(valid[x][0]).roles["order_multiple"] not in valid[x][1]]


def _place(planner: Planner, run: PlanningRun, plan: Plan) -> Placed:
    """`plan` is what the `planner` found for `run`."""
    measured = measured_rows(run.items, run.request)
    rows = _unpacked(run.items, measured)
    changed = {row for row in rows if _is_fraction(plan.answers[row])}
    timed = {row for row in rows if _has_a_set_cycle(run.items.valid[row], run.method)}
    whole = plan
    if changed - timed:
        whole = planner.in_whole_units(run, plan, {*rows} - timed)
    left = {row: whole.answers[row] for row in rows if _is_fraction(whole.answers[row])}
    answers = {**whole.answers, **dict.fromkeys(left, Answer("infeasible"))}
    answers |= _taking_turns(run, {row: left[row] for row in left.keys() & timed})
    lost = {row for row in run.items.valid if plan.answers[row].solved and not answers[row].solved}
    for row in lost:
        why = f"{_NO_WHOLE_ORDER} {answers[row].message}".strip()
        answers[row] = Answer(answers[row].status, why)
    return Placed(replace(whole, answers=answers), measured, changed, set(left), lost)


def _has_a_set_cycle(item: Item, method: Method) -> bool:
    """Then a pack of 1 is of no use: it would ask that the cycle's demand be whole."""
    model, flat = item
    return "T" in method.fix or bool(flat.get(find_model(model).roles["horizon"]))


def neighbours(
    run: PlanningRun, answers: Mapping[int, Answer], items: Mapping[int, Item] | None = None
) -> dict[int, list[Answer]]:
    """For each row, its answers at the whole orders below and above, as far as they are allowed."""
    items, work = items or run.items.valid, dict[int, Item]()
    for row, answer in answers.items():
        model, flat = items[row]
        for up in (0, 1):
            if size := math.floor(answer.Q or 0) + up:
                work[2 * row + up] = model, {**flat, OWN_ORDER: float(size)}
    method = replace(run.method, certify=False, advises=False, may_give_up=run.method.suits_arrays)
    found = solve_items(work, method, run.workers, show_progress=False)
    return {
        row: [x for at in (2 * row, 2 * row + 1) if (x := found.get(at)) and x.solved]
        for row in answers
    }


def with_a_pack_of_one(run: PlanningRun, rows: Collection[int]) -> dict[int, Answer]:
    """Each row's own best whole order. Only a few of those that the arrays miss get a proof."""
    valid = run.with_packs_of_one(rows).items.valid
    careful = replace(run.method, certify=False, advises=False)
    work, hasty = {row: valid[row] for row in sorted(rows)}, careful.suits_arrays
    found = solve_items(work, replace(careful, may_give_up=hasty), run.workers, show_progress=False)
    missed = {row: work[row] for row in [x for x in work if x not in found][:_MOST_PROOFS]}
    found |= solve_items(missed, careful, run.workers, show_progress=False)
    return dict.fromkeys(work, Answer("failed")) | found


def fractions(plan: Plan, rows: Collection[int]) -> dict[int, Answer]:
    """The answers of those rows whose order is not whole."""
    return {row: plan.answers[row] for row in sorted(rows) if _is_fraction(plan.answers[row])}


def _taking_turns(run: PlanningRun, answers: Mapping[int, Answer]) -> dict[int, Answer]:
    """Keep the days, and order the two sizes around the mean. Both must earn the same terms."""
    endless = {}
    for row in answers:
        model, flat = run.items.valid[row]
        ends = find_model(model).roles.names("horizon", "inflation")
        endless[row] = model, {name: x for name, x in flat.items() if name not in ends}
    free = {name: x for name, x in run.method.fix.items() if name not in ("T", "n")}
    both = neighbours(run._replace(method=replace(run.method, fix=free)), answers, endless)
    return {
        row: x._replace(fewest_packs=math.floor(x.Q or 0), most_packs=math.ceil(x.Q or 0))
        for row, x in answers.items()
        if [_earned(each) for each in both[row]] == 2 * [_earned(x)]
    }


def _earned(answer: Answer) -> tuple[object, ...]:
    """What the size of an order decides."""
    return answer.choices.tier, answer.choices.free_freight, answer.choices.offer == "no credit"
