"""From a table to checked items, and an account of how it was read. Nothing is printed here."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pyomo_models.base.errors import InputError, nearest
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.instance import locate, split_model
from pyomo_models.inputs.tables.defaults import entered_defaults, laid_over, named_defaults
from pyomo_models.inputs.tables.describe import describe
from pyomo_models.inputs.tables.doubts import raise_doubts
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.headers.mapping import check_mapping
from pyomo_models.inputs.tables.items import Items, add_items
from pyomo_models.inputs.tables.joins import read_joins
from pyomo_models.inputs.tables.layout import Sheet
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.schema import EXTRAS, PRICE_PARTS, TEXTS, Schema
from pyomo_models.inputs.tables.totals import other_rows
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import read_values
from pyomo_models.inputs.tables.workbook import Tables, Workbook
from pyomo_models.inputs.text import plain
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names
from pyomo_models.models.spec import ModelSpec


def read_table(source: Any, options: Options, extras: Sequence[str] = ("current_order",)) -> Items:
    """Read a table of items as people really keep it.

    Args:
        source: A path, an `Upload` or a DataFrame.
        options: What the user says about it.
        extras: Which of `EXTRAS` to read, beside the models' parameters.

    Returns:
        Each row as valid, faulty or skipped. What is missing or unsettled is in its `reading`.

    Raises:
        InputError: If the file holds no table, or an option is wrong.

    Examples:
        >>> from pyomo_models.inputs.tables.sheets import Upload
        >>> table = Upload("items.csv", b"SKU,Monthly usage,Cost,Order cost\\nA,100,8,50")
        >>> read_table(table, Options()).valid[0][1]["demand"]
        1200.0
    """
    model, entries = _model_and_entries(options)
    book = Workbook(source, options, model)  # the stages `sheets` and `layout`
    sheet, reading = book.sheet, book.reading
    items = Items(sheet, reading)
    rows_of, texts = _rows_by_model(items, model, options)
    tables = book.tables(rows_of or [model])
    names = [*dict.fromkeys(name for spec in rows_of or [model] for name in spec.by_name)]
    check_mapping(options.columns, _labels(sheet, tables), [*names, *EXTRAS, *TEXTS, *PRICE_PARTS])
    for row in sheet.overlong:
        fix = f"Put quotes around any cell that holds {sheet.delimiter!r}."
        items.faults[row] = f"{sheet.place(row)}: it has more cells than the header. {fix}"
    for spec, rows in rows_of.items():
        wanted = [*spec.by_name.values(), *(EXTRAS[x] for x in extras if x not in spec.by_name)]
        schema = Schema(wanted, texts)
        headers = read_headers(sheet, schema, options, reading, _roles_in(entries, spec))
        named = named_defaults(tables.named, headers)
        defaults = laid_over(spec.roles, [*named, *entered_defaults(spec, schema, entries, names)])
        items.skipped |= other_rows(headers, rows)
        columns = read_units(headers, [row for row in rows if row not in items.skipped])
        values = read_values(columns)
        joined = read_joins(values, tables, items.suppliers.values())
        describe(joined, defaults)
        raise_doubts(joined, defaults)
        add_items(items, spec, joined, defaults)
        items.notation = columns.notation
    return items


def _model_and_entries(options: Options) -> tuple[ModelSpec, list[list[Entry]]]:
    """The model of the rows that name none; and the entries of --defaults, then of --set."""
    in_file, first = split_model(read_dat(locate(options.defaults)) if options.defaults else [])
    in_flags, second = split_model(options.values)
    chosen = find_model(options.model) if options.model else in_flags or in_file
    return chosen or find_model(DEFAULT_MODEL), [first, second]


def _roles_in(entries: list[list[Entry]], spec: ModelSpec) -> set[str]:
    given = {entry.name.lower() for layer in entries for entry in layer if entry.raw is not None}
    return {each.role for name, each in spec.by_name.items() if name.lower() in given}


def _rows_by_model(
    items: Items, model: ModelSpec, options: Options
) -> tuple[dict[ModelSpec, list[int]], list[str]]:
    """Also which of `TEXTS` the table may have: a product's "Model" is no model of ours."""
    sheet, every = items.sheet, range(len(items.sheet.rows))
    headers = read_headers(sheet, Schema([]), options, TableReading(""))
    at = headers.text_column("model")
    names = [] if at is None else list(map(plain, headers.texts("model", every)))
    is_ours = any(nearest(name, model_names(), 0.8) for name in list(dict.fromkeys(names))[:200])
    if at is None or not (is_ours or headers.meanings[at].mapped):
        return {model: list(every)}, [text for text in TEXTS if text != "model"]
    rows: dict[ModelSpec, list[int]] = defaultdict(list)
    known = {"": model}
    for row, name in enumerate(names):
        try:
            known[name] = known.get(name) or find_model(name)
            rows[known[name]].append(row)
        except InputError as error:
            items.faults[row] = f"{error.at(sheet.place(row, at))} Or rename the column."
    return rows, list(TEXTS)


def _labels(sheet: Sheet, tables: Tables) -> list[str]:
    sheets = filter(None, (sheet, tables.price_list, tables.suppliers))
    return [text for each in sheets for text in each.header] + [x.label for x in sheet.named]
