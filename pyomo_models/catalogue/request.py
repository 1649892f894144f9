"""What a batch is asked to do, and the items that this makes of a table."""

from dataclasses import dataclass
from typing import Any

from pyomo_models import parameters as p
from pyomo_models.inputs.instance import Source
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
