"""The page orders whole units unless told not to: a blank pack size is then 1.

That is the flag `--set order_multiple=1`, so the page's command repeats the run.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pyomo_models.catalogue.overview import some
from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.text import unaccented
from pyomo_models.inputs.units import measure_in
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec

MOST_IN_JOINT_ORDERS = 2000
"""Whole units make the search for joint orders about 30 times slower."""
_MEASURES = {"kg", "g", "tonne", "lb", "oz", "litre", "ml", "cl", "gallon", "metre"}
# Stock units that the reader does not know, with the codes of UN/ECE and SAP.
_OTHER_MEASURES = re.compile(
    r"(?:sq|cu|lin|square|cubic)?(?:[mck]?m|ft|foot|feet|yd|yards?|metres?|meters?)[23²³]?"
    r"|mg|hl|lt|lts|mt|to|qm|cbm|lfm|kgm|grm|tne|mtr|mtk|mtq"
)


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
            measured += _count_measured(items, spec, own, request)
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


def _count_measured(items: Items, spec: ModelSpec, rows: list[int], request: Request) -> int:
    """A row's unit is said by its stock unit, or else with its demand, or else with its cost."""
    headers = read_headers(items.sheet, Schema(spec.by_name.values()), request, TableReading(""))
    said = [headers.texts("stock_unit", rows)]
    for role in ("demand", "unit_cost"):
        for at in headers.giving(role)[:1]:
            beside = headers.unit_columns.get(at, at)
            cells = (items.sheet.rows[row][beside] for row in rows)
            said.append([x.lstrip("0123456789.,' ") if isinstance(x, str) else "" for x in cells])
            said.append([headers.meanings[at].measure.goods or ""] * len(rows))
    verdicts = {text: _is_measured(text) for column in said for text in set(column)}
    return sum(_first(verdicts[text] for text in texts) for texts in zip(*said, strict=True))


def _first(verdicts: Iterable[bool | None]) -> bool:
    return next((each for each in verdicts if each is not None), False)


def _is_measured(text: str) -> bool | None:
    """None if the text names no goods."""
    words = unaccented(text[:40]).lower()
    if _OTHER_MEASURES.fullmatch(re.sub(r"[ .]", "", words)):
        return True
    measure = measure_in(words)
    return measure.goods in _MEASURES if measure and measure.goods else None
