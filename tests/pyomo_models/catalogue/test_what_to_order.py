"""What a buyer is shown can be placed as printed, and its figures are those of that order."""

import openpyxl
import pytest
from pytest import approx

import pyomo_models
from pyomo_models.bulk.method import Method
from pyomo_models.catalogue import overview
from pyomo_models.catalogue.api import run_batch
from pyomo_models.catalogue.joint import planner as joint
from pyomo_models.catalogue.report import catalogue_html
from pyomo_models.catalogue.request import Request
from pyomo_models.catalogue.shared import planner as shared

MOTOR = "SKU,Description,Annual usage,Unit cost,Current order qty\nB-400,Motor,3,2900,1\n"
COSTS = "--set", "order_cost=50", "--set", "holding_rate=20%"
ITEM = {"demand": 1000, "unit_cost": 12, "order_cost": 50, "holding_rate": 0.2}  # best at 204.1


@pytest.fixture
def planned(write):
    def planned(*rows, **options):
        names = [*dict.fromkeys(name for row in rows for name in ITEM | row)]
        cells = (",".join(str((ITEM | row).get(name, "")) for name in names) for row in rows)
        table = write("t.csv", "\n".join([",".join(names), *cells]))
        done = run_batch(table, Request(jobs=1, **options), Method(), lambda _: None)
        return done, overview.item_lines(done)

    return planned


