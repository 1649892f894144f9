"""From a table's items to a plan for each supplier, and an answer for each item."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.base.progress import Progress
from pyomo_models.bulk.method import OWN_CYCLE, Answer, Method
from pyomo_models.bulk.run import name_conflicts, solve_items
from pyomo_models.bulk.workers import Workers
from pyomo_models.catalogue.joint.curves import InGroup
from pyomo_models.catalogue.joint.scenarios import (
    THRESHOLDS,
    Group,
    GroupPlan,
    plan_groups,
    without_credit,
)
from pyomo_models.inputs.instance import Item
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.join import key_of
from pyomo_models.inputs.tables.suppliers import SUPPLIER_TERMS
from pyomo_models.solving.notes import AGAINST_STOCKING
from solvers.proof import relative_gap, tolerance

PLANS = (
    "every plan with one base cycle, in which each item is in every k-th order and one is in all"
)
_ITEMS_A_CHUNK = 5000
_NAMED = 3


def check_method(method: Method) -> None:
    refused = {"--fix": method.fix, "--solver": method.solver, "--executable": method.executable}
    refused |= {"--decision": method.decision != "joint", "--form": method.form != "exact"}
    for flag in filter(refused.get, refused):
        cause = "the supplier's base cycle is chosen for all its items together, by its own search"
        raise InputError(f"{flag} cannot go with --by-supplier: {cause}", f"Remove {flag}")


def plan_orders(
    items: Items, method: Method, workers: Workers
) -> tuple[dict[int, Answer], list[dict[str, Any]]]:
    """An answer for each valid row, and a summary for each supplier."""
    if items.valid and not items.suppliers:
        fix = 'Map one with --column "HEADER=supplier"'
        raise InputError("no column gives the supplier", fix, items.sheet.source)
    answers: dict[int, Answer] = {}
    summaries: dict[str, dict[str, Any]] = {}
    groups = list(_groups(items, answers, summaries))
    joint = replace(method, extensions=(*method.extensions, InGroup()))
    plans: dict[str, GroupPlan] = {}
    tasks = [(chunk, joint) for chunk in _chunks(groups)]
    with Progress(len(groups)) as progress:
        for found in workers.map(plan_groups, tasks, heavy=len(tasks) > 1):
            plans |= found
            progress.advance(len(found))
    plain = replace(method, certify=False, time_limit=None)
    lines = {row: line for group in groups for row, line in _lines(group, plans[group.supplier])}
    answers |= solve_items(
        lines, replace(plain, extensions=joint.extensions), workers, show_progress=False
    )
    members = {
        row: (model, {**items.valid[row][1], **g.terms})
        for g in groups
        for row, (model, _) in g.items.items()
        if row in lines
    }
    alone = solve_items(members, replace(plain, may_give_up=True), workers, show_progress=False)
    outside = {
        row: _on_the_calendar(g, row)
        for g in groups
        for row, (_, why) in plans[g.supplier].left_out.items()
        if not why
    }
    own = solve_items(outside, plain, workers, show_progress=False)
    name_conflicts(own, outside, plain, workers)
    for group in groups:
        plan = plans[group.supplier]
        for row, (status, why) in plan.left_out.items():
            found_alone = own.get(row)
            notes = found_alone.notes if found_alone else ()
            if found_alone and not found_alone.solved:
                status, why = found_alone.status, found_alone.message
            elif found_alone and not any(kind in AGAINST_STOCKING for kind, _ in notes):
                status, why = "failed", "Its best cycle lies outside what the joint search covers."
            message = f"It cannot join the supplier's order. {why}".strip()
            answers[row] = Answer(status, message, notes=[x for x in notes if x.text not in why])
        summaries[group.supplier] = _summary(items, group, plan, answers, alone)
    return answers, list(summaries.values())


def _on_the_calendar(group: Group, row: int) -> Item:
    model, flat = group.items[row]
    step = group.terms.get("cycle_multiple")
    return model, {**flat, "cycle_multiple": step} if step else flat


def _groups(
    items: Items, answers: dict[int, Answer], summaries: dict[str, dict[str, Any]]
) -> Iterator[Group]:
    """Rows and suppliers that cannot be planned get their answers and summaries here."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, (model, flat) in items.valid.items():
        causes = {
            "It has no supplier.": row not in items.suppliers,
            f"Only items of the general model can, and this is {model}.": model != "general",
            "Its horizon sets its cycle: remove horizon.": flat.get("horizon"),
        }
        if cause := next(filter(causes.get, causes), None):
            answers[row] = Answer("invalid", f"It cannot join a supplier's order. {cause}")
        else:
            rows_of[key_of(items.suppliers[row])].append(row)
    spellings: dict[str, str] = {}
    for key, rows in rows_of.items():
        name = items.suppliers[rows[0]]
        if (other := spellings.setdefault("".join(filter(str.isalnum, key)), name)) != name:
            text = f"{name!r} and {other!r} get separate orders. If they are one, spell them alike."
            items.reading.warn("suppliers with similar names", text)
        summaries[name] = {"supplier": name, "status": "invalid", "items": 0}
        try:
            terms = _agreed_terms(items, rows)
        except InputError as error:
            summaries[name]["message"] = str(error)
            answers |= dict.fromkeys(rows, Answer("invalid", str(error)))
            continue
        flats = ((row, {**items.valid[row][1], "in_joint_order": 1.0}) for row in rows)
        yield Group(
            name,
            terms,
            {
                row: ("general", {n: x for n, x in flat.items() if n not in terms})
                for row, flat in flats
            },
        )


