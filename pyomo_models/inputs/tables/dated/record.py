"""A history, a forecast or open orders, as they were read and before they meet the items."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.tables.dated.columns import Kind
from pyomo_models.inputs.tables.dated.flow import Flow
from pyomo_models.inputs.tables.reading import ColumnReading


class Key(NamedTuple):
    """What some lines have in common. `row` is the number of the first in the file."""

    id: str
    location: str
    unit: str
    row: int
    lines: int


@dataclass(frozen=True)
class Dated:
    """The items of `flow` and of `faults` are positions in `keys`.

    Attributes:
        header: That of the column with the ids.
        is_returns: Whether it holds only the returns of another table's sales.
        has_order_dates: Whether open orders are dated as they were placed, not as they are due.
    """

    source: str
    kind: Kind
    header: str
    keys: list[Key]
    flow: Flow
    faults: dict[int, InputError]
    columns: list[ColumnReading] = field(default_factory=list)
    is_returns: bool = False
    has_order_dates: bool = False


class Track(NamedTuple):
    """One item's lines in one table: those of `item` in a flow that all the items share.

    The flow is in units of stock. An open order with no date is in the period after its last.
    """

    source: str
    flow: Flow
    item: int
    has_order_dates: bool = False


Tracks = dict[Kind, dict[int, list[Track]]]
"""By the kind of table, and the row of the items' sheet."""
