"""What the user says about how a table is to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.sheets import Upload


@dataclass(frozen=True)
class Options:
    """How to read a table. Each is a flag of `batch`.

    Attributes:
        model: The model of the rows that name none.
        defaults: A .dat file with values for blank cells.
        values: More such values, which win over the file's (--set).
        columns: For a header, `name`, `name:unit` or `ignore` (--column).
        cells: For a cell's text, the text to read in its place (--cell).
        decimal: "point" or "comma". If None, the table's numbers decide.
        encoding: That of a text file which is neither Unicode nor Windows-1252.
        sheet: The title of the sheet with the items.
        price_list: A sheet of the same workbook, another file, or "none".
        suppliers: The same, for the suppliers' terms.
        by_supplier: Whether to use a sheet of suppliers' terms that nobody named.

    Examples:
        >>> Options(columns={"Sold": "demand:monthly"}, decimal="comma").decimal
        'comma'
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
