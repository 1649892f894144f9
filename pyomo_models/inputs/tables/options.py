"""What the user says about how a table is to be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.headers.meaning import Headers
from pyomo_models.inputs.tables.reading import Reading
from pyomo_models.inputs.tables.sheets import Upload


@dataclass(frozen=True)
class Options:
    """Each is a flag of `batch`: `values` is --set, `columns` --column and `cells` --cell.

    `price_list` and `suppliers` are each a sheet of the same workbook, or another file.
    """

    model: str | None = None
    defaults: Source | None = None
    values: Sequence[Entry] = ()
    columns: Mapping[str, str | None] = field(default_factory=dict)
    cells: Mapping[str, str] = field(default_factory=dict)
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
    price_list: Source | Upload | None = None
    suppliers: Source | Upload | None = None
    by_supplier: bool = False


@dataclass(frozen=True)
class Context:
    """What every table of one run is read with."""

    headers: Headers
    reading: Reading
    decimal: Decimal | None
    replacements: Mapping[str, str]