def _agreed_terms(items: Items, rows: list[int]) -> dict[str, float]:
    """A blank cell takes the value of the supplier's other rows."""
    terms: dict[str, float] = {}
    for name in SUPPLIER_TERMS:
        given = {flat[name]: row for row in reversed(rows) if name in (flat := items.valid[row][1])}
        if len(given) > 1:
            cells = sorted(given.items(), key=lambda pair: pair[1])[:2]
            shown = " and ".join(f"{level:g} in {items.sheet.place(row)}" for level, row in cells)
            raise InputError(f"The supplier's {name} is {shown}", "Make its rows agree")
        if given:
            (terms[name],) = given
    return terms


def _chunks(groups: list[Group]) -> Iterator[list[Group]]:
    chunk: list[Group] = []
    size = 0
    for group in groups:
        chunk.append(group)
        if (size := size + len(group.items)) >= _ITEMS_A_CHUNK:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _lines(group: Group, plan: GroupPlan) -> Iterator[tuple[int, Item]]:
    """Each item at its cycle, to be evaluated like any other instance."""
    for row, every in plan.every.items():
        model, flat = group.items[row] if plan.has_credit else without_credit(group.items[row])
        yield row, (model, {**flat, OWN_CYCLE: every * (plan.base or 0)})


def _loss(answer: Answer) -> float:
    return -(answer.objective or 0) / (answer.per_yearly_profit or 1)


