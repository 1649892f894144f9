"""Unused columns, absurd values and a sheet's own results. Nothing is solved here."""

import datetime
import io
import math

import openpyxl
import pandas
import pytest

from pyomo_models.inputs.instance import entries_from
from pyomo_models.inputs.tables.options import Options
from pyomo_models.inputs.tables.reader import read_table
from pyomo_models.inputs.tables.sheets import Upload

approx = pytest.approx
COSTS = {"order_cost": 50, "holding_rate": "20%"}
RATE = {"holding_rate": "20%"}


def read(content, given=COSTS, **options):
    content = content.encode() if isinstance(content, str) else content
    values = entries_from(given, "--set {name}")
    return read_table(Upload("upload", content), Options(values=values, **options))


def table(**columns):
    """Items with a demand of 1,200 and a unit cost of 10, unless the columns say otherwise."""
    count = len(next(iter(columns.values())))
    plain = {"SKU": [f"A{n}" for n in range(count)], "Annual demand": [1200] * count}
    columns = plain | {"Unit cost": [10] * count} | columns
    lines = [list(columns), *zip(*columns.values(), strict=True)]
    return "\n".join("\t".join(map(str, line)) for line in lines)


def warnings(items):
    return [each.text for each in items.reading.warnings]


def values(items, name):
    return [flat.get(name) for _, flat in items.valid.values()]


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("Max qty per truck", [500, 800], "a limit"),
        ("Supplier capacity", [500, 800], "a limit"),
        ("Max stock value", [5000, 8000], "a limit"),
        ("Kontingent", [500, 800], "a limit"),
        ("Rule", ["min 50", "max. 200"], "a limit"),
        ("Layer qty", [12, 20], "a unit"),
        ("Cases per pallet", [40, 48], "a unit"),
        ("Sold as", ["box", "pallet"], "a unit"),
        ("Comes in", ["25 kg", "box of 12"], "a unit"),
        ("Quoted", ["per 100", "per dozen"], "a unit"),
        ("Kg per drum", [25, 200], "a unit"),
        ("Contract end", ["2024-03-31", "2025-12-31"], "a date of validity"),
        ("Quote expires", ["31/03/2024", "31/12/2025"], "a date of validity"),
        ("Offer until", [45382, 45747], "a date of validity"),
        ("Offer", ["until 31 March", "valid 30 days"], "a date of validity"),
        ("Import duty %", [4, 6.5], "a cost"),
        ("Annual obsolescence cost", [410, 77], "a cost"),
        ("Total duty", [410, 77], "a cost"),
        ("Fuel surcharge", ["3%", "4%"], "a cost"),
        ("Shipping", [4.5, 7], "a cost"),
        ("Zollkosten", [4.5, 7], "a cost"),
        ("Landed cost", [12.5, 13], "a cost"),
        ("Cost per pallet", [15, 22], "a cost"),
        ("Plates", ["$150", "$90"], "a cost"),
        ("Plates", ["150 EUR", "EUR 90"], "a cost"),
        ("Plates (EUR)", [150, 90], "a cost"),
        ("Pallet fee", [*[""] * 400, 15], "a cost"),
    ],
)
def test_an_unused_column_that_may_matter_is_named(header, cells, kind):
    text = table(**{header: cells})
    items = read(text)
    (warning,) = warnings(items)
    assert f"{header!r} may be {kind}" in warning and len(items.valid) == len(cells)
    assert warnings(read(text, columns={header: "ignore"})) == []


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Import duty", ["", ""]),
        ("Import duty", ["0.00", "-"]),
        ("Line total", ["$120", "$90"]),
        ("Stock value", ["$1,200", "$900"]),
        ("Annual spend (EUR)", [12000, 12000]),
        ("Total cost", [510, 730]),
        ("Annual ordering cost", [510, 730]),
        ("Extended price", [510, 730]),
        ("Cost of goods", [12000, 12000]),
        ("Cost center", [4711, 4712]),
        ("Tariff code", [73181500, 84821010]),
        ("Tariff no.", [73181500, 84821010]),
        ("Price group", [1, 2]),
        ("Shipping mode", ["Air", "Sea"]),
        ("Remarks", ["min 50", "$5 off"]),
        ("Product", ["Flour 25 kg", "Box of nails"]),
        ("Size", ["L", "G"]),
        ("Bin", ["12L", "3G"]),
        ("UOM", ["EA", "pcs"]),
        ("Created", ["2024-03-31", "2025-12-31"]),
        ("Last price change", ["2024-03-31", "2025-12-31"]),
        ("Weight", [1.5, 2]),
        ("Shipping time", [4, 2]),
        ("Cost per year", [12490, 12510]),
        ("EOQ", [245, 250]),
        ("Reorder point", [40, 50]),
    ],
)
def test_one_that_cannot_matter_is_not(header, cells):
    items = read(table(**{header: cells}))
    assert warnings(items) == [] and len(items.valid) == 2


