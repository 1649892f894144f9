"""The planner for `--by-supplier`: from a table's items to an order for each supplier."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from pyomo_models.base.errors import InputError
from pyomo_models.base.progress import Progress
from pyomo_models.bulk.method import OWN_CYCLE, Answer, Method
from pyomo_models.bulk.run import name_conflicts, solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.interface import FurtherTable, Plan, PlanColumn, Planner, PlanningRun
from pyomo_models.catalogue.joint.curves import add_line_figures
from pyomo_models.catalogue.joint.groups import FEES, Group, group_of, rows_by_supplier
from pyomo_models.catalogue.joint.scenarios import GroupPlan, plan_groups
from pyomo_models.catalogue.joint.summary import (
    JointSummary,
    PlannedSupplier,
    UnevenLine,
    UnplannedSupplier,
    ValueThreshold,
)
from pyomo_models.catalogue.overview import described, item_name
from pyomo_models.catalogue.placing import FEW_ITEMS
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.single import judge_losses_alone
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.items import Items
from pyomo_models.models import find_model
from pyomo_models.models.spec import is_well_behaved
from pyomo_models.solving.notes import AGAINST_STOCKING
from solvers.proof import relative_gap, tolerance

_SUPPLIERS = FurtherTable("Suppliers", "_by_supplier", "The suppliers' summaries are in {path}.")
_ITEMS_A_CHUNK = 5000
_NAMED = 3
_MOST_SEARCHED_AGAIN = 2000
"""Items. Whole units make the search about 30 times slower."""
_TOO_MANY = "Too many items need a new search. To wait for it, pass --set order_multiple=1."


class JointOrders(Planner):
    """Each supplier's items are ordered together, on multiples of one base cycle."""

    name = "--by-supplier"
    further_tables = (_SUPPLIERS,)

    def is_asked_for(self, request: Request) -> bool:
        return request.by_supplier

    def validate(self, request: Request, method: Method) -> None:
        refused = {
            "--fix": method.fix,
            "--solver": method.solver,
            "--executable": method.executable,
            "--decision": method.decision != "joint",
            "--form": method.form != "exact",
        }
        for flag in filter(refused.get, refused):
            raise InputError(
                f"{flag} cannot go with {self.name}: the supplier's base cycle is chosen for all "
                "its items together, by its own search",
                f"Remove {flag}",
            )
        if request.capacities:
            raise InputError(
                f"{self.name} cannot go with shared storage or a budget: a shared limit prices "
                "each item's own order, and joint orders tie those together",
                "Remove one of them, or give each item a storage_cap",
            )

    def solve(self, run: PlanningRun) -> Plan:
        return self._plan(run, {})

    def in_whole_units(self, run: PlanningRun, plan: Plan, rows: Collection[int]) -> Plan:
        """The search is slow in whole units, so a large table keeps the days that allow them."""
        exact, run = plan.summary, run.with_packs_of_one(rows)
        if len(run.items.valid) <= FEW_ITEMS or not isinstance(exact, JointSummary):
            return self.solve(run)
        kept = {
            name: replace(each, proved=False, worth=dict.fromkeys(each.worth, (None, 0.0)))
            for name, each in exact.searched.items()
        }
        tried, room, again = self._plan(run, kept), _MOST_SEARCHED_AGAIN, set[str]()
        assert isinstance(tried.summary, JointSummary)
        met = {each.supplier: _met(each) for each in tried.summary.planned}
        for each in exact.planned:
            if met.get(each.supplier) != _met(each) and each.items <= room:
                again.add(each.supplier)
                room -= each.items
        return self._plan(run, {x: kept[x] for x in kept.keys() - again}) if again else tried

    def _plan(self, run: PlanningRun, kept: Mapping[str, GroupPlan]) -> Plan:
        """A supplier in `kept` gets no search: its lines are only solved at those cycles."""
        items = run.items
        if items.extras.pop("current_order", None):
            run.tell("current_order is not used: the saving is over ordering each item alone.")
        if items.valid and not items.suppliers:
            fix = 'Map one with --column "HEADER=supplier"'
            raise InputError("no column gives the supplier", fix, items.sheet.source)
        rows_of, causes = rows_by_supplier(items)
        answers = {
            row: Answer("invalid", f"It cannot join a supplier's order. {cause}")
            for row, cause in causes.items()
        }
        orders: dict[str, PlannedSupplier | UnplannedSupplier] = {}
        groups, alone = [], dict[int, Item]()
        for name, rows in rows_of.items():
            try:
                group, own = group_of(items, name, rows)
            except InputError as error:
                orders[name] = UnplannedSupplier(name, 0, "invalid", str(error))
                answers |= dict.fromkeys(rows, Answer("invalid", str(error)))
            else:
                groups.append(group)
                alone |= own
        every: dict[int, int] = {}
        searched: dict[str, GroupPlan] = {}
        for order, found, plan in _orders(run, groups, alone, kept):
            orders[order.supplier], searched[order.supplier] = order, plan
            answers |= found
            every |= plan.every if isinstance(order, PlannedSupplier) else {}
        judge_losses_alone(answers, run)
        suppliers = [orders[name] for name in rows_of]
        summary = JointSummary(suppliers, _names_of_fees(items), searched, items.reading.currency)
        meaning = "1 if the item is in each of its supplier's orders, 2 if in every second one"
        columns = {"every": PlanColumn(every, "whole number", meaning)} if every else {}
        return Plan(answers, summary, columns, {_SUPPLIERS.sheet: summary.table()})


