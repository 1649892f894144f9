"""Which of a table's goods are weighed or measured. The others are counted."""

import re
from collections.abc import Iterable

from pyomo_models.catalogue.request import Request
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import Schema
from pyomo_models.inputs.text import unaccented
from pyomo_models.inputs.units import measure_in
from pyomo_models.models import find_model
from pyomo_models.models.spec import ModelSpec

_MEASURES = {"kg", "g", "tonne", "lb", "oz", "litre", "ml", "cl", "gallon", "metre"}
# Stock units that the reader does not know, with the codes of UN/ECE and SAP.
_OTHER_MEASURES = re.compile(
    r"(?:sq|cu|lin|square|cubic)?(?:[mck]?m|ft|foot|feet|yd|yards?|metres?|meters?)[23²³]?"
    r"|mg|hl|lt|lts|mt|to|qm|cbm|lfm|kgm|grm|tne|mtr|mtk|mtq"
)


def measured_rows(items: Items, request: Request) -> set[int]:
    by_model: dict[str, list[int]] = {}
    for row, (model, _) in items.valid.items():
        by_model.setdefault(model, []).append(row)
    found = (_measured_among(items, find_model(x), rows, request) for x, rows in by_model.items())
    return {row for rows in found for row in rows}


def _measured_among(items: Items, spec: ModelSpec, rows: list[int], request: Request) -> list[int]:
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
    if not any(verdicts.values()):
        return []
    return [
        row for row, *texts in zip(rows, *said, strict=True) if _first(map(verdicts.get, texts))
    ]


def _first(verdicts: Iterable[bool | None]) -> bool:
    return next((each for each in verdicts if each is not None), False)


def _is_measured(text: str) -> bool | None:
    """None if the text names no goods."""
    words = unaccented(text[:40]).lower()
    if _OTHER_MEASURES.fullmatch(re.sub(r"[ .]", "", words)):
        return True
    measure = measure_in(words)
    return measure.goods in _MEASURES if measure and measure.goods else None
