"""What a batch is asked to do, and the items that this makes of a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.instance import Source, locate, split_model
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.headers import Headers, folded
from pyomo_models.inputs.tables.items import EXTRAS, ItemReader, Items
from pyomo_models.inputs.tables.sheets import Sheet, read_sheet, sheet_from_frame
from pyomo_models.inputs.values import read_value
from pyomo_models.models import find_model, model_names


@dataclass(frozen=True)
class Request:
    """The options of a batch, but for those of each solve."""

    out: Source | None = None
    model: str | None = None
    defaults: Source | None = None
    values: Sequence[Entry] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
    shared_storage: float | str | None = None
    shared_budget: float | str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    restart: bool = False

    @property
    def capacities(self) -> dict[str, float]:
        given = {
            "storage": (self.shared_storage, p.NUMBER),
            "budget": (self.shared_budget, p.MONEY),
        }
        return {
            name: read_value(p.Parameter(f"--shared-{name}", "", unit, p.POSITIVE), raw)
            for name, (raw, unit) in given.items()
            if raw is not None
        }


def _layers(request: Request) -> tuple[Any, list[list[Entry]]]:
    """The model for rows that name none, and the layers of default values."""
    from_file, first = split_model(read_dat(locate(request.defaults)) if request.defaults else [])
    from_flags, second = split_model(request.values)
    spec = find_model(request.model) if request.model else from_flags or from_file
    return spec or find_model("general"), [first, second]


def read_items(source: Any, is_file: bool, request: Request) -> tuple[Sheet, Items]:
    spec, layers = _layers(request)
    headers = Headers(request.columns)
    if is_file:
        names = {folded(name) for model in model_names() for name in find_model(model).by_name}
        names |= {"model", *map(folded, EXTRAS)}
        sheet = read_sheet(
            locate(source),
            lambda cells: headers.count_known(cells, names),
            encoding=request.encoding,
            sheet=request.sheet,
        )
    else:
        sheet = sheet_from_frame(source)
    extras = ["current_order"] + ["space"] * (request.shared_storage is not None)
    items = ItemReader(sheet, headers, spec, layers, extras).read(request.decimal)
    for entry in (entry for layer in reversed(layers) for entry in layer):
        if (name := entry.name.lower()) in extras:
            try:
                default = dict.fromkeys(items.valid, read_value(EXTRAS[name], entry.raw))
            except InputError as error:
                raise error.at(entry.place) from None
            items.extras[name] = default | items.extras.get(name, {})
    return sheet, items
