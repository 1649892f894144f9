"""Demand from sales lines and from columns of periods; forecasts; open orders."""

import datetime
import gzip
import random
import statistics

import pandas
import pytest

import pyomo_models
from pyomo_models import InputError
from pyomo_models.inputs.tables.sheets import Upload
from tests.pyomo_models.inputs.business import COSTS, book, column, file, flags, read, warned

approx = pytest.approx
ITEMS = "SKU,Unit cost|A,10|B,5"
START = datetime.date(2026, 1, 5)
WHEN = "Date,SKU,Qty|"


def daily(days, written="%Y-%m-%d", **sales):
    dates = [START + datetime.timedelta(day) for day in range(days)]
    lines = [
        f'"{date:{written}}",{name},{sold(day)}'
        for day, date in enumerate(dates)
        for name, sold in sales.items()
        if sold(day)
    ]
    return WHEN + "|".join(lines)


def test_sales_lines_are_one_item():
    lines = "|".join(f"2025-03-{day:02},K1,20,5" for day in range(1, 31))
    items = read(f"date,product_id,units_sold,unit_cost|{lines}")
    assert column(items, "demand") == {"K1": approx(7300)}
    assert column(items, "unit_cost") == {"K1": 5}


def test_lines_are_known_though_the_first_hundreds_are_of_one_day():
    lines = (f"2025-03-0{day},K{item},2,5" for day in (1, 2, 3) for item in range(300))
    demands = column(read("date,product_id,units_sold,unit_cost|" + "|".join(lines)), "demand")
    assert demands == {f"K{item}": approx(730) for item in range(300)}


def test_a_date_beside_each_item_makes_no_lines():
    table = "SKU,Date,Annual demand,Unit cost|A,2026-01-05,100,1|B,2026-02-07,200,1"
    assert column(read(table), "demand") == {"A": 100, "B": 200}


def test_lines_with_no_dates_are_asked_about():
    items = read("SKU,Units sold,Unit cost|A,3,10|A,4,10|B,1,5|B,2,5")
    assert not items.valid
    assert flags(items) == ['--column "HEADER=date"', '--column "Units sold=demand:annual"']


@pytest.mark.parametrize(
    "written",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d",
     "%Y-%m-%dT08:26:00Z", "%a %d %b %Y", "%m/%d/%Y 8:26 PM"],
)  # fmt: skip
def test_dates_as_people_write_them(written):
    history = daily(140, written, A=lambda day: 3, B=lambda day: 7 * (day % 7 == 0))
    assert column(read(ITEMS, history=history), "demand") == {"A": approx(1095), "B": approx(365)}


def test_day_and_month_that_could_be_swapped_are_asked_about():
    history = WHEN + "01/02/2026,A,10|01/03/2026,A,10|01/04/2026,A,10|01/04/2026,B,5"
    items = read(ITEMS, history=history)
    assert not items.valid and flags(items) == ["--dates dmy", "--dates mdy"]
    assert column(read(ITEMS, history=history, dates="dmy"), "demand")["A"] == approx(120)
    assert column(read(ITEMS, history=history, dates="mdy"), "demand")["A"] == approx(3650)


@pytest.mark.parametrize(
    ("header", "sale", "back"),
    [("Qty", "5", "-35"), ("Qty", "5", "(35)"), ("Qty,Type", "5,Invoice", "35,Credit memo"),
     ("Qty,Returns", "5,", ",35")],
)  # fmt: skip
def test_returns_are_netted_off(header, sale, back):
    lines = [f"{START + datetime.timedelta(day)},A,{sale}" for day in range(35)]
    history = f"Date,SKU,{header}|{'|'.join(lines)}|2026-01-20,A,{back}"
    assert column(read(ITEMS, history=history), "demand") == {"A": approx(4 * 365)}


def test_a_quiet_day_is_a_zero_but_not_before_the_first_sale():
    history = daily(300, A=lambda day: 4 * (day < 150), B=lambda day: 2 * (day >= 100))
    items = read(ITEMS, history=history)
    assert column(items, "demand") == {"A": approx(730), "B": approx(730)}
    assert warned(items) == {"recent sales far from the mean": [0]}


def test_an_unfinished_month_is_left_out():
    history = "SKU,Oct 2026,Nov 2026,Dec 2026,Jan 2027|A,100,100,100,9|B,,,30,2"
    items = read(ITEMS, history=history)
    assert column(items, "demand") == {"A": approx(1200), "B": approx(360)}
    assert warned(items) == {"an unfinished period": [], "a new item": [1]}


