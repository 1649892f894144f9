"""What a batch is asked to do, and the items that this makes of a table."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Self

from pyomo_models import parameters as p
from pyomo_models.inputs.instance import Source, entries_from, locate
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.inputs.values import read_value


@dataclass(frozen=True)
class Request(Options):
    """The options of a batch, but for those of each solve."""

    out: Source | None = None
    check: bool = False
    by_supplier: bool = False
    shared_storage: float | str | None = None
    shared_budget: float | str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    restart: bool = False
    command: ClassVar[str] = "batch"

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> Self:
        """From the arguments of the Python function. Its `**values` are under `values`."""
        own = {each.name: given[each.name] for each in fields(cls) if each.name in given}
        own["values"] = entries_from(own["values"], "{name}")
        own |= {name: own[name] or {} for name in ("columns", "cells", "rates")}
        for name in ("join", "history", "forecast", "open_orders"):
            several = own[name] if type(own[name]) in (list, tuple) else [own[name]]
            own[name] = [each for each in several if each is not None]
        return cls(**own)

    def switches(self) -> list[str]:
        """Its flags whose values are neither texts nor amounts."""
        return ["--by-supplier"] if self.by_supplier else []

    def files(self, source: Any, code: Iterable[Any]) -> list[Path | None]:
        """Those that are read, and so must not be written. `code` is the user's own."""
        tables = (source, self.defaults, self.price_list, self.suppliers)
        further = (*self.join, *self.history, *self.forecast, *self.open_orders)
        named = [locate(x) for x in (*tables, *further) if isinstance(x, str | os.PathLike)]
        return [*named, *(getattr(each, "path", None) for each in code)]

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


def read_items(source: Any, request: Request) -> Items:
    """`source` is a path, an `Upload` or a DataFrame."""
    space = [] if request.shared_storage is None else ["space"]
    return read_table(source, request, ["current_order", "on_hand", "on_order", *space])
