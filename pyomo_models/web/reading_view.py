"""How the tables are read, and what the page must still ask for before it solves."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from pyomo_models.catalogue import import_report
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.results import unasked_faults
from pyomo_models.inputs.plausibility import free_of_cost
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.schema import EXTRAS, LEVELS
from pyomo_models.models import DEFAULT_MODEL, find_model
from pyomo_models.models.spec import ModelSpec
from pyomo_models.parameters import Parameter
from pyomo_models.roles import HOLDING_COSTS, MONEY_RATES
from pyomo_models.web.advice import answer, in_words, remark
from pyomo_models.web.labels import OF_THE_PAPERS, field, label

_MOST_FAULTS, _MOST_ROWS = 10, 5
_ASKED_IN_A_FIELD = "terms with no cost of money"
_FOR_SAFETY = "fill_rate", "service_level", "safety_stock"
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


def reading_view(items: Items, request: Request, own_names: Collection[str]) -> dict[str, Any]:
    """`own_names` are the user's files and sheets."""
    found, spec = import_report.as_json(items), find_model(request.model or DEFAULT_MODEL)
    reading, unbounded = items.reading, _unbounded(items, request)
    hopeless = len(items.valid if _lacking(items, request) else set().union(*unbounded.values()))
    own_names = {*own_names, *(column.header for column in reading.columns)}

    def rows(each: dict[str, Any]) -> dict[str, Any]:
        return {"count": len(each["rows"]), "rows": each["rows"][:_MOST_ROWS]}

    for column, read in zip(found["columns"], reading.columns, strict=True):
        column.update(choices=read.choices, why=in_words(read.why))
    for each, asked in zip(found["questions"], reading.questions, strict=True):
        choices = [answer(choice, own_names) for choice in asked.choices]
        each.update(rows(each), text=in_words(asked.text), choices=choices)
    names = {x for each in reading.columns for x in (each.meaning, *each.choices) if x}
    faults = [] if reading.missing and not items.valid else unasked_faults(items).values()
    return found | {
        "counts": {
            "items": len(items.valid) - hopeless,
            "faulty": len(items.faults) + hopeless,
            "skipped": len(items.skipped),
        },
        "warnings": [
            remark(x["text"], own_names) | rows(x)
            for x in found["warnings"]
            if x["kind"] != _ASKED_IN_A_FIELD
        ],
        "faults": [remark(text, own_names) for text in list(faults)[:_MOST_FAULTS]],
        "notes": [remark(text, own_names) for text in (*map(str, reading.joins), *reading.notes)],
        "wanted": list(
            {x.name: x._asdict() for x in _wanted(items, request, spec, unbounded)}.values()
        ),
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


def _lacking(items: Items, request: Request) -> list[str]:
    """The costs of ordering and of keeping stock without which no item is solved.

    A dated plan could do without them, but would then buy for one period at a time, or for all.
    """
    names = [each.name for each in items.reading.missing if not each.required]
    return names if request.for_dates or not items.valid else []


def _unbounded(items: Items, request: Request) -> dict[str, set[int]]:
    """By the role of the cost that they lack, the rows for which no steady order can be best."""
    found = defaultdict[str, set[int]](set)
    has_a_limit = {"holding_rate": bool(request.capacities), "order_cost": request.by_supplier}
    for row, (model, flat) in () if request.for_dates else items.valid.items():
        for role in free_of_cost(spec := find_model(model), flat):
            given = (name.partition("[")[0] for name, level in flat.items() if level)
            if not has_a_limit[role] and _flat_names(spec, role).isdisjoint(given):
                found[role].add(row)
    return found


@cache
def _flat_names(spec: ModelSpec, role: str) -> set[str]:
    limits = [spec.by_name[name] for name in spec.roles.names(*_LIMITS[role])]
    return {x.name for each in limits for x in (each, *each.columns)}


def _wanted(
    items: Items, request: Request, spec: ModelSpec, unbounded: Mapping[str, set[int]]
) -> Iterator[Wanted]:
    """Of two for one name, the later counts."""
    roles, reading = spec.roles, items.reading
    given = {name for each in reading.columns for name in (each.meaning or "").split(" or ")}
    given |= {each.name for each in reading.defaults}
    is_joint = bool(items.suppliers) and (request.for_dates or request.by_supplier)
    has_terms = any(each.kind == _ASKED_IN_A_FIELD for each in reading.warnings)
    for each in (each for each in reading.missing if each.required):
        mend = "Say below which one has it, or type one value for all items"
        yield Wanted(each.name, f"No column gives it. {mend}.", True)
    for matters, others, why in (
        (True, ["order_cost"], "It counts as 0. It is what each line of an order costs you."),
        (True, HOLDING_COSTS, "It counts as 0. It is a year's storage, on the stock's value."),
        (is_joint, ["supplier_order_cost"], "It counts as 0. It is what a whole order costs you."),
        (has_terms, MONEY_RATES, "Without it, time to pay is worth nothing."),
        (items.tracks.get("history"), _FOR_SAFETY, "Without it, no safety stock is kept."),
    ):
        if matters and others[0] in roles and given.isdisjoint(roles.names(*others)):
            yield Wanted(roles[others[0]], why)
    for name in _lacking(items, request):
        yield Wanted(name, "No column gives it." + " It may be 0." * request.for_dates, True)
    for role, rows in unbounded.items():
        whose = "Without it" if len(rows) == len(items.valid) else f"For {len(rows):,} of the items"
        if role in roles:
            yield Wanted(roles[role], f"{whose}, {_WITHOUT[role]}.", True)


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
