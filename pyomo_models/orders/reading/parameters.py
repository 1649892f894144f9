"""Which parameters of `general` a dated plan takes. Any other is refused by name."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pyomo_models.base.errors import InputError, ParameterError
from pyomo_models.catalogue.joint.groups import CALENDAR, FEES, THRESHOLDS
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.joins import Joined
from pyomo_models.inputs.tables.reader import Restriction
from pyomo_models.inputs.tables.reading import IGNORE, column_choice
from pyomo_models.inputs.tables.schema import EXTRAS
from pyomo_models.inputs.tables.sheets import text_of
from pyomo_models.inputs.tables.stages import TableValues
from pyomo_models.models.general import MODEL
from pyomo_models.models.general_checks import check_breaks, check_instalments
from pyomo_models.models.terms_as_numbers import SETS
from pyomo_models.roles import PRICE_LISTS

TAKEN = {
    *("demand", "unit_cost", "unit_freight", "price", *PRICE_LISTS),
    *("order_cost", "holding_cost", "holding_rate", "cost_of_capital", "terms", *SETS),
    *("order_multiple", "min_order", "max_order", "max_cycle", "decay"),
    *("lead_time", "lead_time_sd", "demand_sd", "service_level", "fill_rate", "safety_stock"),
    *(*FEES, *THRESHOLDS, CALENDAR),
}
REFUSED = [name for name in MODEL.by_name if name not in TAKEN]
_NEUTRAL = {"decay_shape": 1, "delta": 1}
"""Where that is neither declared nor 0."""
_INSTEAD = {
    name: advice
    for names, advice in {
        "interest_charged interest_earned": "Give cost_of_capital in its place",
        "storage_cap": "Limit the stock with --extend",
        "order_budget": "Limit each month's payments with --cash-limit, or an order with --extend",
        "credit_min_order": "Give the supplier's threshold in money, as credit_min_value",
        "horizon": "Give --periods, and --final if stock is worthless after them",
        "min_cycle": "Give the supplier's calendar as cycle_multiple",
        "demand_trend demand_growth": "Give a --forecast",
        "setup_cost": "If it is the cost of a line, give it as order_cost",
    }.items()
    for name in names.split()
}


def _acts(name: str, level: Any) -> bool:
    return level is not None and level != _NEUTRAL.get(name, MODEL.by_name[name].neutral or 0)


def _header_giving(name: str, table: TableValues) -> str | None:
    if (column := table.origin.get(name)) and (values := table.values.get(name)):
        acts = values.faults or any(_acts(name, x) for x in values.levels)
        return column.header.strip() if acts else None
    # A table of suppliers is not searched for it, but may have its very name.
    headers, sheet = table.headers, table.headers.sheet
    for at, header in enumerate(sheet.header):
        if header.strip() == name and at not in headers.meanings and at not in headers.left:
            if any(text_of(row[at]) not in ("", "0", "-") for row in sheet.rows):
                return name
    return None


def _refused(joined: Joined, defaults: Defaults) -> Iterator[tuple[str, str, str]]:
    """Each one's name, its place, and how to leave it out."""
    for name in REFUSED:
        for table in (joined.table, *joined.sides):
            if header := _header_giving(name, table):
                place = f"{table.headers.sheet.source}, column {header!r}"
                yield name, place, f"pass {column_choice(header, IGNORE)}"
        if _acts(name, defaults.values.get(name)):
            place = defaults.places[name]
            is_typed = place.startswith("--set") or place == name
            yield name, place, "remove it" if is_typed else f"pass --set {name}="


def _vet(joined: Joined, defaults: Defaults) -> None:
    errors = [
        InputError(
            f"{name} has no meaning in a dated plan",
            ". ".join(filter(None, [f"To plan without it, {how}", _INSTEAD.get(name)])),
            place,
        )
        for name, place, how in _refused(joined, defaults)
    ]
    if errors:  # all at once, so that one more run is enough
        first, *others = errors
        raise InputError(
            first.cause, ".\n".join([first.fix, *(str(x)[:-1] for x in others)]), first.place
        )


def refuse_extras(entries: Iterable[Entry], taken: Iterable[str]) -> None:
    """The reader passes over those that are for other planners."""
    for entry in entries:
        if entry.name.lower() in EXTRAS.keys() - taken and entry.raw is not None:
            cause = f"{entry.name} has no meaning in a dated plan"
            raise InputError(cause, "Remove it", entry.place)


def _check(values: dict[str, Any]) -> None:
    """Of the checks of `general`, those that hold without a cycle."""
    for name in [name for name in values if name not in TAKEN]:
        del values[name]  # it is neutral, or `_vet` would have refused it
    for name in PRICE_LISTS:
        if name in values:
            check_breaks(values, name)
    if all(map(values.get, PRICE_LISTS)):
        cause = f"{' cannot go with '.join(PRICE_LISTS)}: an order has one price list"
        raise ParameterError(PRICE_LISTS[0], cause, "Remove one of the two")
    for name, other in ("cash_discount", "discount_period"), ("discount_period", "cash_discount"):
        if values.get(name) and other not in values:
            cause = f"{name} has no effect without a {other}"
            raise ParameterError(name, cause, f"Give {other}, or remove {name}")
    check_instalments(values)


PURCHASING = Restriction(replace(MODEL, check=_check), _vet)