def test_months_written_with_a_slash():
    months = ",".join(f"{2023 + (x > 12)}/{(x - 1) % 12 + 1:02}" for x in range(6, 18))
    items = read(f"Material,Unit cost,{months}|1,10{',100' * 12}")
    assert column(items, "demand") == {"1": approx(1200)}


def test_a_trend_in_the_items_own_months_is_warned_of():
    items = read(
        "SKU,Unit cost,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
        "|Gone,10,900,900,800,500,100,0,0,0,0,0,0,0|Rising,10,0,0,0,0,0,0,0,0,0,300,600,900"
        "|Level,10,90,110,100,95,105,100,90,110,100,95,105,100|Rare,10,1,0,0,0,1,0,0,0,1,0,0,0"
    )
    assert warned(items) == {"recent sales far from the mean": [0, 1]}


@pytest.mark.parametrize("layout", ["lines", "columns", "items as columns"])
def test_the_spread_is_that_of_the_weeks(layout):
    draw = random.Random(3)
    weeks = {START + datetime.timedelta(7 * x): draw.choice([0, 20, 35, 60]) for x in range(1, 40)}
    weeks = {START: 9, **weeks}
    history = {
        "lines": WHEN + "|".join(f"{day},A,{x}|{day},B,1" for day, x in weeks.items()),
        "columns": f"SKU,{','.join(map(str, weeks))}|A,{','.join(map(str, weeks.values()))}",
        "items as columns": "Week,A,B|" + "|".join(f"{day},{x},1" for day, x in weeks.items()),
    }[layout]
    items = read(ITEMS, {"service_level": "95%", "lead_time": "7 days"}, history=history)
    sold = list(weeks.values())
    assert column(items, "demand")["A"] == approx(statistics.mean(sold) * 365 / 7)
    assert column(items, "demand_sd")["A"] == approx(statistics.stdev(sold) * (365 / 7) ** 0.5)


def test_a_forecast_gives_the_demand_and_the_history_its_spread():
    history = "SKU,2026-09,2026-10,2026-11,2026-12|A,10,30,10,30|B,5,5,5,5"
    forecast = "SKU,Month,Forecast|A,2027-02,50|A,2027-03,70"
    given = {"service_level": "95%", "lead_time": "7 days"}
    items = read(ITEMS, given, history=history, forecast=forecast)
    assert column(items, "demand") == {"A": approx(720), "B": approx(60)}
    assert column(items, "demand_sd")["A"] == approx(40)


def test_a_line_that_cannot_be_read_is_a_fault_of_its_item_alone():
    history = daily(100, A=lambda day: 1, B=lambda day: 1) + "|soon,B,4"
    items = read(ITEMS, history=history)
    assert list(items.valid) == [0]
    assert "h.csv, row 202, column Date: 'soon' is not a date" in items.faults[1]


def test_rows_with_no_partner_are_counted_on_both_sides():
    items = read(ITEMS, history=daily(100, A=lambda day: 1, POST=lambda day: day < 7))
    assert items.reading.joins == [("h.csv", "history", "SKU", "SKU", 107, 7, 2, 1)]
    assert list(items.skipped) == [1]


def test_a_history_of_other_items_is_refused():
    with pytest.raises(InputError, match="none of its ids, such as 'Z', is among the items"):
        read(ITEMS, history=daily(9, Z=lambda day: 1))


def test_each_location_has_its_own_sales():
    table = "SKU,Warehouse,Unit cost|A,East,10|A,West,10"
    history = "SKU,Warehouse,2026-10,2026-11,2026-12|A,west,5,5,5|A,East,1,1,1"
    assert [x["demand"] for _, x in read(table, history=history).valid.values()] == approx([12, 60])
    assert column(read(ITEMS, history=history), "demand") == {"A": approx(72)}
    items = read(table, history="SKU,2026-10,2026-11,2026-12|A,5,5,5")
    assert not items.valid and "several locations" in items.faults[0]


def test_two_years_in_two_files_add_up():
    years = [file(f"SKU,Q1 {x},Q2 {x},Q3 {x},Q4 {x}|A,{x},0,0,1", f"{x}.csv") for x in (2025, 2026)]
    assert column(read(ITEMS, history=years), "demand") == {"A": approx(2026.5)}


@pytest.mark.parametrize(
    "orders",
    [
        "SKU,Due date,Qty|A,2027-01-20,30|a,2026-12-01,10",
        "PO,SKU,Qty ordered,Qty received,ETA|1,A,100,60,2027-01-20|2,B,5,5,2026-01-20",
        "SKU,Qty,Status|A,40,Open|A,70,Closed|B,9,Cancelled",
        "SKU,Jan 2027,Feb 2027,Mar 2027|A,30,,10",
    ],
)
def test_open_orders_are_on_order(orders):
    items = read(ITEMS, {"demand": 100}, open_orders=orders)
    assert items.extras["on_order"] == {0: approx(40), 1: 0}


