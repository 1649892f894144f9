"""What the user says about how a table is to be read."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import Source
from pyomo_models.inputs.numerals import Decimal
from pyomo_models.inputs.tables.dates import Order, read_day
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
        join: Further tables, each a sheet, a file or a DataFrame, whose roles are to be found.
            With "none", no sheet is joined unless it is named.
        history: Those with past sales. With "none", no sheet is taken for that.
        forecast: The same, for forecasts.
        open_orders: The same, for orders that have not come.
        rates: By a currency's code, what one of it is worth in the buyer's own (--rate).
        dates: "dmy", "mdy" or "ymd", where the table's dates leave it open.
        today: The day on which prices must be valid, and before which a history ends.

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
    join: Sequence[Any] = ()
    history: Sequence[Any] = ()
    forecast: Sequence[Any] = ()
    open_orders: Sequence[Any] = ()
    rates: Mapping[str, float | str] = field(default_factory=dict)
    dates: Order | None = None
    today: datetime.date | str | None = None
    for_dates: ClassVar[bool] = False
    """Whether the items are for a dated plan. Then a forecast wins, an item with no demand is
    kept, and stock, open orders and lead times must be readable."""
    dispensable: ClassVar[tuple[str, ...]] = ()
    """The values without which a row is still used, if they cannot be read."""

    @cached_property
    def day(self) -> datetime.date:
        """Today, by the clock unless it is given."""
        return datetime.date.today() if self.today is None else read_day(self.today, "--today")