def _summary(
    items: Items,
    group: Group,
    plan: GroupPlan,
    answers: dict[int, Answer],
    alone: Mapping[int, Answer],
) -> dict[str, Any]:
    """Also gives the group's rows their status and their `every`."""
    rows, terms = [row for row in group.items if row not in plan.left_out], group.terms
    summary: dict[str, Any] = {"supplier": group.supplier, "items": len(rows)}
    if failure := _failure(items, group, plan, answers):
        answers |= dict.fromkeys(rows, Answer(*failure))
        return summary | {"status": failure[0], "message": failure[1], "conflict": plan.conflict}
    assert plan.base
    more = {row: dict(answers[row].more or {}) for row in rows}
    values = {row: more[row].pop("order_value") for row in rows}
    least_values = {row: more[row].pop("least_value") for row in rows}
    smallest = sum(least_values[row] for row in rows if plan.every[row] == 1)
    met = {name: smallest >= terms[name] * (1 - 1e-10) for name in plan.worth}
    if not met.get("min_order_value", True) or (
        plan.has_credit and not met.get("credit_min_value", True)
    ):
        why = "The best plan found misses a threshold when it is checked."
        answers |= dict.fromkeys(rows, Answer("failed", why))
        return summary | {"status": "failed", "message": why}
    each_order = terms.get("supplier_order_cost", 0) + (
        0 if met.get("free_freight_from") else terms.get("freight", 0)
    )
    loss = each_order / plan.base + sum(_loss(answers[row]) for row in rows)
    # A vendor can gain from an order that earns no credit, and then the search's plan is not real.
    consistent = abs(loss - plan.loss) <= tolerance(loss) and (
        plan.has_credit or not met["credit_min_value"]
    )
    bound = min(plan.bound, loss)
    status = (
        "optimal"
        if plan.proved and consistent and loss - bound <= tolerance(loss)
        else "best_found"
    )
    sales = sum(more[row].pop("sales") for row in rows)
    for row in rows:
        answers[row] = answers[row]._replace(
            status=status, more={"every": plan.every[row], **more[row]}
        )
    sign, comparable = -1 if sales else 1, all(row in alone and alone[row].solved for row in rows)
    saving = sum(_loss(alone[row]) for row in rows) - loss if comparable else None
    return summary | {
        "status": status,
        "base_cycle": plan.base,
        "smallest_order_value": smallest,
        "mean_order_value": sum(values[row] / plan.every[row] for row in rows),
        "cost": loss + sales,
        "cost_of_orders": each_order / plan.base,
        "saving": saving,
        "sense": "maximize" if sales else "minimize",
        "objective": sign * loss,
        "bound": sign * bound,
        "gap": relative_gap(loss - bound, loss),
        "bound_is_proved": plan.proved,
        "thresholds": {
            n: {"value": terms[n], "met": met[n], **plan.worth[n]} for n in THRESHOLDS if n in met
        },
        "uneven_orders": [
            {"item": items.ids.get(row) or items.sheet.place(row), "packs": counts}
            for row in rows
            if len(counts := _pack_counts(more[row])) > 1
        ],
        "message": _about_the_saving(saving, loss, more.values()),
    }


def _pack_counts(figures: Mapping[str, float]) -> list[int]:
    return sorted({round(figures.get(name) or 0) for name in ("fewest_packs", "most_packs")})


def _about_the_saving(
    saving: float | None, loss: float, figures: Iterable[Mapping[str, float]]
) -> str:
    if saving is None:
        return "Some item cannot meet the supplier's terms alone, so no saving is shown."
    if saving < -tolerance(loss) and any(each.get("safety_stock") for each in figures):
        return "Orders on set days need more safety stock than orders at a reorder point."
    return ""


def _failure(
    items: Items, group: Group, plan: GroupPlan, answers: Mapping[int, Answer]
) -> tuple[str, str] | None:
    if len(plan.left_out) == len(group.items):
        return "invalid", "None of the supplier's items can join its order."
    if plan.is_open:
        return (
            "failed",
            "Ordering costs nothing here, so no cycle is best. Give supplier_order_cost.",
        )
    if plan.base is not None:
        broken = [row for row in plan.every if not answers[row].solved]
        return (
            ("failed", f"The plan fails its check at {items.sheet.place(broken[0])}.")
            if broken
            else None
        )
    if plan.bound < math.inf:
        return "failed", "No plan was found, and it was not proved that there is none."
    names = []
    for name in plan.conflict:
        rows = [
            row
            for row, (_, flat) in group.items.items()
            if name in flat and row not in plan.left_out
        ]
        places = ", ".join(items.ids.get(row) or items.sheet.place(row) for row in rows[:_NAMED])
        names.append(
            f"{name} (of {places}{' and others' * (len(rows) > _NAMED)})" if rows else name
        )
    limits = f"meets all of: {'; '.join(names)}. Relax one."
    if plan.proved:
        return "infeasible", f"No plan for {group.supplier} {limits}"
    return "failed", f"Though it is not proved, no plan was found that {limits}"
