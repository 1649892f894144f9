"""A dated plan as it is shown: the JSON, the reasons, the screen and the files."""

import csv
import dataclasses
import datetime
import json
import re

import numpy
import openpyxl
import pytest

from benchmarks.businesses import TODAY, business, weekly_sales
from pyomo_models.base.errors import InputError
from pyomo_models.base.table import Formatted, Table
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.terms_grammar import read_schedule
from pyomo_models.orders.ledger import Ledger
from pyomo_models.orders.plan import FORMATS, OrderPlan, Unplanned, written
from pyomo_models.orders.problem import Article, OpenOrder, OrderProblem, Supplier
from pyomo_models.orders.solution import CashNeed, Solution
from pyomo_models.orders.solving import Approach, solve_orders
from pyomo_models.orders.supply import Supply
from pyomo_models.orders.timeline import Timeline


@pytest.fixture(scope="module")
def solution():
    return solve_orders(business(3, weekly_sales(), 4, 5, 16), Approach(time_limit=0), Workers(1))


def test_the_json_agrees_with_the_ledgers(solution):
    found = json.loads(json.dumps(OrderPlan(solution).to_dict(), allow_nan=False))
    assert found["cost"] == solution.cost
    dates = [order["order_date"] for order in found["orders"]]
    assert dates == sorted(dates)
    for order in found["orders"]:
        owed = order["value"] + order["freight"] + order["unit_freight"] - order["discount"]
        assert sum(x["amount"] for x in order["payments"]) == pytest.approx(owed, abs=1e-6)
        worth = sum(x["quantity"] * x["unit_price"] for x in order["lines"])
        assert order["value"] == pytest.approx(worth, abs=0.0051)
        assert {type(x["quantity"]) for x in order["lines"]} == {int}
    assert [x["amount"] for x in found["cash"]] == pytest.approx(
        [*solution.cash.values()], abs=0.05
    )
    stock = numpy.vstack([each.stock for each in solution.ledgers])
    assert numpy.allclose([x["stock"] for x in found["items"]], stock)


@pytest.mark.parametrize("ending", FORMATS)
def test_the_files_written_are_those_announced(solution, tmp_path, ending):
    paths = OrderPlan(solution).write(tmp_path / f"plan{ending}")
    assert paths == OrderPlan.destinations(tmp_path / f"plan{ending}")
    assert set(paths) == set(tmp_path.iterdir())
    assert len(paths) == (3 if ending in (".xlsx", ".csv") else 1)
    assert ("not been tried on a live system" in written(paths)) == (len(paths) == 3)


def item(id="A", weekly=7.0, unit_cost=10.0, **others):
    return Article(id, numpy.full(8, weekly), unit_cost, **others)


def given(*lines, name="S", today=TODAY, cash_limit=None, way=None, **terms):
    """A solution of eight weeks, from pairs of an item and its packs by week."""
    supplier = Supplier(name, [article for article, _ in lines], **terms)
    problem = OrderProblem(Timeline(today, "week", 8), [supplier], cash_limit=cash_limit)
    packs = numpy.array([[own.get(week, 0) for week in range(8)] for _, own in lines])
    way = way and numpy.full((1, 8), way)
    ledger = Ledger(Supply(supplier, problem.timeline, False), packs, way)
    return Solution(problem, "optimal", [ledger], ledger.cost)


def said(solution, **others):
    return " ".join(str(OrderPlan(solution, **others)).split())


def reasons(solution):
    return [x["reason"] for x in OrderPlan(solution).to_dict()["orders"][0]["lines"]]


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


