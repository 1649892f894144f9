"""From a table to checked items, and an account of how it was read. Nothing is printed here."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from pyomo_models.base.errors import InputError, nearest
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.instance import locate, split_model
from pyomo_models.inputs.tables.columns import Columns
from pyomo_models.inputs.tables.defaults import Defaults
from pyomo_models.inputs.tables.describe import describe_columns, missing, warn_of_the_whole
from pyomo_models.inputs.tables.headers.meaning import EXTRAS, PRICE_PARTS, TEXTS, Headers
from pyomo_models.inputs.tables.items import Items as Items
from pyomo_models.inputs.tables.items import RowReader
from pyomo_models.inputs.tables.joins import tiers
from pyomo_models.inputs.tables.joins.side import SideTable, Tables, key_of, text_of
from pyomo_models.inputs.tables.joins.suppliers import OF_A_SUPPLIER, join_suppliers
from pyomo_models.inputs.tables.options import Context, Options
from pyomo_models.inputs.tables.reading import Default, Reading
from pyomo_models.inputs.tables.totals import other_rows
from pyomo_models.inputs.tables.values.goods import count_alike, mixed_currencies
from pyomo_models.inputs.text import plain
from pyomo_models.inputs.values import shown
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names
from pyomo_models.models.spec import ModelSpec

_OF_A_PRICE_LIST = ("unit_cost", "min_order", "price_breaks")


def read_table(source: Any, options: Options, extras: Sequence[str] = ("current_order",)) -> Items:
    """`source` is a path, an `Upload` or a DataFrame. `extras` are the `EXTRAS` to read.

    What is missing or unsettled is in the result's `reading`. Only a file that holds no table, or
    a wrong option, raises `InputError`.
    """
    return _TableReader(source, options, extras).read()


class _TableReader:
    def __init__(self, source: Any, options: Options, extras: Sequence[str]) -> None:
        self.options, self.extras = options, extras
        in_file, first = split_model(read_dat(locate(options.defaults)) if options.defaults else [])
        in_flags, second = split_model(options.values)
        chosen = find_model(options.model) if options.model else in_flags or in_file
        self.model = chosen or find_model(DEFAULT_MODEL)
        self.layers: list[list[Entry]] = [first, second]
        names = {name for model in model_names() for name in find_model(model).by_name}
        self.reading = Reading("")
        headers = Headers(options.columns, names)
        self.context = Context(headers, self.reading, options.decimal, options.cells)
        self.tables = Tables(source, options, self.context, self.model.by_name)
        self.sheet = self.tables.sheet
        self.reading.source, self.reading.notes = self.sheet.source, list(self.sheet.notes)
        self.items = Items(self.sheet, self.reading, self.tables)

    def read(self) -> Items:
        items, sheet = self.items, self.sheet
        rows_of = self._rows_by_model()
        self.names = {name: 0 for spec in rows_of or [self.model] for name in spec.by_name}
        self.suppliers = self._suppliers()
        self.price_list = self._price_list()
        seconds = [self.tables.second(x) for x in (self.price_list, self.suppliers) if x]
        self.context.headers.check_mapped(
            [text for table in (sheet, *seconds) for text in table.header]
            + [named.label for named in sheet.named],
            [*self.names, *EXTRAS, *TEXTS, *PRICE_PARTS],
        )
        for row in sheet.overlong:
            items.faults[row] = (
                f"{sheet.place(row)}: it has more cells than the header. Put quotes around any "
                f"cell that holds {sheet.delimiter!r}."
            )
        for spec, rows in rows_of.items():
            self._read_model(spec, rows)
        return items

    def _rows_by_model(self) -> dict[ModelSpec, list[int]]:
        sheet = self.sheet
        quiet = Context(self.context.headers, Reading(""), None, {})
        columns = Columns(sheet, {}, quiet)
        position = self.model_column = columns.text_column("model")
        names = [] if position is None else [plain(text_of(row[position])) for row in sheet.rows]
        # A product's "Model" is no model of ours.
        is_ours = any(
            nearest(name, model_names(), 0.8) for name in list(dict.fromkeys(names))[:200]
        )
        if position is None or not (is_ours or columns.meanings[position].mapped):
            self.model_column = None
            return {self.model: list(range(len(sheet.rows)))}
        rows: dict[ModelSpec, list[int]] = defaultdict(list)
        known = {"": self.model}
        for row, name in enumerate(names):
            try:
                known[name] = known.get(name) or find_model(name)
                rows[known[name]].append(row)
            except InputError as error:
                self.items.faults[row] = (
                    f"{error.at(sheet.place(row, position))} Or rename the column."
                )
        return rows

    def _suppliers(self) -> Any:
        if self.options.suppliers is not None:
            return None if self.options.suppliers in ("", "none") else self.options.suppliers
        found = self.tables.supplier_sheets(OF_A_SUPPLIER)
        if len(found) == 1 and self.options.by_supplier:
            self.reading.note(
                f"The suppliers' terms are from the sheet {found[0]!r}. If not wanted, pass "
                "--suppliers none."
            )
            return found[0]
        for title in found:
            text = f"The sheet {title!r} has suppliers' terms. To use them, pass --suppliers SHEET."
            self.reading.warn("a sheet that was not used", text)
        return None

    def _price_list(self) -> Any:
        if self.options.price_list is not None:
            if "price_breaks" not in self.names:
                raise InputError(f"{self.model.name} has no price breaks", "Remove --price-list")
            return None if self.options.price_list in ("", "none") else self.options.price_list
        found = self.tables.price_sheets() if "price_breaks" in self.names else []
        found = [title for title in found if title != self.suppliers]
        if len(found) > 1:
            text = f"Of the price lists {', '.join(found)}, none is used. Pass --price-list SHEET."
            self.reading.warn("a sheet that was not used", text)
        elif found:
            self.reading.note(
                f"Prices are from the sheet {found[0]!r}. If not wanted, pass --price-list none."
            )
        return found[0] if len(found) == 1 else None

    def _read_model(self, spec: ModelSpec, rows: list[int]) -> None:
        items, sheet = self.items, self.sheet
        extras = [name for name in self.extras if name not in spec.by_name]
        parameters = spec.by_name | {name: EXTRAS[name] for name in extras}
        given = {
            entry.name.lower() for layer in self.layers for entry in layer if entry.raw is not None
        }
        columns = Columns(sheet, parameters, self.context, given)
        for at in columns.giving("model") if self.model_column is None else ():
            del columns.meanings[at]
        defaults = Defaults()
        defaults.add_named(spec, [*self.tables.assumptions(), *sheet.named], columns, self.context)
        for layer in self.layers:
            defaults.add_entries(spec, layer, self.names, extras)
        items.skipped |= other_rows(columns, rows)
        rows = [row for row in rows if row not in items.skipped] if items.skipped else rows
        columns.read(rows)
        items.notation = columns.notation
        count_alike(columns)
        for name, texts in (("id", items.ids), ("supplier", items.suppliers)):
            if (position := columns.text_column(name)) is not None:
                cells = ((row, text_of(sheet.rows[row][position])) for row in rows)
                texts.update(pair for pair in cells if pair[1])
        side = self._gather_tiers(columns, rows) if "price_breaks" in parameters else None
        self._describe(columns, defaults, [side, self._join_suppliers(columns, rows)])
        for at, found in mixed_currencies(columns):
            text = f"The row has money in {' and '.join(found)}, and nothing is converted."
            items.remark(rows[at], "several currencies", text)
        RowReader(items, spec, columns, rows, defaults).read(extras)
        for row in items.skipped:
            items.faults.pop(row, None)
        if any(not columns.meanings[at].weak for at in columns.giving("id")):
            self._warn_of_repeats([row for row in rows if row in items.valid and row in items.ids])

    def _warn_of_repeats(self, rows: list[int]) -> None:
        ids, suppliers = self.items.ids, self.items.suppliers
        counts = Counter((ids[row], suppliers.get(row)) for row in rows)
        if len(counts) < len(rows):
            repeated = [row for row in rows if counts[ids[row], suppliers.get(row)] > 1]
            text = (
                f"{ids[repeated[0]]!r} is on several rows, and each is solved as an item with a "
                "year's demand. If they are months, give each month a column. If they are price "
                'breaks, pass --column "HEADER=from_quantity".'
            )
            self.reading.warn("a repeated id", text, repeated)

    def _gather_tiers(self, columns: Columns, rows: list[int]) -> SideTable | None:
        items, side = self.items, None
        if self.price_list:
            if columns.text_column("id") is None:
                cause = "no column gives the id, by which the price list is joined to the items"
                raise InputError(cause, 'Map one with --column "HEADER=id"', self.sheet.source)
            parameters = {name: columns.parameters[name] for name in _OF_A_PRICE_LIST}
            side = self.tables.side(self.price_list, "id", parameters)
            count_alike(side.columns)
        sizes = columns.origin.get("from_quantity") or columns.origin.get("min_order")
        is_listed = sizes and (sizes.name == "from_quantity" or not sizes.meaning.exact)
        if not (side or columns.tiers or is_listed or "tier_price" in columns.values):
            return None
        keys = [
            (key_of(items.ids[row]), key_of(items.suppliers.get(row, "")))
            if row in items.ids
            else ()
            for row in rows
        ]
        for at, head in tiers.gather(columns, keys, side).items():
            items.skipped[rows[at]] = (
                f"This row is a price break of {self.sheet.place(rows[head])}."
            )
        return side

    def _join_suppliers(self, columns: Columns, rows: list[int]) -> SideTable | None:
        if not self.suppliers or "freight" not in columns.parameters:
            return None
        if columns.text_column("supplier") is None:
            cause = "no column gives the supplier, by which --suppliers is joined to the items"
            raise InputError(cause, 'Map one with --column "HEADER=supplier"', self.sheet.source)
        parameters = {name: columns.parameters[name] for name in OF_A_SUPPLIER}
        side = self.tables.side(self.suppliers, "supplier", parameters)
        join_suppliers(columns, rows, self.items.suppliers, side)
        return side

    def _describe(
        self, columns: Columns, defaults: Defaults, sides: list[SideTable | None]
    ) -> None:
        reading, parameters = self.reading, columns.parameters
        described = describe_columns(columns)
        for side in filter(None, sides):
            described += describe_columns(side.columns, side.sheet.source)
        for at, each in enumerate(described):  # with several models, any of them may use a column
            if at == len(reading.columns):
                reading.columns.append(each)
            elif each.meaning and not reading.columns[at].meaning:
                reading.columns[at] = each
        own = {name: x.default for name, x in parameters.items() if x.default is not None}
        for name, value in (own | defaults.values).items():
            if None in columns.values.get(name, [None]):
                origin = defaults.places.get(name, "the model's default")
                default = Default(name, shown(parameters[name], value), origin)
                reading.defaults += [default] * (default not in reading.defaults)
        reading.missing += [
            x for x in missing(columns, defaults.values) if x not in reading.missing
        ]
        warn_of_the_whole(columns, {*columns.values, *defaults.values})