def test_the_sheets_of_a_workbook_are_found_in_any_order():
    sheets = {
        "Tab1": daily(140, A=lambda day: 2, B=lambda day: 1),
        "Tab2": "PO number,SKU,Supplier,Qty,Due date|P1,B,North,25,2027-02-01",
        "Tab3": "Supplier,Payment terms,Lead time days|north,net 30,14",
        "Tab4": "SKU,Description,Supplier,Unit cost|A,Bolt,North,10|B,Nut,North,5",
        "Tab5": "SKU,Warehouse,On hand|A,East,7|A,West,8",
    }
    items = read(book(**sheets))
    assert column(items, "demand") == {"A": approx(730), "B": approx(365)}
    assert column(items, "lead_time") == {"A": 14 / 365, "B": 14 / 365}
    assert items.extras == {"on_hand": {0: 15, 1: 0}, "on_order": {0: 0, 1: 25}}
    files = [file(text, f"{title}.csv") for title, text in sheets.items()]
    assert read(files[0], join=files[1:]).valid == items.valid
    assert not read(book(**sheets), join=["none"]).reading.joins


def test_past_purchases_are_no_sales():
    sheets = book(Items="SKU,Annual demand,Unit cost|A,,10", Purchases=daily(50, A=lambda day: 1))
    items = read(sheets)
    assert not items.valid and "a sheet that was not used" in warned(items)


def test_a_gzipped_file_and_a_frame_give_what_the_text_gives():
    text = daily(140, A=lambda day: day % 5, B=lambda day: 1).replace("|", "\n")
    lines = pandas.DataFrame([row.replace('"', "").split(",") for row in text.split()[1:]])
    lines = lines.set_axis(["Date", "SKU", "Qty"], axis=1).astype({"Qty": int})
    lines["Date"] = pandas.to_datetime(lines["Date"])
    packed = Upload("sales.csv.gz", gzip.compress(text.encode()))
    expected = column(read(ITEMS, history=[packed]), "demand")
    assert expected == {"A": approx(280 / 139 * 365), "B": approx(365)}
    items = pandas.DataFrame({"SKU": ["A", "B"], "Unit cost": [10, 5]}, index=["x", "y"])
    found = pyomo_models.batch(items, history=lines, today="2027-01-04", **COSTS)
    assert found["demand"].to_dict() == {"x": approx(expected["A"]), "y": approx(365)}
    alone = pyomo_models.batch(lines, unit_cost=5, today="2027-01-04", **COSTS)
    assert dict(zip(alone["SKU"], alone["demand"], strict=True)) == approx(expected)


def monthly(header, *lines):
    months = ("2026-09", "2026-10", "2026-11")
    return f"{header}|" + "|".join(f"{month},{line}" for month in months for line in lines)


@pytest.mark.parametrize(
    "history",
    [
        monthly("Date,Item,In Qty,Out Qty", "A,500,0", "A,0,100"),
        monthly("Month,SKU,Returns,Net qty", "A,20,100"),
        monthly("Month,SKU,Quantity,Returns", "A,100,-24.50"),
        monthly("Month,Store,SKU,Qty", "North,A,60", "South,A,40", "Total,A,100"),
        monthly("Month,SKU,Qty,Voucher Type", "A,100,Delivery Note", "A,500,Purchase Receipt"),
        monthly("Month,SKU,Qty,Financial Status", "A,100,paid", "A,5,voided", "A,20,refunded"),
        monthly("Month,SKU,Qty,Cancelled", "A,100,No", "A,50,Yes"),
        monthly("Month,SKU,Qty,Cancelled at", "A,100,", "A,50,2026-11-30"),
        monthly("Month,SKU,Version,Qty", "A,Actual,100", "A,Budget,120"),
        monthly("Fecha,Tipo,Código,Unidades", "Factura,A,120", "Factura rectificativa,A,20"),
        monthly("Created at,Lineitem sku,Lineitem quantity,Paid at", "A,100,"),
        monthly("Month,A,B,Total", "100,5,105") + "|Total,300,15,315",
        "SKU,Measure,Sep 2026,Oct 2026,Nov 2026"
        "|A,Units,110,110,110|,Revenue,9,9,9|,Returns,10,10,10",
        "Sum of Qty,Column Labels|Row Labels,Sep 2026,Oct 2026,Nov 2026,Grand Total"
        "|A,100,100,100,300",
        "Fiscal Year,Period,SKU,Qty|2025,10,A,100|2025,11,A,100|2025,12,A,100",
        "Year,Month,Day,SKU,Qty|2026,8,1,A,100|2026,9,1,A,100|2026,10,1,A,100",
        "Order,Order Date,Order Lines/Product,Order Lines/Quantity"
        + "".join(f"|S{x},2026-0{x}-01,[B] Nut,1|,,[A] Bolt,100" for x in (7, 8, 9)),
    ],
)
def test_exports_of_a_hundred_a_month(history):
    assert column(read(ITEMS, history=history), "demand")["A"] == approx(1200)


