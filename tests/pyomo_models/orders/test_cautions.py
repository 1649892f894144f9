"""Where whole periods, or a column that is not used, would mislead a buyer, the plan says so."""

import csv
import io

import pandas
import pytest

import pyomo_models

COSTS = {"order_cost": 10, "holding_rate": "20%", "today": "2027-01-04", "periods": 8, "jobs": 1}
HEAD = "SKU,Supplier,Annual demand,Unit cost,On hand,Lead time (days)"


def frame(text):
    return pandas.read_csv(io.StringIO(text.replace(";", "\n")), dtype=str, keep_default_na=False)


def plan(items, **options):
    tables = options.keys() & {"open_orders", "suppliers", "price_list"}
    options |= {name: frame(options[name]) for name in tables}
    return pyomo_models.plan(frame(items), **COSTS | options)


def remarks(found):
    return " ".join(found.to_dict()["remarks"])


@pytest.mark.parametrize(
    "lead, life, said",
    [(1, 7, "some may spoil"), (1, 14, "use only 7"), (7, 14, None), (1, 90, None)],
)
def test_a_shelf_life_that_whole_weeks_distort(lead, life, said):
    items = f"{HEAD},Shelf life (days);A,S,3650,2,70,{lead},{life}"
    text = remarks(plan(items))
    assert (said in text and "--period day" in text) if said else "It keeps" not in text
    assert "It keeps" not in remarks(plan(items, period="day"))


@pytest.mark.parametrize(
    "header, cell, said",
    [("Reserved", 780, "promised"), ("Backorders", 5, "promised"), ("Order day", "Thu", "weekday")],
)
def test_columns_that_matter_only_to_dated_orders(header, cell, said):
    assert said in remarks(plan(f"{HEAD},{header};A,S,5200,10,800,7,{cell}"))


def test_open_orders_that_the_cash_does_not_have_as_they_are():
    coming = "SKU,Open qty,Unit price,Due date;A,1000,6,2027-01-10;B,5,6,2027-01-10"
    text = remarks(plan(f"{HEAD};A,S,5200,10,100,14;B,S,x,10,0,14", open_orders=coming))
    assert "'Unit price'" in text and "missing from the cash" in text


@pytest.mark.parametrize("on_hand, runs_out", [(10, True), (59, True), (60, False)])
def test_stock_that_ends_days_before_its_open_order(on_hand, runs_out):
    coming = "SKU,Open qty,Due date;A,500,2027-01-10"
    text = str(plan(f"{HEAD};A,S,3650,10,{on_hand},14", open_orders=coming))
    said = f"runs out on {4 + on_hand // 10} January; its open order comes on 10 January"
    assert (said in text, "its open order" in text) == (runs_out, runs_out)


def test_a_loss_that_only_whole_weeks_make():
    assert "only by whole periods, which count 40 lost" in str(plan(f"{HEAD};A,S,3650,10,30,1"))
    assert "runs out on 7 January; 40 units lost" in str(plan(f"{HEAD};A,S,3650,10,30,7"))


def test_an_item_at_several_locations():
    found = plan(f"{HEAD},Warehouse;A,S,5200,10,0,0,North;A,S,520,10,0,0,South;B,S,520,9,0,0,North")
    assert list(found.items["description"].fillna("")) == ["for North", "for South", ""]


@pytest.mark.parametrize("on_hand, is_said", [(100, True), (2000, False)])
def test_a_source_that_could_come_in_time(on_hand, is_said):
    sources = "SKU,Supplier,Price,Lead time (days);A,Near,10,3;A,Far,9,90"
    items = f"SKU,Annual demand,On hand;A,5200,{on_hand}"
    assert ("Near takes 3" in remarks(plan(items, price_list=sources))) == is_said


def test_an_order_goes_out_in_its_suppliers_currency(tmp_path):
    suppliers = "Supplier,Currency,Freight;Far,CNY,500;Home,,0"
    items = f"{HEAD};A,Far,5200,3.33,0,0;B,Home,520,5,0,0"
    found = plan(items, suppliers=suppliers, rates={"CNY": 0.137}, out=tmp_path / "plan.html")
    far = next(x for x in found.to_dict()["orders"] if x["supplier"] == "Far")
    quoted = 3.33 * far["lines"][0]["quantity"]
    assert (far["currency"], far["value_in_currency"]) == ("CNY", pytest.approx(quoted))
    assert far["value"] == pytest.approx(0.137 * quoted, abs=0.005)
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert page.count("Currency: CNY") == 1 and f"{quoted + 500:,.2f}" in page
    for path in found.write(tmp_path / "plan.csv")[1:]:
        rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))[1:]
        assert {tuple(row[-2:]) for row in rows} == {("3.33", "CNY"), ("5.0", "")}


def test_the_price_of_a_box_is_as_quoted(tmp_path):
    units = "Stock unit,Purchase unit,Conversion factor"
    items = f"SKU,Supplier,Annual demand,Price per box,{units};A,S,5200,10,each,Box,3"
    rows = plan(items).write(tmp_path / "a.erpnext.csv")[0].read_text("utf-8").splitlines()
    assert rows[1].endswith(",Box,10.0")


def test_rounding_that_passes_the_cash_limit():
    items = "SKU,Annual demand,Unit cost,On hand;A,365,10.005,0"
    found = plan(items, order_cost=0, period="day", periods=4, final=True, cash_limit=40.02)
    assert "40.04, against a limit of 40.02, which it passes only" in " ".join(str(found).split())


def test_accents_that_are_stored_apart_keep_the_columns_in_line():
    one, other = (plan(f"{HEAD},Description;A,S,520,9,0,0,{x}") for x in ("Caf\xe9", "Cafe\u0301"))
    assert str(one) == str(other)