DUE = item(on_hand=3), {0: 53}
EARLY = item("B", on_hand=30), {0: 26}


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (DUE, "runs out on 7 January"),
        ((item(), {0: 56}), "runs out today"),
        ((item(on_hand=9, safety_stock=5), {0: 52}), "falls below safety stock on 8 January"),
        ((item(on_hand=8, safety_stock=9), {0: 57}), "falls below safety stock today"),
        ((item(on_hand=3, lead_days=14), {0: 42}), "runs out on 7 January"),
        ((item(min_order=100, pack=6), {0: 17}), "raised to the minimum of 100"),
        ((item(min_order=56), {0: 56}), "runs out today"),
        ((item(breaks=[(60, 9)]), {0: 60}), "raised to the price break at 60"),
        ((item(breaks=[(56, 9)]), {0: 56}), "runs out today"),
        ((item(on_hand=99), {0: 5}), "not needed within the plan"),
    ],
)
def test_the_reason_of_a_single_line(line, reason):
    assert reasons(given(line)) == [reason]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({}, "rides along: saves an order on 1 February"),
        ({"min_order_value": 530}, "rides along: saves an order on 1 February"),
        ({"min_order_value": 531}, "added to reach the minimum order"),
        ({"freight": 9, "free_freight_from": 790}, "added to reach free freight"),
        ({"freight": 9, "free_freight_from": 791}, "rides along: saves an order on 1 February"),
        ({"credit_min_value": 600}, "added to reach credit"),
    ],
)
def test_a_threshold_is_the_reason_only_if_it_would_be_missed(terms, reason):
    assert reasons(given(DUE, EARLY, **terms)) == ["runs out on 7 January", reason]


def test_a_line_is_raised_only_by_what_it_does_not_need():
    line = item(), {0: 60}
    assert reasons(given(line, min_order_value=600)) == ["raised to reach the minimum order"]
    assert reasons(given(line, min_order_value=560)) == ["runs out today"]


def test_no_order_is_saved_where_one_goes_in_time_anyway():
    assert reasons(given((item(on_hand=3), {0: 11, 2: 42}), EARLY))[1] == "runs out on 3 February"


@pytest.mark.parametrize(
    ("limit", "reason"), [(300, "bought early for the cash limit"), (600, "runs out on 3 February")]
)
def test_the_cash_limit_is_the_reason_only_if_it_would_be_broken(limit, reason):
    assert reasons(given((item(on_hand=28), {4: 28}), EARLY, cash_limit=limit)) == [reason]


def test_each_line_is_needed_in_the_period_that_it_says(solution):
    lines, timeline, checked = OrderPlan(solution).lines, solution.problem.timeline, 0
    for ledger in solution.ledgers:
        supply = ledger.supply
        for at, t in zip(*ledger.packs.nonzero(), strict=True):
            own = lines[lines.id == supply.articles[at].id]
            line = own[own.order_date.dt.date == timeline.start(int(t))].iloc[0]
            if not line.reason.startswith("runs out") or supply.short[at].any():
                continue
            stock = Ledger(supply, ledger.packs * (numpy.arange(timeline.count) < t)).fresh_stock
            assert (stock[at] < -1e-5).argmax() == timeline.period_of(line.needed_by.date())
            checked += 1
    assert checked > 20


def test_what_is_wrong_comes_before_todays_orders():
    late = OpenOrder(TODAY - datetime.timedelta(5), 2)
    short = item(on_hand=1, open_orders=[late], lead_days=14, price=20), {0: 42}
    fresh = item("B", shelf_days=14, safety_stock=20, on_hand=24), {}
    text = said(given(short, fresh, (item("C", on_hand=999), {})))
    parts = [
        "A runs out on 7 January; 11 units lost, worth 220.00",
        "A 2 due on 30 December 2026",
        "B 10 on hand or on order, costing 100.00",
        "B as low as 7, not 20",
        "Order today: 1 order, 1 line, worth 420.00",
        "Cash: 440.00 in all",
        "C 943 spare at the end",
        "optimal for the forecast as given",
    ]
    places = list(map(text.index, parts))
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"way": 2}, "Pay 548.80 on 14 January: 2% discount taken, saving 11.20."),
        ({"way": 1}, "Pay 560.00 on 3 February: 2% discount passed up."),
        (
            {"credit_min_value": 600},
            "40.00 short of credit. Pay 560.00 today: too small for credit",
        ),
        ({"freight": 5, "free_freight_from": 600}, "freight 5.00 (40.00 short of free freight)"),
        ({"name": ""}, "no supplier, delivered today"),
    ],
)
def test_an_order_says_how_it_is_paid(options, words):
    assert words in said(given((item(terms=read_schedule("2/10 net 30")), {0: 56}), **options))


