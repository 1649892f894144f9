"""A business's tables, written as text, and what the reader makes of them."""

import csv
import io

import openpyxl

from pyomo_models.inputs.instance import entries_from
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.inputs.tables.sheets import Upload

COSTS = {"order_cost": 50, "holding_rate": 0.2}
TODAY = "2027-01-04"


def file(text, name="table.csv"):
    return Upload(name, text.replace("|", "\n").encode())


def book(**sheets):
    """A workbook. An underscore in a sheet's title is a space."""
    made = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = made.create_sheet(title.replace("_", " "))
        for row in csv.reader(text.split("|")):
            sheet.append([cell or None for cell in row])
    del made["Sheet"]
    made.save(stream := io.BytesIO())
    return Upload("book.xlsx", stream.getvalue())


def read(table, given=(), **options):
    """Rows are separated by `|`. Each further table is a text, or a list of files."""
    for name in ("join", "history", "forecast", "open_orders", "price_list", "suppliers"):
        if isinstance(text := options.get(name), str) and "|" in text:
            one = file(text, f"{name[0]}.csv")
            options[name] = one if name in ("price_list", "suppliers") else [one]
    values = entries_from(COSTS | dict(given), "--set {name}")
    source = file(table) if isinstance(table, str) else table
    asked = Options(values=values, **{"today": TODAY, **options})
    return read_table(source, asked, ["on_hand", "on_order"])


def column(items, name):
    """Its value in each valid row, by the item's id. No row may be faulty."""
    assert not items.faults
    return {items.ids[row]: flat.get(name) for row, (_, flat) in items.valid.items()}


def warned(items):
    return {each.kind: each.rows for each in items.reading.warnings}


def flags(items):
    return [str(choice) for each in items.reading.questions for choice in each.choices]
