"""The page orders whole units unless told not to: a blank pack size is then 1.

That is the flag `--set order_multiple=1`, so the page's command repeats the run.
"""

from dataclasses import replace
from typing import NamedTuple

from pyomo_models.catalogue.goods import measured_among
from pyomo_models.catalogue.overview import some
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.tables.items import Items
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec

MOST_IN_JOINT_ORDERS = 2000
"""Whole units make the search for joint orders about 30 times slower."""


class WholeUnits(NamedTuple):
    """`names` are the pack sizes to set to 1, if any. `note` says why it is or is not advised."""

    names: list[str]
    is_advised: bool = False
    note: str = ""

    def applied_to(self, request: Request) -> Request:
        ones = [Entry(name, "1", f"--set {name}") for name in self.names]
        return replace(request, values=[*request.values, *ones])


def whole_units(items: Items, request: Request) -> WholeUnits:
    """What whole units would mean for a table that was read without them."""
    # The flag would win over a pack size that the user or the workbook gives for all rows.
    taken = {x.name for x in request.values} | {x.name for x in items.reading.defaults}
    names, rows, measured, has_horizon = [], 0, 0, False
    for spec, own in _without_a_pack(items).items():
        if (name := spec.roles["order_multiple"]) and name not in taken:
            names.append(name)
            rows += len(own)
            measured += len(measured_among(items, spec, own, request))
            has_horizon |= any(spec.roles["horizon"] in items.valid[row][1] for row in own)
    if not names:
        return WholeUnits([])
    against, note = "", "An item with no pack size is ordered in whole units."
    if measured == rows:
        against = "the goods are weighed or measured"
    elif has_horizon:
        against = "a horizon's demand is split into equal orders, which are seldom whole"
    elif request.by_supplier and rows > MOST_IN_JOINT_ORDERS:
        against = f"with them, joint orders for {rows:,} items may take minutes"
    elif measured:
        note += f" That includes {some(measured, 'item')} in kg, litres or the like."
        note += " Give those a pack size, such as 0.1, to order less than a whole one."
    if against:
        note = f"Whole units are not the default here: {against}."
    return WholeUnits([*dict.fromkeys(names)], not against, note)


def headline(items: Items) -> str:
    """For a table that was read with whole units. A pack size of 0 is not blank, and stays."""
    text = "Orders are in whole units, or in packs where a pack size is given."
    if count := sum(map(len, _without_a_pack(items).values())):
        text += f" That leaves out {some(count, 'item')} with a pack size of 0."
    return text


def _without_a_pack(items: Items) -> dict[ModelSpec, list[int]]:
    specs = {model: find_model(model) for model in {model for model, _ in items.valid.values()}}
    rows: dict[ModelSpec, list[int]] = {}
    for row, (model, flat) in items.valid.items():
        if specs[model].roles["order_multiple"] not in flat:
            rows.setdefault(specs[model], []).append(row)
    return rows