def test_instalments_add_up_to_the_cent():
    terms = read_schedule("50% 30 days, 50% 60 days")
    plan = OrderPlan(given((item(weekly=0.1, unit_cost=10.01, terms=terms), {0: 1})))
    assert list(plan.payments.amount) == [5.01, 5.0]


def test_with_nothing_for_today_the_next_order_is_named():
    text = said(given((item(on_hand=28), {4: 28}), today=datetime.date(2026, 12, 21)))
    assert "Nothing to order today. The next order is on 18 January 2027, from S." in text
    assert "or later in the plan" in said(given((item(on_hand=56), {})))


@pytest.mark.parametrize(("suppliers", "items"), [(1, 3), (1, 38), (1, 300), (9, 2), (80, 5)])
def test_the_answer_keeps_to_a_screen(suppliers, items):
    late = [OpenOrder(TODAY - datetime.timedelta(5), 2)]
    kinds = {"lead_days": 14, "open_orders": late}, {"shelf_days": 14, "safety_stock": 20}, {}
    lines = [
        (item(f"{at:018}", description="long " * 30, **kinds[at % 3]), {0: 10**6, 1: 1})
        for at in range(items)
    ]
    one = given(*lines, name="Name " * 30, cash_limit=1e12, min_order_value=1, freight=5)
    many = dataclasses.replace(one, ledgers=one.ledgers * suppliers)
    text = str(OrderPlan(many, unplanned=[Unplanned("U", "", "why " * 50)] * items))
    assert len(text.splitlines()) <= 45
    assert max(map(len, text.splitlines())) <= 100
    shown = len(re.findall(r"^  \d{18}.* 1,000,000 ", text, re.MULTILINE))
    counted = re.findall(r"(?:and|Also today: \d+ orders?,) (\d+) (?:more )?line", text)
    assert shown and shown + sum(map(int, counted)) == suppliers * items
    assert "in the files" in text or not counted


def test_with_no_plan_the_smallest_cash_limit_is_given(tmp_path):
    need = CashNeed(1234.561, "2027-02", 1200)
    none = Solution(given(DUE).problem, "infeasible", message="Too little.", cash_need=need)
    plan = OrderPlan(none)
    found = plan.to_dict()
    assert (found["status"], found["cost"], found["message"]) == ("infeasible", None, "Too little.")
    assert found["orders"] == found["cash"] == found["items"] == []
    assert (found["smallest_cash_limit"], found["cash_month"]) == (1234.57, "2027-02")
    assert found["smallest_cash_limit_bound"] == 1200 and "Too little." in said(none)
    frames = plan.lines, plan.orders, plan.payments, plan.cash, plan.items, plan.stock
    assert all(frame.empty and len(frame.columns) for frame in frames)
    assert all(plan.write(tmp_path / f"plan{each}")[0].stat().st_size for each in FORMATS)


def test_the_import_layouts(tmp_path):
    boxed = item(pack=12, purchase_unit=("Box", 12), lead_days=7), {0: 5, 3: 1}
    mixed = item("B", breaks=[(10, 9)], incremental=True), {0: 70}
    plan = OrderPlan(given(boxed, mixed))
    _, odoo, erpnext = map(rows_of, plan.write(tmp_path / "plan.csv"))
    assert odoo[0][:4] == ["id", "partner_id", "date_order", "order_line/product_id"]
    assert odoo[1][1:] == ["S", "2027-01-04", "A", "60", "10.0"]
    assert odoo[2][:5] == ["", "", "", "B", "70"]
    assert 70 * float(odoo[2][5]) == pytest.approx(640, abs=1e-6)
    assert erpnext[0][2:5] == ["Required By", "Item Code (Items)", "Required By (Items)"]
    assert erpnext[1] == ["S", "2027-01-04", "2027-01-04", "A", "2027-01-11", "5", "Box", "120.0"]
    assert len(odoo) == len(erpnext) == 3
    assert list(map(rows_of, plan.write(tmp_path / "today.Odoo.csv"))) == [odoo]


