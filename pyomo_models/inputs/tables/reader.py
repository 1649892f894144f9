"""From a table to checked items, and an account of how it was read. Nothing is printed here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyomo_models.base.errors import InputError, nearest
from pyomo_models.inputs.dat import Entry, read_dat
from pyomo_models.inputs.instance import locate, split_model
from pyomo_models.inputs.tables.defaults import (
    Defaults,
    entered_defaults,
    laid_over,
    named_defaults,
)
from pyomo_models.inputs.tables.describe import describe
from pyomo_models.inputs.tables.doubts import raise_doubts
from pyomo_models.inputs.tables.headers import read_headers
from pyomo_models.inputs.tables.headers.mapping import check_mapping
from pyomo_models.inputs.tables.items import Items
from pyomo_models.inputs.tables.joins import Joined, read_joins
from pyomo_models.inputs.tables.joins.links import link_tables
from pyomo_models.inputs.tables.offers import gather_offers
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reading import TableReading
from pyomo_models.inputs.tables.rows import add_items
from pyomo_models.inputs.tables.schema import EXTRAS, LINE_PARTS, PRICE_PARTS, TEXTS, Schema
from pyomo_models.inputs.tables.totals import other_rows
from pyomo_models.inputs.tables.units import read_units
from pyomo_models.inputs.tables.values import read_values
from pyomo_models.inputs.tables.workbook import Glance, Workbook, glance
from pyomo_models.inputs.text import plain
from pyomo_models.models import DEFAULT_MODEL, find_model, model_names
from pyomo_models.models.spec import ModelSpec


class Restriction(NamedTuple):
    """For a planner that takes only a part of one model.

    Attributes:
        model: That model, with the planner's own check of a row.
        vet: Sees all the values before any is left out, and raises `InputError` to refuse them.
    """

    model: ModelSpec
    vet: Callable[[Joined, Defaults], None]

    def in_place_of(self, spec: ModelSpec, source: str) -> ModelSpec:
        if spec.name != self.model.name:
            cause = f"the model {spec.name} has no meaning in this kind of plan"
            raise InputError(cause, f"Give the items in the terms of {self.model.name}", source)
        return self.model


def read_table(
    source: Any,
    options: Options,
    extras: Sequence[str] = ("current_order",),
    only: Restriction | None = None,
) -> Items:
    """Read a table of items as people really keep it.

    Args:
        source: A path, an `Upload` or a DataFrame.
        options: What the user says about it.
        extras: Which of `EXTRAS` to read, beside the models' parameters.
        only: What the planner can take, if that is not every model.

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
    book = Workbook(source, options, _schema(model, EXTRAS))  # the stages `sheets` and `layout`
    sheet, reading = book.sheet, book.reading
    items = Items(sheet, reading)
    rows_of, texts = _rows_by_model(items, model, options)
    if only:
        rows_of = {only.in_place_of(x, sheet.source): rows for x, rows in rows_of.items()}
    models = list(rows_of) or [model]
    names = [*dict.fromkeys(name for spec in models for name in spec.by_name)]
    check_mapping(
        options.columns, book.labels, [*names, *EXTRAS, *TEXTS, *PRICE_PARTS, *LINE_PARTS]
    )
    if options.price_list is not None and not any("price_breaks" in x.roles for x in models):
        raise InputError(f"{model.name} has no price breaks", "Remove --price-list")
    for row in sheet.overlong:
        fix = f"Put quotes around any cell that holds {sheet.delimiter!r}."
        items.faults[row] = f"{sheet.place(row)}: it has more cells than the header. {fix}"
    widest = max(models, key=lambda spec: len(spec.by_name))
    any_model = read_headers(sheet, _schema(widest, extras, texts), options, TableReading(""))
    links = link_tables(replace(any_model, reading=reading), book.further)
    sources = links.sources
    items.sheet = sheet = sources.sheet
    for row, why in sources.validity.lapsed.items():
        items.skip(row, "prices that are not valid today", f"This price {why}.")
    for spec, own in rows_of.items():
        among = set(own) if sources.copy_of else set()
        rows = [*own, *(copy for copy, row in sources.copy_of.items() if row in among)]
        schema = _schema(spec, extras, texts)
        headers = read_headers(sheet, schema, options, reading, _roles_in(entries, spec))
        named = named_defaults(book.named, headers)
        defaults = laid_over(spec.roles, [*named, *entered_defaults(spec, schema, entries, names)])
        items.skipped |= other_rows(headers, own)
        columns = read_units(headers, [row for row in rows if row not in items.skipped])
        values = read_values(columns)
        joined = read_joins(values, links, defaults.values.keys())
        if only:
            only.vet(joined, defaults)
        describe(joined, defaults)
        raise_doubts(joined, defaults)
        add_items(items, spec, joined, defaults)
        items.notation = columns.notation
    gather_offers(items, sources, book.sheet)
    return items


def glance_at(source: Any) -> Glance:
    """At a file, as the default model would read it."""
    return glance(source, _schema(find_model(DEFAULT_MODEL), EXTRAS))


def _schema(spec: ModelSpec, extras: Iterable[str], texts: Iterable[str] = TEXTS) -> Schema:
    own = spec.by_name
    return Schema([*own.values(), *(EXTRAS[name] for name in extras if name not in own)], texts)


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
