"""How the tables are read, and what the page must still ask for before it solves."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.joint.groups import FEES
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.results import unasked_faults
from pyomo_models.inputs.plausibility import free_of_cost
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.schema import EXTRAS, LEVELS
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter
from pyomo_models.roles import MONEY_RATES, SERVICE_TARGETS
from pyomo_models.web.advice import answer, answers_in, in_words
from pyomo_models.web.labels import OF_THE_PAPERS, field, label

_MOST_FAULTS, _MOST_ROWS = 10, 5
_ASKED_IN_A_FIELD = "terms with no cost of money"
_LIMITS = {
    "holding_rate": ("max_order", "storage_cap", "order_budget", "max_cycle", "horizon"),
    "order_cost": (
        *("min_order", "order_multiple", "min_cycle", "cycle_multiple", "min_order_value"),
        *("price_breaks", "credit_min_order", "credit_min_value", "max_shipments"),
    ),
}
"""Where that cost is lacking, any of these may still make one order the best."""
_WITHOUT = {
    "holding_rate": "keeping stock costs nothing, so a larger order is always better",
    "order_cost": "ordering costs nothing, so a smaller order is always better",
}


class Wanted(NamedTuple):
    name: str
    why: str
    is_needed: bool = False


def reading_view(
    items: Items, request: Request, own_names: Collection[str], *, whole_units: bool
) -> dict[str, Any]:
    """`own_names` are the user's files and sheets."""
    found, spec = import_report.as_json(items), find_model(request.model or DEFAULT_MODEL)
    reading, unbounded = items.reading, _unbounded(items, request, whole_units)
    own_names = {*own_names, *(column.header for column in reading.columns)}

    def remark(text: str) -> dict[str, Any]:
        return {"text": in_words(text), "choices": answers_in(text, own_names)}

    def rows(each: dict[str, Any]) -> dict[str, Any]:
        return {"count": len(each["rows"]), "rows": each["rows"][:_MOST_ROWS]}

    for column, read in zip(found["columns"], reading.columns, strict=True):
        column.update(choices=read.choices, why=in_words(read.why))
    for each, asked in zip(found["questions"], reading.questions, strict=True):
        choices = [answer(choice, own_names) for choice in asked.choices]
        each.update(rows(each), text=in_words(asked.text), choices=choices)
    names = {x for each in reading.columns for x in (each.meaning, *each.choices) if x}
    faults = [] if any(x.required for x in reading.missing) else unasked_faults(items).values()
    return found | {
        "counts": {
            "items": len(items.valid) - unbounded.total(),
            "faulty": len(items.faults) + unbounded.total(),
            "skipped": len(items.skipped),
        },
        "warnings": [
            remark(x["text"]) | rows(x) for x in found["warnings"] if x["kind"] != _ASKED_IN_A_FIELD
        ],
        "faults": [remark(text) for text in list(faults)[:_MOST_FAULTS]],
        "notes": [remark(text) for text in (*map(str, reading.joins), *reading.notes)],
        "wanted": list(
            {x.name: x._asdict() for x in _wanted(items, request, spec, unbounded)}.values()
        ),
        "has_suppliers": bool(items.suppliers),
        "currency": reading.currency,
        "decimal": items.notation.decimal,
        "labels": {name: label(name) for name in names},
        "of_the_papers": sorted(OF_THE_PAPERS),
        "parameters": {
            name: field(each) | {"units": _units(each)}
            for name, each in (spec.by_name | EXTRAS).items()
            if name not in LEVELS
        },
    }


def _unbounded(items: Items, request: Request, whole_units: bool) -> Counter[str]:
    """By the role of the cost that they lack, the rows for which no steady order can be best."""
    found = Counter[str]()
    for model, flat in () if request.for_dates else items.valid.values():
        spec = find_model(model)
        if role := free_of_cost(spec, flat):
            is_limited = any(
                x.partition("[")[0] in _flat_names(spec, role) for x in flat if flat[x]
            )
            is_limited |= bool(request.capacities if role == "holding_rate" else whole_units)
            # A line of a joint order has the calendar and the fees of its supplier's other rows.
            found[role] += not is_limited and not (request.by_supplier and role == "order_cost")
    return +found


def _flat_names(spec: ModelSpec, role: str) -> set[str]:
    limits = [spec.by_name[name] for name in spec.roles.names(*_LIMITS[role])]
    return {x.name for each in limits for x in (each, *each.columns)}


def _wanted(
    items: Items, request: Request, spec: ModelSpec, unbounded: Counter[str]
) -> Iterator[Wanted]:
    """Of two for one name, the later counts."""
    roles, reading = spec.roles, items.reading
    given = {name for _, flat in items.valid.values() for name in flat}
    given |= {x.name for x in request.values if x.raw is not None}
    for each in reading.missing:
        mend = ". Say below which one has it, or type one value for all items."
        why = "No column gives it" + (mend if each.required else ", so it counts as 0.")
        yield Wanted(each.name, why, each.required)
    for role, count in unbounded.items():
        whose = "Without it" if count == len(items.valid) else f"For {count:,} of the items"
        yield Wanted(roles[role], f"{whose}, {_WITHOUT[role]}.", True)
    is_joint = request.for_dates or request.by_supplier
    if is_joint and items.suppliers and given.isdisjoint(roles.names(*FEES)):
        why = "Without it, nothing is saved by putting items on one order."
        yield Wanted(roles[FEES[0]], why)
    if any(x.kind == _ASKED_IN_A_FIELD for x in reading.warnings):
        if given.isdisjoint(roles.names(*MONEY_RATES)):
            why = "Without it, time to pay is worth nothing, and every cash discount is taken."
            yield Wanted(roles["cost_of_capital"], why)
    targets = roles.names(*SERVICE_TARGETS, "safety_stock")
    if items.tracks.get("history") and given.isdisjoint(targets):
        yield Wanted(roles["fill_rate"], "Without it, no safety stock is kept.")


def _units(parameter: Parameter) -> list[str]:
    """The usual ones, in the words of `--column`."""
    unit = parameter.unit
    if parameter.is_time:
        return ["days", "weeks", "months", "years"]
    if unit.kind == "rate":
        return ["%", "fraction"]
    words = ["yearly", "quarterly", "monthly", "weekly", "daily"] if unit.per_year == 1 else []
    if unit.goods == -1 and parameter.is_numeric:
        words += ["per 1", "per 100", "per 1000"]
    return words