def test_unused_columns_share_a_line():
    (text,) = warnings(read(table(Duty=[1], Insurance=[2], Quota=[900])))
    assert "'Duty', 'Insurance' may be a cost; 'Quota' may be a limit" in text


def test_number_formats_and_dates_of_a_workbook_are_hints():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["SKU", "Annual demand", "Unit cost", "Plates", "Contract end"])
    book.active.append(["A", 1200, 10, 150, datetime.datetime(2020, 1, 31)])
    book.active["D2"].number_format = '"$"0.00'
    book.save(stream)
    (text,) = warnings(read(stream.getvalue()))
    assert "'Plates' may be a cost; 'Contract end' may be a date of validity" in text


def test_a_frame_may_hold_anything():
    cells = {"demand": [1200], "unit_cost": [10], "Duty": [[1, 2]], "Tags": [{"a": 1}]}
    frame = pandas.DataFrame(cells | {"Ordering cost": [50], "Fee": [math.inf]})
    items = read_table(frame, Options(values=entries_from(RATE, "--set {name}")))
    assert values(items, "order_cost") == [50]


def test_a_second_tables_unused_columns():
    prices = b"SKU,From qty,Max qty,Price,Tooling fee\nA0,1,499,10,80\nA0,500,,9,80"
    (text,) = warnings(read(table(Class=["A"]), price_list=Upload("prices.csv", prices)))
    assert "Not used in prices.csv: 'Tooling fee' may be a cost." in text


ABSURD = [
    ("FreightCost", 68000, COSTS, {}, "1,360 times the order's other costs"),
    ("Freight per order", 68000, COSTS, {}, "1,360 times"),
    ("Freight", 0.4, COSTS, {}, "1/125 of the order's other costs"),
    ("Freight", 0.4, RATE, {}, "the order's only cost"),
    ("Freight", 680000, RATE, {}, "times a year's purchases"),
    ("Freight", 5000, RATE, {"Order cost": [40]}, "125 times"),
    ("Freight per unit", 80, COSTS, {}, "8 times the unit cost"),
    ("Holding cost", 35, COSTS, {}, "3.5 times the unit cost"),
    ("Ordering cost", 250000, RATE, {}, "times a year's purchases"),
    ("MOQ", 50000, COSTS, {}, "times a year's demand"),
    ("Pack size", 4006381333931, COSTS, {}, "times a year's demand"),
    ("Max order qty", 0.1, COSTS, {}, "of a year's demand"),
    ("Unit cost", 850, COSTS, {"Selling price": [12]}, "times the selling price"),
]


@pytest.mark.parametrize(("header", "cell", "given", "more", "words"), ABSURD)
def test_an_absurd_value_is_asked_about_and_each_flag_settles_it(header, cell, given, more, words):
    text = table(**{header: [cell]}, **more)
    items = read(text, given)
    (question,) = items.reading.questions
    assert repr(header) in question.text and words in question.text and not items.valid
    answers = []
    for choice in question.choices:
        settled = read(text, given, columns=dict([choice.value.split("=")]))
        assert not settled.reading.questions and not settled.faults
        answers.append(str(settled.valid[0]))
    assert len(set(answers)) == len(answers) > 1


def test_an_absurd_lead_time_is_said_with_a_flag_that_keeps_its_unit():
    text = table(**{"Lead time (weeks)": [400]})
    reading = read(text).reading
    said = [*(x.text for x in reading.warnings), *(x.text for x in reading.questions)]
    assert any('--column "Lead time (weeks)=lead_time:weeks"' in x for x in said)
    kept = read(text, columns={"Lead time (weeks)": "lead_time:weeks"})
    assert values(kept, "lead_time") == [approx(2800 / 365)]


def test_under_its_own_name_it_is_only_warned_of_and_once_mapped_not_at_all():
    text = table(freight=[60, 68000, 70])
    items = read(text)
    (warning,) = items.reading.warnings
    assert warning.rows == [1] and "1,360 times" in warning.text and len(items.valid) == 3
    assert warnings(read(text, columns={"freight": "freight"})) == []