def _met(order: PlannedSupplier) -> list[str]:
    return [role for role, each in order.thresholds.items() if each.met]


def _names_of_fees(items: Items) -> list[str]:
    specs = map(find_model, sorted({model for model, _ in items.valid.values()}))
    return list(dict.fromkeys(name for spec in specs for name in spec.roles.names(*FEES)))


def _orders(
    run: PlanningRun,
    groups: Sequence[Group],
    alone: Mapping[int, Item],
    kept: Mapping[str, GroupPlan],
) -> Iterator[tuple[PlannedSupplier | UnplannedSupplier, dict[int, Answer], GroupPlan]]:
    """Search for each group's plan, and check it by solving its lines as any other instances."""
    items, _, method, workers, _ = run
    joint = replace(method, extensions=(*method.extensions, add_line_figures))
    plans = {**kept, **_searched([x for x in groups if x.supplier not in kept], joint, workers)}
    plain = replace(method, certify=False, time_limit=None)
    lines = {row: line for group in groups for row, line in _lines(group, plans[group.supplier])}
    checking, hasty = replace(plain, extensions=joint.extensions), replace(plain, may_give_up=True)
    tried = {
        row: lines[row] for x in groups if x.supplier in kept for row in kept[x.supplier].every
    }
    answers = dict.fromkeys(tried, Answer("failed"))
    answers |= solve_items(tried, replace(checking, may_give_up=True), workers, show_progress=False)
    found_now = {row: line for row, line in lines.items() if row not in tried}
    answers |= solve_items(found_now, checking, workers, show_progress=False)
    apart = solve_items({row: alone[row] for row in lines}, hasty, workers, show_progress=False)
    with_fees = solve_items(_with_fees(lines, alone), checking, workers, show_progress=False)
    outside = {
        row: group.on_the_calendar(row)
        for group in groups
        for row in plans[group.supplier].left_out
    }
    own = solve_items(outside, plain, workers, show_progress=False)
    name_conflicts(own, outside, plain, workers)
    for group in groups:
        plan = plans[group.supplier]
        joined = {row: answers[row] for row in group.items if row in plan.every}
        order = (
            _failure(items, group, plan, joined)
            or _misused_fee(group, joined, with_fees)
            or _checked(items, group, plan, joined, apart)
        )
        if group.supplier in kept and plan.base and order.status == "failed":
            order = replace(order, message=_TOO_MANY)
        if isinstance(order, PlannedSupplier):
            found = {row: answer._replace(status=order.status) for row, answer in joined.items()}
        else:
            found = dict.fromkeys(group.items, Answer(order.status, order.message))
        found |= {row: _left_out(status, own[row]) for row, status in plan.left_out.items()}
        yield order, found, plan


