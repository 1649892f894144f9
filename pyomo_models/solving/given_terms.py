"""What an item's own values say of its terms, for putting an answer in words."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from pyomo_models.models.spec import ModelSpec
from pyomo_models.models.terms_as_numbers import SETS
from pyomo_models.roles import PRICE_LISTS


class PriceBreak(NamedTuple):
    """If it `is_incremental`, `price` is only that of the units beyond `size`."""

    size: float
    price: float
    is_incremental: bool


def is_payment_assumed(offer: str | None, spec: ModelSpec, given: Collection[str]) -> bool:
    """With no terms, a model counts payment on delivery. That is no advice to pay then."""
    if offer != "on delivery":
        return False
    names = spec.roles.names("terms", *SETS)
    # In a table's row, instalments go by their columns' names, as in `instalment_share[1]`.
    firsts = [f"{column.name}[1]" for name in names for column in spec.by_name[name].columns]
    return bool(names) and not any(name in given for name in (*names, *firsts))


def price_breaks(spec: ModelSpec, flat: Mapping[str, Any]) -> list[PriceBreak]:
    """Those of an item's flat values, from the first."""
    found: list[PriceBreak] = []
    for role in filter(spec.roles.get, PRICE_LISTS):
        columns = spec.by_name[spec.roles[role]].columns
        while len(columns) == 2 and f"{columns[0].name}[{len(found) + 1}]" in flat:
            size, price = (flat[f"{column.name}[{len(found) + 1}]"] for column in columns)
            found.append(PriceBreak(size, price, role == "incremental_breaks"))
    return found