@pytest.mark.parametrize(
    ("cells", "asked"),
    [([60, 68000, 70, 80], [1]), ([60, 68000, 70000, 80, 0, ""], [0, 1, 2, 3])],
)
def test_half_the_rows_put_the_whole_column_in_doubt(cells, asked):
    items = read(table(Freight=cells))
    (question,) = items.reading.questions
    assert question.rows == asked and len(items.valid) == len(cells) - len(asked)


def test_a_slow_mover_is_not_absurd_unless_its_value_stands_out():
    demand = {"Annual demand": [1200, 900, 800, 2, 700]}
    items = read(table(**demand, MOQ=[100, 100, 200, 100, 90000]))
    assert [question.rows for question in items.reading.questions] == [[4]]


def test_an_unread_order_cost_does_not_make_freight_the_only_cost():
    items = read(table(**{"Freight": [5], "Order cost": ["tbd"]}), RATE)
    assert not items.reading.questions and "tbd" in items.faults[0]


def test_a_suppliers_freight_is_doubted_too():
    text, terms = table(Supplier=["North"]), Upload("terms.csv", b"Supplier,Freight\nNorth,68000")
    (question,) = read(text, suppliers=terms).reading.questions
    assert "'Freight' of terms.csv" in question.text
    for choice in question.choices:
        assert read(text, suppliers=terms, columns=dict([choice.value.split("=")])).valid


@pytest.mark.parametrize(
    ("header", "cell", "is_said"),
    [("Freight", 30, True), ("Freight per order", 30, False), ("freight", 30, False)],
)
def test_bare_freight_is_said_to_be_for_an_order(header, cell, is_said):
    items = read(table(**{header: [cell]}))
    assert values(items, "freight") == [cell]
    assert [f'"{header}=unit_freight"' in text for text in warnings(items)] == [True] * is_said


DEMANDS, PRICES = [1200, 300, 9000, 60], [10, 45, 2, 900]
EOQS = [math.sqrt(2 * d * 80 / (0.25 * c)) for d, c in zip(DEMANDS, PRICES, strict=True)]
TOTALS = [round(80 * d / q, 2) for d, q in zip(DEMANDS, EOQS, strict=True)]
ITEMS = {"Annual demand": DEMANDS, "Unit cost": PRICES}
SIZES, LOTS = [round(q) for q in EOQS], [100, 150, 3000, 10]
ORDERING = [80 * d / q for d, q in zip(DEMANDS, LOTS, strict=True)]
HOLDING = [q / 2 * 0.25 * c for q, c in zip(LOTS, PRICES, strict=True)]


@pytest.mark.parametrize(
    "columns",
    [
        {"EOQ": SIZES, "Ordering cost": TOTALS, "Holding cost": TOTALS},
        {"Ordering cost": TOTALS, "Carrying cost": TOTALS},
        {"Setup cost": TOTALS, "holding_cost": TOTALS},
        {"Annual ordering cost": TOTALS, "Annual holding cost": TOTALS},
        {"Q*": SIZES, "Ordering cost": TOTALS},
        {"Batch": LOTS, "Ordering cost": ORDERING},
        {"Current order": LOTS, "Holding cost": HOLDING},
        {"Ordering cost": ORDERING, "Holding cost": HOLDING}
        | {"TC": [a + b for a, b in zip(ORDERING, HOLDING, strict=True)]},
    ],
    ids="|".join,
)
def test_a_sheets_yearly_totals_are_left_out(columns):
    items = read(table(**ITEMS, **columns))
    (warning,) = warnings(items)
    assert "Left out as a year's total" in warning and values(items, "order_cost") == [50] * 4
    assert values(items, "holding_cost") == [None] * 4


@pytest.mark.parametrize(
    "columns",
    [
        {"EOQ": [6], "Ordering cost": [520]},
        {"EOQ": [6], "Holding cost": [520]},
        {"Ordering cost": [519.62], "Holding cost": [519.62]},
        {"EOQ": [6], "Ordering cost": [500], "Holding cost": [540]},
        {"Ordering cost": [300], "Holding cost": [900], "Total cost": [55200]},
    ],
    ids="|".join,
)
def test_one_row_can_be_enough(columns):
    items = read(table(**{"Annual demand": [60], "Unit cost": [900]}, **columns))
    assert values(items, "order_cost") == [50] and values(items, "holding_cost") == [None]