def _searched(groups: Sequence[Group], method: Method, workers: Workers) -> dict[str, GroupPlan]:
    tasks = [(chunk, method) for chunk in _chunks(groups)]
    models = {model for group in groups for model, _ in group.items.values()}
    local, plans = not models <= method.register_models(), dict[str, GroupPlan]()
    with Progress(len(groups)) as progress:
        for found in workers.map(plan_groups, tasks, local=local):
            plans |= found
            progress.advance(len(found))
    return plans


def _chunks(groups: Sequence[Group]) -> Iterator[Sequence[Group]]:
    begin = size = 0
    for end, group in enumerate(groups, 1):
        size += len(group.items)
        if size >= _ITEMS_A_CHUNK or end == len(groups):
            yield groups[begin:end]
            begin, size = end, 0


def _lines(group: Group, plan: GroupPlan) -> Iterator[tuple[int, Item]]:
    """Each item at its cycle."""
    for row, every in plan.every.items():
        model, flat = group.line(row, plan.has_credit)
        yield row, (model, {**flat, OWN_CYCLE: every * (plan.base or 0)})


def _left_out(status: str, alone: Answer) -> Answer:
    """`alone` is the line's own best policy, which may say why it has no curve."""
    notes, why = alone.notes, ""
    if not alone.solved:
        status, why = alone.status, alone.message
    elif status == "invalid":
        why = "Its model has a shape that joint orders do not handle."
    elif not any(kind in AGAINST_STOCKING for kind, _ in notes):
        status, why = "failed", "Its best cycle lies outside what the joint search covers."
    message = f"It cannot join the supplier's order. {why}".strip()
    return Answer(status, message, notes=[x for x in notes if x.text not in why])


def _loss(answer: Answer) -> float:
    return -(answer.objective or 0) / (answer.per_yearly_profit or 1)


def _with_fees(lines: Mapping[int, Item], alone: Mapping[int, Item]) -> dict[int, Item]:
    """The lines of users' models, with the supplier's fees put back."""
    found: dict[int, Item] = {}
    for row, (model, flat) in lines.items():
        if not is_well_behaved((spec := find_model(model)).exact):
            given = alone[row][1]
            names = given.keys() & spec.roles.names(*FEES)
            found[row] = model, {**flat, **{name: given[name] for name in names}}
    return found


def _misused_fee(
    group: Group, lines: Mapping[int, Answer], with_fees: Mapping[int, Answer]
) -> UnplannedSupplier | None:
    """The search charges each fee once an order, so the model alone must do just that."""
    for row in lines.keys() & with_fees.keys():
        loss, cycle = _loss(with_fees[row]), lines[row].T or 1
        errors = (loss - _loss(lines[row]) - group.fee(free) / cycle for free in (False, True))
        if min(map(abs, errors)) > tolerance(loss):
            names = " and ".join(group.name_of(role) for role in FEES if role in group.terms)
            why = f"Its model does not charge {names} once an order, as the role says. "
            why += "Charge the parameter as it is, and not a multiple or a value derived from it."
            return UnplannedSupplier(group.supplier, len(lines), "invalid", why)
    return None