def test_year_and_week_in_one_number():
    history = "Week,SKU,Qty|202601,A,70|202602,A,70|202603,A,70"
    assert column(read(ITEMS, history=history), "demand") == {"A": approx(3650)}


@pytest.mark.parametrize("header", ["id,date,item_nbr,unit_sales", "Store,Date,Dept,Weekly_Sales"])
def test_lines_of_items_with_numbers_for_ids(header):
    days = [START + datetime.timedelta(7 * week) for week in range(20)]
    lines = (f"{2 * at + x},{day},{71 + x},7" for at, day in enumerate(days) for x in (0, 1))
    items = read(f"{header}|{'|'.join(lines)}", {"unit_cost": 5})
    assert column(items, "demand") == {"71": approx(365), "72": approx(365)}


def test_a_sheet_of_returns_is_netted_off():
    returns = "Date,SKU,Qty returned|2026-09-14,A,20|2026-10-12,A,10"
    sheets = book(Items=ITEMS, Returns=returns, Sales=monthly("Month,SKU,Qty", "A,110"))
    assert column(read(sheets), "demand") == {"A": approx(1200)}


def test_orders_from_a_supplier_are_not_taken_for_sales():
    with pytest.raises(InputError, match="may be past purchases, open orders or sales"):
        read(ITEMS, join="SKU,Supplier,Order date,Qty|A,V,2026-12-13,100|B,V,2026-12-14,30")


@pytest.mark.parametrize(
    ("header", "gone"), [("Date received", "2026-03-20"), ("Deletion Indicator", "L")]
)
def test_an_order_that_has_come_or_is_deleted_is_not_open(header, gone):
    orders = f"PO,SKU,Order date,Qty,{header}|1,A,2026-12-10,100,|2,A,2026-03-10,70,{gone}"
    assert read(ITEMS, {"demand": 100}, open_orders=orders).extras["on_order"][0] == 100


def test_a_named_history_gives_the_spread_even_if_that_is_none():
    table = "SKU,Unit cost,Lead time days,Service level,demand,demand_sd|A,5,14,95%,3600,600"
    assert column(read(table, history=monthly("Month,SKU,Qty", "A,100")), "demand_sd") == {"A": 0}


def test_a_pivoted_frame_has_its_ids_in_the_index():
    months = pandas.to_datetime(["2026-09-01", "2026-10-01", "2026-11-01"])
    pivot = pandas.DataFrame([[100] * 3], pandas.Index(["A"], name="SKU"), months)
    assert column(read(ITEMS, history=[pivot]), "demand") == {"A": approx(1200)}


@pytest.mark.parametrize(
    "table",
    [
        "SKU,Warehouse,Annual demand,Unit cost,Date|A,N,1200,5,2026-01-05|A,S,800,5,2026-02-09",
        "SKU,Site,Monthly usage,Unit cost,Date|A,N,100,5,2026-01-05|A,S,60,5,2026-02-09",
        "Created,demand,Unit cost|2026-01-05,1200,5|2026-02-09,800,9|2026-03-02,300,20",
    ],
)
def test_items_with_a_date_each_stay_items(table):
    items = read(table)
    assert (items.valid[0][1]["demand"], len(items.valid)) == (1200, table.count("|"))


@pytest.mark.parametrize(("ordered", "units"), [(10, 240), (480, 480)])
def test_open_orders_with_no_unit_are_whole_packs(ordered, units):
    table = "SKU,Annual demand,UOM,Purchase UOM,Conversion factor,Price|A,900,EA,Case,24,120"
    items = read(table, open_orders=f"SKU,Qty,Due date|A,{ordered},2027-01-10")
    assert items.extras["on_order"] == {0: units}


def test_customers_open_orders_are_not_on_order():
    orders = "SKU,Customer,Open qty,Due date|A,Smith,700,2027-01-10"
    assert not read(book(Items=ITEMS, Open_orders=orders), {"demand": 9}).extras