def test_totals_with_decimal_commas():
    text = (
        "Artikel;Jahresbedarf;Preis;EOQ;Bestellkosten;Lagerkosten\nA;9000;20;335;1.343,28;1.340,00"
    )
    items = read(text)
    assert values(items, "order_cost") == [50] and values(items, "holding_cost") == [None]


def test_the_inputs_beside_their_totals_are_read():
    inputs = {"Cost per order": [80] * 4, "Holding cost": [0.25 * c for c in PRICES]}
    totals = {"EOQ": SIZES, "Ordering cost": TOTALS, "Annual holding cost": TOTALS}
    items = read(table(**ITEMS, **inputs, **totals), {})
    assert values(items, "order_cost") == [80] * 4
    assert values(items, "holding_cost") == inputs["Holding cost"]


@pytest.mark.parametrize(
    "columns",
    [
        ITEMS | {"Ordering cost": [80] * 4, "EOQ": SIZES},
        ITEMS | {"Ordering cost": [80, 20, 45, 150], "EOQ": [277, 33, 1273, 9]},
        {"Ordering cost": [5], "Holding cost": [5], "EOQ": [49]},
        {"Ordering cost": [20], "Holding cost": ["20%"], "EOQ": [120]},
        {"Ordering cost": [50], "Holding cost": [2], "Weeks": [52]},
        {"Ordering cost": [5], "Holding cost": [5]},
        {"Unit cost": [120, 10, 5], "Ordering cost": [75] * 3, "Holding cost": [30, 2.5, 1.25]}
        | {"Shelf": [84, 83, 23]},
    ],
)
def test_a_true_order_cost_beside_an_eoq_is_read(columns):
    items = read(table(**columns), RATE)
    assert values(items, "order_cost") == columns["Ordering cost"]
    assert not any("total" in text for text in warnings(items))


def test_a_total_that_is_mapped_is_read():
    text = table(**ITEMS, **{"Ordering cost": TOTALS, "Holding cost": TOTALS})
    assert values(read(text, columns={"Ordering cost": "order_cost"}), "order_cost") == TOTALS


RESULTS = "status,objective,case,T,Q,n,P,message"
EARLIER, CELLS = RESULTS.replace(",", "_input,") + "_input", "optimal,9,,0.2,245,1,,"


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        ("", "safety_stock", None),
        ("safety_stock_input,", "safety_stock", 7),
        ("Safety stock,", "safety_stock", 7),
        ("", "Buffer stock", 30),
    ],
)
def test_our_own_results_are_no_inputs(left, right, expected):
    text = f"id,demand,unit_cost,lead_time,{left}{RESULTS},{right},saving\n"
    text += f"A,1200,10,5 days,{'7,' if left else ''}{CELLS},30,12"
    items = read(text)
    assert values(items, "safety_stock") == [expected] and warnings(items) == []
    assert values(read(text, columns={right: "safety_stock"}), "safety_stock") == [30]


def test_nor_are_those_of_the_run_before():
    text = f"id,demand,unit_cost,lead_time,{EARLIER},safety_stock_input,{RESULTS},safety_stock\n"
    assert values(read(f"{text}A,1200,10,5 days,{CELLS},30,{CELLS},30"), "safety_stock") == [None]


@pytest.mark.parametrize(
    ("left", "cells", "demand", "cost"),
    [
        ("Class", "A", 1200, 10),
        ("Monthly usage,Unit price", "50,8", 600, 8),
        ("demand_input,unit_cost_input", "600,8", 600, 8),
        ("Q1,Q2,Q3,Q4,Price", "1,2,3,4,10", 10, 10),
    ],
)
def test_what_joined_tables_gave_is_read_unless_an_input_gives_it(left, cells, demand, cost):
    text = f"id,{left},{RESULTS},supplier,demand,unit_cost\nA,{cells},{CELLS},North,1200,10"
    items = read(text)
    assert values(items, "demand") == [approx(demand)] and values(items, "unit_cost") == [cost]
    assert items.suppliers == {0: "North"} and values(items, "price") == [None]


@pytest.mark.parametrize(("freight", "is_loss"), [(1, False), (1.5, True)])
def test_freight_on_a_unit_counts_towards_a_loss(freight, is_loss):
    items = read(table(price=[11], unit_freight=[freight]))
    assert ["plus unit_freight 1.5" in text for text in warnings(items)] == [True] * is_loss