def _checked(
    items: Items,
    group: Group,
    plan: GroupPlan,
    lines: Mapping[int, Answer],
    apart: Mapping[int, Answer],
) -> PlannedSupplier | UnplannedSupplier:
    """The search's plan, added up again from the answers of its lines."""
    assert plan.base
    smallest = sum(x.least_value or 0 for row, x in lines.items() if plan.every[row] == 1)
    met = {role: smallest >= group.terms[role] * (1 - 1e-10) for role in plan.worth}
    earns_credit = met.get("credit_min_value", True)
    if not met.get("min_order_value", True) or (plan.has_credit and not earns_credit):
        why = "The best plan found misses a threshold when it is checked."
        return UnplannedSupplier(group.supplier, len(lines), "failed", why)
    cost_of_orders = group.fee(met.get("free_freight_from", False)) / plan.base
    loss = cost_of_orders + sum(map(_loss, lines.values()))
    bound, sales = min(plan.bound, loss), sum(x.sales or 0 for x in lines.values())
    # A vendor can gain from an order that earns no credit, and then the search's plan is not real.
    is_real = abs(loss - plan.loss) <= tolerance(loss) and plan.has_credit == earns_credit
    is_optimal = plan.proved and is_real and loss - bound <= tolerance(loss)
    saving, message = _saving(loss, lines, apart)
    sense, sign = ("maximize", -1) if sales else ("minimize", 1)
    return PlannedSupplier(
        supplier=group.supplier,
        items=len(lines),
        status="optimal" if is_optimal else "best_found",
        base_cycle=plan.base,
        smallest_order_value=smallest,
        mean_order_value=sum((x.order_value or 0) / plan.every[row] for row, x in lines.items()),
        cost=loss + sales,
        cost_of_orders=cost_of_orders,
        saving=saving,
        sense=sense,
        objective=sign * loss,
        bound=sign * bound,
        gap=relative_gap(loss - bound, loss),
        bound_is_proved=plan.proved,
        thresholds={n: ValueThreshold(group.terms[n], met[n], *plan.worth[n]) for n in met},
        uneven_orders=list(_uneven_lines(items, lines)),
        message=message,
    )


def _uneven_lines(items: Items, lines: Mapping[int, Answer]) -> Iterator[UnevenLine]:
    for row, line in lines.items():
        if line.fewest_packs != line.most_packs:
            packs = [line.fewest_packs or 0, line.most_packs or 0]
            model, flat = items.valid[row]
            in_units = flat.get(find_model(model).roles["order_multiple"]) == 1
            name, description = item_name(items, row), items.descriptions.get(row, "")
            yield UnevenLine(name, packs, description, in_units)


def _saving(
    loss: float, lines: Mapping[int, Answer], apart: Mapping[int, Answer]
) -> tuple[float | None, str]:
    """Money a year over ordering each item alone, and what is odd about it."""
    if not all(row in apart and apart[row].solved for row in lines):
        return None, "Some item cannot meet the supplier's terms alone, so no saving is shown."
    saving = sum(_loss(apart[row]) for row in lines) - loss
    added = ((x.safety_stock or 0) - (apart[row].safety_stock or 0) for row, x in lines.items())
    if saving < -tolerance(loss) and any(units > 0 for units in added):
        return saving, "Orders on set days need more safety stock than orders at a reorder point."
    return saving, ""


def _failure(
    items: Items, group: Group, plan: GroupPlan, lines: Mapping[int, Answer]
) -> UnplannedSupplier | None:
    rows = [row for row in group.items if row not in plan.left_out]
    status = "failed"
    if not rows:
        status, why = "invalid", "None of the supplier's items can join its order."
    elif plan.is_open:
        why = f"Ordering costs nothing here, so no cycle is best. Give {group.name_of(FEES[0])}."
    elif broken := [row for row, line in lines.items() if not line.solved]:
        why = f"The plan fails its check at {items.sheet.place(broken[0])}."
    elif plan.base is not None:
        return None
    elif plan.bound < math.inf:
        why = "No plan was found, and it was not proved that there is none."
    else:
        names = "; ".join(_whose(items, group, rows, role) for role in plan.conflict)
        limits = f"meets all of: {names}. Relax one."
        why = f"Though it is not proved, no plan was found that {limits}"
        if plan.proved:
            status, why = "infeasible", f"No plan for {group.supplier} {limits}"
    conflict = [group.name_of(role) for role in plan.conflict]
    return UnplannedSupplier(group.supplier, len(rows), status, why, conflict)


def _whose(items: Items, group: Group, rows: Sequence[int], role: str) -> str:
    """A supplier's term by name; or a limit, with the first few items that have it."""
    if role in group.terms:
        return group.name_of(role)
    having = [row for row in rows if role in group.items[row][1]]
    names = ", ".join(
        described(item_name(items, row), items.descriptions.get(row, "")) for row in having[:_NAMED]
    )
    others = " and others" if len(having) > _NAMED else ""
    return f"{role} (of {names}{others})"