def test_a_bad_destination_leaves_no_file(tmp_path):
    (tmp_path / "plan_odoo.csv").mkdir()
    for name in "plan.pdf", "plan.xlsx":
        with pytest.raises(InputError):
            OrderPlan(given(DUE)).write(tmp_path / name)
    assert [each.name for each in tmp_path.iterdir()] == ["plan_odoo.csv"]


def test_the_workbook(tmp_path):
    reading = Table(["column", "first value"], [("rate", Formatted(0.12, "0%"))])
    solution = given((item("007"), {0: 28, 4: 28}), cash_limit=500)
    OrderPlan(solution, remarks=["Mind this."], reading=reading).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book.sheetnames[0], book.sheetnames[-1]) == ("Today", "How it was read")
    assert all(sheet.freeze_panes.endswith("2") for sheet in book)
    line = {head.value: cell for head, cell in zip(*book["Today"][1:2], strict=True)}
    assert (line["Id"].value, line["Id"].number_format) == ("007", "@")
    assert (line["Value"].value, line["Value"].number_format) == (280, "#,##0.00")
    assert line["Delivery date"].value.date() == TODAY
    assert [*book["Cash"].values][2] == (datetime.datetime(2027, 2, 1), 280, 280, 0, 500, 220)
    assert [*book["Stock"].values][1][5:] == (21, 14, 7, 0) * 2
    assert ("Warning", None, "Mind this.") in book["About"].values
    assert book["How it was read"]["B2"].number_format == "0%"


def test_a_purchase_order_has_none_of_our_reasons(tmp_path):
    plan = OrderPlan(given(DUE, EARLY, min_order_value=600), remarks=["Mind this."])
    text = plan.write(tmp_path / "plan.html")[0].read_text(encoding="utf-8")
    report, order = text.split('<section class="purchase-order"')
    for words in "runs out", "minimum", "Mind this.":
        assert words in report and words not in order
    assert "790.00" in order
    assert not re.search(r'(src|href)="(?!data:|#)', text)


def test_a_users_text_stays_text(tmp_path):
    text = "=1+1<script>$^$\x1b[2J\x9b\u202e\n漢"
    solution = given((item(text, description=text, purchase_unit=(text, 1)), {0: 56}), name=text)
    plan = OrderPlan(solution, remarks=[text], unplanned=[Unplanned(text, text, text)])
    assert all(line.isprintable() for line in str(plan).split("\n"))
    assert "<script>" not in plan.write(tmp_path / "a.html")[0].read_text(encoding="utf-8")
    cells = [x for path in plan.write(tmp_path / "a.csv") for row in rows_of(path) for x in row]
    assert f"'{text}" in cells and text not in cells
    book = openpyxl.load_workbook(plan.write(tmp_path / "a.xlsx")[0])
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert book["Today"]["B2"].value.startswith("=1+1")


def test_the_next_orders_supplier_has_no_control_characters():
    assert "\x1b" not in said(given((item(on_hand=28), {4: 28}), name="\x1b[2J"))


@pytest.mark.parametrize(("period", "count"), [("day", 1), ("day", 30), ("month", 30)])
def test_other_periods_are_shown(tmp_path, period, count):
    articles = [Article("A", numpy.full(count, 2.5), 4, pack=0.5, on_hand=1, holding=1, decay=0.2)]
    problem = OrderProblem(Timeline(TODAY, period, count), [Supplier("", articles, order_cost=9)])
    plan = OrderPlan(solve_orders(problem, Approach(), Workers(1)))
    assert ("runs out today" if period == "day" else "runs out on 16 January") in str(plan)
    assert len(plan.stock) == count
    assert plan.lines.value.sum() == pytest.approx(plan.cash.amount.sum())
    assert all(plan.write(tmp_path / f"plan{each}")[0].stat().st_size for each in FORMATS)