def records(sheet):
    head, *rows = sheet.values
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_no_saving_is_counted_from_a_part_of_a_motor(cli, write, tmp_path):
    table, out = write("t.csv", MOTOR), tmp_path / "plan.xlsx"
    for flags in ([], ["--out", out], ["--out", tmp_path / "plan.csv"]):
        assert "current orders: 0.00 a year" in cli("batch", table, *COSTS, *flags).out
    cli("report", table, *COSTS, "--out", tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text()
    assert "saves 0.00 a year" in report and "of a unit" not in report.partition("How the")[0]
    book = openpyxl.load_workbook(out)
    (exact,), (line,) = records(book.worksheets[0]), records(book.active)
    assert (exact["Q"], exact["saving"]) == approx((0.719, 22.87), abs=0.01)
    assert cli("batch", table, *COSTS, "--json").json["saving"] == approx(exact["saving"])
    assert line == {
        "Item": "B-400",
        "Description": "Motor",
        "Order (units)": 1,
        "Days between orders": approx(365 / 3),
        "Unit price": 2900,
        "Order value": 2900,
        "Saving a year": 0,
    }


def test_a_workbook_opens_on_the_orders_alone_and_is_read_from_its_results(tmp_path):
    first = pyomo_models.batch("instances/items.csv", out=(out := tmp_path / "plan.xlsx"))
    book = openpyxl.load_workbook(out)
    assert (book.sheetnames[0], book.active.title) == ("Results", "What to order")
    assert [x.title for x in book if x.sheet_view.tabSelected] == ["What to order"]
    cheese, line = records(book["Results"])[0], records(book.active)[0]
    assert [cheese[x] for x in ("id", "demand", "unit_cost", "decay")] == ["007", 5200, 8.5, 0.6]
    assert [line[x] for x in ("Item", "Order (units)", "Order value")] == ["007", 295, 2507.5]
    assert (line["Pay by (days from delivery)"], line["Cash discount"]) == (10, 0.02)
    assert pyomo_models.batch(out)["Q"].tolist() == approx(first["Q"].tolist())


@pytest.mark.parametrize(("demand", "stored"), [("1.200", 1200), ("1.200 Stk", "1.200 Stk")])
def test_decimal_commas_are_read_back_as_they_were(write, tmp_path, demand, stored):
    table = write("t.csv", f"id;demand;unit_cost;order_cost;holding_rate\n1;{demand};8,5;50;0,2")
    first = pyomo_models.batch(table, out=(out := tmp_path / "plan.xlsx"))
    (row,) = records(openpyxl.load_workbook(out)["Results"])
    assert (row["id"], row["demand"]) == ("1", stored)
    assert pyomo_models.batch(out)["Q"].tolist() == approx(first["Q"].tolist())


def test_an_order_at_a_threshold_stays_on_its_side(planned):
    _, lines = planned(
        {"min_order_value": 4000},  # 333.3 units
        {"freight": 90, "free_freight_from": 4000},
        {"order_budget": 2000},  # 166.7
        {"price_breaks": "300.4 11.5"},
        {"max_cycle": 0.1006},
    )
    assert [x.order for x in lines] == [334, 334, 166, 301, 100]
    assert [x.order_value for x in lines] == approx([4008, 4008, 1992, 301 * 11.5, 1200])
    assert [x.days for x in lines] == approx([0.365 * x.order for x in lines])
    assert [lines[1].advice, lines[3].advice] == ["reach free freight", "reach the price of 11.50"]
    assert {x.pay_by for x in lines} == {None}


def test_an_item_with_no_whole_order_gets_none(planned):
    _, (line, other) = planned({"min_order": 10.2, "max_order": 10.8, "current_order": 10.5}, {})
    assert (line.order, line.saving, line.needs_a_look, other.order) == (None, None, True, 204)
    assert line.message.startswith("No order in whole units")


def test_measured_goods_keep_their_decimals_and_their_minimum(planned):
    kg = {"UOM": "kg"}
    _, lines = planned(kg, kg | {"min_order_value": 4000}, kg | {"order_budget": 2000})
    assert [x.order for x in lines] == [204.12, 333.34, 166.66]


def test_orders_on_set_days_take_turns_if_both_sizes_are_allowed(planned):
    thirds = {"horizon": 1, "min_cycle": 0.3}
    _, (free, tight, weekly) = planned(
        thirds,
        thirds | {"min_order": 333.2, "max_order": 400},
        {"cycle_multiple": "10 weeks", "order_multiple": 50, "incremental_breaks": "100 11.9"},
    )
    assert (free.order, free.larger_order, tight.order) == (333, 334, None)
    assert weekly.larger_order == weekly.order + 50
    assert weekly.order_value == approx(100 * 12 + (weekly.order - 100) * 11.9)


@pytest.mark.parametrize("few", [300, 0])
def test_whole_orders_fit_a_shared_budget(planned, monkeypatch, few):
    monkeypatch.setattr(shared, "FEW_ITEMS", few)
    done, lines = planned({}, {"demand": 700}, {"min_order_value": 4000}, shared_budget=7000)
    assert all(x.order % 1 == 0 for x in lines) and lines[2].order == 334
    spent = sum(x.order_value for x in lines)
    assert 6970 < spent <= 7000
    assert done.placed.plan.summary.resources["budget"].used == approx(spent)


@pytest.mark.parametrize("few", [300, 0])
def test_whole_orders_reach_a_suppliers_minimum(planned, monkeypatch, few):
    monkeypatch.setattr(joint, "FEW_ITEMS", few)
    north, south = {"supplier": "N", "min_order_value": 9001}, {"supplier": "S"}
    rows = north, north | {"demand": 777}, south, south | {"demand": 3, "unit_cost": 2900}
    done, lines = planned(*(x | {"supplier_order_cost": 20} for x in rows), by_supplier=True)
    assert all(x.order >= 1 and x.order % 1 == 0 for x in lines)
    assert sum(x.order_value for x in lines[:2] if x.every == 1) >= 9001
    whole = [x | {"supplier_order_cost": 20, "order_multiple": 1} for x in rows]
    again, same = planned(*whole, by_supplier=True)
    assert next(overview.headlines(done, lines)) == next(overview.headlines(again, same))


def test_the_currency_is_shown_where_the_table_names_it(planned):
    done, lines = planned({"currency": "EUR", "current_order": 100})
    assert "EUR a year over your current orders" in next(overview.headlines(done, lines))
    assert "Order value (EUR)" in catalogue_html(done, "")


def test_the_advice_is_true_of_the_order_shown(planned):
    rows = {"incremental_breaks": "100 9", "max_order": 100}, {"terms": "net 30 EOM"}
    _, (capped, month_end, saffron) = planned(*rows, {"UOM": "kg", "demand": 1, "unit_cost": 2100})
    assert (capped.order, capped.advice) == (100, "stay at list price")
    assert "is a mean" in month_end.advice and month_end.pay_by == approx(45.2, abs=0.05)
    assert saffron.order == 0.487 and not saffron.needs_a_look
